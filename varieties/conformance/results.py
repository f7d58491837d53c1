"""A check, and what it finds."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Histogram:
    """Observed and expected counts, which show where a failure lies.

    Attributes:
        of: What was counted, such as `value` or the name of a margin.
        edges: Cell k holds the values above `edges[k]`, up to and including `edges[k + 1]`.
        observed: The count in each cell.
        expected: The mean count in each cell if the sampler is correct.

    Examples:
        >>> report = vr.check("normal", "polar", "quick", sd=1, size=5000, rng=1)
        >>> counts = report.cases[0]["cdf"].histogram
        >>> int(counts.observed.sum()), round(counts.expected.sum())
        (5000, 5000)
    """

    of: str
    edges: NDArray[Any]
    observed: NDArray[Any]
    expected: NDArray[Any]


@dataclass(frozen=True)
class Result:
    """The outcome of one test.

    Attributes:
        name: The test's name.
        statistic: The number that the test computed from the sample, if there is one.
        p_value: The probability that a correct sampler gives so extreme a statistic. It is None for a test in which
            chance plays no part.
        finding: What the test found, in words.
        passed: Whether the sampler passed this test.
        histogram: The counts that the test compared, if it has any.

    Examples:
        >>> report = vr.check("normal", "polar", "quick", sd=1, size=5000, rng=1)
        >>> report.cases[0]["support"].finding
        'all 5,000 values are finite and in the support'
    """

    name: str
    statistic: float | None = None
    p_value: float | None = None
    finding: str = ""
    passed: bool = True
    histogram: Histogram | None = field(default=None, repr=False, compare=False)


@dataclass(frozen=True)
class Check:
    """One check of the suite. Plugins add theirs through the hook `varieties_checks`.

    Args:
        name: How reports name it if it raises an error.
        run: A function of a `Trial`. It returns a `Result`, a list of them, or None if it doesn't
            apply. The suite judges a result that has a p-value; any other gives `passed` itself.

    Examples:
        >>> from varieties.conformance import Result
        >>> def has_spread(trial):
        ...     differ = bool(np.ptp(trial.values) > 0)
        ...     return Result("spread", finding="they differ", passed=differ)
        >>> vr.Check("spread", has_spread).name
        'spread'
    """

    name: str
    run: Callable[[Any], Result | Iterable[Result | None] | None]

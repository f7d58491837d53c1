"""The battery: every test of randomness on one sample, with cells to suit its size and one verdict."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from varieties import sampling
from varieties.conformance.results import Result
from varieties.errors import ParameterError
from varieties.randomness.cycles import repetition
from varieties.randomness.equidistribution import frequency, maximum_of_t, permutation, serial
from varieties.randomness.patterns import coupon_collector, gap, poker
from varieties.randomness.runs import runs_up, runs_up_and_down, serial_correlation
from varieties.randomness.sections import Listing, with_verdicts
from varieties.randomness.sequences import SampleTooSmall, as_sequence, as_uniforms, require_all, require_size
from varieties.randomness.sparse import birthday_spacings, collision
from varieties.randomness.verdicts import ALPHA, kolmogorov_smirnov, require_alpha, second_level
from varieties.sources import Source
from varieties.validation.reading import read_choice, read_count

Plan: TypeAlias = dict[str, Callable[..., Result]]

NAME = "battery"
SIZE, LEAST_SIZE, MOST_SIZE = 2**22, 1000, 2**26
BATTERY_ALPHA = 1e-4
LARGEST_BASE = 256
"""Integers with a larger modulus are divided by it, and tested as uniforms."""

IN_A_CELL = 20
"""Cells expect so many at least, since the battery reads the chi-square law far out in its tails."""

HELD_BACK = {"runs-up": 40_000, "second-level frequency": 32_000}
"""For the same reason, the battery runs these tests only on a sample of such a size."""


def as_source(source: Source | str) -> Source:
    if not isinstance(source, Source | str):
        raise ParameterError(f"Give a source or the name of one, got {source!r}.")
    return sampling.source(source) if isinstance(source, str) else source


@dataclass(frozen=True)
class BatteryReport:
    """What the battery found. It prints as a table.

    Attributes:
        size: The number of values that were tested.
        alpha: The chance that perfectly random values fail any of the tests.
        results: The result of each test that ran.
        skipped: The tests that the sample was too small for, each with the size that it needs.
    """

    size: int
    alpha: float
    results: list[Result]
    skipped: dict[str, int]

    @property
    def failures(self) -> list[Result]:
        """The results of the tests that failed."""
        return [each for each in self.results if not each.passed]

    @property
    def passed(self) -> bool:
        """Whether no test failed."""
        return not self.failures

    def to_dict(self) -> dict[str, Any]:
        """Return the report as a dict that `json.dumps` accepts.

        Returns:
            A dict with the verdict and the result of each test.

        Examples:
            >>> from varieties import randomness
            >>> report = randomness.battery(vr.source("minstd"), size=2000)
            >>> report.to_dict()["passed"]
            True
        """
        fields = ("name", "statistic", "p_value", "finding", "passed")
        results = [{field: getattr(each, field) for field in fields} for each in self.results]
        return {"passed": self.passed, **vars(self), "results": results}

    def sections(self) -> Iterator[str | Listing]:
        """Yield the table and the lines of text that it prints as."""
        rows = [[r.name, "" if r.p_value is None else f"{r.p_value:.4g}", r.finding] for r in self.results]
        yield with_verdicts(["Test", "p", "Finding"], rows, [each.passed for each in self.results])
        yield ""
        yield from (f"Skipped {name}, which needs {needed} values." for name, needed in self.skipped.items())
        level = f"on {self.size} values, at the level {self.alpha:g}"
        if len(self.results) == 1:
            yield f"{'Passed' if self.passed else 'FAILED'} {self.results[0].name} {level}."
        else:
            outcome = "Passed all" if self.passed else f"FAILED {len(self.failures)} of"
            yield f"{outcome} {len(self.results)} tests {level} in all."

    def __str__(self) -> str:
        return "\n".join(map(str, self.sections()))


def _power_of_two(most: float, cap: int) -> int:
    return min(2 ** max(int(math.log2(most)), 1), cap)


def _common_plan(n: int, base: int) -> Plan:
    return {
        "gap": partial(gap, cells=base, longest=int(base * min(max(math.log(n / base / base / IN_A_CELL), 1), 4))),
        "poker": partial(poker, cells=base),
        "coupon-collector": partial(coupon_collector, cells=base, classes=6 if n < 2**17 else 24),
        "serial-correlation": serial_correlation,
        "cycle": lambda values, alpha: repetition(values),
    }


def _plan_for_uniforms(n: int) -> Plan:
    def axis(dimensions: int, cap: int) -> int:
        return _power_of_two((n / dimensions / IN_A_CELL) ** (1 / dimensions), cap)

    length = max((t for t in range(3, 8) if t * math.factorial(t) * IN_A_CELL <= n), default=3)
    cells, birthdays = (2**16, 4096) if n >= 2**20 else (2**12, 512)
    return {
        "frequency": partial(frequency, cells=axis(1, 4096)),
        "kolmogorov-smirnov": kolmogorov_smirnov,
        "serial-2d": partial(serial, dimensions=2, cells=axis(2, 256)),
        "serial-3d": partial(serial, dimensions=3, cells=axis(3, 64)),
        **_common_plan(n, 10),
        "permutation": partial(permutation, length=length),
        "maximum-of-t": maximum_of_t,
        "runs-up": runs_up,
        "runs-up-and-down": runs_up_and_down,
        "collision": partial(collision, cells=_power_of_two(max(n / 32, 64), 2**16)),
        "birthday-spacings": partial(birthday_spacings, cells=cells, birthdays=birthdays),
        "second-level frequency": partial(second_level, frequency, blocks=32, cells=50),
        "second-level runs-up": partial(second_level, runs_up, blocks=32),
    }


def _plan_for_digits(n: int, base: int) -> Plan:
    def digits_for(cells: float) -> int:
        return max(math.ceil(math.log(cells, base)), 1)

    return {
        "frequency": partial(frequency, cells=base),
        "serial-2d": partial(serial, dimensions=2, cells=base),
        "serial-3d": partial(serial, dimensions=3, cells=base),
        **_common_plan(n, base),
        "collision": partial(collision, dimensions=digits_for(n), cells=base),
        "birthday-spacings": partial(birthday_spacings, dimensions=digits_for(2**23), cells=base),
        "second-level frequency": partial(second_level, frequency, blocks=32, cells=base),
    }


def _sample(values: ArrayLike | Source, size: int | None, modulus: int | None) -> tuple[NDArray[np.number], int | None]:
    """Return the uniforms, or else the digits and their base."""
    if isinstance(values, Source) or (isinstance(values, str) and values[:1].isalpha()):
        array = np.asarray(as_source(values).generate(SIZE if size is None else size), np.float64)
    else:
        array = as_sequence(NAME, values)
        require_size(NAME, array.size, size or 0)
        array = array[:size]
    if array.dtype.kind == "f":
        if modulus is not None:
            raise ParameterError(f"{NAME}: modulus is for integers, but these values are not. Leave it out.")
        return as_uniforms(NAME, array), None
    m = read_count(NAME, "modulus", 10 if modulus is None else modulus, 2, 2**64)
    require_all(NAME, array, (array >= 0) & (array < m), f"integers from 0 to {m - 1}", "Give their modulus.")
    return (array, m) if m <= LARGEST_BASE else (array / float(m), None)


def _chosen(plan: Plan, only: str) -> Callable[..., Result]:
    """Return the named test. A hyphen may stand for the space in a name."""
    tests, wanted = {name.replace(" ", "-"): test for name, test in plan.items()}, str(only).replace(" ", "-")
    if wanted not in tests and wanted in (name.replace(" ", "-") for name in _plan_for_uniforms(SIZE)):
        raise ParameterError(f"{NAME}: {wanted} needs uniforms, not digits. The tests of digits: {', '.join(tests)}.")
    return tests[read_choice(NAME, "test", wanted, tests)]


def battery(
    values: Source | str | ArrayLike,
    *,
    size: int | None = None,
    modulus: int | None = None,
    alpha: float | None = None,
    only: str | None = None,
) -> BatteryReport:
    """Run all the tests of uniform numbers on one sample, with settings that suit its size.

    Args:
        values: A source or its name, or an array of uniforms or of integers.
        size: The number of values to test. The default is `2**22` from a source, or all of an array.
        modulus: For integers, the number that they are all below. The default is 10. With a modulus up to 256 they are
            tested as digits, and with a larger one they are divided by it.
        alpha: The chance that perfectly random values fail, which is shared equally among the tests. The default is
            0.0001, or 0.01 with `only`.
        only: The name of a single test to run, such as `frequency` or `runs-up`.

    Returns:
        A [`BatteryReport`][varieties.randomness.BatteryReport], which prints as a table.

    Raises:
        SampleTooSmall: If there are fewer than 1000 values. With `only`, if there are too few for that test.

    Examples:
        >>> from varieties import randomness
        >>> report = randomness.battery("randu", size=300_000)
        >>> [each.name for each in report.failures]
        ['serial-3d']
    """
    require_alpha(alpha := (BATTERY_ALPHA if only is None else ALPHA) if alpha is None else alpha)
    sample, base = _sample(values, None if size is None else read_count(NAME, "size", size, 0, MOST_SIZE), modulus)
    n = max(sample.size, 1)
    plan = _plan_for_digits(n, base) if base else _plan_for_uniforms(n)
    if only is not None:
        return BatteryReport(sample.size, alpha, [_chosen(plan, only)(sample, alpha=alpha)], {})
    way_out = "Give it a larger sample, or run one test with only= or --only."
    require_size(NAME, sample.size, LEAST_SIZE, way_out=way_out)
    results, skipped = [], {}
    for name, test in plan.items():
        try:
            require_size(name, sample.size, HELD_BACK.get(name, 0))
            results.append(test(sample, alpha=alpha / len(plan)))
        except SampleTooSmall as error:
            skipped[name] = error.needed
    return BatteryReport(sample.size, alpha, results, skipped)

"""From a statistic to a verdict: chi-square, Kolmogorov–Smirnov, both tails, and the second level."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from varieties.conformance.chi_square import pearson, pool_starts
from varieties.conformance.results import Histogram, Result
from varieties.errors import ParameterError
from varieties.randomness.sequences import (
    SampleTooSmall,
    as_sequence,
    as_uniforms,
    in_rows,
    require_all,
    require_size,
)
from varieties.validation.reading import read_count, require_function

ALPHA = 0.01
"""The chance that one test fails a perfect sequence, unless the caller says otherwise."""

THIN, POOLED = 4.0, 5.0
"""If any cell expects under THIN, neighbours are pooled until each expects POOLED."""

FITS = ("too good a fit", "a bad fit")


def two_tailed(p_value: float) -> float:
    """Turn the p-value of one tail into that of both tails, for a continuous statistic.

    Args:
        p_value: The probability of a statistic at least as large as the one observed.

    Returns:
        `2 * min(p_value, 1 - p_value)`.

    Examples:
        >>> from varieties import randomness
        >>> randomness.two_tailed(0.875)
        0.25
    """
    if isinstance(p_value, str | None) or not 0 <= p_value <= 1:
        raise ParameterError(f"A p-value must be in [0, 1], got {p_value!r}.")
    return 2 * min(p_value, 1 - p_value)


def require_alpha(alpha: float) -> None:
    if not (isinstance(alpha, float | int | np.floating) and 0 < alpha < 1):
        raise ParameterError(f"alpha must be a number between 0 and 1, such as 0.01; got {alpha!r}.")


def verdict(
    name: str,
    statistic: float,
    tails: tuple[float, float],
    finding: str,
    alpha: float,
    histogram: Histogram | None = None,
    sides: tuple[str, str] = ("too low", "too high"),
) -> Result:
    """Judge a statistic by the chances of one at most as large, and of one at least as large."""
    require_alpha(alpha)
    lower, upper = map(float, tails)
    passed = 2 * min(lower, upper) >= alpha
    remark = "" if passed else f": {sides[upper <= lower]}"
    return Result(name, float(statistic), upper, finding + remark, bool(passed), histogram)


def normal_verdict(
    name: str, statistic: float, mean: float, sd: float, what: str, alpha: float, step: int = 0
) -> Result:
    """Judge a statistic that is near normal. `step` is the distance between its values, if it is discrete."""
    tails = special.ndtr((statistic + step / 2 - mean) / sd), special.ndtr((mean - statistic + step / 2) / sd)
    return verdict(name, statistic, tails, f"{what} {statistic:.7g}, expected {mean:.7g} with sd {sd:.3g}", alpha)


def chi_square_verdict(
    name: str,
    statistic: float,
    df: int,
    alpha: float,
    histogram: Histogram | None = None,
    slack: float = 0.0,
    sides: tuple[str, str] = FITS,
) -> Result:
    """Judge a chi-square statistic. `slack` is added to it for the lower tail."""
    tails = special.chdtr(df, max(statistic, 0) + slack), special.chdtrc(df, max(statistic, 0))
    finding = f"chi-square {statistic:.6g} on {df} df"
    return verdict(name, statistic, tails, finding, alpha, histogram, sides)


def rounding_slack(expected: NDArray[np.float64]) -> float:
    """Return the statistic of counts that are all out by a half.

    Counts are whole, so an exact fit has a real chance, such as 8% for 100 tosses of a coin.
    """
    return min(float((0.25 / expected).sum()), 1.0)


def thick_cells(expected: NDArray[np.float64]) -> NDArray[np.intp]:
    """Return where each pooled cell starts."""
    return pool_starts(expected, POOLED if expected.min() < THIN else THIN)


def counts_verdict(
    name: str, observed: NDArray[np.integer], expected: NDArray[np.float64], alpha: float, fitted: int = 0
) -> Result:
    """Judge counts by Pearson's statistic, with the cells as they are."""
    statistic, df, _ = pearson(observed, expected, expected.size - 1 - fitted)
    histogram = Histogram("cell", np.arange(-1, expected.size), observed, expected)
    return chi_square_verdict(name, statistic, df, alpha, histogram, rounding_slack(expected))


def pooled_verdict(
    name: str, observed: NDArray[np.integer], probabilities: NDArray[np.float64], alpha: float, fitted: int = 0
) -> Result:
    """Judge counts by Pearson's statistic, once thin cells are pooled."""
    total = int(observed.sum())
    impossible = int(observed[probabilities == 0].sum())
    if impossible:
        return Result(name, math.inf, 0.0, f"{impossible} values fall where none can", False)
    possible = np.flatnonzero(probabilities > 1e-12)  # a rarer cell joins its neighbour, whatever the sample
    observed, probabilities = np.add.reduceat(observed, [0, *possible[1:]]), probabilities[possible]
    if probabilities.size < fitted + 2:
        raise ParameterError(f"{name}: needs {fitted + 2} or more cells that can occur, got {probabilities.size}.")
    enough = max(total, 1)
    while (starts := thick_cells(enough * probabilities)).size < fitted + 2:
        enough += 1 + enough // 100
    require_size(name, total, enough)
    expected = np.add.reduceat(total * probabilities, starts)
    return counts_verdict(name, np.add.reduceat(observed, starts), expected, alpha, fitted)


def as_counts(test: str, counts: ArrayLike) -> NDArray[np.int64]:
    array = as_sequence(test, counts)
    require_all(test, array, (array >= 0) & (array < 2**53) & (array == np.floor(array)), "whole counts >= 0")
    return array.astype(np.int64)


def chi_square(
    counts: ArrayLike, probabilities: ArrayLike | None = None, *, fitted: int = 0, alpha: float = ALPHA
) -> Result:
    """Test counts against the probabilities of their cells, by Pearson's chi-square (1900).

    If any cell expects fewer than 4 values, neighbouring cells are merged until each expects 5. Counts are whole
    numbers and so can fit exactly by chance, which the test for too good a fit allows for.

    Args:
        counts: The number of values that fell in each cell.
        probabilities: The probability of each cell. By default all are equal.
        fitted: The number of parameters that were fitted to these counts. Each takes away a degree of freedom.
        alpha: The chance that perfectly random values fail.

    Returns:
        A [`Result`][varieties.conformance.Result] whose `histogram` has the observed and the expected counts.

    Examples:
        >>> from varieties import randomness
        >>> randomness.chi_square([17, 16, 13, 16, 17, 16, 36, 16, 20, 13]).finding
        'chi-square 22 on 9 df'
    """
    name = "chi-square"
    observed = as_counts(name, counts)
    chances = np.ones(observed.size) / observed.size if probabilities is None else as_sequence(name, probabilities)
    require_all(name, chances, chances >= 0, "probabilities >= 0")
    if chances.size != observed.size or not abs(chances.sum() - 1) < 1e-5:
        raise ParameterError(
            f"{name}: needs a probability for each of the {observed.size} counts, with a sum of 1; "
            f"got {chances.size} with a sum of {chances.sum():.6g}."
        )
    return pooled_verdict(name, observed, chances / chances.sum(), alpha, read_count(name, "fitted", fitted, 0))


def distance_verdict(name: str, uniforms: NDArray[np.float64], alpha: float) -> Result:
    """Judge values by the greatest distance between their distribution function and the uniform one."""
    n = uniforms.size
    above = np.sort(uniforms) - np.arange(n) / n
    distance = max(above.max(), 1 / n - above.min())
    if n <= 10_000:
        from scipy.stats import kstwo

        upper = kstwo.sf(distance, n)
    else:  # the exact tail takes time in proportion to n; this shift removes the limit law's leading error
        upper = special.kolmogorov(math.sqrt(n) * distance + 1 / (6 * math.sqrt(n)))
    finding = f"Kolmogorov–Smirnov distance {distance:.5g} of {n} values"
    return verdict(name, distance, (1 - upper, upper), finding, alpha, sides=FITS)


def kolmogorov_smirnov(values: ArrayLike, *, alpha: float = ALPHA) -> Result:
    """Test that values are uniform from 0 to 1, by the greatest gap between their CDF and the uniform one.

    Args:
        values: At least 5 uniforms. To test against another continuous law, pass `law.cdf(values)`.
        alpha: The chance that perfectly random values fail.

    Returns:
        A [`Result`][varieties.conformance.Result] whose statistic is that gap.

    Examples:
        >>> from varieties import randomness
        >>> u = vr.source("minstd").uniforms(10_000)
        >>> randomness.kolmogorov_smirnov(u).finding
        'Kolmogorov–Smirnov distance 0.0070995 of 10000 values'
    """
    name = "kolmogorov-smirnov"
    uniforms = as_uniforms(name, values)
    require_size(name, uniforms.size, 5)
    return distance_verdict(name, uniforms, alpha)


def second_level(
    test: Callable[..., Result], values: ArrayLike, *, blocks: int = 20, alpha: float = ALPHA, **options: object
) -> Result:
    """Run a test on many blocks of a sequence, and then test that its p-values are uniform.

    This finds a flaw that is too slight to fail any one block.

    Args:
        test: One of these tests, such as `frequency`. Its statistic should have many more possible values than there
            are blocks.
        values: Uniforms or digits.
        blocks: The number of equal blocks to cut the values into.
        alpha: The chance that perfectly random values fail.
        **options: Further arguments for the test.

    Returns:
        A [`Result`][varieties.conformance.Result] whose statistic is the Kolmogorov–Smirnov distance of the p-values.

    Examples:
        >>> from varieties import randomness
        >>> u = vr.source("grogono").uniforms(20 * 2**16)
        >>> randomness.second_level(randomness.runs_up, u).passed
        False
    """
    require_function("second_level", "test", test)
    name = f"second-level {getattr(test, '__name__', 'test').replace('_', '-')}"
    array, blocks = as_sequence(name, values), read_count(name, "blocks", blocks, 5)
    length = array.size // blocks
    try:
        results = [test(block, **options) for block in (in_rows(array, length)[:blocks] if length else [array[:0]])]
    except SampleTooSmall as error:
        require_size(name, array.size, blocks * error.needed)
        raise
    require_size(name, array.size, blocks)
    p_values = [each.p_value if isinstance(each, Result) else None for each in results]
    if None in p_values:
        raise ParameterError(f"{name}: needs a test that returns one result, with a p-value.")
    return distance_verdict(name, np.array(p_values, np.float64), alpha)

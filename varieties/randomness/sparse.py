"""Tests with far more cells than tuples, which see fine structure in a small sample."""

import decimal
import functools
import math

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from varieties.conformance.results import Result
from varieties.errors import ParameterError
from varieties.randomness.sequences import as_digits, cell_numbers, in_rows, require_size
from varieties.randomness.verdicts import ALPHA, verdict
from varieties.validation.reading import read_count

MOST_EXACT_TUPLES = 2**15
LEAST_EXPECTED = 5
"""A count that is expected to be lower can't be found too low."""


def _points(test: str, values: ArrayLike, dimensions: int, cells: int) -> tuple[NDArray[np.int64], int, int]:
    """Return the cell of each disjoint tuple, the length of a tuple, and the number of cells in all."""
    dimensions, cells = read_count(test, "dimensions", dimensions, 1, 62), read_count(test, "cells", cells, 2, 2**48)
    if cells**dimensions > 2**62:
        raise ParameterError(f"{test}: cells**dimensions must be at most 2**62, got {cells}**{dimensions}.")
    return cell_numbers(in_rows(as_digits(test, values, cells), dimensions), cells), dimensions, cells**dimensions


def _repeats(rows: NDArray[np.int64]) -> int:
    """Count the entries that equal an earlier one in their row."""
    return int(np.count_nonzero(np.diff(np.sort(rows)) == 0))


def collision_moments(n: int, grid: int) -> tuple[float, float]:
    """Return the mean and the variance of the collisions, which are the empty cells less a constant."""
    with decimal.localcontext(decimal.Context(prec=120)):  # terms of the size of grid**2 cancel
        m = decimal.Decimal(grid)
        empty = m * (1 - 1 / m) ** n
        return float(n - m + empty), float(m * (m - 1) * (1 - 2 / m) ** n + empty - empty**2)


@functools.lru_cache(maxsize=8)
def collision_pmf(n: int, grid: int) -> NDArray[np.float64]:
    """Return the chances of 0, 1, 2, ... collisions, until they are negligible."""
    mean, variance = collision_moments(n, grid)
    pmf = np.zeros(min(n, int(mean + 15 * math.sqrt(variance)) + 50))
    pmf[0], collisions = 1, np.arange(pmf.size)
    for thrown in range(n):
        colliding = pmf * ((thrown - collisions) / grid)
        pmf -= colliding
        pmf[1:] += colliding[:-1]
    return pmf


def collision_tails(count: int, n: int, grid: int) -> tuple[float, float]:
    """Return the chances of at most and of at least so many collisions."""
    if n <= MOST_EXACT_TUPLES:
        pmf = collision_pmf(n, grid)
        return min(pmf[: count + 1].sum(), 1.0), min(pmf[count:].sum(), 1.0)
    # The binomial law of the same mean and variance keeps the skew that a normal law would lose.
    mean, variance = collision_moments(n, grid)
    p = max(1 - variance / mean, 1e-12)
    trials = mean / p
    lower = special.betaincc(count + 1, trials - count, p) if count < trials else 1.0
    upper = 1.0 if not count else special.betainc(count, trials - count + 1, p) if count < trials else 0.0
    return lower, upper


def collision(values: ArrayLike, dimensions: int = 2, cells: int = 1024, *, alpha: float = ALPHA) -> Result:
    """Test how often a tuple of successive values falls in a cell that an earlier one fell in (Knuth 1981).

    Args:
        values: Uniforms from 0 to 1, or digits from 0 to `cells - 1`.
        dimensions: The number of values in a tuple.
        cells: The number of equal cells along each axis. The whole grid must have more cells than there are tuples.
        alpha: The chance that perfectly random values fail.

    Returns:
        A [`Result`][varieties.conformance.Result] whose statistic is the number of collisions.

    Examples:
        >>> from varieties import randomness
        >>> randomness.collision(vr.source("minstd").uniforms(2**15)).finding
        '130 collisions, expected 127.3'
    """
    name = "collision"
    points, dimensions, grid = _points(name, values, dimensions, cells)
    require_size(name, points.size * dimensions, dimensions * math.ceil(math.sqrt(2 * LEAST_EXPECTED * grid)))
    if points.size > grid:
        raise ParameterError(f"{name}: {points.size} tuples overfill {grid} cells. Raise cells or dimensions.")
    count = _repeats(points)
    finding = f"{count} collisions, expected {collision_moments(points.size, grid)[0]:.1f}"
    tails = collision_tails(count, points.size, grid)
    return verdict(name, count, tails, finding, alpha, sides=("too few", "too many"))


def birthday_spacings(
    values: ArrayLike, dimensions: int = 2, cells: int = 4096, *, birthdays: int = 512, alpha: float = ALPHA
) -> Result:
    """Test how many of the gaps between sorted "birthdays" are equal (Marsaglia 1985).

    Each tuple of successive values picks a day of a very long year. A generator whose tuples lie on a lattice gives too
    many equal gaps.

    Args:
        values: Uniforms from 0 to 1, or digits from 0 to `cells - 1`.
        dimensions: The number of values in a tuple.
        cells: The number of equal cells along each axis. The year has `cells**dimensions` days.
        birthdays: The number of birthdays in one group. The counts of all the groups are added up.
        alpha: The chance that perfectly random values fail.

    Returns:
        A [`Result`][varieties.conformance.Result] whose statistic is the number of repeated gaps.

    Examples:
        >>> from varieties import randomness
        >>> u = vr.source("minstd").uniforms(10_000)
        >>> randomness.birthday_spacings(u).finding
        '20 repeated spacings, expected 17.9'
    """
    name = "birthday-spacings"
    points, dimensions, days = _points(name, values, dimensions, cells)
    n = read_count(name, "birthdays", birthdays, 128, 2**31)
    if 32 * n**2 > days:
        raise ParameterError(f"{name}: {n} birthdays need {32 * n**2} days, got {days}. Raise cells or dimensions.")
    # The usual n**3 / (4 days) counts the equal pairs. Three equal spacings are three pairs but two repeats.
    mean = n * (n - 1) ** 2 / (4 * days) * (1 - 2 * n**2 / (9 * days))
    require_size(name, points.size * dimensions, dimensions * n * math.ceil(LEAST_EXPECTED / mean))
    groups = np.sort(in_rows(points, n))
    count, expected = _repeats(np.diff(groups, append=groups[:, :1] + days)), len(groups) * mean
    tails = special.pdtr(count, expected), special.pdtrc(count - 1, expected) if count else 1.0
    finding = f"{count} repeated spacings, expected {expected:.1f}"
    return verdict(name, count, tails, finding, alpha, sides=("too few", "too many"))

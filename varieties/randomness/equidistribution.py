"""Tests that values, tuples, orders and maxima are spread evenly."""

import itertools
import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from varieties.conformance.chi_square import pearson
from varieties.conformance.results import Result
from varieties.randomness.sequences import as_digits, as_uniforms, cell_numbers, in_rows, require_size
from varieties.randomness.verdicts import ALPHA, chi_square_verdict, counts_verdict, distance_verdict, rounding_slack
from varieties.validation.reading import read_count

MOST_CELLS = 2**31


def _least_count(cells: int) -> int:
    """Return the fewest tuples for so many equal cells. Among many, the chi-square law holds with thinner ones."""
    return max(3 * cells, min(5 * cells, 500))


def _tally(numbers: NDArray[np.int64], cells: int) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    return np.bincount(numbers, minlength=cells), np.full(cells, numbers.size / cells)


def frequency(values: ArrayLike, cells: int = 10, *, alpha: float = ALPHA) -> Result:
    """Test that values fall equally often in each of some equal cells (Kendall and Babington Smith 1938).

    Args:
        values: Uniforms from 0 to 1, or digits from 0 to `cells - 1`.
        cells: The number of cells.
        alpha: The chance that perfectly random values fail.

    Returns:
        A [`Result`][varieties.conformance.Result] whose statistic is Pearson's chi-square.

    Examples:
        >>> from varieties import randomness
        >>> u = vr.source("minstd").uniforms(10_000)
        >>> result = randomness.frequency(u)
        >>> result.passed, result.finding
        (True, 'chi-square 6.69 on 9 df')
    """
    name = "frequency"
    cells = read_count(name, "cells", cells, 2, MOST_CELLS)
    digits = as_digits(name, values, cells)
    require_size(name, digits.size, _least_count(cells))
    return counts_verdict(name, *_tally(digits, cells), alpha)


def serial(
    values: ArrayLike, dimensions: int = 2, cells: int = 10, *, overlapping: bool = False, alpha: float = ALPHA
) -> Result:
    """Test that pairs or longer tuples of successive values fill a grid evenly (Kendall and Babington Smith 1938).

    Args:
        values: Uniforms from 0 to 1, or digits from 0 to `cells - 1`.
        dimensions: The number of values in a tuple.
        cells: The number of equal cells along each axis.
        overlapping: Whether to start a tuple at every value, wrapping around at the end. The counts then depend on each
            other, so the statistic is Pearson's minus that of tuples that are one shorter (Good 1953).
        alpha: The chance that perfectly random values fail.

    Returns:
        A [`Result`][varieties.conformance.Result] whose statistic has a chi-square distribution.

    Examples:
        RANDU's triples lie in 15 planes.

        >>> from varieties import randomness
        >>> u = vr.source("randu").uniforms(300_000)
        >>> randomness.serial(u, dimensions=3, cells=20).finding
        'chi-square 80064 on 7999 df: a bad fit'
    """
    dimensions = read_count("serial", "dimensions", dimensions, 2, 31)
    name = f"serial-{dimensions}d"
    cells = read_count(name, "cells", cells, 2, MOST_CELLS)
    digits, grid = as_digits(name, values, cells), cells**dimensions
    require_size(name, digits.size, _least_count(grid) * (1 if overlapping else dimensions))
    if not overlapping:
        return counts_verdict(name, *_tally(cell_numbers(in_rows(digits, dimensions), cells), grid), alpha)
    windows = np.lib.stride_tricks.sliding_window_view(np.append(digits, digits[: dimensions - 1]), dimensions)
    numbers = cell_numbers(windows, cells)
    observed, expected = _tally(numbers, grid)
    longer, shorter = pearson(observed, expected), pearson(*_tally(numbers // cells, grid // cells))
    statistic, df = longer.statistic - shorter.statistic, longer.df - shorter.df
    return chi_square_verdict(name, statistic, df, alpha, slack=rounding_slack(expected))


def permutation(values: ArrayLike, length: int = 4, *, alpha: float = ALPHA) -> Result:
    """Test that tuples of successive values come in each possible order equally often.

    Args:
        values: Uniforms from 0 to 1.
        length: The number of values in a tuple, from 2 to 12. The tuples don't overlap.
        alpha: The chance that perfectly random values fail.

    Returns:
        A [`Result`][varieties.conformance.Result] whose statistic is Pearson's chi-square, over the `length`! orders.

    Examples:
        >>> from varieties import randomness
        >>> u = vr.source("minstd").uniforms(10_000)
        >>> randomness.permutation(u, length=3).finding
        'chi-square 3.72547 on 5 df'
    """
    name = "permutation"
    length = read_count(name, "length", length, 2, 12)
    uniforms, orders = as_uniforms(name, values), math.factorial(length)
    require_size(name, uniforms.size, length * _least_count(orders))
    columns = np.ascontiguousarray(in_rows(uniforms, length).T)
    ranks = np.zeros(columns.shape[1], np.int64)
    for i, j in itertools.combinations(range(length), 2):  # an order's inversions give its lexicographic rank
        ranks += (columns[j] < columns[i]) * math.factorial(length - 1 - i)
    return counts_verdict(name, *_tally(ranks, orders), alpha)


def maximum_of_t(values: ArrayLike, length: int = 5, *, alpha: float = ALPHA) -> Result:
    """Test the largest value in each tuple of successive values. Raised to the power `length`, it should be uniform.

    Args:
        values: Uniforms from 0 to 1.
        length: The number of values in a tuple. The tuples don't overlap.
        alpha: The chance that perfectly random values fail.

    Returns:
        A [`Result`][varieties.conformance.Result] whose statistic is the Kolmogorov–Smirnov distance.

    Examples:
        >>> from varieties import randomness
        >>> u = vr.source("minstd").uniforms(10_000)
        >>> randomness.maximum_of_t(u).finding
        'Kolmogorov–Smirnov distance 0.02343 of 2000 values'
    """
    name = "maximum-of-t"
    length, uniforms = read_count(name, "length", length, 1), as_uniforms(name, values)
    require_size(name, uniforms.size, 5 * length)
    return distance_verdict(name, in_rows(uniforms, length).max(axis=1) ** length, alpha)

"""Tests of patterns in digits: gaps, poker hands and complete collections."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from varieties.conformance.results import Result
from varieties.errors import ParameterError
from varieties.randomness.sequences import as_digits, in_rows, require_size
from varieties.randomness.verdicts import ALPHA, pooled_verdict
from varieties.validation.reading import read_count

MOST_SYMBOLS = 2**10

CLASS_OF_EQUAL_PAIRS = np.array([0, 1, 2, 3, 4, -1, 5, -1, -1, -1, 5])
"""Of a hand's 10 pairs of cards, a full house has 4 equal, four of a kind 6, and five of a kind all."""


def gap(
    values: ArrayLike, hits: int | ArrayLike = 0, cells: int = 10, *, longest: int = 10, alpha: float = ALPHA
) -> Result:
    """Test the lengths of the gaps between occurrences of a digit (Kendall and Babington Smith 1938).

    Args:
        values: Uniforms from 0 to 1, or digits from 0 to `cells - 1`.
        hits: The digit whose occurrences end a gap, or a list of them. The default for uniforms amounts to u < 0.1.
        cells: The number of different digits. A uniform becomes a digit by the cell that it falls in.
        longest: Gaps of this length or more are counted together.
        alpha: The chance that perfectly random values fail.

    Returns:
        A [`Result`][varieties.conformance.Result] whose statistic is Pearson's chi-square, against the geometric
        distribution.

    Examples:
        >>> from varieties import randomness
        >>> u = vr.source("minstd").uniforms(10_000)
        >>> randomness.gap(u).finding
        'chi-square 8.65277 on 10 df'
    """
    name = "gap"
    cells, longest = read_count(name, "cells", cells, 2, 2**31), read_count(name, "longest", longest, 1, 2**20)
    wanted = {read_count(name, "hits", each, 0, cells - 1) for each in np.ravel(hits).tolist()}
    if not 0 < len(wanted) < cells:
        raise ParameterError(f"{name}: hits must name some of the {cells} cells, but not all; got {hits!r}.")
    digits, q = as_digits(name, values, cells), len(wanted) / cells
    rarer = min(1 - q, 1 - (1 - q) ** longest)  # the chance of any miss, or of a gap short of the last class
    require_size(name, digits.size, math.ceil(40 / (q * rarer)))
    places = np.flatnonzero(np.isin(digits, list(wanted)))
    if places.size < q * digits.size / 4:  # too few gaps to test, which is a failure of the values
        p_value = float(special.bdtr(places.size, digits.size, q))
        return Result(name, places.size, p_value, f"only {places.size} hits, expected {q * digits.size:.0f}", False)
    probabilities = np.append(q * (1 - q) ** np.arange(longest), (1 - q) ** longest)
    counts = np.bincount(np.minimum(np.diff(places) - 1, longest), minlength=longest + 1)
    return pooled_verdict(name, counts, probabilities, alpha)


def hand_probabilities(cells: int) -> NDArray[np.float64]:
    """Return the chances of all different, a pair, two pairs, a triple, a full house, and four or five of a kind."""
    shapes = [(1, 5), (10, 4), (15, 3), (10, 3), (10, 2), (5, 2)]  # ways to group the cards, and how many groups
    hands = [ways * math.perm(cells, groups) for ways, groups in shapes]
    hands[-1] += cells
    return np.array([each / cells**5 for each in hands])


def poker(values: ArrayLike, cells: int = 10, *, alpha: float = ALPHA) -> Result:
    """Test how often hands of five digits hold a pair, a triple and so on (Kendall and Babington Smith 1938).

    Args:
        values: Uniforms from 0 to 1, or digits from 0 to `cells - 1`.
        cells: The number of different digits. A uniform becomes a digit by the cell that it falls in.
        alpha: The chance that perfectly random values fail.

    Returns:
        A [`Result`][varieties.conformance.Result] whose statistic is Pearson's chi-square, over the kinds of hand.

    Examples:
        >>> from varieties import randomness
        >>> u = vr.source("minstd").uniforms(10_000)
        >>> randomness.poker(u).finding
        'chi-square 3.95349 on 5 df'
    """
    name = "poker"
    cells = read_count(name, "cells", cells, 2, MOST_SYMBOLS)
    digits = as_digits(name, values, cells)
    require_size(name, digits.size, 5 * max(100, 2 * cells))
    cards = np.ascontiguousarray(in_rows(digits, 5).T)
    equal_pairs = sum((cards[:k] == cards[k]).sum(axis=0) for k in range(1, 5))
    counts = np.bincount(CLASS_OF_EQUAL_PAIRS[equal_pairs], minlength=6)
    return pooled_verdict(name, counts, hand_probabilities(cells), alpha)


def collection_cdf(cells: int) -> NDArray[np.float64]:
    """Return the chance that r digits hold every kind, for r = 0, 1, 2, ... until it is near 1.

    It follows the number of kinds seen, since the closed form's alternating sum cancels.
    """
    seen, stay, cdf = np.zeros(cells + 1), np.arange(cells + 1) / cells, [0.0]
    seen[0] = 1
    while cdf[-1] < 1 - 1e-9:
        seen = seen * stay + np.roll(seen * (1 - stay), 1)
        cdf.append(seen[-1])
    return np.array(cdf)


def _collection_lengths(digits: NDArray[np.int64], cells: int) -> list[int]:
    lengths, seen, length = [], set(), 0
    for digit in digits.tolist():
        seen.add(digit)
        length += 1
        if len(seen) == cells:
            lengths.append(length)
            seen, length = set(), 0
    return lengths


def coupon_collector(values: ArrayLike, cells: int = 10, *, classes: int = 6, alpha: float = ALPHA) -> Result:
    """Test how many digits it takes until every digit has appeared (Greenwood 1955).

    Args:
        values: Uniforms from 0 to 1, or digits from 0 to `cells - 1`.
        cells: The number of different digits. A uniform becomes a digit by the cell that it falls in.
        classes: The greatest number of classes to sort those lengths into. They are about equally likely.
        alpha: The chance that perfectly random values fail.

    Returns:
        A [`Result`][varieties.conformance.Result] whose statistic is Pearson's chi-square.

    Examples:
        >>> from varieties import randomness
        >>> u = vr.source("minstd").uniforms(10_000)
        >>> randomness.coupon_collector(u).finding
        'chi-square 3.14026 on 5 df'
    """
    name = "coupon-collector"
    cells, classes = read_count(name, "cells", cells, 2, MOST_SYMBOLS), read_count(name, "classes", classes, 2, 2**16)
    digits, mean = as_digits(name, values, cells), cells * sum(1 / k for k in range(1, cells + 1))
    require_size(name, digits.size, math.ceil(10 * max(classes, 6) * mean))
    lengths, cdf = _collection_lengths(digits, cells), collection_cdf(cells)
    if len(lengths) < digits.size / mean / 3:  # too few to test, which is a failure of the values
        return Result(
            name, len(lengths), 0.0, f"only {len(lengths)} full sets, expected {digits.size / mean:.0f}", False
        )
    ends = np.unique(np.searchsorted(cdf, np.arange(1, classes) / classes))
    counts = np.bincount(np.searchsorted(ends, lengths), minlength=ends.size + 1)
    return pooled_verdict(name, counts, np.diff(cdf[ends], prepend=0, append=1), alpha)

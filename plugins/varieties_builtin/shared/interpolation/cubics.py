"""A table's body again, as cubics that are found from a float's bits with no search.

Look-ups are most of a table's cost. A piece takes ten or more, and a cubic four.
"""

from typing import NamedTuple

import numpy as np

import varieties as vr
from varieties.math import Real, lookup, where
from varieties_builtin.shared.interpolation.pieces import ABSOLUTE_ERROR, RELATIVE_ERROR, Floats
from varieties_builtin.shared.interpolation.tables import Table, value_at

OCTAVES = 20
"""The tails from 2**-21 to 1/2 are covered."""

FINENESS = (9, 11)
"""There are 2 to the first power of cells for each doubling, or to the second if that would miss too many values."""

MOST_MISSED = 0.03
LEAST_TAIL_BITS = (1022 - OCTAVES) << 52


class Cubics(NamedTuple):
    """Four coefficients for each cell and side, and how many of a tail's last bits give its place within a cell.

    The first coefficient is NaN where no cubic follows the table, as in the cell before the first and after the last.
    """

    coefficients: Floats
    shift: int


def cubics_of(table: Table) -> Cubics:
    """Return the coarsest cubics that serve nearly all of a table's values."""
    for bits in FINENESS:
        edges = (LEAST_TAIL_BITS + (np.arange((OCTAVES << bits) + 1, dtype=np.int64) << (52 - bits))).view(np.float64)
        cells = _fitted(table, edges)
        if np.diff(edges) @ np.isnan(cells[..., 0]).sum(axis=1) < MOST_MISSED:
            break
    return Cubics(np.pad(cells, ((1, 1), (0, 0), (0, 0)), constant_values=np.nan).ravel(), 52 - bits)


def _fitted(table: Table, edges: Floats) -> Floats:
    """Return the coefficients for the cells between some tails, on the lower side and on the upper."""
    tail, width = edges[:-1, None], np.diff(edges)[:, None]
    shares = np.array([0.25, 0.75, 0.1, 0.5, 0.9])[:, None, None]  # Chebyshev's points, then the peaks of the error
    ends = value_at(edges[:, None] * [1, -1], *table)
    first, rise = ends[:-1], np.diff(ends, axis=0)
    y = value_at((tail + width * shares) * [1, -1], *table) - first
    # The chord, plus a multiple of t (1 - t) that is linear in t and passes through the two inner points.
    early, late = (y[:2] - rise * shares[:2]) * (16 / 3)
    level, slope = 1.5 * early - 0.5 * late, 2 * (late - early)
    c1, c2, c3 = rise + level, slope - level, -slope
    t = shares[2:]
    miss = abs(t * (c1 + t * (c2 + t * c3)) - y[2:]).max(axis=0) - 2 * np.spacing(abs(first))
    close = miss * width <= np.minimum(ABSOLUTE_ERROR, RELATIVE_ERROR * tail) * abs(rise)
    # A cell that spans few floats may be a staircase of atoms, whose exact values the table has.
    smooth = (2 * abs(c2) + 3 * abs(c3) <= abs(c1) / 4) & ((rise == 0) | (abs(rise) > 64 * np.spacing(abs(first))))
    return np.stack([np.where(close & smooth, first, np.nan), c1, c2, c3], axis=-1)


@vr.kernel
def cubic_at(v: Real, cubics: Floats, shift: Real) -> Real:
    """Return the value at a signed tail; NaN where no cubic serves."""
    bits, last_bits = abs(v).view(np.int64), (2**52 - 1) >> (52 - shift)
    # Bitwise, since traced code checks each sum and product of integers for overflow.
    first_cell = LEAST_TAIL_BITS - (last_bits + 1)
    row = (((bits - first_cell) >> (shift - 3)) & ~7) | where(v < 0.0, 4, 0)  # 8 times the cell, and the side
    t = (bits & last_bits) * (1.0 / (last_bits + 1))
    c0, c1, c2, c3 = (lookup(cubics, row | k) for k in range(4))
    return c0 + t * (c1 + t * (c2 + t * c3))

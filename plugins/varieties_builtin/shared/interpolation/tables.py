"""A table of pieces, and the vector code that evaluates it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import varieties as vr
from varieties.math import Real, floor, iterate, lookup, minimum, where
from varieties_builtin.shared.interpolation.pieces import BOTTOM, DEGREE, START, TOP, WIDTH, Floats

Guide = NDArray[np.int64]

FEWEST_CELLS, MOST_CELLS = 2**14, 2**17
"""The guide divides the signed tails into equal cells, so many that most lie within one piece and need no search."""


class Table(NamedTuple):
    """Pieces in one flat array, and for each cell of the guide its first and last piece, packed in one integer."""

    pieces: Floats
    guide: Guide


def table_of(rows: Floats) -> Table:
    """Index pieces that are in order. The first also serves any signed tail before its start."""
    rows[:, START] = np.fmax.accumulate(rows[:, START])
    cells = min(max(2 << len(rows).bit_length(), FEWEST_CELLS), MOST_CELLS)
    before = np.maximum(np.searchsorted(rows[:, START], np.arange(cells + 2) / cells - 0.5) - 1, 0).astype(np.int64)
    return Table(rows.ravel(), before[:-1] | before[1:] << 32)


@vr.kernel
def _halve(first: Real, last: Real, v: Real, pieces: Floats) -> tuple[tuple[Real, Real], Real]:
    middle = (first + last + 1) >> 1
    reached = lookup(pieces, middle * WIDTH + START) < v
    first, last = where(reached, middle, first), where(reached, last, middle - 1)
    return (first, last), first < last


@vr.kernel
def _row_of(v: Real, pieces: Floats, guide: Guide) -> Real:
    """Return where the last piece that starts before v lies in the flat array."""
    cells = guide.size - 1
    packed = lookup(guide, floor(v * cells) + (cells >> 1))
    first, last = packed & 0xFFFF_FFFF, packed >> 32
    return iterate(_halve, first < last, (first, last), v, pieces)[0] * WIDTH


@vr.kernel
def signed_tail(u: Real) -> Real:
    """Return the signed tail of a probability."""
    return where(u <= 0.5, u, u - 1.0)


@vr.kernel
def value_at(v: Real, pieces: Floats, guide: Guide) -> Real:
    """Return the table's value at a signed tail; NaN where it has none."""
    row = _row_of(v, pieces, guide)
    start = lookup(pieces, row + START)
    t = (v - start) / abs(start)
    rise = lookup(pieces, row + (BOTTOM + DEGREE))
    for k in range(DEGREE - 1, 0, -1):
        rise = rise * t + lookup(pieces, row + (BOTTOM + k))
    return minimum(lookup(pieces, row + BOTTOM) + where(start == 0.0, 0.0, rise * t), lookup(pieces, row + TOP))


@vr.kernel
def step_at(v: Real, pieces: Floats, guide: Guide) -> Real:
    """Return the value at a signed tail of a table whose pieces are all constant; NaN where it has none."""
    return lookup(pieces, _row_of(v, pieces, guide) + BOTTOM)

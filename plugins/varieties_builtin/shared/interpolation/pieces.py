"""Fitting monotone polynomial pieces to a rising curve, whatever its kinks, jumps and flats."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Curve = Callable[[Floats], tuple[Floats, Floats]]
"""Takes values of a parameter, and returns the signed tails and the values there. Both rise with the parameter."""

DEGREE = 5
START, BOTTOM, TOP, WIDTH = 0, 1, DEGREE + 2, DEGREE + 3
"""A piece is a row: the signed tail that it starts after, the coefficients, and its greatest value.

The polynomial's variable is (v - start) / |start|. A constant term of NaN marks a piece that isn't tabulated.
"""

SMALLEST_TAIL = 2.0**-54
"""A stream's uniforms stop at twice this."""

ABSOLUTE_ERROR, RELATIVE_ERROR = 1.5e-13, 1e-11
"""What a piece may miss its test points by, in probability and as a share of the tail."""

FIRST_SPLIT, MOST_PIECES, MOST_ROUNDS = 24, 2**15, 60
MOST_KINKS = 64
"""Where splitting fails to help more pieces than this, the cause is rounding error in the curve."""


def constant_pieces(starts: Floats, values: Floats | float) -> Floats:
    """Return pieces that each give one value."""
    rows = np.zeros((len(starts), WIDTH))
    rows[:, START], rows[:, BOTTOM], rows[:, TOP] = starts, values, values
    return rows


def fitted_pieces(curve: Curve, seeds: Floats, noise: float = 0.0) -> Floats:
    """Return pieces that follow a curve from the first of its seeds to the last, in order.

    The seeds are rising values of the parameter, about one for each doubling of the tail, and no two neighbours lie
    on opposite sides of 0. `noise` is the error of the curve's small tails, which no piece need beat.
    """
    # Chebyshev's points. The even ones are interpolated, and the odd ones lie where the error then peaks.
    nodes = (1 - np.cos(np.linspace(0, np.pi, 2 * DEGREE + 1)))[:, None] / 2
    left, right, _ = _split(seeds[:-1], seeds[1:], FIRST_SPLIT)
    parents_error, noisy = np.full(len(left), np.inf), False
    lefts, pieces = [seeds[-1:]], [constant_pieces(curve(seeds[-1:])[0], np.nan)]
    for round_number in range(MOST_ROUNDS + 1):
        points = np.minimum(left + (right - left) * nodes, right)
        points[-1] = right
        v, x = curve(points)
        rows, error = _interpolants(v, x)
        tail = np.maximum(np.minimum(abs(v[0]), abs(v[-1])), SMALLEST_TAIL)
        allowed = np.minimum(ABSOLUTE_ERROR, RELATIVE_ERROR * tail + 4 * noise)
        flat = (v[-1] - v[0] <= allowed) | (x[0] == x[-1]) | (np.nextafter(left, right) == right)
        rows[flat] = constant_pieces(v[0, flat], x[-1, flat])
        done = flat | (error <= allowed)
        stuck = ~done & (error > 0.6 * parents_error)
        if noisy := noisy or int(np.count_nonzero(stuck)) > MOST_KINKS:
            done |= stuck & (error <= ABSOLUTE_ERROR)
        failures = int(np.count_nonzero(~done))
        if round_number == MOST_ROUNDS or 3 * failures > MOST_PIECES:
            rows[~done, BOTTOM], done[:], failures = np.nan, True, 0
        kept = done & ~(v[-1] <= v[0])
        lefts.append(left[kept])
        pieces.append(rows[kept])
        if not failures:
            break
        left, right, parent = _split(left[~done], right[~done], min(max(2048 // failures, 3), 32))
        parents_error = error[~done][parent]
    rows = np.concatenate(pieces)[np.argsort(np.concatenate(lefts))]
    return rows[~np.isnan(rows[:, START])]


def _split(left: Floats, right: Floats, parts: int) -> tuple[Floats, Floats, NDArray[np.intp]]:
    """Return the ends of the parts of some intervals, and which interval each came from."""
    shares = np.arange(parts + 1)[:, None] / parts
    cuts = np.minimum(left + (right - left) * shares, right)
    # Even cuts would take hundreds of rounds to reach down to a pole at 0, so half are even in the floats' order.
    near, far = np.minimum(abs(left), abs(right)), np.maximum(abs(left), abs(right))
    if (wide := far > 4 * near).any():
        first, last = near[wide].view(np.int64), far[wide].view(np.int64)
        ranks = first + ((last - first) * shares[1:-1:2]).astype(np.int64)
        cuts[1:-1:2, wide] = np.copysign(ranks.view(np.float64), left[wide] + right[wide])
    cuts[-1] = right
    cuts.sort(axis=0)
    kept = cuts[:-1] < cuts[1:]
    return cuts[:-1][kept], cuts[1:][kept], np.nonzero(kept)[1]


def _interpolants(v: Floats, x: Floats) -> tuple[Floats, Floats]:
    """Return a piece for each column of points, and its largest error in probability.

    It is the polynomial through the even points if that surely rises, and the chord otherwise.
    """
    t, y = (v - v[0]) / abs(v[0]), x - x[0]
    coefficients = _polynomial_through(t[::2], y[::2])
    # Where the linear term dominates and the piece is short, one step of v outweighs all the rounding errors.
    bend = sum(k * abs(coefficients[k]) * t[-1] ** (k - 1) for k in range(2, DEGREE + 1))
    rises = (bend <= coefficients[1] / 4) & (t[-1] <= 1 / 16) & np.isfinite(coefficients[1])
    coefficients[:, ~rises] = 0
    coefficients[1, ~rises] = (y[-1] / t[-1])[~rises]
    miss = abs(np.polynomial.polynomial.polyval(t, coefficients, tensor=False) - y).max(axis=0)
    rounding = np.where(rises, 2 * np.spacing(np.maximum(abs(x[0]), abs(x[-1]))), 0)
    error = np.maximum(miss - rounding, 0) / y[-1] * (v[-1] - v[0])
    return np.column_stack([v[0], x[0], *coefficients[1:], x[-1]]), np.where(np.isnan(error), np.inf, error)


def _polynomial_through(t: Floats, y: Floats) -> Floats:
    """Return the coefficients of each column's interpolant, by Newton's divided differences."""
    coefficients = y.copy()
    for k in range(1, DEGREE + 1):
        coefficients[k:] = (coefficients[k:] - coefficients[k - 1 : -1]) / (t[k:] - t[:-k])
    for k in range(DEGREE - 1, -1, -1):
        coefficients[k:-1] -= t[k] * coefficients[k + 1 :]
    return coefficients

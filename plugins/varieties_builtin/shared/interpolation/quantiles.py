"""A law's quantile function, from a table where that reaches and from the law itself elsewhere."""

import weakref
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import varieties as vr
from varieties.math import Real
from varieties_builtin.shared.interpolation.cubics import Cubics, cubic_at, cubics_of
from varieties_builtin.shared.interpolation.pieces import (
    BOTTOM,
    SMALLEST_TAIL,
    START,
    TOP,
    Floats,
    constant_pieces,
    fitted_pieces,
)
from varieties_builtin.shared.interpolation.surrogate import Surrogate
from varieties_builtin.shared.interpolation.tables import Guide, Table, signed_tail, step_at, table_of, value_at

DECLARED: dict[str, Any] = {"error": 1e-12, "citation": "Derflinger, Hörmann and Leydold 2010"}

MOST_ATOMS = 2**16
"""The most values that are listed on each side of an atomic law's median."""

TINY = 2.0**-1000
"""The shortest distance between values that is tried. Floats lose digits a little below it."""

_tables: weakref.WeakKeyDictionary[vr.Law, tuple[Table, Cubics | None]] = weakref.WeakKeyDictionary()


class Half(NamedTuple):
    """One half of a law: some rising signed tails that span it, and the functions to and from its values."""

    levels: Floats
    tail: Callable[[Floats], Floats] | None
    inverse: Callable[[Floats], Floats]


def _halves(law: vr.Law) -> tuple[Half, Half]:
    """Return the upper half and the lower. Each reaches a little past the median, which is itself rounded."""
    levels = np.append(np.geomspace(SMALLEST_TAIL, 0.25, 53), [0.36, 0.501])

    def from_above(v: Floats) -> Floats:
        return law.isf(-v) if law.has("isf") else law.quantile(np.minimum(1 + v, 1 - 2.0**-53))

    # An integrated CDF may overshoot, and a tail of the wrong sign would count for the other half.
    above, below = lambda x: -np.maximum(law.sf(x), 0.0), lambda x: np.maximum(law.cdf(x), 0.0)
    upper = Half(-levels[::-1], above if law.has("cdf") else None, from_above)
    return upper, Half(levels, below if law.has("cdf") else None, law.quantile)


def _smooth_pieces(half: Half, end: float) -> Floats:
    """Follow the CDF, which is usually far cheaper than the quantile function. `end` is that of the law's support."""
    if half.tail is None:
        return fitted_pieces(lambda v: (v, np.asarray(half.inverse(v), np.float64)), half.levels)
    inward = np.sign(half.levels[0])
    outer, median = _extent(half, end)
    if np.isnan(median):
        return constant_pieces(half.levels[:1], np.nan)

    # Probes past the median tell where the half may stop, and the law's scale.
    probes = median + inward * np.ldexp(max(abs(np.spacing(median)), TINY), np.arange(2, 2000, 8))
    probes = probes[: np.count_nonzero(abs(probes - median) < min(256 * abs(outer - median), 1e300)) + 1]
    passed = np.fmax.accumulate(abs(half.tail(probes)))
    inner, further = probes.take(np.searchsorted(passed, [0.5 + 1e-12, 0.52]), mode="clip")
    if np.isfinite(end):
        closest = end + inward * max(256 * abs(np.spacing(end)), TINY)
        tail = Surrogate(half.tail, end, inward * max(inward * closest, inward * outer), inner)
    else:
        tail = Surrogate(half.tail, 2 * further - median, inner, outer)

    # Going outward, take the first point that is beyond each level. An integrated CDF may be nonsense further on.
    order = np.argsort(-inward * tail.points)
    points, tails = np.append(tail.points[order], outer), np.append(inward * tail.tails[order], 0.0)
    least = np.fmin.accumulate(tails)
    seeds = np.append(points[np.searchsorted(-least, -abs(half.levels))], [median, inner])
    seeds = np.append(seeds, np.clip(0.0, seeds.min(), seeds.max()))
    rises = tails - least
    noise = rises.max(initial=0, where=rises > 1e-6 * tails)
    # With the float before it, a seed encloses any atom that it has fallen on.
    return fitted_pieces(lambda x: (tail(x), x), np.unique([seeds, np.nextafter(seeds, -np.inf)]), noise)


def _extent(half: Half, end: float) -> tuple[float, float]:
    """Return a value beyond a half's smallest tail, and the median. Both are NaN if it has no finite quantile."""
    assert half.tail is not None
    inward = np.sign(half.levels[0])
    outer, median = np.asarray(half.inverse(inward * np.array([2.0**-64, 0.5])), np.float64)
    if np.isfinite([outer, median]).all():
        if abs(half.tail(np.nextafter([outer], -inward * np.inf))[0]) < SMALLEST_TAIL:
            return outer, median
        if np.isfinite(end):
            return end, median
    found = inward * np.asarray(half.inverse(half.levels), np.float64)  # the quantile function gives out far away
    found[np.isinf(found)] = np.nan
    return inward * np.fmin.reduce(found), inward * np.fmax.reduce(found)


def _atom_pieces(half: Half, integers: bool) -> Floats:
    """List the values. Those that the list leaves out lie in pieces that aren't tabulated."""
    assert half.tail is not None
    if integers:
        first, last = np.asarray(half.inverse(half.levels[[0, -1]]), np.float64)
        lower = half.levels[0] > 0
        first, last = (max(first, last - MOST_ATOMS), last) if lower else (first, min(last, first + MOST_ATOMS))
        values = np.arange(first - 1, last + 1)
        tails = half.tail(values)
        values, starts, ends = values[1:], tails[:-1], tails[1:]
    else:
        values, wanted = np.empty(0), half.levels
        for _ in range(8):
            values = np.union1d(values, half.inverse(wanted))
            values = values[np.isfinite(values)]
            starts, ends = half.tail(np.nextafter(values, -np.inf)), half.tail(values)
            holes = np.flatnonzero(starts[1:] > ends[:-1])
            if not holes.size or len(values) + holes.size > MOST_ATOMS:
                break
            steps = min((MOST_ATOMS - len(values)) // holes.size, 15)
            wanted = np.linspace(ends[holes], starts[holes + 1], steps + 2)[1:-1].ravel()
    rows = constant_pieces(np.column_stack([starts, ends]).ravel(), np.repeat(values, 2))
    rows[1::2, BOTTOM] = np.nan
    return rows[np.append(rows[:-1, START] < rows[1:, START], True)] if len(rows) else rows


def _ends(law: vr.Law) -> tuple[float, float]:
    """Return the upper end of the support, and the lower."""
    low, high = law.support.low, law.support.high
    return np.inf if high is None else float(high), -np.inf if low is None else float(low)


def _has_steps(law: vr.Law) -> bool:
    return law.atomic and law.has("cdf")


def _tabulated(law: vr.Law) -> Table:
    integers = law.discrete and law.labels is None
    if integers and abs(law.quantile(0.5)) > 2**52:
        raise vr.ParameterError(
            f"Interpolation works in floats, which skip integers beyond 2**53, where {law!r} lies. Use another method."
        )
    upper, lower = (
        _atom_pieces(half, integers) if _has_steps(law) else _smooth_pieces(half, end)
        for half, end in zip(_halves(law), _ends(law), strict=True)
    )
    untabulated = constant_pieces(np.array([-1.0]), np.nan)
    upper = np.concatenate([untabulated, upper])
    # The halves are fitted apart, so the lower one must be kept from passing the upper one's first value.
    median = value_at(np.array([-0.5]), *table_of(upper.copy()))[0]
    lower[:, TOP] = np.fmin(lower[:, TOP], median)
    return table_of(np.concatenate([upper, constant_pieces(np.zeros(1), np.nan), lower]))


@vr.kernel
def _by_cubics(u: Real, cubics: Floats, shift: Real) -> tuple[Real, Real]:
    x = cubic_at(signed_tail(u), cubics, shift)
    return x, x == x


@vr.kernel
def _by_steps(u: Real, pieces: Floats, guide: Guide) -> tuple[Real, Real]:
    x = step_at(signed_tail(u), pieces, guide)
    return x, x == x


class Quantiles:
    """The fast quantile function of a univariate law with scalar parameters. Its tables live as long as the law."""

    def __init__(self, law: vr.Law) -> None:
        if law not in _tables:
            with np.errstate(all="ignore"):
                table = _tabulated(law)
                _tables[law] = table, None if _has_steps(law) else cubics_of(table)
        self._table, self._cubics = _tables[law]
        self._halves, self._integers = _halves(law), law.discrete and law.labels is None

    def __call__(self, u: Floats) -> NDArray[Any]:
        """Return the values at some probabilities, or at some signed tails: `signed_tail` leaves those as they are."""
        x, found = _by_steps(u, *self._table) if self._cubics is None else _by_cubics(u, *self._cubics)
        if np.all(found):  # traced code takes this as a condition, and leaves the other values to Python
            return x.astype(np.int64) if self._integers else x
        lanes = np.flatnonzero(~found)
        x[lanes] = self._rare(signed_tail(u[lanes]))
        return x  # as floats, since these may be beyond int64

    def _rare(self, v: Floats) -> Floats:
        x = value_at(v, *self._table)
        for half, side in zip(self._halves, (v < 0, v >= 0), strict=True):
            if (lanes := side & np.isnan(x)).any():
                x[lanes] = half.inverse(v[lanes])
        return x

"""A truncated law from differences of the whole law's CDF, or of its survival function in the upper tail.

It serves wherever those differences keep their digits, and it estimates how many they keep.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from varieties.distribution.functions import Functions
from varieties.distribution.quantiles.tails import ranks

Floats: TypeAlias = NDArray[np.float64]
Rows: TypeAlias = NDArray[np.intp]
"""For each of some values, which set of parameters and bounds it belongs to."""

ROUNDING = 2.0**-51
SMALLEST_MASS = 1e-290
"""Below this, the smallest uniform's share of the mass would underflow."""

GOOD_ERROR, WORST_ERROR = 1e-11, 1e-6
"""Differences are used without question up to the first error, and nothing is used beyond the second."""

LONGEST_STEP = 2.0**64

CLOSE = 2.0**-10
"""Where a tail has changed by less than this share, the density is so level that Gauss's two points integrate it."""

GAUSS_NODES = (1 + np.array([[-1], [1]]) / 3**0.5) / 2


class Differences:
    """The shares of some intervals' masses. `whole`, `low` and `high` have one axis, with an entry for each row.

    A share is counted from the lower bound (the CDF), or from the upper one (the survival function).

    Attributes:
        mass: The probability of each interval.
        error: About how far off a share may be.
    """

    def __init__(self, whole: Functions, low: Floats, high: Floats, discrete: bool) -> None:
        self.whole, self.low, self.high, self.discrete = whole, low, high, discrete
        ends = np.stack([_before(low, discrete), high])  # the bounds are inclusive, and any law may have atoms
        infinite, finite = np.isinf(ends), np.where(np.isinf(ends), 0.0, ends)
        self.cdf = np.where(infinite, ends > 0, whole.cdf(finite))
        self.sf = np.where(infinite, ends < 0, whole.sf(finite))
        upper = self.sf[0] < self.cdf[1]
        outer, inner = np.where(upper, self.sf, self.cdf[::-1])
        self.mass = outer - inner
        # A tail that was computed as 1 minus the rest shows it by its empty last bits.
        coarse = outer * 2.0**56 % 1 == 0
        self.error = np.where(self.mass > SMALLEST_MASS, ROUNDING * np.where(coarse, 1.0, outer) / self.mass, np.inf)
        far = np.flatnonzero((self.error < WORST_ERROR) & (self.mass < 1e-4))
        if far.size and not discrete and whole.has("quantile"):
            # Where the CDF and the quantile disagree, either may be the one that has given out.
            medians = self._by_tail(_Tail.confirmed_quantile, far, np.full(far.size, 0.5), False)
            self.error[far[np.isnan(medians)]] = WORST_ERROR

    def share(self, rows: Rows, x: Floats, upper: bool) -> Floats:
        """Return P(X <= x), or P(X > x) if `upper`."""
        return self._by_tail(_Tail.share if self.discrete else _Tail.fine_share, rows, x, upper)

    def invert(self, rows: Rows, p: Floats, upper: bool) -> Floats:
        """Return the least x whose share is at least p, or at most p if `upper`."""
        return self._by_tail(_Tail.search_integers if self.discrete else _Tail.invert, rows, p, upper)

    def _by_tail(self, function: Callable[[_Tail, Floats], Floats], rows: Rows, values: Floats, upper: bool) -> Floats:
        by_sf, result = (self.sf[int(upper)] < self.cdf[int(upper)])[rows], np.empty(len(rows))
        for lanes, side in ((by_sf, True), (~by_sf, False)):
            if lanes.any():
                result[lanes] = function(_Tail(self, rows[lanes], upper, side), values[lanes])
        return result


class _Tail:
    """Some rows whose shares are counted from the same bound, by the function that is smaller there."""

    def __init__(self, differences: Differences, rows: Rows, upper: bool, by_sf: bool) -> None:
        self.differences, self.rows, self.upper, self.by_sf = differences, rows, upper, by_sf
        self.single = len(differences.low) == 1
        own = slice(None) if self.single else rows
        self.whole, self.low, self.high = differences.whole.take(own), differences.low[own], differences.high[own]
        self.start, end = (differences.sf if by_sf else differences.cdf)[:: -1 if upper else 1, own]
        self.span = end - self.start
        self.sign = -1.0 if upper else 1.0

    def part(self, lanes: Any) -> _Tail:
        return _Tail(self.differences, self.rows[lanes], self.upper, self.by_sf)

    def share(self, x: Floats) -> Floats:
        value = (self.whole.sf if self.by_sf else self.whole.cdf)(np.clip(x, self.low, self.high))
        share = np.clip((value - self.start) / self.span, 0.0, 1.0) + 0.0
        return np.where(x < self.low, float(self.upper), np.where(x >= self.high, float(not self.upper), share))

    def fine_share(self, x: Floats) -> Floats:
        """Return the share, with the density's integral in its place close to the bound, where a difference cancels."""
        share = self.share(x)
        close = np.flatnonzero(share < CLOSE * abs(self.start / self.span))
        if close.size and self.whole.has("logpdf"):
            tail = self.part(close)
            bound = tail.high if self.upper else tail.low
            width = np.clip(x[close], tail.low, tail.high) - bound
            densities = np.exp(tail.whole.logpdf(bound + width * GAUSS_NODES))
            integral = densities.mean(axis=0) * abs(width) / abs(tail.span)
            agrees = abs(integral - share[close]) <= 1e-13 * abs(tail.start / tail.span)  # unlike at an atom or a pole
            share[close[agrees]] = integral[agrees]
        return share

    def reaches(self, x: Floats, p: Floats) -> NDArray[np.bool_]:
        share = self.share(x)
        return np.where(np.isnan(share), x > 1, self.sign * share >= self.sign * p)  # some CDFs are NaN far out

    def invert(self, p: Floats) -> Floats:
        """Take the whole law's quantile where the CDF confirms it, and search elsewhere."""
        x = np.full(len(p), np.nan)
        if (ordinary := p > 1e-30).any():  # further out, SciPy's quantiles are apt to warn as well as fail
            x[ordinary] = (self if ordinary.all() else self.part(ordinary)).confirmed_quantile(p[ordinary])
        if (doubtful := np.isnan(x)).any():
            x[doubtful] = self.part(doubtful).search_floats(p[doubtful])
        return x

    def confirmed_quantile(self, p: Floats) -> Floats:
        """Return what the whole law's quantile gives, or NaN where its CDF disagrees."""
        target = self.start + p * self.span
        try:
            x = np.array((self.whole.isf if self.by_sf else self.whole.quantile)(np.clip(target, 0.0, 1.0)), float)
        except (ValueError, RuntimeError, RuntimeWarning):  # it has no quantile, or that has given out
            x = np.full(len(p), np.nan)
        x[(x < self.low) | (x > self.high) | np.isinf(x)] = np.nan
        doubtful = np.flatnonzero(~(abs(self.share(x) - p) <= 1e-10 * p + 1e-12 * abs(target / self.span)))
        if doubtful.size:  # at an atom, or where floats are sparse, no x has just the share p
            tail, guess, wanted = self.part(doubtful), x[doubtful], p[doubtful]
            step = 4 * abs(np.spacing(guess))
            x[doubtful[tail.reaches(guess - step, wanted) | ~tail.reaches(guess + step, wanted)]] = np.nan
        return x

    def search_floats(self, p: Floats) -> Floats:
        """Halve the floats between the bounds, which takes at most 64 steps."""
        short, enough = ranks(self.low.view(np.int64)) - 1, ranks(self.high.view(np.int64))
        while (unsettled := short + 1 < enough).any():
            middle = (short & enough) + ((short ^ enough) >> 1)
            reached = self.reaches(ranks(middle).view(np.float64), p)
            short, enough = np.where(reached, short, middle), np.where(reached & unsettled, middle, enough)
        return ranks(enough).view(np.float64) + 0.0

    def search_integers(self, p: Floats) -> Floats:
        """Search a list of the shares if it is short, and otherwise search for each value."""
        if self.single and len(p) > 16:
            first, last = np.sort(self._gallop(np.array([p.min(), p.max()])))
            if last - first < 16 * len(p) and max(-first, last) < 2**53:
                listed = np.maximum.accumulate(self.sign * self.share(np.arange(first, last)))
                return first + np.searchsorted(listed, self.sign * p)
        return self._gallop(p)

    def _gallop(self, p: Floats) -> Floats:
        """Bracket by doubling steps from the value nearest 0, since a CDF that sums is slow far out. Then halve."""
        short, enough = np.broadcast_arrays(_before(self.low, True), self.high, p)[:2]
        x, step, last = np.clip(np.zeros(len(p)), self.low, _before(self.high, True)), 1.0, np.full(len(p), np.nan)
        while (unsettled := (short < x) & (x < enough)).any():
            share = self.share(x)
            # Rounding may leave a summed CDF just short of 1 for ever.
            stalled = (share == last) & (abs(share - (not self.upper)) < 1e-14) & np.isinf(enough) & (p > 1e-17)
            reached = (self.sign * share >= self.sign * p) | stalled
            short, enough = np.where(unsettled & ~reached, x, short), np.where(unsettled & reached, x, enough)
            x = np.floor(short / 2 + enough / 2)
            if step <= LONGEST_STEP:
                x = np.where(short >= 0, np.fmin(x, short + step * np.maximum(1, np.spacing(short))), x)
                x = np.where(enough <= 0, np.fmax(x, enough - step * np.maximum(1, np.spacing(-enough))), x)
            x, step, last = np.where(np.isfinite(x), x, enough), 2 * step, share
        return np.where(short == -np.inf, short, enough)


def _before(x: Floats, discrete: bool) -> Floats:
    previous = np.nextafter(x, -np.inf)
    return np.floor(previous) if discrete else previous

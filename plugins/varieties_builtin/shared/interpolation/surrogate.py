"""A cheap stand-in for one tail of a law, from about a thousand of its values.

Fitting the pieces takes some 15,000 values of each tail, and a CDF that is an integral or a series may take 50 µs for
one. But the log of a tail is a very smooth function of the log of the distance from a well-chosen point, the *anchor*.
So a few panels of Chebyshev polynomials match it to rounding. Where they don't, as at a kink, the tail itself is used.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from varieties_builtin.shared.interpolation.pieces import ABSOLUTE_ERROR, RELATIVE_ERROR, SMALLEST_TAIL, Floats

DEGREE = 20
NODES = (1 - np.cos(np.linspace(0, np.pi, DEGREE + 1)))[:, None] / 2
PARTS, MOST_ROUNDS, MOST_FAILURES = 4, 7, 24
MARGIN = 16
"""The last coefficients must be so many times smaller than the error that is allowed, since a step shows so faintly."""

WIDEST_RANGE = 16
"""The most by which the log of the tail may change within a panel, which keeps its rounding errors small."""


class Surrogate:
    """A signed tail between two values, `near` and `far`, which lie on the same side of the anchor.

    Attributes:
        points: Values in no order, so close together that their tails mostly differ by less than a fifth.
        tails: The signed tails at the points.
    """

    def __init__(self, tail: Callable[[Floats], Floats], anchor: float, near: float, far: float) -> None:
        self._tail, self._anchor = tail, anchor
        cuts = self._between(np.array([near]), np.array([far]), np.linspace(0, 1, PARTS + 1)[:, None])
        before, panels, points = np.full(1, np.inf), [], []
        for _ in range(MOST_ROUNDS):
            starts, ends = cuts[:-1].ravel(), cuts[1:].ravel()
            x = self._between(starts, ends, NODES)
            v = tail(x)
            coefficients, misfit = self._fit(x, v)
            largest = abs(v).max(axis=0)
            fits = MARGIN * misfit <= np.minimum(ABSOLUTE_ERROR / largest, RELATIVE_ERROR)
            # Where splitting helped no part, the misfit is the tail's own rounding error.
            is_noise = np.tile((misfit.reshape(PARTS, -1) > before / 16).all(axis=0), PARTS)
            fits |= is_noise & (misfit <= np.minimum(ABSOLUTE_ERROR / largest, 1e-6))
            panels.append(np.vstack([starts, ends, coefficients])[:, fits])
            points.append(np.stack([x.ravel(), v.ravel()]))
            failed = ~fits & (largest >= SMALLEST_TAIL) & (v[0] != v[-1])
            if not 0 < np.count_nonzero(failed) <= MOST_FAILURES:
                break
            cuts = self._between(starts[failed], ends[failed], np.linspace(0, 1, PARTS + 1)[:, None])
            before = misfit[failed]
        kept = np.hstack(panels)
        self._starts, self._ends, self._coefficients = kept[0], kept[1], kept[2:]
        dense = self._between(self._starts, self._ends, np.linspace(0, 1, 6 * WIDEST_RANGE)[:, None]).ravel()
        self.points, self.tails = np.hstack([*points, [dense, self(dense)]])

    def _log_ratio(self, start: Floats, x: Floats) -> Floats:
        """Return the log of how much further x is from the anchor than `start` is."""
        excess = (x - start) / (start - self._anchor)
        coarse = np.log(abs(x - self._anchor)) - np.log(abs(start - self._anchor))
        return np.where((excess > -0.5) & (excess < np.inf), np.log1p(excess), coarse)

    def _between(self, starts: Floats, ends: Floats, shares: Floats) -> Floats:
        """Return points at some shares of the way, in the log of the distance from the anchor."""
        x = starts + (starts - self._anchor) * np.expm1(np.minimum(self._log_ratio(starts, ends) * shares, 700))
        return np.where(shares == 1, ends, np.clip(x, np.minimum(starts, ends), np.maximum(starts, ends)))

    def _fit(self, x: Floats, tails: Floats) -> tuple[Floats, Floats]:
        """Return each column's first tail and coefficients, and the size of the last ones. Nodes count as rounded."""
        s, logs = 2 * self._log_ratio(x[0], x) / self._log_ratio(x[0], x[-1]) - 1, np.log(tails / tails[0])
        usable = (abs(s - (2 * NODES - 1)) < 0.002).all(axis=0) & (np.ptp(logs, axis=0) <= WIDEST_RANGE)
        coefficients = np.full(x.shape, np.inf)
        solved = np.linalg.solve(chebyshev.chebvander(s.T[usable], DEGREE), logs.T[usable, :, None])
        coefficients[:, usable] = solved[..., 0].T
        return np.vstack([tails[0], coefficients]), abs(coefficients[-3:]).max(axis=0)

    def __call__(self, x: Floats) -> Floats:
        """Return the signed tails at some values."""
        v = np.full(x.shape, np.nan)
        order = np.argsort(x, axis=None)
        rising = x.ravel()[order]
        for start, end, (first, *coefficients) in zip(self._starts, self._ends, self._coefficients.T, strict=True):
            inside = slice(np.searchsorted(rising, min(start, end)), np.searchsorted(rising, max(start, end), "right"))
            if inside.start < inside.stop:
                s = 2 * self._log_ratio(start, rising[inside]) / self._log_ratio(start, end) - 1
                v.ravel()[order[inside]] = first * np.exp(chebyshev.chebval(s, coefficients))
        if (left := np.isnan(v)).any():
            values, places = np.unique(x[left], return_inverse=True)
            v[left] = self._tail(values)[places]
        return v

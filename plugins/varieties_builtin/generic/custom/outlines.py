"""A density on a grid between finite ends, from which a method builds an envelope of its own."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import varieties as vr
from varieties_builtin.generic.custom.calls import Floats
from varieties_builtin.generic.custom.rejection import MARGIN, ROUNDING, above_envelope
from varieties_builtin.generic.custom.surveys import peak
from varieties_builtin.generic.custom.targets import Target, TargetRule

CONTINUOUS = TargetRule(lambda target: target.density_name in ("pdf", "logpdf"), "a pdf or logpdf")
LEAST_ACCEPTANCE = 1e-3


class Outline(NamedTuple):
    """A density where its mass is. Beyond each end lies under 1e-17 of it, which no uniform could reach.

    Attributes:
        target: The law.
        low: The lower end: that of the support if the mass comes near it.
        high: The upper end.
        x: Ascending points, from just above `low` to just below `high`.
        logs: The log density at each.
    """

    target: Target
    low: float
    high: float
    x: Floats
    logs: Floats

    def inside(self, x: Floats) -> Floats:
        """Move points off the ends, where the density may have a pole."""
        return np.clip(x, self.x[0], self.x[-1])

    def pole(self, end: float) -> float | None:
        """Return the power of the distance by which the density rises towards an end, or None if it is bounded."""
        k = 0 if end == self.low else -1
        nearest = self.x[k] - end
        further = end + math.copysign(min(abs(nearest) * 2.0**20, (self.high - self.low) / 2), nearest)
        power = (self.target.log_density([further])[0] - self.logs[k]) / np.log((further - end) / nearest)
        return float(power) if -1 < power < -1e-3 else None

    def ceiling(self, function: Callable[[Floats, Floats], Floats], part: slice = slice(None)) -> float:
        """Return a bound on `function(x, log density)` over some of the grid's points and all between them."""
        x, logs = self.x[part], self.logs[part]
        return peak(lambda x: function(x, self.target.log_density(x)), x, function(x, logs))[1] + MARGIN

    def require_acceptance(self, method: str, log_area: float) -> None:
        """Refuse an envelope with so large an area that few candidates would be accepted."""
        acceptance = math.exp(min(self.target.survey.log_mass - log_area, 0.0))
        if not acceptance >= LEAST_ACCEPTANCE:
            raise vr.ParameterError(
                f"custom: {method} would accept {acceptance:.2g} of its candidates, and needs {LEAST_ACCEPTANCE}. "
                "The density has too narrow a peak or too long a tail for its envelope. Use inversion."
            )


def bounded_outline(target: Target, method: str) -> Outline:
    """Return the outline for a method whose envelope is bounded."""
    outline = outline_of(target)
    for end in (outline.low, outline.high):
        if outline.pole(end):
            raise vr.ParameterError(
                f"custom: {method} needs a bounded density, but this has a pole at x = {end:.12g}. "
                "Use switching or inversion."
            )
    return outline


def outline_of(target: Target) -> Outline:
    survey = target.survey
    bulk = survey.x[survey.bulk()]
    near = (bulk[-1] - bulk[0]) / 1000
    low = target.low if bulk[0] - target.low < near else float(bulk[0])
    high = target.high if target.high - bulk[-1] < near else float(bulk[-1])
    first, last = max(np.nextafter(low, high), low + 1e-300), min(np.nextafter(high, low), high - 1e-300)
    kept, ends = (survey.x > first) & (survey.x < last), target.log_density([first, last])
    logs = np.concatenate([ends[:1], survey.logs[kept], ends[1:]])
    # As in the survey, a formula that fails where there is no mass counts as 0.
    logs = np.where(np.isnan(logs), -np.inf, logs)
    return Outline(target, low, high, np.concatenate([[first], survey.x[kept], [last]]), logs)


def depth_below(target: Target, x: Floats, log_envelope: Floats) -> Floats:
    """Return the log of the envelope over the density, which is checked to be >= 0 at every candidate."""
    depth = np.nan_to_num(log_envelope - target.log_density(x), nan=np.inf, posinf=np.inf, neginf=-np.inf)
    if depth.min(initial=0.0) < -ROUNDING:
        raise above_envelope(x[depth.argmin()], -depth.min(), "Give points near its peaks")
    return depth


def pick_piece(u: Floats, cumulative: Floats) -> tuple[NDArray[np.intp], Floats]:
    """Return the piece that each uniform falls in, and how far through it, given `cumulative_shares`."""
    piece = np.searchsorted(cumulative, u, side="right") - 1
    return piece, (u - cumulative[piece]) / (cumulative[piece + 1] - cumulative[piece])


def cumulative_shares(log_areas: Floats) -> Floats:
    """Return 0, and then the share of an envelope up to the end of each piece."""
    sums = np.cumsum(np.append(0.0, np.exp(log_areas - log_areas.max())))
    return sums / sums[-1]

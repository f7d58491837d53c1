"""Importance sampling: the mean of f / g under a proposal with density g."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from varieties.errors import ParameterError
from varieties.laws import Law
from varieties.montecarlo.calls import evaluate, require_finite
from varieties.montecarlo.estimators import Estimator, Series
from varieties.montecarlo.integrands import OWNER, Box, Integrand
from varieties.montecarlo.moments import Moments
from varieties.sampling.functions import LawLike, law, sample
from varieties.validation.intervals import show

if TYPE_CHECKING:
    from varieties.plans.chunks import Rng

PROBES = 1024


class ImportanceEstimator(Estimator):
    """Draws points from a proposal. Those outside the box count as 0, and `f` never sees them."""

    def __init__(self, f: Integrand, proposal: LawLike) -> None:
        super().__init__(OWNER, self._observe)
        self.f, self.laws = f, _read_proposal(proposal, f.box)
        self._on_a_bound = 0
        _require_no_gap(f, self.laws)

    def _observe(self, rng: Rng, count: int) -> Series:
        box = self.f.box
        drawn = [sample(each, size=count, rng=rng) for each in self.laws]
        points = np.column_stack(drawn).T
        low, high = np.transpose(box.sides)[:, :, None]
        inside = ((low < points) & (points < high)).all(axis=0)
        self._on_a_bound += int(((low <= points) & (points <= high)).all(axis=0).sum() - inside.sum())
        values, ratios = np.zeros(count), np.zeros(count)
        if inside.any():
            values[inside] = self.f.at(list(points[:, inside]))
        if (counted := values != 0).any():
            log_density = sum(each.logpdf(x[counted]) for each, x in zip(self.laws, drawn, strict=True))
            with np.errstate(all="ignore"):  # far in a tail 1 / g overflows where f / g doesn't
                ratios[counted] = np.copysign(np.exp(np.log(abs(values[counted])) - log_density), values[counted])
            require_finite(OWNER, "f over the proposal's density", ratios, list(points))
        return Series(ratios, crude=[values * ratios * box.volume] if box.finite else ())

    def doubts(self, moments: Moments) -> list[str]:
        """Add the points that were lost to rounding."""
        rounded = (
            f"{self._on_a_bound:,} points were rounded onto a bound and count as 0, so the value may be biased. "
            "Change variables so that this bound is 0, where floats are finest."
        )
        return super().doubts(moments) + ([rounded] if self._on_a_bound else [])

    def crude_variance(self, moments: Moments) -> float:
        """A crude value's mean square is the volume times the integral of f squared, which these points estimate."""
        return float(moments.mean[1] - moments.mean[0] ** 2) if self.f.box.finite else 0.0


def _require_no_gap(f: Integrand, laws: list[Law]) -> None:
    """Refuse a proposal with no density in a part of the box where f matters, as far as some probes can tell."""
    coordinates, jacobian = f.box.place(f.box.uniforms(0, PROBES))
    points = np.transpose(coordinates)
    ends = np.cumsum([math.prod(each.value_shape) for each in laws])
    gaps = np.zeros(PROBES, bool)
    for each, own in zip(laws, np.split(points, ends[:-1], axis=1), strict=True):
        gaps |= each.logpdf(own.reshape(PROBES, *each.value_shape)) == -np.inf
    if not gaps.any():
        return
    # A density that merely underflows in a far tail, where f is all but 0 or overflows to NaN, leaves no gap.
    with np.errstate(all="ignore"):
        sizes = np.nan_to_num(abs(evaluate(OWNER, f.name, f.function, coordinates) * jacobian), posinf=0)
    if sizes[gaps].sum() > 1e-6 * sizes.sum():
        raise ParameterError(
            f"{OWNER}: the proposal has no density at {', '.join(map(show, points[np.argmax(sizes * gaps)]))}, "
            "where f isn't 0, so it would miss part of the integral. Use a proposal that fills the bounds."
        )


def _read_proposal(proposal: Any, box: Box) -> list[Law]:
    if proposal is None:
        raise ParameterError(f"{OWNER}: method 'importance' needs proposal, a law such as vr.law('exponential').")
    listed = isinstance(proposal, list | tuple)
    laws = [law(each) for each in (proposal if listed else [proposal])]
    laws = laws if listed or laws[0].value_shape else laws * len(box)
    for each in laws:
        if each.discrete or each.batch_shape or len(each.value_shape) > 1 or not each.has("logpdf"):
            raise ParameterError(
                f"{OWNER}: a proposal must be one continuous law of numbers or vectors, with a density; got {each!r}."
            )
    by_axis = [each for each in laws for _ in range(math.prod(each.value_shape))]
    if len(by_axis) != len(box):
        raise ParameterError(f"{OWNER}: the bounds have {len(box)} dimension(s), but the proposal has {len(by_axis)}.")
    for each, (low, high) in zip(by_axis, box.sides, strict=True):
        support, (first, last) = each.support, each.truncate or (-math.inf, math.inf)
        first = first if support.low is None else max(first, np.max(support.low))
        last = last if support.high is None else min(last, np.min(support.high))
        slack = 1e-12 * (high - low) if math.isfinite(high - low) else 0  # a support's ends are rounded
        if first > low + slack or last < high - slack:
            raise ParameterError(
                f"{OWNER}: the proposal reaches from {show(first)} to {show(last)}, so it would miss part of "
                f"({show(low)}, {show(high)}). Use a wider proposal, or narrower bounds if f is 0 there."
            )
    return laws

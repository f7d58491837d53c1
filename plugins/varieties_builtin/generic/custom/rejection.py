"""Rejection for a custom law: under the user's envelope, or by the ratio of uniforms.

Too low an envelope would silently sample another law. So it is checked on the survey's grid, and again
at every candidate.
"""

import math
from typing import Any, NamedTuple

import numpy as np

import varieties as vr
from varieties_builtin.generic.custom.calls import Floats
from varieties_builtin.generic.custom.surveys import peak
from varieties_builtin.generic.custom.targets import Target, TargetRule

ROUNDING = 1e-7
"""By so much the log density may pass its bound, as it does where a constant was rounded to 8 digits."""

MARGIN = 1e-6
"""Added to the log of a bound that was found numerically."""

LEAST_ACCEPTANCE = 1e-5
HAS_DENSITY = TargetRule(lambda target: target.density_name is not None, "a pdf, logpdf or pmf")


def highest(target: Target, function: Any) -> tuple[float, float]:
    """Return where `function(x, log density)` is largest, and its value there. Points without mass don't count."""

    def where_dense(x: Floats, logs: Floats) -> Floats:
        return np.nan_to_num(
            np.where(logs > -np.inf, function(x, logs), -np.inf), nan=-np.inf, posinf=np.inf, neginf=-np.inf
        )

    bulk = target.survey.bulk()
    x, logs = target.survey.x[bulk], target.survey.logs[bulk]
    if not target.discrete:  # the grid stops just short of a finite end
        ends = [
            np.nextafter(end, x[0])
            for end, k in ((target.low, 0), (target.high, -1))
            if np.isfinite(end) and x[k] == target.survey.x[k]
        ]
        x = np.unique(np.append(x, [each if abs(each) > 1e-300 else math.copysign(1e-300, each) for each in ends]))
        return peak(lambda x: where_dense(x, target.log_density(x)), x, where_dense(x, target.log_density(x)))
    values = where_dense(x, logs)
    return float(x[values.argmax()]), float(values.max())


def above_envelope(x: float, excess: float, way_out: str) -> vr.ParameterError:
    factor = math.exp(excess) if excess < 700 else math.inf
    return vr.ParameterError(
        f"custom: the density is above its envelope at x = {x:.12g}, by a factor of {factor:.9g}. {way_out}."
    )


class Hat(NamedTuple):
    """An envelope, the log of its constant, and how many candidates a position tries at a time."""

    law: vr.Law
    log_constant: float
    depth: int


def hat_setup(target: Target, envelope: vr.Law, constant: float | None) -> tuple[Target, Hat]:
    x, needed = highest(target, lambda x, logs: logs - envelope.logpdf(x))
    if needed == np.inf:
        raise above_envelope(x, needed, "Use an envelope that covers the support and any pole")
    log_constant = needed + MARGIN if constant is None else math.log(constant)
    if needed > log_constant + ROUNDING:
        raise above_envelope(x, needed - log_constant, "Raise the constant, or leave it out to have it found")
    acceptance = math.exp(target.survey.log_mass - log_constant)
    if acceptance < LEAST_ACCEPTANCE:
        raise vr.ParameterError(
            f"custom: rejection would accept {acceptance:.2g} of its candidates; the density is highest over its "
            f"envelope at x = {x:.12g}. Use an envelope with more mass there, a smaller constant, or inversion."
        )
    if target.has("squeeze"):
        x, excess = highest(target, lambda x, logs: np.log(target.on_support("squeeze", x, 0.0)) - logs)
        if excess > ROUNDING:
            raise vr.ParameterError(f"custom: squeeze is above the density at x = {x:.12g}. It must stay below.")
    return target, Hat(envelope, log_constant, max(int(0.2 / acceptance), 1))


def accepts(target: Target, hat: Hat, y: Any, u: Floats) -> Any:
    ceiling = hat.log_constant + hat.law.logpdf(y)
    height = np.log(u) + ceiling
    logs = np.log(target.on_support("squeeze", y, 0.0)) if target.has("squeeze") else np.full(y.shape, -np.inf)
    unsure = ~(height < logs)
    logs[unsure] = target.log_density(y[unsure])
    excess = np.where(np.isfinite(logs), logs - ceiling, 0.0)
    if excess.max() > ROUNDING:
        k = excess.argmax()
        raise above_envelope(y.flat[k], excess.flat[k], "Raise the constant, or give points near its peaks")
    return height < logs


def hat_acceptance(target: Target, envelope: vr.Law, constant: float | None) -> float:
    with np.errstate(all="ignore"):
        log_mass = (target.survey if target.discrete else target.integral).log_mass
        return math.exp(log_mass - hat_setup(target, envelope, constant)[1].log_constant)


@vr.array_method(
    "custom",
    "rejection",
    setup=hat_setup,
    acceptance=hat_acceptance,
    rules=[HAS_DENSITY, vr.Rule(lambda envelope: envelope is not None, "an envelope")],
    citation="von Neumann 1951",
)
def rejection(rng: vr.Batch, target: Target, hat: Hat) -> Any:
    """Draw y from the envelope g, and accept it with probability f(y) / (constant g(y)).

    An accepted y is the position of a uniform point under f, so it has the density f, whatever that integrates to. This
    needs `f <= constant g` everywhere. The set-up finds the least such constant if you give none, and every candidate
    is checked against it. A `squeeze` accepts most candidates without a call of f.
    """
    values, step = np.empty(len(rng), np.int64 if target.discrete else np.float64), max(2**17 // hat.depth, 1)
    for first in range(0, len(rng), step):
        waiting = np.arange(first, min(first + step, len(rng)))
        while waiting.size:
            lanes = rng[waiting]
            y = lanes.sample(hat.law, size=hat.depth)
            accepted = accepts(target, hat, y, lanes.uniform(hat.depth))
            values[waiting] = y[np.arange(len(y)), accepted.argmax(axis=1)]
            waiting = waiting[~accepted.any(axis=1)]
    return values


class Box(NamedTuple):
    """The rectangle (0, 1) by (left, right) that holds the region, for the density over its top and about its mode."""

    mode: float
    log_top: float
    left: float
    right: float

    def acceptance(self, log_mass: float) -> float:
        return math.exp(log_mass - self.log_top) / (2 * (self.right - self.left))


def box_of(target: Target) -> Box:
    mode, log_top = highest(target, lambda _, logs: logs)
    log_top += MARGIN
    sides = [
        highest(target, lambda x, logs, sign=sign: np.log(sign * (x - mode)) + (logs - log_top) / 2) for sign in (-1, 1)
    ]
    box = Box(mode, log_top, -np.exp(sides[0][1] + MARGIN), np.exp(sides[1][1] + MARGIN))
    if not (log_top < np.inf and box.acceptance(target.survey.log_mass) >= 1e-3):
        widest = max(sides, key=lambda side: side[1])[0]
        raise vr.ParameterError(
            f"custom: ratio-of-uniforms needs f(x) and x**2 f(x) to be bounded, and a box that accepts 0.001 or "
            f"more. Here they peak at x = {mode:.6g} and x = {widest:.6g}. Use inversion."
        )
    return box


def box_acceptance(target: Target) -> float:
    with np.errstate(all="ignore"):
        return box_of(target).acceptance(target.integral.log_mass)


@vr.vector_method(
    "custom",
    "ratio-of-uniforms",
    inputs=["uniform", "uniform"],
    setup=lambda target: (target, *box_of(target)),
    compiled=False,
    rules=[TargetRule(lambda target: target.density_name in ("pdf", "logpdf"), "a pdf or logpdf")],
    acceptance=box_acceptance,
    citation="Kinderman and Monahan 1977",
)
def ratio_of_uniforms(
    u: Floats, v: Floats, target: Target, mode: float, log_top: float, left: float, right: float
) -> tuple[Floats, Any]:
    """The slope of a uniform point in a region under the density's root, whose box is found numerically.

    If a point (u, w) is uniform in the region `0 < u <= sqrt(f(mode + w / u))`, then `mode + w / u` has the density f.
    The region fits in a box if both `f(x)` and `x**2 f(x)` are bounded. The method draws points of that box until one
    lies in the region, so you needn't supply an envelope.
    """
    offset = (left + (right - left) * v) / u
    x = mode + offset
    root = np.exp((target.log_density(x) - log_top) / 2)
    reach = np.nan_to_num(root * np.fmax(1.0, offset / np.where(offset < 0, left, right)), posinf=0.0)
    if reach.max() > 1 + ROUNDING:
        raise above_envelope(x[reach.argmax()], 2 * math.log(reach.max()), "Give points near its peaks")
    return x, u < root

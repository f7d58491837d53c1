"""The classic methods for one tail of the normal, offered for bounds that lie on one side of the mean.

Each draws an offset from the nearer bound, in standard deviations, and so serves either tail.
"""

import math

import varieties as vr
from varieties.math import Real, expm1, log, log1p, maximum, sqrt, where
from varieties_builtin.shared.gaussian import mills_ratio


def tail_setup(mean: Real, sd: Real, truncate_low: Real, truncate_high: Real) -> tuple[Real, Real, Real, Real]:
    """Return the nearer bound's distance a from the mean, the interval's width, that bound, and a step outwards."""
    upper = truncate_low >= mean
    a = maximum(truncate_low - mean, mean - truncate_high) / sd
    return a, (truncate_high - truncate_low) / sd, where(upper, truncate_low, truncate_high), where(upper, sd, -sd)


def tail_rule(least: float, most: float, narrowest: float, text: str) -> vr.Rule:
    def holds(mean: Real, sd: Real, truncate_low: Real, truncate_high: Real) -> Real:
        a, width, _, _ = tail_setup(mean, where(sd > 0, sd, 1.0), truncate_low, truncate_high)
        return (sd > 0) & (a >= least) & (a <= most) & (width >= narrowest)

    return vr.Rule(holds, text, edges=[{"truncate": (least, None)}, {"truncate": (-3.5, -3)}])


def scaled_mass(a: float, width: float) -> float:
    """Return the normal's mass from a to a + width, over its density at a."""
    return mills_ratio(a) - mills_ratio(a + width) * math.exp(-width * (a + width / 2))


def marsaglia_acceptance(mean: float, sd: float, truncate_low: float, truncate_high: float) -> float:
    a, width, _, _ = tail_setup(mean, sd, truncate_low, truncate_high)
    rayleigh_mass = -math.expm1(-width * (a + width / 2))
    return a * scaled_mass(a, width) / rayleigh_mass if rayleigh_mass > 1e-8 else 1.0


@vr.vector_method(
    "normal",
    "marsaglia-tail",
    inputs=["uniform", "uniform"],
    setup=tail_setup,
    truncation="required",
    rules=[tail_rule(0.1, 1e150, 0.0, "sd > 0, and bounds on one side of the mean, from 0.1 sd to 1e150 sd away")],
    portable=True,
    acceptance=marsaglia_acceptance,
    citation="Marsaglia 1964",
)
def marsaglia_tail(u: Real, v: Real, a: Real, width: Real, bound: Real, step: Real) -> tuple[Real, Real]:
    """X = sqrt(a**2 - 2 log U), accepted if V X < a. A second bound narrows the range of U.

    The candidate has a density in proportion to `x exp(-x**2 / 2)` beyond a, which is easy to invert. Accepting it with
    probability a / x removes the factor x, and leaves the normal's tail. The further out the bound is, the fewer are
    rejected.
    """
    e = -log1p((1 - u) * expm1(-width * (a + width / 2)))
    x = sqrt(a * a + 2 * e)
    return bound + step * (2 * e / (x + a)), v * x < a  # the offset is x - a, which would cancel far out


def polar_acceptance(mean: float, sd: float, truncate_low: float, truncate_high: float) -> float:
    a, width, _, _ = tail_setup(mean, sd, truncate_low, truncate_high)
    one = scaled_mass(a, width) * math.sqrt(2 / math.pi)  # for one coordinate, given a point outside the circle
    return math.pi / 4 * one * (2 - one * math.exp(-a * a / 2))


@vr.vector_method(
    "normal",
    "polar-tail",
    inputs=["uniform", "uniform"],
    setup=tail_setup,
    truncation="required",
    rules=[tail_rule(0.0, 20.0, 0.1, "sd > 0, and bounds on one side of the mean, within 20 sd and 0.1 sd apart")],
    portable=True,
    acceptance=polar_acceptance,
    citation="Marsaglia and Bray 1964",
)
def polar_tail(u: Real, v: Real, a: Real, width: Real, bound: Real, step: Real) -> tuple[Real, Real]:
    """The polar method for a pair outside the circle of radius a. The first that lies in either tail is taken.

    A normal can exceed a in size only if its pair lies outside that circle. The squared radius is exponential, and so
    has no memory: adding `a**2` to it gives just such a pair. Either coordinate may still be too small, and the attempt
    fails if neither lies between the bounds.
    """
    p, q = abs(2 * u - 1), abs(2 * v - 1)
    s = p * p + q * q
    t = sqrt((a * a - 2 * log(s)) / s)
    first, second = p * t - a, q * t - a
    offset = where((first > 0) & (first <= width), first, second)
    return bound + step * offset, (s > 0) & (s < 1) & (offset > 0) & (offset <= width)


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [marsaglia_tail, polar_tail]

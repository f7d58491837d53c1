"""Cheng's beta generator, for comparison with the default."""

import math

import varieties as vr
from varieties.math import Real, expm1, log, log1p, maximum, minimum, sqrt, where
from varieties_builtin.continuous.beta import both, from_log_odds
from varieties_builtin.continuous.gamma import LOG_4
from varieties_builtin.shared.marsaglia_tsang import stirling_ratio


def cheng_setup(a: Real, b: Real) -> tuple[Real, ...]:
    """Return the smaller shape, the sum, the envelope's scale, the log odds at its centre, and their direction."""
    least, total = minimum(a, b), a + b
    curvature = where(least > 1, a * (b - 1) + b * (a - 1), 1.0)  # 2 a b - a - b
    scale = where(least > 1, sqrt(((a - 1) + (b - 1)) / curvature), 1 / least)
    return least, total, scale, log(a / b), where(a <= b, 1.0, -1.0)


def cheng_acceptance(a: float, b: float) -> float:
    ratios = stirling_ratio(a) * stirling_ratio(b) / stirling_ratio(a + b)
    return ratios * math.sqrt(math.tau * (1 / a + 1 / b)) / (4 * cheng_setup(a, b)[2])


@vr.vector_method(
    "beta",
    "cheng",
    inputs=["uniform", "uniform"],
    setup=cheng_setup,
    valid=both(vr.Interval(1e-15, 1e15)),
    portable=True,
    acceptance=cheng_acceptance,
    citation="Cheng 1978",
)
def cheng(u1: Real, u2: Real, least: Real, total: Real, scale: Real, centre: Real, sign: Real) -> tuple[Real, Real]:
    """Rejection of the odds X / (1 - X) under a log-logistic envelope (algorithm BA, which BB and BC squeeze).

    The log odds of a beta variate form a single hump near `log(a / b)`, whatever the shapes are. The candidate is a
    logistic variate with that centre, and a scale that is fitted to the hump. The second uniform accepts it with the
    ratio of the two densities, and the log odds are then converted to a proportion. At least a quarter of the attempts
    succeed.
    """
    logit = log(u1 / (1 - u1))
    v = scale * logit
    # The paper's log((b + W) / (a + b)) for W = a exp(v), with the smaller shape as a so that nothing cancels.
    # Beyond v = 700, where exp(v) would overflow, it grows as v does.
    growth = log1p(least / total * expm1(minimum(v, 700.0))) + maximum(v - 700, 0.0)
    return from_log_odds(centre + sign * v), log(u1 * u1 * u2) <= logit - LOG_4 + least * v - total * growth


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [cheng]

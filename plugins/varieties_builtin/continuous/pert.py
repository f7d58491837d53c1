"""The PERT distribution: a beta that is stretched between two ends, and given by its mode."""

import varieties as vr
from varieties.math import Real, where
from varieties_builtin.continuous import beta
from varieties_builtin.shared import gamma_pairs
from varieties_builtin.shared.domains import PROBABILITY, REAL
from varieties_builtin.shared.marsaglia_tsang import CUBE_CITATION, cube_acceptance


def beta_shapes(low: Real, mode: Real, high: Real, weight: Real) -> dict[str, Real]:
    width = where(high > low, high - low, 1.0)
    return {"a": 1 + weight * ((mode - low) / width), "b": 1 + weight * ((high - mode) / width)}


pert = vr.Distribution(
    "pert",
    [
        vr.Parameter("low", REAL, "The least value", aliases=["minimum"]),
        vr.Parameter("mode", REAL, "The most likely value"),
        vr.Parameter("high", REAL, "The greatest value", aliases=["maximum"]),
        vr.Parameter("weight", vr.Interval(0, 1e300), "The mode's weight in the mean; each end has 1", default=4),
    ],
    default="gamma-ratio",
    summary="A smooth three-point estimate, with mean (low + 4 mode + high) / 6.",
    density=r"f(x) \propto (x - \mathrm{low})^{w m} (\mathrm{high} - x)^{w (1 - m)},"
    r" \quad m = \frac{\mathrm{mode} - \mathrm{low}}{\mathrm{high} - \mathrm{low}},\ w = \mathrm{weight}",
    aliases=["beta-pert"],
    location="low",
    scale=lambda low, high: high - low,
    standard=beta_shapes,
    rules=[vr.Rule(lambda low, mode, high: (low <= mode) & (mode <= high), "low <= mode <= high")],
    support=PROBABILITY,
    functions=beta.functions,
    example={"low": 2, "mode": 4, "high": 10},
    cases=[{"low": -3, "mode": 7, "high": 7, "weight": 30}],
)


@vr.vector_method(
    "pert",
    "gamma-ratio",
    inputs=gamma_pairs.PAIR_INPUTS,
    setup=gamma_pairs.pair_setup,
    portable=True,
    acceptance=lambda a, b: cube_acceptance(a, b),
    citation=CUBE_CITATION,
)
def gamma_ratio(z1: Real, z2: Real, u: Real, d1: Real, c1: Real, d2: Real, c2: Real) -> tuple[Real, Real]:
    """G / (G + H) for two gammas, which one test accepts together.

    That share is a beta variate, which is then stretched from low to high. Its shapes are `a = 1 + weight m` and
    `b = 1 + weight (1 - m)`, where m is the mode's place between the ends, from 0 to 1. Both are at least 1, so
    Marsaglia and Tsang's attempt gives the gammas without boosting.
    """
    v1, v2, accepted = gamma_pairs.pair_attempt(z1, z2, u, d1, c1, d2, c2)
    return d1 * v1 / (d1 * v1 + d2 * v2), accepted


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [pert]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [gamma_ratio]

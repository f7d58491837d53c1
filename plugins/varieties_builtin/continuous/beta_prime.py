"""The beta prime distribution. Where b is below 0.06 a value can be beyond float64."""

from types import SimpleNamespace

import numpy as np

import varieties as vr
from varieties.math import Real
from varieties_builtin.shared import gamma_pairs
from varieties_builtin.shared.domains import NON_NEGATIVE, POSITIVE, SCALE
from varieties_builtin.shared.formulas import Numbers, continuous_functions
from varieties_builtin.shared.incomplete_beta import beta_kernel, beta_tail, odds_guess, shares
from varieties_builtin.shared.marsaglia_tsang import CUBE_CITATION, cube_acceptance


def logpdf(x: Numbers, a: Numbers, b: Numbers) -> Numbers:
    at_zero = np.where(a == 1, np.log(b), np.where(a < 1, np.inf, -np.inf))
    return np.where(x > 0, beta_kernel(a, b, *shares(x, 1.0), np.log(x)) - np.log(x), at_zero)


def functions(_: object, a: Numbers, b: Numbers) -> SimpleNamespace:
    return continuous_functions(
        (a, b),
        (0.0, np.inf),
        logpdf=logpdf,
        tail=lambda x, upper, a, b: beta_tail(a, b, *shares(x, 1.0), upper, np.log(x)),
        guess=odds_guess,
        mean=lambda a, b: np.where(b > 1, a / (b - 1), np.inf),
        var=lambda a, b: np.where(b > 2, a / (b - 1) * (1 + a / (b - 1)) / (b - 2), np.inf),
    )


beta_prime = vr.Distribution(
    "beta-prime",
    [
        vr.Parameter("a", POSITIVE, "The power by which the CDF rises from 0", aliases=["alpha"]),
        vr.Parameter("b", POSITIVE, "The power by which the tail falls", aliases=["beta"]),
        SCALE,
    ],
    default="gamma-ratio",
    summary="The odds of a beta proportion, or the ratio of two gammas.",
    density=r"f(x) = \frac{x^{a-1} (1+x)^{-a-b}}{B(a, b)}",
    scale="scale",
    support=NON_NEGATIVE,
    functions=functions,
    example={"a": 2, "b": 5},
    cases=[{"a": 0.02, "b": 0.4, "scale": 3}, {"a": 1e5, "b": 3000}],
)


@vr.vector_method(
    "beta-prime",
    "plain",
    inputs=gamma_pairs.PAIR_INPUTS,
    setup=gamma_pairs.pair_setup,
    valid={"a": vr.Interval(1, None), "b": vr.Interval(1, None)},
    portable=True,
    acceptance=lambda a, b: cube_acceptance(a, b),
    citation=CUBE_CITATION,
)
def plain(z1: Real, z2: Real, u: Real, d1: Real, c1: Real, d2: Real, c2: Real) -> tuple[Real, Real]:
    """Two gammas by Marsaglia and Tsang's method, and their ratio.

    The odds `X / (1 - X)` of a beta variate `X = G / (G + H)` are G / H. The two gamma candidates are `d1 v1` and
    `d2 v2`, each the cube of a shifted normal, and one uniform accepts both or neither.
    """
    v1, v2, accepted = gamma_pairs.pair_attempt(z1, z2, u, d1, c1, d2, c2)
    return d1 / d2 * (v1 / v2), accepted


boosted = vr.vector_method(
    "beta-prime",
    "boosted",
    inputs=gamma_pairs.BOOSTED_PAIR_INPUTS,
    setup=gamma_pairs.log_ratio_setup,
    portable=True,
    acceptance=lambda a, b: cube_acceptance(a + 1, b + 1),
)(gamma_pairs.ratio_attempt)
gamma_ratio = vr.hybrid_method(
    "beta-prime",
    "gamma-ratio",
    [plain, boosted],
    valid={"a": POSITIVE, "b": POSITIVE},
    summary="G / H for gammas of shapes a and b; through logarithms where a shape is below 1.",
)


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [beta_prime]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [gamma_ratio]

"""The beta distribution.

At tiny parameters many values are rightly 0 or 1, since no other float is as near. The methods work
in logarithms there, so the two ends get their true shares.
"""

import math
from types import SimpleNamespace

import numpy as np

import varieties as vr
from varieties.math import Real, exp, log, maximum, where
from varieties_builtin.shared import gamma_pairs
from varieties_builtin.shared.boosting import drops_apart, drops_setup
from varieties_builtin.shared.domains import POSITIVE, PROBABILITY
from varieties_builtin.shared.formulas import (
    Numbers,
    continuous_functions,
    patched,
    piecewise,
)
from varieties_builtin.shared.incomplete_beta import (
    beta_logpdf,
    beta_tail,
    log_beta_tail,
    odds_guess,
    scipy_can_invert,
    shares,
)
from varieties_builtin.shared.marsaglia_tsang import CUBE_CITATION, cube_acceptance
from varieties_builtin.shared.scipy_inversion import BETA_SHAPES, scipy_inversion


def tail(x: Numbers, upper: bool, a: Numbers, b: Numbers) -> Numbers:
    from scipy import special

    ordinary = piecewise(np.maximum(a, b) <= 1e5, special.betaincc if upper else special.betainc, 0.0, a, b, x)
    doubtful = ~(ordinary > 1e-50) | (x < 1e-290) | (a + b < 1e-50)
    return patched(ordinary, doubtful, lambda a, b, x: beta_tail(a, b, x, 1 - x, upper), a, b, x)


def guess(p: Numbers, upper: bool, a: Numbers, b: Numbers) -> Numbers:
    from scipy import special

    def by_limit(a: Numbers, b: Numbers, p: Numbers) -> Numbers:
        return shares(odds_guess(p, upper, a, b), 1.0)[0]

    return piecewise(scipy_can_invert(p, a, b), special.betainccinv if upper else special.betaincinv, by_limit, a, b, p)


def functions(_stats: object, a: Numbers, b: Numbers) -> SimpleNamespace:
    return continuous_functions(
        (a, b),
        (0.0, 1.0),
        logpdf=beta_logpdf,
        tail=tail,
        log_tail=lambda x, upper, a, b: log_beta_tail(a, b, x, 1 - x, upper),
        guess=guess,
        mean=lambda a, b: 1 / (1 + b / a),
        var=lambda a, b: 1 / (1 + b / a) / (1 + a / b) / (a + b + 1),
    )


beta = vr.Distribution(
    "beta",
    [
        vr.Parameter("a", POSITIVE, "The shape that pulls towards 1", aliases=["alpha"]),
        vr.Parameter("b", POSITIVE, "The shape that pulls towards 0", aliases=["beta"]),
    ],
    default="hybrid",
    summary="A random proportion, with mean a / (a + b).",
    density=r"f(x) = \frac{x^{a-1} (1-x)^{b-1}}{B(a, b)}",
    support=PROBABILITY,
    functions=functions,
    example={"a": 2, "b": 5},
    cases=[{"a": 0.5, "b": 0.7}, {"a": 0.05, "b": 3}, {"a": 4, "b": 4}, {"a": 3000, "b": 1e5}],
)


def both(interval: vr.Interval) -> dict[str, vr.Interval]:
    return {"a": interval, "b": interval}


@vr.kernel
def from_log_odds(log_odds: Real) -> Real:
    odds = exp(-abs(log_odds))
    lesser = odds / (1 + odds)
    return where(log_odds < 0, lesser, 1 - lesser)


def plain_setup(a: Real, b: Real) -> tuple[Real, ...]:
    d1, c1, d2, c2 = gamma_pairs.pair_setup(a, b)
    unit = 1 / maximum(d1, d2)  # in this unit the sum of the gammas can't overflow
    return d1 * unit, d2 * unit, d1, c1, d2, c2


@vr.vector_method(
    "beta",
    "plain",
    inputs=gamma_pairs.PAIR_INPUTS,
    setup=plain_setup,
    valid=both(vr.Interval(1, None)),
    portable=True,
    acceptance=lambda a, b: cube_acceptance(a, b),
    citation=CUBE_CITATION,
)
def plain(z1: Real, z2: Real, u: Real, size1: Real, size2: Real, *constants: Real) -> tuple[Real, Real]:
    """Two gammas by Marsaglia and Tsang's method, and the first one's share of their sum.

    If G and H are independent gammas of shapes a and b, then `G / (G + H)` is a beta variate. Each candidate is the
    cube of a shifted normal, as in the gamma's own default. One uniform accepts both, with the product of their two
    chances, which leaves them independent.
    """
    v1, v2, accepted = gamma_pairs.pair_attempt(z1, z2, u, *constants)
    x, y = size1 * v1, size2 * v2
    return x / (x + y), accepted


@vr.vector_method(
    "beta",
    "boosted",
    inputs=gamma_pairs.BOOSTED_PAIR_INPUTS,
    setup=gamma_pairs.log_ratio_setup,
    portable=True,
    acceptance=lambda a, b: cube_acceptance(a + 1, b + 1),
)
def boosted(*inputs_and_constants: Real) -> tuple[Real, Real]:
    """The same share through logarithms, with both gammas boosted.

    A gamma of shape a is one of shape a + 1 times `U**(1 / a)`. At a tiny shape that factor underflows, and the share
    would be 0 / 0. So the method forms the log odds `log(G / H)`, and converts them to a proportion at the end.
    """
    log_odds, accepted = gamma_pairs.log_ratio_attempt(*inputs_and_constants)
    return from_log_odds(log_odds), accepted


@vr.vector_method(
    "beta",
    "johnk",
    inputs=["exponential", "exponential"],
    setup=lambda a, b: (a, b, *drops_setup(a, b)),
    valid=both(vr.Interval(0, 1, open="low")),
    portable=True,
    acceptance=lambda a, b: math.gamma(a + 1) * math.gamma(b + 1) / math.gamma(a + b + 1),
    citation="Jöhnk 1964",
)
def johnk(e1: Real, e2: Real, a: Real, b: Real, *drops: Real) -> tuple[Real, Real]:
    """X / (X + Y) for X = U**(1 / a) and Y = V**(1 / b), given that X + Y <= 1.

    X and Y have densities in proportion to `x**(a - 1)` and `y**(b - 1)`. Within the triangle X + Y <= 1, the share of
    X is independent of the sum, and has the beta density. Most pairs fall in the triangle while a and b are small. The
    code works with the logs of X and Y, which are `-e1 / a` and `-e2 / b`, since the powers themselves may underflow.
    """
    x = from_log_odds(drops_apart(e1, e2, *drops))
    # The larger of X and Y is that share of X + Y, and neither side of this test underflows unseen.
    return x, exp(-where(x < 0.5, e2 / b, e1 / a)) <= maximum(x, 1 - x)


gamma_ratio = vr.hybrid_method(
    "beta",
    "gamma-ratio",
    [plain, boosted],
    valid=both(POSITIVE),
    summary="G / (G + H) for gammas of shapes a and b, which one test accepts together.",
)
hybrid = vr.hybrid_method(
    "beta",
    "hybrid",
    [plain, johnk, boosted],
    valid=both(POSITIVE),
    summary="Jöhnk's method for small a and b, and the ratio of gammas elsewhere.",
)
inversion = scipy_inversion("beta", lambda special, u, a, b: special.betaincinv(a, b, u), both(BETA_SHAPES))


def rejection_setup(a: Real, b: Real) -> tuple[Real, ...]:
    p, q = a - 1, b - 1
    return p, q, where(p > 0, (p + q) / p, 1.0), where(q > 0, (p + q) / q, 1.0)  # 1 / mode and 1 / (1 - mode)


def rejection_acceptance(a: float, b: float) -> float:
    """Return 1 over the density at the mode."""
    log_peak = sum(p * math.log(p / (a + b - 2)) for p in (a - 1, b - 1) if p)
    return math.exp(math.lgamma(a) + math.lgamma(b) - math.lgamma(a + b) - log_peak)


@vr.vector_method(
    "beta",
    "rejection",
    inputs=["uniform", "uniform"],
    setup=rejection_setup,
    valid=both(vr.Interval(1, 200)),
    portable=True,
    acceptance=rejection_acceptance,
    citation="von Neumann 1951",
)
def rejection(u: Real, v: Real, p: Real, q: Real, left: Real, right: Real) -> tuple[Real, Real]:
    """Rejection under a box as high as the density at the mode.

    The candidate is a uniform u, and it is accepted with probability `f(u) / f(mode)`. The density must be bounded, so
    a and b must be at least 1. As they grow the density narrows, and more of the box is wasted.
    """
    return u, log(v) <= p * log(u * left) + q * log((1 - u) * right)


@vr.loop_method("beta", "median", valid=both(vr.Interval(1, 50, integer=True)), portable=True)
def median(rng: vr.Draws, a: float, b: float) -> float:
    """The a-th smallest of a + b - 1 uniforms, which for a = b is their median.

    The a-th smallest lies at x if one uniform does, a - 1 lie below it and b - 1 lie above. The chance of that is in
    proportion to `x**(a - 1) (1 - x)**(b - 1)`, which is the beta density. The uniforms are sorted by insertion as they
    are drawn.
    """
    ordered = np.empty(int(a + b) - 1)
    for count in range(len(ordered)):
        u, place = rng.uniform(), count
        while place > 0 and ordered[place - 1] > u:
            ordered[place] = ordered[place - 1]
            place -= 1
        ordered[place] = u
    return ordered[int(a) - 1]


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [beta]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [hybrid, gamma_ratio, johnk, rejection, median, inversion]

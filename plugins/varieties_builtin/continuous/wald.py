"""The Wald distribution, or inverse Gaussian. Its `scale` is NumPy's: the shape lambda, not a multiplier."""

from types import SimpleNamespace
from typing import Any

import numpy as np

import varieties as vr
from varieties.math import Real, sqrt, where
from varieties_builtin.shared.domains import NON_NEGATIVE, POSITIVE
from varieties_builtin.shared.formulas import (
    Numbers,
    continuous_functions,
    normal_score,
    patched,
)
from varieties_builtin.shared.quadrature import gauss_legendre, ordered_sum
from varieties_builtin.shared.scipy_inversion import scipy_inversion
from varieties_builtin.shared.stable_forms import (
    LOG_ROOT_TAU,
    log1m_exp,
)


def spread_of(mean: Real, scale: Real) -> Real:
    return sqrt(mean) / (2 * sqrt(scale))


@vr.kernel
def root_factor(z: Real, spread: Real) -> Real:
    """Return w, where x = mean / w**2 and x = mean w**2 solve scale (x - mean)**2 = z**2 mean**2 x.

    The usual formula for the smaller root is a difference, which cancels at a large mean.
    """
    s = abs(z) * spread
    return s + where(s < 1e100, sqrt(1 + s * s), s)


def chosen_factor(z: Real, u: Real, spread: Real) -> Real:
    """Return 1 / w or w, with the probabilities that make the mean times its square a Wald variate."""
    w = root_factor(z, spread)
    inverse = 1 / w
    return where(u * (1 + inverse * inverse) <= 1, inverse, w)


def score_below(z: Any, spread: Any, side: int = 1) -> Any:
    """Return the CDF, or with side -1 the survival function, of the signed z that a value solves for."""
    from scipy import special

    mirrored = special.erfcx(np.hypot(z, 1 / spread) / np.sqrt(2)) * np.exp(-z * z / 2) / 2
    return np.maximum(special.ndtr(side * z) + side * mirrored, 0)


def quantile(p: Numbers, mean: Numbers, scale: Numbers) -> Numbers:
    """Solve for the signed z in the smaller tail. SciPy's quantile fails to converge at some ordinary parameters."""
    from scipy.optimize.elementwise import find_root

    def in_tail(side: int, p: Numbers) -> Numbers:
        def gap(
            y: Numbers, target: Numbers, spread: Numbers
        ) -> Numbers:  # against asinh(z), the log of a tail is nearly straight
            return np.log(np.maximum(score_below(np.sinh(y), spread, side), 5e-324)) - target

        reach = np.arcsinh(40) + 0.01
        return np.sinh(find_root(gap, (-reach, reach), args=(np.log(p), spread), tolerances={"fatol": 1e-14}).x)

    spread, lower = spread_of(mean, scale), p <= 0.5
    # A NaN ends the other tail's search at once.
    z: Numbers = np.where(lower, in_tail(1, np.where(lower, p, np.nan)), in_tail(-1, np.where(lower, np.nan, 1 - p)))
    w = root_factor(z, spread)
    return np.where(z < 0, mean / w / w, mean * w * w)[()]


def scores(x: Numbers, mean: Numbers, scale: Numbers) -> Numbers:
    """Return the signed z that x solves for, and how far beyond it the mirrored term of the CDF lies."""
    root = np.sqrt(scale) / np.sqrt(x)
    return np.where(x < 2 * mean, root * ((x - mean) / mean), root * x / mean - root), 2 * root


def logpdf(x: Numbers, mean: Numbers, scale: Numbers) -> Numbers:
    z, _ = scores(x, mean, scale)
    return np.where(x == 0, -np.inf, 0.5 * np.log(scale) - 1.5 * np.log(x) - LOG_ROOT_TAU - z / 2 * z)


def log_tail(x: Numbers, upper: bool, mean: Numbers, scale: Numbers) -> Numbers:
    """With Mills' ratio M, the tails are the normal density at z times M(-z) + M(z + gap) and M(z) - M(z + gap)."""
    from scipy import special

    def mills(z: Numbers) -> Numbers:
        return np.sqrt(np.pi / 2) * special.erfcx(z / np.sqrt(2))

    def log_fall(
        z: Numbers, gap: Numbers
    ) -> Numbers:  # the difference cancels over a short gap, so the slope is integrated
        nodes, weights = gauss_legendre(8)
        t = z + gap * nodes
        slope = np.where(t < 100, 1 - t * mills(t), np.polyval([-105, 15, -3, 1], 1 / t / t) / t / t)
        return np.log(gap) + np.log(ordered_sum(weights * slope))

    z, gap = scores(x, mean, scale)
    log_density = -LOG_ROOT_TAU - z / 2 * z
    lower = np.logaddexp(special.log_ndtr(z), log_density + np.log(mills(z + gap)))
    if not upper:
        return np.where(z == -np.inf, z, lower)
    fall = patched(np.log(mills(z) - mills(z + gap)), gap < 0.1 * np.maximum(z, 1), log_fall, z, gap)
    return np.where(z < -1, log1m_exp(np.where(z == -np.inf, z, lower)), log_density + fall)


def functions(_stats: object, mean: Numbers, scale: Numbers) -> SimpleNamespace:
    def guess(p: Numbers, upper: bool, mean: Numbers, scale: Numbers) -> Numbers:
        w = root_factor(z := normal_score(p, upper), spread_of(mean, scale))
        return np.where(z < 0, mean / w / w, mean * w * w)

    return continuous_functions(
        (mean, scale),
        (0.0, np.inf),
        logpdf=logpdf,
        tail=lambda *at: np.exp(log_tail(*at)),
        log_tail=log_tail,
        guess=guess,
        mean=lambda mean, _: mean,
        var=lambda mean, scale: mean * (mean / scale) * mean,
    )


wald = vr.Distribution(
    "wald",
    [
        vr.Parameter("mean", POSITIVE, "The mean"),
        vr.Parameter("scale", POSITIVE, "The variance is mean**3 / scale", default=1, aliases=["shape"]),
    ],
    default="michael-schucany-haas",
    summary="The time that Brownian motion with a drift takes to reach a level.",
    density=r"f(x) = \sqrt{\frac{\lambda}{2\pi x^3}}\,e^{-\lambda (x - \mu)^2 / 2\mu^2 x},"
    r" \quad \mu = \mathrm{mean},\ \lambda = \mathrm{scale}",
    aliases=["inverse-gaussian"],
    support=NON_NEGATIVE,
    functions=functions,
    example={"mean": 3, "scale": 2},
    cases=[{"mean": 1e4, "scale": 2.25}, {"mean": 0.5, "scale": 400}],
)


@vr.vector_method(
    "wald",
    "michael-schucany-haas",
    inputs=["normal", "uniform"],
    setup=lambda mean, scale: (mean, spread_of(mean, scale)),
    portable=True,
    acceptance=1,
    citation="Michael, Schucany and Haas 1976",
)
def michael_schucany_haas(z: Real, u: Real, mean: Real, spread: Real) -> Real:
    """Solve a chi-square for its two roots, and pick one.

    For a Wald variate X, the quantity `scale (X - mean)**2 / (mean**2 X)` is the square of a normal. The method runs
    this backwards:

    1. Draw a normal z, and solve for X. The two roots are `mean / w**2` and `mean w**2`, for some w >= 1.
    2. Take the smaller root x with probability `mean / (mean + x)`, and otherwise the larger.
    """
    factor = chosen_factor(z, u, spread)
    return mean * factor * factor


# Beyond this the two terms of the survival function cancel.
INVERTIBLE = vr.Rule(
    lambda mean, scale: mean / scale <= 1e6, "mean / scale <= 1e6", [{"mean": mean, "scale": 1} for mean in (1e6, 2e6)]
)
inversion = scipy_inversion("wald", lambda _, u, mean, scale: quantile(u, mean, scale), {}, [INVERTIBLE])


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [wald]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [michael_schucany_haas, inversion]

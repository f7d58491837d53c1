"""The normal inverse Gaussian distribution.

`a` and `b` are SciPy's, and don't change with the scale. `alpha`, `beta`, `delta` and `mu` are Barndorff-Nielsen's.
"""

from types import SimpleNamespace

import numpy as np

import varieties as vr
from varieties.math import Real, sqrt
from varieties_builtin.continuous.wald import chosen_factor
from varieties_builtin.shared.adaptive_quadrature import adaptive_log_integral
from varieties_builtin.shared.domains import LOCATION, NON_NEGATIVE, POSITIVE, REAL
from varieties_builtin.shared.formulas import Numbers, continuous_functions, normal_score
from varieties_builtin.shared.outer_tails import tails_from


def gamma_of(a: Real, b: Real) -> Real:
    return sqrt((a - b) * (a + b))


def log_weight(s: Numbers, a: Numbers, gamma: Numbers, centre: Numbers) -> Numbers:
    """Return the log density of s = asinh(x) - centre, where the centre is asinh of the mean. Nothing cancels."""
    from scipy import special

    return np.log(a / np.pi * special.k1e(a * np.cosh(centre + s))) - 2 * gamma * np.sinh(s / 2) ** 2


def logpdf(x: Numbers, a: Numbers, gamma: Numbers, centre: Numbers) -> Numbers:
    return log_weight(np.arcsinh(x) - centre, a, gamma, centre) - np.log(np.hypot(1, x))


def log_side(x: Numbers, sign: Numbers, a: Numbers, gamma: Numbers, centre: Numbers) -> Numbers:
    s = np.arcsinh(x) - centre
    ends = np.where(sign > 0, s, -np.inf), np.where(sign > 0, np.inf, s)
    return adaptive_log_integral(log_weight, (a, gamma, centre), s, 1 / np.sqrt(1 + gamma), *ends)


def middle(_: Numbers, gamma: Numbers, centre: Numbers) -> Numbers:
    """Return about the median. Where gamma is small, the law's body is a Cauchy's."""
    return np.sinh(centre) * gamma / (1 + gamma)


def guess(p: Numbers, upper: bool, a: Numbers, gamma: Numbers, centre: Numbers) -> Numbers:
    """Take the exponent for a normal's, as far as a Cauchy's tail allows."""
    x = np.sinh(centre + 2 * np.arcsinh(normal_score(p, upper) / (2 * np.sqrt(gamma))))
    reach = (1 + a * a / (1 + gamma) ** 1.5) / np.minimum(p, 1 - p)
    return np.clip(x, middle(a, gamma, centre) - reach, middle(a, gamma, centre) + reach)


def functions(_: object, a: Numbers, b: Numbers) -> SimpleNamespace:
    gamma = gamma_of(a, b)
    return continuous_functions(
        (a, gamma, np.arcsinh(b / gamma)),
        (-np.inf, np.inf),
        logpdf=logpdf,
        **tails_from(log_side, middle),
        guess=guess,
        mean=b / gamma,
        var=(a / gamma) ** 2 / gamma,
    )


normal_inverse_gaussian = vr.Distribution(
    "normal-inverse-gaussian",
    [
        vr.Parameter("a", vr.Interval(1e-100, 1e100), "The larger, the lighter the tails"),
        vr.Parameter("b", REAL, "The asymmetry, between -a and a", default=0),
        vr.Parameter("location", REAL, LOCATION.summary, default=0, aliases=[*LOCATION.aliases, "mu"]),
        vr.Parameter("scale", NON_NEGATIVE, "Multiplies every value", default=1, aliases=["delta"]),
        vr.Parameter("alpha", POSITIVE, "a / scale", replaces="a", convert=lambda alpha, scale: alpha * scale),
        vr.Parameter("beta", REAL, "b / scale", replaces="b", convert=lambda beta, scale: beta * scale),
    ],
    default="mixture",
    summary="Brownian motion with a drift, at an inverse Gaussian time: a return with semi-heavy tails.",
    density=r"f(x) = \frac{a K_1(a \sqrt{1 + x^2})}{\pi \sqrt{1 + x^2}}\,e^{\sqrt{a^2 - b^2} + b x}",
    aliases=["norminvgauss", "nig"],
    location="location",
    scale="scale",
    standard=lambda a, b: {"a": a, "b": b},
    rules=[vr.Rule(lambda a, b: abs(b) < a, "|b| < a")],
    support=REAL,
    functions=functions,
    truncated_default="redraw",
    example={"a": 2, "b": 0.5},
    cases=[{"a": 1e-3, "b": -0.999e-3}, {"alpha": 5000, "beta": 3000, "location": 1, "scale": 2}],
)


@vr.vector_method(
    "normal-inverse-gaussian",
    "mixture",
    inputs=["normal", "normal", "uniform"],
    setup=lambda a, b: (b, 1 / sqrt(gamma_of(a, b))),
    portable=True,
    acceptance=1,
    citation="Michael, Schucany and Haas 1976",
)
def mixture(step: Real, z: Real, u: Real, b: Real, root_of_mean: Real) -> Real:
    """A normal whose mean and variance are in proportion to a Wald variate.

    The value is `b W + sqrt(W) Z`, where Z is normal and W is a Wald variate of mean `1 / sqrt(a**2 - b**2)` and
    scale 1. W comes from the method of Michael, Schucany and Haas, which takes one normal and one uniform. Nothing is
    rejected.
    """
    root = root_of_mean * chosen_factor(z, u, root_of_mean / 2)
    return root * (b * root + step)


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [normal_inverse_gaussian]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [mixture]

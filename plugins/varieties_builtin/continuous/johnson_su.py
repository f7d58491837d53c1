"""Johnson's SU distribution. Where b is below 0.012 a value can be beyond float64."""

from types import SimpleNamespace

import numpy as np

import varieties as vr
from varieties.math import Real, expm1, where
from varieties_builtin.shared.domains import LOCATION, POSITIVE, REAL, SCALE
from varieties_builtin.shared.formulas import Numbers, continuous_functions, normal_score
from varieties_builtin.shared.stable_forms import LOG_ROOT_TAU, log1m_exp


def logpdf(x: Numbers, a: Numbers, b: Numbers) -> Numbers:
    return np.log(b) - np.log(np.hypot(1, x)) - (a + b * np.arcsinh(x)) ** 2 / 2 - LOG_ROOT_TAU


def log_tail(x: Numbers, upper: bool, a: Numbers, b: Numbers) -> Numbers:
    from scipy import special

    return special.log_ndtr((a + b * np.arcsinh(x)) * (-1 if upper else 1))


def mean(a: Numbers, b: Numbers) -> Numbers:
    return np.where(a == 0, 0.0, -np.exp(0.5 / b / b) * np.sinh(a / b))


def log_variance(a: Numbers, b: Numbers) -> Numbers:
    """The variance is (w - 1) (w cosh(2 a / b) + 1) / 2, where log(w) = 1 / b**2."""
    log_w = 1 / b / b
    log_excess = np.where(b > 1e10, -2 * np.log(b), log_w + log1m_exp(-log_w))
    return log_excess + np.logaddexp(log_w + np.logaddexp(2 * a / b, -2 * a / b) - np.log(2), 0) - np.log(2)


def functions(_: object, a: Numbers, b: Numbers) -> SimpleNamespace:
    return continuous_functions(
        (a, b),
        (-np.inf, np.inf),
        logpdf=logpdf,
        tail=lambda *arguments: np.exp(log_tail(*arguments)),
        log_tail=log_tail,
        quantile=lambda p, upper, a, b: np.sinh((normal_score(p, upper) - a) / b),
        mean=mean,
        var=lambda a, b: np.exp(log_variance(a, b)),
        std=lambda a, b: np.exp(log_variance(a, b) / 2),
    )


johnson_su = vr.Distribution(
    "johnson-su",
    [
        vr.Parameter("a", REAL, "Above 0 it leans to the left, and below 0 to the right", aliases=["gamma"]),
        vr.Parameter("b", POSITIVE, "The smaller, the heavier the tails", aliases=["delta"]),
        LOCATION,
        SCALE,
    ],
    default="transform",
    summary="The hyperbolic sine of a normal: a bell curve with any skewness and heavier tails.",
    density=r"f(x) = \frac{b\,e^{-(a + b \operatorname{asinh} x)^2 / 2}}{\sqrt{2\pi (1 + x^2)}}",
    location="location",
    scale="scale",
    support=REAL,
    functions=functions,
    example={"a": -1, "b": 2},
    cases=[{"a": 0.5, "b": 0.1, "location": 1, "scale": 3}, {"a": 0, "b": 1e6}],
)


@vr.vector_method("johnson-su", "transform", inputs=["normal"], portable=True, acceptance=1, citation="Johnson 1949")
def transform(z: Real, a: Real, b: Real) -> Real:
    """The definition, sinh((Z - a) / b).

    The law is defined so that `a + b asinh(X)` is a standard normal Z. Solving for X gives the value. The code builds
    the hyperbolic sine from `expm1`, which keeps its digits near 0.
    """
    m = expm1(abs(z - a) / b)
    return m * (1 + 1 / (1 + m)) * where(z < a, -0.5, 0.5)


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [johnson_su]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [transform]

"""The Weibull distribution. At a tiny shape many values are rightly 0; below 0.0051 one can be beyond float64."""

from types import SimpleNamespace

import numpy as np

import varieties as vr
from varieties.math import Real, exp, log
from varieties_builtin.shared.domains import NON_NEGATIVE, POSITIVE, SCALE
from varieties_builtin.shared.formulas import (
    Numbers,
    continuous_functions,
)
from varieties_builtin.shared.stable_forms import (
    log1m_exp,
    log_gamma_terms,
    log_of_level,
    tail_from_log,
)


def log_tail(x: Numbers, upper: bool, shape: Numbers) -> Numbers:
    hazard = x**shape
    return -hazard if upper else np.where(hazard < 1e-20, shape * np.log(x), log1m_exp(-hazard))


def log_variance(shape: Numbers) -> Numbers:
    first, second = log_gamma_terms(1 / shape)
    excess = second / shape / shape  # the log of E[X**2] / E[X]**2
    return 2 * first / shape + excess + np.where(excess < 1e-20, np.log(second) - 2 * np.log(shape), log1m_exp(-excess))


def functions(_stats: object, shape: Numbers) -> SimpleNamespace:
    from scipy import special

    return continuous_functions(
        (shape,),
        (0.0, np.inf),
        logpdf=lambda x, shape: np.log(shape) + special.xlogy(shape - 1, x) - x**shape,
        tail=lambda x, upper, shape: tail_from_log(-(x**shape), upper),
        log_tail=log_tail,
        quantile=lambda p, upper, shape: (-log_of_level(p, upper)) ** (1 / shape),
        mean=lambda shape: special.gamma(1 + 1 / shape),
        var=lambda shape: np.exp(log_variance(shape)),
        std=lambda shape: np.exp(log_variance(shape) / 2),
    )


weibull = vr.Distribution(
    "weibull",
    [vr.Parameter("shape", POSITIVE, "Above 1 the failure rate rises with age", aliases=["a"]), SCALE],
    default="inversion",
    summary="A lifetime whose failure rate is a power of its age.",
    density=r"f(x) = a x^{a-1} e^{-x^a}, \quad a = \mathrm{shape}",
    scale="scale",
    support=NON_NEGATIVE,
    functions=functions,
    example={"shape": 1.5},
    cases=[{"shape": 0.2}, {"shape": 30, "scale": 100}],
)


@vr.vector_method(
    "weibull", "inversion", setup=lambda shape: (1 / shape,), inputs=["uniform"], portable=True, acceptance=1
)
def inversion(u: Real, exponent: Real) -> Real:
    """The quantile of a uniform.

    The CDF is `1 - exp(-x**shape)`, so the quantile is `(-log(1 - u))**(1 / shape)`: a root of an exponential.
    """
    return exp(log(-log(1 - u)) * exponent)


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [weibull]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [inversion]

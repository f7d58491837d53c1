"""The Gompertz distribution."""

from types import SimpleNamespace

import numpy as np

import varieties as vr
from varieties.math import Real, log, log1p, maximum
from varieties_builtin.shared.adaptive_quadrature import moments_about
from varieties_builtin.shared.domains import NON_NEGATIVE, POSITIVE, RATE, SCALE
from varieties_builtin.shared.formulas import Numbers, continuous_functions
from varieties_builtin.shared.stable_forms import log_of_level, tail_from_log


def hazard(x: Numbers, shape: Numbers) -> Numbers:
    """Return the cumulative hazard."""
    return np.where(x < 700, shape * np.expm1(x), np.exp(np.log(shape) + x))


def logpdf(x: Numbers, shape: Numbers) -> Numbers:
    return np.log(shape) + x - hazard(x, shape)


def age_at(total: Numbers, shape: Numbers) -> Numbers:
    """Return the age at which the cumulative hazard reaches a total."""
    return np.where(total / shape < np.inf, np.log1p(total / shape), np.log(total) - np.log(shape))


def moments(shape: Numbers) -> tuple[Numbers, Numbers]:
    mode, width = np.maximum(-np.log(shape), 0.0), 1 / (1 + shape)
    offset, log_variance = moments_about(mode, logpdf, lambda x, at: np.log(abs(x - at)), (shape,), width, 0.0)
    return mode + offset, np.exp(log_variance / 2)


def functions(_: object, shape: Numbers) -> SimpleNamespace:
    return continuous_functions(
        (shape,),
        (0.0, np.inf),
        logpdf=logpdf,
        tail=lambda x, upper, shape: tail_from_log(-hazard(x, shape), upper),
        quantile=lambda p, upper, shape: age_at(-log_of_level(p, upper), shape),
        mean=lambda shape: moments(shape)[0],
        var=lambda shape: moments(shape)[1] ** 2,
        std=lambda shape: moments(shape)[1],
    )


gompertz = vr.Distribution(
    "gompertz",
    [vr.Parameter("shape", POSITIVE, "The hazard at age 0, times the scale", aliases=["c", "eta"]), SCALE, RATE],
    default="inversion",
    summary="A lifetime whose hazard grows exponentially with age.",
    density=r"f(x) = c\,e^{x - c (e^x - 1)}, \quad c = \mathrm{shape}",
    scale="scale",
    support=NON_NEGATIVE,
    functions=functions,
    example={"shape": 0.5},
    cases=[{"shape": 1e-3, "rate": 0.09}, {"shape": 1e6}],
)


def inversion_setup(shape: Real) -> tuple[Real, Real]:
    """Below a shape of 1e-280 the law only shifts, and dividing by the shape itself could overflow."""
    held = maximum(shape, 1e-280)
    return held, log(held / shape)


@vr.vector_method("gompertz", "inversion", inputs=["uniform"], setup=inversion_setup, portable=True, acceptance=1)
def inversion(u: Real, shape: Real, shift: Real) -> Real:
    """The quantile of a uniform.

    The hazard that has built up by age x is `shape (exp(x) - 1)`. A life ends when that total reaches an exponential,
    here `-log(1 - u)`, and solving for x gives the value.
    """
    return log1p(-log(1 - u) / shape) + shift


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [gompertz]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [inversion]

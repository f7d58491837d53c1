"""The generalized extreme value distribution. The sign of its shape is that of Coles (2001); SciPy's c is -shape."""

from types import SimpleNamespace

import numpy as np

import varieties as vr
from varieties.math import Real
from varieties_builtin.shared.domains import LOCATION, SCALE
from varieties_builtin.shared.extreme_values import (
    TAIL_SHAPE,
    bent,
    bent_quantile,
    end_where,
    gumbel_quantile,
    pole,
    straightened,
)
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


def functions(_stats: object, shape: Numbers) -> SimpleNamespace:
    from scipy import special

    def logpdf(x: Numbers, shape: Numbers) -> Numbers:
        y = straightened(x, shape)
        return np.where(np.exp(-y) == np.inf, -np.inf, -np.where(shape == -1, 0.0, (1 + shape) * y) - np.exp(-y))

    def log_tail(x: Numbers, upper: bool, shape: Numbers) -> Numbers:
        y = straightened(x, shape)
        return np.where(y > 40, -y, log1m_exp(-np.exp(-y))) if upper else -np.exp(-y)

    def mean(shape: Numbers) -> Numbers:
        first, _ = log_gamma_terms(-shape)
        return np.where(shape < 1, -first * special.exprel(-shape * first), np.inf)

    def variance(shape: Numbers) -> Numbers:
        first, second = log_gamma_terms(-shape)
        return np.where(
            shape < 0.5, np.exp(-2 * shape * first) * second * special.exprel(shape * shape * second), np.inf
        )

    return continuous_functions(
        (shape,),
        (np.where(shape > 0, pole(shape), -np.inf), np.where(shape < 0, pole(shape), np.inf)),
        logpdf=logpdf,
        tail=lambda x, upper, shape: tail_from_log(-np.exp(-straightened(x, shape)), not upper),
        log_tail=log_tail,
        quantile=lambda p, upper, shape: bent_quantile(-np.log(-log_of_level(p, not upper)), shape),
        mean=mean,
        var=variance,
    )


generalized_extreme_value = vr.Distribution(
    "generalized-extreme-value",
    [TAIL_SHAPE, LOCATION, SCALE],
    default="inversion",
    summary="The largest of many values: Fréchet above shape 0, Gumbel at 0, reversed Weibull below.",
    density=r"f(x) = t^{\xi + 1} e^{-t}, \quad t = (1 + \xi x)^{-1/\xi},\ \xi = \mathrm{shape}",
    aliases=["gev"],
    location="location",
    scale="scale",
    support=lambda shape: vr.Interval(
        end_where(shape > 0, pole(shape), -np.inf), end_where(shape < 0, pole(shape), np.inf)
    ),
    functions=functions,
    example={"shape": 0.2},
    cases=[{"shape": 0}, {"shape": -0.7, "location": 10, "scale": 2}, {"shape": 3}],
)


@vr.vector_method("generalized-extreme-value", "inversion", inputs=["uniform"], portable=True, acceptance=1)
def inversion(u: Real, shape: Real) -> Real:
    """The quantile of a uniform.

    `y = -log(-log(u))` is a Gumbel variate, which is the value at shape 0. Any other shape bends it to
    `(exp(shape y) - 1) / shape`. That function increases, so the result is still the quantile.
    """
    return bent(gumbel_quantile(u), shape)


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [generalized_extreme_value]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [inversion]

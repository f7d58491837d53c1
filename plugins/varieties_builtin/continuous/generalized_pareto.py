"""The generalized Pareto distribution. Above shape 19 a value can be beyond float64."""

from types import SimpleNamespace

import numpy as np

import varieties as vr
from varieties.math import Real, log
from varieties_builtin.shared.domains import LOCATION, SCALE
from varieties_builtin.shared.extreme_values import (
    TAIL_SHAPE,
    bent,
    bent_quantile,
    end_where,
    pole,
    straightened,
)
from varieties_builtin.shared.formulas import (
    Numbers,
    continuous_functions,
)
from varieties_builtin.shared.stable_forms import (
    log1m_exp,
    log_of_level,
    tail_from_log,
)


def tail(x: Numbers, upper: bool, shape: Numbers) -> Numbers:
    from scipy import special

    ordinary = special.inv_boxcox(-x, -shape) if upper else -special.inv_boxcox1p(-x, -shape)
    return np.where(
        (abs(shape * x) < 1e300) & (abs(shape * x) > 1e-100) & (ordinary > 0),
        ordinary,
        tail_from_log(-straightened(x, shape), upper),
    )


def quantile(p: Numbers, upper: bool, shape: Numbers) -> Numbers:
    from scipy import special

    ordinary = -special.boxcox(p, -shape) if upper else -special.boxcox1p(-p, -shape)
    return np.where((ordinary < 1e280) & (ordinary > 1e-100), ordinary, bent_quantile(-log_of_level(p, upper), shape))


def functions(_stats: object, shape: Numbers) -> SimpleNamespace:
    return continuous_functions(
        (shape,),
        (0.0, np.where(shape < 0, pole(shape), np.inf)),
        logpdf=lambda x, shape: np.where(shape == -1, 0.0, -(1 + shape) * straightened(x, shape)),
        tail=tail,
        log_tail=lambda x, upper, shape: (np.positive if upper else log1m_exp)(-straightened(x, shape)),
        quantile=quantile,
        mean=lambda shape: np.where(shape < 1, 1 / (1 - shape), np.inf),
        var=lambda shape: np.where(shape < 0.5, 1 / (1 - shape) ** 2 / (1 - 2 * shape), np.inf),
    )


generalized_pareto = vr.Distribution(
    "generalized-pareto",
    [TAIL_SHAPE, LOCATION, SCALE],
    default="inversion",
    summary="The excess over a high threshold. At shape 0 it is exponential.",
    density=r"f(x) = (1 + \xi x)^{-1/\xi - 1}, \quad \xi = \mathrm{shape}",
    aliases=["genpareto"],
    location="location",
    scale="scale",
    support=lambda shape: vr.Interval(0, end_where(shape < 0, pole(shape), np.inf)),
    functions=functions,
    example={"shape": 0.2},
    cases=[{"shape": 0}, {"shape": -0.7, "location": 10, "scale": 2}, {"shape": 3}],
)


@vr.vector_method("generalized-pareto", "inversion", inputs=["uniform"], portable=True, acceptance=1)
def inversion(u: Real, shape: Real) -> Real:
    """The quantile of a uniform.

    `y = -log(1 - u)` is an exponential, which is the value at shape 0. Any other shape bends it to
    `(exp(shape y) - 1) / shape`. That function increases, so the result is still the quantile.
    """
    return bent(-log(1 - u), shape)


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [generalized_pareto]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [inversion]

"""The classical Pareto distribution; NumPy's `pareto` is `lomax`. Below shape 0.052 a value can be beyond float64."""

from types import SimpleNamespace

import numpy as np

import varieties as vr
from varieties.math import Real, exp, log
from varieties_builtin.continuous import lomax
from varieties_builtin.shared.domains import NON_NEGATIVE, POSITIVE
from varieties_builtin.shared.formulas import (
    Numbers,
    continuous_functions,
)
from varieties_builtin.shared.stable_forms import (
    log1m_exp,
)


def tail(x: Numbers, upper: bool, shape: Numbers) -> Numbers:
    above = x**-shape
    return above if upper else np.where(above < 0.999, 1 - above, -np.expm1(-shape * np.log(x)))


def quantile(p: Numbers, upper: bool, shape: Numbers) -> Numbers:
    if upper:
        return p ** (-1 / shape)
    return np.where(shape > 1e-3, (1 - p) ** (-1 / shape), np.exp(-np.log1p(-p) / shape))


def functions(_stats: object, shape: Numbers) -> SimpleNamespace:
    return continuous_functions(
        (shape,),
        (1.0, np.inf),
        logpdf=lambda x, shape: np.log(shape) - (shape + 1) * np.log(x),
        tail=tail,
        log_tail=lambda x, upper, shape: (np.positive if upper else log1m_exp)(-shape * np.log(x)),
        quantile=quantile,
        mean=lambda shape: np.where(shape > 1, shape / (shape - 1), np.inf),
        var=lomax.variance,
    )


pareto = vr.Distribution(
    "pareto",
    [
        vr.Parameter("shape", POSITIVE, "The power by which the tail falls", aliases=["a"]),
        vr.Parameter("scale", NON_NEGATIVE, "The least value", default=1),
    ],
    default="inversion",
    summary="A power law above a least value, as of incomes or large claims.",
    density=r"f(x) = \frac{a k^a}{x^{a+1}}, \quad x \ge k, \quad a = \mathrm{shape},\ k = \mathrm{scale}",
    scale="scale",
    support=vr.Interval(1, None),
    functions=functions,
    example={"shape": 3},
    cases=[{"shape": 0.3}, {"shape": 50, "scale": 1000}],
)


@vr.vector_method("pareto", "inversion", inputs=["uniform"], portable=True, acceptance=1)
def inversion(u: Real, shape: Real) -> Real:
    """The quantile of a uniform.

    The chance of a value above x is `x**-shape`. Setting it equal to 1 - u gives `x = (1 - u)**(-1 / shape)`.
    """
    return exp(-log(1 - u) / shape)


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [pareto]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [inversion]

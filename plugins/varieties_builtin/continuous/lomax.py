"""The Lomax distribution, which NumPy calls `pareto`. Below shape 0.052 a value can be beyond float64."""

from types import SimpleNamespace

import numpy as np

import varieties as vr
from varieties.math import Real, expm1, log
from varieties_builtin.shared.domains import NON_NEGATIVE, POSITIVE, SCALE
from varieties_builtin.shared.formulas import (
    Numbers,
    continuous_functions,
)
from varieties_builtin.shared.stable_forms import (
    log1m_exp,
    log_of_level,
    tail_from_log,
)


def variance(shape: Numbers) -> Numbers:
    """Return the variance, which is also the Pareto law's."""
    return np.where(shape > 2, shape / (shape - 2) / (shape - 1) / (shape - 1), np.inf)


def functions(_stats: object, shape: Numbers) -> SimpleNamespace:
    from scipy import special

    def quantile(p: Numbers, upper: bool, shape: Numbers) -> Numbers:
        x = special.expm1(-log_of_level(p, upper) / shape)
        return np.where(x > 1e-3, p ** (-1 / shape) - 1, x) if upper else x

    return continuous_functions(
        (shape,),
        (0.0, np.inf),
        logpdf=lambda x, shape: np.log(shape) - (shape + 1) * special.log1p(x),
        tail=lambda x, upper, shape: tail_from_log(-shape * special.log1p(x), upper),
        log_tail=lambda x, upper, shape: (np.positive if upper else log1m_exp)(-shape * np.log1p(x)),
        quantile=quantile,
        mean=lambda shape: np.where(shape > 1, 1 / (shape - 1), np.inf),
        var=variance,
    )


lomax = vr.Distribution(
    "lomax",
    [vr.Parameter("shape", POSITIVE, "The power by which the tail falls", aliases=["a"]), SCALE],
    default="inversion",
    summary="A Pareto law moved to start at 0.",
    density=r"f(x) = \frac{a}{(1 + x)^{a+1}}, \quad a = \mathrm{shape}",
    scale="scale",
    support=NON_NEGATIVE,
    functions=functions,
    example={"shape": 3},
    cases=[{"shape": 0.3}, {"shape": 1e6, "scale": 1e6}],
)


@vr.vector_method("lomax", "inversion", inputs=["uniform"], portable=True, acceptance=1)
def inversion(u: Real, shape: Real) -> Real:
    """The quantile of a uniform.

    The chance of a value above x is `(1 + x)**-shape`. Setting it equal to 1 - u gives `x = (1 - u)**(-1 / shape) - 1`.
    The code uses `expm1`, so that a small value keeps its digits.
    """
    return expm1(-log(1 - u) / shape)


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [lomax]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [inversion]

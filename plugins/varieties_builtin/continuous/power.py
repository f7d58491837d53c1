"""The power distribution, which is beta(shape, 1). At a tiny shape many values are rightly 0."""

from types import SimpleNamespace

import numpy as np

import varieties as vr
from varieties.math import Real, exp, log
from varieties_builtin.shared.domains import POSITIVE, PROBABILITY, SCALE
from varieties_builtin.shared.formulas import (
    Numbers,
    continuous_functions,
)
from varieties_builtin.shared.stable_forms import (
    log1m_exp,
)


def functions(_stats: object, shape: Numbers) -> SimpleNamespace:
    from scipy import special

    def quantile(p: Numbers, upper: bool, shape: Numbers) -> Numbers:
        if not upper:
            return p ** (1 / shape)
        return np.where(shape > 1e-3, (1 - p) ** (1 / shape), np.exp(np.log1p(-p) / shape))

    return continuous_functions(
        (shape,),
        (0.0, 1.0),
        logpdf=lambda x, shape: np.log(shape) + special.xlogy(shape - 1, x),
        tail=lambda x, upper, shape: -special.powm1(x, shape) if upper else x**shape,
        log_tail=lambda x, upper, shape: (log1m_exp if upper else np.positive)(shape * np.log(x)),
        quantile=quantile,
        mean=lambda shape: shape / (shape + 1),
        var=lambda shape: shape / (shape + 2) / (shape + 1) / (shape + 1),
    )


power = vr.Distribution(
    "power",
    [vr.Parameter("shape", POSITIVE, "The CDF is x to this power", aliases=["a"]), SCALE],
    default="inversion",
    summary="The largest of some uniforms, extended to any positive number of them.",
    density=r"f(x) = a x^{a-1}, \quad 0 \le x \le 1, \quad a = \mathrm{shape}",
    scale="scale",
    support=PROBABILITY,
    functions=functions,
    example={"shape": 3},
    cases=[{"shape": 0.1}, {"shape": 500, "scale": 2}],
)


@vr.vector_method("power", "inversion", inputs=["uniform"], portable=True, acceptance=1)
def inversion(u: Real, shape: Real) -> Real:
    """The quantile of a uniform.

    The CDF is `x**shape`, so the quantile is `u**(1 / shape)`.
    """
    return exp(log(u) / shape)


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [power]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [inversion]

"""The Fréchet distribution. Below shape 0.052 a value can be beyond float64."""

from types import SimpleNamespace

import numpy as np

import varieties as vr
from varieties.math import Real, exp, log
from varieties_builtin.shared.domains import LOCATION, NON_NEGATIVE, POSITIVE, SCALE
from varieties_builtin.shared.formulas import Numbers, continuous_functions
from varieties_builtin.shared.gamma_powers import product_moments
from varieties_builtin.shared.stable_forms import log_of_level, tail_from_log


def functions(_: object, shape: Numbers) -> SimpleNamespace:
    return continuous_functions(
        (shape,),
        (0.0, np.inf),
        logpdf=lambda x, a: np.where(x**-a < np.inf, np.log(a) - (a + 1) * np.log(x) - x**-a, -np.inf),
        tail=lambda x, upper, a: tail_from_log(-(x**-a), not upper),
        quantile=lambda p, upper, a: (-log_of_level(p, not upper)) ** (-1 / a),
        **product_moments((1.0, -1 / shape)),
    )


frechet = vr.Distribution(
    "frechet",
    [vr.Parameter("shape", POSITIVE, "The power by which the tail falls", aliases=["alpha", "c"]), LOCATION, SCALE],
    default="inversion",
    summary="The largest of many values with a heavy tail.",
    density=r"f(x) = a x^{-a-1} e^{-x^{-a}}, \quad a = \mathrm{shape}",
    aliases=["inverse-weibull", "invweibull"],
    location="location",
    scale="scale",
    support=NON_NEGATIVE,
    functions=functions,
    example={"shape": 3},
    cases=[{"shape": 0.2, "scale": 3}, {"shape": 50, "location": -1}],
)


@vr.vector_method("frechet", "inversion", inputs=["uniform"], portable=True, acceptance=1)
def inversion(u: Real, shape: Real) -> Real:
    """The quantile of a uniform.

    The CDF is `exp(-x**-shape)`, so the quantile is `(-log(u))**(-1 / shape)`: an exponential to a negative power.
    """
    return exp(-log(-log(u)) / shape)


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [frechet]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [inversion]

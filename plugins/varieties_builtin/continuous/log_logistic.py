"""The log-logistic distribution. Below shape 0.052 a value can be beyond float64."""

import varieties as vr
from varieties.math import Real, exp, log
from varieties_builtin.continuous import burr
from varieties_builtin.shared.domains import NON_NEGATIVE, POSITIVE, SCALE

log_logistic = vr.Distribution(
    "log-logistic",
    [vr.Parameter("shape", POSITIVE, "The power by which the tail falls", aliases=["c", "beta"]), SCALE],
    default="inversion",
    summary="A lifetime or an income whose logarithm is logistic. The scale is its median.",
    density=r"f(x) = \frac{c x^{c-1}}{(1 + x^c)^2}, \quad c = \mathrm{shape}",
    aliases=["fisk"],
    scale="scale",
    support=NON_NEGATIVE,
    functions=lambda stats, shape: burr.functions(stats, shape, 1.0),
    example={"shape": 3},
    cases=[{"shape": 0.2, "scale": 100}],
)


@vr.vector_method("log-logistic", "inversion", inputs=["uniform"], portable=True, acceptance=1)
def inversion(u: Real, shape: Real) -> Real:
    """The quantile of a uniform.

    The odds that a value lies below x are `x**shape`. Setting them equal to `u / (1 - u)` and taking the root gives x.
    """
    return exp(log(u / (1 - u)) / shape)


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [log_logistic]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [inversion]

"""The Gumbel distribution, of maxima. Inversion reaches from -3.6 to 36.7 times its scale."""

import varieties as vr
from varieties.math import Real
from varieties_builtin.shared.domains import LOCATION, SCALE
from varieties_builtin.shared.extreme_values import gumbel_quantile

gumbel = vr.Distribution(
    "gumbel",
    [LOCATION, SCALE],
    default="inversion",
    summary="The largest of many light-tailed values.",
    density=r"f(x) = e^{-x - e^{-x}}",
    aliases=["extreme-value"],
    location="location",
    scale="scale",
    support=vr.Interval(),
    functions=lambda stats: stats.gumbel_r(),
    cases=[{"location": -3, "scale": 0.5}],
)


@vr.vector_method("gumbel", "inversion", inputs=["uniform"], portable=True, acceptance=1)
def inversion(u: Real) -> Real:
    """The quantile of a uniform.

    The CDF is `exp(-exp(-x))`, so the quantile is `-log(-log(u))`: minus the log of an exponential.
    """
    return gumbel_quantile(u)


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [gumbel]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [inversion]

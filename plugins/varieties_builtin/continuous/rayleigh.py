"""The Rayleigh distribution. Inversion reaches 8.57 times its scale."""

import varieties as vr
from varieties.math import Real, log, sqrt
from varieties_builtin.shared.domains import NON_NEGATIVE, SCALE

rayleigh = vr.Distribution(
    "rayleigh",
    [SCALE],
    default="inversion",
    summary="The length of a pair of independent normals.",
    density=r"f(x) = x e^{-x^2/2}",
    scale="scale",
    support=NON_NEGATIVE,
    functions=lambda stats: stats.rayleigh(),
    cases=[{"scale": 3}],
)


@vr.vector_method("rayleigh", "inversion", inputs=["uniform"], portable=True, acceptance=1)
def inversion(u: Real) -> Real:
    """The quantile of a uniform.

    The CDF is `1 - exp(-x**2 / 2)`, so the quantile is `sqrt(-2 log(1 - u))`. It is the radius in the Box–Muller
    method.
    """
    return sqrt(-2 * log(1 - u))


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [rayleigh]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [inversion]

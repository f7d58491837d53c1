"""The logistic distribution. Inversion reaches 36.7 times its scale on either side."""

import varieties as vr
from varieties.math import Real, log, where
from varieties_builtin.shared.domains import LOCATION, SCALE

logistic = vr.Distribution(
    "logistic",
    [LOCATION, SCALE],
    default="inversion",
    summary="The log odds of a uniform: a bell with exponential tails.",
    density=r"f(x) = \frac{e^{-x}}{(1 + e^{-x})^2}",
    location="location",
    scale="scale",
    support=vr.Interval(),
    functions=lambda stats: stats.logistic(),
    cases=[{"location": 5, "scale": 2}],
)


@vr.vector_method("logistic", "inversion", inputs=["uniform"], portable=True, acceptance=1)
def inversion(u: Real) -> Real:
    """The quantile of a uniform.

    The CDF is `1 / (1 + exp(-x))`. Its inverse is the log odds, `log(u / (1 - u))`.
    """
    return log(u / (1 - u))


@vr.vector_method("logistic", "exponential-rejection", inputs=["uniform"] * 3, portable=True, acceptance=0.5)
def exponential_rejection(u: Real, v: Real, sign: Real) -> tuple[Real, Real]:
    """Rejection under an exponential envelope, with a random sign.

    For x > 0 the density is `exp(-x) / (1 + exp(-x))**2`, which lies under `exp(-x)`. The candidate is the exponential
    `-log(u)`, so `exp(-x)` is u itself, and it is accepted with probability `1 / (1 + u)**2`.
    """
    x = log(u)
    return where(sign < 0.5, x, -x), v * (1 + u) * (1 + u) <= 1


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [logistic]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [inversion, exponential_rejection]

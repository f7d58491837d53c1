"""The stable distributions, in the parameters of Samorodnitsky and Taqqu (1994), which SciPy calls S1.

Below an alpha of about 0.05 a value can be beyond float64. The CDF is an integral, so a quantile
takes a few milliseconds. A truncated law is therefore drawn again until it is within its bounds.
"""

from math import inf, pi

import varieties as vr
from varieties.math import Real, cospi, exp, log, minimum, sinpi, where
from varieties_builtin.continuous.stable.functions import functions
from varieties_builtin.shared.domains import LOCATION, SCALE
from varieties_builtin.shared.extreme_values import end_where

ALPHAS = vr.Interval(0, 2, open="low")


def shift(alpha: Real, beta: Real, location: Real, scale: Real) -> Real:
    """Return the location. At alpha = 1, scaling a skewed law also moves it."""
    return location + where((alpha == 1) & (scale > 0), 2 / pi * beta * log(scale) * scale, 0.0)


stable = vr.Distribution(
    "stable",
    [
        vr.Parameter("alpha", ALPHAS, "The power by which the tails fall; 2 is normal", aliases=["stability"]),
        vr.Parameter("beta", vr.Interval(-1, 1), "The skewness", default=0, aliases=["skewness"]),
        LOCATION,
        SCALE,
    ],
    default="chambers-mallows-stuck",
    summary="The limit of sums of heavy-tailed values. It includes the normal, Cauchy and Lévy laws.",
    density=r"\log E\,e^{itX} = -|t|^\alpha (1 - i\beta\,\omega \operatorname{sign} t),"
    r" \quad \omega = \tan\frac{\pi\alpha}{2}, \text{ or } -\frac{2}{\pi}\log|t| \text{ if } \alpha = 1",
    aliases=["levy-stable"],
    location=shift,
    scale="scale",
    standard=lambda alpha, beta: {"alpha": alpha, "beta": beta},
    support=lambda alpha, beta: vr.Interval(
        end_where((alpha < 1) & (beta == 1), 0.0, -inf), end_where((alpha < 1) & (beta == -1), 0.0, inf)
    ),
    functions=functions,
    truncated_default="redraw",
    example={"alpha": 1.5, "beta": 0.5},
    cases=[{"alpha": 0.5, "beta": 1}, {"alpha": 1, "beta": -0.6, "location": 1, "scale": 3}],
)


@vr.vector_method(
    "stable",
    "unit",
    inputs=["uniform", "exponential"],
    valid={"alpha": vr.Interval(1, 1)},
    portable=True,
    acceptance=1,
)
def unit(u: Real, e: Real, beta: Real) -> Real:
    """The limit of the general formula at alpha = 1.

    For a uniform angle V between `-pi / 2` and `pi / 2`, let `arm = 1 + 2 beta V / pi`. The value is
    `arm tan(V) - (2 / pi) beta log(e cos(V) / arm)`, where e is exponential. At beta = 0 that is the Cauchy variate
    tan(V).
    """
    arm = (1 - beta) + 2 * beta * u
    return -arm * cospi(u) / sinpi(u) - 2 / pi * beta * log(e * sinpi(u) / arm)


def general_setup(alpha: Real, beta: Real) -> tuple[Real, ...]:
    sine, cosine = sinpi(alpha / 2), cospi(alpha / 2)
    return alpha, beta, sine, cosine, sine * sine / cosine, (1 - alpha) / alpha


@vr.vector_method(
    "stable", "general", inputs=["uniform", "exponential"], setup=general_setup, portable=True, acceptance=1
)
def general(u: Real, e: Real, alpha: Real, beta: Real, sine: Real, cosine: Real, lean: Real, exponent: Real) -> Real:
    """The formula of Chambers, Mallows and Stuck.

    A stable density has no closed form, but its CDF is an integral over an angle. Reading that integral as a mixture
    gives the value from a uniform angle V between `-pi / 2` and `pi / 2`, and an exponential e. At beta = 0 it is
    `sin(alpha V) / cos(V)**(1 / alpha)` times `(cos((1 - alpha) V) / e)**((1 - alpha) / alpha)`. Skewness shifts the
    angle in both numerators. At alpha = 2 this is the Box–Muller transform.
    """
    # The paper's angle is measured from its nearer end, where a fully skewed law's terms would cancel.
    side, t = where(u < 0.5, 1.0, -1.0), minimum(u, 1 - u)
    c, s = cosine + side * beta * lean, (1 - side * beta) * sine
    first = c * sinpi(alpha * t) - s * cospi(alpha * t)
    second = c * sinpi((1 - alpha) * t) + s * cospi((1 - alpha) * t)
    return side * first / sinpi(t) * exp(exponent * log(second / (e * sinpi(t))))


chambers_mallows_stuck = vr.hybrid_method(
    "stable",
    "chambers-mallows-stuck",
    [unit, general],
    valid={"alpha": ALPHAS},
    summary="A function of a uniform angle and an exponential.",
    citation="Chambers, Mallows and Stuck 1976; Weron 1996",
)


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [stable]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [chambers_mallows_stuck]

"""Exact methods that reject under one envelope."""

from math import e, pi

import varieties as vr
from varieties.math import Real, exp, log, sqrt, where
from varieties_builtin.shared.gaussian import normal_density

UNDER_AN_EXPONENTIAL = sqrt(pi / (2 * e))
"""The share of the best exponential envelope that the half-normal density fills."""


@vr.vector_method("normal", "rejection", inputs=["uniform", "uniform"], portable=True, acceptance=UNDER_AN_EXPONENTIAL)
def rejection(u: Real, v: Real) -> tuple[Real, Real]:
    """Rejection under an exponential envelope; the accepting uniform also gives the sign.

    The candidate `x = -log(u)` is exponential, and must be accepted with probability `exp(-(x - 1)**2 / 2)`.
    Multiplying both sides by u turns that test into `u v < b`. Given that it holds, `u v` is uniform below b, so its
    lower half can stand for a minus sign.
    """
    x = -log(u)
    b = exp(-(1 + x * x) / 2)
    return where(u * v < b / 2, -x, x), u * v < b


@vr.vector_method(
    "normal",
    "two-exponentials",
    inputs=["exponential", "exponential", "uniform"],
    portable=True,
    acceptance=UNDER_AN_EXPONENTIAL,
    citation="von Neumann, as given by Kahn 1956",
)
def two_exponentials(e1: Real, e2: Real, sign: Real) -> tuple[Real, Real]:
    """Keep one exponential if a second is large enough, and give it a random sign.

    This is rejection of the half-normal under an exponential envelope. The candidate e1 must be accepted with
    probability `exp(-(e1 - 1)**2 / 2)`. That is the chance that another exponential exceeds `(e1 - 1)**2 / 2`, so the
    test needs no exponential function.
    """
    return where(sign < 0.5, -e1, e1), (e1 - 1) * (e1 - 1) < 2 * e2


@vr.vector_method("normal", "logistic-rejection", inputs=["uniform", "uniform"], portable=True, acceptance=1 / 1.081)
def logistic_rejection(u: Real, v: Real) -> tuple[Real, Real]:
    """Rejection under a logistic envelope of scale 0.65, which is close to the best.

    The candidate is a logistic variate, by inversion. Its density there is `u (1 - u) / 0.65`, and 1.081 times that
    covers the normal density. The envelope has both sides, so no sign has to be drawn.
    """
    x = 0.65 * log(u / (1 - u))
    return x, 1.081 / 0.65 * u * (1 - u) * v <= normal_density(x)


@vr.vector_method(
    "normal",
    "ratio-of-uniforms",
    inputs=["uniform", "uniform"],
    portable=True,
    acceptance=sqrt(pi * e) / 4,
    citation="Kinderman and Monahan 1977",
)
def ratio_of_uniforms(u: Real, v: Real) -> tuple[Real, Real]:
    """The slope of a uniform point in a region that a small box encloses.

    If a point (u, w) is uniform in the region `u**2 <= exp(-(w / u)**2 / 2)`, then w / u is normal. The region fits in
    the box 0 < u < 1, `|w| <= sqrt(2 / e)`. So the method draws a point of the box, and tests the log of that
    inequality.
    """
    x = sqrt(2 / e) * (2 * v - 1) / u
    return x, x * x <= -4 * log(u)


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [rejection, two_exponentials, logistic_rejection, ratio_of_uniforms]

"""Approximate methods: a sum of uniforms, and short formulas for the quantile. All go wrong in the tails."""

from collections.abc import Callable
from math import pi

import varieties as vr
from varieties.math import Real, exp, expm1, log, log1p, minimum, polynomial, sqrt, where


@vr.vector_method("normal", "clt", inputs=["uniform"] * 12, portable=True, acceptance=1, error=0.002337)
def clt(*uniforms: Real) -> Real:
    """The sum of 12 uniforms, less 6. Its tails are too thin, and end at 6.

    A uniform has mean 1/2 and variance 1/12, so this sum has mean 0 and variance 1. By the central limit theorem it is
    roughly normal. But it passes 4 in size only about a quarter as often as a normal does.
    """
    return sum(uniforms) - 6


def approximate_inverse(name: str, error: float, citation: str = "") -> Callable[[Callable[..., Real]], vr.Method]:
    return vr.vector_method(
        "normal", name, inputs=["uniform"], portable=True, acceptance=1, error=error, citation=citation
    )


@approximate_inverse("logistic-slope", 0.01768)
def logistic_slope(u: Real) -> Real:
    """A logistic with the normal's density at 0. Its variance is 1.292.

    The logistic law has a bell shape too, and its quantile is simply `log(u / (1 - u))`. The factor `sqrt(pi / 8)`
    makes the two CDFs rise equally fast at 0. The tails are much too heavy.
    """
    return log(u / (1 - u)) * sqrt(pi / 8)


@approximate_inverse("logistic-variance", 0.02267)
def logistic_variance(u: Real) -> Real:
    """A logistic with the normal's variance.

    The logistic quantile `log(u / (1 - u))` has variance `pi**2 / 3`, so it is divided by the root of that. The result
    has too sharp a peak, and its tails are too heavy.
    """
    return log(u / (1 - u)) * (sqrt(3) / pi)


@approximate_inverse("page", 1.8e-4, "Page 1977")
def page(u: Real) -> Real:
    """The root of a cubic that is close to the logit of the normal's CDF.

    The log odds of the normal's CDF are close to `2 a1 x (1 + a2 x**2)`. The method sets this equal to the log odds of
    the uniform. The cubic has one real root, which is the hyperbolic sine of a third of an inverse hyperbolic sine.
    """
    a1, a2 = sqrt(2 / pi), 0.044715
    k = sqrt(3 * a2)
    y = abs(log(u / (1 - u))) * (3 * k / (4 * a1))
    t = log1p(y + y * y / (1 + sqrt(1 + y * y))) / 3  # asinh(y) / 3
    x = (expm1(t) - expm1(-t)) / k
    return where(u < 0.5, -x, x)


@approximate_inverse("hamaker", 7.9e-4, "Hamaker 1978")
def hamaker(u: Real) -> Real:
    """A quadratic in sqrt(-log(4 U (1 - U))).

    For the normal's CDF F, the product `4 F (1 - F)` is close to `exp(-2 x**2 / pi)`. So the root t of minus its log is
    nearly in proportion to |x|. A small quadratic term improves the fit, and the side of 1/2 on which u lies gives the
    sign.
    """
    t = sqrt(-log1p(-(2 * u - 1) * (2 * u - 1)))
    return where(u < 0.5, -1.238, 1.238) * t * (1 + 0.0262 * t)


@approximate_inverse("schmeiser", 1.03e-3, "Schmeiser 1979")
def schmeiser(u: Real) -> Real:
    """The quantile of a Tukey lambda law. It ends at 5.07.

    Tukey's lambda laws have the quantile `u**lambda - (1 - u)**lambda`, up to a factor. At lambda = 0.135 that is close
    to the normal's, except far out in the tails.
    """
    return (exp(0.135 * log(u)) - exp(0.135 * log(1 - u))) / 0.1975


@approximate_inverse("zelen-severo", 1.67e-4, "Hastings 1955, as given by Zelen and Severo 1964")
def zelen_severo(u: Real) -> Real:
    """A rational function of sqrt(-2 log U), within 4.5e-4 of the quantile.

    Far out, the point with a tail probability p is close to `t = sqrt(-2 log(p))`. A fitted ratio of two polynomials in
    t is subtracted, which corrects it all the way in to the centre. The method does so for the smaller of u and 1 - u,
    and then sets the sign.
    """
    t = sqrt(-2 * log(minimum(u, 1 - u)))
    x = t - polynomial(t, (2.515517, 0.802853, 0.010328)) / polynomial(t, (1.0, 1.432788, 0.189269, 0.001308))
    return where(u < 0.5, -x, x)


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [clt, logistic_slope, logistic_variance, page, hamaker, schmeiser, zelen_severo]

"""Exact methods that map uniforms straight to normals."""

from math import pi

import varieties as vr
from varieties.math import Real, log, sqrt
from varieties_builtin.shared.gaussian import normal_quantile


@vr.vector_method(
    "normal", "box-muller", inputs=["normal"], portable=True, acceptance=1, citation="Box and Muller 1958"
)
def box_muller(z: Real) -> Real:
    """R cos 2 pi V and R sin 2 pi V, with R = sqrt(-2 log U).

    Take two independent normals as a point in the plane. Its angle is uniform, and half of its squared distance from
    the origin is an independent exponential. So two uniforms U and V give two normals:

    1. Set `R = sqrt(-2 log(U))`.
    2. Return `R cos(2 pi V)` and `R sin(2 pi V)`.

    The engine makes every normal input this way, so the method's own function has nothing left to do.
    """
    return z


@vr.vector_method(
    "normal",
    "polar",
    inputs=["uniform", "uniform"],
    portable=True,
    acceptance=pi / 4,
    citation="Marsaglia and Bray 1964",
)
def polar(u: Real, v: Real) -> tuple[Real, Real, Real]:
    """Box–Muller without the sine and cosine, from a point in the unit disc.

    A uniform point (a, b) of a square is kept if it lies in the disc. Its squared length s is then uniform, and
    independent of its angle. So s can serve as Box and Muller's first uniform, while `a / sqrt(s)` and `b / sqrt(s)`
    are the cosine and the sine. Each accepted point gives two normals.
    """
    a, b = 2 * u - 1, 2 * v - 1
    s = a * a + b * b
    t = sqrt(-2 * log(s) / s)
    return a * t, b * t, (s > 0) & (s < 1)


@vr.vector_method("normal", "inversion", inputs=["uniform"], portable=True, acceptance=1, citation="Wichura 1988")
def inversion(u: Real) -> Real:
    """The quantile of a uniform. It reaches 8.21 standard deviations.

    The normal's quantile has no closed form. Wichura's algorithm AS 241 gives it to about 16 digits by ratios of
    polynomials: one for the centre, and two in `sqrt(-log(p))` for a tail of probability p.
    """
    return normal_quantile(u)


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [box_muller, polar, inversion]

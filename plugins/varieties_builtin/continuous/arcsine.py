"""The arcsine distribution, from location - scale to location + scale."""

from math import pi
from types import SimpleNamespace

import numpy as np

import varieties as vr
from varieties.math import Real, cospi, sinpi
from varieties_builtin.shared.domains import LOCATION, SCALE
from varieties_builtin.shared.formulas import (
    Numbers,
    continuous_functions,
)


def functions(_stats: object) -> SimpleNamespace:
    def quantile(p: Numbers, upper: bool) -> Numbers:
        x = np.where(abs(p - 0.5) < 1e-3, np.sin(pi * (p - 0.5)), 2 * np.sin(pi / 2 * p) ** 2 - 1)
        return -x if upper else x

    def tail(x: Numbers, upper: bool) -> Numbers:
        x = -x if upper else x
        return np.where(x < 0.99, 2 / pi * np.arcsin(np.sqrt((1 + x) / 2)), 1 - np.arccos(x) / pi)

    return continuous_functions(
        (),
        (-1.0, 1.0),
        logpdf=lambda x: -np.log(pi * np.sqrt((1 - x) * (1 + x))),
        tail=tail,
        quantile=quantile,
        mean=0.0,
        var=0.5,
    )


arcsine = vr.Distribution(
    "arcsine",
    [LOCATION, SCALE],
    default="inversion",
    summary="The cosine of a random angle, which lingers near -1 and 1.",
    density=r"f(x) = \frac{1}{\pi\sqrt{1 - x^2}}",
    location="location",
    scale="scale",
    support=vr.Interval(-1, 1),
    functions=functions,
    cases=[{"location": 0.5, "scale": 0.5}],
)


@vr.vector_method("arcsine", "inversion", inputs=["uniform"], portable=True, acceptance=1)
def inversion(u: Real) -> Real:
    """The quantile of a uniform.

    The CDF is `1/2 + asin(x) / pi`. Setting it equal to u and solving for x gives `sin(pi (u - 1/2))`.
    """
    return sinpi(u - 0.5)


@vr.vector_method("arcsine", "cosine", inputs=["uniform"], portable=True, acceptance=1)
def cosine(u: Real) -> Real:
    """The cosine of a uniform angle. It falls as the uniform rises.

    This is the definition: a point moves round a circle at a steady speed, and is seen from the side at a random
    moment. Half a turn covers every value once, so the angle is `pi u`.
    """
    return cospi(u)


@vr.vector_method(
    "arcsine", "rejection", inputs=["uniform", "uniform"], portable=True, acceptance=pi / 4, citation="von Neumann 1951"
)
def rejection(u: Real, v: Real) -> tuple[Real, Real]:
    """The cosine of twice the angle of a point in a quarter of the unit disc.

    A uniform point (u, v) of the square is kept if it lies in the disc, and its angle t is then uniform between 0 and
    `pi / 2`. The identity `cos(2 t) = (u**2 - v**2) / (u**2 + v**2)` gives the value without a trigonometric function.
    """
    s = u * u + v * v
    return (u * u - v * v) / s, s <= 1


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [arcsine]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [inversion, cosine, rejection]

"""The Cauchy distribution. Inversion reaches 2.9e15 times its scale on either side."""

from math import pi
from types import SimpleNamespace

import numpy as np

import varieties as vr
from varieties.math import Real, tanpi
from varieties_builtin.shared.domains import LOCATION, SCALE
from varieties_builtin.shared.formulas import (
    Numbers,
)


def functions(stats: Numbers) -> SimpleNamespace:
    """SciPy's, but for the moments: there is no mean, and the second moment diverges."""
    frozen = stats.cauchy()
    return SimpleNamespace(
        **{name: getattr(frozen, name) for name in ("logpdf", "cdf", "sf", "ppf", "isf")}, var=lambda: np.inf
    )


cauchy = vr.Distribution(
    "cauchy",
    [LOCATION, SCALE],
    default="inversion",
    summary="The slope of a random direction, with tails so heavy that it has no mean.",
    density=r"f(x) = \frac{1}{\pi (1 + x^2)}",
    aliases=["standard-cauchy"],
    location="location",
    scale="scale",
    support=vr.Interval(),
    functions=functions,
    cases=[{"location": -2, "scale": 0.1}],
)


@vr.vector_method("cauchy", "inversion", inputs=["uniform"], portable=True, acceptance=1)
def inversion(u: Real) -> Real:
    """The quantile of a uniform.

    The CDF is `1/2 + atan(x) / pi`, so the quantile is `tan(pi (u - 1/2))`. That is the slope of a line at a uniform
    angle.
    """
    return tanpi(u - 0.5)


@vr.vector_method("cauchy", "normal-ratio", inputs=["normal", "normal"], portable=True, acceptance=1)
def normal_ratio(z1: Real, z2: Real) -> tuple[Real, Real]:
    """The ratio of two normals.

    A pair of independent normals is equally likely to point in any direction. Their ratio is therefore the tangent of a
    uniform angle, which is a Cauchy variate.
    """
    return z1 / z2, z2 != 0  # only a coarse source can give 0


@vr.vector_method("cauchy", "disc", inputs=["uniform", "uniform"], portable=True, acceptance=pi / 4)
def disc(u: Real, v: Real) -> tuple[Real, Real]:
    """The slope of a point in half of the unit disc.

    A uniform point of a rectangle is kept if it lies in the half disc. Its angle is then uniform, and the ratio of its
    coordinates is the tangent of that angle. No trigonometric function is needed.
    """
    a = 2 * u - 1
    return a / v, a * a + v * v <= 1


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [cauchy]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [inversion, normal_ratio, disc]

"""The circular bivariate Cauchy distribution. Its margins are Cauchy, and they are not independent."""

from types import SimpleNamespace
from typing import Any

import numpy as np

import varieties as vr
from varieties.math import cospi, sinpi
from varieties_builtin.multivariate.multivariate_normal import centred
from varieties_builtin.shared.covariance import Matrix
from varieties_builtin.shared.domains import POSITIVE
from varieties_builtin.shared.vectors import column, pair


def functions(_stats: Any, scale: Any) -> Any:
    def logpdf(x: Matrix) -> Any:
        return np.log(scale) - np.log(2 * np.pi) - 3 * np.log(np.hypot(scale, np.hypot(x[..., 0], x[..., 1])))

    return SimpleNamespace(logpdf=logpdf, cov=lambda: np.full((*np.shape(scale), 2, 2), np.inf))


def margins(values: Matrix, location: Matrix | None, scale: float) -> dict[str, tuple[Any, vr.Law]]:
    x, y = centred(values, location).T / scale
    return {
        name: (each, vr.law("cauchy")) for name, each in (("first", x), ("second", y), ("oblique", 0.6 * x + 0.8 * y))
    }


def factors(values: Matrix, location: Matrix | None, scale: float) -> dict[str, tuple[Any, vr.Law]]:
    x, y = centred(values, location).T / scale
    return {
        "radius": (1 / np.hypot(1, np.hypot(x, y)), vr.law("uniform")),
        "angle": (np.arctan2(y, x), vr.law("uniform", low=-np.pi, high=np.pi)),
    }


bivariate_cauchy = vr.Distribution(
    "bivariate-cauchy",
    [
        vr.Parameter("location", summary="The centre; zeros by default", kind="vector", optional=True, aliases=["loc"]),
        vr.Parameter("scale", POSITIVE, "Multiplies both entries", default=1),
    ],
    default="polar",
    summary="Two dependent Cauchy variates with circular contours.",
    density=r"f(x, y) = \frac{s}{2\pi (s^2 + x^2 + y^2)^{3/2}}, \quad s = \mathrm{scale}",
    value_shape=(2,),
    location="location",
    rules=[vr.Rule(lambda location: location.shape[-1] == 2, "a location with two entries")],
    functions=functions,
    cases=[{"location": [3, -1], "scale": 0.5}],
    margins=margins,
    factors=factors,
)


@vr.array_method("bivariate-cauchy", "polar", portable=True, citation="Barnett 1980, for the distribution")
def polar(rng: vr.Batch, scale: Any) -> Matrix:
    """The radius by inversion, and a uniform angle.

    The density depends only on the distance from the centre, so the angle is uniform and independent of it. The
    distance exceeds r with probability `1 / sqrt(1 + r**2)`. Setting that equal to u gives `r = sqrt(1 - u**2) / u`.
    """
    u, v = rng.uniform(), rng.uniform()
    radius = scale * (np.sqrt((1 - u) * (1 + u)) / u)
    return pair(radius * cospi(2 * v), radius * sinpi(2 * v))


@vr.array_method("bivariate-cauchy", "normal-ratio", portable=True)
def normal_ratio(rng: vr.Batch, scale: Any) -> Matrix:
    """Two normals over the size of a third.

    The law is a bivariate t with one degree of freedom. Each entry alone is a ratio of normals, and so a Cauchy
    variate. They share the divisor, so when it is small both are large.
    """
    z, divisor = rng.normal(2), rng.normal()
    while (zero := divisor == 0).any():
        divisor[zero] = rng[zero].normal()
    return z / column(abs(divisor)) * column(scale)


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [bivariate_cauchy]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [polar, normal_ratio]

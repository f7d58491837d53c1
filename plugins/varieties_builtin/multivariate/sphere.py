"""The uniform distribution on the surface of a sphere about the origin."""

import math
from typing import Any

import numpy as np

import varieties as vr
from varieties_builtin.shared.covariance import Matrix
from varieties_builtin.shared.domains import POSITIVE
from varieties_builtin.shared.vectors import ONE_DIMENSION, column, dimension_of, row_sums


class SphereFunctions:
    """The density by surface area, and the moments."""

    def __init__(self, _stats: Any, dimension: int, radius: Any) -> None:
        self._dimension, self._radius = dimension, radius

    def logpdf(self, x: Matrix) -> Any:
        d = self._dimension
        area = math.log(2) + d / 2 * math.log(math.pi) - math.lgamma(d / 2) + (d - 1) * np.log(self._radius)
        return np.where(np.isclose(np.linalg.norm(x / column(self._radius), axis=-1), 1), -area, -np.inf)[()]

    def mean(self) -> Matrix:
        return np.zeros((*np.shape(self._radius), self._dimension))

    def cov(self) -> Matrix:
        return column(column(np.square(self._radius))) * np.eye(self._dimension) / self._dimension


def height(x: Matrix, rest: int) -> tuple[Any, vr.Law]:
    """Return a coordinate of a point on the unit sphere, moved to (0, 1), and its law beside `rest` others."""
    if not rest:
        return (x > 0).astype(np.int64), vr.law("binomial", trials=1, p=0.5)
    return (x + 1) / 2, vr.law("beta", a=rest / 2, b=rest / 2)


def factors(values: Matrix, radius: float) -> dict[str, tuple[Any, vr.Law]]:
    """The coordinates from any one on, over their length, are uniform on a smaller sphere."""
    x, d = values / radius, values.shape[1]
    return {f"height {k}": height(x[:, k] / np.linalg.norm(x[:, k:], axis=1), d - 1 - k) for k in range(d)}


sphere = vr.Distribution(
    "sphere",
    [
        vr.Parameter("dimension", vr.Interval(1, 10**6, integer=True), "The number of coordinates; 2 gives a circle"),
        vr.Parameter("radius", POSITIVE, "The length of every value", default=1),
    ],
    default="normals",
    summary="A random direction: a uniform point on a sphere.",
    density=r"f(x) = \frac{\Gamma(d/2)}{2 \pi^{d/2} r^{d-1}}, \quad \lVert x \rVert = r,"
    r" \quad d = \mathrm{dimension},\ r = \mathrm{radius}",
    value_shape=lambda dimension: (dimension_of(dimension),),
    standard=lambda dimension, radius: {"dimension": dimension_of(dimension), "radius": radius},
    rules=[ONE_DIMENSION],
    support=lambda radius: vr.Interval(-float(np.max(radius, initial=0)), float(np.max(radius, initial=0))),
    functions=SphereFunctions,
    example={"dimension": 3},
    cases=[{"dimension": 2, "radius": 5}, {"dimension": 7}],
    margins=lambda values, radius: {
        f"entry {k}": height(x / radius, values.shape[1] - 1) for k, x in enumerate(values.T)
    },
    factors=factors,
)


@vr.array_method("sphere", "normals", portable=True, citation="Muller 1959")
def normals(rng: vr.Batch, dimension: int, radius: Any) -> Matrix:
    """Independent normals over their length.

    The joint density of independent normals depends only on the length of their vector. So the vector is equally likely
    to point in any direction, in any dimension.
    """
    z = rng.normal(dimension)
    while (origin := (squares := row_sums(z * z))[:, 0] == 0).any():
        z[origin] = rng[origin].normal(dimension)
    return z / np.sqrt(squares) * column(radius)


@vr.array_method(
    "sphere",
    "marsaglia",
    valid={"dimension": vr.Interval(3, 3, integer=True)},
    portable=True,
    citation="Marsaglia 1972",
)
def marsaglia(rng: vr.Batch, radius: Any) -> Matrix:
    """A point of the disc, found by rejection, mapped to the sphere so that areas keep their ratios.

    On a sphere in three dimensions the height is uniform, as Archimedes found. The squared length s of a uniform point
    in the disc is uniform too, so `1 - 2 s` serves as the height. The point's own direction gives the longitude, with
    no trigonometric function.
    """
    disc = 2 * rng.uniform(2) - 1
    while (outside := (squares := row_sums(disc * disc))[:, 0] >= 1).any():
        disc[outside] = 2 * rng[outside].uniform(2) - 1
    return np.clip(np.hstack([2 * disc * np.sqrt(1 - squares), 1 - 2 * squares]), -1, 1) * column(radius)


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [sphere]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [normals, marsaglia]

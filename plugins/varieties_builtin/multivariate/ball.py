"""The uniform distribution inside a ball about the origin."""

import math

import numpy as np

import varieties as vr
from varieties_builtin.multivariate import sphere
from varieties_builtin.shared.covariance import Matrix
from varieties_builtin.shared.domains import POSITIVE
from varieties_builtin.shared.vectors import ONE_DIMENSION, column, dimension_of, row_sums


class BallFunctions:
    """The density by volume, and the moments."""

    def __init__(self, _stats: object, dimension: int, radius: float | Matrix) -> None:
        self._dimension, self._radius = dimension, radius

    def logpdf(self, x: Matrix) -> Matrix:
        d = self._dimension
        log_volume = d / 2 * math.log(math.pi) - math.lgamma(d / 2 + 1) + d * np.log(self._radius)
        inside = np.linalg.norm(x / column(self._radius), axis=-1) <= 1 + 2.0**-50  # a value may round outward
        return np.where(inside, -log_volume, -np.inf)[()]

    def mean(self) -> Matrix:
        return np.zeros((*np.shape(self._radius), self._dimension))

    def cov(self) -> Matrix:
        variance = column(column(np.square(self._radius))) / (self._dimension + 2)
        return np.where(np.eye(self._dimension, dtype=bool), variance, 0.0)


def margins(values: Matrix, radius: float) -> dict[str, tuple[Matrix, vr.Law]]:
    """A coordinate has the same law as on a sphere with two more dimensions."""
    return {f"entry {k}": sphere.height(x / radius, values.shape[1] + 1) for k, x in enumerate(values.T)}


def factors(values: Matrix, radius: float) -> dict[str, tuple[Matrix, vr.Law]]:
    """The direction is uniform on the sphere, and independent of the length."""
    length = np.linalg.norm(values / radius, axis=1)
    return {"length": (length, vr.law("power", shape=values.shape[1])), **sphere.factors(values, radius)}


ball = vr.Distribution(
    "ball",
    [
        vr.Parameter("dimension", vr.Interval(1, 10**6, integer=True), "The number of coordinates; 2 gives a disc"),
        vr.Parameter("radius", POSITIVE, "The greatest length of a value", default=1),
    ],
    default="normals",
    summary="A uniform point inside a ball.",
    density=r"f(x) = \frac{\Gamma(d/2 + 1)}{\pi^{d/2} r^d}, \quad \lVert x \rVert \le r,"
    r" \quad d = \mathrm{dimension},\ r = \mathrm{radius}",
    value_shape=lambda dimension: (dimension_of(dimension),),
    standard=lambda dimension, radius: {"dimension": dimension_of(dimension), "radius": radius},
    rules=[ONE_DIMENSION],
    support=lambda radius: vr.Interval(-float(np.max(radius, initial=0)), float(np.max(radius, initial=0))),
    functions=BallFunctions,
    example={"dimension": 3},
    cases=[{"dimension": 1, "radius": 5}, {"dimension": 6}],
    margins=margins,
    factors=factors,
)


@vr.array_method("ball", "normals", portable=True, citation="Barthe, Guédon, Mendelson and Naor 2005")
def normals(rng: vr.Batch, dimension: int, radius: float | Matrix) -> Matrix:
    """A point on the sphere of two more dimensions, without those two. Their squares add up to an exponential.

    Dropping two coordinates of a uniform point on a sphere leaves a uniform point in a ball. The point on the sphere is
    a vector of normals over its length. The two dropped normals enter only through that length, so twice an exponential
    stands for their squares. Nothing is rejected, in any dimension.
    """
    z = rng.normal(dimension)
    z /= np.sqrt(row_sums(z * z) + 2 * rng.exponential(1))
    z *= column(radius)
    return z


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [ball]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [normals]

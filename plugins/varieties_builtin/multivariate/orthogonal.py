"""The uniform (Haar) distribution on orthogonal matrices. Half of them are rotations, with determinant 1."""

import math

import numpy as np

import varieties as vr
from varieties import linalg
from varieties_builtin.multivariate import sphere
from varieties_builtin.shared.covariance import Matrix, transposed
from varieties_builtin.shared.vectors import ONE_DIMENSION, dimension_of, row_sums

LARGEST_SMALL = 12
"""Up to this dimension it is faster to work on one entry of all the matrices than on one matrix."""


class OrthogonalFunctions:
    """The density relative to the Haar probability measure, which is 1, and the moments of each entry."""

    def __init__(self, _stats: object, dimension: int) -> None:
        self._dimension = dimension

    def logpdf(self, x: Matrix) -> Matrix:
        error = np.abs(x @ transposed(x) - np.eye(self._dimension)).max(axis=(-2, -1))
        return np.where(error <= 1e-5, 0.0, -np.inf)[()]

    def mean(self) -> Matrix:
        return np.zeros((self._dimension,) * 2)

    def var(self) -> Matrix:
        return np.full((self._dimension,) * 2, 1 / self._dimension)

    def covariance(self) -> Matrix:
        return np.eye(self._dimension**2).reshape((self._dimension,) * 4) / self._dimension


def margins(values: Matrix) -> dict[str, tuple[Matrix, vr.Law]]:
    d = values.shape[-1]
    places = sorted({0, d // 2, d - 1})
    entries = {f"entry {i},{j}": sphere.height(values[:, i, j], d - 1) for i in places for j in places}
    return entries | {"sum of the entries": sphere.height(values.sum(axis=(1, 2)) / d, d - 1)}


def factors(values: Matrix) -> dict[str, tuple[Matrix, vr.Law]]:
    """Each column is uniform on the sphere that the earlier columns leave. The last one is a sign."""
    found: dict[str, tuple[Matrix, vr.Law]] = {}
    d = values.shape[-1]
    for k in range(min(d, 4)):
        first, rest = values[:, :, 0], values[:, :, 1:]
        heights = list(sphere.factors(first, 1.0).items())[:3]
        found |= {f"column {k}, {name}": pair for name, pair in heights}
        mirror = first + np.copysign(np.eye(d - k)[0], first[:, :1])  # its reflection turns the column onto an axis
        along = np.einsum("ni,nij->nj", mirror, rest) / np.abs(mirror[:, :1])
        values = (rest - mirror[:, :, None] * along[:, None, :])[:, 1:]
    return found


orthogonal = vr.Distribution(
    "orthogonal",
    [vr.Parameter("dimension", vr.Interval(1, 5000, integer=True), "The number of rows and of columns")],
    default="householder",
    summary="A random rotation or reflection: a uniform orthogonal matrix.",
    density=r"Q^\top Q = I, \quad A Q \sim Q \ \text{for each orthogonal } A",
    value_shape=lambda dimension: (dimension_of(dimension),) * 2,
    standard=lambda dimension: {"dimension": dimension_of(dimension)},
    rules=[ONE_DIMENSION],
    support=vr.Interval(-1, 1),
    functions=OrthogonalFunctions,
    example={"dimension": 3},
    cases=[{"dimension": 1}, {"dimension": LARGEST_SMALL + 6}],
    margins=margins,
    factors=factors,
)


def make_mirror(first: Matrix, squares: Matrix) -> tuple[Matrix, Matrix, Matrix]:
    """Return the first entry of the mirror v for a normal vector x, then half of v.v, and a sign.

    The reflection in v takes the first axis to the direction of x times that sign.
    """
    length = np.sqrt(squares + (squares == 0))  # a source may give zeros, and then any mirror serves
    entry = first + np.copysign(length, first)
    return entry, np.where(squares == 0, 0.5, length * np.abs(entry)), -np.copysign(1.0, first)


@vr.array_method(
    "orthogonal",
    "entrywise",
    valid={"dimension": vr.Interval(1, LARGEST_SMALL, integer=True)},
    portable=True,
    citation="Stewart 1980",
)
def entrywise(rng: vr.Batch, dimension: int) -> Matrix:
    """Multiply random reflections, one entry of all the matrices at a time.

    The matrix grows from its last corner. Each step adds a row and a column, and applies the reflection that takes
    the new axis to the direction of a normal vector, which is uniform. The new column is then uniform on its sphere,
    and the others are uniform among the directions at right angles to it.
    """
    # The positions lie along the last axis, where NumPy is fastest.
    normals = np.ascontiguousarray(rng.normal(dimension * (dimension + 1) // 2).T)
    q = np.zeros((dimension, dimension, len(rng)))
    for size in range(1, dimension + 1):
        mirror, corner = normals[math.comb(size, 2) :][:size], q[-size:, -size:]
        mirror[0], half, corner[0, 0] = make_mirror(mirror[0], np.asarray(sum(mirror * mirror)))
        along = sum(entry * row for entry, row in zip(mirror, corner, strict=True)) / half
        for entry, row in zip(mirror, corner, strict=True):
            row -= entry * along
    return np.clip(q, -1, 1, out=q).transpose(2, 0, 1)


@vr.array_method("orthogonal", "matrixwise", portable=True, citation="Stewart 1980")
def matrixwise(rng: vr.Batch, dimension: int) -> Matrix:
    """Multiply random reflections, one matrix at a time.

    Row j of a triangle of normals points in a uniform direction within the coordinates from j on. Its reflection takes
    axis j to that direction, up to a sign that is put right at the end. So the product's first column is uniform on
    the sphere, and each later one is uniform among the unit vectors at right angles to those before it.
    """
    axes, mirrors = np.arange(dimension), rng.normal((dimension, dimension))
    mirrors *= np.where(axes >= axes[:, None], 1.0, 0.0)
    mirrors[:, axes, axes], half, signs = make_mirror(mirrors[:, axes, axes], row_sums(mirrors * mirrors)[..., 0])
    q = linalg.householder_product(mirrors, 1 / half)
    q *= signs[:, None, :]
    return np.clip(q, -1, 1, out=q)


householder = vr.hybrid_method(
    "orthogonal",
    "householder",
    [entrywise, matrixwise],
    summary="A product of reflections, each of which takes an axis to a random direction.",
)


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [orthogonal]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [householder]

"""The LKJ distribution of correlation matrices. At eta = 1 it is uniform over them."""

from typing import Any

import numpy as np

import varieties as vr
from varieties import linalg
from varieties_builtin.shared import covariance
from varieties_builtin.shared.covariance import Matrix, transposed
from varieties_builtin.shared.densities import (
    crossed,
    diagonal,
    root_of_value,
    with_nan,
)
from varieties_builtin.shared.stable_forms import (
    log_rising,
)
from varieties_builtin.shared.vectors import ONE_DIMENSION, column, dimension_of, row_sums

CITATION = "Lewandowski, Kurowicka and Joe 2009"


def column_shapes(dimension: int, eta: Any) -> Matrix:
    """The partial correlations of column j, given the earlier columns, are symmetric betas of shape j of these."""
    return column(eta) + np.arange(dimension - 2, -1, -1) / 2


class LkjFunctions:
    """The density of the entries above the diagonal, and the moments of each entry."""

    def __init__(self, _stats: Any, dimension: int, eta: Any) -> None:
        self._dimension, self._eta = dimension, eta

    def logpdf(self, x: Matrix) -> Any:
        shapes, (root, inside) = column_shapes(self._dimension, self._eta), root_of_value(x, piles_up=self._eta <= 1)
        constant = (np.arange(self._dimension - 1, 0, -1) * (np.log(np.pi) / 2 - log_rising(shapes, 0.5))).sum(axis=-1)
        # A large eta multiplies the log of a determinant that is close to 1.
        explained = np.square(np.tril(root, -1)).sum(axis=-1)
        size = np.where(explained < 0.5, np.log1p(-explained), 2 * np.log(diagonal(root))).sum(axis=-1)
        return with_nan((self._eta - 1) * size - constant, inside & covariance.has_unit_diagonal(x), x, rank=2)

    def covariance(self) -> Matrix:
        """Different correlations are uncorrelated."""
        return column(column(self.var())) * crossed(np.eye(self._dimension))

    def mean(self) -> Matrix:
        return np.eye(self._dimension) + column(column(0 * self._eta))

    def var(self) -> Matrix:
        return (1 - np.eye(self._dimension)) / column(column(2 * self._eta + (self._dimension - 1)))


def margins(values: Matrix, eta: float) -> dict[str, tuple[Any, vr.Law]]:
    d = values.shape[-1]
    return {
        f"entry {i},{j}": ((values[:, i, j] + 1) / 2, vr.law("beta", a=eta + (d - 2) / 2, b=eta + (d - 2) / 2))
        for i, j in zip(*np.triu_indices(d, 1), strict=True)
    }


def factors(values: Matrix, eta: float) -> dict[str, tuple[Any, vr.Law]]:
    d, root = values.shape[-1], linalg.cholesky(values)
    return {
        f"partial {i},{j}": (
            (root[:, i, j] / np.linalg.norm(root[:, i, j:], axis=1) + 1) / 2,
            vr.law("beta", a=shape, b=shape),
        )
        for j, shape in enumerate(column_shapes(d, eta))
        for i in range(j + 1, d)
        if shape >= 0.5  # a smaller one puts so many near -1 and 1 that rounding hides them
    }


lkj = vr.Distribution(
    "lkj",
    [
        vr.Parameter("dimension", vr.Interval(1, 1000, integer=True), "The number of rows and of columns"),
        vr.Parameter(
            "eta",
            vr.Interval(0, 1e300, open="low"),
            "The larger, the nearer to the identity",
            aliases=["concentration"],
        ),
    ],
    default="onion",
    summary="Random correlation matrices.",
    density=r"f(R) \propto \det(R)^{\eta - 1}",
    value_shape=lambda dimension: (dimension_of(dimension),) * 2,
    standard=lambda dimension, eta: {"dimension": dimension_of(dimension), "eta": eta},
    rules=[ONE_DIMENSION],
    support=vr.Interval(-1, 1),
    functions=LkjFunctions,
    example={"dimension": 3, "eta": 2},
    cases=[{"dimension": 2, "eta": 0.5}, {"dimension": 4, "eta": 1}, {"dimension": 3, "eta": 500}],
    margins=margins,
    factors=factors,
)


def from_root(lower: Matrix) -> Matrix:
    """Multiply out a root whose rows have length 1, and undo the rounding of what must be exact."""
    matrix, diagonal = np.clip(linalg.matmul(lower, transposed(lower)), -1, 1), np.arange(lower.shape[-1])
    matrix[:, diagonal, diagonal] = 1.0
    return matrix


@vr.array_method("lkj", "onion", portable=True, citation=CITATION)
def onion(rng: vr.Batch, dimension: int, eta: Any) -> Matrix:
    """Each row of the triangular root is a point on a sphere: normals and one chi variate, over their length.

    A correlation matrix is `L L.T`, where L is triangular and each of its rows has length 1. The onion method adds one
    row at a time, like a layer, and under the LKJ law these rows are independent. The chi variate goes on the diagonal.
    A larger eta gives it more degrees of freedom, which pulls the matrix towards the identity.
    """
    lower = transposed(covariance.bartlett_root(rng, 2 * column(eta) + np.arange(dimension - 1, -1, -1)))
    return from_root(lower / np.sqrt(row_sums(lower * lower)))


# At a larger eta the betas are so near 1/2 that 2 b - 1 has few digits.
@vr.array_method("lkj", "vine", valid={"eta": vr.Interval(0, 1e10, open="low")}, portable=True, citation=CITATION)
def vine(rng: vr.Batch, dimension: int, eta: Any) -> Matrix:
    """Independent beta partial correlations on a canonical vine.

    The partial correlation of two variables, given all those before the first of them, may be anywhere from -1 to 1
    whatever the others are. Under the LKJ law these are independent symmetric betas, whose shape falls by 1/2 with each
    column. Each takes its share of the length that is left in its row of the triangular root.
    """
    lower, left = np.zeros((len(rng), dimension, dimension)), np.ones((len(rng), dimension))
    shapes = column_shapes(dimension, eta)
    for j in range(dimension - 1):
        shape = shapes[..., j, None]
        b = rng.sample("beta", a=shape, b=shape, size=dimension - 1 - j, method="gamma-ratio")
        lower[:, j, j] = np.sqrt(left[:, j])
        lower[:, j + 1 :, j] = (2 * b - 1) * np.sqrt(left[:, j + 1 :])
        left[:, j + 1 :] *= 4 * b * (1 - b)
    return from_root(lower)  # the root's last pivot enters only the diagonal, which is set there


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [lkj]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [onion, vine]

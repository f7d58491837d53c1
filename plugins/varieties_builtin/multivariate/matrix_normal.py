"""The matrix normal distribution. Either covariance may be singular."""

import numpy as np

import varieties as vr
from varieties import linalg
from varieties_builtin.multivariate import multivariate_normal
from varieties_builtin.shared import covariance
from varieties_builtin.shared.covariance import Matrix, transposed
from varieties_builtin.shared.stable_forms import LOG_ROOT_TAU


class MatrixNormalFunctions:
    """The density about 0, and the moments of each entry."""

    def __init__(self, _stats: object, row_cov: Matrix, column_cov: Matrix) -> None:
        self._row_cov, self._column_cov = row_cov, column_cov

    def logpdf(self, x: Matrix) -> Matrix:
        roots = linalg.cholesky(self._row_cov), linalg.cholesky(self._column_cov)
        pivots, (rows, columns) = [np.diagonal(each, axis1=-2, axis2=-1) for each in roots], x.shape[-2:]
        if not all(each.all() for each in pivots):  # a singular law has a density only within its subspace
            joint = self.covariance()
            law = vr.law("multivariate-normal", cov=joint.reshape(*joint.shape[:-4], rows * columns, -1))
            return law.logpdf(x.reshape(*x.shape[:-2], -1))
        white = linalg.invert_lower(roots[0]) @ x @ transposed(linalg.invert_lower(roots[1]))
        log_size = columns * np.log(pivots[0]).sum(axis=-1) + rows * np.log(pivots[1]).sum(axis=-1)
        return -np.square(white).sum(axis=(-2, -1)) / 2 - log_size - rows * columns * LOG_ROOT_TAU

    def covariance(self) -> Matrix:
        return self._row_cov[..., :, None, :, None] * self._column_cov[..., None, :, None, :]

    def mean(self) -> Matrix:
        return np.zeros(self.var().shape)

    def var(self) -> Matrix:
        rows, columns = (np.diagonal(each, axis1=-2, axis2=-1) for each in (self._row_cov, self._column_cov))
        return rows[..., :, None] * columns[..., None, :]


def stacked(values: Matrix, mean: Matrix | None, row_cov: Matrix, column_cov: Matrix) -> tuple[Matrix, None, Matrix]:
    """Return the centred rows of each value end to end, and the parameters of their multivariate normal law."""
    cov = np.asarray(np.kron(row_cov, column_cov), np.float64)
    return multivariate_normal.centred(values, mean).reshape(len(values), -1), None, cov


matrix_normal = vr.Distribution(
    "matrix-normal",
    [
        vr.Parameter("mean", summary="The centre; zeros by default", kind="matrix", optional=True),
        vr.Parameter("row_cov", summary="The covariance between the rows", kind="matrix"),
        vr.Parameter("column_cov", summary="The covariance between the columns", kind="matrix", aliases=["colcov"]),
    ],
    default="cholesky",
    summary="A matrix of normals, with one covariance between its rows and another between its columns.",
    density=r"f(X) \propto e^{-\operatorname{tr}(V^{-1} (X - M)^\top U^{-1} (X - M)) / 2},"
    r" \quad M = \mathrm{mean},\ U = \mathrm{row\_cov},\ V = \mathrm{column\_cov}",
    value_shape=lambda row_cov, column_cov: (row_cov.shape[-1], column_cov.shape[-1]),
    location="mean",
    rules=[
        vr.Rule(lambda row_cov: covariance.is_symmetric(row_cov), "a symmetric row_cov"),
        vr.Rule(lambda row_cov: covariance.is_semidefinite(row_cov), "a positive semidefinite row_cov"),
        vr.Rule(lambda column_cov: covariance.is_symmetric(column_cov), "a symmetric column_cov"),
        vr.Rule(lambda column_cov: covariance.is_semidefinite(column_cov), "a positive semidefinite column_cov"),
        vr.Rule(
            lambda mean, row_cov, column_cov: mean.shape[-2:] == (row_cov.shape[-1], column_cov.shape[-1]),
            "a mean with as many rows as row_cov and as many columns as column_cov",
        ),
    ],
    functions=MatrixNormalFunctions,
    example={
        "row_cov": [[4, 2], [2, 3]],
        "column_cov": [[1, 0.5, 0], [0.5, 2, -1], [0, -1, 3]],
    },
    cases=[{"mean": [[0, 1], [2, 3]], "row_cov": [[1, 1], [1, 1]], "column_cov": [[2, -1], [-1, 1]]}],
    margins=lambda values, mean, row_cov, column_cov: multivariate_normal.margins(
        *stacked(values, mean, row_cov, column_cov)
    ),
    factors=lambda values, mean, row_cov, column_cov: multivariate_normal.factors(
        *stacked(values, mean, row_cov, column_cov)
    ),
)


@vr.array_method(
    "matrix-normal",
    "cholesky",
    setup=lambda row_cov, column_cov: (linalg.cholesky(row_cov), covariance.upper_factor(column_cov)),
    portable=True,
)
def cholesky(rng: vr.Batch, lower: Matrix, upper: Matrix) -> Matrix:
    """A matrix of independent normals, between the triangular factors of the two covariances.

    The value is `mean + A Z B.T`, where `A A.T = row_cov` and `B B.T = column_cov`. A mixes the rows of Z, and B mixes
    its columns. This is far cheaper than factoring the covariance of all the entries, which is the Kronecker product of
    the two.
    """
    return linalg.matmul(lower, linalg.matmul(rng.normal((lower.shape[-1], upper.shape[-1])), upper, upper=True))


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [matrix_normal]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [cholesky]

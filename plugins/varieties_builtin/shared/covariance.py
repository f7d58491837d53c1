"""Covariance matrices: the rules that they obey, and the way to and from independent normals."""

import contextlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

import varieties as vr
from varieties import linalg

Matrix = NDArray[np.float64]


def transposed(matrix: Matrix) -> Matrix:
    return np.swapaxes(matrix, -1, -2)


def correlations(matrix: Matrix) -> Matrix:
    """Scale to a unit diagonal, so that tolerances hold for variables of any size.

    An entry beside a variance of 0 must be 0, so any other becomes too large to pass.
    """
    sd = np.sqrt(np.abs(np.diagonal(matrix, axis1=-2, axis2=-1)))
    return np.where(matrix == 0, 0.0, np.clip(matrix / sd[..., :, None] / sd[..., None, :], -2.0, 2.0))


def is_square(matrix: Matrix) -> bool:
    return matrix.shape[-1] == matrix.shape[-2]


def is_symmetric(matrix: Matrix) -> Any:
    if not is_square(matrix):
        return False
    if (matrix == transposed(matrix)).all():  # the usual case, told several times faster
        return True
    scaled = correlations(matrix)
    return (np.abs(scaled - transposed(scaled)) <= 1e-7).all(axis=(-2, -1))


def has_unit_diagonal(matrix: Matrix) -> Any:
    return (np.abs(np.diagonal(matrix, axis1=-2, axis2=-1) - 1) <= 1e-6).all(axis=-1)


def _least_eigenvalue(matrix: Matrix) -> Any:
    return np.linalg.eigvalsh(correlations(matrix))[..., 0] / matrix.shape[-1]


def is_semidefinite(matrix: Matrix) -> Any:
    with contextlib.suppress(np.linalg.LinAlgError):
        if np.isfinite(np.linalg.cholesky(matrix)).all():  # the usual case, told several times faster
            return True
    return _least_eigenvalue(matrix) >= -1e-10


def is_definite(matrix: Matrix) -> Any:
    return _least_eigenvalue(matrix) > 1e-14


def inverse(matrix: Matrix) -> Matrix:
    """Invert a positive definite matrix, with the same bits everywhere."""
    root = linalg.invert_lower(linalg.cholesky(matrix))
    return linalg.matmul(transposed(root), root)


def upper_factor(cov: Matrix) -> Matrix:
    """Return the upper triangular R with R.T R = cov."""
    return np.ascontiguousarray(transposed(linalg.cholesky(cov)))


def correlate(z: Matrix, factor: Matrix, upper: bool = True) -> Matrix:
    """Multiply each row of z by the factor, or by its own one of a stack."""
    if factor.ndim == 2:
        return linalg.matmul(z, factor, upper=upper)
    return linalg.matmul(z[:, None, :], factor, upper=upper)[:, 0]


def whitening(cov: Matrix) -> Matrix:
    """Return W such that x @ W has independent standard entries: as many as cov has rank."""
    sd = np.sqrt(np.diagonal(cov))
    with np.errstate(all="ignore"):
        variances, axes = np.linalg.eigh(correlations(cov))
    kept = variances > 1e-9
    return axes[:, kept] / np.sqrt(variances[kept]) / np.where(sd > 0, sd, 1.0)[:, None]


def bartlett_root(rng: vr.Batch, df: Matrix) -> Matrix:
    """Draw upper triangles with normals above the diagonal and chi variates on it, row k's with df[k] > 0."""
    d = df.shape[-1]
    root, diagonal, (rows, columns) = np.zeros((len(rng), d, d)), np.arange(d), np.triu_indices(d, 1)
    root[:, diagonal, diagonal] = np.sqrt(rng.sample("gamma", shape=df / 2, scale=2, size=d, method="marsaglia-tsang"))
    root[:, rows, columns] = rng.normal(d * (d - 1) // 2)
    return root

"""The multivariate normal distribution. Its covariance may be singular."""

import functools
from typing import Any

import numpy as np

import varieties as vr
from varieties import linalg
from varieties_builtin.shared import covariance
from varieties_builtin.shared.covariance import Matrix
from varieties_builtin.shared.densities import (
    Ellipsoid,
    with_nan,
)
from varieties_builtin.shared.formulas import (
    Numbers,
)
from varieties_builtin.shared.stable_forms import (
    LOG_ROOT_TAU,
)


def centred(values: Matrix, mean: Matrix | None) -> Matrix:
    return values if mean is None else values - mean


def margins(values: Matrix, mean: Matrix | None, cov: Matrix) -> dict[str, tuple[Any, vr.Law]]:
    x = centred(values, mean)
    found = {f"entry {k}": (x[:, k], vr.law("normal", sd=np.sqrt(cov[k, k]))) for k in range(len(cov))}
    white = x @ covariance.whitening(cov)
    if rank := white.shape[1]:
        found["squared distance"] = ((white * white).sum(axis=1), vr.law("gamma", shape=rank / 2, scale=2))
    return found


def factors(values: Matrix, mean: Matrix | None, cov: Matrix) -> dict[str, tuple[Any, vr.Law]]:
    white = centred(values, mean) @ covariance.whitening(cov)
    return {f"whitened {k}": (column, vr.law("normal")) for k, column in enumerate(white.T)}


multivariate_normal = vr.Distribution(
    "multivariate-normal",
    [
        vr.Parameter("mean", summary="The centre; zeros by default", kind="vector", optional=True),
        vr.Parameter("cov", summary="The covariance matrix", kind="matrix"),
        vr.Parameter(
            "precision",
            summary="The inverse of cov",
            kind="matrix",
            replaces="cov",
            convert=lambda precision: covariance.inverse(precision),
        ),
    ],
    default="cholesky",
    summary="Correlated normals.",
    density=r"f(x) = \frac{e^{-(x - \mu)^\top \Sigma^{-1} (x - \mu) / 2}}{\sqrt{\det(2\pi\Sigma)}},"
    r" \quad \mu = \mathrm{mean},\ \Sigma = \mathrm{cov}",
    value_shape=lambda cov: cov.shape[-1:],
    location="mean",
    rules=[
        vr.Rule(lambda cov: covariance.is_symmetric(cov), "a symmetric cov"),
        vr.Rule(lambda cov: covariance.is_semidefinite(cov), "a positive semidefinite cov"),
        vr.Rule(lambda precision: covariance.is_symmetric(precision), "a symmetric precision"),
        vr.Rule(lambda precision: covariance.is_definite(precision), "a positive definite precision"),
        vr.Rule(lambda mean, cov: mean.shape[-1] == cov.shape[-1], "an entry of mean for each row of cov"),
    ],
    functions=lambda _, mean, cov: NormalFunctions(mean, cov),
    example={"mean": [0, 1], "cov": [[4, 2], [2, 3]]},
    cases=[
        {"cov": [[1, 1, 0.8], [1, 1, 0.8], [0.8, 0.8, 1]]},
        {"mean": [1, 2, 3], "precision": [[2, -1, 0], [-1, 2, -1], [0, -1, 2]]},
        {"cov": (0.5 * np.eye(10) + 0.5).tolist()},
    ],
    margins=margins,
    factors=factors,
)


def log_density(x: Matrix, ellipsoid: Ellipsoid) -> Numbers:
    """Return a normal's log density. A singular one is by volume in the space that its values lie in."""
    distance = ellipsoid.distance(x)
    return with_nan(-distance / 2 * distance - ellipsoid.rank * LOG_ROOT_TAU - ellipsoid.log_volume, True, x)


class NormalFunctions:
    """The density and the moments. They see the mean, whose size says how far rounding may take a value."""

    def __init__(self, mean: Matrix | None, cov: Matrix) -> None:
        self._mean, self._cov = mean, cov

    @functools.cached_property
    def _ellipsoid(self) -> Ellipsoid:
        return Ellipsoid(linalg.cholesky(self._cov), self._mean)

    def logpdf(self, x: Matrix) -> Any:
        return log_density(x, self._ellipsoid)

    def mean(self) -> Matrix:
        return np.zeros(self._cov.shape[:-1]) + (0.0 if self._mean is None else self._mean)

    def cov(self) -> Matrix:
        return self._cov


@vr.array_method("multivariate-normal", "cholesky", setup=lambda cov: covariance.upper_factor(cov), portable=True)
def cholesky(rng: vr.Batch, factor: Matrix) -> Matrix:
    """Independent normals times the covariance's triangular factor.

    The set-up finds the upper triangular matrix R for which `R.T @ R` is the covariance. If z is a row of independent
    standard normals, `z @ R` is normal with that covariance, and the mean is added to it. The factor is found once, and
    a singular covariance is allowed. Every sum is taken in a fixed order, so the bits are the same on all machines.
    """
    return covariance.correlate(rng.normal(factor.shape[-1]), factor)


def canonical_rotation(axes: Matrix) -> Matrix:
    """Return the rotation that takes orthonormal columns to a basis that depends only on the space that they span.

    That basis is the coordinate axes, projected on the space and made orthonormal in order. An axis waits its turn
    while little of it is left, by a threshold that no simple matrix lies on.
    """
    left, columns = axes.copy(), []
    for _ in range(axes.shape[1]):
        lengths = np.linalg.norm(left, axis=1)
        first = np.argmax(lengths > 0.3183 * lengths.max())
        columns.append(left[first] / lengths[first])
        left -= np.outer(left @ columns[-1], columns[-1])
    return np.stack(columns, axis=1)


def eigen_setup(cov: Matrix) -> Matrix:
    # Correlations are decomposed, so that a small variance isn't lost beside a large one.
    sd, noise = np.sqrt(np.diagonal(cov, axis1=-2, axis2=-1)), 1e-14 * cov.shape[-1]
    variances, axes = np.linalg.eigh(covariance.correlations(cov))
    variances = np.where(variances > noise, variances, 0.0)
    factor = sd[..., :, None] * axes * np.sqrt(variances)[..., None, :]
    # Where eigenvalues repeat, LAPACK's rounding picks their axes, and the signs of all the others.
    distinct = np.diff(variances) > 1e-9 * variances[..., 1:] + noise
    for matrix in map(tuple, np.argwhere(~distinct.all(axis=-1))):
        for cluster in np.split(np.arange(cov.shape[-1]), np.flatnonzero(distinct[matrix]) + 1):
            factor[matrix][:, cluster] = factor[matrix][:, cluster] @ canonical_rotation(axes[matrix][:, cluster])
    return covariance.transposed(factor)


@vr.array_method("multivariate-normal", "eigen", setup=eigen_setup)
def eigen(rng: vr.Batch, factor: Matrix) -> Matrix:
    """Independent normals along the principal axes, which LAPACK finds.

    The set-up finds the eigenvectors and eigenvalues of the correlation matrix. Each eigenvector is multiplied by the
    square root of its eigenvalue and by an independent standard normal. Their sum has the right correlations, and is
    scaled by the standard deviations. LAPACK's rounding differs between machines, and so do the last bits of the
    values.
    """
    return covariance.correlate(rng.normal(factor.shape[-1]), factor, upper=False)


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [multivariate_normal]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [cholesky, eigen]

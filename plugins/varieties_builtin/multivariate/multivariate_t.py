"""The multivariate t distribution. At a df near 0 a value may lie beyond float64, which raises an error."""

import functools
from typing import Any

import numpy as np

import varieties as vr
from varieties import linalg
from varieties.math import exp, log
from varieties_builtin.multivariate.multivariate_normal import centred
from varieties_builtin.shared import covariance
from varieties_builtin.shared.covariance import Matrix
from varieties_builtin.shared.densities import (
    Ellipsoid,
    diagonal,
    with_nan,
)
from varieties_builtin.shared.domains import POSITIVE
from varieties_builtin.shared.stable_forms import (
    log_rising,
)
from varieties_builtin.shared.vectors import column


class StudentFunctions:
    """The density and the moments. At a df up to 1 there is no mean, and up to 2 the covariances diverge."""

    def __init__(self, _stats: Any, df: Any, location: Matrix | None, scale: Matrix) -> None:
        self._df, self._location, self._scale = df, location, scale
        self.mean = self._mean if np.any(df > 1) else None

    @functools.cached_property
    def _ellipsoid(self) -> Ellipsoid:
        return Ellipsoid(linalg.cholesky(self._scale), self._location)

    def logpdf(self, x: Matrix) -> Any:
        df, d, distance = self._df, self._ellipsoid.rank, self._ellipsoid.distance(x)
        constant = log_rising(df / 2, d / 2) - d / 2 * np.log(np.pi * df) - self._ellipsoid.log_volume
        return with_nan(constant - (df + d) / 2 * np.logaddexp(0, 2 * np.log(distance) - np.log(df)), True, x)

    def _mean(self) -> Matrix:
        centre = np.where(column(self._df) > 1, np.zeros(self._scale.shape[:-1]), np.inf)
        return centre if self._location is None else centre + self._location

    def cov(self) -> Matrix:
        df, varies = column(column(self._df)), diagonal(self._scale) > 0
        diverging = np.where(varies[..., :, None] & varies[..., None, :], np.copysign(np.inf, self._scale), 0.0)
        return np.where(df > 2, df / (df - 2) * self._scale, diverging)


def margins(values: Matrix, df: float, location: Matrix | None, scale: Matrix) -> dict[str, tuple[Any, vr.Law]]:
    x, widths = centred(values, location), np.sqrt(np.diagonal(scale))
    found = {f"entry {k}": (x[:, k] / widths[k], vr.law("student-t", df=df)) for k in np.flatnonzero(widths)}
    white = x @ covariance.whitening(scale)
    if rank := white.shape[1]:
        found["squared distance"] = ((white * white).mean(axis=1), vr.law("f", dfnum=rank, dfden=df))
    return found


def factors(values: Matrix, df: float, location: Matrix | None, scale: Matrix) -> dict[str, tuple[Any, vr.Law]]:
    """Given the earlier whitened entries, each is a multiple of a t with one more degree of freedom."""
    white = centred(values, location) @ covariance.whitening(scale)
    return {
        f"whitened {k}": (
            x * np.sqrt((df + k) / (df + (white[:, :k] ** 2).sum(axis=1))),
            vr.law("student-t", df=df + k),
        )
        for k, x in enumerate(white.T)
    }


multivariate_t = vr.Distribution(
    "multivariate-t",
    [
        vr.Parameter("df", POSITIVE, "The degrees of freedom"),
        vr.Parameter("location", summary="The centre; zeros by default", kind="vector", optional=True, aliases=["loc"]),
        vr.Parameter("scale", summary="The covariance times (df - 2) / df", kind="matrix", aliases=["shape"]),
    ],
    default="normal-mixture",
    summary="Correlated normals with a common random scale, and so with heavy tails.",
    density=r"f(x) \propto \left(1 + (x - \mu)^\top \Sigma^{-1} (x - \mu) / \nu\right)^{-(\nu + d)/2},"
    r" \quad \nu = \mathrm{df},\ \mu = \mathrm{location},\ \Sigma = \mathrm{scale},\ d \text{ entries}",
    value_shape=lambda scale: scale.shape[-1:],
    location="location",
    rules=[
        vr.Rule(lambda scale: covariance.is_symmetric(scale), "a symmetric scale"),
        vr.Rule(lambda scale: covariance.is_semidefinite(scale), "a positive semidefinite scale"),
        vr.Rule(
            lambda location, scale: location.shape[-1] == scale.shape[-1], "an entry of location for each row of scale"
        ),
    ],
    functions=StudentFunctions,
    example={"df": 6, "location": [0, 1], "scale": [[4, 2], [2, 3]]},
    cases=[
        {"df": 0.7, "scale": [[1, -0.5], [-0.5, 1]]},
        {"df": 30, "scale": [[1, 1, 0.8], [1, 1, 0.8], [0.8, 0.8, 1]]},
    ],
    margins=margins,
    factors=factors,
)


def normals_and_log_chi_square(rng: vr.Batch, df: Any, factor: Matrix) -> tuple[Matrix, Matrix]:
    """Return correlated normals, and the log of chi-square / df, which itself underflows at a small df."""
    z = covariance.correlate(rng.normal(factor.shape[-1]), factor)
    return z, column(rng.sample("log-gamma", shape=df / 2, method="marsaglia-tsang") - log(df / 2))


@vr.array_method(
    "multivariate-t", "normal-mixture", setup=lambda df, scale: (df, covariance.upper_factor(scale)), portable=True
)
def normal_mixture(rng: vr.Batch, df: Any, factor: Matrix) -> Matrix:
    """Correlated normals over the root of one chi-square / df.

    The normals get `scale` as their covariance from its Cholesky factor. All the entries share one divisor, so they
    tend to be large together, even where they are uncorrelated. The chi-square is drawn as its logarithm, since at a
    small df it would underflow.
    """
    z, log_square = normals_and_log_chi_square(rng, df, factor)
    return z * exp(-log_square / 2)


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [multivariate_t]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [normal_mixture]

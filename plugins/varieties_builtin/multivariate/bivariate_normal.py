"""The bivariate normal distribution, by its means, standard deviations and correlation."""

from typing import Any

import numpy as np

import varieties as vr
from varieties_builtin.multivariate import multivariate_normal
from varieties_builtin.shared.covariance import Matrix
from varieties_builtin.shared.densities import (
    Ellipsoid,
)
from varieties_builtin.shared.domains import NON_NEGATIVE, REAL
from varieties_builtin.shared.gaussian import normal_quantile
from varieties_builtin.shared.vectors import pair, pair_covariance


def covariance_of(sd: Matrix, rho: Any) -> Matrix:
    return pair_covariance(sd[..., 0] ** 2, rho * sd[..., 0] * sd[..., 1], sd[..., 1] ** 2)


class PairFunctions:
    """The density and the moments."""

    def __init__(self, mean: Matrix, sd: Matrix, rho: Any) -> None:
        self._mean, self._sd, self._rho = mean, sd, rho

    def logpdf(self, x: Matrix) -> Any:
        first, second, rho = np.broadcast_arrays(self._sd[..., 0], self._sd[..., 1], self._rho)
        rho = np.where(first > 0, rho, 0.0)
        rows = pair(first, 0.0), pair(rho * second, np.sqrt((1 - rho) * (1 + rho)) * second)
        return multivariate_normal.log_density(x, Ellipsoid(np.stack(rows, axis=-2), self._mean))

    def mean(self) -> Matrix:
        return self._mean

    def cov(self) -> Matrix:
        return covariance_of(self._sd, self._rho)

    def std(self) -> Matrix:
        return self._sd


def as_multivariate(statistics: Any) -> Any:
    return lambda values, mean1, mean2, sd1, sd2, rho: statistics(
        values, pair(mean1, mean2), covariance_of(pair(sd1, sd2), rho)
    )


bivariate_normal = vr.Distribution(
    "bivariate-normal",
    [
        vr.Parameter("rho", vr.Interval(-1, 1), "The correlation", aliases=["corr"]),
        vr.Parameter("mean1", REAL, "The mean of the first", default=0),
        vr.Parameter("mean2", REAL, "The mean of the second", default=0),
        vr.Parameter("sd1", NON_NEGATIVE, "The standard deviation of the first", default=1),
        vr.Parameter("sd2", NON_NEGATIVE, "The standard deviation of the second", default=1),
    ],
    default="conditional",
    summary="Two correlated normals.",
    density=r"f(x) = \frac{e^{-(z_1^2 - 2\rho z_1 z_2 + z_2^2) / (2 - 2\rho^2)}}"
    r"{2\pi\sigma_1\sigma_2\sqrt{1 - \rho^2}},"
    r" \quad z_k = (x_k - \mu_k) / \sigma_k,"
    r"\ \mu = (\mathrm{mean1}, \mathrm{mean2}),\ \sigma = (\mathrm{sd1}, \mathrm{sd2})",
    value_shape=(2,),
    functions=lambda _, mean1, mean2, sd1, sd2, rho: PairFunctions(pair(mean1, mean2), pair(sd1, sd2), rho),
    example={"rho": 0.5},
    cases=[{"rho": -0.95, "mean1": 3, "mean2": -1, "sd1": 2, "sd2": 0.1}, {"rho": 1}],
    margins=as_multivariate(multivariate_normal.margins),
    factors=as_multivariate(multivariate_normal.factors),
)


def setup(rho: Any, mean1: Any, mean2: Any, sd1: Any, sd2: Any) -> tuple[Any, ...]:
    return rho, np.sqrt((1 - rho) * (1 + rho)), mean1, mean2, sd1, sd2


def correlated(z1: Matrix, z2: Matrix, rho: Any, rest: Any, mean1: Any, mean2: Any, sd1: Any, sd2: Any) -> Matrix:
    return pair(mean1 + sd1 * z1, mean2 + sd2 * (rho * z1 + rest * z2))


@vr.array_method("bivariate-normal", "conditional", setup=setup, portable=True)
def conditional(rng: vr.Batch, *constants: Any) -> Matrix:
    """The first normal, then the second given it.

    Given a standard normal z1, the second has mean `rho z1` and variance `1 - rho**2`. So it is
    `rho z1 + sqrt(1 - rho**2) z2`, for an independent z2. Each is then scaled and shifted.
    """
    return correlated(*rng.normal(2).T, *constants)


@vr.array_method("bivariate-normal", "inversion", setup=setup, portable=True)
def inversion(rng: vr.Batch, *constants: Any) -> Matrix:
    """Conditional inversion: one uniform for the first, and one for the second given it.

    The normal quantile turns the two uniforms into independent normals z1 and z2. The pair is z1 and
    `rho z1 + sqrt(1 - rho**2) z2`, scaled and shifted. Each value takes exactly two uniforms, which suits quasi-random
    points.
    """
    return correlated(*normal_quantile(rng.uniform(2)).T, *constants)


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [bivariate_normal]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [conditional, inversion]

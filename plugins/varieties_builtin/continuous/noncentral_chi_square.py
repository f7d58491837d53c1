"""The noncentral chi-square distribution."""

from typing import Any

import numpy as np

import varieties as vr
from varieties.math import Real, sqrt
from varieties_builtin.shared import noncentrality as noncentral
from varieties_builtin.shared.boosting import lowered
from varieties_builtin.shared.domains import NON_NEGATIVE, POSITIVE
from varieties_builtin.shared.either import either
from varieties_builtin.shared.marsaglia_tsang import MARSAGLIA_TSANG, cube_acceptance, cube_attempt, cube_setup
from varieties_builtin.shared.scipy_inversion import by_tails, scipy_inversion


class NearlyNormal:
    """A power of the variable is normal, but for an error of the order of 1 / noncentrality (Sankaran 1963)."""

    def __init__(self, stats: Any, df: Any, noncentrality: Any) -> None:
        self._mean, self._var = df + noncentrality, 2 * (df + 2 * noncentrality)
        share = noncentrality / self._mean
        self._power = h = 1 - 2 / 3 * (1 + 2 * share) / (1 + share) ** 2
        spread = 2 * (1 + share) / self._mean
        self._normal = stats.norm((h - 1) * spread / 2, np.sqrt(spread))

    def _transformed(self, x: Any) -> Any:
        return np.expm1(self._power * np.log1p(np.maximum((x - self._mean) / self._mean, -1))) / self._power

    def _restored(self, y: Any) -> Any:
        return self._mean + self._mean * np.expm1(np.log1p(np.maximum(self._power * y, -1)) / self._power)

    def logpdf(self, x: Any) -> Any:
        log_slope = (self._power - 1) * np.log(x / self._mean) - np.log(self._mean)
        return np.where(x <= 0, -np.inf, self._normal.logpdf(self._transformed(x)) + log_slope)

    def cdf(self, x: Any) -> Any:
        return self._normal.cdf(self._transformed(x))

    def sf(self, x: Any) -> Any:
        return self._normal.sf(self._transformed(x))

    def ppf(self, p: Any) -> Any:
        return self._restored(self._normal.ppf(p))

    def isf(self, p: Any) -> Any:
        return self._restored(self._normal.isf(p))

    def mean(self) -> Any:
        return self._mean

    def var(self) -> Any:
        return self._var


def functions(stats: Any, df: Any, noncentrality: Any) -> Any:
    huge = noncentrality > 1e9  # SciPy's density is 0 from 1e10 on, and its CDF is NaN from 1e11
    exact = stats.ncx2(df, np.where(huge, 1.0, noncentrality))
    return either(huge, NearlyNormal(stats, df, noncentrality), exact) if np.any(huge) else exact


noncentral_chi_square = vr.Distribution(
    "noncentral-chi-square",
    [vr.Parameter("df", POSITIVE, "The degrees of freedom"), noncentral.NONCENTRALITY],
    default="first-arrival",
    summary="A sum of squared normals whose means need not be 0.",
    density=r"f(x) = \tfrac{1}{2} e^{-(x + \lambda)/2} (x/\lambda)^{\nu/4 - 1/2} I_{\nu/2 - 1}(\sqrt{\lambda x}),"
    r" \quad \nu = \mathrm{df},\ \lambda = \mathrm{noncentrality}",
    support=NON_NEGATIVE,
    functions=functions,
    example={"df": 3, "noncentrality": 2},
    cases=[{"df": 0.2, "noncentrality": 1.5}, {"df": 5, "noncentrality": 0}, {"df": 1, "noncentrality": 5000}],
)


@vr.vector_method(
    "noncentral-chi-square",
    "first-arrival",
    inputs=[*MARSAGLIA_TSANG.inputs, "exponential", *noncentral.EXCESS_INPUTS],
    setup=lambda df, noncentrality: (df / 2, noncentrality, *cube_setup(df / 2 + 1)),
    portable=True,
    acceptance=lambda df: cube_acceptance(df / 2 + 1),
)
def first_arrival(
    z: Real, u: Real, e: Real, arrival: Real, z1: Real, z2: Real, shape: Real, noncentrality: Real, d: Real, c: Real
) -> tuple[Real, Real]:
    """A central chi-square, plus a shifted normal pair if the Poisson mixture's first arrival comes in time."""
    x, accepted = cube_attempt(z, u, d, c)
    return lowered(2 * x, e / shape) + noncentral.excess(arrival, z1, z2, noncentrality), accepted


@vr.array_method(
    "noncentral-chi-square", "shifted-normal", valid={"df": vr.Interval(1, None, open=True)}, portable=True
)
def shifted_normal(rng: vr.Batch, df: Real, noncentrality: Real) -> Real:
    """The square of one normal that carries all the shift, plus a central chi-square for the other degrees."""
    shifted = rng.normal() + sqrt(noncentrality)
    return shifted * shifted + rng.sample("chi-square", df=df - 1, method="marsaglia-tsang")


@vr.array_method(
    "noncentral-chi-square", "poisson-mixture", valid={"noncentrality": vr.Interval(0, 2e15)}, portable=True
)
def poisson_mixture(rng: vr.Batch, df: Real, noncentrality: Real) -> Real:
    """A central chi-square with a Poisson number of further pairs of degrees."""
    pairs = rng.sample("poisson", mean=noncentrality / 2, method="hybrid")
    return rng.sample("chi-square", df=df + 2 * pairs, method="marsaglia-tsang")


inversion = scipy_inversion(
    "noncentral-chi-square",
    lambda _, u, df, noncentrality: by_tails(functions, u, df, noncentrality),
    {"df": noncentral.INVERTIBLE_DEGREES, "noncentrality": noncentral.INVERTIBLE_NONCENTRALITY},
)


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [noncentral_chi_square]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [first_arrival, shifted_normal, poisson_mixture, inversion]

"""Gumbel's bivariate exponential distribution. Its correlation falls from 0 to -0.4037 as alpha rises to 1."""

from typing import Any

import numpy as np

import varieties as vr
from varieties_builtin.shared.covariance import Matrix
from varieties_builtin.shared.densities import (
    with_nan,
)
from varieties_builtin.shared.domains import NON_NEGATIVE
from varieties_builtin.shared.vectors import pair, pair_covariance


class GumbelFunctions:
    """The joint density, the probability that both entries are exceeded, and the moments."""

    def __init__(self, _stats: Any, alpha: Any) -> None:
        self._alpha = alpha

    def _exponent(self, pairs: Matrix) -> Any:
        x, y = pairs[..., 0] * 1.0, pairs[..., 1] * 1.0
        return x + y + self._alpha * x * y

    def logpdf(self, pairs: Matrix) -> Any:
        exponent = self._exponent(pairs)
        logs = np.log((1 - self._alpha) + self._alpha * exponent) - exponent
        return with_nan(logs, (pairs >= 0).all(axis=-1), pairs)

    def sf(self, pairs: Matrix) -> Any:
        return np.exp(-self._exponent(np.clip(pairs, 0, 1e100)))

    def logsf(self, pairs: Matrix) -> Any:
        return -self._exponent(np.clip(pairs, 0, np.finfo(np.float64).max))

    def mean(self) -> Matrix:
        return np.ones((*np.shape(self._alpha), 2))

    def cov(self) -> Matrix:
        from scipy.special import exp1

        # E[XY] = t exp(t) E1(t) at t = 1 / alpha, by its asymptotic series where exp(t) would overflow.
        a = np.asarray(self._alpha)
        series = np.polyval([720, -120, 24, -6, 2, -1, 0], a)
        return pair_covariance(1.0, np.where(a < 0.002, series, np.exp(1 / a) * exp1(1 / a) / a - 1), 1.0)


def factors(values: Matrix, alpha: float) -> dict[str, tuple[Any, vr.Law]]:
    x, y = values.T
    return {
        "first": (x, vr.law("exponential")),
        "second given first": ((1 + alpha * y) * np.exp(-y * (1 + alpha * x)), vr.law("uniform")),
    }


gumbel_exponential = vr.Distribution(
    "gumbel-exponential",
    [vr.Parameter("alpha", vr.Interval(0, 1), "The strength of the dependence; 0 is none")],
    default="conditional",
    summary="Two standard exponentials with a negative correlation.",
    density=r"f(x, y) = \left((1 + \alpha x)(1 + \alpha y) - \alpha\right) e^{-x - y - \alpha x y}",
    value_shape=(2,),
    support=NON_NEGATIVE,
    functions=GumbelFunctions,
    example={"alpha": 0.5},
    cases=[{"alpha": 0}, {"alpha": 1}],
    margins=lambda values: {
        "first": (values[:, 0], vr.law("exponential")),
        "second": (values[:, 1], vr.law("exponential")),
    },
    factors=factors,
)


@vr.array_method("gumbel-exponential", "conditional", portable=True, citation="Gumbel 1960, for the distribution")
def conditional(rng: vr.Batch, alpha: Any) -> Matrix:
    """The first exponential; given it, the second is a mixture of one exponential and a sum of two.

    Given x, and with `b = 1 + alpha x`, the second has the density `(b - alpha + alpha b y) exp(-b y)`. Its two terms
    are an exponential of rate b, and a gamma of shape 2 with that rate. The gamma has the weight alpha / b, and a
    uniform chooses between them.
    """
    x, e2, e3 = rng.exponential(3).T
    b = 1 + alpha * x
    return pair(x, np.where(rng.uniform() < alpha / b, e2 + e3, e2) / b)


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [gumbel_exponential]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [conditional]

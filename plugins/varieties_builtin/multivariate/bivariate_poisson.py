"""The bivariate Poisson distribution: two counts that share a Poisson part, whose mean is their covariance."""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

import varieties as vr
from varieties_builtin.discrete import poisson
from varieties_builtin.shared import search
from varieties_builtin.shared.bisection import least_where
from varieties_builtin.shared.densities import (
    with_nan,
)
from varieties_builtin.shared.domains import COUNT
from varieties_builtin.shared.incomplete_gamma import (
    poisson_logpmf,
)
from varieties_builtin.shared.quadrature import log_peak_sum
from varieties_builtin.shared.vectors import column, pair, pair_covariance

Pairs = NDArray[np.int64]


class PoissonFunctions:
    """The joint probabilities and the moments."""

    def __init__(self, _stats: Any, mean1: Any, mean2: Any, cov: Any) -> None:
        self._means, self._cov = (mean1, mean2), cov

    def logpmf(self, pairs: Pairs) -> Any:
        """Sum over the shared count, outward from its most likely value."""
        possible = ((pairs >= 0) & (pairs % 1 == 0)).all(axis=-1)
        x, y = np.moveaxis(np.where(column(possible), pairs, 0.0), -1, 0)
        own = x, y, cov, first, second = np.broadcast_arrays(x, y, self._cov, *(m - self._cov for m in self._means))

        def term(j: Any, x: Any, y: Any, cov: Any, first: Any, second: Any) -> Any:
            return poisson_logpmf(j, cov) + poisson_logpmf(x - j, first) + poisson_logpmf(y - j, second)

        last = np.minimum(x, y)
        peak = least_where(lambda j: cov * (x - j) * (y - j) <= (j + 1) * first * second, 0 * last, last, whole=True)
        width = (1 / (peak + 1) + 1 / (x - peak + 1) + 1 / (y - peak + 1)) ** -0.5
        return with_nan(log_peak_sum(term, peak, width, last, *own), possible, pairs)

    def mean(self) -> Any:
        return pair(*self._means)

    def cov(self) -> Any:
        return pair_covariance(self._means[0], self._cov, self._means[1])


bivariate_poisson = vr.Distribution(
    "bivariate-poisson",
    [
        vr.Parameter("mean1", poisson.MEANS, "The mean of the first count"),
        vr.Parameter("mean2", poisson.MEANS, "The mean of the second count"),
        vr.Parameter("cov", poisson.MEANS, "Their covariance"),
    ],
    default="trivariate-reduction",
    summary="Two Poisson counts with a shared part.",
    density=r"P(x, y) = \sum_j p(j; c)\, p(x - j; \mu_1 - c)\, p(y - j; \mu_2 - c),"
    r" \quad p \text{ Poisson},\ c = \mathrm{cov}",
    discrete=True,
    value_shape=(2,),
    rules=[vr.Rule(lambda mean1, mean2, cov: (cov <= mean1) & (cov <= mean2), "cov <= min(mean1, mean2)")],
    support=COUNT,
    functions=PoissonFunctions,
    example={"mean1": 3, "mean2": 5, "cov": 2},
    cases=[
        {"mean1": 2, "mean2": 0.5, "cov": 0},
        {"mean1": 4, "mean2": 40, "cov": 4},
        {"mean1": 60, "mean2": 45, "cov": 25},
    ],
    margins=lambda values, mean1, mean2: {
        "first": (values[:, 0], vr.law("poisson", mean=mean1)),
        "second": (values[:, 1], vr.law("poisson", mean=mean2)),
    },
)


@vr.array_method("bivariate-poisson", "trivariate-reduction", portable=True)
def trivariate_reduction(rng: vr.Batch, mean1: Any, mean2: Any, cov: Any) -> Pairs:
    """Three independent Poissons, one of which is added to both others.

    This is the definition. The shared count has mean `cov`, and the other two have what is left of each mean. Sums of
    Poisson counts are Poisson, and the covariance of the two sums is the variance of the shared count.
    """
    a, b, both = (rng.sample("poisson", mean=m, method="hybrid") for m in (mean1 - cov, mean2 - cov, cov))
    return np.stack([a + both, b + both], axis=-1)


@vr.array_method("bivariate-poisson", "conditional", portable=True)
def conditional(rng: vr.Batch, mean1: Any, mean2: Any, cov: Any) -> Pairs:
    """The first count, then the second given it: a binomial share of the first, plus a Poisson.

    Each event of the first count is a shared one with probability `cov / mean1`, independently of the others. The
    second count is those shared events, plus its own, which have mean `mean2 - cov`.
    """
    x = rng.sample("poisson", mean=mean1, method="hybrid")
    both = rng.sample("binomial", trials=x, p=cov / np.where(mean1 > 0, mean1, 1.0), method="hybrid")
    return np.stack([x, both + rng.sample("poisson", mean=mean2 - cov, method="hybrid")], axis=-1)


@functools.lru_cache(maxsize=8)
def joint_table(mean1: float, mean2: float, cov: float) -> tuple[Any, ...]:
    """Return the first cell of the joint table, its number of columns, and the table flattened for search."""
    (x, first), (y, second), (j, shared) = (poisson.weights(m) for m in (mean1 - cov, mean2 - cov, cov))
    apart = np.outer(first, second)
    joint = np.zeros((len(first) + len(shared), len(second) + len(shared)))
    for k, weight in enumerate(shared):
        joint[k : k + len(first), k : k + len(second)] += weight * apart
    return (x + j, y + j), joint.shape[1], *search.indexed_table(joint.ravel())


@vr.array_method(
    "bivariate-poisson",
    "table",
    valid={"mean1": vr.Interval(0, 200), "mean2": vr.Interval(0, 200)},
    portable=True,
    citation="Kemp and Loukas 1978",
)
def table(rng: vr.Batch, mean1: Any, mean2: Any, cov: Any) -> Pairs:
    """Inversion by indexed search in the flattened table of joint probabilities.

    The set-up computes the probability of every pair that isn't negligible, and lays the rows of that table end to end.
    One uniform then picks a cell, as for any list of probabilities. Dividing its number by the length of a row gives
    the two counts.
    """
    u, pairs = rng.uniform(), np.empty((len(rng), 2), np.int64)
    rows = np.column_stack(np.broadcast_arrays(mean1, mean2, cov))
    for row in np.unique(rows, axis=0):
        here = (rows == row).all(axis=1) if len(rows) > 1 else slice(None)
        corner, columns, cumulative, index = joint_table(*row.tolist())
        pairs[here] = np.stack(np.divmod(search.indexed_search(u[here], cumulative, index), columns), axis=-1) + corner
    return pairs


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [bivariate_poisson]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [trivariate_reduction, conditional, table]

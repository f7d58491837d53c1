"""The multinomial distribution. A cell of probability 0 is never counted."""

from typing import Any

import numpy as np

import varieties as vr
from varieties_builtin.shared import splitting
from varieties_builtin.shared.covariance import Matrix
from varieties_builtin.shared.densities import (
    with_nan,
)
from varieties_builtin.shared.domains import COUNT, NON_NEGATIVE
from varieties_builtin.shared.incomplete_gamma import (
    poisson_logpmf,
)
from varieties_builtin.shared.probabilities import SOME_WEIGHT, SUMS_TO_ONE, normalized
from varieties_builtin.shared.splitting import Counts
from varieties_builtin.shared.vectors import column, indicator_covariance, one_if_same


class MultinomialFunctions:
    """The joint probabilities and the moments."""

    def __init__(self, _stats: Any, trials: Any, p: Matrix) -> None:
        self._trials, self._p = column(trials), normalized(p)

    def logpmf(self, counts: Counts) -> Any:
        """Independent Poisson counts, given their total."""
        total, whole = self._trials[..., 0], ((counts >= 0) & (counts % 1 == 0)).all(axis=-1)
        joint = poisson_logpmf(counts * 1.0, self._trials * self._p).sum(axis=-1) - poisson_logpmf(
            total * 1.0, total * 1.0
        )
        return with_nan(np.minimum(joint, 0.0), whole & (counts.sum(axis=-1) == total), counts)

    def mean(self) -> Matrix:
        return self._trials * self._p

    def cov(self) -> Matrix:
        return self._trials[..., None] * indicator_covariance(self._p)


def margins(values: Counts, trials: int, p: Matrix) -> dict[str, tuple[Any, vr.Law]]:
    return {
        name: (values[:, cells].sum(axis=1), vr.law("binomial", trials=trials, p=min(normalized(p)[cells].sum(), 1)))
        for name, cells in splitting.groups_to_check(len(p)).items()
    }


multinomial = vr.Distribution(
    "multinomial",
    [
        vr.Parameter("trials", COUNT, "The number of trials", aliases=["n"]),
        vr.Parameter("p", NON_NEGATIVE, "The probability of each cell", kind="vector", aliases=["pvals"]),
        vr.Parameter(
            "weights",
            NON_NEGATIVE,
            "Proportional to p",
            kind="vector",
            replaces="p",
            convert=lambda weights: normalized(weights),
        ),
    ],
    default="halving",
    summary="How many of some independent trials fall in each cell.",
    density=r"P(k) = n! \prod_j \frac{p_j^{k_j}}{k_j!}, \quad \sum_j k_j = n = \mathrm{trials}",
    discrete=True,
    value_shape=lambda p: p.shape[-1:],
    rules=[SOME_WEIGHT, SUMS_TO_ONE],
    support=lambda trials: vr.Interval(0, trials if np.ndim(trials) == 0 else column(trials), integer=True),
    functions=MultinomialFunctions,
    example={"trials": 10, "p": [0.2, 0.3, 0.5]},
    cases=[
        {"trials": 6, "p": [0.3, 0.7, 0, 0]},
        {"trials": 40, "weights": [5, 1, 0, 8, 2, 0.1, 3]},
        {"trials": 10**6, "p": [0.5, 0.4999, 0.0001]},
    ],
    margins=margins,
)


def split(rng: vr.Batch, totals: Counts, first: Matrix, second: Matrix) -> Counts:
    # The rarer part is counted, since the other's probability may round to 1.
    rare = np.minimum(first, second) / np.where(first + second > 0, first + second, 1.0)
    count = np.empty_like(totals)  # in their layout, which makes the last line several times faster
    count[...] = rng.sample(
        "binomial", trials=one_if_same(totals), p=one_if_same(rare), size=totals.shape[1], method="hybrid"
    )
    return abs((first > second).astype(np.int64) * totals - count)


@vr.array_method("multinomial", "halving", setup=lambda trials, p: (trials, splitting.halving_tree(p)), portable=True)
def halving(rng: vr.Batch, trials: Any, tree: list[Matrix]) -> Counts:
    """A binomial splits the trials between two halves of the cells, and so on within each.

    The number of trials that fall in a group of cells is binomial. Given that number, the counts within the group are
    multinomial again, so the same step applies to each half. With d cells it takes d - 1 binomials, whatever the number
    of trials. All the splits at one level of the tree are drawn together.
    """
    return splitting.by_halves(rng, trials, tree, split)


@vr.array_method(
    "multinomial", "conditional", rules=[vr.Rule(lambda p: p.shape[-1] <= 10_000, "at most 10000 cells")], portable=True
)
def conditional(rng: vr.Batch, trials: Any, p: Matrix) -> Counts:
    """Cell by cell, a binomial share of the trials that are left.

    The first cell's count is binomial. Given that count, the other trials fall in the other cells in proportion to
    their probabilities, so the second count is binomial too, and so on. The last cell gets what remains. This is the
    usual textbook method, and the one that NumPy uses.
    """
    return splitting.cell_by_cell(rng, trials, p, split)


@vr.array_method(
    "multinomial",
    "table",
    setup=lambda trials, p: (trials, np.cumsum(p, axis=-1)),
    valid={"trials": vr.Interval(0, 1000, integer=True)},
    portable=True,
)
def table(rng: vr.Batch, trials: Any, cumulative: Matrix) -> Counts:
    """The definition: a table look-up for each trial.

    Each trial draws a uniform, and falls in the first cell whose cumulative probability is above it. That cell's count
    goes up by 1. The time grows with the number of trials, so the method suits only a few.
    """
    counts, rows = np.zeros((len(rng), cumulative.shape[-1]), np.int64), np.arange(len(rng))
    cumulative = cumulative / cumulative[..., -1:]
    for k in range(np.max(trials)):
        counts[rows, (rng.uniform()[:, None] < cumulative).argmax(axis=1)] += k < trials
    return counts


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [multinomial]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [halving, conditional, table]

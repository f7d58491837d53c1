"""The multivariate hypergeometric distribution. Its methods `marginals` and `count` have NumPy's names."""

from typing import Any

import numpy as np

import varieties as vr
from varieties_builtin.shared import splitting
from varieties_builtin.shared.covariance import Matrix
from varieties_builtin.shared.densities import (
    with_nan,
)
from varieties_builtin.shared.domains import COUNT
from varieties_builtin.shared.incomplete_beta import (
    binomial_logpmf,
    shares,
)
from varieties_builtin.shared.splitting import Counts
from varieties_builtin.shared.vectors import column, indicator_covariance


class UrnFunctions:
    """The joint probabilities and the moments."""

    def __init__(self, _stats: Any, colors: Counts, draws: Any) -> None:
        self._colors, self._draws = colors, column(draws)
        self._items = np.maximum(colors.sum(axis=-1, keepdims=True), 1)

    def logpmf(self, counts: Counts) -> Any:
        """Independent binomial counts, given their total."""
        left = self._colors.sum(axis=-1, keepdims=True) - self._draws
        p, q = shares(self._draws + 0.5, left + 0.5)
        apart = binomial_logpmf(counts * 1.0, (self._colors - counts) * 1.0, p, q).sum(axis=-1)
        joint = apart - binomial_logpmf(self._draws * 1.0, left * 1.0, p, q)[..., 0]
        possible = ((counts >= 0) & (counts <= self._colors) & (counts % 1 == 0)).all(axis=-1)
        return with_nan(np.minimum(joint, 0.0), possible & (counts.sum(axis=-1) == self._draws[..., 0]), counts)

    def mean(self) -> Matrix:
        return self._draws * (self._colors / self._items)

    def cov(self) -> Matrix:
        effective = self._draws * ((self._items - self._draws) / np.maximum(self._items - 1, 1))
        return effective[..., None] * indicator_covariance(self._colors / self._items)


def margins(values: Counts, colors: Counts, draws: int) -> dict[str, tuple[Any, vr.Law]]:
    found = {}
    for name, cells in splitting.groups_to_check(len(colors)).items():
        good = colors[cells].sum()
        law = vr.law("hypergeometric", good=good, bad=colors.sum() - good, draws=draws)
        found[name] = (values[:, cells].sum(axis=1), law)
    return found


multivariate_hypergeometric = vr.Distribution(
    "multivariate-hypergeometric",
    [
        vr.Parameter("colors", COUNT, "The number of items of each colour", kind="vector"),
        vr.Parameter("draws", COUNT, "How many are drawn, without replacement", aliases=["nsample"]),
    ],
    default="halving",
    summary="How many items of each colour a sample without replacement has.",
    density=r"P(k) = \prod_j \binom{m_j}{k_j} \Big/ \binom{\sum_j m_j}{n},"
    r" \quad m = \mathrm{colors},\ \sum_j k_j = n = \mathrm{draws}",
    discrete=True,
    value_shape=lambda colors: colors.shape[-1:],
    rules=[
        vr.Rule(lambda colors: (np.cumsum(colors, axis=-1) >= 0).all(axis=-1), "sum(colors) within int64"),
        vr.Rule(lambda colors, draws: draws <= colors.sum(axis=-1), "draws <= sum(colors)"),
    ],
    support=lambda colors: vr.Interval(0, int(colors.max(initial=0)), integer=True),
    functions=UrnFunctions,
    example={"colors": [16, 8, 4], "draws": 6},
    cases=[{"colors": [3, 0, 5, 1, 2], "draws": 9}, {"colors": [4000, 25, 900, 70], "draws": 1200}],
    margins=margins,
)


def split(rng: vr.Batch, totals: Counts, first: Counts, second: Counts) -> Counts:
    return rng.sample("hypergeometric", good=first, bad=second, draws=totals, size=totals.shape[1], method="hybrid")


@vr.array_method(
    "multivariate-hypergeometric",
    "halving",
    setup=lambda colors, draws: (draws, splitting.halving_tree(colors)),
    portable=True,
)
def halving(rng: vr.Batch, draws: Any, tree: list[Counts]) -> Counts:
    """A hypergeometric splits the draws between two halves of the colours, and so on within each.

    If the colours are merged into two groups, the number drawn from the first group is hypergeometric. Given that
    number, the draws within each group are again of this kind. All the splits of one level are drawn together, so k
    colours take about `log2(k)` rounds.
    """
    return splitting.by_halves(rng, draws, tree, split)


@vr.array_method(
    "multivariate-hypergeometric",
    "marginals",
    rules=[vr.Rule(lambda colors: colors.shape[-1] <= 10_000, "at most 10000 colors")],
    portable=True,
)
def marginals(rng: vr.Batch, colors: Counts, draws: Any) -> Counts:
    """Colour by colour, a hypergeometric share of the draws that are left.

    The count of the first colour is hypergeometric, with all the other colours as the bad items. That colour and its
    draws are then set aside, and the next is treated in the same way. The last colour takes what is left.
    """
    return splitting.cell_by_cell(rng, draws, colors, split)


@vr.array_method(
    "multivariate-hypergeometric", "count", valid={"draws": vr.Interval(0, 1000, integer=True)}, portable=True
)
def count(rng: vr.Batch, colors: Counts, draws: Any) -> Counts:
    """The definition: items leave the urn one at a time.

    Each draw picks a uniform integer below the number of items that are left, and the running totals of the colours
    tell whose item it is. The time grows in proportion to the draws.
    """
    onward = np.tile(np.cumsum(colors, axis=-1), (len(rng) if colors.ndim == 1 else 1, 1))
    for k in range(np.max(draws)):
        item = rng.sample("integers", high=np.maximum(onward[:, -1], 1), method="lemire")
        onward -= (item[:, None] < onward) & column(k < draws)
    return colors - np.diff(onward, axis=1, prepend=0)


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [multivariate_hypergeometric]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [halving, marginals, count]

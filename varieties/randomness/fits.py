"""Goodness of fit to a law, some of whose parameters are fitted to the counts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from varieties import sampling
from varieties.conformance.partition import ends_of
from varieties.conformance.results import Result
from varieties.errors import ParameterError
from varieties.laws import Law
from varieties.randomness.sequences import as_sequence, require_all, require_size
from varieties.randomness.verdicts import ALPHA, as_counts, pooled_verdict, thick_cells

if TYPE_CHECKING:
    from varieties.sampling.functions import LawLike

NAME = "goodness-of-fit"


@dataclass(frozen=True)
class Fit(Result):
    """The `Result` of `goodness_of_fit`.

    Attributes:
        law: The law that was tested, with any fitted parameters filled in.
    """

    law: Law | None = None


def _probabilities(law: Law, cuts: NDArray[np.number]) -> NDArray[np.float64]:
    """Return the chance of each cell, from whichever tail has the more digits there."""
    below, above = law.cdf(cuts), law.sf(cuts)
    from_below, from_above = np.diff(below, prepend=0, append=1), -np.diff(above, prepend=1, append=0)
    return np.maximum(np.where(np.append(below, 1) <= 0.5, from_below, from_above), 0)


def _given(law: Law, names: list[str]) -> dict[str, Any]:
    """Return the parameters that make the law again, and check that these can be fitted."""
    family = law.distribution
    replaced = {family.parameters[name].replaces for name in law.parameters}
    given = {name: value for name, value in law.parameters.items() if name not in replaced}
    real = [name for name, value in given.items() if isinstance(value, float)]
    if not set(names) <= set(real):
        raise ParameterError(f"{NAME}: can't fit {', '.join(names)}. The real parameters are: {', '.join(real)}.")
    return given


def _fitted(law: Law, names: list[str], counts: NDArray[np.int64], cuts: NDArray[np.number]) -> Law:
    """Return the law under which the counts are the most likely."""
    from scipy.optimize import minimize

    given, shares = _given(law, names), counts[counts > 0] / counts.sum()

    def law_at(point: NDArray[np.float64]) -> Law:
        parameters = given | dict(zip(names, point.tolist(), strict=True))
        return sampling.law(law.distribution, truncate=law.truncate, **parameters)

    def divergence(point: NDArray[np.float64]) -> float:
        try:
            chances = _probabilities(law_at(point), cuts)[counts > 0]
        except ParameterError:
            return np.inf
        return float(shares @ (np.log(shares) - np.log(chances))) if (chances > 0).all() else np.inf

    start = np.array([given[name] for name in names])
    if divergence(start) < np.inf:
        simplex = np.vstack([start, start + np.diag(np.where(start, -0.1 * start, 0.1))])
        tolerances = {"xatol": 1e-7 * np.abs(simplex).max(), "fatol": 1e-13, "maxfev": 500 * len(names)}
        found = minimize(divergence, start, method="Nelder-Mead", options={"initial_simplex": simplex, **tolerances})
        if found.success:
            return law_at(found.x)
    raise ParameterError(f"{NAME}: found no fit from {law!r}. Start from parameters nearer to the data.")


def _cells(
    law: Law, values: ArrayLike | None, counts: Any, cuts: ArrayLike | None
) -> tuple[NDArray[np.int64], NDArray[np.number]]:
    """Return the count in each cell, and the cuts between the cells."""
    if (values is None) == (counts is None):
        raise ParameterError(f"{NAME}: give either the values, or their counts in cells.")
    if cuts is not None:
        cuts = as_sequence(NAME, cuts).astype(np.float64)
        require_all(NAME, cuts, np.diff(cuts, prepend=-np.inf) > 0, "cuts in rising order")
    if values is not None:
        x = np.sort(as_sequence(NAME, values))
        require_size(NAME, x.size, 20)
        if law.discrete:
            require_all(NAME, x, x == np.floor(x), f"whole numbers for {law.distribution.name}")
        if cuts is None and law.discrete:
            cuts = np.unique(np.append(x, x[0] - 1))
        elif cuts is None:  # the number of cells that Mann and Wald (1942) found best grows as n**0.4
            cells = min(int(2 * x.size**0.4), x.size // 8)
            cuts = np.unique(x[np.arange(1, cells) * x.size // cells - 1])
        return np.diff(np.searchsorted(x, cuts, side="right"), prepend=0, append=x.size), cuts
    counts = as_counts(NAME, counts)
    require_size(NAME, int(counts.sum()), 20)
    if cuts is None and law.discrete:
        cuts = np.arange(counts.size - 1)
    if cuts is None or cuts.size != counts.size - 1:
        raise ParameterError(f"{NAME}: {counts.size} counts need the {counts.size - 1} cuts between their cells.")
    return counts, cuts


def goodness_of_fit(
    law: LawLike,
    values: ArrayLike | None = None,
    *,
    counts: ArrayLike | None = None,
    cuts: ArrayLike | None = None,
    fit: str | Sequence[str] = (),
    alpha: float = ALPHA,
) -> Fit:
    """Test whether a sample comes from a univariate law, by Pearson's chi-square.

    You can have some of the law's parameters fitted first. They are fitted by maximum likelihood to the counts in the
    cells, not to the values, so that each takes away exactly one degree of freedom.

    Args:
        law: The law to test against. Any fitting starts from its parameters.
        values: The sample.
        counts: In place of the sample, the number of values in each cell.
        cuts: The boundaries between the cells. Cell k holds the values above `cuts[k - 1]`, up to and including
            `cuts[k]`, and the first and last cells are unbounded. By default the cuts are chosen from the values. For a
            discrete law, `counts` without cuts are those of 0, 1, 2 and so on.
        fit: The names of the parameters to fit.
        alpha: The chance that perfectly random values fail.

    Returns:
        A [`Fit`][varieties.randomness.Fit], which is a `Result` that also has the fitted `law`.

    Examples:
        >>> from varieties import randomness
        >>> sixes = vr.law("binomial", trials=2, p=1 / 6)
        >>> result = randomness.goodness_of_fit(sixes, counts=[130, 76, 10], fit="p")
        >>> round(result.statistic, 4), round(result.law.parameters["p"], 4)
        (0.0689, 0.2222)
    """
    law = sampling.law(law)
    if law.batch_shape or law.value_shape:
        raise ParameterError(f"{NAME}: needs one univariate law, got {law!r}.")
    names = list(dict.fromkeys(law.distribution.parameter(each).name for each in np.ravel(fit).tolist()))
    observed, cuts = _cells(law, values, counts, cuts)
    support = law.support
    if names:
        law = _fitted(law, names, observed, cuts)
        starts = thick_cells(observed.sum() * _probabilities(law, cuts))
        if len(names) + 2 <= starts.size < observed.size:  # the fit must be to the cells that are judged
            observed, cuts = np.add.reduceat(observed, starts), cuts[starts[1:] - 1]
            law = _fitted(law, names, observed, cuts)
    probabilities = _probabilities(law, cuts)
    # The end cells are open, so they hide impossible values. An end that was fitted to counts is too rough to judge by.
    if values is not None and (support.low, support.high) == (law.support.low, law.support.high):
        x = as_sequence(NAME, values).astype(np.float64)
        low, high = ends_of(law)
        slack = 1e-6 * max((abs(end) for end in (low, high) if np.isfinite(end)), default=0)  # for float32's rounding
        if impossible := np.count_nonzero((x < low - slack) | (x > high + slack)):
            observed, probabilities = np.array([x.size - impossible, impossible]), np.array([1.0, 0.0])
    result = pooled_verdict(NAME, observed, probabilities, alpha, len(names))
    return Fit(**vars(result), law=law)

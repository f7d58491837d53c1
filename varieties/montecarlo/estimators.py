"""Estimators that average independent values, with or without control variates."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from varieties.errors import ParameterError
from varieties.montecarlo.estimates import Estimate, gain_over
from varieties.montecarlo.moments import Moments, milestones
from varieties.validation.intervals import show
from varieties.validation.reading import read_array

if TYPE_CHECKING:
    from varieties.sources import Source
    from varieties.stream import Stream

MOST_SHARE = 0.1
"""A standard error is trusted once no value makes up more of the variance: a rare event needs ten hits."""

# From this size on, a law with light tails all but never has a value with so large a share.
_ENOUGH_TO_JUDGE = 5000
_EPSILON = 2.0**-52


class Series(NamedTuple):
    """What one batch observed.

    Attributes:
        values: Independent, with the wanted mean.
        controls: Series with known means.
        crude: Series whose variances sum to that of one run of a crude simulation.
    """

    values: NDArray[np.float64]
    controls: Sequence[NDArray[np.float64]] = ()
    crude: Sequence[NDArray[np.float64]] = ()


class BatchSummary(NamedTuple):
    """What is kept of one batch.

    Attributes:
        pieces: The moments of its parts.
        opening: Its first values, if they vary too much for another batch to have the same ones by chance.
    """

    pieces: list[Moments]
    opening: bytes


class Estimator:
    """The mean of what `observe(rng, count)` returns. It pickles if `observe` does.

    Args:
        owner: The function that errors name.
        observe: Gives the `Series` of a batch.
        cost: How many runs or evaluations one value takes.
        control_means: The known means of the controls.
        coefficients: Those of the controls; fitted by least squares if None.
    """

    def __init__(
        self,
        owner: str,
        observe: Callable[[Any, int], Series],
        cost: int = 1,
        control_means: ArrayLike = (),
        coefficients: ArrayLike | None = None,
    ) -> None:
        self.owner, self.observe, self.cost = owner, observe, cost
        self.control_means = np.ravel(control_means)
        self.coefficients = None if coefficients is None else read_array(owner, "coefficients", coefficients).ravel()
        if self.coefficients is not None and len(self.coefficients) != len(self.control_means):
            raise ParameterError(
                f"{owner}: needs a coefficient for each of {len(self.control_means)} control(s), "
                f"got {show(self.coefficients)}. Leave them out to have them fitted."
            )
        self.fewest = 2 + (len(self.control_means) if coefficients is None else 0)

    def run_batch(self, rng: Stream | Source, first: int, count: int) -> BatchSummary:
        """Observe values `first` to `first + count`, and summarize them in pieces that end at milestones."""
        values, controls, crude = self.observe(rng, count)
        series = np.array([values, *controls, *crude], np.float64)
        cuts = [0, *(each - first for each in milestones(first, first + count - 1)), count]
        pieces, opening = [Moments.of(series[:, a:b]) for a, b in itertools.pairwise(cuts)], series[0, :256]
        return BatchSummary(pieces, opening.tobytes() if np.count_nonzero(opening[1:] != opening[:-1]) >= 32 else b"")

    def summarize(self, moments: Moments) -> Estimate:
        """Return the estimate from at least `fewest` values."""
        count, scatter = moments.count, moments.scatter
        value, squares, freedom, leverage = moments.mean[0], scatter[0, 0], count - 1, 1 / count
        coefficients = self.coefficients
        if len(self.control_means):
            own = slice(1, 1 + len(self.control_means))
            among, across, excess = scatter[own, own], scatter[0, own], moments.mean[own] - self.control_means
            if coefficients is None:
                inverse, rank = _pseudo_inverse(among)
                coefficients = inverse @ across
                # Fitting costs degrees of freedom, and adds the variance of a regression's prediction.
                freedom, leverage = freedom - rank, leverage + float(excess @ inverse @ excess)
            value -= coefficients @ excess
            left = squares - 2 * coefficients @ across + coefficients @ among @ coefficients
            squares = max(left, _EPSILON * squares)  # less than this is lost in the subtraction
        error, size = math.sqrt(squares / freedom * leverage), count * self.cost
        gain = gain_over(self.crude_variance(moments), error, size)
        listed = () if coefficients is None else tuple(map(float, coefficients))
        return Estimate(float(value), error, size, gain, freedom, listed)

    def crude_variance(self, moments: Moments) -> float:
        """Return the variance of one run of a crude simulation, or 0 if there is none to compare with."""
        return float(moments.scatter.diagonal()[1 + len(self.control_means) :].sum()) / (moments.count - 1)

    def doubts(self, moments: Moments) -> list[str]:
        """Return the reasons to distrust the estimate."""
        equal = "All the values were equal. An event too rare to have occurred would not show."
        doubts = [equal] if moments.least == moments.greatest else dominance(moments)
        for k, known in enumerate(self.control_means, 1):
            error = math.sqrt(moments.scatter[k, k]) / moments.count
            if moments.count >= 100 and 0 < 6 * error < abs(moments.mean[k] - known):
                doubts.append(f"Control {k} came to {moments.mean[k]:.6g}, too far from its stated {known:.6g}.")
        return doubts


def dominance(moments: Moments) -> list[str]:
    """Return a note if one of some unequal values makes up too much of their variance."""
    if moments.count < _ENOUGH_TO_JUDGE or moments.largest_share <= MOST_SHARE:
        return []
    return [
        f"One value makes up {moments.largest_share:.0%} of the variance, so the interval is unreliable: "
        "an event is rare, or the variance is infinite."
    ]


def _pseudo_inverse(scatter: NDArray[np.float64]) -> tuple[NDArray[np.float64], int]:
    """Invert a scatter matrix and give its rank, leaving out constant and repeated controls whatever their units."""
    root = np.sqrt(scatter.diagonal())
    root[root == 0] = np.inf
    scales = np.outer(root, root)
    eigenvalues, vectors = np.linalg.eigh(scatter / scales)
    kept = eigenvalues > 1e-12
    return (vectors[:, kept] / eigenvalues[kept]) @ vectors[:, kept].T / scales, int(kept.sum())


def antithetic_pairs(first: Series, second: Series) -> Series:
    """Average a batch with its mirror image. A run's variance is that of a half-sum plus a half-difference."""
    controls = [(a + b) / 2 for a, b in zip(first.controls, second.controls, strict=True)]
    plain = list(zip(first.crude or [first.values], second.crude or [second.values], strict=True))
    crude = [(a + sign * b) / 2 for a, b in plain for sign in (1, -1)]
    return Series((first.values + second.values) / 2, controls, crude)

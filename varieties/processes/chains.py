"""The draws of Markov chain Monte Carlo, and their diagnostics.

These follow Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021): each chain is split in two,
and the draws are replaced by the normal scores of their ranks.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from varieties.errors import ParameterError
from varieties.montecarlo.calls import read_returned, require_finite
from varieties.montecarlo.estimates import Estimate
from varieties.processes.results import Path, Runs

Floats = NDArray[np.float64]

FEWEST_DRAWS = 8
MOST_R_HAT = 1.05


class Chains(Runs):
    """The draws of `metropolis` or `gibbs`, with diagnostics that have a value for each coordinate.

    Attributes:
        draws: The recorded states. The axes are the chain, the draw and any coordinates, as ArviZ expects.
        acceptance_rate: The share of its proposals that each chain accepted after the burn-in.
    """

    axes = ("draw", "state")

    def __init__(self, draws: NDArray[Any], acceptance_rate: Floats) -> None:
        super().__init__(len(draws), single=False)
        self.draws, self.acceptance_rate = draws, acceptance_rate

    @functools.cached_property
    def effective_sample_size(self) -> Any:
        """The number of independent draws that all the chains together are worth, in the bulk of the distribution."""
        return self._by_coordinate(lambda draws: _effective_size(_normal_scores(_halves(draws))))

    @functools.cached_property
    def r_hat(self) -> Any:
        """A measure of whether the chains agree. It is near 1 if they do, and infinite if none of them moves."""
        return self._by_coordinate(_r_hat)

    def estimate(self, f: Callable[..., Any] | None = None) -> Estimate:
        """Estimate a mean from the draws, with an interval that allows for their dependence.

        Args:
            f: A function that takes `draws` and returns a number for each draw. Leave it out for the mean of a state
                that is a single number.

        Returns:
            An [`Estimate`][varieties.montecarlo.Estimate]. It has a note if the chains disagree.

        Examples:
            >>> from varieties import processes
            >>> chains = processes.metropolis(
            ...     lambda x: -x * x / 2, initial=0.0, step=2, draws=1000, rng=42
            ... )
            >>> chains.estimate(np.square)
            1.056 ± 0.090 (95% interval, size 4,000)
        """
        values = self.draws if f is None else f(self.draws)
        if f is None and values.ndim > 2:
            raise ParameterError("estimate: a state has several coordinates. Give f, such as lambda x: x[..., 0].")
        values = read_returned("estimate", "f", values, self.draws.shape[:2]).astype(np.float64)
        require_finite("estimate", "f", values)
        effective, r_hat = _effective_size(_halves(values)), _r_hat(values)
        notes = (f"The chains haven't mixed: R-hat is {r_hat:.2f}. Run them longer.",) if r_hat > MOST_R_HAT else ()
        if values.min() == values.max():
            notes = ("All the values were equal. The chains are stuck, or an event is too rare to have occurred.",)
        error = float(values.std(ddof=1)) / math.sqrt(effective)
        return Estimate(float(values.mean()), error, values.size, None, max(effective - 1, 1), notes=notes)

    def _by_coordinate(self, measure: Callable[[Floats], float]) -> Any:
        flat = self.draws.reshape(*self.draws.shape[:2], -1).astype(np.float64, copy=False)
        values = np.array([measure(flat[:, :, k]) for k in range(flat.shape[2])])
        return values.reshape(self.draws.shape[2:]) if self.draws.ndim > 2 else values.item()

    def _path(self, run: int) -> Path:
        return np.arange(self.draws.shape[1]), self.draws[run]


def _halves(draws: Floats) -> Floats:
    if draws.shape[1] < FEWEST_DRAWS:
        raise ParameterError(f"The diagnostics need at least {FEWEST_DRAWS} draws a chain, got {draws.shape[1]}.")
    half = draws.shape[1] // 2
    return np.concatenate([draws[:, :half], draws[:, -half:]])


def _normal_scores(draws: Floats) -> Floats:
    from scipy import special, stats

    return special.ndtri((stats.rankdata(draws).reshape(draws.shape) - 0.375) / (draws.size + 0.25))


def _variances(draws: Floats) -> tuple[float, float]:
    """Return the mean variance within a chain, and the estimate that also counts that between them."""
    count = draws.shape[1]
    within = float((draws - draws[:, :1]).var(axis=1, ddof=1).mean())  # exactly 0 for chains that stand still
    return within, within * (count - 1) / count + float(draws.mean(axis=1).var(ddof=1))


def _r_hat(draws: Floats) -> float:
    halves = _halves(draws)
    (within, pooled), folded = (_variances(_normal_scores(x)) for x in (halves, abs(halves - np.median(halves))))
    if not within:
        return math.inf
    # Two values that are equally far from the median leave nothing to compare once they are folded.
    return math.sqrt(max(pooled / within, folded[1] / folded[0] if folded[0] else 0))


def _effective_size(draws: Floats) -> float:
    """Sum the autocorrelations in pairs, while those are positive and decreasing (Geyer 1992)."""
    from scipy import fft

    count, (within, pooled) = draws.shape[1], _variances(draws)
    if not within:
        return 1.0
    length = fft.next_fast_len(2 * count)
    power = np.square(abs(fft.rfft(draws - draws.mean(axis=1, keepdims=True), length))).mean(axis=0)
    correlations = 1 - (within - fft.irfft(power, length)[:count] / count) / pooled
    correlations[0] = 1
    pairs = correlations[: count - count % 2].reshape(-1, 2).sum(axis=1)
    stop = int(np.argmax(np.append(pairs[:-1] <= 0, True)))
    time = 2 * np.minimum.accumulate(pairs[:stop]).sum() - 1 + max(correlations[2 * stop], 0)
    return float(draws.size / max(time, 1 / math.log10(draws.size)))

"""Markov chains on a finite set of states."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from varieties.engine.kernels import kernel
from varieties.errors import ParameterError
from varieties.laws import Law
from varieties.processes.results import Path, Runs
from varieties.processes.simulations import Simulation
from varieties.sampling.functions import LawLike, law
from varieties.validation.intervals import Interval, show
from varieties.validation.reading import Numbers, read_array, read_count

if TYPE_CHECKING:
    from varieties.plans.chunks import Rng

OWNER = "markov_chain"


class States(Runs):
    """The states that a Markov chain visited.

    Attributes:
        states: The state after the burn-in, and then the state after each step.
    """

    axes = ("step", "state")

    def __init__(self, states: NDArray[np.int64], possible: int, single: bool) -> None:
        super().__init__(len(states), single)
        self._states, self._possible = states, possible
        self.states = self._shown(states)

    def occupancy(self) -> NDArray[np.float64]:
        """Return the share of the recorded steps that was spent in each of the states 0, 1, 2 and so on.

        Returns:
            An array whose last axis runs over the states.

        Examples:
            >>> from varieties import processes
            >>> rows = [[0.9, 0.1], [0.3, 0.7]]
            >>> chain = processes.markov_chain(rows, steps=1000, initial=0, rng=42)
            >>> chain.occupancy().round(2)
            array([0.71, 0.29])
        """
        cells = self._states + self._possible * np.arange(len(self))[:, None]
        visits = np.bincount(cells.ravel(), minlength=len(self) * self._possible)
        return self._shown(visits.reshape(len(self), -1) / self._states.shape[1])

    def _path(self, run: int) -> Path:
        return np.arange(self._states.shape[1]), self._states[run]


def markov_chain(
    transitions: ArrayLike,
    *,
    steps: float,
    initial: Numbers | LawLike = 0,
    burn_in: float = 0,
    runs: float | None = None,
    rng: Rng = None,
) -> States:
    """Simulate a Markov chain on the states 0, 1, 2 and so on.

    Args:
        transitions: A square matrix, whose entry `[i, j]` is the probability of a step from state i to state j.
        steps: The number of steps to record.
        initial: The first state: a number, an array with one for each run, or a law such as `vr.law("categorical",
            p=...)`.
        burn_in: The number of steps to take and discard before recording.
        runs: The number of independent runs, which becomes the first axis of the result's arrays. Leave it out for one
            run, with no such axis.
        rng: A seed, a `Stream`, or a `Source`.

    Returns:
        [`States`][varieties.processes.States], with the states that each run visited.

    Raises:
        ParameterError: If a row of the matrix doesn't sum to 1.

    Examples:
        >>> from varieties import processes
        >>> weather = [[0.7, 0.3], [0.5, 0.5]]
        >>> processes.markov_chain(weather, steps=10, rng=42).states
        array([0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1])
    """
    matrix = read_array(OWNER, "transitions", transitions, Interval(0, 1))
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.size:
        raise ParameterError(f"{OWNER}: transitions must be a square matrix, got shape {matrix.shape}.")
    sums = np.cumsum(matrix, axis=1, dtype=np.float64)
    for row in np.flatnonzero(abs(sums[:, -1] - 1) > 1e-12):
        law_of_probabilities(OWNER, f"row {row} of transitions", matrix[row])
    cumulative = sums / sums[:, -1:]  # so each row ends at exactly 1, and a probability of 0 is never drawn
    steps, burn_in = read_count(OWNER, "steps", steps), read_count(OWNER, "burn_in", burn_in)
    simulation = Simulation(OWNER, runs, rng)
    current = simulation.per_run("initial", initial, Interval(0, len(matrix) - 1, integer=True))
    states = simulation.allocate(steps + 1, dtype=np.int64)
    states[:, 0] = current
    for rows, terms in simulation.tiles(burn_in + steps):
        uniforms = simulation.uniforms("transitions", simulation.all[rows], terms)
        _advance(cumulative, uniforms, current[rows], states[rows], terms.start + 1 - burn_in)
    return States(states, len(matrix), simulation.single)


def law_of_probabilities(owner: str, name: str, probabilities: NDArray[np.number]) -> Law:
    """Return the law that gives 0, 1, 2 and so on with these probabilities, which must sum to 1."""
    try:
        return law("categorical", p=probabilities)
    except ParameterError:
        raise ParameterError(
            f"{owner}: {name} must be probabilities that sum to 1, got {show(probabilities)} "
            f"with sum {probabilities.sum():.10g}. Correct them, or divide them by their sum."
        ) from None


@kernel
def _advance(
    cumulative: NDArray[np.float64],
    uniforms: NDArray[np.float64],
    current: NDArray[np.int64],
    states: NDArray[np.int64],
    first: int,
) -> None:
    for run in range(uniforms.shape[0]):
        state = current[run]
        for step in range(uniforms.shape[1]):
            low, high = 0, cumulative.shape[1] - 1
            while low < high:
                middle = (low + high) // 2
                if uniforms[run, step] < cumulative[state, middle]:
                    high = middle
                else:
                    low = middle + 1
            state = low
            if first + step >= 0:
                states[run, first + step] = state
        current[run] = state

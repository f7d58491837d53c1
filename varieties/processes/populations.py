"""Branching processes (Watson and Galton 1875)."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from varieties.errors import ParameterError, SamplingError
from varieties.processes.markov import law_of_probabilities
from varieties.processes.results import Path, Runs
from varieties.processes.simulations import TILE, Feed, Indices, Simulation, is_law
from varieties.validation.intervals import Interval, show
from varieties.validation.reading import Numbers, read_array, read_count

if TYPE_CHECKING:
    from varieties.plans.chunks import Rng
    from varieties.sampling.functions import LawLike

OWNER = "branching"
COUNT = Interval(0, None, integer=True)


class Generations(Runs):
    """The sizes of the generations in a branching process.

    Attributes:
        sizes: The number of individuals in generation 0, 1, 2 and so on.
        extinct: Whether the last generation is empty.
    """

    axes = ("generation", "size")

    def __init__(self, sizes: NDArray[np.int64], single: bool) -> None:
        super().__init__(len(sizes), single)
        self._sizes = sizes
        self.sizes, self.extinct = self._shown(sizes), self._shown(sizes[:, -1] == 0)

    def _path(self, run: int) -> Path:
        return np.arange(self._sizes.shape[1]), self._sizes[run]


def branching(
    offspring: Numbers | LawLike,
    *,
    generations: float,
    initial: Numbers | LawLike = 1,
    max_population: float = 10_000_000,
    runs: float | None = None,
    by_quantile: bool = False,
    rng: Rng = None,
) -> Generations:
    """Simulate a population in which each individual leaves an independent number of offspring.

    Args:
        offspring: The law of one individual's number of offspring, or a list of the probabilities of 0, 1, 2 and so on.
        generations: The number of generations after the first.
        initial: The size of the first generation: a number, an array with one for each run, or a law.
        max_population: The greatest size allowed, which stops a run that explodes.
        runs: The number of independent runs, which becomes the first axis of the result's arrays. Leave it out for one
            run, with no such axis.
        by_quantile: Whether to draw by inverting the CDF. Two simulations with one seed then share their random
            numbers, even if they use different distributions.
        rng: A seed, a `Stream`, or a `Source`.

    Returns:
        [`Generations`][varieties.processes.Generations], with the `sizes` of each run and whether it went `extinct`.

    Raises:
        SamplingError: If a generation is larger than `max_population`.

    Examples:
        >>> from varieties import processes
        >>> processes.branching([0.25, 0.25, 0.5], generations=6, runs=3, rng=42).sizes
        array([[1, 2, 4, 4, 3, 6, 9],
               [1, 0, 0, 0, 0, 0, 0],
               [1, 1, 1, 0, 0, 0, 0]])
    """
    if not is_law(offspring):
        probabilities = read_array(OWNER, "offspring", offspring)
        if probabilities.ndim != 1:
            raise ParameterError(f"{OWNER}: offspring must be a law or a list of probabilities, got {show(offspring)}.")
        offspring = law_of_probabilities(OWNER, "offspring", probabilities)
    last, most = read_count(OWNER, "generations", generations), read_count(OWNER, "max_population", max_population)
    simulation = Simulation(OWNER, runs, rng, by_quantile)
    feed = simulation.feed("offspring", "offspring", offspring, COUNT)
    sizes = simulation.allocate(last + 1, dtype=np.int64)
    sizes[:] = 0
    sizes[:, 0] = simulation.per_run("initial", initial, Interval(0, most, integer=True))
    # Depth first: a few runs at a time go to the end, which bounds the memory and finds an explosion early.
    waiting = [(simulation.all, 0)]
    while waiting:
        group, generation = waiting.pop()
        group = group[sizes[group, generation] > 0]
        if generation == last or not len(group):
            continue
        parents = sizes[group, generation]
        if len(group) > 1 and parents.sum(dtype=np.float64) > 2 * TILE:
            waiting += [(half, generation) for half in np.array_split(group, 2)[::-1]]
            continue
        children = _children(feed, group, generation, parents)
        if children.max() > most:
            raise SamplingError(
                f"{OWNER}: generation {generation + 1} of a run has {children.max():,.0f} individuals, more than "
                f"max_population = {most:,}. Follow fewer generations, or raise max_population."
            )
        sizes[group, generation + 1] = children
        waiting.append((group, generation + 1))
    return Generations(sizes, simulation.single)


def _children(feed: Feed, group: Indices, generation: int, parents: NDArray[np.int64]) -> NDArray[np.float64]:
    """Sum the offspring in each run, as floats, which can't wrap. Only a group of one needs several pieces."""
    children, runs = np.zeros(len(group)), feed.simulation.batch[group]
    for first in range(0, parents.max(), 2 * TILE):
        counts = np.minimum(parents - first, 2 * TILE)
        individuals = runs.child(f"{feed.purpose} {generation}").repeat(counts, start=first)
        children += np.add.reduceat(feed.draw(individuals, group, counts), np.cumsum(counts) - counts, dtype=np.float64)
    return children

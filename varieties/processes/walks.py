"""Random walks on a line or in space, free or between barriers."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from varieties.errors import ParameterError
from varieties.processes.barriers import NONE, OWNER, Barriers, Pair, Positions, read_barriers
from varieties.processes.ragged import Collector, Ragged, leading
from varieties.processes.results import Path, Runs
from varieties.processes.simulations import Feed, Indices, Simulation, is_law
from varieties.sampling.functions import LawLike, law
from varieties.validation.intervals import Interval
from varieties.validation.reading import REAL, Numbers, read_array, read_count, read_number

if TYPE_CHECKING:
    from varieties.plans.chunks import Rng

MOST_DIMENSIONS = 10_000

Steps = Callable[[Indices, slice], Positions]
"""Gives some steps of some runs. The axes are the run, the step and the coordinate."""


class Walk(Runs):
    """The course of a random walk. In several dimensions, a position has its coordinates along a last axis.

    Attributes:
        final: The position at which each run ended, which may be beyond a barrier.
        duration: The number of steps that it took.
        absorbed: Whether it reached an absorbing barrier.
    """

    axes = ("step", "position")

    def __init__(self, positions: Ragged, barriers: Barriers, single: bool) -> None:
        super().__init__(len(positions.lengths), single)
        self._positions, final = positions, positions.last
        self.final, self.duration = self._shown(final), self._shown(positions.lengths - 1)
        self.absorbed = self._shown(barriers.absorb(final.reshape(len(self), -1)))

    @functools.cached_property
    def positions(self) -> NDArray[Any]:
        """The start, and the position after each step of the longest run. The others stay where they ended."""
        return self._shown(self._positions.padded())

    def _path(self, run: int) -> Path:
        return np.arange(len(self._positions[run])), self._positions[run]


def random_walk(
    step: Numbers | LawLike = None,
    *,
    p: float | None = None,
    steps: float | None = None,
    initial: Numbers | LawLike = 0,
    barriers: Pair | None = None,
    reflecting: Pair | None = None,
    dimensions: int | None = None,
    runs: float | None = None,
    by_quantile: bool = False,
    rng: Rng = None,
) -> Walk:
    """Simulate a running sum of independent steps, until it reaches a barrier or has taken enough steps.

    Args:
        step: The law of a step. By default a step is +1 or -1, and in several dimensions it goes along an axis chosen
            at random. There you can also give a law of vectors, or a law of numbers from which each coordinate draws
            its own step.
        p: The probability that a default step is +1, which is otherwise one half.
        steps: The greatest number of steps.
        initial: The first position: a number, an array with one for each run, or a law. In several dimensions, a number
            serves for every coordinate.
        barriers: Absorbing barriers `(low, high)`, either of which may be None. The walk ends when any coordinate is on
            or beyond one.
        reflecting: Reflecting barriers `(low, high)` for every coordinate, either of which may be None. A step that
            would pass one is folded back, as by a mirror. So a barrier at 0 sends a default walk from 0 to 1. For a
            walk that stays at 0 when it would step down, put the barrier at -0.5.
        dimensions: The number of coordinates. It isn't needed if `step` is a law of vectors.
        runs: The number of independent runs, which becomes the first axis of the result's arrays. Leave it out for one
            run, with no such axis.
        by_quantile: Whether to draw by inverting the CDF. Two simulations with one seed then share their random
            numbers, even if they use different distributions.
        rng: A seed, a `Stream`, or a `Source`.

    Returns:
        A [`Walk`][varieties.processes.Walk], with the positions of each run, and where and when it ended.

    Raises:
        ParameterError: If neither `steps` nor `barriers` ends the walk, or one side has both kinds of barrier.

    Examples:
        A gambler starts with 3 coins, and plays until ruined or holding 10.

        >>> from varieties import processes
        >>> games = processes.random_walk(initial=3, barriers=(0, 10), runs=5, rng=42)
        >>> games.final, games.duration
        (array([ 0, 10,  0,  0, 10]), array([31, 13, 33, 11,  7]))
    """
    walls = read_barriers(barriers, reflecting)
    if steps is None and walls.absorbing == NONE:
        raise ParameterError(f"{OWNER}: needs steps or barriers that absorb, or it would never end.")
    if step is not None and p is not None:
        raise ParameterError(f"{OWNER}: give either step, a law, or p for steps of +1 and -1.")
    most = None if steps is None else read_count(OWNER, "steps", steps)
    down = 1 - read_number(OWNER, "p", 0.5 if p is None else p, Interval(0, 1))
    step = law(step) if step is not None and is_law(step) else step
    shape = _point_shape(getattr(step, "value_shape", ()), dimensions)
    d = shape[0] if shape else 1
    simulation = Simulation(OWNER, runs, rng, by_quantile)
    if most is not None and barriers is None:
        simulation.expect_events(most * d)
    draw = _lattice_steps(simulation, d, down) if step is None else _steps_from(simulation, "steps", "step", step, d)
    here = _starts(simulation, initial, shape, walls.inside)
    found, first = Collector(simulation.count, shape), 0
    found.add(simulation.all, here[:, None])
    active = simulation.all[~walls.absorb(here)]
    here = here[active]
    while len(active) and first != most:
        terms = simulation.next_block(len(active) * d, first, most)
        positions, first = walls.follow(draw(active, terms), here), terms.stop
        outside = walls.absorb(positions)
        going = ~outside.any(axis=1)
        taken = np.where(going, positions.shape[1], outside.argmax(axis=1) + 1)
        found.add(active, positions if shape else positions[..., 0], leading(taken, positions.shape[1]))
        simulation.count_events(taken.sum() * d, "A walk may never reach a barrier: cap it with steps.")
        active, here = active[going], positions[going, -1]
    return Walk(found.finish(), walls, simulation.single)


def _point_shape(step_shape: tuple[int, ...], dimensions: int | None) -> tuple[int, ...]:
    """Return the shape of a position: () on a line, and (d,) in space."""
    if len(step_shape) > 1:
        raise ParameterError(f"{OWNER}: step must be a law of numbers or of vectors, got one of shape {step_shape}.")
    return step_shape if dimensions is None else (read_count(OWNER, "dimensions", dimensions, 1, MOST_DIMENSIONS),)


def _lattice_steps(simulation: Simulation, d: int, down: float) -> Steps:
    def draw(active: Indices, terms: slice) -> Positions:
        u = simulation.uniforms("steps", active, terms)[..., None]
        if d == 1:
            return 2 * (u > down) - 1
        axis, rest = np.divmod(u * d, 1)
        return (axis == np.arange(d)) * (2 * (rest > down) - 1)

    return draw


def _steps_from(
    simulation: Simulation, purpose: str, name: str, given: object, d: int, domain: Interval = REAL
) -> Steps:
    """Draw points from a law of vectors, or coordinate by coordinate from a law of numbers or a constant."""
    if shape := getattr(given, "value_shape", ()):
        if shape != (d,):
            raise ParameterError(f"{OWNER}: the walk has {d} dimension(s), but {name} gives values of shape {shape}.")
        return Feed(simulation, purpose, name, given, domain, shape).block
    feed = simulation.feed(purpose, name, given, domain)
    return lambda active, terms: feed.block(active, slice(terms.start * d, terms.stop * d)).reshape(len(active), -1, d)


def _starts(simulation: Simulation, initial: Numbers | LawLike, shape: tuple[int, ...], inside: Interval) -> Positions:
    """Return a row of coordinates for each run."""
    if not shape:
        return simulation.per_run("initial", initial, inside)[:, None]
    if is_law(initial):
        draw = _steps_from(simulation, "initial", "initial", law(initial), shape[0], inside)
        return draw(simulation.all, slice(0, 1))[:, 0]
    points, every = read_array(OWNER, "initial", initial, inside), (simulation.count, *shape)
    if points.shape not in ((), shape, every):
        raise ParameterError(
            f"{OWNER}: initial must be a number, a law, a point of shape {shape}, or one for each run, of shape "
            f"{every}; got shape {points.shape}."
        )
    whole = points.dtype.kind != "f" and abs(points).max() <= 2**53
    return np.broadcast_to(points, every).astype(np.int64 if whole else np.float64)

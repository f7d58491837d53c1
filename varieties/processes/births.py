"""Birth-and-death processes, event by event."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from varieties.engine.kernels import kernel
from varieties.errors import ParameterError, SamplingError
from varieties.processes.ragged import Collector, leading
from varieties.processes.results import Jumps
from varieties.processes.simulations import Simulation
from varieties.validation.intervals import Interval, show
from varieties.validation.reading import NON_NEGATIVE, POSITIVE, Numbers, read_array, read_count, read_number

if TYPE_CHECKING:
    from varieties.plans.chunks import Rng
    from varieties.sampling.functions import LawLike

OWNER = "birth_death"


def birth_death(
    birth: Numbers | Callable[..., object],
    death: Numbers | Callable[..., object],
    *,
    until: float,
    initial: Numbers | LawLike = 0,
    max_population: float = 1_000_000,
    runs: float | None = None,
    rng: Rng = None,
) -> Jumps:
    """Simulate a count that steps up and down by one in continuous time, at rates that depend on the count.

    Args:
        birth: The total rate of steps up. It may be a number, a function of the count, or a list with a rate for each
            count from 0.
        death: The total rate of steps down, in the same forms. The count never falls below 0.
        until: The time at which to stop.
        initial: The count at time 0: a number, an array with one for each run, or a law.
        max_population: The greatest count allowed, which stops a run that explodes.
        runs: The number of independent runs, which becomes the first axis of the result's arrays. Leave it out for one
            run, with no such axis.
        rng: A seed, a `Stream`, or a `Source`.

    Returns:
        [`Jumps`][varieties.processes.Jumps], with the count's path and its averages over time.

    Raises:
        SamplingError: If a run passes `max_population`.

    Examples:
        Customers are less likely to join a longer queue. The exact mean length is 2.

        >>> from varieties import processes
        >>> line = processes.birth_death(lambda k: 2 / (k + 1), 1, until=5000, rng=42)
        >>> round(line.mean(), 2)
        1.97
    """
    births, deaths = _Rates("birth", birth), _Rates("death", death)
    until, most = read_number(OWNER, "until", until, POSITIVE), read_count(OWNER, "max_population", max_population)
    simulation = Simulation(OWNER, runs, rng)
    state = simulation.per_run("initial", initial, Interval(0, None, integer=True))
    if state.max() > most:
        raise ParameterError(f"{OWNER}: needs initial <= max_population = {most:,}, got {state.max()}. Raise the cap.")
    clock, times, states = np.zeros(simulation.count), Collector(simulation.count), Collector(simulation.count)
    active, first = simulation.all, 0
    times.add(active, clock[:, None])
    states.add(active, state[:, None])
    while len(active):
        terms = simulation.next_block(len(active), first)
        count, first = terms.stop - terms.start, terms.stop
        waits = simulation.terms("holding times", active, terms).exponential().reshape(-1, count)
        choices = simulation.uniforms("directions", active, terms)
        now, here = clock[active], state[active]
        visited, made = np.empty(waits.shape, np.int64), np.zeros(len(active), np.int64)
        while True:  # the kernel pauses a run that leaves the tables, which then grow
            for rates in (births, deaths):
                rates.cover(int(here.min()), int(here.max()), most)
            _jump(births.table, deaths.table, births.first, until, waits, choices, now, here, visited, made)
            paused = here[(made < count) & (now <= until)]
            if here.max() > most:
                raise SamplingError(
                    f"{OWNER}: a population passed max_population = {most:,} by time {now[here.argmax()]:.4g}. "
                    "Stop sooner, check the rates, or raise max_population."
                )
            if not len(paused):
                break
            for rates in (births, deaths):
                rates.require_valid(paused)
        kept = leading(made, count)
        times.add(active, waits, kept)
        states.add(active, visited, kept)
        simulation.count_events(made.sum(), "The rates may be too high for this span of time.")
        clock[active], state[active] = now, here
        active = active[now <= until]
    return Jumps(times.finish(), states.finish(), np.full(simulation.count, until), simulation.single)


class _Rates:
    """A table of rates for the states from `first` on. NaN marks one that is an error, should a run get there."""

    def __init__(self, name: str, given: Any) -> None:
        self.name, self.first, self.table = name, 0, np.empty(0)
        self.given = given if callable(given) else read_array(OWNER, name, given, NON_NEGATIVE)
        if not callable(given) and self.given.ndim > 1:
            raise ParameterError(f"{OWNER}: {name} must be a number, a function or a list, got {show(self.given)}.")

    def cover(self, low: int, high: int, most: int) -> None:
        """Reach at least from one state to another. It doubles, so that it grows only a few times."""
        if not len(self.table):
            self.first = low
        margin, stop = max(len(self.table), 16), self.first + len(self.table)
        below = range(max(low - margin, 0) if low < self.first else self.first, self.first)
        above = range(stop, min(high + margin, most) + 1 if high >= stop else stop)
        if below or above:
            self.table = np.concatenate([self._tabulate(below), self.table, self._tabulate(above)])
            self.first = below.start

    def _tabulate(self, states: range) -> NDArray[np.float64]:
        table = np.full(len(states), math.nan)
        with np.errstate(all="ignore"):
            for k, state in enumerate(states):
                with contextlib.suppress(Exception):  # it is raised again if a run reaches this state
                    table[k] = self._at(state)
        return np.where((table >= 0) & (table < 1e300), table, math.nan)

    def _at(self, state: int) -> object:
        if state == 0 and self.name == "death":
            return 0.0
        if callable(self.given):
            return self.given(state)
        if self.given.ndim and state >= len(self.given):
            raise ParameterError(
                f"{OWNER}: a run reached state {state}, but {self.name} lists only {len(self.given)} rates. "
                "List more, or end the birth rates with 0."
            )
        return self.given[state] if self.given.ndim else self.given

    def require_valid(self, states: NDArray[np.int64]) -> None:
        """Refuse the rate of a state that a run has reached, if it is no rate."""
        places = states[(states >= self.first) & (states < self.first + len(self.table))] - self.first
        for state in (places[np.isnan(self.table[places])] + self.first).tolist():
            raise ParameterError(
                f"{OWNER}: {self.name} must give a finite rate >= 0, got {show(self._at(state))} in state {state}."
            )


@kernel
def _jump(
    births: NDArray[np.float64],
    deaths: NDArray[np.float64],
    first: int,
    until: float,
    waits: NDArray[np.float64],
    choices: NDArray[np.float64],
    clock: NDArray[np.float64],
    state: NDArray[np.int64],
    visited: NDArray[np.int64],
    made: NDArray[np.int64],
) -> None:
    """Go on from jump `made[run]`. Each standard exponential in `waits` is replaced by the time of its jump."""
    for run in range(waits.shape[0]):
        now, k, step = clock[run], state[run], made[run]
        while step < waits.shape[1] and now <= until and 0 <= k - first < len(births):
            up = births[k - first]
            total = up + deaths[k - first]
            if total != total:
                break
            now = now + waits[run, step] / total if total > 0 else math.inf
            if now <= until:
                k += 1 if choices[run, step] < up / total else -1
                waits[run, step], visited[run, step] = now, k
                step += 1
        clock[run], state[run], made[run] = now, k, step

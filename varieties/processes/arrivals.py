"""Events in time: Poisson and renewal processes."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from varieties.errors import ParameterError
from varieties.montecarlo.calls import evaluate
from varieties.processes.ragged import Collector, Ragged
from varieties.processes.results import Path, Runs
from varieties.processes.simulations import Indices, Simulation, running_sums
from varieties.validation.intervals import first_false, show
from varieties.validation.reading import NON_NEGATIVE, POSITIVE, Numbers, read_count, read_number

if TYPE_CHECKING:
    from varieties.plans.chunks import Rng
    from varieties.sampling.functions import LawLike

Floats = NDArray[np.float64]

_PROBES = 1024


class Events(Runs):
    """The event times of a Poisson or a renewal process.

    Attributes:
        counts: The number of events in each run.
    """

    axes = ("time", "events")

    def __init__(self, times: Ragged, until: float, single: bool) -> None:
        super().__init__(len(times.lengths), single)
        self._times, self._until = times, until
        self.counts = self._shown(times.lengths)

    @functools.cached_property
    def times(self) -> Floats:
        """The time of each event. Runs with fewer events are padded with infinity."""
        return self._shown(self._times.padded(np.inf))

    def _path(self, run: int) -> Path:
        times = self._times[run]
        x = np.concatenate([[0], times, [self._until] if self._until < math.inf else []])
        return x, np.minimum(np.arange(len(x)), len(times))


def poisson_process(
    rate: Any,
    *,
    until: float | None = None,
    events: float | None = None,
    bound: float | None = None,
    runs: float | None = None,
    rng: Rng = None,
) -> Events:
    """Simulate events that occur independently at a given rate, from time 0.

    A rate that varies with time is handled by thinning (Lewis and Shedler 1979): candidates come at the rate `bound`,
    and each is kept with the probability `rate(t) / bound`.

    Args:
        rate: The mean number of events per unit of time. It may be a number, an array with one for each run, a law from
            which each run draws its own, or a function of an array of times.
        until: The time at which to stop.
        events: The number of events after which to stop. Give this or `until`.
        bound: A number that the rate never exceeds. It is needed if the rate is a function. It is checked at each
            candidate, and with `until` at 1,024 evenly spaced times, so a narrower spike can go unseen.
        runs: The number of independent runs, which becomes the first axis of the result's arrays. Leave it out for one
            run, with no such axis.
        rng: A seed, a `Stream`, or a `Source`.

    Returns:
        [`Events`][varieties.processes.Events], with the `times` of the events and their `counts`.

    Examples:
        >>> from varieties import processes
        >>> processes.poisson_process(2, until=3, rng=42).times.round(2)
        array([0.38, 0.53, 1.32, 1.97, 2.34])
        >>> processes.poisson_process(2, until=3, runs=4, rng=42).counts
        array([5, 7, 3, 6])
    """
    owner = "poisson_process"
    horizon, most = _read_end(owner, until, events)
    if callable(rate) != (bound is not None):
        raise ParameterError(
            f"{owner}: a rate function needs bound, its greatest value, and a constant rate takes none."
        )
    simulation = Simulation(owner, runs, rng)
    thinning = _Thinning(simulation, rate, read_number(owner, "bound", bound, POSITIVE)) if callable(rate) else None
    if thinning and until is not None:  # a bound that is far too low might leave no candidate to show it
        probes = (np.arange(_PROBES) + 0.5) * (horizon / _PROBES)
        thinning.require_bounded(probes, evaluate(owner, "rate", rate, [probes]))
    rates = simulation.per_run("rate", bound if thinning else rate, POSITIVE if until is None else NON_NEGATIVE)

    def gaps(active: Indices, terms: slice) -> Floats:
        unit = simulation.terms("arrivals", active, terms).exponential().reshape(len(active), -1)
        with np.errstate(divide="ignore", over="ignore"):
            return unit / abs(rates[active, None])  # a rate of -0.0 is one of 0

    return _collect(simulation, gaps, horizon, most, thinning)


def renewal(
    gaps: Numbers | LawLike,
    *,
    until: float | None = None,
    events: float | None = None,
    runs: float | None = None,
    by_quantile: bool = False,
    rng: Rng = None,
) -> Events:
    """Simulate events that are separated by independent gaps, from time 0.

    Args:
        gaps: The law of the time between two events, or a constant.
        until: The time at which to stop.
        events: The number of events after which to stop. Give this or `until`.
        runs: The number of independent runs, which becomes the first axis of the result's arrays. Leave it out for one
            run, with no such axis.
        by_quantile: Whether to draw by inverting the CDF. Two simulations with one seed then share their random
            numbers, even if they use different distributions.
        rng: A seed, a `Stream`, or a `Source`.

    Returns:
        [`Events`][varieties.processes.Events], with the `times` of the events and their `counts`.

    Examples:
        >>> from varieties import processes
        >>> life = vr.law("gamma", shape=2)
        >>> processes.renewal(life, events=4, rng=42).times.round(2)
        array([1.  , 3.63, 5.84, 8.59])
    """
    horizon, most = _read_end("renewal", until, events)
    simulation = Simulation("renewal", runs, rng, by_quantile)
    return _collect(simulation, simulation.feed("arrivals", "gaps", gaps, NON_NEGATIVE).block, horizon, most, None)


def _read_end(owner: str, until: float | None, events: float | None) -> tuple[float, int | None]:
    if (until is None) == (events is None):
        raise ParameterError(f"{owner}: give either until, the time to stop at, or a number of events.")
    if until is None:
        return math.inf, read_count(owner, "events", events)
    return read_number(owner, "until", until, NON_NEGATIVE), None


class _Thinning:
    """Keeps a candidate at time t with probability rate(t) / bound."""

    def __init__(self, simulation: Simulation, rate: Callable[..., object], bound: float) -> None:
        self.simulation, self.rate, self.bound = simulation, rate, bound

    def keep(
        self, active: Indices, terms: slice, times: Floats, due: NDArray[np.bool_], room: NDArray[np.int64] | None
    ) -> NDArray[np.bool_]:
        """Return which candidates are kept among those that are due, up to `room` of them in each run."""
        rates = np.zeros(times.shape)
        if due.any():
            rates[due] = evaluate(self.simulation.owner, "rate", self.rate, [times[due]])
        kept = self.simulation.uniforms("thinning", active, terms) * self.bound < rates
        needed = due if room is None else np.cumsum(kept, axis=1) - kept < room[:, None]
        self.require_bounded(times[needed], rates[needed])
        return kept & needed

    def require_bounded(self, times: Floats, rates: Floats) -> None:
        if not (holds := (rates >= 0) & (rates <= self.bound)).all():
            index, _ = first_false(holds)
            way_out = "Raise the bound." if rates[index] > self.bound else "Correct the function."
            raise ParameterError(
                f"{self.simulation.owner}: needs 0 <= rate <= bound = {show(self.bound)}, "
                f"got rate {show(rates[index])} at time {show(times[index])}. {way_out}"
            )


def _collect(
    simulation: Simulation,
    gaps: Callable[[Indices, slice], Floats],
    until: float,
    events: int | None,
    thinning: _Thinning | None,
) -> Events:
    if events is not None:
        simulation.expect_events(events)
    found, clock = Collector(simulation.count), np.zeros(simulation.count)
    active, first = simulation.all if events != 0 else simulation.all[:0], 0
    while len(active):
        terms = simulation.next_block(len(active), first, None if thinning else events)
        # The clock moves on at every candidate, kept or not.
        times = running_sums(gaps(active, terms).astype(np.float64, copy=False), clock[active])
        clock[active], first = times[:, -1], terms.stop
        if events is not None and not np.isfinite(clock).all():
            raise ParameterError(f"{simulation.owner}: the times are beyond float64. Use a longer unit of time.")
        due = times <= until
        simulation.count_events(due.sum(), "The gaps may all be 0, or the rate may have died away.")
        room = None if events is None else events - found.lengths[active]
        found.add(active, times, thinning.keep(active, terms, times, due, room) if thinning else due)
        active = active[due[:, -1] if events is None else found.lengths[active] < events]
    return Events(found.finish(), until, simulation.single)

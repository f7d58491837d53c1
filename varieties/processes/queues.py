"""Queues that serve in order of arrival, with any laws and any number of servers."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from varieties.engine.kernels import kernel
from varieties.errors import ParameterError
from varieties.processes.arrivals import Events
from varieties.processes.ragged import Ragged
from varieties.processes.results import Jumps, Path, Runs
from varieties.processes.simulations import Simulation, is_law
from varieties.validation.reading import NON_NEGATIVE, Numbers, read_array, read_count

if TYPE_CHECKING:
    from varieties.plans.chunks import Rng
    from varieties.sampling.functions import LawLike

OWNER = "queue"

Floats = NDArray[np.float64]


class BusyPeriods(Runs):
    """The stretches of time in which a queue has at least one customer, waiting or being served.

    A customer who arrives just as another leaves continues the period. The last period is cut short, since no one
    arrives after the last customer.

    Attributes:
        counts: The number of busy periods in each run.
    """

    axes = ("time", "busy")

    def __init__(self, arrivals: Floats, departures: Floats, single: bool) -> None:
        super().__init__(len(arrivals), single)
        cleared = np.maximum.accumulate(departures, axis=1)  # when all who have come so far will have left
        opens = np.ones(arrivals.shape, bool)
        opens[:, 1:] = arrivals[:, 1:] > cleared[:, :-1]
        closes, counts = np.roll(opens, -1, axis=1), opens.sum(axis=1)
        self._starts, self._ends = Ragged(arrivals[opens], counts), Ragged(cleared[closes], counts)
        self._customers = Ragged(np.diff(np.flatnonzero(opens), append=opens.size), counts)
        self.counts = self._shown(counts)

    @functools.cached_property
    def starts(self) -> Floats:
        """The time at which each period begins. Runs with fewer periods are padded with infinity."""
        return self._shown(self._starts.padded(np.inf))

    @functools.cached_property
    def durations(self) -> Floats:
        """The length of each period. Runs with fewer periods are padded with NaN, which `np.nanmean` leaves out."""
        return self._shown(Ragged(self._ends.flat - self._starts.flat, self._starts.lengths).padded(np.nan))

    @functools.cached_property
    def customers(self) -> NDArray[np.int64]:
        """The number of customers served in each period. Runs with fewer periods are padded with 0."""
        return self._shown(self._customers.padded(0))

    def _path(self, run: int) -> Path:
        times = np.append(0.0, np.column_stack([self._starts[run], self._ends[run]]))
        return times, np.arange(len(times)) % 2


class Queue(Runs):
    """The customers of a queue, in order of arrival. Time averages run from 0 to the last departure.

    It holds 24 bytes per customer. Each queue of a series lists the customers in its own order of arrival, and has
    independent service times even if all the queues have one seed.

    Attributes:
        gaps: The time before each arrival.
        services: The service times.
        waits: The times before service begins.
    """

    axes = ("time", "customers in the system")

    def __init__(
        self, gaps: Floats, services: Floats, waits: Floats, servers: int, single: bool, feeder: Queue | None
    ) -> None:
        super().__init__(len(gaps), single)
        self._feeder = feeder
        self._stage: int = 1 if feeder is None else feeder._stage + 1
        self._services, self._waits, self._servers = services, waits, servers
        self.gaps, self.services, self.waits = map(self._shown, (gaps, services, waits))

    @functools.cached_property
    def times_in_system(self) -> Floats:
        """Each customer's wait and service together."""
        return self.waits + self.services

    @functools.cached_property
    def arrival_times(self) -> Floats:
        """When each customer arrives."""
        return np.cumsum(self.gaps, axis=-1)

    @functools.cached_property
    def departure_times(self) -> Floats:
        """When each customer leaves."""
        return self.arrival_times + self.times_in_system

    @functools.cached_property
    def total_times(self) -> Floats:
        """Each customer's time in this queue and in all those that fed it, in order of arrival here."""
        if self._feeder is None:
            return self.times_in_system
        order = np.argsort(self._feeder.departure_times, kind="stable")
        return np.take_along_axis(self._feeder.total_times, order, axis=-1) + self.times_in_system

    @functools.cached_property
    def busy_periods(self) -> BusyPeriods:
        """The stretches of time in which someone is being served, with their `durations` and `customers`."""
        return BusyPeriods(np.atleast_2d(self.arrival_times), np.atleast_2d(self.departure_times), self._single)

    @functools.cached_property
    def mean_queue_length(self) -> Any:
        """The time average of the number who wait, without those being served."""
        return self._time_average(self._waits)

    @functools.cached_property
    def mean_in_system(self) -> Any:
        """The time average of the number who wait or are being served."""
        return self.mean_queue_length + self._time_average(self._services)

    @functools.cached_property
    def utilization(self) -> Any:
        """The share of the time that a server is busy."""
        return self._time_average(self._services) / self._servers

    @functools.cached_property
    def queue_length(self) -> Jumps:
        """The number who wait, through time."""
        return self._present(slice(None), self._waits)

    @functools.cached_property
    def in_system(self) -> Jumps:
        """The number who wait or are being served, through time."""
        return self._present(slice(None), np.atleast_2d(self.times_in_system))

    @functools.cached_property
    def _ends(self) -> Floats:
        return np.atleast_2d(self.departure_times).max(axis=1)

    def _time_average(self, stays: Floats) -> Any:
        """The area under a count of customers is the sum of their stays."""
        return self._shown(stays.sum(axis=1) / np.where(self._ends > 0, self._ends, 1))

    def _present(self, rows: slice, stays: Floats) -> Jumps:
        arrivals = np.atleast_2d(self.arrival_times)[rows]
        return Jumps._between(arrivals, arrivals + stays, self._ends[rows], self._single)

    def _path(self, run: int) -> Path:
        rows = slice(run, run + 1)
        return self._present(rows, self._waits[rows] + self._services[rows]).path()


def queue(
    arrivals: Queue | Events | Numbers | LawLike,
    service: Numbers | LawLike,
    *,
    customers: float | None = None,
    servers: int = 1,
    runs: float | None = None,
    by_quantile: bool = False,
    rng: Rng = None,
) -> Queue:
    """Simulate a first-come, first-served queue that starts empty.

    The waits follow from Lindley's recursion (1952), or with several servers from Kiefer and Wolfowitz's (1955).

    Args:
        arrivals: The gaps between arrivals, not their clock times. Give a law, a constant, or an array of recorded
            gaps, which may have a row for each run. If the array has one gap fewer than there are customers, the first
            customer comes at time 0. You can also give the `Events` of another process, or another `Queue`, whose
            customers then arrive here as they leave it.
        service: The service times: a law, a constant, or an array of recorded times.
        customers: The number of customers in each run. The default is as many as are recorded.
        servers: The number of customers who can be served at once.
        runs: The number of independent runs. The default is as many as are recorded, or else one.
        by_quantile: Whether to draw by inverting the CDF. Two simulations with one seed then share their random
            numbers, even if they use different distributions.
        rng: A seed, a `Stream`, or a `Source`.

    Returns:
        A [`Queue`][varieties.processes.Queue], with each customer's times, and the averages that follow from them.

    Examples:
        >>> from varieties import processes
        >>> processes.queue(arrivals=[1, 1, 5], service=[3, 2, 1]).waits
        array([0., 2., 0.])
        >>> gaps, service = vr.law("exponential", rate=0.5), vr.law("exponential")
        >>> day = processes.queue(gaps, service, customers=1000, rng=42)
        >>> round(day.utilization, 2)
        0.49
    """
    servers = read_count(OWNER, "servers", servers, 1)
    feeder = arrivals if isinstance(arrivals, Queue) else None
    if feeder is not None:
        arrivals = np.diff(np.sort(feeder.departure_times), prepend=0)
        customers = _same_customers(customers, arrivals.shape[-1])
    elif isinstance(arrivals, Events):
        if np.ptp(arrivals.counts):
            raise ParameterError(f"{OWNER}: every run needs as many arrivals. Simulate them with events=, not until=.")
        arrivals = np.diff(arrivals.times, prepend=0)
    gaps, services = _read_record("arrivals", arrivals), _read_record("service", service)
    records = [each for each in (services, gaps) if each is not None]
    if customers is None and not records:
        raise ParameterError(f"{OWNER}: needs customers, the number to simulate.")
    count = read_count(OWNER, "customers", records[0].shape[-1] if customers is None else customers, 1)
    if gaps is not None and gaps.shape[-1] == count - 1:
        gaps = np.insert(gaps, 0, 0, axis=-1)
    runs = next((len(each) for each in records if each.ndim == 2), None) if runs is None else runs
    simulation = Simulation(OWNER, runs, rng, by_quantile)
    gaps = _times(simulation, "arrivals", "arrivals", arrivals, gaps, count)
    # Each queue of a series has its own purpose, or one seed would give a customer the same service at every one.
    purpose = "services" if feeder is None else f"services after queue {feeder._stage}"
    services = _times(simulation, purpose, "service", service, services, count)
    waits = simulation.allocate(count)
    if servers == 1:
        _lindley(gaps, services, waits)
    else:
        _kiefer_wolfowitz(gaps, services, np.empty(min(servers, count)), waits)
    return Queue(gaps, services, waits, servers, simulation.single, feeder)


def _same_customers(customers: float | None, leaving: int) -> int:
    if customers is not None and read_count(OWNER, "customers", customers) != leaving:
        raise ParameterError(f"{OWNER}: {leaving} customers leave the queue before, not {customers}. Leave it out.")
    return leaving


def _read_record(name: str, given: object) -> NDArray[np.number] | None:
    if is_law(given):
        return None
    record = read_array(OWNER, name, given, NON_NEGATIVE)
    return record if record.ndim else None


def _times(
    simulation: Simulation, purpose: str, name: str, given: object, record: NDArray[np.number] | None, count: int
) -> Floats:
    if record is None:
        times = simulation.feed(purpose, name, given, NON_NEGATIVE).whole(count)
    elif record.shape in ((count,), (simulation.count, count)):
        times = simulation.allocate(count)
        times[:] = record
    else:
        raise ParameterError(
            f"{OWNER}: {name} needs a time for each of {count} customers, in one row or in one for each of "
            f"{simulation.count} run(s); got shape {record.shape}."
        )
    if times.max() > 1e307 / count:
        raise ParameterError(f"{OWNER}: the sum of {name} may be beyond float64. Use a longer unit of time.")
    return times


@kernel
def _lindley(gaps: Floats, services: Floats, waits: Floats) -> None:
    for run in range(gaps.shape[0]):
        work = 0.0  # what the server has in hand just after an arrival
        for n in range(gaps.shape[1]):
            wait = max(work - gaps[run, n], 0.0)
            waits[run, n] = wait
            work = wait + services[run, n]


@kernel
def _kiefer_wolfowitz(gaps: Floats, services: Floats, work: Floats, waits: Floats) -> None:
    """Keep the servers' work in increasing order. Each customer goes to the first."""
    for run in range(gaps.shape[0]):
        work[:] = 0.0
        for n in range(gaps.shape[1]):
            for k in range(len(work)):
                work[k] = max(work[k] - gaps[run, n], 0.0)
            waits[run, n] = work[0]
            loaded, k = work[0] + services[run, n], 0
            while k + 1 < len(work) and work[k + 1] < loaded:
                work[k] = work[k + 1]
                k += 1
            work[k] = loaded

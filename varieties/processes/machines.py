"""Machine interference: machines that break down, and wait for a mechanic."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from varieties.engine.kernels import kernel
from varieties.errors import ParameterError
from varieties.processes.ragged import Collector, Ragged, leading
from varieties.processes.results import Jumps, Path, Runs
from varieties.processes.simulations import Feed, Simulation
from varieties.validation.reading import NON_NEGATIVE, POSITIVE, Numbers, read_count, read_number

if TYPE_CHECKING:
    from varieties.plans.chunks import Rng
    from varieties.sampling.functions import LawLike

OWNER = "machine_interference"

Floats = NDArray[np.float64]


class Workshop(Runs):
    """The breakdowns and repairs that `machine_interference` simulated. Each attribute has a value for each run.

    Attributes:
        availability: The share of the time that a machine was running.
        running_time: The total time that the machines were running.
        failures: The number of breakdowns.
        repairs: The number of repairs that were finished.
    """

    axes = ("time", "machines down")

    def __init__(self, failures: Ragged, restarts: Ragged, machines: int, until: float, single: bool) -> None:
        super().__init__(len(failures.lengths), single)
        self._failures, self._restarts, self._until = failures, restarts, until
        rows = failures.rows
        running = machines * until - np.bincount(rows, np.minimum(restarts.flat, until) - failures.flat, len(self))
        self.running_time, self.availability = self._shown(running), self._shown(running / (machines * until))
        self.failures = self._shown(failures.lengths)
        self.repairs = self._shown(np.bincount(rows[restarts.flat <= until], minlength=len(self)))

    @functools.cached_property
    def down(self) -> Jumps:
        """The number of machines that aren't running, through time."""
        ups, downs = self._failures.padded(np.inf), self._restarts.padded(np.inf)
        return Jumps._between(ups, downs, np.full(len(self), self._until), self._single)

    def _path(self, run: int) -> Path:
        return Jumps._between(
            self._failures[run][None], self._restarts[run][None], np.array([self._until]), True
        ).path()


def machine_interference(
    running: Numbers | LawLike,
    repair: Numbers | LawLike,
    *,
    machines: int,
    until: float,
    mechanics: int = 1,
    patrol: Numbers | LawLike = None,
    runs: float | None = None,
    by_quantile: bool = False,
    rng: Rng = None,
) -> Workshop:
    """Simulate machines that break down and wait for a mechanic to repair them.

    All the machines are running at time 0. They are repaired in the order in which they fail, unless the mechanic is on
    a patrol.

    Args:
        running: The law of the time from a start to the next failure, or a constant.
        repair: The law of a repair's duration, or a constant.
        machines: The number of machines.
        until: The time at which to stop.
        mechanics: The number of repairs that can go on at once.
        patrol: The law of the time to walk from one machine to the next, or a constant. With it, one mechanic walks
            round the machines in a fixed order, and repairs each that is found down. The patrol begins at time 0, with
            a walk to the first machine.
        runs: The number of independent runs, which becomes the first axis of the result's arrays. Leave it out for one
            run, with no such axis.
        by_quantile: Whether to draw by inverting the CDF. Two simulations with one seed then share their random
            numbers, even if they use different distributions.
        rng: A seed, a `Stream`, or a `Source`.

    Returns:
        A [`Workshop`][varieties.processes.Workshop], with the machines' availability and their numbers of failures and
        repairs.

    Examples:
        >>> from varieties import processes
        >>> shop = processes.machine_interference(
        ...     vr.law("exponential", scale=10), 1, machines=10, until=1000, rng=42
        ... )
        >>> round(shop.availability, 2), shop.failures
        (0.83, 799)
    """
    machines, until = read_count(OWNER, "machines", machines, 1), read_number(OWNER, "until", until, POSITIVE)
    mechanics = read_count(OWNER, "mechanics", mechanics, 1)
    if patrol is not None and mechanics > 1:
        raise ParameterError(f"{OWNER}: a patrol has one mechanic, got {mechanics}. Simulate each patrol separately.")
    simulation = Simulation(OWNER, runs, rng, by_quantile)
    lives = simulation.feed("running times", "running", running, NON_NEGATIVE)
    repairs = simulation.feed("repairs", "repair", repair, NON_NEGATIVE)
    due = simulation.feed("first running times", "running", running, NON_NEGATIVE).whole(machines)
    if patrol is None:
        outages = _in_order_of_failure(simulation, lives, repairs, due, min(mechanics, machines), until)
    else:
        outages = _on_patrol(
            simulation, lives, repairs, due, simulation.feed("walks", "patrol", patrol, POSITIVE), until
        )
    return Workshop(*outages, machines, until, simulation.single)


def _in_order_of_failure(
    simulation: Simulation, lives: Feed, repairs: Feed, due: Floats, mechanics: int, until: float
) -> tuple[Ragged, Ragged]:
    """Return the times of each run's failures, and of the restarts that follow them."""
    free = np.zeros((simulation.count, mechanics))
    failures, restarts = Collector(simulation.count), Collector(simulation.count)
    active, first = simulation.all, 0
    while len(active):
        terms = simulation.next_block(len(active), first)
        failed, restarted = (feed.block(active, terms).astype(np.float64, copy=False) for feed in (lives, repairs))
        made, first = np.zeros(len(active), np.int64), terms.stop
        _repair(due, free, until, failed, restarted, made)
        kept = leading(made, failed.shape[1])
        failures.add(active, failed, kept)
        restarts.add(active, restarted, kept)
        simulation.count_events(made.sum(), "The running and repair times may all be 0.")
        active, due, free = active[kept[:, -1]], due[kept[:, -1]], free[kept[:, -1]]
    return failures.finish(), restarts.finish()


@kernel
def _repair(due: Floats, free: Floats, until: float, lives: Floats, repairs: Floats, made: NDArray[np.int64]) -> None:
    """Take the failures in order. `lives` and `repairs` are replaced by the times of failure and of restart."""
    for run in range(lives.shape[0]):
        for n in range(lives.shape[1]):
            machine, mechanic = due[run].argmin(), free[run].argmin()
            failure = due[run, machine]
            if failure > until:
                break
            restart = max(failure, free[run, mechanic]) + repairs[run, n]
            free[run, mechanic], due[run, machine] = restart, restart + lives[run, n]
            lives[run, n], repairs[run, n], made[run] = failure, restart, n + 1


def _on_patrol(
    simulation: Simulation, lives: Feed, repairs: Feed, due: Floats, walks: Feed, until: float
) -> tuple[Ragged, Ragged]:
    """Return the times of each run's failures, and of the restarts. Each visit has its own terms, used or not."""
    clocks, active, first = np.zeros(simulation.count), simulation.all, 0
    failures, restarts = Collector(simulation.count), Collector(simulation.count)
    while len(active):
        terms = simulation.next_block(len(active), first)
        blocks = (feed.block(active, terms).astype(np.float64, copy=False) for feed in (walks, lives, repairs))
        walked, failed, restarted = blocks
        found_down = np.zeros(walked.shape, bool)
        _visit(active, due, clocks, until, first, walked, failed, restarted, found_down)
        failures.add(active, failed, found_down)
        restarts.add(active, restarted, found_down)
        simulation.count_events(walked.size, "Each visit is an event, so the walks of the patrol may be too short.")
        active, first = active[clocks[active] <= until], terms.stop
    failures.add(simulation.all, due, due <= until)  # those that still wait
    restarts.add(simulation.all, np.full(due.shape, np.inf), due <= until)
    return failures.finish(), restarts.finish()


@kernel
def _visit(
    runs: NDArray[np.intp],
    due: Floats,
    clocks: Floats,
    until: float,
    first: int,
    walks: Floats,
    lives: Floats,
    repairs: Floats,
    found_down: NDArray[np.bool_],
) -> None:
    """Make visits from number `first` on. `lives` and `repairs` are replaced by the times of failure and of restart."""
    for row in range(len(runs)):
        run = runs[row]
        for n in range(walks.shape[1]):
            machine = (first + n) % due.shape[1]
            clocks[run] += walks[row, n]
            if clocks[run] > until:
                break
            if due[run, machine] <= clocks[run]:
                clocks[run] += repairs[row, n]
                lives[row, n], due[run, machine] = due[run, machine], clocks[run] + lives[row, n]
                repairs[row, n], found_down[row, n] = clocks[run], True

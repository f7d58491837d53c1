"""The runs of one simulation, and the terms that each purpose draws for them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from varieties.errors import ParameterError, SamplingError
from varieties.laws import Law
from varieties.plans import outputs
from varieties.sampling.functions import batch, law
from varieties.validation.intervals import Interval, first_false, show
from varieties.validation.reading import REAL, read_array, read_count

if TYPE_CHECKING:
    from varieties.plans.chunks import Rng
    from varieties.strategies.batch import Batch

Indices = NDArray[np.intp]

TILE = 2**17
"""About how many terms are drawn at a time."""

MOST_EVENTS = 50_000_000
"""The cap on the events of all runs together, where their number isn't known beforehand."""

_FIRST_BLOCK = 16


def is_law(value: object) -> bool:
    """Tell a law, or what `vr.law` may make one of, from numbers."""
    numeric = isinstance(value, int | float | list | tuple | range | None) or hasattr(value, "__array__")
    return isinstance(value, Law | Mapping | str) or not (numeric or hasattr(value, "__float__"))


class Simulation:
    """Some runs, each a position of a stream.

    Args:
        owner: The function that errors name.
        runs: How many; None for one whose results have no axis for the run.
        rng: Whatever `vr.sample` takes.
        by_quantile: Whether to draw every law through its quantile function.
    """

    def __init__(self, owner: str, runs: float | None, rng: Rng, by_quantile: bool = False) -> None:
        self.owner, self.single, self.by_quantile = owner, runs is None, by_quantile
        self.count = 1 if runs is None else read_count(owner, "runs", runs, 1)
        self.all: Indices = self.allocate(dtype=np.intp)
        self.all[:] = np.arange(self.count)
        self.batch = batch(self.count, rng=rng)
        self._events, self._cap = 0, MOST_EVENTS

    def allocate(self, *shape: int, dtype: DTypeLike = np.float64) -> NDArray[Any]:
        """Return an empty array with a first axis for the run, or refuse one that doesn't fit in memory."""
        try:
            return outputs.allocate((self.count, *shape), np.dtype(dtype))
        except ParameterError:
            raise ParameterError(
                f"{self.owner}: {self.count:,} run(s) of this length don't fit in memory. "
                "Make shorter runs, or fewer at a time from one Stream."
            ) from None

    def tiles(self, length: int) -> Iterator[tuple[slice, slice]]:
        """Cut an array of runs by `length` terms into pieces. Each run's come in order."""
        height = max(TILE // max(length, 1), 1)
        for top in range(0, self.count, height):
            for first in range(0, length, TILE):
                yield slice(top, top + height), slice(first, min(first + TILE, length))

    def next_block(self, active: int, first: int, stop: int | None = None) -> slice:
        """Return the terms to draw next for runs whose end isn't known: half as many again as they have had."""
        count = max(min(first // 2, 4 * TILE // active), _FIRST_BLOCK)
        return slice(first, first + count if stop is None else min(first + count, stop))

    def expect_events(self, each: int) -> None:
        """Lift the cap for runs whose number of events is known, if there is memory for them."""
        self.allocate(each, 3)  # collecting them takes about three times their size
        self._cap = max(self._cap, each * self.count)

    def count_events(self, events: int | np.integer, cause: str) -> None:
        """Add to the events so far, and stop a simulation that shows no sign of ending."""
        self._events += int(events)
        if self._events > self._cap:
            raise SamplingError(
                f"{self.owner}: the runs passed {self._cap:,} events without ending. {cause} "
                "If so many are meant, make shorter runs, or fewer at a time from one Stream."
            )

    def feed(self, purpose: str, name: str, given: object, domain: Interval = REAL) -> Feed:
        """Return the terms of one purpose, from a law or a constant that the argument `name` gave."""
        if is_law(given):
            return Feed(self, purpose, name, law(given), domain)
        constant = read_array(self.owner, name, given, domain)
        if constant.ndim:
            raise ParameterError(
                f"{self.owner}: {name} must be a law or one number, got {show(constant)}. "
                "To resample data, use vr.law('empirical', data=...)."
            )
        return Feed(self, purpose, name, constant, domain)

    def per_run(self, name: str, given: object, domain: Interval = REAL) -> NDArray[Any]:
        """Return a value for each run, from a number, an array of them, or a law to draw from."""
        if is_law(given):
            values = self.feed(name, name, given, domain).block(self.all, slice(0, 1))[:, 0]
        else:
            values = read_array(self.owner, name, given, domain)
        if values.shape not in ((), (self.count,)):
            raise ParameterError(
                f"{self.owner}: {name} must be a number, a law, or a number for each of {self.count} run(s); "
                f"got {show(values)}."
            )
        whole = (domain.integer or values.dtype.kind != "f") and abs(values).max() <= 2**53
        return np.broadcast_to(values, self.count).astype(np.int64 if whole else np.float64)

    def uniforms(self, purpose: str, runs: Indices, terms: slice) -> NDArray[np.float64]:
        """Return a row of uniforms for each of some runs."""
        return self.terms(purpose, runs, terms).uniform().reshape(len(runs), -1)

    def terms(self, purpose: str, runs: Indices, terms: slice) -> Batch:
        """Return the `Batch` of some terms of some runs. Term j of run i depends on nothing else."""
        return self.batch[runs].child(purpose).repeat(terms.stop - terms.start, start=terms.start)


class Feed:
    """The terms of one purpose, such as the service times, each of one `shape`. A law's parameters may vary by run."""

    def __init__(
        self,
        simulation: Simulation,
        purpose: str,
        name: str,
        given: Any,
        domain: Interval,
        shape: tuple[int, ...] = (),
    ) -> None:
        self.simulation, self.purpose, self.name, self.given, self.domain = simulation, purpose, name, given, domain
        self.shape = shape
        if not isinstance(given, Law):
            return
        owner, labels = simulation.owner, given.labels
        if given.value_shape != shape or (labels is not None and labels.dtype.kind not in "iufb"):
            raise ParameterError(f"{owner}: {name} must be a law of single numbers, got {given!r}.")
        if given.batch_shape not in ((), (simulation.count,)):
            raise ParameterError(
                f"{owner}: the parameters of {name} have shape {given.batch_shape}. "
                f"Give numbers, or one for each of {simulation.count} run(s)."
            )
        if simulation.by_quantile and not given.has("quantile"):
            raise ParameterError(f"{owner}: {name} has no quantile function, so leave out by_quantile; got {given!r}.")

    def block(self, runs: Indices, terms: slice) -> NDArray[Any]:
        """Return a new array, with a row of terms for each of some runs."""
        count = terms.stop - terms.start
        if not isinstance(self.given, Law):
            return np.full((len(runs), count), self.given)
        values = self.draw(self.simulation.terms(self.purpose, runs, terms), runs, count)
        return values.reshape(len(runs), count, *self.shape)

    def draw(self, rng: Batch, runs: Indices, counts: int | NDArray[np.integer]) -> NDArray[Any]:
        """Draw a value for each position of a batch that repeats these runs by these counts."""
        own = self.given[np.repeat(runs, counts)] if self.given.batch_shape else self.given
        if self.simulation.by_quantile:
            values = own.quantile(rng.uniform())
            if own.discrete and own.labels is None and abs(values).max() < 2.0**63:
                values = values.astype(np.int64)
        else:
            values = rng.sample(own)
        if (holds := self.domain.holds(values)) is not True:
            raise ParameterError(
                f"{self.simulation.owner}: needs {self.domain.describe(self.name)}, but drew "
                f"{show(values[first_false(holds)[0]])} from {self.given!r}. Use another law, or truncate this one."
            )
        return values

    def whole(self, length: int) -> NDArray[np.float64]:
        """Return the first `length` terms of every run."""
        out = self.simulation.allocate(length)
        for rows, terms in self.simulation.tiles(length):
            out[rows, terms] = self.block(self.simulation.all[rows], terms)
        return out


def running_sums(terms: NDArray[Any], carried: NDArray[Any]) -> NDArray[Any]:
    """Continue each row's sum in place. The order of addition doesn't depend on where a block begins."""
    with np.errstate(over="ignore", invalid="ignore"):
        terms[:, 0] += carried
        return np.cumsum(terms, axis=1, out=terms)

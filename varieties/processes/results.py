"""What the results of all processes share, and the path of a count in continuous time."""

from __future__ import annotations

import abc
import functools
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from varieties.errors import ParameterError
from varieties.plans import outputs
from varieties.processes.ragged import Ragged
from varieties.validation.intervals import Interval
from varieties.validation.reading import read_number

Path = tuple[NDArray[Any], NDArray[Any]]


class Runs(abc.ABC):
    """What the results of all processes have in common. `len(result)` is the number of runs.

    The first axis of a result's arrays is the run, unless the process was called without `runs`.

    Attributes:
        axes: Labels for the two arrays that `path` returns, such as `("time", "state")`.
    """

    axes: ClassVar[tuple[str, str]] = ("time", "state")

    def __init__(self, count: int, single: bool) -> None:
        self._count, self._single = count, single

    def __len__(self) -> int:
        return self._count

    def path(self, run: int = 0) -> Path:
        """Return one run as a step function, ready to plot.

        Args:
            run: The number of the run, counted from 0.

        Returns:
            Two arrays `(x, y)`. The process has the value `y[k]` from `x[k]` until `x[k + 1]`.

        Examples:
            >>> from varieties import processes
            >>> processes.random_walk(steps=4, rng=42).path()
            (array([0, 1, 2, 3, 4]), array([ 0,  1,  0, -1, -2]))
        """
        return self._path(int(read_number("path", "run", run, Interval(0, len(self) - 1, integer=True))))

    @abc.abstractmethod
    def _path(self, run: int) -> Path: ...

    def _shown(self, array: NDArray[np.generic]) -> Any:
        """Drop the axis of the run if the caller asked for none."""
        if not self._single:
            return array
        return array[0] if array.ndim > 1 else array.item()

    def __repr__(self) -> str:
        kinds = (property, functools.cached_property)
        names = [name for name in dir(self) if not name.startswith("_")]
        fields = [name for name in names if name in vars(self) or isinstance(getattr(type(self), name), kinds)]
        return f"<{type(self).__name__} of {len(self):,} run{'s' * (len(self) > 1)}: {', '.join(fields)}>"


class Jumps(Runs):
    """A count that jumps at random times. Its averages weight each state by the time spent in it.

    Attributes:
        until: The time at which each run ends.
        final: Its state at that time.
    """

    def __init__(self, times: Ragged, states: Ragged, until: NDArray[np.float64], single: bool) -> None:
        super().__init__(len(until), single)
        self._times, self._states, self._until = times, states, until
        self.until, self.final = self._shown(until), self._shown(states.last)

    @staticmethod
    def _between(
        ups: NDArray[np.float64], downs: NDArray[np.float64], until: NDArray[np.float64], single: bool
    ) -> Jumps:
        """Count from 0, with a step up and a step down at the times in the rows of two arrays."""
        times = np.concatenate([np.zeros((len(ups), 1)), ups, downs], axis=1)
        steps = np.repeat([0, 1, -1], [1, ups.shape[1], downs.shape[1]])
        order = np.argsort(times, axis=1, kind="stable")
        times, states = np.take_along_axis(times, order, axis=1), np.cumsum(steps[order], axis=1)
        kept = times <= until[:, None]
        kept[:, :-1] &= times[:, :-1] < times[:, 1:]  # simultaneous steps make one jump
        lengths = kept.sum(axis=1)
        return Jumps(Ragged(times[kept], lengths), Ragged(states[kept], lengths), until, single)

    @functools.cached_property
    def times(self) -> NDArray[np.float64]:
        """0, and then the time of each jump. Shorter runs are padded with infinity."""
        return self._shown(self._times.padded(np.inf))

    @functools.cached_property
    def states(self) -> NDArray[np.int64]:
        """The state from each of those times on. Shorter runs are padded with their last."""
        return self._shown(self._states.padded())

    def at(self, time: float) -> Any:
        """Return the state of each run at a given time, which must not be after the end of any run.

        Returns:
            An integer, or an array with one for each run.

        Examples:
            >>> from varieties import processes
            >>> shop = processes.birth_death(1, 2, until=1000, rng=42)
            >>> print(shop.at(500))
            0
        """
        time = read_number("at", "time", time, Interval(0, float(self._until.min())))
        passed = np.add.reduceat(self._times.flat <= time, self._times.starts, dtype=np.int64)
        return self._shown(self._states.flat[self._states.starts + passed - 1])

    def mean(self, after: float = 0) -> Any:
        """Return the time average of the state, leaving out the time before `after`.

        Returns:
            A float, or an array with one for each run.

        Examples:
            >>> from varieties import processes
            >>> shop = processes.birth_death(1, 2, until=1000, rng=42)
            >>> print(round(shop.mean(after=100), 2))
            1.08
        """
        return self._shown(np.add.reduceat(self._shares(after) * self._states.flat, self._states.starts))

    def occupancy(self, after: float = 0) -> NDArray[np.float64]:
        """Return the share of the time from `after` on that is spent in state 0, 1, 2 and so on.

        Returns:
            An array whose last axis runs over the states.

        Examples:
            >>> from varieties import processes
            >>> shop = processes.birth_death(1, 2, until=1000, rng=42)
            >>> shop.occupancy()[:4].round(2)
            array([0.47, 0.26, 0.12, 0.07])
        """
        states = self._states
        out = outputs.allocate((len(self), int(states.flat.max()) + 1), outputs.FLOAT64)
        out.ravel()[:] = np.bincount(states.rows * out.shape[1] + states.flat, self._shares(after), out.size)
        return self._shown(out)

    def _shares(self, after: float) -> NDArray[np.float64]:
        after = read_number("A time average", "after", after, Interval(0, None))
        if after >= (shortest := self._until.min()):
            raise ParameterError(f"A time average needs after < {shortest:g}, when a run ends; got {after:g}.")
        times = self._times
        begins = np.maximum(times.flat, after)
        ends = np.roll(begins, -1)
        ends[times.starts + times.lengths - 1] = self._until
        return (ends - begins) / np.repeat(self._until - after, times.lengths)

    def _path(self, run: int) -> Path:
        states = self._states[run]
        return np.append(self._times[run], self._until[run]), np.append(states, states[-1])

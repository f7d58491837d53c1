"""The `rng` of an array method: nested draws for a batch of positions."""

from __future__ import annotations

import functools
import math
import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from varieties.distribution.parameters import LawMaker
from varieties.engine import philox
from varieties.engine.calls.points import Point
from varieties.engine.positions import NESTED, PURPOSE, Supply
from varieties.engine.runtime.temporaries import temporary
from varieties.engine.runtime.threads import checkpoint
from varieties.engine.runtime.tiers import Meter
from varieties.engine.tracing.guards import Untraceable, unguarded
from varieties.engine.vector.attempts import Attempt, Outcomes
from varieties.errors import ParameterError, SamplingError
from varieties.math import Real
from varieties.strategies.sums import sums
from varieties.stream import hash_key

MOST_NESTED_DRAWS = 2**15
"""The cap on the nested draws of one position."""

# Neighbours share blocks, so one that draws a normal and one that draws a uniform need different keys.
INPUT_SALTS = {kind: hash_key(f"input:{kind}") for kind in philox.KINDS}


class _Ledger:
    """How many nested draws each position of a whole batch has made: one number while all are equal."""

    def __init__(self, size: int, uniforms: list[float]) -> None:
        self.size, self.uniforms = size, uniforms
        self.made: Any = 0

    def next(self, lanes: NDArray[np.intp] | None) -> Any:
        if lanes is None:
            number, self.made = self.made, self.made + 1
            return number
        if isinstance(self.made, int):
            self.made = np.full(self.size, self.made, np.uint64)
        number = self.made[lanes]
        self.made[lanes] = number + np.uint64(1)
        return number


class Batch:
    """Some positions, each with randomness of its own. `len(rng)` is their number.

    Each call is a new, independent draw. What a position gets depends only on that position and on
    how many draws it has made, so it doesn't matter which others are in the batch.

    Examples:
        >>> rng = vr.batch(4, rng=42)
        >>> x = rng.normal()
        >>> while (low := x < 0).any():
        ...     x[low] = rng[low].normal()
    """

    def __init__(
        self,
        supply: Supply,
        size: int,
        laws: LawMaker,
        label: str,
        ledger: _Ledger | None = None,
        lanes: NDArray[np.intp] | None = None,
    ) -> None:
        self._supply, self._size, self._laws, self._label = supply, size, laws, label
        self._ledger, self._lanes = ledger or _Ledger(size, [0.0]), lanes
        self._spare: NDArray[Any] | None = None

    def __len__(self) -> int:
        return self._size

    def __getitem__(self, which: slice | ArrayLike) -> Batch:
        """Narrow to some positions, by a mask, by indices or by a slice."""
        picked = np.arange(self._size)[which]  # type: ignore[index]
        if picked.ndim != 1:
            raise ParameterError(f"A batch is narrowed by a mask, a list of indices or a slice, got {which!r}.")
        supply = self._supply[picked]
        lanes = picked if self._lanes is None else self._lanes[picked]
        return Batch(supply, picked.size, self._laws, self._label, self._ledger, lanes)

    @property
    def uniforms_used(self) -> float:
        """How many uniforms this batch and those made from it have used."""
        return self._ledger.uniforms[0]

    def sample(self, distribution: Any, *, size: int | tuple[int, ...] = (), **keywords: Any) -> NDArray[Any]:
        """Draw a value for each position, or an array of shape `size` for each.

        It takes a law, or a name with `method=`, `truncate=` and parameters. Array parameters
        broadcast to `(len(rng), *size)`.

        Returns:
            An array of shape `(len(rng), *size)`. A multivariate law adds the axes of one value.

        Examples:
            >>> rng = vr.batch(3, rng=42)
            >>> rng.sample("poisson", mean=[1, 10, 100])
            array([ 2,  6, 94])
        """
        law = self._laws.law(distribution, **keywords)
        shape, supply = self._next(size)
        law.require_fit(shape)
        out = self._empty((math.prod(shape), *law.value_shape), np.int64 if law.discrete else np.float64)
        if len(out):
            self._ledger.uniforms[0] += law.fill(out, supply, shape, 0)[1]
        return law.labelled(out).reshape(shape + law.value_shape)

    def uniform(self, size: int | tuple[int, ...] = ()) -> NDArray[np.float64]:
        """Draw a uniform number strictly between 0 and 1 for each position, or an array of shape `size` for each.

        Returns:
            An array of shape `(len(rng), *size)`.

        Examples:
            >>> rng = vr.batch(3, rng=42)
            >>> rng.uniform(2)
            array([[0.54511678, 0.97289159],
                   [0.79571175, 0.02738083],
                   [0.43102372, 0.97137675]])
        """
        return self._input("uniform", size)

    def exponential(self, size: int | tuple[int, ...] = ()) -> NDArray[np.float64]:
        """Draw an exponential number with mean 1 for each position, or an array of shape `size` for each.

        Returns:
            An array of shape `(len(rng), *size)`.

        Examples:
            >>> rng = vr.batch(3, rng=42)
            >>> rng.exponential()
            array([0.36033122, 0.25382216, 0.4841949 ])
        """
        return self._input("exponential", size)

    def normal(self, size: int | tuple[int, ...] = ()) -> NDArray[np.float64]:
        """Draw a standard normal number for each position, or an array of shape `size` for each.

        Returns:
            An array of shape `(len(rng), *size)`.

        Examples:
            >>> rng = vr.batch(3, rng=42)
            >>> rng.normal()
            array([1.16923191, 1.15891738, 0.88423915])
        """
        return self._input("normal", size)

    def bits(self, size: int | tuple[int, ...] = ()) -> NDArray[np.uint64]:
        """Draw a word of 64 random bits for each position, or an array of shape `size` for each.

        Returns:
            A uint64 array of shape `(len(rng), *size)`.

        Examples:
            >>> rng = vr.batch(3, rng=42)
            >>> rng.bits() >> np.uint64(56)
            array([182, 142,  84], dtype=uint64)
        """
        return self._input("bits", size).view(np.uint64)

    def repeat(self, counts: ArrayLike, *, start: int = 0) -> Batch:
        """Return a batch with `counts[i]` positions for position i, in order, as `np.repeat` lays them out.

        Term j of position i depends on (i, j) alone, whatever the counts. Terms are numbered from `start`.

        Returns:
            A batch whose length is the sum of the counts.

        Examples:
            >>> rng = vr.batch(3, rng=42)
            >>> rng.repeat([2, 0, 1]).uniform()
            array([0.67106557, 0.85640511, 0.34661961])
        """
        wanted = self._counts("repeat", counts)
        _, supply = self._next(())
        return self._fresh(supply.repeated(wanted, start), int(wanted.sum()))

    def sum(self, law: Any, counts: ArrayLike) -> NDArray[Any]:
        """Draw `counts[i]` values of a law for position i, and return their sum.

        The terms are those of `rng.repeat(counts).sample(law)`, but they are never all in memory, and compiled code
        adds them as it draws them where it can.

        Args:
            law: A law of single numbers. Its array parameters have an entry for each position.
            counts: The number of terms, for each position or for all.

        Returns:
            A sum for each position: int64 if the law's values are integers, and float64 otherwise.

        Examples:
            >>> die = vr.law("integers", low=1, high=7)
            >>> vr.batch(3, rng=42).sum(die, [0, 1, 100])
            array([  0,   2, 345])
        """
        law, wanted = self._laws.law(law), self._counts("sum", counts)
        if law.value_shape or (law.labels is not None and law.labels.dtype.kind not in "iubf"):
            raise ParameterError(f"{self._label}: sum needs a law whose values are single numbers, got {law!r}.")
        law.require_fit((self._size,))
        totals, uniforms = sums(law, self._next(())[1], wanted, self._label)
        self._ledger.uniforms[0] += uniforms
        return totals

    def _counts(self, caller: str, counts: ArrayLike) -> NDArray[np.int64]:
        wanted = np.asarray(counts)
        if wanted.dtype.kind not in "iu" or wanted.shape not in ((), (1,), (self._size,)) or (wanted < 0).any():
            raise ParameterError(f"{self._label}: {caller} needs a count >= 0 for each position, got {counts!r}.")
        return np.broadcast_to(wanted.astype(np.int64, copy=False), self._size)

    def child(self, name: str) -> Batch:
        """Return the same positions with independent randomness, for one purpose. Asking twice replays.

        Returns:
            A batch of the same length.

        Examples:
            >>> rng = vr.batch(3, rng=42)
            >>> rng.child("noise").normal()
            array([ 0.272517  , -0.99138523,  0.54896714])
        """
        return self._fresh(self._supply.salted(hash_key(f"purpose:{name}")).derived(0, PURPOSE), self._size)

    def _empty(self, shape: tuple[int, ...], dtype: type) -> NDArray[Any]:
        spare = self._spare
        if spare is None or spare.size != math.prod(shape) or spare.dtype != dtype:
            return temporary(shape, dtype)
        self._spare = None
        return spare.reshape(shape)

    def _fresh(self, supply: Supply, size: int) -> Batch:
        return Batch(supply, size, self._laws, self._label, _Ledger(size, self._ledger.uniforms))

    def _next(self, size: Any) -> tuple[tuple[int, ...], Supply]:
        """Count a nested draw. Return its shape, and where its randomness lies."""
        checkpoint()
        each = tuple(map(operator.index, size if isinstance(size, tuple) else (size,)))
        number, supply = self._ledger.next(self._lanes), self._supply
        if (number if isinstance(number, int) else number.max(initial=0)) >= MOST_NESTED_DRAWS:
            raise SamplingError(
                f"{self._label} made {MOST_NESTED_DRAWS} draws for one value without ending. "
                "Check the parameters and the source, or choose another method."
            )
        supply = supply.derived(number, NESTED)
        return (self._size, *each), supply.widened(math.prod(each)) if each else supply

    def _input(self, kind: str, size: Any) -> NDArray[Any]:
        shape, supply = self._next(size)
        count = math.prod(shape)
        self._ledger.uniforms[0] += count
        out = self._empty((count,), np.int64 if kind == "bits" else np.float64)
        if count:
            identity(kind).fill(out, supply.salted(INPUT_SALTS[kind]), ())
        return out.reshape(shape)


def batch_for(out: NDArray[Any], supply: Supply, laws: LawMaker, label: str) -> Batch:
    """Return the batch of an array method whose values will be stored in `out`.

    Its first draw of the same size is made there. That saves a temporary array, and the output's memory is fetched
    while the processor is busy drawing.
    """
    rng = Batch(supply, len(out), laws, label)
    rng._spare = out
    return rng


class TracedBatch:
    """A `Batch` of one traced position. Anything but a draw of one number makes the trace fail.

    Attributes:
        made: For each draw, whether compiled code could make it.
    """

    def __init__(self, point: Point, laws: LawMaker) -> None:
        self._point, self._laws = point, laws
        self.made: list[Real] = []

    def _next(self, trace: Callable[[Point], tuple[Real, Real]]) -> Real:
        with unguarded():
            value, made = trace(self._point.derived(len(self.made), NESTED))
        self.made.append(made)
        return value

    def sample(self, distribution: Any, **keywords: Any) -> Real:
        return self._next(self._laws.law(distribution, **keywords).value_at)

    def __getattr__(self, kind: str) -> Callable[[], Real]:
        if kind not in ("uniform", "exponential", "normal"):
            raise Untraceable(f"it uses rng.{kind}")
        return lambda: self._next(lambda point: point.salted(INPUT_SALTS[kind]).run(identity(kind), ()))


@functools.cache
def identity(kind: str) -> Attempt:
    """Return the attempt whose value is its input."""

    def same(inputs: Sequence[Real], _: object) -> Outcomes:
        return [(inputs[0].view(np.int64) if kind == "bits" else inputs[0], True)]

    return Attempt(kind, (kind,), same, (), (), kind == "bits", Meter(kind))

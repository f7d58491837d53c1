"""Samplers: a prepared law with a stream of its own."""

from __future__ import annotations

import math
from typing import Any, NamedTuple, overload

import numpy as np
from numpy.typing import DTypeLike, NDArray

from varieties.errors import ParameterError, VarietiesError
from varieties.laws import Law
from varieties.plans.chunks import draw
from varieties.plans.designs import Design
from varieties.sources import Source
from varieties.stream import Stream, stream_in
from varieties.validation.counts import Size

SAVED_FORMAT = 2

MOST_BUFFERED = 4096
"""How many numbers `next` may draw ahead."""


class Counts(NamedTuple):
    """The work that a sampler has done so far.

    Attributes:
        values: The number of values made, including any that `next` has drawn ahead.
        attempts: The number of attempts, accepted or rejected. It is None for a loop or array method, whose attempts
            can't be seen from outside.
        uniforms: The number of uniforms used. In a vector method, a normal input counts as one.
    """

    values: int = 0
    attempts: int | None = 0
    uniforms: float = 0.0


class Sampler:
    """A law that is ready to draw from, with a stream of its own. Make one with `vr.sampler`.

    `next(sampler)` returns one value, and `draw` returns many. Both continue the same sequence. A sampler is not safe
    to share between threads, so give each thread its own.

    Attributes:
        law (Law): The law that it draws from.
        counts (Counts): The values, attempts and uniforms so far.
    """

    def __init__(self, law: Law, rng: Any) -> None:
        if isinstance(rng, Source | Design):
            self._rng: Stream | Source | Design = rng
        else:
            self._rng = stream.spawn(1)[0] if (stream := stream_in(rng)) else Stream(rng)
        counted = all(method.kind == "vector" for method, _ in law.leaves())
        self.law, self.counts = law, Counts(attempts=0 if counted else None)
        self._position = 0
        self._buffer: list[Any] = []  # the next value is last
        self._buffer_size = 1
        law.method.prepare(law.arguments)

    @overload
    def draw(
        self, size: None = None, *, out: None = None, dtype: DTypeLike | None = None, threads: int | None = None
    ) -> float: ...

    @overload
    def draw(
        self,
        size: Size = None,
        *,
        out: NDArray[np.generic] | None = None,
        dtype: DTypeLike | None = None,
        threads: int | None = None,
    ) -> NDArray[Any]: ...

    def draw(
        self,
        size: Size = None,
        *,
        out: NDArray[np.generic] | None = None,
        dtype: DTypeLike | None = None,
        threads: int | None = None,
    ) -> Any:
        """Draw the next values.

        Args:
            size: The shape of the result. A multivariate distribution adds the axes of one value after it. By default
                it is the shape of the parameters.
            out: An array to fill, in place of a new one.
            dtype: float32, or a narrower integer type. A value that doesn't fit raises `ParameterError`.
            threads: The most threads to use. The default is the variable `VARIETIES_THREADS`, or else one per core. The
                values don't depend on it.

        Returns:
            An array, or a single value without `size`.

        Examples:
            >>> normals = vr.sampler("normal", method="polar", rng=42)
            >>> normals.draw(4)
            array([-0.46299364, -0.57962813,  1.37092421,  0.19394321])
            >>> normals.counts
            Counts(values=4, attempts=4, uniforms=4.0)
        """
        start = self._position - len(self._buffer) if isinstance(self._rng, Stream) else None
        result, count, (attempts, uniforms) = draw(self.law, size, self._rng, start, out, dtype, threads)
        self._position += count - len(self._buffer)
        self._buffer.clear()
        values, before, used = self.counts
        self.counts = Counts(values + count, None if before is None else before + attempts, used + uniforms)
        return result

    def __iter__(self) -> Sampler:
        return self

    def __next__(self) -> float:
        """Return the next value. A multivariate law gives an array, and a law with labels gives a label."""
        try:
            return self._buffer.pop()
        except IndexError:
            pass
        law = self.law
        if law.batch_shape or not isinstance(self._rng, Stream):
            return self.draw()
        try:
            values = self.draw(self._buffer_size)
        except VarietiesError:  # the fault may lie with a later value, which nobody has asked for
            return self.draw()
        self._buffer.extend(reversed(values if law.value_shape else values.tolist()))
        self._buffer_size = min(4 * self._buffer_size, max(MOST_BUFFERED // (math.prod(law.value_shape) or 1), 1))
        return self._buffer.pop()

    def __reduce__(self) -> tuple[object, ...]:
        state = self._position, tuple(self.counts), self._buffer, self._buffer_size
        return _restore, (SAVED_FORMAT, self.law, self._rng, *state)

    def __repr__(self) -> str:
        return f"<Sampler of {self.law!r}>"


def _restore(version: int, law: Law, rng: Stream | Source | Design, *state: Any) -> Sampler:
    """Rebuild a sampler. Saved samplers name this function, so it keeps its name and its home.

    Format 1 held the sampler's attributes themselves, so those keep their names too.
    """
    if version != SAVED_FORMAT:
        raise ParameterError(f"This sampler was saved in format {version}. Upgrade Varieties to open it.")
    sampler = Sampler(law, 0)
    sampler._position, counts, buffer, sampler._buffer_size = state
    sampler._rng, sampler.counts, sampler._buffer = rng, Counts(*counts), list(buffer)
    return sampler

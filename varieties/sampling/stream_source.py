"""A stream's words read in sequence, along each of the directions in which draws use them."""

import numpy as np
from numpy.typing import NDArray

from varieties.engine import philox
from varieties.engine.kernels import kernel
from varieties.engine.positions import WORD
from varieties.errors import ParameterError
from varieties.math import Real
from varieties.sources import BLOCK, Source
from varieties.stream import Seed, Stream
from varieties.validation.names import unknown
from varieties.validation.reading import read_count

LAYOUTS = ("positions", "slots", "seeds", "children")
MOST_STREAMS = 2**20
LEAST_WORDS = 1024
"""So many are made at a time at least, since a loop method asks for them one by one."""


@kernel
def _along_positions(key: Real, extra: Real, number: Real) -> tuple[Real, Real]:
    return philox.philox(key, extra, number, np.uint64(0))


@kernel
def _along_slots(key: Real, extra: Real, number: Real) -> tuple[Real, Real]:
    # A position has 2**32 slots, after which the next one takes over.
    return philox.philox(key, extra, number >> philox.HALF, number & philox.LOW)


_unit = kernel(philox.unit)


def _streams(seed: Seed, layout: str, count: int | None) -> list[Stream]:
    if layout not in LAYOUTS:
        raise unknown("layout", layout, LAYOUTS, "philox")
    first = Stream(seed)
    if layout in ("positions", "slots"):
        if count is not None:
            raise ParameterError(f"philox: the layout {layout!r} reads one stream. Leave out streams.")
        return [first]
    count = read_count("philox", "streams", 1024 if count is None else count, 1, MOST_STREAMS)
    if layout == "children":
        return [first.child(k) for k in range(count)]
    if not isinstance(seed, int | np.integer):
        raise ParameterError(f"philox: the layout 'seeds' counts up from an integer seed, got {seed!r}.")
    return [Stream(int(seed) + k) for k in range(count)]


class StreamSource(Source):
    """The random bits behind a `Stream` as a source, so that they can be tested. It is `vr.source("philox")`.

    Args:
        seed: Any seed that `Stream` takes.
        layout: The order in which the bits are read. `positions` reads the first slot of each position in turn, and
            `slots` reads all the slots of one position. `seeds` takes turns among the streams of consecutive seeds,
            and `children` among the children 0, 1, 2, ... of one stream.
        streams: The number of streams that take turns. The default is 1024.

    Examples:
        >>> source = vr.source("philox", seed=42, layout="children", streams=8)
        >>> source.skip(10**12).uniforms(3)
        array([0.74243165, 0.00291201, 0.63184686])
    """

    modulus = 2**64

    def __init__(self, seed: Seed = 1, layout: str = "positions", streams: int | None = None) -> None:
        keys = [stream.key for stream in _streams(seed, layout, streams)]
        self.layout, self.used = layout, 0
        self._key = np.array([key & WORD for key in keys], np.uint64)
        self._extra = np.array([key >> 64 for key in keys], np.uint64)
        self._ready = np.empty(0, np.uint64)

    def _words(self, wanted: int) -> NDArray[np.uint64]:
        """Return at least so many of the words to come. A row holds the two of one block from each stream."""
        width = 2 * self._key.size
        row, within = divmod(self.used, width)
        numbers = np.arange(-(-(within + wanted) // width), dtype=np.uint64) + np.uint64(row & WORD)
        along = _along_slots if self.layout == "slots" else _along_positions
        halves = along(self._key.squeeze(), self._extra.squeeze(), numbers[:, None])
        return np.stack(halves, axis=1).ravel()[within:]

    def generate_integers(self, count: int) -> NDArray[np.uint64]:
        words, done = np.empty(count, np.uint64), 0
        while done < count:
            if not self._ready.size:
                self._ready = self._words(min(max(count - done, LEAST_WORDS), BLOCK))
            part = self._ready[: count - done]
            words[done : done + part.size] = part
            self.advance(part.size)
            done += part.size
        return words

    def generate(self, count: int) -> NDArray[np.float64]:
        return (_unit if count > LEAST_WORDS else philox.unit)(self.generate_integers(count))

    def advance(self, count: int) -> None:
        self._ready = self._ready[count:]
        self.used += count

    def __repr__(self) -> str:
        return f"<philox along {self.layout}, {self.used} used>"

"""Streams: a key, a position and a mirror flag."""

from __future__ import annotations

import os
import threading
from array import array
from collections.abc import Iterable, Sequence
from hashlib import blake2b
from typing import TYPE_CHECKING, Any, SupportsIndex, TypeAlias, TypeGuard

import numpy as np

from varieties.errors import ParameterError
from varieties.validation.counts import whole_number

if TYPE_CHECKING:
    from numpy.random import BitGenerator, Generator, SeedSequence
    from numpy.typing import NDArray

_Entropy: TypeAlias = "int | np.integer | Sequence[int | np.integer] | NDArray[np.integer]"
Seed: TypeAlias = "_Entropy | SeedSequence | Generator | BitGenerator | None"

POSITIONS = 2**64
SAVED_FORMAT = 1
WORD = 2**64 - 1

# A stream's words, which compiled code also reads and writes while it holds the GIL.
POSITION, BUSY, KEY, EXTRA, MIRROR = range(5)

_lock = threading.Lock()


def _renew_lock() -> None:
    global _lock
    _lock = threading.Lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)


def hash_key(text: str) -> int:
    """Return the 96-bit key of a text: its 12-byte BLAKE2b digest, read little-endian."""
    return int.from_bytes(blake2b(text.encode(errors="surrogatepass"), digest_size=12).digest(), "little")


def seed_key(seed: object) -> int:
    """Return the key for anything that SPEC 7 allows as a seed."""
    if type(seed) is int or isinstance(seed, np.integer):
        if seed < 0:
            raise ParameterError(f"A seed must be an integer >= 0, got {seed}.")
        return hash_key(f"seed:{int(seed):x}")
    if seed is None:
        return int.from_bytes(os.urandom(12), "little")
    if isinstance(seed, np.random.Generator):
        seed = seed.bit_generator
    if isinstance(seed, np.random.BitGenerator):
        words: Iterable[SupportsIndex] = seed.random_raw(3)
    elif isinstance(seed, np.random.SeedSequence):
        words = seed.generate_state(3, np.uint64)
    elif _is_integer_sequence(seed):
        words = seed
    else:
        raise ParameterError(
            f"Can't seed a stream from {seed!r:.80}. Give None, an integer >= 0, a sequence of them, "
            "or NumPy's SeedSequence, Generator or BitGenerator."
        )
    return hash_key("words:" + ",".join(f"{int(word):x}" for word in words))


def _is_integer_sequence(seed: Any) -> TypeGuard[Iterable[SupportsIndex]]:
    is_sequence = isinstance(seed, list | tuple | range) or (isinstance(seed, np.ndarray) and seed.ndim == 1)
    return is_sequence and all(isinstance(each, int | np.integer) and each >= 0 for each in seed)


class Stream:
    """A seeded supply of randomness that moves on with each draw.

    A stream has `2**64` positions, and each value drawn takes the next one. Pass one stream as `rng=` to all the
    draws of a program, and they are independent of each other. Threads may share a stream, and a pickled stream
    continues where it stopped.

    Args:
        seed: An integer >= 0 or a sequence of them, or None for a different stream each time. NumPy's `SeedSequence`,
            `Generator` and `BitGenerator` also serve as seeds.

    Examples:
        >>> stream = vr.Stream(42)
        >>> vr.sample("poisson", mean=4, size=3, rng=stream)
        array([2, 6, 9])
        >>> vr.sample("poisson", mean=4, size=3, rng=stream)
        array([1, 8, 4])
        >>> stream.position
        6
    """

    __slots__ = ("_address", "_key", "_spawned", "_words")

    def __init__(self, seed: Seed = None) -> None:
        self._set(seed_key(seed), 0, False, 0)

    def _set(self, key: int, position: int, mirrored: bool, spawned: int) -> None:
        self._key, self._spawned = key, spawned
        self._words = array("Q", (position, 0, key & WORD, key >> 64, WORD if mirrored else 0))
        self._address = self._words.buffer_info()[0]

    @property
    def key(self) -> int:
        """The 96 bits that identify the stream."""
        return self._key

    @property
    def position(self) -> int:
        """The position that the next draw starts at."""
        return self._words[POSITION]

    @property
    def mirrored(self) -> bool:
        """Whether it is a mirror image, as `mirror` returns."""
        return bool(self._words[MIRROR])

    def take(self, count: int) -> int:
        """Reserve the next `count` positions, and return the first."""
        words = self._words
        with _lock:
            words[BUSY] = 1  # compiled code takes no lock, and keeps away while this is set
            first = words[POSITION]
            if fits := 0 <= count < POSITIONS - first:
                words[POSITION] = first + count
            words[BUSY] = 0
        if not fits:
            raise ParameterError(
                f"A stream's position stays below 2**64, so {count} can't be taken from position {first}. "
                "Go on with a child stream."
            )
        return first

    def child(self, name: str | int) -> Stream:
        """Return an independent stream for one purpose, such as `"arrivals"`.

        The same name always gives the same stream, whatever has been drawn from this one.

        Args:
            name: A string or an integer.

        Returns:
            A new stream at position 0.

        Examples:
            >>> stream = vr.Stream(42)
            >>> vr.sample("poisson", mean=4, size=3, rng=stream.child("north"))
            array([2, 5, 3])
            >>> vr.sample("poisson", mean=4, size=3, rng=stream.child("south"))
            array([6, 3, 4])
        """
        return self._derive(child_step(name))

    def spawn(self, count: int) -> list[Stream]:
        """Return several independent streams. Each call gives new ones, as NumPy's `spawn` does.

        Args:
            count: The number of streams.

        Returns:
            A list of new streams at position 0.

        Examples:
            >>> streams = vr.Stream(42).spawn(3)
            >>> [vr.sample("poisson", mean=100, rng=each) for each in streams]
            [117, 94, 91]
        """
        count = whole_number("spawn: count", count)
        with _lock:
            first = self._spawned
            self._spawned = first + count
        return [self._derive(f"spawn:{number:x}") for number in range(first, first + count)]

    def mirror(self) -> Stream:
        """Return the mirror image of this stream, for antithetic variates.

        Where this stream gives a method the uniform u or the normal z, its mirror image gives 1 - u or -z.

        Returns:
            A new stream at the same position.

        Examples:
            >>> stream = vr.Stream(42)
            >>> vr.sample("uniform", size=2, rng=stream.mirror())
            array([0.40577426, 0.49252881])
            >>> vr.sample("uniform", size=2, rng=stream)
            array([0.59422574, 0.50747119])
        """
        return _restore(SAVED_FORMAT, self._key, self.position, not self.mirrored, self._spawned)

    def _derive(self, step: str) -> Stream:
        return _restore(SAVED_FORMAT, hash_key(f"{self._key:024x}/{step}"), 0, self.mirrored, 0)

    def __reduce__(self) -> tuple[object, ...]:
        return _restore, (SAVED_FORMAT, self._key, self.position, self.mirrored, self._spawned)

    def __repr__(self) -> str:
        return f"<Stream {self._key:024x} at {self.position}{', mirrored' if self.mirrored else ''}>"


def child_step(name: object) -> str:
    """Return the text that stands for a child's name in its key."""
    if isinstance(name, str):
        return f"child:{name}"
    if isinstance(name, int | np.integer) and not isinstance(name, bool):
        return f"index:{int(name):x}"
    raise ParameterError(f"A child stream's name must be a string or an integer, got {name!r}.")


def stream_in(rng: object) -> Stream | None:
    """Return a stream itself, or that of one of our generators; None for a seed."""
    stream = getattr(rng, "stream", rng)
    return stream if isinstance(stream, Stream) else None


def stream_at(key: int, position: int, mirrored: bool) -> Stream:
    """Return a new stream of this key at this position."""
    return _restore(SAVED_FORMAT, key, position, mirrored, 0)


def move_to(stream: Stream, position: int) -> None:
    """Put a stream at a position that it had before."""
    with _lock:
        stream._words[POSITION] = position


def small_stream(rng: object, start: int | None) -> Stream | None:
    """Return a stream whose next positions are those of a request, or None unless both arguments are plain."""
    stream = Stream(rng) if rng is None or (type(rng) is int and rng >= 0) else stream_in(rng)
    if stream is None or start is None:
        return stream
    is_plain = type(start) is int and 0 <= start < 2**63
    return stream_at(stream.key, start, stream.mirrored) if is_plain else None


def _restore(version: int, *state: Any) -> Stream:
    """Rebuild a stream. Saved streams name this function, so it keeps its name and its home."""
    if version != SAVED_FORMAT:
        raise ParameterError(f"This stream was saved in format {version}. Upgrade Varieties to open it.")
    stream = Stream.__new__(Stream)
    stream._set(*state)
    return stream

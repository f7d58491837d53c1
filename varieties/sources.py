"""Sources: sequential supplies of uniforms, which drive a method in textbook order."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from varieties.errors import ParameterError, PluginError, SamplingError
from varieties.validation.counts import whole_number
from varieties.validation.names import require_name

SMALLEST_UNIFORM = 2.0**-53

BLOCK = 2**16
"""How many numbers are in memory at a time while many pass by."""


class Source(ABC):
    """A generator that gives uniform numbers one after another. Make one with `vr.source`.

    Pass it as `rng=`, and a method takes its uniforms in the order that a textbook would. Unlike a `Stream`, a source
    has no positions and no children, and threads can't share it.

    To write your own, subclass this and implement `generate`. The other methods are optional.

    Examples:
        >>> source = vr.source("lcg", a=5, c=3, m=16, seed=1)
        >>> source.integers(2)
        array([ 8, 11], dtype=uint64)
        >>> source.uniforms(2)
        array([0.625 , 0.3125])
    """

    modulus: int | None = None
    """The bound of the source's integers, if it has `generate_integers`."""

    lags: tuple[int, int] | None = None
    """The (j, k) of a source that combines the numbers or bits j and k places back."""

    spare_normal: float | None = None
    """The second normal of the last Box–Muller pair, which the next normal input takes."""

    @abstractmethod
    def generate(self, count: int) -> NDArray[np.float64]:
        """Return the next `count` numbers, each from 0 to 1. A subclass must implement this."""

    def generate_integers(self, count: int) -> NDArray[Any]:
        """Return the next `count` outputs as integers below `modulus`. A subclass that has integers implements this."""
        raise ParameterError(f"{self!r} has no integers. Ask for its uniforms.")

    def advance(self, count: int) -> None:
        """Pass over `count` numbers. A subclass that can jump ahead without generating them overrides this."""
        for done in range(0, count, BLOCK):
            self.generate(min(BLOCK, count - done))

    @property
    def state(self) -> Hashable | None:
        """A value that decides all the numbers to come, by which cycles are found. It is None if that isn't known."""
        return None

    @property
    def congruence(self) -> tuple[int, int, int, int] | None:
        """The a, c, m and current x of a source whose next x is (a x + c) mod m. It is None for any other source."""
        return None

    @property
    def at_full_period(self) -> bool:
        """Whether its seed gives the longest period. It is False only if another seed is known to do better.

        Examples:
            >>> [vr.source("randu", seed=seed).at_full_period for seed in (1, 2)]
            [True, False]
        """
        if self.congruence is None:
            return True
        # Every state differs from x by a multiple of the first step, so that step must share with m only what it must.
        a, c, m, x = self.congruence
        return math.gcd(a * x + c - x, m) == math.gcd(a - 1, c, m)

    def integers(self, count: int) -> NDArray[Any]:
        """Return the next `count` outputs as integers, before they are divided by the modulus.

        Returns:
            An array of uint64, or of Python integers if the modulus is above `2**64`.

        Raises:
            ParameterError: If the source doesn't work in integers.

        Examples:
            >>> vr.source("randu", seed=1).integers(3)
            array([  65539,  393225, 1769499], dtype=uint64)
        """
        return self.generate_integers(whole_number("A source's count", count))

    def skip(self, count: int) -> Self:
        """Pass over the next `count` numbers.

        Returns:
            The source itself.

        Examples:
            >>> vr.source("randu", seed=1).skip(2).integers(1)
            array([1769499], dtype=uint64)
        """
        self.advance(whole_number("A source's count", count))
        self.spare_normal = None
        return self

    def uniforms(self, count: int) -> NDArray[np.float64]:
        """Return the next `count` numbers, as a sampling method gets them.

        Returns:
            An array of floats strictly between 0 and 1. An output of 0 becomes `2**-53`, and one of 1 becomes `1 -
            2**-53`.

        Examples:
            >>> vr.source("minstd", seed=1).uniforms(3).round(6)
            array([8.00000e-06, 1.31538e-01, 7.55605e-01])
        """
        count = whole_number("A source's count", count)
        values = np.asarray(self.generate(count), dtype=np.float64)
        least, greatest = values.min(initial=0.5), values.max(initial=0.5)
        if values.shape != (count,) or not (least >= 0 and greatest <= 1):
            raise SamplingError(f"{self!r} must generate {count} numbers in [0, 1], but gave {values!r}.")
        if least > 0 and greatest < 1:
            return values
        values = np.minimum(values, 1 - SMALLEST_UNIFORM)
        values[values == 0] = SMALLEST_UNIFORM
        return values

    def uniform(self) -> float:
        """Return the next number, strictly between 0 and 1 as in `uniforms`.

        Returns:
            A float.

        Examples:
            >>> source = vr.source("lcg", a=5, c=3, m=16, seed=1)
            >>> source.uniform(), source.uniform()
            (0.5, 0.6875)
        """
        value = float(self.generate(1)[0])
        if not 0 <= value <= 1:
            raise SamplingError(f"{self!r} must generate numbers in [0, 1], but gave {value}.")
        return min(value or SMALLEST_UNIFORM, 1 - SMALLEST_UNIFORM)

    @staticmethod
    def replay(values: ArrayLike) -> Source:
        """Return a source that gives the uniforms that you list, so that you can follow a method by hand.

        Args:
            values: Numbers from 0 to 1.

        Returns:
            A source. A draw that needs more numbers than it holds raises `SamplingError`.

        Examples:
            >>> vr.sample("normal", size=2, rng=vr.Source.replay([0.3, 0.1])).round(6)
            array([1.255397, 0.912099])
        """
        return Replay(values)


class Replay(Source):
    """A given list of uniforms."""

    def __init__(self, values: ArrayLike) -> None:
        try:
            self.values = np.array(values, dtype=np.float64).ravel()
        except (TypeError, ValueError):
            raise ParameterError(f"replay needs a list of numbers in [0, 1], got {values!r}.") from None
        outside = np.flatnonzero(~((self.values >= 0) & (self.values <= 1)))
        if outside.size:
            index = outside[0]
            raise ParameterError(f"replay needs numbers in [0, 1], got {self.values[index]} at index {index}.")
        self.used = 0

    def generate(self, count: int) -> NDArray[np.float64]:
        if self.used + count > self.values.size:
            raise SamplingError(
                f"The replay ran out: it holds {self.values.size} uniforms, and the draw needs at least "
                f"{self.used + count}. Give it more, or ask for fewer values."
            )
        self.used += count
        return self.values[self.used - count : self.used].copy()

    def __repr__(self) -> str:
        return f"<replay of {self.values.size} uniforms, {self.used} used>"


@dataclass(frozen=True)
class SourceType:
    """A kind of source that `vr.source` can make by name. A plugin offers it through `varieties_sources`.

    Args:
        name: The name that `vr.source` takes.
        create: A function or class that takes the other arguments of `vr.source`, and returns a `Source`. If it takes
            `seed=`, it should accept any integer, since the command may choose one at random.
        summary: One sentence, for `varieties source list`.
        warning: What is known to be wrong with it, for the same list.
        aliases: Other names for it.

    Examples:
        >>> def coin():
        ...     return vr.Source.replay([0.25, 0.75])
        >>> vr.register(vr.SourceType("coin", coin, "Heads, and then tails."))
        >>> vr.source("coin").uniforms(2)
        array([0.25, 0.75])
    """

    name: str
    create: Callable[..., Source]
    summary: str = ""
    warning: str = ""
    aliases: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        require_name(self.name)
        if not callable(self.create):
            raise PluginError(f"Source {self.name!r} needs a function or a class that makes it, got {self.create!r}.")

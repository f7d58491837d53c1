"""Loop methods: the textbook form, with `if` and `while`."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any, Protocol, Unpack

import numpy as np
from numpy.typing import NDArray

from varieties.engine.calls.points import Point, stored
from varieties.engine.loop.loops import Loop
from varieties.engine.positions import Supply
from varieties.engine.runtime.tiers import Meter
from varieties.math import Real
from varieties.math.primitives import inner
from varieties.strategies.arguments import Arguments
from varieties.strategies.method import Cost, Declarations, Method, one_at_a_time
from varieties.strategies.setups import Setup


class Draws(Protocol):
    """The `rng` that a loop method is given. Each call returns the next random number for the value being drawn."""

    def uniform(self) -> float:
        """Return a uniform number strictly between 0 and 1."""

    def exponential(self) -> float:
        """Return an exponential number with mean 1."""

    def normal(self) -> float:
        """Return a normal number with mean 0 and standard deviation 1."""

    def bits(self) -> np.uint64:
        """Return 64 random bits. Combine them only with `np.uint64` constants, or Python and Numba may disagree."""


class LoopMethod(Method):
    """See `loop_method`."""

    kind = "loop"

    def __init__(
        self,
        distribution: str,
        name: str,
        function: Callable[..., Any],
        setup: Callable[..., Any] | None,
        compiled: bool,
        **declared: Unpack[Declarations],
    ) -> None:
        super().__init__(distribution, name, function.__doc__, **declared)
        self.setup = Setup(self.label, setup, function, 1)
        self.function, self.meter = function, Meter(self.label, refused=not compiled)

    @functools.cached_property
    def runner(self) -> Loop:
        """It is made after the first set-up, which shows whether the constants form a record."""
        record, body = self.setup.record, inner(getattr(self.function, "kernel_body", self.function))

        def with_record(rng: Draws, *constants: Any) -> Any:
            return body(rng, record(*constants))  # type: ignore[misc]

        return Loop(self.label, with_record if record else body, self.portable, self.meter)

    def prepare(self, arguments: Arguments) -> None:
        if not arguments.vary(self.setup.names):
            self.setup.shared(arguments)

    def fill_standard(self, out: NDArray[Any], supply: Supply, arguments: Arguments) -> Cost:
        if supply.sequential and len(out) > 1 and arguments.vary(self.setup.names):
            return one_at_a_time(self.fill_standard, out, supply, arguments)
        uniforms = 0
        for lanes, constants in self.setup.groups(arguments, len(out)):
            if lanes is None or supply.sequential:
                uniforms += self.runner.fill(out, supply, *constants)
            else:
                part = np.empty(len(lanes), out.dtype)
                uniforms += self.runner.fill(part, supply[lanes], *constants)
                out[lanes] = part
        return len(out), uniforms

    def tier(self, arguments: Arguments, discrete: bool, count: int) -> tuple[str, str]:
        note = "" if self.setup.traced(arguments) else self.setup.note(arguments)
        self.prepare(arguments)
        compiles, reason = self.runner.tier(count)
        return "Numba" if compiles else "Python", reason + note

    def value_at(self, point: Point, arguments: Arguments, discrete: bool) -> tuple[Real, Real]:
        constants = self.setup.symbolic(arguments)
        value, made = point.call(self.runner, constants, discrete)
        value, fits = stored(value, arguments.placement.apply, discrete)
        return value, made & fits


def loop_method(
    distribution: str,
    name: str,
    *,
    setup: Callable[..., Any] | None = None,
    compiled: bool = True,
    **declared: Unpack[Declarations],
) -> Callable[[Callable[..., Any]], Method]:
    """Make a sampling method from a function that draws one value, written with `if` and `while` as in a textbook.

    The function takes `rng`, whose methods [`Draws`][varieties.Draws] lists. Its other arguments are the parameters, or
    the constants that `setup` made from them. Numba compiles it, so it may call `varieties.math` and kernels.

    Args:
        distribution: The name of the distribution.
        name: The name of the method.
        setup: A function that computes constants from the parameters, as for
            [`vector_method`][varieties.vector_method].
        compiled: Pass False for a function that should always run in plain Python.
        **declared: The method's range, citation and so on. See
            [`Declarations`][varieties.strategies.method.Declarations].

    Returns:
        A decorator that turns the function into a [`Method`][varieties.Method].

    Examples:
        >>> @vr.loop_method("poisson", "arrivals", valid={"mean": vr.Interval(0, 100)})
        ... def arrivals(rng, mean):
        ...     count, clock = 0, rng.exponential()
        ...     while clock <= mean:
        ...         count, clock = count + 1, clock + rng.exponential()
        ...     return count
        >>> vr.sample("poisson", mean=4, method=arrivals, size=5, rng=42)
        array([ 3, 10,  5,  3,  5])
    """
    return lambda function: LoopMethod(distribution, name, function, setup, compiled, **declared)

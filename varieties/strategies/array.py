"""Array methods: plain NumPy over a batch of positions, built from other laws."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Unpack

import numpy as np
from numpy.typing import NDArray

from varieties.distribution.rules import argument_names, pick, require_no_default
from varieties.engine.calls.points import Point, all_of, stored
from varieties.engine.passes.values import store
from varieties.engine.positions import Supply
from varieties.engine.tracing.guards import Untraceable, guarded
from varieties.engine.tracing.operands import read_only
from varieties.errors import PluginError
from varieties.math import Real
from varieties.strategies.arguments import Arguments
from varieties.strategies.batch import TracedBatch, batch_for
from varieties.strategies.method import Cost, Declarations, Method, one_at_a_time
from varieties.strategies.placing import place


class ArrayMethod(Method):
    """See `array_method`."""

    kind = "array"

    def __init__(
        self,
        distribution: str,
        name: str,
        function: Callable[..., Any],
        setup: Callable[..., Any] | None,
        **declared: Unpack[Declarations],
    ) -> None:
        super().__init__(distribution, name, function.__doc__, **declared)
        self.function, self.setup = function, setup
        self.names = argument_names(setup) if setup else argument_names(function)[1:]

    def prepare(self, arguments: Arguments) -> None:
        if not arguments.vary(self.names):
            self._constants(arguments)

    def _constants(self, arguments: Arguments) -> Any:
        constants = arguments.memo.get(self)
        if constants is None:
            require_no_default(self.setup or self.function, arguments.values, self.label)
            constants = list(map(read_only, pick(arguments.values, self.names, self.label)))
            if self.setup:
                with np.errstate(all="ignore"):
                    result = self.setup(*constants)
                constants = result if isinstance(result, tuple) else (result,)
            if not arguments.vary(self.names):
                arguments.memo[self] = constants
        return constants

    def fill(self, out: NDArray[Any], supply: Supply, arguments: Arguments) -> Cost:
        if supply.sequential:
            return super().fill(out, supply, arguments)
        values, cost = self._draw(out, supply, arguments)
        place(out, values, arguments.placement, self.label)
        return cost

    def fill_standard(self, out: NDArray[Any], supply: Supply, arguments: Arguments) -> Cost:
        if supply.sequential and len(out) > 1:
            return one_at_a_time(self.fill_standard, out, supply, arguments)
        values, cost = self._draw(out, supply, arguments)
        store(out, values, self.label)
        return cost

    def _draw(self, out: NDArray[Any], supply: Supply, arguments: Arguments) -> tuple[NDArray[Any], Cost]:
        rng, shape = batch_for(out, supply, arguments.laws, self.label), out.shape
        constants = self._constants(arguments)
        with np.errstate(all="ignore"):
            values = np.asarray(self.function(rng, *constants))
        if values.shape != shape:
            raise PluginError(f"{self.label} must return an array of shape {shape}, got {values.shape}.")
        if not values.flags.c_contiguous and np.may_share_memory(values, out):
            values = values.copy()  # storing a rearranged view of the output would overwrite what is yet to be read
        return values, (len(rng), rng.uniforms_used)

    def value_at(self, point: Point, arguments: Arguments, discrete: bool) -> tuple[Real, Real]:
        """This works for a function that only draws numbers and does arithmetic on them."""
        if any(callable(arguments.values.get(name)) for name in self.names):
            raise Untraceable("a parameter is a function, which may give other values at the next draw")
        rng = TracedBatch(point, arguments.laws)
        with guarded() as guards:
            value = self.function(rng, *self._constants(arguments))
        value, fits = stored(value, arguments.placement.apply, discrete)
        return value, all_of([fits, *guards, *rng.made])


def array_method(
    distribution: str, name: str, *, setup: Callable[..., Any] | None = None, **declared: Unpack[Declarations]
) -> Callable[[Callable[..., Any]], Method]:
    """Make a method of a function that draws from other laws for a whole batch of positions.

    The function takes `rng` (a `Batch`) and then the constants of `setup`, and returns an array with
    a value for each position. A parameter that differs by position has one more leading axis. A value
    must not depend on the others in its batch, so use `varieties.linalg` in place of `@`.

    Args:
        distribution: The name of the distribution.
        name: The name of the method.
        setup: A function of standard parameters, by name, that returns a tuple of anything.
        **declared: See `Declarations`.

    Returns:
        A decorator that turns the function into a `Method`.

    Examples:
        >>> @vr.array_method("gamma", "two-halves", portable=True)
        ... def two_halves(rng, shape):
        ...     half = vr.law("gamma", shape=shape / 2, method="cheng")
        ...     return rng.sample(half) + rng.sample(half)
        >>> vr.sample("gamma", shape=5, method=two_halves, size=3, rng=42).round(2)
        array([3.74, 6.41, 2.84])
    """
    return lambda function: ArrayMethod(distribution, name, function, setup, **declared)

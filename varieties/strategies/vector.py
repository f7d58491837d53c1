"""Vector methods: one branch-free attempt, which the engine repeats."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any, Unpack

import numpy as np
from numpy.typing import NDArray

from varieties.distribution.placement import Placement
from varieties.engine import philox
from varieties.engine.calls.points import Point, stored
from varieties.engine.positions import Positions, Supply
from varieties.engine.runtime.tiers import Meter
from varieties.engine.tracing.operands import forms_of
from varieties.engine.vector.attempts import Attempt, Outcomes
from varieties.engine.vector.compiled_attempts import Covers
from varieties.errors import PluginError
from varieties.math import Real
from varieties.strategies.arguments import Arguments
from varieties.strategies.method import Cost, Declarations, Method, one_at_a_time
from varieties.strategies.setups import Constants, Setup, leaves


class VectorMethod(Method):
    """See `vector_method`."""

    kind = "vector"

    def __init__(
        self,
        distribution: str,
        name: str,
        function: Callable[..., Any],
        inputs: Sequence[str],
        setup: Callable[..., Any] | None,
        compiled: bool,
        **declared: Unpack[Declarations],
    ) -> None:
        super().__init__(distribution, name, function.__doc__, **declared)
        self.function, self.inputs = function, (inputs,) if isinstance(inputs, str) else tuple(inputs)
        if not self.inputs or not set(self.inputs) <= set(philox.KINDS):
            raise PluginError(f"{self.label}: inputs must be among {', '.join(philox.KINDS)}; got {inputs!r}.")
        self.setup = Setup(self.label, setup, function, len(self.inputs))
        self.pairs = False  # known once an attempt has been made
        self.needs_temporaries = False
        self.meter = Meter(self.label, refused=not compiled)
        self._attempts: dict[Any, Attempt] = {}
        self._fused: dict[Any, Attempt | None] = {}

    def prepare(self, arguments: Arguments) -> None:
        if self not in arguments.memo:
            if not arguments.vary(self.setup.names) and not self.setup.traced(arguments):
                self.setup.shared(arguments)
            arguments.memo[self] = "prepared"

    def fill(self, out: NDArray[Any], supply: Supply, arguments: Arguments) -> Cost:
        if not supply.sequential and (attempt := self.fused(arguments, out.dtype.kind == "i")):
            return self._cost(attempt.fill(out, supply, self.operands(arguments)))
        return super().fill(out, supply, arguments)

    def fill_covered(
        self, out: NDArray[Any], positions: Positions, arguments: Arguments, covers: Covers, example: int
    ) -> tuple[Cost, NDArray[np.intp]] | None:
        """Fill the positions whose `operands` pass a test, as those of the lane `example` do.

        Return the cost and the other lanes, which now hold anything. Return None if compiled code can't do it.
        """
        attempt = self.fused(arguments, out.dtype.kind == "i")
        result = attempt.fill_covered(out, positions, self.operands(arguments), covers, example) if attempt else None
        return result and (self._cost(result[0]), result[1])

    def operands(self, arguments: Arguments) -> list[Any]:
        """Return the operands of the fused attempt: the set-up's parameters, then any location and scale."""
        values, (location, scale, _) = arguments.values, arguments.placement
        return [values[name] for name in self.setup.names] + [each for each in (location, scale) if each is not None]

    def fused(self, arguments: Arguments, discrete: bool) -> Attempt | None:
        """Return the set-up, the attempt, the scale and the location as one program, if the set-up is branch-free."""
        values, (location, scale, _) = arguments.values, arguments.placement
        key = [discrete, *values, *arguments.shapes]
        key += [getattr(each, "dtype", type(each)) for each in (location, scale, *values.values())]
        if (found := tuple(key)) not in self._fused:
            self._fused[found] = self._fuse(arguments, discrete)
        return self._fused[found]

    def _fuse(self, arguments: Arguments, discrete: bool) -> Attempt | None:
        if not self.setup.traced(arguments):
            return None
        names, operands = self.setup.names, self.operands(arguments)
        present = [each is not None for each in arguments.placement[:2]]

        def attempt(inputs: Sequence[Real], symbols: Sequence[Real]) -> Outcomes:
            rest = iter(symbols)
            parameters = [next(rest) for _ in names]
            location, scale = (next(rest) if each else None for each in present)
            outcomes = self._call(inputs, self.setup(*parameters))
            return [(Placement(location, scale).apply(value), accepted) for value, accepted in outcomes]

        reads = ["column" if isinstance(each, np.ndarray) else "shared" for each in operands]
        whole = Attempt(self.label, self.inputs, attempt, operands, reads, discrete, self.meter)
        return whole if whole.program else None

    def _call(self, inputs: Sequence[Any], constants: Sequence[Any]) -> Outcomes:
        """Call the author's function, and bring what it returns to one form."""
        constants = (self.setup.record(*constants),) if self.setup.record else constants
        try:
            result = self.function(*inputs, *constants)
        except TypeError as error:
            if error.__traceback__ and error.__traceback__.tb_next:  # it came from within the function
                raise
            given = f"{len(inputs)} inputs and {len(constants)} constants"
            raise PluginError(f"{self.label} is given {given}, and must take them all: {error}.") from None
        parts = leaves(result) if isinstance(result, tuple) else [result, True]
        values, accepted = parts[: (len(parts) + 1) // 2], parts[(len(parts) + 1) // 2 :]
        are_conditions = all(np.dtype(getattr(each, "dtype", type(each))) == np.bool_ for each in accepted)
        if result is None or len(parts) not in (2, 3, 4) or not are_conditions:
            raise PluginError(f"{self.label} must return a value, or two, and then a condition: whether to accept.")
        self.pairs = len(values) == 2
        return list(zip(values, accepted * 2, strict=False))

    def _attempt(self, constants: Constants, discrete: bool) -> tuple[Attempt, list[Any]]:
        """Return the attempt for constants like these, and its operands."""
        operands, layout = leaves(constants.values), _layout(constants.values)
        reads = [read for each, read in zip(*constants, strict=True) for _ in leaves(each)]
        reads = [
            "table" if read == "shared" and isinstance(x, np.ndarray) else read
            for x, read in zip(operands, reads, strict=True)
        ]
        key = (discrete, layout, forms_of(operands, reads), *reads)
        if key not in self._attempts:

            def attempt(inputs: Sequence[Real], symbols: Sequence[Real]) -> Outcomes:
                return self._call(inputs, _nested(layout, iter(symbols)))

            self._attempts[key] = Attempt(self.label, self.inputs, attempt, operands, reads, discrete, self.meter)
        return self._attempts[key], operands

    def fill_standard(self, out: NDArray[Any], supply: Supply, arguments: Arguments) -> Cost:
        if supply.sequential and len(out) > 1 and arguments.vary(self.setup.names):
            return one_at_a_time(self.fill_standard, out, supply, arguments)
        attempts = 0
        for lanes, constants in self.setup.groups(arguments, len(out)):
            part, own = (out, supply) if lanes is None else (np.empty(len(lanes), out.dtype), supply[lanes])
            attempt, operands = self._attempt(constants, out.dtype.kind == "i")
            attempts += attempt.fill(part, own, operands)
            if lanes is not None:
                out[lanes] = part
        return (attempts, attempts * len(self.inputs)) if supply.sequential else self._cost(attempts)

    def _cost(self, attempts: int) -> Cost:
        """On a stream, each value of a pair counts an attempt and half of its inputs."""
        return attempts, attempts * len(self.inputs) * (0.5 if self.pairs else 1.0)

    def tier(self, arguments: Arguments, discrete: bool, count: int) -> tuple[str, str]:
        attempt, note = self.fused(arguments, discrete), ""
        if attempt is None:
            first = arguments.select(lambda array, rank: array.reshape(-1, *array.shape[array.ndim - rank :])[:1])
            attempt, note = self._attempt(next(self.setup.groups(first, 1))[1], discrete)[0], self.setup.note(arguments)
        compiles, reason = attempt.tier(count)
        return "vector code" if compiles else "NumPy", reason + note

    def value_at(self, point: Point, arguments: Arguments, discrete: bool) -> tuple[Real, Real]:
        if fused := self.fused(arguments, discrete):
            return point.run(fused, self.operands(arguments))
        constants = self.setup.symbolic(arguments)
        attempt, operands = self._attempt(Constants(constants, ("shared",) * len(constants)), discrete)
        value, made = point.single().run(attempt, operands)
        value, fits = stored(value, arguments.placement.apply, discrete)
        return value, made & fits

    def attempt_on(self, inputs: Sequence[NDArray[Any]], arguments: Arguments, discrete: bool) -> tuple[Any, Any]:
        """Make one attempt on each lane of given inputs. Return standard values, and which were accepted.

        The parameters are scalars. Of two values, even lanes give the first and odd lanes the second.
        """
        attempt, operands = self._attempt(self.setup.shared(arguments), discrete)
        values, rejected = attempt.evaluate(inputs, operands)
        return values, ~rejected


def _layout(values: Any) -> Any:
    return tuple(map(_layout, values)) if isinstance(values, tuple) else None


def _nested(layout: Any, flat: Iterator[Any]) -> Any:
    return next(flat) if layout is None else tuple(_nested(each, flat) for each in layout)


def vector_method(
    distribution: str,
    name: str,
    *,
    inputs: Sequence[str],
    setup: Callable[..., Any] | None = None,
    compiled: bool = True,
    **declared: Unpack[Declarations],
) -> Callable[[Callable[..., Any]], Method]:
    """Make a sampling method from a function that makes one attempt at a value, without `if` or `while`.

    Varieties supplies the random inputs, repeats the attempts that are rejected, and compiles the function to vector
    code. The function takes the inputs and then the parameters, or the constants that `setup` made from them. It
    returns one of these:

    - `value, accepted`, where the second is a condition.
    - `value` alone, if the method never rejects.
    - `first, second, accepted`, if an attempt makes two values. They go to the positions 2p and 2p + 1, and may
      also have a condition each.

    The value of a discrete distribution may be a float that is a whole number.

    Args:
        distribution: The name of the distribution.
        name: The name of the method.
        inputs: The kind of each random input: `uniform`, `exponential`, `normal` or `bits`.
        setup: A function that computes constants once, before the attempts. It asks for the parameters by name, without
            the location and the scale, and returns a tuple of numbers and tables. If that is a `NamedTuple`, the method
            may take it whole, as its one argument after the inputs.
        compiled: Pass False for a function that calls SciPy or the like. It then runs only on NumPy arrays.
        **declared: The method's range, citation and so on. See
            [`Declarations`][varieties.strategies.method.Declarations].

    Returns:
        A decorator that turns the function into a [`Method`][varieties.Method].

    Examples:
        >>> from varieties.math import log
        >>> @vr.vector_method(
        ...     "gamma",
        ...     "envelope",
        ...     inputs=("exponential", "exponential"),
        ...     valid={"shape": vr.Interval(1, None)},
        ... )
        ... def envelope(e1, e2, shape):
        ...     return shape * e1, e2 >= (shape - 1) * (e1 - log(e1) - 1)
        >>> vr.sample("gamma", shape=3, method=envelope, size=3, rng=42)
        array([2.90408871, 6.60673329, 2.93367644])
    """
    return lambda function: VectorMethod(distribution, name, function, inputs, setup, compiled, **declared)

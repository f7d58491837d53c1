"""A formula, checked and ready to compute."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from varieties.errors import ParameterError
from varieties.formulas.arithmetic import ON_FLOATS
from varieties.formulas.evaluation import FUNCTIONS, evaluate, require
from varieties.formulas.parsing import Node, parse
from varieties.formulas.values import NUMERIC, Array, Kind, Value
from varieties.math.primitives import Real, Traced, real
from varieties.validation.names import unknown
from varieties.validation.reading import as_numbers


class Step(NamedTuple):
    """One of the operations that `Formula.steps` lists. Call it on an array of floats to apply it.

    Attributes:
        operation: An operator such as `+`, the name of a function, or `negative`.
        operands: Its constant operands, with None in the place of the one that varies.
    """

    operation: str
    operands: tuple[float | None, ...]

    def __call__(self, x: ArrayLike) -> Array:
        operands = (_floats(x if each is None else each) for each in self.operands)
        with np.errstate(all="ignore"):
            return _floats(ON_FLOATS[self.operation](*operands))


class Formula:
    """Arithmetic on arrays, written as text. Call it with an array for each variable, by name.

    The text is never run as Python code, and it gives the same bits on every machine.

    Args:
        text: The formula.

    Attributes:
        text (str): The formula as it was given.
        names (tuple): The variables that it uses.

    Raises:
        ParameterError: If the text is not a formula. The message gives the place.

    Examples:
        >>> from varieties.formulas import Formula
        >>> Formula("clip(loss - 10, 0, 50)")(loss=[4, 25, 100])
        array([ 0, 15, 50])
    """

    def __init__(self, text: str) -> None:
        if not isinstance(text, str):
            raise ParameterError(f'a formula must be text, such as "x + 1"; got {text!r:.80}.')
        self.text, self._tree = text, parse(text, FUNCTIONS)
        self.names = tuple(dict.fromkeys(str(each.value) for each in self._tree.walk() if each.operation == "name"))

    def __call__(self, /, **variables: ArrayLike) -> Array:
        """Return its numbers, as int64 or float64, from arrays of numbers. NaN and infinities are passed on."""
        arrays = {name: _numbers(name, each) for name, each in variables.items()}
        try:
            shape = np.broadcast_shapes(*(each.shape for each in arrays.values()))
        except ValueError:
            shapes = ", ".join(f"{name} {each.shape}" for name, each in arrays.items())
            raise ParameterError(f"formula: the shapes of its variables must broadcast, got {shapes}.") from None

        def lookup(name: str) -> Value:
            if name not in arrays:
                raise unknown("name", name, arrays)
            return Value.of(arrays[name])

        with np.errstate(all="ignore"):
            result = evaluate(self._tree, lookup, np.True_)
        if result.kind not in NUMERIC or result.nulls is not None:
            self._tree.refuse(
                f"it must give numbers, but gives {'nulls' if result.kind in NUMERIC else result.kind.value}."
            )
        array = result.array(shape)
        return array.astype(np.int64) if result.kind is Kind.CONDITION else array

    def column(self, lookup: Callable[[str], Value]) -> Value:
        """Return its value of any kind, from columns of any kind. Numbers must be finite."""
        with np.errstate(all="ignore"):
            result = evaluate(self._tree, lookup, np.True_)
        if result.kind is Kind.NUMBER:
            problem = "it is not a finite number{place}. Guard it with where(condition, value, null)."
            require(self._tree, np.isfinite(result.data), result.present, problem)
        return result

    def use_of(self, name: str) -> Node:
        """Return the first place where a variable is used."""
        return next(each for each in self._tree.walk() if each.operation == "name" and each.value == name)

    def steps(self) -> list[Step] | None:
        """List the operations that lead from the formula's variable to its result.

        Returns:
            A [`Step`][varieties.formulas.Step] for each, with the innermost first. It is None unless a single variable
            appears just once, within operations on floats.

        Examples:
            >>> from varieties.formulas import Formula
            >>> Formula("exp(x) + 1").steps()[1]
            Step(operation='+', operands=(None, 1.0))
        """
        if sum(each.operation == "name" for each in self._tree.walk()) != 1:
            return None
        node, steps = self._tree, []
        while node.operation != "name":
            if node.operation not in ON_FLOATS:
                return None
            varies = [any(part.operation == "name" for part in each.walk()) for each in node.operands]
            operands = [None if own else _constant(each) for each, own in zip(node.operands, varies, strict=True)]
            steps.append(Step(node.operation, tuple(operands)))
            node = node.operands[varies.index(True)]
        return steps[::-1]

    def __repr__(self) -> str:
        return f"Formula({self.text!r})"


def _floats(value: Real) -> Real:
    return real(value) if isinstance(value, Traced) else np.asarray(value, np.float64)


def _numbers(name: str, value: ArrayLike) -> Array:
    """Return a variable as an array. Booleans stay conditions, and dates stay dates."""
    with contextlib.suppress(ValueError):
        if (array := np.asarray(value)).dtype.kind in "fiubM":
            return array
    return as_numbers("formula", name, value)


def _constant(node: Node) -> float:
    with np.errstate(all="ignore"):
        return float(evaluate(node, dict[str, Value]().__getitem__, np.True_).data)

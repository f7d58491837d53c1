"""Ranges as data: formulas and joint rules, which errors, `info`, the docs and the checks all read."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from varieties.engine.passes.maps import Map
from varieties.engine.runtime.tiers import Meter
from varieties.engine.tracing.operands import form_of, standardized
from varieties.engine.tracing.programs import LANES
from varieties.engine.tracing.symbols import Symbol, convert
from varieties.errors import PluginError
from varieties.forking import DeferredModule
from varieties.validation.intervals import Interval, complaint, first_false, show

_CO_VARARGS = 0x04  # inspect has this flag too, but is slow to import


def argument_names(function: Callable[..., object]) -> tuple[str, ...]:
    """Return the names of the arguments that a function has no default for."""
    body = getattr(function, "kernel_body", function)
    if hasattr(body, "__code__") and not hasattr(body, "__self__") and not hasattr(body, "__wrapped__"):
        return body.__code__.co_varnames[: body.__code__.co_argcount - len(body.__defaults__ or ())]
    import inspect

    listed = inspect.signature(body).parameters.values()
    return tuple(p.name for p in listed if p.default is p.empty and p.kind <= p.POSITIONAL_OR_KEYWORD)


def takes_any_number(function: Callable[..., object]) -> bool:
    """Whether a function may take more positional arguments than those that `argument_names` lists."""
    body = getattr(function, "kernel_body", function)
    return not hasattr(body, "__code__") or bool(body.__defaults__ or body.__code__.co_flags & _CO_VARARGS)


def require_no_default(function: Callable[..., object], values: Mapping[str, object], asker: str) -> None:
    """Refuse an argument that has a parameter's name and a default, since the parameter would never reach it."""
    body = getattr(function, "kernel_body", function)
    if defaults := getattr(body, "__defaults__", None):
        for name in body.__code__.co_varnames[: body.__code__.co_argcount][-len(defaults) :]:
            if name in values:
                raise PluginError(f"{asker} gives the parameter {name!r} a default. Remove it, to be given the value.")


class ParameterFunction:
    """A function that asks for parameters by name, or a constant in its place."""

    __slots__ = ("function", "names")

    def __init__(self, function: Any, skip: int = 0) -> None:
        self.function = function
        self.names = argument_names(function)[skip:] if callable(function) else ()

    def __call__(self, values: Mapping[str, object], *leading: object) -> Any:
        if not callable(self.function):
            return self.function
        return self.function(*leading, *pick(values, self.names, self.function))


class LawFunctionsMaker(ParameterFunction):
    """A distribution's `functions`. Few of them use their first argument, `scipy.stats`, which is slow to import."""

    __slots__ = ()

    def __init__(self, function: Callable[..., object]) -> None:
        super().__init__(function, skip=1)

    def __call__(self, values: Mapping[str, object], *leading: object) -> Any:
        return super().__call__(values, *(leading or [DeferredModule("scipy.stats")]))


def pick(values: Mapping[str, object], names: Iterable[str], asker: object) -> list[Any]:
    """Return the named values, or say who asked for one that doesn't exist."""
    try:
        return [values[name] for name in names]
    except KeyError as error:
        offered = ", ".join(values) or "none"
        raise PluginError(
            f"{getattr(asker, '__qualname__', asker)} asks for a parameter {error}. The parameters on offer are: "
            f"{offered}. A method sees the standard form, without location and scale."
        ) from None


class Rule:
    """A condition that involves several parameters, such as `low <= high`.

    Args:
        predicate: A function whose arguments name the parameters. It must work on arrays.
        text: The condition as an error message should give it, after the word "needs".
        edges: Sets of parameters near the boundary of the condition, for the conformance suite to try.

    Examples:
        >>> vr.Rule(lambda low, high: low <= high, "low <= high")
        <Rule low <= high>
    """

    __slots__ = ("_maps", "edges", "formula", "text")

    def __init__(self, predicate: Callable[..., object], text: str, edges: Sequence[Mapping[str, Any]] = ()) -> None:
        self.formula, self.text, self.edges = ParameterFunction(predicate), text, tuple(edges)
        self._maps: dict[tuple[str, ...], Map | None] = {}

    def holds(self, values: Mapping[str, object]) -> Any:
        """Return True if it holds everywhere. Otherwise return False or a mask."""
        with np.errstate(all="ignore"):
            result = self._on_large_arrays(values)
            result = self.formula(values) if result is None else result
        if isinstance(result, Symbol):
            return convert(result, "b")
        if not isinstance(result, np.ndarray) or not result.ndim:
            return bool(result)
        return True if result.all() else result

    def _on_large_arrays(self, values: Mapping[str, object]) -> Any:
        """Run a branch-free predicate as vector code, since NumPy's passes would cost more than the draw."""
        operands = [values.get(name) for name in self.formula.names]
        if not any(type(each) is np.ndarray and each.size > LANES for each in operands):
            return None
        if not all(
            isinstance(each, float | int) or getattr(each, "dtype", "") in (float, np.int64) for each in operands
        ):
            return None
        forms = tuple(form_of(each, "") for each in operands)
        if forms not in self._maps:
            self._maps[forms] = Map.traced(self.formula.function, forms, Meter(self.text))
        mapped = self._maps[forms]
        return mapped([standardized(each) for each in operands]) if mapped and not mapped.tables else None

    def complaint(self, values: Mapping[str, object], holds: bool | NDArray[np.bool_], ranks: Mapping[str, int]) -> str:
        """Say what it needs, and what it got where it first fails."""
        index, place = first_false(holds)
        got = []
        for name in self.formula.names:
            value = values[name]
            if index and isinstance(value, np.ndarray):
                value = np.broadcast_to(
                    value, np.shape(holds) + value.shape[max(value.ndim - ranks.get(name, 0), 0) :]
                )[index]
            got.append(f"{name} = {show(value)}")
        return f"needs {self.text}, got {', '.join(got)}{place}"

    def __repr__(self) -> str:
        return f"<Rule {self.text}>"


class Range:
    """Where a method is valid: an interval for some parameters, and joint rules."""

    __slots__ = ("intervals", "rules")

    def __init__(self, intervals: Mapping[str, Interval] | None = None, rules: Sequence[Rule] = ()) -> None:
        self.intervals, self.rules = dict(intervals or {}), tuple(rules)
        if not all(isinstance(each, Interval) for each in self.intervals.values()):
            raise PluginError(f"valid must map parameter names to vr.Interval, got {intervals!r}.")

    @property
    def names(self) -> list[str]:
        """The parameters that it restricts."""
        return [*self.intervals, *(name for rule in self.rules for name in rule.formula.names)]

    def covers(self, values: Mapping[str, object], ranks: Mapping[str, int]) -> Any:
        """Return True if all the values are in range. Otherwise return False or a mask over the batch."""
        covered: Any = True
        for name, interval in self.intervals.items():
            holds = interval.holds(values[name] if name in values else pick(values, [name], "valid"), finite=True)
            if holds is False:
                return False
            if holds is not True:
                holds = holds.all(axis=tuple(range(-ranks[name], 0))) if name in ranks else holds
                covered = holds if covered is True else covered & holds
        for rule in self.rules:
            if (holds := rule.holds(values)) is not True:  # NumPy is slow to join a bool and an array
                covered = holds if covered is True else covered & holds
        return covered if isinstance(covered, np.ndarray | Symbol) else bool(covered)

    def complaint(self, values: Mapping[str, object], ranks: Mapping[str, int]) -> str:
        """Say which part the values break first."""
        for name, interval in self.intervals.items():
            if (holds := interval.holds(values[name])) is not True:
                return complaint(name, interval, values[name], holds)
        rule = next(rule for rule in self.rules if rule.holds(values) is not True)
        return rule.complaint(values, rule.holds(values), ranks)

    def __str__(self) -> str:
        parts = [interval.describe(name) for name, interval in self.intervals.items()]
        return " and ".join(parts + [rule.text for rule in self.rules]) or "all parameters"

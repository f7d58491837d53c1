"""Ranges as data: intervals and joint rules, which errors, `info`, the docs and the checks all read."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Literal

import numpy as np

from varieties.engine.maps import Map
from varieties.engine.operands import form_of, standardized
from varieties.engine.programs import LANES
from varieties.engine.tiers import Meter
from varieties.errors import PluginError


def argument_names(function: Callable[..., Any]) -> tuple[str, ...]:
    """Return the names of the arguments that a function has no default for."""
    body = getattr(function, "kernel_body", function)
    if hasattr(body, "__code__") and not hasattr(body, "__self__") and not hasattr(body, "__wrapped__"):
        return body.__code__.co_varnames[: body.__code__.co_argcount - len(body.__defaults__ or ())]
    import inspect

    listed = inspect.signature(body).parameters.values()
    return tuple(p.name for p in listed if p.default is p.empty and p.kind <= p.POSITIONAL_OR_KEYWORD)


def require_no_default(function: Callable[..., Any], values: Mapping[str, Any], asker: str) -> None:
    """Refuse an argument that has a parameter's name and a default, since the parameter would never reach it."""
    body = getattr(function, "kernel_body", function)
    if defaults := getattr(body, "__defaults__", None):
        for name in body.__code__.co_varnames[: body.__code__.co_argcount][-len(defaults) :]:
            if name in values:
                raise PluginError(f"{asker} gives the parameter {name!r} a default. Remove it, to be given the value.")


class Formula:
    """A function that asks for parameters by name, or a constant in its place."""

    __slots__ = ("function", "names")

    def __init__(self, function: Any, skip: int = 0) -> None:
        self.function = function
        self.names = argument_names(function)[skip:] if callable(function) else ()

    def __call__(self, values: Mapping[str, Any], *leading: Any) -> Any:
        if not callable(self.function):
            return self.function
        return self.function(*leading, *pick(values, self.names, self.function))


def pick(values: Mapping[str, Any], names: Iterable[str], asker: Any) -> list[Any]:
    """Return the named values, or say who asked for one that doesn't exist."""
    try:
        return [values[name] for name in names]
    except KeyError as error:
        offered = ", ".join(name for name in values if name.isidentifier()) or "none"
        raise PluginError(
            f"{getattr(asker, '__qualname__', asker)} asks for a parameter {error}. The parameters on offer are: "
            f"{offered}. A method sees the standard form, without location and scale."
        ) from None


def show(value: Any) -> str:
    """Return a short, exact text for a number or a small array."""
    if isinstance(value, np.ndarray | np.generic):
        if value.size > 16:
            return f"an array of shape {value.shape}"
        value = value.tolist()
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(show, value[:16])) + (", ...]" if len(value) > 16 else "]")
    if isinstance(value, float):
        short = f"{value:g}"
        return short if float(short) == value else repr(value).removesuffix(".0")
    return getattr(value, "__name__", repr(value)) if callable(value) else repr(value)


def first_false(holds: Any) -> tuple[tuple[int, ...], str]:
    """Return the index of the first False, and words for it."""
    index = tuple(int(k) for k in np.unravel_index(np.argmin(holds), np.shape(holds)))
    return index, f" at index {index[0] if len(index) == 1 else index}" if index else ""


class Interval:
    """A range of finite numbers.

    Args:
        low: The lower end, or None for none.
        high: The upper end, or None for none.
        open: Which ends are left out: `"low"`, `"high"`, or True for both.
        integer: Whether it holds whole numbers only.

    Examples:
        >>> vr.Interval(0, 1, open="low").describe("p")
        '0 < p <= 1'
    """

    __slots__ = ("greatest", "high", "integer", "least", "low", "open_high", "open_low")

    def __init__(
        self,
        low: Any = None,
        high: Any = None,
        *,
        open: bool | Literal["low", "high"] = False,
        integer: bool = False,
    ) -> None:
        if open not in (True, False, "low", "high"):
            raise PluginError(f"Interval's open must be True, False, 'low' or 'high', got {open!r}.")
        self.low, self.high, self.integer = low, high, integer
        self.open_low, self.open_high = open in (True, "low"), open in (True, "high")
        self.least = _inmost(low, self.open_low, 1)
        self.greatest = _inmost(high, self.open_high, -1)

    def overlap(self, other: Interval) -> Interval:
        """Return the numbers that are in both. Their ends are scalars."""
        lower, upper = max(self, other, key=lambda each: each.least), min(self, other, key=lambda each: each.greatest)
        ends: Any = (False, "low", "high", True)[lower.open_low + 2 * upper.open_high]
        return Interval(lower.low, upper.high, open=ends, integer=self.integer or other.integer)

    def holds(self, value: Any, finite: bool = False) -> Any:
        """Return True if a number, or all of an array, is inside. Otherwise return False or a mask.

        An array that is known to be `finite` needs no pass for an end that is None.
        """
        if not isinstance(value, np.ndarray):
            return bool(self.least <= value <= self.greatest and (not self.integer or value == math.floor(value)))
        if not value.size:
            return True
        # Two reductions settle the usual case, and otherwise tell which comparisons are needed.
        masks = [value == np.floor(value)] if self.integer and value.dtype.kind == "f" else []
        if not ((finite and self.low is None) or _all(self.least <= value.min())):
            masks.append(value >= self.least)
        if not ((finite and self.high is None) or _all(value.max() <= self.greatest)):
            masks.append(value <= self.greatest)
        if not masks:
            return True
        inside = functools.reduce(np.logical_and, masks)
        return True if inside.all() else inside

    def __contains__(self, value: Any) -> bool:
        return self.holds(value) is True

    def describe(self, name: str = "x") -> str:
        """Return the interval as a condition on a name."""
        above, below = "<" if self.open_low else "<=", "<" if self.open_high else "<="
        if self.low is not None and self.high is not None:
            text = f"{show(self.low)} {above} {name} {below} {show(self.high)}"
        elif self.low is not None:
            text = f"{name} {above.replace('<', '>')} {show(self.low)}"
        elif self.high is not None:
            text = f"{name} {below} {show(self.high)}"
        else:
            return f"integer {name}" if self.integer else f"finite {name}"
        if not self.integer:
            return text
        return f"integer {text}" if text.startswith(name) else f"integer {name} with {text}"

    def __repr__(self) -> str:
        return f"<Interval {self.describe()}>"


def _all(holds: Any) -> bool:
    return holds is np.True_ or bool(holds.all())


def _inmost(end: Any, is_open: bool, inward: int) -> Any:
    """Return the last number that lies inside at this end."""
    largest = 1.7976931348623157e308
    if end is None:
        return -inward * largest
    if isinstance(end, int | float):
        return min(max(math.nextafter(end, inward * math.inf) if is_open else end, -largest), largest)
    return np.clip(np.nextafter(end, inward * np.inf) if is_open else end, -largest, largest)


class Rule:
    """A condition on several parameters at once.

    Args:
        predicate: Asks for parameters by name, and works on arrays.
        text: The condition, worded to follow "needs".
        edges: Parameters on either side of the condition's edge, which the checks try.

    Examples:
        >>> vr.Rule(lambda low, high: low <= high, "low <= high", edges=[{"low": 1, "high": 1}])
        <Rule low <= high>
    """

    __slots__ = ("_maps", "edges", "formula", "text")

    def __init__(self, predicate: Callable[..., Any], text: str, edges: Sequence[Mapping[str, Any]] = ()) -> None:
        self.formula, self.text, self.edges = Formula(predicate), text, tuple(edges)
        self._maps: dict[tuple[str, ...], Map | None] = {}

    def holds(self, values: Mapping[str, Any]) -> Any:
        """Return True if it holds everywhere. Otherwise return False or a mask."""
        with np.errstate(all="ignore"):
            result = self._on_large_arrays(values)
            result = self.formula(values) if result is None else result
        if not isinstance(result, np.ndarray) or not result.ndim:
            return bool(result)
        return True if result.all() else result

    def _on_large_arrays(self, values: Mapping[str, Any]) -> Any:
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

    def complaint(self, values: Mapping[str, Any], holds: Any, ranks: Mapping[str, int]) -> str:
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


def complaint(name: str, interval: Interval, value: Any, holds: Any) -> str:
    """Say what an interval needs of a parameter, and what it got where it first fails."""
    index, place = first_false(holds)
    got = value[index] if index else value
    beyond_open_end = (got == math.inf and interval.high is None) or (got == -math.inf and interval.low is None)
    finite = " and finite" if beyond_open_end and (interval.low is None) != (interval.high is None) else ""
    return f"needs {interval.describe(name)}{finite}, got {show(got)}{place}"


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

    def covers(self, values: Mapping[str, Any], ranks: Mapping[str, int]) -> Any:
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
        return covered if isinstance(covered, np.ndarray) else bool(covered)

    def complaint(self, values: Mapping[str, Any], ranks: Mapping[str, int]) -> str:
        """Say which part the values break first."""
        for name, interval in self.intervals.items():
            if (holds := interval.holds(values[name])) is not True:
                return complaint(name, interval, values[name], holds)
        rule = next(rule for rule in self.rules if rule.holds(values) is not True)
        return rule.complaint(values, rule.holds(values), ranks)

    def __str__(self) -> str:
        parts = [interval.describe(name) for name, interval in self.intervals.items()]
        return " and ".join(parts + [rule.text for rule in self.rules]) or "all parameters"

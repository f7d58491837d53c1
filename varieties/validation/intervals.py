"""Intervals of numbers, and the words that say how a value falls outside one."""

from __future__ import annotations

import functools
import math
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from varieties.errors import PluginError
from varieties.math.primitives import Traced

LONG_ARRAY = 2**13
"""From this size on, a pass over an array costs more than a few calls of NumPy."""


def show(value: object) -> str:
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


def everywhere(holds: bool | np.bool_ | NDArray[np.bool_]) -> bool:
    """Whether a condition or a mask is true throughout. A traced one is assumed to be, and is checked when it runs."""
    return holds is True or bool(holds.all() if isinstance(holds, np.ndarray) else holds)


def first_false(holds: ArrayLike) -> tuple[tuple[int, ...], str]:
    """Return the index of the first False, and words for it."""
    index = tuple(int(k) for k in np.unravel_index(np.argmin(holds), np.shape(holds)))
    return index, f" at index {index[0] if len(index) == 1 else index}" if index else ""


class Interval:
    """A range of finite numbers, such as a parameter's domain or a law's support. Test a number with `in`.

    Args:
        low: The lower end, or None if there is none.
        high: The upper end, or None if there is none.
        open: Which ends are left out: `"low"`, `"high"`, or True for both.
        integer: Whether it holds whole numbers only.

    Examples:
        >>> positive = vr.Interval(0, None, open=True)
        >>> 0 in positive, 0.5 in positive
        (False, True)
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
        ends: Literal[False, "low", "high", True] = (False, "low", "high", True)[lower.open_low + 2 * upper.open_high]
        return Interval(lower.low, upper.high, open=ends, integer=self.integer or other.integer)

    def holds(self, value: Any, finite: bool = False) -> Any:
        """Return True if a number, or all of an array, is inside. Otherwise return False or a mask.

        An array that is known to be `finite` needs no pass for an end that is None.
        """
        if isinstance(value, Traced):
            return self._holds_traced(value)
        if not isinstance(value, np.ndarray):
            return bool(self.least <= value <= self.greatest and (not self.integer or value == math.floor(value)))
        if not value.size or (value.size > LONG_ARRAY and not finite and self._holds_from_zero(value)):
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

    def _holds_from_zero(self, array: Any) -> bool:
        """Settle in one pass that an array is inside an interval that starts at 0.

        Read as unsigned integers, numbers from 0 on keep their order, and negative ones and NaN lie above them.
        """
        is_plain = array.dtype == np.int64 or (array.dtype == np.float64 and not self.integer)
        if not (is_plain and np.ndim(self.least) == np.ndim(self.greatest) == 0 and self.least == 0):
            return False
        largest = array.view(np.uint64).max().view(array.dtype)
        return bool(largest <= self.greatest and not np.signbit(largest))

    def _holds_traced(self, value: Any) -> Any:
        if value.dtype.kind == "f":
            inside = (value >= self.least) & (value <= self.greatest)
            return inside & (value == np.floor(value)) if self.integer else inside
        return (value >= max(math.ceil(self.least), -(2**63))) & (value <= min(math.floor(self.greatest), 2**63 - 1))

    def __contains__(self, value: object) -> bool:
        return self.holds(value) is True

    def describe(self, name: str = "x") -> str:
        """Write the interval as a condition on a variable.

        Args:
            name: The variable's name.

        Returns:
            The text that error messages use.

        Examples:
            >>> vr.Interval(0, 1, open="low").describe("p")
            '0 < p <= 1'
        """
        above, below = "<" if self.open_low else "<=", "<" if self.open_high else "<="
        if self.low is not None and self.high is not None:
            if above == below == "<=" and not np.ndim(self.low) and np.array_equal(self.low, self.high):
                return f"{name} = {show(self.low)}"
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


def _all(holds: np.bool_ | NDArray[np.bool_]) -> bool:
    return holds is np.True_ or bool(holds.all())


def _inmost(end: Any, is_open: bool, inward: int) -> Any:
    """Return the last number that lies inside at this end."""
    largest = 1.7976931348623157e308
    if end is None:
        return -inward * largest
    if isinstance(end, int | float):
        return min(max(math.nextafter(end, inward * math.inf) if is_open else end, -largest), largest)
    return np.clip(np.nextafter(end, inward * np.inf) if is_open else end, -largest, largest)


def complaint(name: str, interval: Interval, value: Any, holds: ArrayLike) -> str:
    """Say what an interval needs of a parameter, and what it got where it first fails."""
    index, place = first_false(holds)
    got = value[index] if index else value
    beyond_open_end = (got == math.inf and interval.high is None) or (got == -math.inf and interval.low is None)
    finite = " and finite" if beyond_open_end and (interval.low is None) != (interval.high is None) else ""
    return f"needs {interval.describe(name)}{finite}, got {show(got)}{place}"

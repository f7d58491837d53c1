"""The few operations that need a form for each kind of operand: number, array or traced value.

All other portable code is written once, on top of these and Python's operators.
"""

from __future__ import annotations

import contextlib
import functools
import math
import struct
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np

from varieties.errors import SamplingError

Real: TypeAlias = Any
"""A number, an array of numbers, or the engine's stand-in for either."""

Function = TypeVar("Function", bound=Callable[..., Any])

MOST_STEPS = 2**16
"""The cap on the steps of one `iterate`."""

LARGEST_INT64 = 2.0**63 - 1024.0
"""The largest float that int64 holds."""

_DOUBLE, _UNSIGNED, _SIGNED = struct.Struct("d"), struct.Struct("Q"), struct.Struct("q")


class Traced:
    """A value whose operations the engine records. Most reach it through NumPy's protocols."""

    __slots__ = ()

    def portable_scope(self) -> contextlib.AbstractContextManager[None]:
        """Return the block in which to trace code that gives the same bits on numbers as it does compiled."""
        raise NotImplementedError

    def look_up_in(self, table: Any) -> Real:
        raise NotImplementedError

    def squeezed(self, full: Real) -> Real:
        raise NotImplementedError

    def within(self, low: Real, high: Real, value: Real) -> Real:
        raise NotImplementedError

    def iterate(self, step: Callable[..., Any], going: Real, state: tuple[Real, ...], *fixed: Any) -> Any:
        raise NotImplementedError


def mark_kernel(wrapper: Callable[..., Any], function: Function) -> Function:
    """Dress `wrapper` as `function`, and let the compiler find the function behind it."""
    functools.update_wrapper(wrapper, function)
    wrapper.__dict__["kernel_body"] = function
    return cast(Function, wrapper)


def inner(function: Function) -> Function:
    """Mark a part of a portable function, so that compiled code may call it."""
    function.__dict__["kernel_body"] = function
    return function


def elementary(function: Function) -> Function:
    """Mark a portable function of real arguments: it converts them to float64 and raises no warning."""

    def wrapper(*arguments: Any) -> Any:
        if all(isinstance(x, float | int) for x in arguments):
            return function(*map(float, arguments))
        scope = next((x.portable_scope() for x in arguments if isinstance(x, Traced)), contextlib.nullcontext())
        with np.errstate(all="ignore"), scope:
            result = function(*map(real, arguments))
        return result[()] if isinstance(result, np.ndarray) else result

    return mark_kernel(wrapper, function)


def real(x: Real) -> Real:
    """Convert to float64."""
    if isinstance(x, float | int | np.generic):
        return float(x)
    return cast(Any, x).astype(np.float64) if isinstance(x, Traced) else np.asarray(x, dtype=np.float64)


def _is_true(condition: Any) -> bool:
    """Judge one condition. On Python's own bools ~ gives integers: -1 for true, and -2 for false."""
    return bool(condition) and condition != -2


def where(condition: Real, a: Real, b: Real) -> Real:
    """Choose between two values by a condition. This is the `if` of vector methods.

    Both values are always computed, so the one that isn't chosen may be NaN or infinite without harm.

    Returns:
        `a` where the condition holds, and `b` elsewhere.

    Examples:
        >>> from varieties import math
        >>> u = np.array([0.2, 0.7])
        >>> math.where(u < 0.5, u, -u)
        array([ 0.2, -0.7])
    """
    if isinstance(condition, bool | np.bool_):
        return a if condition else b
    if isinstance(condition, int | np.integer):
        return a if _is_true(condition) else b
    return np.where(condition, a, b)


def sqrt(x: Real) -> Real:
    """Return the square root of x, correctly rounded.

    Returns:
        A float for each x. It is NaN below 0.

    Examples:
        >>> from varieties import math
        >>> math.sqrt([4, -1])
        array([ 2., nan])
    """
    if isinstance(x, float | int):
        return math.sqrt(x) if x >= 0 else math.nan
    with np.errstate(invalid="ignore"):
        return np.sqrt(real(x))


def floor(x: Real) -> Real:
    """Round x down to a whole number.

    Returns:
        A float for each x. Use `integer` to turn it into an int64.

    Examples:
        >>> from varieties import math
        >>> math.floor([2.7, -2.7])
        array([ 2., -3.])
    """
    if isinstance(x, float | int):
        return float(math.floor(x)) if x and math.isfinite(x) else float(x)
    return np.floor(real(x))


def integer(x: Real) -> Real:
    """Convert x to an integer by dropping its fractional part.

    Returns:
        An int64 for each x. A value that is too large in size gives one at that end of int64's range, and NaN gives 0.

    Examples:
        >>> from varieties import math
        >>> math.integer(np.array([2.7, -2.7, np.nan]))
        array([ 2, -2,  0])
    """
    if isinstance(x, Traced):
        return cast(Any, x).astype(np.int64)
    if np.asarray(x).dtype.kind == "f":
        x = where(x == x, minimum(maximum(x, -(2.0**63)), LARGEST_INT64), 0.0)
    return int(x) if isinstance(x, float | int) else x.astype(np.int64, copy=False)


def to_bits(x: Real) -> Real:
    """Return a float's 64 bits, as a signed integer."""
    return _SIGNED.unpack(_DOUBLE.pack(x))[0] if isinstance(x, float) else x.view(np.int64)


def from_bits(bits: Real) -> Real:
    """Return the float that has these 64 bits."""
    if isinstance(bits, int):
        return _DOUBLE.unpack(_UNSIGNED.pack(bits & 0xFFFF_FFFF_FFFF_FFFF))[0]
    return bits.view(np.float64)


def lookup(table: Any, index: Real) -> Real:
    """Return `table[index]`, with an index that is out of range moved to the nearest end of the table.

    An attempt that will be rejected often has a wild index, and this makes it harmless.

    Args:
        table: A one-dimensional array, usually one that the method's set-up made.
        index: A number or an array. A float's fractional part is dropped.

    Returns:
        An entry of the table for each index.

    Examples:
        >>> from varieties import math
        >>> math.lookup(np.array([10, 20, 30]), np.array([-5, 1.9, 99]))
        array([10, 20, 30])
    """
    if isinstance(index, Traced):
        return index.look_up_in(table)
    if isinstance(table, Traced):
        return cast(Any, table)[index]
    index, table = integer(index), np.asarray(table)
    if isinstance(index, int):
        return table.item(min(max(index, 0), len(table) - 1))
    return table.take(index, mode="clip")


def squeeze(quick: Real, full: Real) -> Real:
    """Combine a cheap test that accepts most attempts with the costly test that decides the rest.

    Compiled code makes the costly test only where the cheap one fails.

    Args:
        quick: A condition that is cheap to compute. It must hold only where the attempt should be accepted.
        full: The exact condition for accepting.

    Returns:
        `quick | full`.

    Examples:
        Since 1 - x is never above exp(-x), it can stand in for the exponential.

        >>> from varieties import math
        >>> u, x = np.array([0.3, 0.55, 0.9]), 0.5
        >>> math.squeeze(u <= 1 - x, u <= math.exp(-x))
        array([ True,  True, False])
    """
    return quick.squeezed(full) if isinstance(quick, Traced) else quick | full


def memoized(function: Callable[..., Real], k: Real, low: Real, high: Real, *parameters: Any) -> Real:
    """Compute a function of a whole number in a way that lets a large draw keep its results in a table.

    It is meant for the probabilities in a discrete rejection method. A large draw with scalar parameters computes each
    of them only once, and gets the same bits.

    Args:
        function: A portable function of `k` and the parameters.
        k: A number or an array. It is first rounded down.
        low: The least k for which the function is wanted.
        high: The greatest k for which it is wanted.
        *parameters: The function's further arguments.

    Returns:
        `function(k, *parameters)` where `low <= k <= high`, and 0 elsewhere.

    Examples:
        >>> from varieties import math
        >>> def halved(k, first):
        ...     return first * math.power(0.5, k)
        >>> math.memoized(halved, np.array([0, 2.5, 11]), 0, 10, 8)
        array([8., 2., 0.])
    """
    k = floor(k) + 0.0
    if all(isinstance(each, float | int) for each in (k, low, high)) and not low <= k <= high:
        return 0.0
    value = function(k, *parameters)
    return k.within(low, high, value) if isinstance(k, Traced) else where((k >= low) & (k <= high), value, 0.0)


def iterate(step: Callable[..., Any], going: Real, state: tuple[Real, ...], *fixed: Any) -> Any:
    """Repeat a step for each value until that value's condition fails. This is the `while` of vector methods.

    It runs `while going: state, going = step(*state, *fixed)`. Use it for searches, and for work that only a few values
    need.

    Args:
        step: A function of the state's parts and the fixed arguments. It returns the new state, and whether to go on.
        going: Whether to take the first step.
        state: A tuple of the starting values. Each keeps its type, so start a float at `0.0` and not at `0`.
        *fixed: Further arguments of `step` that don't change.

    Returns:
        The last state.

    Raises:
        SamplingError: If it hasn't ended after 65,536 steps.

    Examples:
        Count the halvings that bring each number down to 1 or less.

        >>> from varieties import math
        >>> def halve(x, count):
        ...     return (x / 2, count + 1), x / 2 > 1
        >>> x = np.array([0.5, 3.0, 100.0])
        >>> _, counts = math.iterate(halve, x > 1, (x, 0))
        >>> counts
        array([0, 2, 7])
    """
    for operand in (going, *state, *fixed):
        if isinstance(operand, Traced):
            return operand.iterate(step, going, state, *fixed)
    for _ in range(MOST_STEPS):
        if not (_is_true(going) if isinstance(going, int | np.integer) else np.any(going)):
            return state
        stepped, again = step(*state, *fixed)
        state = tuple(where(going, new, old) for new, old in zip(stepped, state, strict=True))
        going = going & again
    raise SamplingError(f"iterate did not end within {MOST_STEPS} steps. Check its condition.")


@inner
def minimum(a: Real, b: Real) -> Real:
    """Return the smaller of two numbers.

    Returns:
        `b` where it is below `a`, and `a` elsewhere. So it is `a` if either is NaN.

    Examples:
        >>> from varieties import math
        >>> math.minimum(np.array([1, 5]), 3)
        array([1, 3])
    """
    return where(b < a, b, a)


@inner
def maximum(a: Real, b: Real) -> Real:
    """Return the larger of two numbers.

    Returns:
        `b` where it is above `a`, and `a` elsewhere. So it is `a` if either is NaN.

    Examples:
        >>> from varieties import math
        >>> math.maximum(np.array([1, 5]), 3)
        array([3, 5])
    """
    return where(b > a, b, a)


@inner
def polynomial(x: Real, coefficients: tuple[float, ...]) -> Real:
    """Evaluate a polynomial at x.

    Args:
        x: A number or an array.
        coefficients: A tuple of floats `c`, with the constant term first.

    Returns:
        `c[0] + c[1] x + c[2] x**2 + ...` for each x.

    Examples:
        >>> from varieties import math
        >>> math.polynomial(10.0, (1.0, 2.0, 3.0))
        321.0
    """
    # Even and odd powers are summed apart, which halves the chain of dependent operations.
    square, last = x * x, len(coefficients) - 1
    leading, trailing = coefficients[last], coefficients[last - 1]
    for k in range(last - 2, -1, -2):
        leading = leading * square + coefficients[k]
    for k in range(last - 3, -1, -2):
        trailing = trailing * square + coefficients[k]
    return where(last % 2 == 0, leading + x * where(last == 0, 0.0, trailing), trailing + x * leading)

"""Symbols: placeholders for numbers, which record what a branch-free function does with them.

Types are NumPy's letters: `f` float64, `i` int64, `u` uint64 and `b` bool. Whatever the two tiers
could disagree on (conversions out of range, long shifts, division of integers by 0) is defined here,
in terms of operations on which they can't.
"""

from __future__ import annotations

import itertools
import operator
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, NoReturn

import numpy as np

from varieties import math
from varieties.engine.tracing.guards import Untraceable, guard, in_a_loop, refuse_if_guarded, unguarded
from varieties.engine.tracing.operations import Op
from varieties.errors import PluginError
from varieties.math.primitives import LARGEST_INT64, Traced

DTYPES: dict[str, Any] = {"f": np.float64, "i": np.int64, "u": np.uint64, "b": np.bool_}

LIBM = {
    "power": "pow", "tan": "tan", "arcsin": "asin", "arccos": "acos", "arctan": "atan", "arctan2": "atan2",
    "sinh": "sinh", "cosh": "cosh", "tanh": "tanh", "exp2": "exp2", "log2": "log2", "log10": "log10",
}  # fmt: skip
"""NumPy's functions that compile to the C library's, whose last bits vary by machine."""

_REPLACED = ("exp", "expm1", "log", "log1p", "sin", "cos")
"""NumPy's functions that are traced as those of `varieties.math`."""

SQUEEZE = "squeeze"

_serials = itertools.count()


class UsedAsTable(Untraceable):
    """An operand that was taken to hold a number for each value is looked up in."""

    def __init__(self, symbol: Symbol) -> None:
        super().__init__("it looks up in an array that is not a table")
        self.symbol = symbol


class NotBranchFree(PluginError):
    """The function asks one value for a decision, which no array of values can give."""


def _refusal(message: str) -> Callable[..., NoReturn]:
    def refuse(*_: Any) -> NoReturn:
        raise NotBranchFree(message)

    return refuse


def _forward(function: Callable[[Any, Any], Symbol]) -> Callable[[Symbol, Any], Symbol]:
    return lambda self, other: function(self, other)


def _reflected(function: Callable[[Any, Any], Symbol]) -> Callable[[Symbol, Any], Symbol]:
    return lambda self, other: function(other, self)


def type_of(value: Any) -> str:
    """Return the type letter of a symbol, a number or an array."""
    if isinstance(value, Symbol):
        return value.type
    letter = np.asarray(value).dtype.kind
    if letter not in DTYPES:
        raise Untraceable(f"it computes with a {type(value).__name__}")
    return letter


def convert(value: Any, target: str) -> Symbol:
    """Return a symbol of the target type for a symbol or a number."""
    if not isinstance(value, Symbol):
        if np.ndim(value) or type_of(value) not in DTYPES:
            raise Untraceable("it computes with a whole array; take its entries with lookup(table, index)")
        return Symbol(Op.CONSTANT, (), target, np.asarray(value).astype(DTYPES[target])[()])
    if value.type == target:
        return value
    if target == "b":
        return _compare(Op.NE, value, 0)
    if value.type == "f":
        low, high = (0.0, 2.0**64 - 2048) if target == "u" else (-(2.0**63), LARGEST_INT64)
        value = math.where(value == value, math.minimum(math.maximum(value, low), high), 0.0)
    return Symbol(Op.CONVERT, (value,), target)


def as_symbol(value: Any) -> Symbol:
    """Return a symbol as it is, and a number as a constant of its own type."""
    return convert(value, type_of(value))


def _common_type(*values: Any) -> str:
    """Promote as NumPy does, where a plain Python integer takes the type of its partner."""
    letters = {"weak" if type(value) is int and -(2**63) <= value < 2**63 else type_of(value) for value in values}
    if "f" in letters or letters >= {"i", "u"}:
        return "f"
    return "u" if "u" in letters else "b" if letters == {"b"} else "i"


def _apply(operation: Op, letter: str, *values: Any) -> Symbol:
    return Symbol(operation, tuple(convert(value, letter) for value in values), letter)


def _arithmetic(operation: Op) -> Callable[[Any, Any], Symbol]:
    def apply(a: Any, b: Any) -> Symbol:
        letter = _common_type(a, b).replace("b", "i")  # bools count as 0 and 1; NumPy's True + True would be True
        result = _apply(operation, letter, a, b)
        if letter != "f":  # Python's integers don't wrap
            guard(lambda: abs(_apply(operation, "f", a, b) - result) < 2.0**62)
        return result

    return apply


def _as_floats(*values: Any) -> None:
    """Python compares and divides integers exactly, which floats can do only up to 2**53."""
    for value in values:
        if type_of(value) in "iu":
            guard(lambda value=value: abs(convert(value, "f")) < 2.0**53)  # type: ignore[misc]


def _bitwise(operation: Op) -> Callable[[Any, Any], Symbol]:
    def apply(a: Any, b: Any) -> Symbol:
        letter = _common_type(a, b)
        if letter == "f":
            raise NotBranchFree(
                "& | ^ need two conditions or two integers of one type. Put each comparison in parentheses."
            )
        return _apply(operation, letter, a, b)

    return apply


def _shift(operation: Op) -> Callable[[Any, Any], Symbol]:
    def apply(a: Any, count: Any) -> Symbol:
        letter = type_of(a).replace("b", "i")
        if "f" in (letter, type_of(count)):
            raise NotBranchFree("<< and >> need integers. Convert with varieties.math.integer(x).")
        if operation == Op.SHL:
            refuse_if_guarded("<<")
        if not isinstance(count, Symbol) and 0 <= count < 64:
            return _apply(operation, letter, a, count)
        count = convert(count, "u")
        beyond = _apply(Op.SHR, "i", a, 63) if (operation, letter) == (Op.SHR, "i") else convert(0, letter)
        return _select(count < 64, _apply(operation, letter, a, count & 63), beyond)

    return apply


def _compare(operation: Op, a: Any, b: Any) -> Symbol:
    letter = _common_type(a, b).replace("b", "i")
    if letter == "u" and any(type(each) is int and each < 0 for each in (a, b)):
        letter = "f"
    if letter == "f":
        _as_floats(a, b)
    return Symbol(operation, (convert(a, letter), convert(b, letter)), "b")


def _select(condition: Any, a: Any, b: Any) -> Symbol:
    letter = _common_type(a, b)
    return Symbol(Op.WHERE, (convert(condition, "b"), convert(a, letter), convert(b, letter)), letter)


def _divide(a: Any, b: Any) -> Symbol:
    _as_floats(a, b)
    guard(lambda: b != 0)
    return _apply(Op.DIV, "f", a, b)


def _floor_divide(a: Any, b: Any) -> Symbol:
    letter = _common_type(a, b).replace("b", "i")
    if letter == "f":
        refuse_if_guarded("// or % on floats")
        return _apply(Op.FLOOR, "f", _divide(a, b))
    guard(lambda: b != 0)
    a, b = convert(a, letter), convert(b, letter)
    quotient = convert(_apply(Op.QUOTIENT, "u", abs(a), _select(b == 0, 1, abs(b))), letter)
    if letter == "i":
        quotient = _select((a < 0) ^ (b < 0), -quotient - (quotient * abs(b) != abs(a)), quotient)
    return _select(b == 0, 0, quotient)


def _remainder(a: Any, b: Any) -> Symbol:
    return a - b * _floor_divide(a, b)


def _power(base: Any, exponent: Any) -> Symbol:
    refuse_if_guarded("**")
    if isinstance(exponent, Symbol) or exponent not in (0.5, *range(1, 9)):
        return Symbol(Op.LIBM, (convert(base, "f"), convert(exponent, "f")), "f", "power")
    if exponent == 0.5:
        return _apply(Op.SQRT, "f", base)
    product = base = convert(base, _common_type(base, exponent).replace("b", "i"))
    for _ in range(int(exponent) - 1):
        product = product * base
    return product


_add, _subtract, _multiply = _arithmetic(Op.ADD), _arithmetic(Op.SUB), _arithmetic(Op.MUL)
_and, _or, _xor = _bitwise(Op.AND), _bitwise(Op.OR), _bitwise(Op.XOR)
_left, _right = _shift(Op.SHL), _shift(Op.SHR)


class Symbol(Traced):
    """One step of a traced function: an operation, its operands, its type and any fixed data.

    `serial` rises with time, and so tells whether the step was made within a call of `iterate`.
    """

    __slots__ = ("data", "operands", "operation", "serial", "type")

    def __init__(self, operation: Op, operands: tuple[Symbol, ...], type: str, data: Any = None) -> None:
        self.operation, self.operands, self.type, self.data = operation, operands, type, data
        self.serial = next(_serials)

    __add__, __radd__ = _forward(_add), _reflected(_add)
    __sub__, __rsub__ = _forward(_subtract), _reflected(_subtract)
    __mul__, __rmul__ = _forward(_multiply), _reflected(_multiply)
    __truediv__, __rtruediv__ = _forward(_divide), _reflected(_divide)
    __floordiv__, __rfloordiv__ = _forward(_floor_divide), _reflected(_floor_divide)
    __mod__, __rmod__ = _forward(_remainder), _reflected(_remainder)
    __pow__, __rpow__ = _forward(_power), _reflected(_power)
    __and__, __rand__ = _forward(_and), _reflected(_and)
    __or__, __ror__ = _forward(_or), _reflected(_or)
    __xor__, __rxor__ = _forward(_xor), _reflected(_xor)
    __lshift__, __rlshift__ = _forward(_left), _reflected(_left)
    __rshift__, __rrshift__ = _forward(_right), _reflected(_right)

    def __bool__(self) -> bool:
        return guard(lambda: convert(self, "b")) or self._undecided()

    _undecided = _refusal(
        "if, while, and, or, not, min, max and a < x < b decide on a single value. Use where(condition, a, b) "
        "for if, & | ~ for and, or and not, (a < x) & (x < b) for a chain, and minimum, maximum and iterate, "
        "all from varieties.math. Or write a loop method."
    )
    __int__ = __index__ = __round__ = __trunc__ = __floor__ = __ceil__ = _refusal(
        "int(), round(), range() and indexing need a single value. Use integer(x), floor(x) and "
        "lookup(table, index) from varieties.math. Or write a loop method."
    )
    __float__ = _refusal(
        "float() and the math module need a single value. Use log, exp, sqrt and the others of varieties.math."
    )

    def __lt__(self, other: Any) -> Symbol:
        return _compare(Op.LT, self, other)

    def __le__(self, other: Any) -> Symbol:
        return _compare(Op.LE, self, other)

    def __gt__(self, other: Any) -> Symbol:
        return _compare(Op.LT, other, self)

    def __ge__(self, other: Any) -> Symbol:
        return _compare(Op.LE, other, self)

    def __eq__(self, other: Any) -> Symbol:  # type: ignore[override]
        return _compare(Op.EQ, self, other)

    def __ne__(self, other: Any) -> Symbol:  # type: ignore[override]
        return _compare(Op.NE, self, other)

    def __neg__(self) -> Symbol:
        return _apply(Op.NEG, "f", self) if self.type == "f" else 0 - self

    def __pos__(self) -> Symbol:
        return self

    def __abs__(self) -> Symbol:
        if self.type == "f":
            return _apply(Op.ABS, "f", self)
        return _select(self < 0, -self, self) if self.type == "i" else self

    def __invert__(self) -> Symbol:
        return self ^ (True if self.type == "b" else convert(-1, self.type))

    def __getitem__(self, index: Any) -> Symbol:
        if type(index) is tuple and not index:
            return self
        raise UsedAsTable(self)

    def __iter__(self) -> NoReturn:
        raise Untraceable("it loops over an array")

    def __array__(self, *_: Any, **__: Any) -> NoReturn:
        raise Untraceable("it needs a real array; for table[index], use lookup(table, index)")

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *values: Any, **options: Any) -> Symbol:
        name = ufunc.__name__
        if method == "__call__" and not options and getattr(np, name, None) is ufunc:
            if name in LIBM or name in _REPLACED:
                refuse_if_guarded(f"numpy.{name}")
            if name in _UFUNCS:
                return _UFUNCS[name](*values)
            if name in LIBM:
                return Symbol(Op.LIBM, tuple(convert(value, "f") for value in values), "f", name)
        raise Untraceable(f"it calls {name}")

    def __array_function__(self, function: Any, _: Any, values: tuple[Any, ...], options: Any) -> Symbol:
        if function is np.where and len(values) == 3:
            return _select(*values)
        if function in (np.all, np.any) and not options and guard(lambda: True):  # a guard sees one position
            return convert(values[0], "b")
        if function is np.clip and len(values) == 3:
            return math.minimum(math.maximum(values[0], values[1]), values[2])
        raise Untraceable(f"it calls numpy.{function.__name__}")

    @property
    def size(self) -> Symbol:
        raise UsedAsTable(self)

    @property
    def dtype(self) -> np.dtype:
        return np.dtype(DTYPES[self.type])

    def astype(self, dtype: Any) -> Symbol:
        return convert(self, self._letter(dtype))

    def view(self, dtype: Any) -> Symbol:
        letter = self._letter(dtype)
        return self if letter == self.type else Symbol(Op.VIEW, (self,), letter)

    @staticmethod
    def _letter(dtype: Any) -> str:
        dtype = np.dtype(dtype)
        if DTYPES.get(dtype.kind) != dtype.type:
            raise Untraceable(f"it converts to {dtype}")
        return dtype.kind

    portable_scope = staticmethod(unguarded)

    def squeezed(self, full: Any) -> Symbol:
        return Symbol(Op.OR, (convert(self, "b"), convert(full, "b")), "b", SQUEEZE)

    def within(self, low: Any, high: Any, value: Any) -> Symbol:
        symbol = _select((self >= low) & (self <= high), value, 0.0)
        symbol.data = MemoRange(self, as_symbol(low), as_symbol(high))
        return symbol

    def look_up_in(self, table: Any) -> Symbol:
        if isinstance(table, Symbol):
            raise UsedAsTable(table)
        if isinstance(table, Table):
            return table.held(self)
        array = np.asarray(table)
        if array.ndim != 1 or not array.size:
            raise Untraceable("it looks up in a table that is empty or has several dimensions")
        return Table(type_of(array), np.ascontiguousarray(array, DTYPES[type_of(array)])).held(self)

    def iterate(self, step: Callable[..., Any], going: Any, state: tuple[Any, ...], *fixed: Any) -> Any:
        return _iterate(step, going, state, fixed)


class MemoRange(NamedTuple):
    """What marks the value of a `memoized` function: its argument, and the ends of that argument's range."""

    k: Symbol
    low: Symbol
    high: Symbol


class Table(Traced):
    """A one-dimensional array: an operand of the program, or else the fixed array `data`."""

    __slots__ = ("symbol",)

    def __init__(self, letter: str, data: Any = None) -> None:
        self.symbol = Symbol(Op.INPUT if data is None else Op.TABLE, (), "table " + letter, data)

    @property
    def size(self) -> Symbol:
        return Symbol(Op.SIZE, (self.symbol,), "i")

    def __getitem__(self, index: Any) -> Symbol:
        if isinstance(index, slice | tuple) or (isinstance(index, int) and index < 0):
            raise Untraceable("it slices a table, or indexes it from its end")
        return self.held(_select(index < 0, index + self.size, index) if type_of(index) == "i" else index)

    def held(self, index: Any) -> Symbol:
        """Return the entry at an index that is first held within the table."""
        held = math.minimum(math.maximum(convert(index, "i"), 0), self.size - 1)
        return Symbol(Op.LOOKUP, (self.symbol, held), self.symbol.type[-1])

    def __len__(self) -> NoReturn:
        raise Untraceable("it takes len() of a table; use table.size")

    __iter__, __array__ = Symbol.__iter__, Symbol.__array__

    def iterate(self, step: Callable[..., Any], going: Any, state: tuple[Any, ...], *fixed: Any) -> Any:
        return _iterate(step, going, state, fixed)


def ancestors(results: Iterable[Symbol], since: int = 0) -> list[Symbol]:
    """Return these symbols and those that they depend on, oldest first. Any older than `since` counts as a leaf."""
    found: dict[int, Symbol] = {}
    pending = list(results)
    while pending:
        symbol = pending.pop()
        if symbol.serial not in found:
            found[symbol.serial] = symbol
            pending.extend(symbol.operands if symbol.serial >= since else ())
    return [found[serial] for serial in sorted(found)]


def substituted(
    results: Sequence[Symbol], replacements: Mapping[int, Symbol], anew: Container[int] = ()
) -> list[Symbol]:
    """Return the results with some symbols replaced, and others made `anew`. Both are given by their serials."""
    replaced = dict(replacements)
    for each in ancestors(results):
        changes = each.serial in anew or any(operand.serial in replaced for operand in each.operands)
        if changes and each.serial not in replaced:
            operands = tuple(replaced.get(operand.serial, operand) for operand in each.operands)
            replaced[each.serial] = Symbol(each.operation, operands, each.type, each.data)
    return [replaced.get(each.serial, each) for each in results]


def _iterate(
    step: Callable[..., Any], going: Any, state: tuple[Any, ...], fixed: tuple[Any, ...], likely: bool = False
) -> Any:
    """Record a loop. Its operands are the condition, the first state, and what the body takes from outside."""
    first = [as_symbol(value) for value in state]
    began = next(_serials)
    current = [Symbol(Op.INPUT, (), value.type) for value in first]
    with in_a_loop():
        stepped, again = step(*current, *fixed)
    if any(type_of(new) == "f" != old.type for new, old in zip(stepped, first, strict=True)):
        raise NotBranchFree("a part of iterate's state starts as an integer and becomes a float. Start it at 0.0.")
    results = [
        convert(again, "b"),
        *(convert(new, old.type) for new, old in zip(stepped, first, strict=True)),
    ]

    outside = [each for each in ancestors(results, began) if each.serial < began and each.operation != Op.CONSTANT]
    loop = Symbol(Op.LOOP, (convert(going, "b"), *first, *outside), "state", ([*current, *outside], results, likely))
    return tuple(Symbol(Op.PART, (loop,), value.type, k) for k, value in enumerate(first))


def only_if(
    condition: Any, compute: Callable[[], tuple[Any, ...]], otherwise: tuple[Any, ...], likely: bool = True
) -> Any:
    """Return `compute()` where a condition holds, and `otherwise` elsewhere. Compiled code skips it if it can."""
    if not isinstance(condition, Symbol):
        return compute() if condition else otherwise
    return _iterate(lambda *_: (compute(), False), condition, otherwise, (), likely)


def inline(emit: Callable[..., Sequence[Any]], operands: Sequence[Any], letters: str) -> list[Symbol]:
    """Record a step that writes its own code: `emit(builder, *words)` returns a word for each type letter."""
    step = Symbol(Op.INLINE, tuple(map(as_symbol, operands)), letters, emit)
    return [Symbol(Op.PART, (step,), letter, k) for k, letter in enumerate(letters)]


def to_int64_checked(value: Symbol) -> tuple[Symbol, Symbol]:
    """Return a number as int64, and whether it is whole and fits. What doesn't fit becomes 0."""
    if value.type != "f":
        converted = convert(value, "i")
        return converted, converted >= 0 if value.type == "u" else convert(True, "b")
    fits = abs(value) < 2.0**63
    return Symbol(Op.CONVERT, (_select(fits, value, 0.0),), "i"), fits & (value == math.floor(value))


_UFUNCS: dict[str, Callable[..., Symbol]] = {
    "add": _add, "subtract": _subtract, "multiply": _multiply, "divide": _divide, "power": _power,
    "floor_divide": _floor_divide, "remainder": _remainder, "negative": operator.neg, "absolute": abs,
    "fabs": abs, "invert": operator.invert, "bitwise_and": _and, "bitwise_or": _or, "bitwise_xor": _xor,
    "left_shift": _left, "right_shift": _right,
    "minimum": lambda a, b: math.where(b != b, b, math.minimum(a, b)),
    "maximum": lambda a, b: math.where(b != b, b, math.maximum(a, b)),
    **{name: getattr(math, name) for name in _REPLACED},
    "less": lambda a, b: _compare(Op.LT, a, b),
    "less_equal": lambda a, b: _compare(Op.LE, a, b),
    "greater": lambda a, b: _compare(Op.LT, b, a),
    "greater_equal": lambda a, b: _compare(Op.LE, b, a),
    "equal": lambda a, b: _compare(Op.EQ, a, b),
    "not_equal": lambda a, b: _compare(Op.NE, a, b),
    "logical_and": lambda a, b: _apply(Op.AND, "b", a, b),
    "logical_or": lambda a, b: _apply(Op.OR, "b", a, b),
    "logical_not": lambda a: ~convert(a, "b"),
    "isfinite": lambda a: abs(convert(a, "f")) < np.inf,
    "isnan": lambda a: a != a,
    "square": lambda a: a * a,
    "sqrt": lambda a: _apply(Op.SQRT, "f", a),
    "floor": lambda a: _apply(Op.FLOOR, "f", a),
    "ceil": lambda a: -_apply(Op.FLOOR, "f", -convert(a, "f")),
}  # fmt: skip

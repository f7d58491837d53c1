"""NumPy's `integers`: any integer type, with or without the upper end."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from varieties.engine.vector.compiled_attempts import LARGE
from varieties.errors import ParameterError
from varieties.generator.conventions import read_dtype
from varieties.generator.routes import INTEGERS
from varieties.sampling.functions import sample
from varieties.stream import Stream
from varieties.validation.intervals import show
from varieties.validation.reading import as_numbers

if TYPE_CHECKING:
    from varieties.validation.counts import Size


class _Integers(NamedTuple):
    """An integer type, and the least `low` and greatest `high` that `INTEGERS` takes for it."""

    kind: type
    scalar: Callable[[int], int | np.integer | np.bool_]
    least: int
    beyond: int


def _integer_types() -> dict[object, _Integers]:
    """Return the usual spellings of each dtype. Adding to a NumPy zero is the quickest way to a NumPy scalar."""
    found: dict[object, _Integers] = {bool: _Integers(bool, bool, 0, 2), int: _Integers(np.int64, int, -(2**63), 2**63)}
    for kind in (np.int8, np.int16, np.int32, np.int64, np.uint8, np.uint16, np.uint32, np.uint64):
        info = _Integers(kind, kind(0).__add__, int(np.iinfo(kind).min), min(int(np.iinfo(kind).max) + 1, 2**63))
        if kind is not np.uint64:  # its values are drawn with an offset
            found |= dict.fromkeys((kind, np.dtype(kind), kind.__name__), info)
    return found | dict.fromkeys((np.bool_, np.dtype(bool), "bool"), _Integers(bool, np.bool_, 0, 2))


_TYPES = _integer_types()
_WHOLE = frozenset((int, *(np.dtype(letter).type for letter in np.typecodes["AllInteger"])))


def integers(
    stream: Stream, method: str | None, size: Size, low: Any, high: Any, dtype: DTypeLike, endpoint: bool
) -> Any:
    """Draw integers of any type."""
    try:
        kind, scalar, least, beyond = _TYPES[dtype]
    except (KeyError, TypeError):
        return _any_integers(stream, method, size, low, high, dtype, endpoint)
    if type(low) is not int or type(high) is not int:
        if type(low) in _WHOLE and type(high) in _WHOLE:
            return integers(stream, method, size, int(low), int(high), dtype, endpoint)
        if kind is np.int64 and _is_small(low) and _is_small(high):
            with contextlib.suppress(ParameterError):  # the other way words the error in NumPy's terms
                values = INTEGERS.draw(stream, method, size, None, low, np.add(high, 1) if endpoint else high)
                return values if isinstance(values, np.ndarray) else scalar(values)
    elif least <= low < (stop := high + 1 if endpoint else high) <= beyond:
        if size is not None and kind is not np.int64 and _is_large(size):
            return sample("integers", low=low, high=stop, size=size, dtype=kind, method=method, rng=stream)
        values = INTEGERS.draw(stream, method, size, None, low, stop)
        return scalar(values) if size is None else values if kind is np.int64 else values.astype(kind)
    return _any_integers(stream, method, size, low, high, dtype, endpoint)


def _is_large(size: Size) -> bool:
    """Whether a size is plain, and so large that its values are best converted as they are drawn."""
    if type(size) is tuple:
        return all(type(each) is int for each in size) and math.prod(size) >= LARGE
    return type(size) is int and size >= LARGE


def _is_small(end: ArrayLike) -> bool:
    """Whether an end is made of integers that can't wrap when 1 is added."""
    if type(end) is list:
        return all(type(each) is int and abs(each) < 2**62 for each in end)
    if type(end) is np.ndarray:
        return end.dtype == np.int64 and end.size > 0 and end.item(end.argmax()) < 2**62
    return type(end) is int and abs(end) < 2**62


def _any_integers(
    stream: Stream, method: str | None, size: Size, low: ArrayLike, high: ArrayLike, dtype: DTypeLike, endpoint: bool
) -> Any:
    """Integers of uint64 are drawn as int64, less 2**63."""
    wanted = read_dtype(dtype, "iub", "an integer type or bool")
    if size is not None and not np.prod(size):
        return np.empty(size, wanted)
    least, most = (0, 1) if wanted.kind == "b" else (np.iinfo(wanted).min, np.iinfo(wanted).max)
    low, last = _exact(low), _exact(high) - (0 if endpoint else 1)
    if np.any(low < least) or np.any(last > most):
        raise ParameterError(
            f"integers: {wanted} holds {least} to {most}, got {show(low)} to {show(last)}. Use a wider dtype."
        )
    if np.any(low > last):
        broken = ("high < 0", "low > high") if endpoint else ("high <= 0", "low >= high")
        raise ParameterError(
            f"integers: the range is empty, since {broken[bool(np.any(low))]}: got {show(low)} and {show(high)}."
        )
    offset = 2**63 if wanted == np.uint64 else 0
    low, last = (np.asarray(np.asarray(end, object) - offset if offset else end, np.int64) for end in (low, last))
    values = np.asarray(sample("integers", low=low, high=last, endpoint=True, rng=stream, method=method, size=size))
    values = np.asarray(values.view(np.uint64) ^ np.uint64(offset) if offset else values).astype(wanted, copy=False)
    if size is not None or values.ndim:
        return values
    return values.item() if dtype is int or dtype is bool else values[()]


def _exact(end: ArrayLike) -> Any:
    """Return an end of a range as integers on which subtracting 1 can't wrap. NumPy cuts floats towards 0."""
    if isinstance(end, int | np.integer):
        return int(end)
    array = as_numbers("integers", "each end", end)
    if array.dtype.kind == "f" and not np.isfinite(array).all():
        raise ParameterError(f"integers: needs finite ends, got {show(array)}.")
    if np.all(np.abs(array.astype(np.float64)) < 2.0**62):
        return array.astype(np.int64)
    return np.frompyfunc(int, 1, 1)(np.asarray(end, object))

"""Reading a user's numbers, counts and choices. An error names the function that was given them, its `owner`."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import Any, SupportsFloat, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from varieties.errors import ParameterError
from varieties.validation.counts import MOST_EXACT, whole_number
from varieties.validation.intervals import Interval, complaint, show
from varieties.validation.names import canonical, unknown

Numbers: TypeAlias = "ArrayLike | SupportsFloat | Sequence[object]"
"""What `as_numbers` reads: whatever NumPy makes an array of, and also fractions and decimals."""

Bounds: TypeAlias = "Sequence[Numbers | None] | NDArray[np.generic] | None"
"""What `truncate` may be: a pair (low, high), with None for no bound."""

REAL, NON_NEGATIVE, POSITIVE = Interval(), Interval(0, None), Interval(0, None, open=True)
PROPER_FRACTION = Interval(0, 1, open=True)

MOST_PADDED_BYTES = 2**24
STRING_BYTES = 57
"""What a Python string and a pointer to it take, apart from the characters."""


def as_numbers(owner: str, name: str, value: object) -> Any:
    """Return a user's number or array as an array of integers or floats, or refuse it."""
    try:
        if hasattr(value, "mask") and isinstance(value, np.ndarray) and np.ma.is_masked(value):
            raise ValueError
        array = np.asarray(value)
        if array.dtype == object and not any(isinstance(each, str | bytes | None) for each in array.flat):
            array = array.astype(np.float64)  # fractions, decimals and very large integers
    except (TypeError, ValueError, OverflowError):
        array = None
    if array is None or array.dtype.kind not in "fiub":
        text = repr(value)
        raise ParameterError(
            f"{owner}: {name} must be a real number or a rectangular array of them, "
            f"got {text if len(text) < 80 else text[:76] + ' ...'}."
        )
    return array.astype({"b": np.int64, "f": np.float64}.get(array.dtype.kind, array.dtype), copy=False)


def text_array(texts: Sequence[str]) -> NDArray[np.str_ | np.object_]:
    """Return an array of NumPy's fixed-width text, or of Python strings if one long text would make that huge."""
    padded = 4 * len(texts) * max(map(len, texts), default=0)
    is_wasteful = padded > max(MOST_PADDED_BYTES, STRING_BYTES * len(texts) + sum(map(len, texts)))
    return np.array(texts, object if is_wasteful else str)


def read_array(owner: str, name: str, value: object, domain: Interval = REAL) -> NDArray[Any]:
    """Return an array whose entries are all in a domain."""
    array = as_numbers(owner, name, value)
    if (holds := domain.holds(array)) is not True:
        raise ParameterError(f"{owner}: {complaint(name, domain, array, holds)}.")
    return array


def read_number(owner: str, name: str, value: object, domain: Interval = REAL) -> float:
    """Return one number of a domain."""
    array = read_array(owner, name, value, domain)
    if array.ndim:
        raise ParameterError(f"{owner}: {name} must be one number, got {show(array)}.")
    return float(array)


def read_count(owner: str, name: str, value: object, least: int = 0, greatest: float = MOST_EXACT) -> int:
    """Return a whole number as Python's integer. A float counts only while it is exact, as 1e6 is."""
    count = whole_number(f"{owner}: {name}", value, least, greatest)
    if count > MOST_EXACT and np.asarray(value).dtype.kind == "f":
        raise ParameterError(f"{owner}: the float {value!r} is too large to be exact. Give {name} as an integer.")
    return count


def read_choice(owner: str, kind: str, name: object, known: Collection[str]) -> str:
    """Return the known name that a user's spelling stands for."""
    for each in known:
        if isinstance(name, str) and canonical(each) == canonical(name):
            return each
    raise unknown(kind, name, known, owner)


def require_function(owner: str, name: str, value: object) -> None:
    """Refuse what can't be called."""
    if not callable(value):
        raise ParameterError(f"{owner}: {name} must be a function, got {show(value):.80}.")

"""The array that a draw fills: its shape and type, checked before any value is made."""

from __future__ import annotations

import contextlib
import math
import os
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from varieties.errors import ParameterError
from varieties.laws import Law
from varieties.validation.counts import whole_number
from varieties.validation.intervals import show

FLOAT64, INT64 = np.dtype(np.float64), np.dtype(np.int64)


def shape_of(law: Law, size: Any, out: object) -> tuple[int, ...]:
    """Return the shape of the draw, without the axes of one value."""
    if size is None:
        shape = law.batch_shape
    elif type(size) is int and size >= 0:
        shape = (size,)
    else:
        listed = isinstance(size, tuple | list) or (isinstance(size, np.ndarray) and size.ndim)
        shape = tuple(whole_number("size", each) for each in (size if listed else [size]))
    if out is not None:
        if not isinstance(out, np.ndarray) or not out.flags.writeable:
            raise ParameterError(f"out must be a NumPy array that can be written to, got a {_description(out)}.")
        if size is None:
            shape = out.shape[: max(out.ndim - len(law.value_shape), 0)]
        if out.shape != shape + law.value_shape:
            raise ParameterError(f"out must have shape {shape + law.value_shape} for this draw, got {out.shape}.")
    law.require_fit(shape)
    return shape


def _description(out: object) -> str:
    return "read-only one" if isinstance(out, np.ndarray) else type(out).__name__


def dtype_of(law: Law, dtype: DTypeLike | None, out: Any) -> np.dtype[np.generic]:
    """Return the type of the result."""
    name, labels = law.distribution.name, law.labels
    own = labels.dtype if labels is not None else INT64 if law.discrete else FLOAT64
    if dtype is None and out is None:
        return own
    try:
        wanted = np.dtype(out.dtype if dtype is None else dtype)
    except (TypeError, ValueError):
        raise ParameterError(f"dtype must be a NumPy type such as float32 or int16, got {dtype!r}.") from None
    if out is not None and wanted != out.dtype:
        raise ParameterError(f"dtype is {wanted}, but out holds {out.dtype}. Leave dtype out.")
    is_float = wanted.kind == "f" and wanted.itemsize in (4, 8)
    if wanted == own or (own.kind in "iuf" and is_float) or (own.kind in "iu" and wanted.kind in "iub"):
        return wanted
    choices = {"f": "float64 or float32", "i": "an integer type, float64 or float32"}.get(own.kind, str(own))
    raise ParameterError(f"{name}: dtype must be {choices}, got {wanted}.")


def memory_limit() -> float:
    """Return the bytes of memory that this process could have at best."""
    limits = [math.inf]
    with contextlib.suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with contextlib.suppress(ValueError, OSError):
            limits.append(int(Path("/sys/fs/cgroup", name).read_text()))
    return min(limits)


def allocate(shape: tuple[int, ...], dtype: np.dtype[np.generic]) -> NDArray[Any]:
    """Return an empty array, or refuse at once: the system may promise memory that it doesn't have."""
    needed = math.prod(shape) * dtype.itemsize
    try:
        if needed < 2**27 or needed <= memory_limit():
            return np.empty(shape, dtype)
    except MemoryError:
        pass
    except ValueError as error:
        raise ParameterError(f"NumPy can't make an array of shape {shape}: {error} Use a smaller size.") from None
    raise ParameterError(
        f"An array of shape {shape} needs {min(needed, 10**300) / 2**30:.3g} GiB, which doesn't fit in memory. "
        "Draw it in pieces, from one Stream or with start=, or write it to a file with the command."
    )


def narrowed(law: Law, values: NDArray[Any], dtype: np.dtype[Any]) -> NDArray[Any]:
    """Convert a chunk's values. No integer wraps, and no float rounds out of the support."""
    if values.dtype == dtype:
        return values
    with np.errstate(all="ignore"):
        result = values.astype(dtype)
    if values.dtype.kind != "f":
        kept = result.astype(values.dtype) == values if dtype.kind == "f" else result == values
    else:
        support, (low, high) = law.support, law.truncate or (-np.inf, np.inf)
        least, greatest = np.maximum(support.least, low), np.minimum(support.greatest, high)
        # Two reductions settle the usual case. NaN and infinities fail them.
        if np.all((float(result.min()) >= least) & (float(result.max()) <= greatest)):
            return result
        if (kept := np.isfinite(result)).all():
            return _held_between(result, least, greatest)
    if not kept.all():
        raise ParameterError(
            f"{law.distribution.name}: the value {show(values[~kept][0])} doesn't fit in {dtype}. Use a wider dtype."
        )
    return result


def _held_between(
    result: NDArray[Any], least: float | NDArray[np.float64], greatest: float | NDArray[np.float64]
) -> NDArray[np.floating]:
    narrow = result.dtype.type
    with np.errstate(all="ignore"):
        bottom, top = narrow(least), narrow(greatest)
        bottom = np.where(bottom < least, np.nextafter(bottom, narrow(np.inf)), bottom)
        top = np.where(top > greatest, np.nextafter(top, narrow(-np.inf)), top)
    empty = bottom > top  # a support narrower than the type's spacing: the nearest number is the best there is
    return np.clip(result, np.where(empty, narrow(-np.inf), bottom), np.where(empty, narrow(np.inf), top), out=result)

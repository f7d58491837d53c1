"""NumPy's `choice`, `shuffle`, `permutation` and `permuted`, on our arrangements."""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_index
from numpy.typing import ArrayLike, NDArray

from varieties.engine.calls.script_entries import MOST_NUMBERS
from varieties.engine.passes import swaps
from varieties.errors import ParameterError
from varieties.generator.conventions import WrongType
from varieties.generator.routes import INTEGERS
from varieties.generator.vectors import ARRIVAL_TIMES, CATEGORICAL, PERMUTATION, SHUFFLE, SUBSET, probabilities
from varieties.sampling import arrangements
from varieties.stream import Stream
from varieties.validation.counts import Size, shape_from
from varieties.validation.intervals import show

TOLERANCE = math.sqrt(np.finfo(np.float64).eps)

MOST_SORTED = 2048
"""A weighted subset of more items is quicker in the ordinary way, which doesn't sort them all."""


def tolerance_of(dtype: np.dtype[Any] | None) -> float:
    """Return how far NumPy lets probabilities of this type be from a sum of 1."""
    return (
        math.sqrt(np.finfo(dtype).eps) if dtype is not None and dtype.kind == "f" and dtype.itemsize < 8 else TOLERANCE
    )


def choice(
    stream: Stream, method: str | None, a: Any, size: Size, replace: bool, p: ArrayLike | None, axis: int
) -> Any:
    items = None if type(a) is int else np.asarray(a)
    if items is not None and not items.ndim:
        if not isinstance(a := items.item(), int):
            raise ParameterError(f"choice: a must be a sequence or an integer, got {a!r}.")
        items = None
    count = a if items is None else items.shape[normalize_axis_index(axis, items.ndim)]
    shape = () if size is None else (size,) if type(size) is int and size >= 0 else shape_from(size)
    wanted, tolerance = math.prod(shape), TOLERANCE
    if p is not None:
        p = p if type(p) is np.ndarray else np.asarray(p)
        tolerance = tolerance_of(p.dtype)
    if count <= 0 and wanted:
        raise ParameterError(f"choice: there is nothing to choose from in {show(a)}.")

    flat = None if size is None else wanted
    if not wanted:
        picks: Any = np.empty(0, np.int64) if p is None else probabilities(count, p, tolerance)[:0].astype(np.int64)
    elif replace and p is None:
        picks = INTEGERS.draw(stream, method, flat, None, 0, count)
    elif replace:
        picks = CATEGORICAL.draw(stream, method, flat, count, p, tolerance)
    elif p is None:
        picks = SUBSET.draw(stream, None, None, count, wanted)
    elif count <= MOST_SORTED:
        picks = ARRIVAL_TIMES.draw(stream, None, None, count, wanted, p, tolerance).argsort(kind="stable")[:wanted]
    else:
        picks = arrangements.weighted_indices(
            probabilities(count, p, tolerance).astype(np.float64, copy=False), wanted, None, stream, None
        )

    if size is None:
        pick = picks if replace else picks.item()
        return pick if items is None else items.take(pick, axis)
    if items is None:
        return picks.reshape(shape)
    taken = items.take(picks, axis)  # a flat index keeps an object array's items whole
    axis %= items.ndim
    return taken.reshape(items.shape[:axis] + shape + items.shape[axis + 1 :])


def permutation(stream: Stream, x: ArrayLike, axis: int) -> NDArray[np.generic]:
    if isinstance(x, int | np.integer):
        return PERMUTATION.draw(stream, None, None, max(int(x), 0))
    array = np.asarray(x)
    axis = normalize_axis_index(axis, array.ndim)
    if array.ndim == 1 and len(array) > MOST_NUMBERS:
        return arrangements.permutation(array, rng=stream)
    return array.take(PERMUTATION.draw(stream, None, None, array.shape[axis]), axis)


def shuffle(stream: Stream, x: Any, axis: int) -> None:
    if not axis and (type(x) is list or (type(x) is np.ndarray and x.ndim and x.flags.writeable)):
        SHUFFLE.draw(stream, None, None, x)
    elif isinstance(x, np.ndarray) and x.ndim:
        if not x.flags.writeable:
            raise ParameterError("shuffle: the array is read-only. Use permutation, which makes a copy.")
        axis = normalize_axis_index(axis, x.ndim) if axis else 0
        x[...] = x.take(PERMUTATION.draw(stream, None, None, x.shape[axis]), axis)
    elif not (hasattr(x, "__setitem__") and hasattr(x, "__len__")) or isinstance(x, np.ndarray):
        raise WrongType(f"shuffle: needs a list or an array with an axis, got {x!r:.40}. Try permutation.")
    elif axis:
        raise NotImplementedError("shuffle: axis works only on arrays.")
    else:
        if not isinstance(x, Sequence):
            message = (
                f"shuffle: a {type(x).__name__} is not a Sequence, so its items may end up repeated. Use permutation."
            )
            warnings.warn(message, UserWarning, stacklevel=3)
        old = [x[k] for k in range(len(x))]
        for k, source in enumerate(PERMUTATION.draw(stream, None, None, len(old)).tolist()):
            x[k] = old[source]


def permuted(stream: Stream, x: ArrayLike, axis: int | None, out: NDArray[np.generic] | None) -> NDArray[np.generic]:
    array = np.asarray(x)
    if out is not None and not isinstance(out, np.ndarray):
        raise WrongType(f"permuted: out must be an array, got {type(out).__name__}.")
    if out is not None and out.shape != array.shape:
        raise ParameterError(f"permuted: out must have the same shape as x, {array.shape}; got {out.shape}.")
    if axis is None:
        result = permutation(stream, array.ravel(), 0).reshape(array.shape)
    else:
        rows = np.moveaxis(array, axis, -1)
        if swaps.can_swap(rows) and rows.size:
            shuffled = np.empty(rows.shape, rows.dtype)
            arrangements.shuffle_rows(shuffled.reshape(flat := (-1, rows.shape[-1])), rows.reshape(flat), stream)
        else:
            orders = arrangements.permutation(rows.shape[-1], size=rows.shape[:-1], rng=stream)
            shuffled = np.take_along_axis(rows, orders, -1)
        result = np.moveaxis(shuffled, -1, axis)
    if out is None:
        return result
    np.copyto(out, result, casting="safe")
    return out

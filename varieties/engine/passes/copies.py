"""Copying a matrix whose columns are contiguous to one whose rows are, which NumPy does an entry per cache line."""

import functools
from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray

from varieties.engine.native import jit
from varieties.engine.native.builder import Builder
from varieties.engine.runtime.tiers import Meter, native_price

LINE = 8
"""The words in a cache line. So many rows are filled side by side."""

AHEAD = 64
"""The processor doesn't foresee strides beyond a page, so the line of a column so far on is prefetched."""

LEAST_ENTRIES, SECONDS_AN_ENTRY = 2**14, 1e-9

_meter = Meter("Transposing")


def copy(out: NDArray[Any], values: NDArray[Any]) -> None:
    """Do `out[...] = values`, for arrays that don't overlap."""
    if (
        out.size >= LEAST_ENTRIES
        and (out.ndim, out.shape, out.dtype) == (2, values.shape, values.dtype)
        and out.dtype.kind in "iuf"
        and out.itemsize == out.strides[1] == values.strides[0] == 8
        and len(out) >= LINE
        and _meter.compiles(SECONDS_AN_ENTRY * out.size, native_price)
    ):
        strides = map(jit.word_of, (out.strides[0], values.strides[1]))
        _compiled()(jit.pack([jit.address_of(out), jit.address_of(values), *strides, out.shape[1]]), len(out))
    else:
        out[...] = values


@functools.cache
def _compiled() -> Callable[[bytes, int], int]:
    builder = Builder(2)
    words, rows = builder.arguments
    out, values, row_stride, column_stride, columns = (words[k] for k in range(5))
    with builder.for_range(rows, LINE) as next_row:
        first = next_row.min(rows - LINE)  # the last rows overlap those before them
        targets = [out + (first + k) * row_stride for k in range(LINE)]
        with builder.for_range(columns) as j:
            column = values.offset(first) + j * column_stride
            builder.prefetch((column + column_stride * AHEAD).pointer(LINE - 1))
            for k, target in enumerate(targets):
                target[j] = column[k]
    builder.ret(0)
    return jit.callable_at(jit.load(builder.text()))

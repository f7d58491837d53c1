"""A data set as the writers see it: columns of known types, and a way to draw any range of rows."""

from __future__ import annotations

import functools
import math
import os
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from varieties.data.labels import stored_labels
from varieties.errors import ParameterError
from varieties.laws import Law
from varieties.plans import outputs
from varieties.plans.chunks import Rng, draw, supply_for

BLOCK_BYTES = 2**24
"""About how much of a data set is in memory at a time."""

FIRST_ROWS = 1024
"""The most rows in the first block, which is small so that a refusal or `| head` is quick."""

Block: TypeAlias = list[NDArray[Any]]
"""Some rows: an array for each column, with an axis for the rows and one for the column's names."""


@dataclass(frozen=True)
class Column:
    """The values of one law, which take several names in a file if each is a vector or a matrix.

    Attributes:
        names: A name for each number of a row.
        dtype: The type of the values in a block: float64 (all finite), int64, bool or datetime64.
        labels: If there are any, a block holds indices into them. That way each is formatted only once.
            They have one of the types above or are text, and a masked one is a null.
        nullable: Whether a block may be a masked array, whose masked values are nulls.
    """

    names: Sequence[str]
    dtype: np.dtype[np.generic]
    labels: NDArray[Any] | None = None
    nullable: bool = False

    @staticmethod
    def of(law: Law, names: Sequence[str]) -> Column:
        labels = None if law.labels is None else stored_labels(law.labels)
        return Column(names, outputs.INT64 if law.discrete else outputs.FLOAT64, labels)

    @property
    def final_dtype(self) -> np.dtype[np.generic]:
        return self.dtype if self.labels is None else self.labels.dtype

    @property
    def has_nulls(self) -> bool:
        """Whether `final` may return a masked array."""
        return self.nullable or hasattr(self.labels, "mask")

    @functools.cached_property
    def fixed_dtype(self) -> np.dtype[np.generic]:
        """The final type, with text at the width of the longest label."""
        if self.labels is None or self.labels.dtype.kind != "O":
            return self.final_dtype
        return np.dtype(f"U{max(1, *(len(each or '') for each in self.labels.tolist()))}")

    @property
    def row_bytes(self) -> int:
        """The most memory that a row takes, as indices or as labels."""
        return len(self.names) * max(self.fixed_dtype.itemsize, 8)

    def final(self, values: NDArray[Any]) -> NDArray[Any]:
        """Return a block's values as the user sees them."""
        if self.labels is None:
            return values
        if not hasattr(values, "mask"):
            return self.labels[values]
        return np.ma.masked_where(np.ma.getmaskarray(values), self.labels[np.ma.filled(values, 0)])


@dataclass(frozen=True)
class Dataset:
    """What is to be written.

    Attributes:
        columns: In the file's order.
        rows: Which rows.
        draw: Returns the block of a range of rows. The writers ask for each once, in order.
        row_shape: If the data set is one array, the shape of a row, which npy keeps.
        manifest: Returns the pinned model, which Parquet carries.
    """

    columns: Sequence[Column]
    rows: range
    draw: Callable[[range], Block]
    row_shape: tuple[int, ...] | None = None
    manifest: Callable[[], str] | None = None

    @property
    def count(self) -> int:
        return self.rows.stop - self.rows.start  # len() stops at 2**63

    @functools.cached_property
    def names(self) -> list[str]:
        return [name for column in self.columns for name in column.names]

    def blocks(self) -> Iterator[Block]:
        """Yield all the rows, in at least one block."""
        row_bytes = sum(column.row_bytes for column in self.columns)
        most = max(BLOCK_BYTES // row_bytes // 2 * 2, 2)  # even, so that no pair of a source's values is parted
        first, step = self.rows.start, min(FIRST_ROWS, most)
        while True:
            stop = min(first + step, self.rows.stop)
            yield self.draw(range(first, stop))
            first, step = stop, min(64 * step, most)
            if first == self.rows.stop:
                return


def fresh_seed() -> int:
    """Return a seed that fits a signed 64-bit integer, as TOML and most other programs need."""
    return int.from_bytes(os.urandom(8)) >> 1


def numbered(name: str, shape: tuple[int, ...]) -> list[str]:
    """Return name_1, name_2 and so on for a vector, name_1_1 and so on for a matrix, and the name for a number."""
    return ["_".join([name, *(str(k + 1) for k in index)]) for index in np.ndindex(shape)]


def draw_rows(law: Law, shape: tuple[int, ...], rng: Rng, start: int | None, threads: int | None) -> NDArray[Any]:
    """Draw as `vr.sample` does, but with indices for labels, and with the axes after the first joined."""
    width = math.prod(shape[1:] + law.value_shape)
    if law.labels is None:
        return draw(law, shape, rng, start, None, None, threads)[0].reshape(shape[0], width)
    indices = outputs.allocate((math.prod(shape), *law.value_shape), outputs.INT64)
    if len(indices):
        law.method.prepare(law.arguments)
        law.fill(indices, supply_for(rng, start, len(indices)), shape, 0)
    return indices.reshape(shape[0], width)


def shard_rows(count: int, shard: str | tuple[int, int] | None) -> range:
    """Return the rows of share k of n, counted from 1, given as `"k/n"` or `(k, n)`. The shares differ by at most 1."""
    if shard is None:
        return range(count)
    text = "/".join(map(str, shard)) if isinstance(shard, tuple) else str(shard)
    match = re.fullmatch(r"\s*(\d{1,30})\s*/\s*(\d{1,30})\s*", text)
    if not match or not 1 <= int(match[1]) <= int(match[2]):
        raise ParameterError(f"A shard is K/N with 1 <= K <= N, such as 3/16; got {text!r}. Shards count from 1.")
    number, shards = int(match[1]), int(match[2])
    return range(count * (number - 1) // shards, count * number // shards)

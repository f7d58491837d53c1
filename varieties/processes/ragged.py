"""Rows of different lengths, as runs that end at different times leave them."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from varieties.plans import outputs


class Ragged:
    """Rows laid end to end along the first axis of `flat`."""

    def __init__(self, flat: NDArray[Any], lengths: NDArray[np.int64]) -> None:
        self.flat, self.lengths = flat, lengths
        self.starts = np.cumsum(lengths) - lengths

    def __getitem__(self, row: int) -> NDArray[Any]:
        return self.flat[self.starts[row] : self.starts[row] + self.lengths[row]]

    @property
    def rows(self) -> NDArray[np.intp]:
        """The row of each entry."""
        return np.repeat(np.arange(len(self.lengths)), self.lengths)

    @property
    def last(self) -> NDArray[Any]:
        """The last entry of each row. No row may be empty."""
        return self.flat[self.starts + self.lengths - 1]

    def padded(self, fill: float | None = None) -> NDArray[Any]:
        """Return a rectangular array, in which short rows go on with `fill`, or else with their last entry."""
        width = int(self.lengths.max())
        shape = (len(self.lengths), width, *self.flat.shape[1:])
        if width == self.lengths.min():
            return self.flat.reshape(shape)
        out = outputs.allocate(shape, self.flat.dtype)
        out[:] = self.last[:, None] if fill is None else fill
        out[leading(self.lengths, width)] = self.flat
        return out


def leading(counts: NDArray[np.integer], width: int) -> NDArray[np.bool_]:
    """Return the mask of the first `counts[i]` places of each row."""
    return np.arange(width) < counts[:, None]


class Collector:
    """Gathers rows block by block. Each entry of a row has the shape `entry`."""

    def __init__(self, rows: int, entry: tuple[int, ...] = ()) -> None:
        self.lengths, self._entry = np.zeros(rows, np.int64), entry
        self._pieces: list[tuple[NDArray[Any], ...]] = []

    def add(self, rows: NDArray[np.intp], block: NDArray[Any], kept: NDArray[np.bool_] | None = None) -> None:
        """Append to some rows the entries of a block, or those that a mask keeps."""
        counts = np.full(len(rows), block.shape[1]) if kept is None else kept.sum(axis=1)
        entries = block.flatten() if kept is None else block[kept]
        self._pieces.append((rows, self.lengths[rows], counts, entries.reshape(-1, *self._entry)))
        self.lengths[rows] += counts

    def finish(self) -> Ragged:
        """Return the rows."""
        dtype = np.result_type(*{piece[-1].dtype for piece in self._pieces}) if self._pieces else np.float64
        ragged = Ragged(np.empty((self.lengths.sum(), *self._entry), dtype), self.lengths)
        while self._pieces:
            rows, offsets, counts, values = self._pieces.pop()
            shifts = ragged.starts[rows] + offsets - (np.cumsum(counts) - counts)
            ragged.flat[np.repeat(shifts, counts) + np.arange(len(values))] = values
        return ragged

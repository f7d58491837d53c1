"""Sharing a total among cells, given a way to draw the share of the first of two."""

from collections.abc import Callable
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

import varieties as vr

Counts = NDArray[np.int64]
Split = Callable[[vr.Batch, Counts, NDArray[Any], NDArray[Any]], Counts]
"""Takes rng, rows of totals, and the sizes of the two parts of each. It returns the first parts' shares."""


def _layout(shape: tuple[int, ...]) -> Literal["C", "F"]:
    """Return the order in which the longer axis is contiguous. NumPy is slow along many short rows."""
    return "F" if shape[0] > shape[-1] else "C"


def halving_tree(sizes: NDArray[Any]) -> list[NDArray[Any]]:
    """Return the sizes at each level of a binary tree, from below the root to the leaves."""
    levels, sizes = [], np.asarray(sizes, order=_layout(sizes.shape))
    while (width := sizes.shape[-1]) > 1:
        levels.append(sizes)
        sizes = sizes[..., ::2].copy("K")
        sizes[..., : width // 2] += levels[-1][..., 1::2]
    return levels[::-1]


def by_halves(rng: vr.Batch, total: Any, tree: list[NDArray[Any]], split: Split) -> Counts:
    """Split every node of a level at once, so that d cells take log2(d) calls."""
    counts = np.broadcast_to(total, len(rng))[:, None]
    for sizes in tree:
        pairs = sizes.shape[-1] // 2
        first = split(rng, counts[:, :pairs], sizes[..., : 2 * pairs : 2], sizes[..., 1::2])
        finer = np.empty(shape := (len(rng), sizes.shape[-1]), np.int64, _layout(shape))
        finer[:, -1] = counts[:, -1]  # a last node without a partner keeps its count
        finer[:, : 2 * pairs : 2] = first
        np.subtract(counts[:, :pairs], finer[:, : 2 * pairs : 2], out=finer[:, 1::2])
        counts = finer
    return counts


def cell_by_cell(rng: vr.Batch, total: Any, sizes: NDArray[Any], split: Split) -> Counts:
    """Split each cell in turn from all that follow it."""
    onward = np.cumsum(sizes[..., ::-1], axis=-1)[..., ::-1]  # the whole less earlier cells would cancel
    counts = np.empty((len(rng), sizes.shape[-1]), np.int64)
    counts[:, -1] = total
    for k in range(sizes.shape[-1] - 1):
        counts[:, k, None] = split(rng, counts[:, -1:], sizes[..., k, None], onward[..., k + 1, None])
        counts[:, -1] -= counts[:, k]
    return counts


def groups_to_check(cells: int) -> dict[str, slice]:
    """Return each cell, and unions of cells, whose totals show the dependence between them."""
    unions = {"even cells": slice(0, None, 2), "inner cells": slice(1, -1)} if cells > 2 else {}
    return {f"cell {k}": slice(k, k + 1) for k in range(cells)} | unions

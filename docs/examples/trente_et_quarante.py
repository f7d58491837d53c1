"""Trente et quarante: the chance that a row totals 31."""

import numpy as np

import varieties as vr
from varieties.montecarlo import estimate

SHOE = np.minimum(np.arange(1, 14), 10).repeat(24)


def rows(rng, size):
    """Return the two totals. The 44 lowest cards are enough for both rows."""
    sums = vr.subset(SHOE, 44, size=size, rng=rng).cumsum(axis=1)
    first = sums[np.arange(size), (sums >= 31).argmax(axis=1)]
    ends = (sums >= first[:, None] + 31).argmax(axis=1)
    return np.column_stack([first, sums[np.arange(size), ends] - first])


def first_row(rng, size):
    return rows(rng, size)[:, 0] == 31


def both_rows(rng, size):
    return (rows(rng, size) == 31).all(axis=1)


stream, results = vr.Stream(1), {}
for model, size in [(first_row, 100_000), (both_rows, 200_000)]:
    results[model] = estimate(model, size=size, rng=stream)
    print(f"{model.__name__}: {results[model]}")

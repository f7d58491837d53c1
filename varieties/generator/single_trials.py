"""NumPy's `multinomial` for one trial and a row of probabilities for each value, as in a classifier's predictions.

The method `halving` draws a binomial at every node of a tree of cells. One trial goes down only one path, and this
follows that path for many rows at once. It gives the bits of `with_remainder` and `halving`, as a test confirms.
"""

import functools
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from varieties.engine.kernels import kernel
from varieties.engine.positions import NESTED
from varieties.engine.runtime.threads import run_chunks, thread_count
from varieties.math import Real, lookup, maximum, minimum, where
from varieties.plans.chunks import CHUNK, supply_for
from varieties.plans.outputs import INT64, allocate
from varieties.registry import default_registry
from varieties.strategies.batch import identity
from varieties.strategies.hybrid import HybridMethod
from varieties.strategies.method import salt_of
from varieties.strategies.vector import VectorMethod
from varieties.stream import Stream

LEAST_ROWS, MOST_CELLS = 1000, 128


def suits(n: object, pvals: object) -> bool:
    """Whether this module serves a call. One that may be an error is left to the ordinary way."""
    if not (type(n) is int and n == 1 and type(pvals) is np.ndarray and pvals.ndim == 2):
        return False
    if not (len(pvals) >= LEAST_ROWS and 2 <= pvals.shape[1] <= MOST_CELLS):
        return False
    if not (pvals.dtype in (np.float32, np.float64) and pvals.flags.c_contiguous):
        return False
    if not (pvals.min() >= 0 and pvals.max() <= 1):
        return False
    return bool((pvals[:, :-1] @ np.ones(pvals.shape[1] - 1)).max() <= 1 + 5e-13)


def draw(stream: Stream, pvals: NDArray[np.floating]) -> NDArray[np.int64]:
    """Return a row of counts for each row of probabilities."""
    (rows, cells), counts = pvals.shape, allocate(pvals.shape, INT64)
    supply = supply_for(stream, None, rows).salted(salt_of("multinomial", "halving"))
    (_, salt), pairs = _binomial(), [len(level) // 2 for level in _tree([0] * cells)]

    def fill(first: int, stop: int) -> None:
        uniforms = [np.empty((stop - first) * width) for width in pairs]
        for number, (width, own) in enumerate(zip(pairs, uniforms, strict=True)):
            identity("uniform").fill(own, supply[first:stop].derived(number, NESTED).widened(width).salted(salt), ())
        places = _descent(cells)(np.arange(stop - first), pvals[first:stop].ravel(), *uniforms)
        counts[first:stop] = 0
        counts[first:stop].ravel()[places] = 1

    run_chunks(fill, rows, CHUNK // cells, thread_count())
    return counts


def _binomial() -> tuple[VectorMethod, int]:
    """Return the method of a binomial with one trial, and what its names mix into the key."""
    hybrid = default_registry().method("binomial", "hybrid")
    assert isinstance(hybrid, HybridMethod)
    branch = hybrid.branches[0]
    assert isinstance(branch, VectorMethod)
    return branch, hybrid.salt ^ hybrid.salts[branch]


def _tree(sizes: list[Real]) -> list[list[Real]]:
    """Return the sizes at each level, from below the root to the cells."""
    if len(sizes) == 1:
        return []
    return [*_tree([_in_order(sizes[j : j + 2]) for j in range(0, len(sizes), 2)]), sizes]


def _in_order(terms: list[Real]) -> Real:
    return functools.reduce(operator.add, terms)


def _numpys_sum(terms: list[Real]) -> Real:
    """Up to 128 numbers, NumPy adds whole eights in eight lanes, then the lanes in pairs, and then the rest."""
    if not (whole := len(terms) // 8 * 8):
        return _in_order(terms)
    return _in_order([_in_order(_tree([_in_order(terms[j:whole:8]) for j in range(8)])[0]), *terms[whole:]])


@functools.cache
def _descent(cells: int) -> Callable[..., NDArray[np.int64]]:
    """Return the kernel that finds where each row's trial falls, as an index into all the rows."""
    binomial, _ = _binomial()

    def descend(row: Real, pvals: Any, *uniforms: Any) -> Real:
        p = [lookup(pvals, row * cells + j) for j in range(cells - 1)]
        p.append(maximum(1 - _numpys_sum(p), 0.0))
        total, node = _numpys_sum(p), row * 0
        for sizes, own in zip(_tree([each / total for each in p]), uniforms, strict=True):
            pairs, (a, b) = len(sizes) // 2, sizes[:2]
            for j in range(1, pairs):
                a, b = where(node == j, sizes[2 * j], a), where(node == j, sizes[2 * j + 1], b)
            rare = minimum(a, b) / where(a + b > 0, a + b, 1.0)
            _, _, chance_of_none, _ = binomial.setup(1, rare)
            is_rare = lookup(own, row * pairs + node) >= chance_of_none
            node = 2 * node + ((is_rare != (a <= b)) & (node < pairs))  # a last node may have no partner
        return row * cells + node

    return kernel(descend)

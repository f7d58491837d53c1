"""The categorical distribution by the search tree that needs the fewest comparisons on average."""

from typing import NamedTuple

import numpy as np

import varieties as vr
from varieties.math import Real, iterate, lookup, where
from varieties_builtin.generic.categorical import Floats, Indices, scaled, tables


class Trees(NamedTuple):
    """A tree for each row of k weights. Its nodes 0 to k - 1 are leaves, the lightest first, and the last is the root.

    Attributes:
        outcomes: The outcome at each leaf, by row.
        splits: For each node of each row in turn, the uniform from which a search goes to the heavier child.
        children: The lighter child and then the heavier, for each node of each row in turn.
    """

    outcomes: Indices
    splits: Floats
    children: Indices


@vr.kernel
def grow(masses: Floats, splits: Floats, children: Indices) -> None:
    """Join the two lightest subtrees until one is left, and then share out (0, 1) from the root down."""
    k = (masses.shape[1] + 1) // 2
    for row in range(len(masses)):
        leaf, inner = 0, k  # joined nodes are made in order of mass, so each kind is a sorted queue
        for node in range(k, 2 * k - 1):
            for side in range(2):
                if leaf < k and (inner == node or masses[row, leaf] <= masses[row, inner]):
                    child, leaf = leaf, leaf + 1
                else:
                    child, inner = inner, inner + 1
                children[row, node, side] = child
                masses[row, node] += masses[row, child]
        for node in range(2 * k - 2, k - 1, -1):  # until a node's turn, its entry is where its share starts
            lighter, heavier = children[row, node, 0], children[row, node, 1]
            splits[row, lighter] = splits[row, node]
            splits[row, node] += masses[row, lighter] / masses[row, 2 * k - 2]
            splits[row, heavier] = splits[row, node]


def huffman_trees(weights: Floats) -> Trees:
    rows, k = weights.shape
    outcomes = np.argsort(weights, axis=1, kind="stable")
    masses = np.pad(np.take_along_axis(scaled(weights), outcomes, axis=1), ((0, 0), (0, k - 1)))
    splits, children = np.zeros(masses.shape), np.zeros((rows, 2 * k - 1, 2), np.int64)
    grow(masses, splits, children)
    return Trees(outcomes, splits.ravel(), children.ravel())


@vr.kernel
def descend(node: Real, u: Real, first: Real, k: Real, splits: Floats, children: Indices) -> tuple[tuple[Real], Real]:
    child = lookup(children, 2 * (first + node) + where(u < lookup(splits, first + node), 0, 1))
    return (child,), child >= k


@vr.kernel
def leaf_of(u: Real, root: Real, first: Real, k: Real, splits: Floats, children: Indices) -> Real:
    return iterate(descend, root >= k, (root,), u, first, k, splits, children)[0]


@vr.array_method(
    "categorical", "huffman", setup=tables(huffman_trees), portable=True, citation="Huffman 1952; Knuth 1968"
)
def huffman(rng: vr.Batch, trees: Trees, row: Real, k: int) -> Indices:
    """Descend Huffman's tree with one uniform. On average that takes under 1 comparison more than the entropy.

    The set-up joins the two lightest outcomes or subtrees, again and again, until one tree is left. Likely outcomes end
    up near its root. Each node cuts its part of the unit interval in two, in proportion to the masses of its children,
    and the uniform decides which way to go.
    """
    roots = np.full(len(rng), 2 * k - 2)
    return trees.outcomes[row, leaf_of(rng.uniform(), roots, row * (2 * k - 1), k, trees.splits, trees.children)]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [huffman]

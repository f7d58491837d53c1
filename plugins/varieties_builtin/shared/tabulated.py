"""The two table methods of a discrete distribution whose probabilities can be listed."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

import varieties as vr
from varieties.math import Real, floor, sqrt
from varieties_builtin.shared import search
from varieties_builtin.shared.alias import alias_draw, alias_table

Listing = tuple[int, NDArray[np.float64]]
"""A first value, and weights from there on."""

LARGEST_VARIANCE = 1e10
"""It takes a table of two million entries."""


def reach(variance: Real) -> Real:
    """Return how far from its mode a sum of independent indicators has under 1e-19 of its mass (Bernstein)."""
    return floor(9.5 * sqrt(variance)) + 30


def setup_of(listing: Callable[..., Listing], build: Callable[[Any], tuple[Any, Any]]) -> Callable[..., Any]:
    @functools.wraps(listing)  # so that it asks for the same parameters
    def setup(*parameters: Any) -> tuple[Any, ...]:
        first, weights = listing(*parameters)
        return first, *build(weights)

    return setup


def inversion_method(
    distribution: str, listing: Callable[..., Listing], name: str = "inversion", **declared: Any
) -> vr.Method:
    """Return the method that searches the cumulative sums of a listing."""

    def inversion(u: Real, first: Real, cumulative: Any, index: Any) -> Real:
        """Inversion by indexed search in a table of probabilities.

        The set-up lists every probability that isn't negligible, and adds them up. The value is the first whose
        cumulative sum exceeds u. An index cuts the unit interval into equal cells, and records where the search for
        each cell should start, so it usually ends within a step. The table pays for itself when many values share their
        parameters.
        """
        return first + search.indexed_search(u, cumulative, index)

    declared = {"portable": True, "acceptance": 1, "citation": "Chen and Asau 1974", **declared}
    setup = setup_of(listing, search.indexed_table)
    return vr.vector_method(distribution, name, inputs=["uniform"], setup=setup, **declared)(inversion)


def alias_method(distribution: str, listing: Callable[..., Listing], **declared: Any) -> vr.Method:
    """Return the alias method on a listing."""

    def alias(u: Real, first: Real, shares: Any, aliases: Any) -> Real:
        """Pick a cell of a table, and then its own value or its alias.

        The set-up lists the n probabilities that aren't negligible, and packs them into n cells of mass 1 / n. Each
        cell holds part of its own value's mass, and is topped up from one other value, its alias. The leading digits of
        a uniform pick the cell, and the rest choose between its two values. So a draw takes the same time however long
        the table is.
        """
        return first + alias_draw(u, shares, aliases, 0, shares.size)

    declared = {"portable": True, "acceptance": 1, "citation": "Walker 1977; Kronmal and Peterson 1979", **declared}
    setup = setup_of(listing, alias_table)
    return vr.vector_method(distribution, "alias", inputs=["uniform"], setup=setup, **declared)(alias)

"""The categorical distribution: any finite list of probabilities.

A row of weights gives the same values alone as it does among others.
"""

import contextlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

import varieties as vr
from varieties.math import Real, exp
from varieties_builtin.shared import search
from varieties_builtin.shared.alias import alias_draw, alias_table
from varieties_builtin.shared.domains import NON_NEGATIVE, PROBABILITY, REAL
from varieties_builtin.shared.probabilities import SOME_WEIGHT, SUMS_TO_ONE
from varieties_builtin.shared.rows import Rows, StepFunctions, by_rows

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]

LONGEST_WALK = 1024
"""In a longer table a sequential search gives way to halving, which ends at the same place."""

DECIMALS = 6


class LogWeights(vr.Parameter):
    """Logarithms, among which -inf stands for a weight of 0."""

    def read(self, owner: str, value: Any, laws: Any) -> Any:
        with contextlib.suppress(TypeError, ValueError):  # not numbers, which the ordinary reading reports
            value = np.maximum(value, np.float64(REAL.least)) if np.isneginf(value).any() else value
        return super().read(owner, value, laws)

    def describe(self) -> str:
        return "a vector with entries < inf"


@vr.kernel
def relative_weight(log_weight: Real, largest: Real) -> Real:
    return exp(log_weight - largest)


def scaled(weights: Floats) -> Floats:
    """Shrink the rows whose sums might overflow. A power of 2 rounds nothing."""
    if weights.max(initial=0) < 2.0**900:
        return weights
    return np.where(weights.max(axis=-1, keepdims=True) < 2.0**900, weights, weights * 2.0**-124)


def step_functions(_: Any, rows: Rows, row: Any) -> StepFunctions:
    return StepFunctions(np.broadcast_to(np.arange(rows.width), rows.entries.shape), rows.built(scaled), row)


categorical = vr.Distribution(
    "categorical",
    [
        vr.Parameter("weights", NON_NEGATIVE, "In proportion to the probabilities", kind="vector"),
        LogWeights(
            "log_weights",
            REAL,
            "Their logarithms, with -inf for 0",
            kind="vector",
            replaces="weights",
            convert=lambda log_weights: relative_weight(log_weights, log_weights.max(axis=-1, keepdims=True)),
        ),
        vr.Parameter("p", PROBABILITY, "The probabilities", kind="vector", replaces="weights", convert=lambda p: p),
        vr.Parameter("outcomes", summary="What to return in place of 0, 1, 2 and so on", kind="labels", optional=True),
    ],
    default="indexed",
    summary="One of a list of outcomes, each with its own weight.",
    density=r"P(k) = \frac{w_k}{\sum_j w_j}, \quad w = \mathrm{weights}",
    discrete=True,
    labels="outcomes",
    standard=lambda weights: by_rows(weights),
    rules=[
        SOME_WEIGHT,
        SUMS_TO_ONE,
        vr.Rule(lambda log_weights: log_weights.max(axis=-1) > REAL.least, "a log weight above -inf"),
        vr.Rule(lambda weights, outcomes: weights.shape[-1] == len(outcomes), "as many outcomes as weights"),
    ],
    support=lambda rows: vr.Interval(0, rows.width - 1, integer=True),
    functions=step_functions,
    example={"weights": [5, 7, 6, 2]},
    cases=[
        {"p": [0, 0.5, 0, 0.001, 0.499, 0]},
        {"log_weights": [-1000 - k / 3 for k in range(40)]},
        {"weights": [1 + k * k % 17 for k in range(300)]},
    ],
)


def cumulative_table(weights: Floats) -> Floats:
    return search.cumulative_table(scaled(weights)).ravel()


def halve(u: Floats, cumulative: Floats, row: Any, width: int) -> Indices:
    first = row * width
    return search.binary_search(u, cumulative, first, first + (width - 1)) - first


def walk(u: Floats, cumulative: Floats, row: Any, width: int) -> Indices:
    if width > LONGEST_WALK:
        return halve(u, cumulative, row, width)
    return search.linear_search(u, cumulative, row * width) - row * width


def tables(build: Any) -> Any:
    """Return the set-up that gives what `build` makes of the weights, each position's row, and a row's width."""
    return lambda rows, row: (rows.built(build), row, rows.width)


@vr.array_method("categorical", "table", setup=tables(cumulative_table), portable=True)
def table(rng: vr.Batch, cumulative: Floats, row: Any, width: int) -> Indices:
    """Search the cumulative probabilities from the start.

    The unit interval is cut into one piece for each outcome, in order, and the value is the piece in which a uniform
    falls. The search passes one sum at a time, so it is slow for an outcome late in a long list. Beyond 1,024 outcomes
    it gives way to halving, which finds the same one.
    """
    return walk(rng.uniform(), cumulative, row, width)


@vr.array_method("categorical", "binary-search", setup=tables(cumulative_table), portable=True)
def binary_search(rng: vr.Batch, cumulative: Floats, row: Any, width: int) -> Indices:
    """Search the cumulative probabilities by halving.

    The value is the first outcome whose cumulative probability exceeds a uniform. Each comparison with the middle sum
    rules out half of those that are left, so n outcomes take about `log2(n)` steps.
    """
    return halve(rng.uniform(), cumulative, row, width)


def ordered_table(weights: Floats) -> tuple[Indices, Floats]:
    order = np.argsort(-weights, axis=1, kind="stable")
    return order, cumulative_table(np.take_along_axis(weights, order, axis=1))


@vr.array_method("categorical", "ordered", setup=tables(ordered_table), portable=True)
def ordered(rng: vr.Batch, table: tuple[Indices, Floats], row: Any, width: int) -> Indices:
    """Search in order of decreasing probability.

    The set-up sorts the outcomes, so that the likeliest come first. A search from the start then ends as early as it
    can on average. The value no longer rises with the uniform.
    """
    order, cumulative = table
    return order[row, walk(rng.uniform(), cumulative, row, width)]


def indexed_table(weights: Floats) -> tuple[Floats, Indices | None]:
    """An index for each of many rows would cost more than it saves."""
    return search.indexed_table(scaled(weights)[0]) if len(weights) == 1 else (cumulative_table(weights), None)


def indexed_search(rng: vr.Batch, table: tuple[Floats, Indices | None], row: Any, width: int) -> Indices:
    """Search the cumulative probabilities from where an index points.

    The value is the first outcome whose cumulative probability exceeds a uniform, as it is by `table` and
    `binary-search`. An index cuts the unit interval into equal cells, and records where the search for each cell should
    start. There are more cells than outcomes, so a search usually ends within a step, however long the list is.
    """
    u, (cumulative, index) = rng.uniform(), table
    return halve(u, cumulative, row, width) if index is None else search.indexed_search(u, cumulative, index)


indexed, inversion = (
    vr.array_method("categorical", name, setup=tables(indexed_table), portable=True, citation="Chen and Asau 1974")(
        indexed_search
    )
    for name in ("indexed", "inversion")
)


@vr.array_method(
    "categorical",
    "alias",
    setup=tables(lambda weights: alias_table(scaled(weights))),
    portable=True,
    citation="Walker 1977; Kronmal and Peterson 1979",
)
def alias(rng: vr.Batch, table: tuple[Floats, Indices], row: Any, width: int) -> Indices:
    """Pick a cell of a table, and then its own value or its alias.

    The set-up packs the n probabilities into n cells of mass 1 / n. Each cell holds part of its own outcome's mass, and
    is topped up from one other outcome, its alias. The leading digits of a uniform pick the cell, and the rest choose
    between its two outcomes. So there is no search at all.
    """
    return alias_draw(rng.uniform(), *table, row * width, width)


def digit_tables(weights: Floats) -> tuple[Floats, Indices, NDArray[Any]]:
    """Return the cumulative probabilities of the tables, where each starts, and all their entries.

    A row has a table for the units and for each decimal. The cumulative sums are what is rounded, so the
    total stays 1, a zero stays 0, and the errors don't add up.
    """
    rounded = np.rint(cumulative_table(weights).reshape(weights.shape) * 10**DECIMALS).astype(np.int32)
    units, places = np.diff(rounded, prepend=np.int32(0)), 10 ** np.arange(DECIMALS, -1, -1)
    digits = np.stack([(units // int(place) % 10).astype(np.uint8) for place in places], axis=1)
    values = np.arange(weights.shape[1], dtype=np.min_scalar_type(weights.shape[1]))
    lengths, used = digits.sum(axis=2, dtype=np.int64), digits > 0
    entries = np.repeat(np.broadcast_to(values, digits.shape)[used], digits[used])
    return search.cumulative_table(lengths * places * 1.0).ravel(), np.cumsum(np.append(0, lengths)), entries


@vr.array_method(
    "categorical",
    "digits",
    setup=tables(digit_tables),
    portable=True,
    error=0.5 / 10**DECIMALS,
    citation="Marsaglia 1963",
)
def digits(rng: vr.Batch, table: tuple[Floats, Indices, NDArray[Any]], row: Any, _: int) -> Any:
    """Round to 6 decimals. Pick a decimal place, then an entry of a table that repeats each value by its digit.

    An outcome with probability 0.25 stands twice in the table of tenths, and five times in that of hundredths. A table
    is picked with the total probability of its entries, and then any entry of it with equal chances. So the time
    doesn't grow with the number of outcomes. Because of the rounding, an outcome whose probability is below 1e-6 may
    never occur.
    """
    cumulative, starts, entries = table
    place = search.linear_search(rng.uniform(), cumulative, row * (DECIMALS + 1))
    return entries[starts[place] + (rng.uniform() * (starts[place + 1] - starts[place])).astype(np.int64)]


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [categorical]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [indexed, alias, table, ordered, binary_search, inversion, digits]

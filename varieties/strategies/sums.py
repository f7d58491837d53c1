"""Sums of a given number of terms at each position, added from left to right."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from varieties.engine.calls.points import Point, Result
from varieties.engine.calls.sums import MOST_TERMS, CompiledSums
from varieties.engine.positions import NESTED, Positions, Supply
from varieties.engine.runtime.temporaries import temporary
from varieties.engine.runtime.threads import checkpoint
from varieties.engine.runtime.tiers import Meter, native_price
from varieties.errors import SamplingError, ValueOverflowError
from varieties.strategies.arguments import Arguments
from varieties.strategies.method import Cost, Method

BLOCK = 2**16
"""So many terms of a sum are added up at a time. It sets the rounding, so it must never change."""

SECONDS_A_TERM = 1e-8
"""About what it costs to lay out a term's position, store the term and add it."""


class Summand(Protocol):
    """What a sum needs of a `Law`."""

    method: Method
    arguments: Arguments
    discrete: bool
    batch_shape: tuple[int, ...]
    labels: NDArray[Any] | None

    def __getitem__(self, index: NDArray[np.intp]) -> Self: ...

    def fill(self, out: NDArray[Any], supply: Supply, shape: tuple[int, ...], first: int) -> Cost: ...

    def labelled(self, values: NDArray[Any]) -> NDArray[Any]: ...

    def value_at(self, point: Point) -> Result: ...


_compiled_methods: set[str] = set()


def sums(law: Summand, supply: Supply, counts: NDArray[np.int64], label: str) -> tuple[NDArray[Any], float]:
    """Return the sum of `counts[i]` values of a law for each position i, and how many uniforms that took."""
    terms = int(counts.sum() - counts[counts > MOST_TERMS].sum())
    if not (isinstance(supply, Positions) and terms and (compiled := _compiled_form(law, terms))):
        return _term_by_term(law, supply, counts, label)
    try:
        totals, made = compiled(supply, counts)
    except SamplingError:  # it makes terms in pairs, so the fault may lie with one that isn't in any sum
        return _term_by_term(law, supply, counts, label)
    left = np.flatnonzero(~made)
    totals[left], uniforms = _term_by_term(law, supply[left], counts[left], label)
    return totals, uniforms + compiled.uniforms_a_term * float(counts.sum() - counts[left].sum())


def _compiled_form(law: Summand, terms: int) -> CompiledSums | None:
    """Return a law's compiled loop, if it has one and that pays by now."""
    if law.discrete or law.batch_shape:
        return None
    name, memo = law.method.label, law.arguments.memo
    meter = memo.setdefault((CompiledSums, Meter), Meter(f"A sum of {name}"))
    # Once a method's machine code is loaded, another of its laws need only be traced.
    if not meter.compiles(SECONDS_A_TERM * terms, lambda: native_price() + 0.1 * (name not in _compiled_methods)):
        return None
    if CompiledSums not in memo:
        try:
            memo[CompiledSums] = CompiledSums(law.value_at, meter)
            _compiled_methods.add(name)
        except Exception:  # drawing term by term will meet any real error again, and report it
            memo[CompiledSums] = None
    compiled: CompiledSums | None = memo[CompiledSums]
    return compiled


def _term_by_term(law: Summand, supply: Supply, counts: NDArray[np.int64], label: str) -> tuple[NDArray[Any], float]:
    is_whole = law.discrete and (law.labels is None or law.labels.dtype.kind in "iub")
    totals, whole_totals, uniforms = np.zeros(len(counts)), np.zeros(len(counts) * is_whole, np.int64), 0.0
    for lanes, sizes, first in _pieces(counts):
        checkpoint()
        owners = np.repeat(np.arange(len(lanes)), sizes)
        own = law[lanes[owners]] if law.batch_shape else law
        values = temporary(owners.shape, np.int64 if law.discrete else np.float64)
        uniforms += own.fill(values, supply[lanes].repeated(sizes, first).derived(0, NESTED), owners.shape, 0)[1]
        values = own.labelled(values)
        totals[lanes] += np.bincount(owners, values)  # which adds from left to right, unlike sum and reduceat
        if is_whole:
            whole_totals[lanes] += np.add.reduceat(values, np.cumsum(sizes) - sizes, dtype=np.int64)
    if is_whole and (abs(totals - whole_totals) > 2.0**62).any():
        raise ValueOverflowError(f"{label}: a sum is beyond the range of int64. Use fewer or smaller terms.")
    return whole_totals if is_whole else totals, uniforms


def _pieces(counts: NDArray[np.int64]) -> Iterator[tuple[NDArray[np.intp], NDArray[np.int64], int]]:
    """Yield positions, how many terms each is to draw, and the number of the first. No piece has 2 BLOCK terms."""
    for first in range(0, counts.max(initial=0), BLOCK):
        lanes = np.flatnonzero(counts > first)
        sizes = np.minimum(counts[lanes] - first, BLOCK)
        cuts = np.flatnonzero(np.diff((np.cumsum(sizes) - 1) // BLOCK)) + 1
        for part, own in zip(np.split(lanes, cuts), np.split(sizes, cuts), strict=True):
            yield part, own, first

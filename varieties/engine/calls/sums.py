"""Sums of many values of one law as a single compiled loop, which draws and adds the terms and stores none.

Each lane of a vector register works on one sum. The law's numbers and tables are operands, so laws that differ only
in their parameters share the machine code.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from varieties.engine.calls.points import Links, Point, Result, compiled_form
from varieties.engine.passes.maps import Map
from varieties.engine.positions import NESTED, OWN, Positions
from varieties.engine.runtime.tiers import Meter, inside_a_method
from varieties.engine.tracing.guards import Untraceable
from varieties.engine.tracing.operations import Op
from varieties.engine.tracing.programs import Program
from varieties.engine.tracing.symbols import Symbol, ancestors, as_symbol, substituted
from varieties.engine.vector.attempts import Attempt
from varieties.math import Real, iterate, where

MOST_TERMS = 2**12
"""Longer sums are drawn faster one at a time, as ranges of positions."""


class _Term(Point):
    """A position in a loop whose lanes keep in step. One lane's retry would hold up all, so none is traced."""

    def __init__(self, key: Real, extra: Real, mirror: Real, position: Real) -> None:
        super().__init__(key, extra, mirror, position, 0, Links())
        self.uniforms: list[float] = []  # those of each draw; the points that are derived from this one share it

    def run(self, attempt: Attempt, operands: Sequence[Any]) -> Result:
        if (compiled := compiled_form(attempt)).rejects:
            raise Untraceable("it rejects attempts")
        self.uniforms.append(compiled.draws / (1 + compiled.pairs))
        return super().run(attempt, operands)

    def call(self, *_: object) -> Result:
        raise Untraceable("it calls a loop method")

    def branch(self, name: str, condition: Real, trace: Callable[[], Result], otherwise: Result) -> Result:
        return trace() if condition else otherwise


class CompiledSums:
    """The loop for one law, whose `value_at` is traced here. That raises an error if it can't be traced."""

    def __init__(self, value_at: Callable[[Point], Result], meter: Meter) -> None:
        key, extra, mirror, owner, count, position = (Symbol(Op.INPUT, (), "u") for _ in range(6))
        with inside_a_method():
            point = _Term(key, extra, mirror, position).derived(owner, OWN).derived(0, NESTED)
            term = list(map(as_symbol, value_at(point)))
        self.uniforms_a_term = sum(point.uniforms)
        fixed = [x for x in ancestors(term) if x.operation == Op.TABLE or (x.operation, x.type) == (Op.CONSTANT, "f")]
        operands = [Symbol(Op.INPUT, (), each.type) for each in fixed]
        term = substituted(term, {old.serial: new for old, new in zip(fixed, operands, strict=True)})

        def add_pair(block: Symbol, total: Symbol, made: Symbol) -> tuple[tuple[Real, ...], Real]:
            """Add the two terms that share a block of Philox, which LLVM then computes once."""
            for j in (block << 1, block << 1 | 1):
                value, is_made = substituted(term, {position.serial: j})  # so the keys are derived outside the loop
                total, made = total + where(j < count, value, 0.0), made & (is_made | (j >= count))
            return (block + 1, total, made), j + 1 < count

        _, total, made = iterate(add_pair, count > 0, (np.uint64(0), 0.0, True))
        inputs = [key, extra, mirror, owner, count, *operands]
        program = Program(inputs, [total, made])
        if not program.portable:
            raise Untraceable("its bits would depend on the tier")
        self._map = Map(program, {k for k, each in enumerate(inputs) if "table" in each.type}, False, meter)
        self._operands = [each.data for each in fixed]

    def __call__(self, owners: Positions, counts: NDArray[np.int64]) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
        """Return the sum at each position, and whether compiled code could make all of its terms."""
        short = counts <= MOST_TERMS
        counts = counts * short
        narrow = counts.astype(np.min_scalar_type(counts.max()))  # which NumPy sorts by radix
        order = np.argsort(narrow, kind="stable")  # so that the lanes of a register end together
        owners = owners[order]
        totals, made = self._map([*owners.words(), owners.as_array(), narrow[order].astype(np.uint64), *self._operands])
        sums = np.empty(len(counts))
        sums[order] = totals
        short[order[~made]] = False
        return sums, short

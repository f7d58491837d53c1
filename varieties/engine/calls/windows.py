"""Windows: the first attempts of a run of positions, made as far as they can be without the parameters.

One block of Philox and one logarithm for each draw are several times slower than NumPy's generator. Vector code
makes them for a whole window at once, and the parameters may still change at every draw.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from varieties.engine import philox
from varieties.engine.calls.points import Point, Result, all_of, as_operands, compiled_form, no_value, with_lazy_test
from varieties.engine.loop.loops import Loop
from varieties.engine.native import elementwise, rounds
from varieties.engine.native.builder import Builder, Word
from varieties.engine.tracing.guards import Untraceable
from varieties.engine.tracing.operations import Op
from varieties.engine.tracing.programs import Program, placeholder
from varieties.engine.tracing.symbols import Symbol, ancestors, as_symbol, inline, only_if, substituted
from varieties.engine.vector import bounds
from varieties.engine.vector.attempts import Attempt
from varieties.engine.vector.compiled_attempts import RANGE_READS, CompiledAttempt, in_turn

WINDOW = 256
"""The number of positions in a window."""

LONGEST_GAP, FIRST_WINDOWED = 12, 16
"""A window pays only if its method is used at least once in so many positions, and not in a stream's first few."""

WINDOWS, MOST_ROWS = 16, 6

# A generator's state: the address of its stream's words; that of the generator which Python passed in; room for a
# child's own words; two words for each window, which say whose it is and where it starts; and the windows' rows.
ADDRESS, ROOT, OWN_WORDS, HEADERS = 0, 1, 2, 8
ROWS = HEADERS + 2 * WINDOWS
STATE = ROWS + WINDOWS * MOST_ROWS * WINDOW

_sites = itertools.count(1)


def _frontier(results: Sequence[Symbol], inputs: Sequence[Symbol]) -> list[Symbol]:
    """Return the last symbols on the way to the results that depend on the inputs and on no parameter."""
    drawn, given, symbols = {each.serial for each in inputs}, set[int](), ancestors(results)
    for each in symbols:
        operands = {operand.serial for operand in each.operands}
        if each.serial not in drawn and (operands & given or each.operation == Op.INPUT):
            given.add(each.serial)
        elif operands & drawn:
            drawn.add(each.serial)
    used = {each.serial for each in results}
    used |= {operand.serial for each in symbols if each.serial in given for operand in each.operands}
    return [each for each in symbols if each.serial in drawn and each.serial in used]


def _filling(attempt: CompiledAttempt, inputs: list[Symbol], rows: list[Symbol], fits: Symbol) -> int:
    """Compile the loop over blocks that fills a window's rows, and flags a position at which `fits` is false.

    The last of the inputs is the parity.
    """
    address = [placeholder("u") for _ in RANGE_READS[:-1]]
    kinds = [*attempt.kinds[: attempt.draws], philox.PARITY]
    drawn = [
        philox.for_block(kind, attempt.pairs, [*address, np.uint64(k)], rounds.ten_rounds)
        for k, kind in enumerate(kinds)
    ]
    lanes = [
        substituted([*rows, fits], {each.serial: as_symbol(value) for each, value in zip(inputs, lane, strict=True)})
        for lane in zip(*drawn, strict=False)
    ]
    *filled, fitting = zip(*lanes, strict=True)
    program = Program(address, [*itertools.chain(*filled), ~as_symbol(all_of(fitting))])
    uniforms = [each for kind, listed in zip(kinds, drawn, strict=True) if kind == "uniform" for each in listed]
    return elementwise.compile_loop(
        bounds.settle(program, uniforms), RANGE_READS[:-1], [*[in_turn(attempt.pairs)] * len(rows), "flag"]
    )


class Windowed(Point):
    """A point whose first attempts come from windows. Its `table` is the generator's state."""

    def call(self, loop: Loop, operands: Sequence[Any], discrete: bool) -> Result:
        raise Untraceable("a loop method has no window")

    def run(self, attempt: Attempt, operands: Sequence[Any]) -> Result:
        compiled, symbols = compiled_form(attempt), as_operands(operands)
        kinds = [*compiled.kinds[: compiled.draws], philox.PARITY]
        inputs = [Symbol(Op.INPUT, (), philox.dtype_of(kind).kind) for kind in kinds]
        results, checked = list(compiled.trace(inputs[:-1], inputs[-1], symbols)), as_symbol(True)
        leaves = {each.serial for each in ancestors(results[1:]) if each.operation == Op.INPUT}
        if leaves <= {each.serial for each in inputs}:  # no parameter decides whether a value fits: check all at once
            results[2], checked = checked, results[2] | ~results[1]
        rows = _frontier(results, inputs)
        rows = rows if len(rows) <= MOST_ROWS else inputs[: len(compiled.kinds)]
        if not 0 < len(rows) <= MOST_ROWS:
            raise Untraceable("it has too many inputs for a window")
        window = _Window(_filling(compiled, inputs, rows, checked), 4 if compiled.pairs else 2, len(rows))
        (is_filled,) = inline(window.is_filled, [self.table, self.position], "b")
        where = [self.table, self.key, self.extra, self.mirror, self.position]
        (found,) = only_if(~is_filled, lambda: tuple(inline(window.fill, where, "b")), (True,), likely=False)

        def finish() -> Result:
            read = inline(window.read, [self.table, self.position], "".join(row.type for row in rows))
            known = {row.serial: x for row, x in zip(rows, read, strict=True)}
            value, accepted, fits = substituted(results, known)
            value, accepted, fits = with_lazy_test(value, accepted, fits, [*symbols, *read])
            return self._retried(compiled, symbols, ~accepted, (value, fits))

        return only_if(found, finish, no_value(attempt.discrete))


class _Window:
    """Writes the code of one method's window. Its header has the number of its owner and its first position.

    Args:
        loop: The address of the loop that fills it.
        block: The number of positions that share a block.
        rows: The number of words for each position.
    """

    def __init__(self, loop: int, block: int, rows: int) -> None:
        self._loop, self._block, self._site = loop, block, next(_sites)
        slot = self._site % WINDOWS
        self._header, self._rows = HEADERS + 2 * slot, [ROWS + (slot * MOST_ROWS + k) * WINDOW for k in range(rows)]

    def is_filled(self, builder: Builder, state: Word, position: Word) -> list[Word]:
        header = state.offset(self._header)
        return [builder.select(builder.and_(header[0].eq(self._site), header[1].eq(position & -WINDOW)), 1, 0)]

    def fill(self, builder: Builder, state: Word, key: Word, extra: Word, mirror: Word, position: Word) -> list[Word]:
        """Fill it if that pays, and return whether it is filled.

        Otherwise leave a mark for the next miss: minus the owner's number, and a start one window back.
        """
        header, site, filled = state.offset(self._header), self._site, builder.variable(0)
        is_ours = builder.or_(header[0].eq(site), header[0].eq(-site))
        is_near = builder.value(f"icmp ult i64 {position - header[1]}, {WINDOW + LONGEST_GAP}")
        is_late = position >= FIRST_WINDOWED  # signed, so there is no window at the stream's end
        header[0], header[1] = -site, position - WINDOW
        with builder.if_then(builder.and_(builder.and_(is_ours, is_near), is_late)):
            start = position & -WINDOW
            number = start >> self._block // 2
            words = builder.packed([key, extra, mirror, number, number >> 32, *map(state.offset, self._rows)])
            with builder.if_then(Word(builder, str(self._loop)).call(words, WINDOW // self._block).eq(0)):
                header[0], header[1] = site, start
                filled.set(1)
        return [filled.get()]

    def read(self, _: Builder, state: Word, position: Word) -> list[Word]:
        return [state.offset(row)[position & WINDOW - 1] for row in self._rows]

"""The compiled tier of vector methods: which loops an attempt needs, and the calls that run them."""

from __future__ import annotations

import functools
import operator
import threading
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from varieties.engine import philox
from varieties.engine.native import elementwise, jit, retries, rounds
from varieties.engine.positions import Positions
from varieties.engine.runtime.temporaries import temporary
from varieties.engine.runtime.threads import checkpoint
from varieties.engine.tracing.operands import at_lanes
from varieties.engine.tracing.operations import Op
from varieties.engine.tracing.programs import Program, placeholder
from varieties.engine.tracing.symbols import SQUEEZE, Symbol, ancestors, as_symbol, substituted
from varieties.engine.vector import bounds, memos
from varieties.math import primitives

Covers: TypeAlias = Callable[[Sequence[Any]], Any]
"""A branch-free test of an attempt's operands."""

SHORT_PROGRAM = 80
"""A method of fewer steps is light: it runs in one loop with its input."""

LARGE = 2**15
"""From so many values a call on, more code is compiled to make them faster."""

RANGE_READS = ("shared", "shared", "shared", "counter", "shared", "shared")
_scratch = threading.local()


class Driver(NamedTuple):
    """An attempt's compiled driver, the scratch memory that it needs, and the addresses of its loops."""

    address: int
    call: Callable[[bytes, int], int]
    scratch_words: int
    attempt_loops: list[int]
    input_loops: list[int]

    def request(self, scratch: int, out: int, where: Sequence[int], operands: Sequence[int]) -> list[int]:
        """Return the words of a request. `where` is the key, its extra word, the mirror and the positions."""
        return [*retries.Request(scratch, out, *where, *self.attempt_loops), *self.input_loops, *operands]


class Failure(Exception):
    """The driver ended with this status."""


class CompiledAttempt:
    """An attempt's program, and the machine code made from it so far.

    `trace(inputs, parity, operands)` takes symbols. It returns the value, whether it is accepted, and whether
    it fits its type. If these depend on the parity, the attempt gives pairs, and the parity is one more input.
    """

    def __init__(
        self, kinds: tuple[str, ...], forms: Sequence[str], reads: tuple[str, ...], trace: Callable[..., Any]
    ) -> None:
        self.forms, self.reads, self.trace, self.draws = forms, reads, trace, len(kinds)
        inputs, parity = [placeholder(philox.dtype_of(kind).kind) for kind in kinds], placeholder("u")
        operands = [placeholder(form) for form in forms]
        self._results = trace(inputs, parity, operands)
        self.pairs = any(each is parity for each in ancestors(self._results))
        self.kinds = (*kinds, philox.PARITY) if self.pairs else kinds
        self._symbols: list[Any] = [*inputs, *[parity] * self.pairs, *operands]
        accepted = self._results[1]
        self.program = Program(self._symbols, self._outputs(accepted))
        self.rejects = not (accepted.operation == Op.CONSTANT and accepted.data)
        self._drivers: dict[tuple[bool, bool, bool, Covers | None], Driver] = {}

    def _outputs(self, condition: Symbol) -> list[Symbol]:
        """Return the value, whether it is rejected, and whether it is accepted but doesn't fit its type."""
        value, _, fits = self._results
        return [value, ~condition, condition & ~fits]

    def _compile(self, symbols: Sequence[Any], outputs: Sequence[Symbol]) -> int:
        """Compile an attempt for a stream's uniforms. The first tier also meets a source's, which may be nearer 0."""
        program = bounds.settle(Program(symbols, outputs), self._uniforms_among(symbols))
        reads = ("column",) * len(self.kinds) + self.reads + ("shared",) * (len(symbols) - len(self._symbols))
        return elementwise.compile_loop(program, reads, ("column", "bitmap", "flag", "bitmap")[: len(outputs)])

    def _loop(self, condition: Symbol) -> int:
        return self._compile(self._symbols, self._outputs(condition))

    def _skipping_loop(self, condition: Symbol, covers: Covers) -> int:
        """Compile the attempt with a last output that marks the lanes to skip.

        They run on substitutes for the columns, so that the method never sees parameters outside its range.
        """
        operands = self._symbols[len(self.kinds) :]
        covered = as_symbol(covers(operands))
        columns = [each for each, read in zip(operands, self.reads, strict=True) if read == "column"]
        substitutes = [placeholder(each.type) for each in columns]
        safe = {x.serial: primitives.where(covered, x, other) for x, other in zip(columns, substitutes, strict=True)}
        value, rejected, unfit = substituted(self._outputs(condition), safe)
        return self._compile([*self._symbols, *substitutes], [value, covered & rejected, covered & unfit, ~covered])

    @functools.cached_property
    def _memo(self) -> memos.Memo | None:
        return None if "column" in self.reads else memos.Memo.of(self._results, self._symbols[len(self.kinds) :])

    def _uniforms_among(self, drawn: Sequence[Any]) -> list[Any]:
        return [each for each, kind in zip(drawn, self.kinds, strict=False) if kind == "uniform"]

    def driver(
        self, listed: bool = False, keyed: bool = False, large: bool = False, covers: Covers | None = None
    ) -> Driver:
        """Return the compiled code for a kind of positions, and for `large` calls or for the rest.

        With `covers`, it skips the lanes whose operands fail that test.
        """
        key = listed, keyed, large, covers
        if key not in self._drivers:
            accepted = self._results[1]
            first_test = squeeze_only(accepted)
            squeezes, skips = first_test is not accepted, covers is not None
            layout = retries.Layout(
                len(self.kinds), self.reads, listed, keyed, self.rejects, squeezes, self.pairs, skips
            )
            light = large and layout.has_spans and len(self.program.steps) < SHORT_PROGRAM
            first = self._skipping_loop(first_test, covers) if covers else self._loop(first_test)
            retry = self._loop(accepted) if squeezes or (skips and self.rejects) else first
            loops, inputs = [self._span_loop() if light else 0, first, retry], []
            for kind in self.kinds:
                inputs.append(0 if listed else _range_loop(kind, self.pairs))
                inputs.append(_list_loop(kind, self.pairs, keyed) if listed or self.rejects else 0)
            address = retries.compile_driver(layout)
            self._drivers[key] = Driver(address, jit.callable_at(address), layout.scratch_words, loops, inputs)
        return self._drivers[key]

    def _span_loop(self) -> int:
        """Compile the input and the attempt as one loop over blocks. It flags any value that needs more."""
        address, operands = [placeholder("u") for _ in RANGE_READS], [placeholder(form) for form in self.forms]
        drawn = [philox.for_block(kind, self.pairs, address, rounds.ten_rounds) for kind in self.kinds]
        lanes = [list(map(as_symbol, each)) for each in zip(*drawn, strict=True)]
        results = [self.trace(lane[: self.draws], lane[-1], operands) for lane in lanes]
        values, accepted, fits = zip(*results, strict=True)
        if values[0].type == "f":  # one test serves all, and if the sum alone overflows, the driver tries tiles
            fits = (abs(functools.reduce(operator.add, values)) < np.inf,)
        program = Program([*address, *operands], [*values, ~functools.reduce(operator.and_, accepted + fits)])
        program = bounds.settle(program, [each for listed in self._uniforms_among(drawn) for each in listed])
        return elementwise.compile_loop(program, RANGE_READS + self.reads, (in_turn(self.pairs), "flag", "prefetch"))

    @functools.cached_property
    def _with_a_table(self) -> CompiledAttempt:
        """The same attempt, with the table of its memoized function as a last operand."""

        def trace(inputs: Sequence[Symbol], parity: Symbol, operands: Sequence[Any]) -> Sequence[Symbol]:
            return memos.read_from(operands[-1], self.trace(inputs, parity, operands[:-1]))

        return CompiledAttempt(self.kinds[: self.draws], (*self.forms, "table f"), (*self.reads, "table"), trace)

    def fill(self, out: NDArray[Any], positions: Positions, operands: Sequence[Any]) -> int:
        """Fill a contiguous array, and return the number of attempts."""
        if self._memo and (table := self._memo.table(operands, len(out))) is not None:
            return self._with_a_table.fill(out, positions, [*operands, table])
        return self._run(out, positions, operands)[0]

    def fill_covered(
        self, out: NDArray[Any], positions: Positions, operands: Sequence[Any], covers: Covers, example: int
    ) -> tuple[int, NDArray[np.intp]]:
        """Fill the lanes whose operands pass a test, as those of the lane `example` do.

        Return the number of attempts, and the other lanes, which now hold anything.
        """
        columns = (each for each, read in zip(operands, self.reads, strict=True) if read == "column")
        others = temporary((len(out),), np.intp)
        words = [jit.address_of(others), *(jit.word_of(each[example]) for each in columns)]
        attempts, skipped = self._run(out, positions, operands, covers, words)
        return attempts - skipped, others[:skipped]

    def _run(
        self,
        out: NDArray[Any],
        positions: Positions,
        operands: Sequence[Any],
        covers: Covers | None = None,
        last_words: Sequence[int] = (),
    ) -> tuple[int, int]:
        """Call the driver until it is done. Return the number of attempts, and of lanes that it skipped."""
        keyed, size, attempts, skipped = positions.keyed, len(out), 0, 0
        listed = keyed or positions.listed is not None
        driver = self.driver(listed, keyed, size >= LARGE, covers)
        scratch, scratch_address = _scratch_memory(driver.scratch_words)
        while True:
            kept: list[Any] = []
            where = [positions.key, positions.extra, positions.mirror, positions.start]
            if listed:
                kept.append(positions.as_array())
                where[3] = jit.address_of(kept[0])
            if keyed:
                where[:2] = map(jit.address_of, where[:2])
            words = elementwise.operand_words(operands, self.reads, kept)
            words += [size - len(out), skipped, *last_words] if covers else []
            status = driver.call(jit.pack(driver.request(scratch_address, jit.address_of(out), where, words)), len(out))
            if status:
                raise Failure(status)
            done, attempts, skipped = scratch[0], attempts + scratch[1], scratch[2]
            if done == len(out):
                return attempts, skipped
            checkpoint()
            rest = slice(done, None)
            out, positions, operands = out[rest], positions[rest], at_lanes(operands, self.reads, rest)


def squeeze_only(condition: Symbol) -> Symbol:
    """Return a condition that implies this one, with each squeeze in place of its whole test."""
    if condition.operation not in (Op.AND, Op.OR):
        return condition
    parts = tuple(map(squeeze_only, condition.operands))
    if condition.data is SQUEEZE:
        return parts[0]
    unchanged = all(map(operator.is_, parts, condition.operands))
    return condition if unchanged else Symbol(condition.operation, parts, "b")


def _scratch_memory(words: int) -> tuple[memoryview, int]:
    """Return this thread's scratch memory and its address."""
    memory = getattr(_scratch, "memory", None)
    if memory is None or len(memory[0]) < words:
        array = retries.lasting_memory(words)
        memory = _scratch.memory = array.data, jit.address_of(array)
    return memory


def in_turn(pairs: bool) -> str:
    return "fours" if pairs else "twos"


@functools.cache
def _range_loop(kind: str, pairs: bool) -> int:
    """Compile the loop that draws one input for a range of blocks."""
    address = [placeholder("u") for _ in RANGE_READS]
    program = Program(address, philox.for_block(kind, pairs, address, rounds.ten_rounds))
    return elementwise.compile_loop(program, RANGE_READS, (in_turn(pairs), "prefetch"))


@functools.cache
def _list_loop(kind: str, pairs: bool, keyed: bool) -> int:
    """Compile the loop that draws one input for listed positions, each at its own attempt."""
    symbols: list[Any] = [placeholder("u") for _ in range(7)]
    key, extra, mirror, position, tries, width, k = symbols
    slot = (tries & philox.LOW) * (width & philox.LOW) + k
    ten_rounds = philox.ten_rounds if keyed else rounds.ten_rounds
    program = Program(symbols, [philox.for_attempt(kind, key, extra, mirror, position, slot, pairs, ten_rounds)])
    keys = "column" if keyed else "shared"
    return elementwise.compile_loop(
        program, (keys, keys, "shared", "column", "column", "shared", "shared"), ("column",)
    )

"""A program as a loop over arrays, a few vector registers at a time.

The compiled function takes the address of a list of words, and a count. The list has a word for each
operand (two for a table or a cycle: its address and size), then the address of each output. It returns a status.

An operand is read as one of:
- `shared`: the word is the value of every lane;
- `column`: the word is the address of an array;
- `counter`: lane i has the word plus i;
- `cycle`: an array that starts again whenever it ends;
- `table`.

An output is written as one of:
- `column`;
- `twos` or `fours`: it and the next one or three outputs take turns in one array;
- `bitmap`: a bit for each lane, and undefined bits beyond the count up to a whole vector;
- `bools`: the same, with a byte for each lane;
- `flag`: the status is FLAGGED if any lane is true. It has no address.

A last write may be `prefetch`, of no output: as much memory as the first write fills is fetched from its address.
"""

import itertools
from collections.abc import Iterable, Sequence
from typing import Any, cast

import numpy as np

from varieties.engine.native import jit, stages
from varieties.engine.native.builder import Builder, Variable, Word
from varieties.engine.native.translation import FLAGGED, Array, Translator, Vector
from varieties.engine.tracing.operations import Op
from varieties.engine.tracing.programs import Program

MOST_LANES = 64
IN_TURN = {"twos": 2, "fours": 4}

BATCH = 128
"""The number of lanes that go through one stage before the next stage takes them."""


def compile_loop(program: Program, reads: Sequence[str], writes: Sequence[str], width: int | None = None) -> int:
    """Return the address of the compiled loop.

    By default it is made for long arrays, in stages. With a `width`, so many lanes at a time go through all the steps.
    """
    return jit.load(_Loop(program, reads, writes, width).builder.text())


class _Loop:
    def __init__(self, program: Program, reads: Sequence[str], writes: Sequence[str], width: int | None) -> None:
        self.program, self.reads, self.writes = program, reads, writes
        self.builder = builder = Builder(2)
        self.translator, lanes = Translator(builder), jit.target().lanes
        words, self.count = builder.arguments
        listed = (words[k] for k in itertools.count())

        self.shared: dict[int, Vector | Array] = {}
        self.sources: dict[int, Word] = {}
        self.periods: dict[int, Word] = {}
        for number, read in enumerate(reads):
            if read == "table":
                self.shared[number] = Array(next(listed), next(listed))
            elif read == "shared":
                self.shared[number] = self.translator.from_word(next(listed), program.steps[number].type)
            else:
                self.sources[number] = next(listed)
                if read == "cycle":
                    self.periods[number] = next(listed)
        self.targets = [words if write == "flag" else next(listed) for write in writes]

        # AVX2 interleaves within each half of a register, which gives the natural order if lanes 1 and 2 are swapped.
        self.swaps = lanes == 4 and writes[0] == "twos" and not width and not {"column", "cycle"} & set(reads)

        once, varying = _by_frequency(program, self.sources)
        self.translator.run(program, self.shared, once)
        is_whole = width or self.periods
        planned = [stages.Stage(varying, width or 4 * lanes)] if is_whole else stages.split(program, varying, lanes)
        self.stages, self.widths = [each.steps for each in planned], [each.width for each in planned]
        self.needs = [self._needs(steps) for steps in self.stages]
        self.buffers = self._buffers()
        if len(planned) == 1:
            self._stage(0, builder.word("add i64 0, 0"), self.count)
        else:
            with builder.for_range(self.count, BATCH) as first:
                for number in range(len(planned)):
                    self._stage(number, first, (self.count - first).min(BATCH))
        builder.ret(self.translator.status.get())

    def _needs(self, steps: list[int]) -> list[int]:
        """Return the values that a stage takes from the arrays and from earlier stages."""
        used = {k for index in steps for k in self.program.steps[index].operands}
        return sorted(
            used.union(self.program.outputs if steps is self.stages[-1] else ()).difference(steps, self.shared)
        )

    def _buffers(self) -> dict[int, Word]:
        """Give a buffer to each value that a later stage needs. A stage loads before it stores, so it can reuse one."""
        last_stages = {k: number for number, needed in enumerate(self.needs) for k in needed}
        buffers: dict[int, Word] = {}
        free: list[Word] = []
        for number, steps in enumerate(self.stages):
            free += [buffer for k, buffer in buffers.items() if last_stages[k] == number]
            for k in filter(last_stages.__contains__, steps):
                buffers[k] = free.pop() if free else self.builder.buffer(BATCH, aligned=True)
        return buffers

    def _stage(self, number: int, first: Word, size: Word) -> None:
        """Write the loop that takes `size` lanes, from `first` on, through one stage."""
        builder, translator, width = self.builder, self.translator, self.widths[number]
        order = [k ^ 3 if self.swaps and k % 4 in (1, 2) else k for k in range(width)]
        places = {k: builder.variable(0) for k in self.periods}
        if (widest := max(self.widths[number:])) > width:  # a later stage must find all its lanes filled
            size = size + (widest - 1) & -widest
        with builder.for_range(size, width) as offset:
            index, values = first + offset, dict(self.shared)
            words = self._read([k for k in self.needs[number] if k in self.sources and k not in places], index, order)
            for k, place in places.items():
                words[k] = _next_in_cycle(builder, self.sources[k], self.periods[k], place, width)
            for k in self.needs[number]:
                letter = self.program.steps[k].type
                if k in words:
                    values[k] = translator.from_words(words[k], letter, width)
                else:
                    values[k] = translator.restored(self.buffers[k].pointer(offset), letter, width)
            translator.run(self.program, values, self.stages[number])
            for k in filter(self.buffers.__contains__, self.stages[number]):
                translator.save(cast(Vector, values[k]), self.buffers[k].pointer(offset))
            if number == 0 and self.writes[-1] == "prefetch":
                each = IN_TURN.get(self.writes[0], 1)
                for line in range(0, width * each, 8):
                    builder.prefetch(self.targets[-1].pointer(index * each + line))
            if number == len(self.stages) - 1:
                outputs = [translator.widen(cast(Vector, values[k]), width) for k in self.program.outputs]
                outputs = [translator.shuffled(each, order) for each in outputs] if self.swaps else outputs
                _write(translator, outputs, self.writes, self.targets, index, self.count - index)

    def _read(self, operands: list[int], index: Word, order: list[int]) -> dict[int, str]:
        """Return vectors of words for some columns and counters."""
        builder, width, left = self.builder, len(order), self.count - index
        vector = f"<{width} x i64>"
        lanes = {k: builder.variable("zeroinitializer", vector) for k in operands}
        columns = {k: self.sources[k] for k in operands if self.reads[k] == "column"}
        for k in sorted(lanes.keys() - columns):
            first = builder.splat(self.sources[k] + index, "i64", width)
            lanes[k].set(builder.value(f"add {vector} {first}, {builder.integers(order)}"))
        for whole in (True, False) if columns else ():
            with builder.if_then(left >= width if whole else left < width, unlikely=not whole):
                mask = None if whole else builder.first_lanes(left, width)
                for k, column in columns.items():
                    # Lanes beyond the count copy a real one, so they raise no flag and run no endless loop.
                    others = "poison" if whole else builder.splat(column[self.count - 1], "i64", width)
                    lanes[k].set(builder.load_lanes(column.pointer(index), width, mask, others))
        return {k: str(variable.get()) for k, variable in lanes.items()}


def _by_frequency(program: Program, arrays: Iterable[int]) -> tuple[list[int], list[int]]:
    """Return the steps that are the same for all lanes, such as the set-up of scalar parameters, and the others.

    A step that no output needs is left out, unless it is inline and so may have effects.
    """
    needed = set(program.outputs)
    for index, step in reversed(list(enumerate(program.steps))):
        if index in needed or step.operation == Op.INLINE:
            needed.update((index, *step.operands))
    computed, varying = sorted(k for k in needed if k >= program.arity), set(arrays)
    for index in computed:
        if not varying.isdisjoint(program.steps[index].operands):
            varying.add(index)
    return [k for k in computed if k not in varying], [k for k in computed if k in varying]


def _next_in_cycle(builder: Builder, address: Word, period: Word, place: Variable, width: int) -> str:
    lanes, after = builder.load_lanes(address.pointer(place.get()), width), place.get() + width
    place.set(builder.select(after >= period, after - period, after))
    return lanes


def _write(
    translator: Translator,
    outputs: list[Vector],
    writes: Sequence[str],
    targets: list[Word],
    index: Word,
    left: Word,
) -> None:
    builder, width = translator.builder, outputs[0].width
    pending, stores = iter(outputs), []
    for write, target in zip(writes, targets, strict=True):
        if write == "prefetch":
            continue
        value = next(pending)
        if write == "column":
            stores.append((translator.to_words(value), target, 1))
        elif write in IN_TURN:
            parts = [value, *(next(pending) for _ in range(IN_TURN[write] - 1))]
            stores.append((builder.interleaved(list(map(translator.to_words, parts)), width), target, len(parts)))
        elif write == "bools":
            stored = builder.value(f"zext {value.type} {value.name} to <{width} x i8>")
            builder.emit(f"store <{width} x i8> {stored}, ptr {target.pointer(index, 'i8')}, align 1")
        elif write == "bitmap":
            pointer = target.pointer(index >> 3, "i8")
            builder.emit(f"store i{width} {translator.mask_bits(value)}, ptr {pointer}, align 1")
        else:
            with builder.if_then(translator.any(value), unlikely=True):
                translator.status.set(translator.status.get() | FLAGGED)
    for whole in (True, False):
        with builder.if_then(left >= width if whole else left < width, unlikely=not whole):
            for lanes, target, each in stores:
                mask = None if whole else builder.first_lanes(left * each, width * each)
                builder.store_lanes(lanes, target.pointer(index * each), width * each, mask)


def operand_words(operands: Sequence[Any], reads: Sequence[str], kept: list[Any]) -> list[int]:
    """Return the words for these operands. Arrays that had to be copied are added to `kept`."""
    words = []
    for operand, read in zip(operands, reads, strict=True):
        if read == "shared":
            words.append(jit.word_of(operand))
            continue
        if read == "cycle":  # a period of at least a vector, and a vector more to run into
            period = operand.size * -(-MOST_LANES // operand.size)
            kept.append(operand.take(np.arange(period + MOST_LANES), mode="wrap"))
            words += [jit.address_of(kept[-1]), period]
            continue
        if operand.itemsize != 8 or not operand.flags.c_contiguous:
            operand = np.ascontiguousarray(operand, np.int64 if operand.dtype == bool else None)
            kept.append(operand)
        words.append(jit.address_of(operand))
        if read == "table":
            words.append(operand.size)
    return words

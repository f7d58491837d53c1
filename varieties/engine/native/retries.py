"""The compiled driver of a vector method: first attempts a tile at a time, and retries from a queue.

The driver calls loops made by `elementwise`: one for each input, which fills a buffer, and one for
the attempt. Rejected lanes wait in the queue until there are enough of them for a pass of their own.
Where the method has a squeeze, the first pass makes that test alone, and the lanes that it leaves in
doubt take their inputs to the queue, for the test in full. One driver serves all methods of the same `Layout`.

A light method would spend much of its time on the buffer, so it has one loop for input and attempt together.
The driver tries that loop on a long span, and goes back to tiles if it rejects anything.

For a branch of a hybrid, the first pass also marks the lanes whose parameters belong to other branches. The driver
skips those lanes, and lists them for its caller.
"""

from __future__ import annotations

import contextlib
import functools
import itertools
from collections.abc import Iterator
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from varieties.engine.native import jit
from varieties.engine.native.builder import Builder, Word

Field = TypeVar("Field")

TILE = 2048
SPAN = 8 * TILE
AHEAD = 2048
WORTH_A_PASS = 1024
BUFFER = TILE + WORTH_A_PASS + 72
"""Words in a buffer: a full queue, with room to spare and a length that spreads buffers over the cache."""

MOST_ATTEMPTS = 2**17
"""The cap on the attempts for one value."""

CAPPED = 4
"""The status when a value reaches the cap."""

ATTEMPTS_A_CALL = 2**22
"""After so many the driver starts no new tile and returns, so that Ctrl-C is seen."""


class Request(NamedTuple, Generic[Field]):
    """The first words of a driver's request.

    After them come each input's two loops, for a range and for a list, and then the operands. A driver that
    skips lanes also takes the number of its first lane, the length and the address of the list so far, and a
    substitute for each column.
    """

    scratch: Field  # the driver leaves three counts at its start: lanes done, attempts, and lanes skipped
    out: Field
    key: Field  # for listed positions, this and `extra` may be addresses of columns
    extra: Field
    mirror: Field
    positions: Field  # the first one, or the address of a list
    span_loop: Field  # or 0
    first_loop: Field
    retry_loop: Field


class Layout(NamedTuple):
    """What a driver needs to know: the number of inputs, how the other operands are read, the kind of positions."""

    inputs: int
    reads: tuple[str, ...]
    listed: bool
    keyed: bool
    rejects: bool
    squeezes: bool
    pairs: bool
    skips: bool

    @property
    def has_spans(self) -> bool:
        return self.inputs == 1 + self.pairs and not self.listed and "column" not in self.reads

    @property
    def scratch_words(self) -> int:
        return BUFFER * (13 + 2 * self.inputs + len(self.reads)) + 2 * len(self.reads)


def scratch_memory(words: int) -> NDArray[np.int64]:
    """Return so many words or a few more, aligned to a cache line."""
    array = np.empty(words + 8, np.int64)
    return array[-jit.address_of(array) % 64 // 8 :]


def lasting_memory(words: int) -> NDArray[np.int64]:
    """Return scratch memory for many small draws, with all of its pages mapped.

    A masked load or store that reaches into an unmapped page never maps it, and is very slow each time.
    """
    memory = scratch_memory(words)
    memory.fill(0)
    return memory


@functools.cache
def compile_driver(layout: Layout) -> int:
    """Return the address of a function of a `Request` and a count, which returns a status."""
    return jit.load(_Driver(layout).builder.text())


class _Driver:
    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.builder = builder = Builder(2)
        request, count = builder.arguments
        words = (request[k] for k in itertools.count())
        self.request = Request(*(next(words) for _ in Request._fields))
        self.block = 4 if layout.pairs else 2  # the positions that share one of Philox's
        self.input_loops = [(next(words), next(words)) for _ in range(layout.inputs)]
        self.operands = [[next(words) for _ in range(1 + (read == "table"))] for read in layout.reads]
        self.skipped = builder.variable(0)
        if layout.skips:
            self.first_lane = next(words)
            self.skipped.set(next(words))
            self.skipped_lanes = next(words)
            self.substitutes = [next(words) for read in layout.reads if read == "column"]

        self.buffers = 1
        self.inputs = [self.buffer() for _ in range(layout.inputs)]
        self.queued_inputs = [self.buffer() for _ in range(layout.inputs)] if layout.squeezes else self.inputs
        self.without_inputs = builder.variable(0)  # the number of queued lanes that still need fresh inputs
        self.bitmap, self.waiting, self.tries = self.buffer(), self.buffer(), self.buffer()
        self.queued, self.attempts = builder.variable(0), builder.variable(0)
        self.skipped_bitmap, self.zeros = self.buffer(), self.buffer()
        self.arguments = self.request.scratch.offset(layout.scratch_words - BUFFER - 2 * len(layout.reads))
        if layout.listed:
            with builder.for_range(count.min(TILE)) as i:
                self.zeros[i] = 0

        done = self.done = builder.variable(0)
        self.next_span, self.pause = builder.variable(count), builder.variable(SPAN)
        with builder.if_then(self.request.span_loop.ne(0)):
            head = (self.request.out * -1 & 63) >> 3  # to a whole cache line, if that is where a block starts
            self.next_span.set(head + ((self.request.positions + head) * -1 & self.block - 1))

        def tiles_left() -> str:
            return builder.and_(done.get() < count, self.attempts.get() < ATTEMPTS_A_CALL)

        with builder.while_loop(lambda: builder.or_(tiles_left(), self.queued.get() > 0)):
            with builder.while_loop(lambda: builder.and_(tiles_left(), self.queued.get() < WORTH_A_PASS)):
                if layout.has_spans:
                    with builder.if_then(done.get().eq(self.next_span.get())):
                        self.span(count)
                first = done.get()
                to_a_line = (
                    self.request.out.offset(first) >> 3 & 6
                ) * -1 + TILE  # so the next tile stores whole vectors
                size = self.in_reach(first, (self.next_span.get().min(count) - first).min(to_a_line))
                with builder.if_then(size > 0):
                    self.first_attempts(first, size)
                    done.set(first + size)
            if layout.rejects:
                with builder.if_then(self.queued.get() > 0):
                    self.retry()
        for k, counter in enumerate((done, self.attempts, self.skipped)):
            self.request.scratch[k] = counter.get()
        builder.ret(0)

    def buffer(self) -> Word:
        self.buffers += 1
        return self.request.scratch.offset(BUFFER * (self.buffers - 1))

    def call(self, loop: Word, words: list[Word | int], count: Word) -> Word:
        for k, word in enumerate(words):
            self.arguments[k] = word
        return loop.call(self.arguments, count)

    def draw_listed(self, where: list[Word], tries: Word, inputs: list[Word], count: Word) -> list[Word]:
        """Fill buffers with inputs. `where` is the key, its extra word and the positions."""
        key, extra, positions = where
        for k, (_, loop) in enumerate(self.input_loops):
            draws = self.layout.inputs - self.layout.pairs
            self.call(loop, [key, extra, self.request.mirror, positions, tries, draws, k, inputs[k]], count)
        return inputs

    def address(self, lane: Word, slot: int) -> list[Word | int]:
        """Return what the loop for a range needs to know of its first block."""
        number = (self.request.positions + lane) >> self.block // 2
        return [self.request.key, self.request.extra, self.request.mirror, number, number >> 32, slot]

    def in_reach(self, lane: Word, size: Word) -> Word:
        """Cut a range short where the high half of its blocks' numbers changes. Sharing that saves Philox a tenth."""
        if self.layout.listed:
            return size
        return size.min((((self.request.positions + lane) ^ -1) & (self.block << 32) - 1) + 1)

    def span(self, count: Word) -> None:
        builder, first = self.builder, self.done.get()
        blocks = self.in_reach(first, (count - first).min(SPAN)) >> self.block // 2
        words = [*self.address(first, 0), *(word for operand in self.operands for word in operand)]
        words += [self.request.out.offset(first), self.request.out.offset(first + AHEAD)]
        whole = builder.and_(self.call(self.request.span_loop, words, blocks).eq(0), blocks > 0)
        with builder.if_then(whole):
            self.done.set(first + blocks * self.block)
            self.attempts.set(self.attempts.get() + blocks * self.block)
            self.next_span.set(self.done.get())
            self.pause.set(SPAN)
        with builder.if_then(builder.not_(whole)):  # the longer it fails, the later it is tried again
            self.next_span.set(first + self.pause.get())
            self.pause.set(self.pause.get() * 8)

    def attempt(self, loop: Word, inputs: list[Word], operands: list[list[Word]], out: Word, count: Word) -> None:
        words = [*inputs, *(word for operand in operands for word in operand), out, self.bitmap, self.skipped_bitmap]
        status = self.call(loop, [*words], count)
        with self.builder.if_then(status.ne(0), unlikely=True):
            self.builder.ret(status)
        self.attempts.set(self.attempts.get() + count)

    @contextlib.contextmanager
    def each_marked(self, bitmap: Word, count: Word) -> Iterator[Word]:
        builder = self.builder
        with builder.for_range(count, 64) as first:
            unused = first + 64 - (first + 64).min(count)
            bits = builder.variable((bitmap[first >> 6] << unused) >> unused)
            with builder.while_loop(lambda: bits.get().ne(0)):
                word = bits.get()
                yield first + Word(builder, builder.call("i64", "llvm.cttz.i64", ("i64", word), ("i1", "true")))
                bits.set(word & (word - 1))

    def enqueue(self, lane: Word, tries: Word | int) -> None:
        end = self.queued.get()
        self.waiting[end], self.tries[end] = lane, tries
        self.queued.set(end + 1)

    def first_attempts(self, first: Word, size: Word) -> None:
        if self.layout.listed:
            key, extra = (
                word.offset(first) if self.layout.keyed else word for word in (self.request.key, self.request.extra)
            )
            inputs = self.draw_listed([key, extra, self.request.positions.offset(first)], self.zeros, self.inputs, size)
        else:
            within = (self.request.positions + first) & self.block - 1
            blocks = (size + within + (self.block - 1)) >> self.block // 2
            # Philox leaves the memory idle, so each input's loop fetches some that the attempt will need.
            reads = zip(self.operands, self.layout.reads, strict=True)
            needed = [self.request.out, *(words[0] for words, read in reads if read == "column")]
            for k, (loop, _) in enumerate(self.input_loops):
                memory = self.inputs[k], needed[k].offset(first) if k < len(needed) else self.inputs[k]
                self.call(loop, [*self.address(first, k), *memory], blocks)
            inputs = [buffer.offset(within) for buffer in self.inputs]
        pairs = zip(self.operands, self.layout.reads, strict=True)
        operands = [[words[0].offset(first)] if read == "column" else words for words, read in pairs]
        if self.layout.skips:
            operands.append(self.substitutes)
        self.attempt(self.request.first_loop, inputs, operands, self.request.out.offset(first), size)
        if self.layout.skips:
            with self.each_marked(self.skipped_bitmap, size) as i:
                self.skipped_lanes[self.skipped.get()] = self.first_lane + first + i
                self.skipped.set(self.skipped.get() + 1)
        if self.layout.rejects:
            with self.each_marked(self.bitmap, size) as i:
                if self.layout.squeezes:
                    self.attempts.set(self.attempts.get() - 1)
                    for kept, drawn in zip(self.queued_inputs, inputs, strict=True):
                        kept[self.queued.get()] = drawn[i]
                self.enqueue(first + i, 0 if self.layout.squeezes else 1)

    def retry(self) -> None:
        builder, layout, count = self.builder, self.layout, self.queued.get()
        with builder.if_then(self.tries[0] >= MOST_ATTEMPTS, unlikely=True):  # the queue's head is its oldest
            builder.ret(CAPPED)
        copies: list[tuple[Word, Word]] = []

        def gathered(column: Word) -> Word:
            copies.append((self.buffer(), column))
            return copies[-1][0]

        positions = gathered(self.request.positions) if layout.listed else self.buffer()
        key, extra = (gathered(word) if layout.keyed else word for word in (self.request.key, self.request.extra))
        pairs = zip(self.operands, layout.reads, strict=True)
        operands = [[gathered(words[0])] if read == "column" else words for words, read in pairs]
        with builder.for_range(count) as i:
            lane = self.waiting[i]
            for copy, column in copies:
                copy[i] = column[lane]
            if not layout.listed:
                positions[i] = self.request.positions + lane

        values = self.buffer()
        fresh = self.without_inputs.get() if layout.squeezes else count
        inputs = self.draw_listed([key, extra, positions], self.tries, self.queued_inputs, fresh)
        self.attempt(self.request.retry_loop, inputs, operands, values, count)
        with builder.for_range(count) as i:
            self.request.out[self.waiting[i]] = values[i]
        self.queued.set(0)
        with self.each_marked(self.bitmap, count) as i:
            self.enqueue(self.waiting[i], self.tries[i] + 1)
        self.without_inputs.set(self.queued.get())

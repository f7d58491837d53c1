"""A vector method's values as float32 or small integers. Each piece is converted while it is in the first cache."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from varieties.engine.native import elementwise, jit, retries
from varieties.engine.native.builder import Builder, Word
from varieties.engine.positions import Positions
from varieties.engine.vector.compiled_attempts import CompiledAttempt

PIECE = 4096
WIDTH = 32


def fill_narrow(
    attempt: CompiledAttempt, out: NDArray[Any], positions: Positions, operands: Sequence[Any], ends: Sequence[float]
) -> int:
    """Fill a contiguous array for a range of positions, and return the number of attempts, or 0 for a failure.

    A float is held between the two `ends`. An integer beyond them is a failure, and so is a float that overflows.
    """
    driver = attempt.driver(large=True)
    memory = retries.scratch_memory(PIECE + WIDTH + driver.scratch_words)
    piece, where = jit.address_of(memory), [positions.key, positions.extra, positions.mirror, positions.start]
    kept: list[Any] = []
    words = elementwise.operand_words(operands, attempt.reads, kept)
    request = np.array(driver.request(piece + 8 * (PIECE + WIDTH), piece, where, words), np.uint64)
    own = [driver.address, jit.address_of(request), jit.address_of(out), *map(jit.word_of, ends)]
    return _compiled("float" if out.dtype.kind == "f" else f"i{8 * out.itemsize}")(jit.pack(own), len(out))


@functools.cache
def _compiled(element: str) -> Callable[[bytes, int], int]:
    builder = Builder(2)
    words, count = builder.arguments
    driver, request, out, low, high = (words[k] for k in range(5))
    fields = retries.Request(*(request.offset(k) for k in range(len(retries.Request._fields))))
    piece, scratch, start = fields.out[0], fields.scratch[0], fields.positions[0]
    narrow, mask = f"<{WIDTH} x {element}>", f"<{WIDTH} x i1>"
    convert = _to_floats(builder, low, high) if element == "float" else _to_integers(builder, low, high, narrow)
    attempts = builder.variable(0)

    def store(index: Word, first: Word, wanted: str | None) -> None:
        values, unfit = convert(builder.load_lanes(piece.pointer(index), WIDTH))
        target = out.pointer(first + index, element)
        if wanted is None:
            builder.emit(f"store {narrow} {values}, ptr {target}, align 1")
        else:
            name = f"llvm.masked.store.v{WIDTH}{'f32' if element == 'float' else element}.p0"
            builder.call("void", name, (narrow, values), ("ptr", target), ("i32", 1), (mask, wanted))
            unfit = builder.value(f"and {mask} {unfit}, {wanted}")
        bits = builder.value(f"bitcast {mask} {unfit} to i{WIDTH}")
        with builder.if_then(builder.value(f"icmp ne i{WIDTH} {bits}, 0"), unlikely=True):
            builder.ret(0)

    with builder.for_range(count, PIECE) as first:
        size = (count - first).min(PIECE)
        fields.positions[0] = start + first
        with builder.if_then(builder.or_(driver.call(request, size).ne(0), scratch[0].ne(size)), unlikely=True):
            builder.ret(0)
        attempts.set(attempts.get() + scratch[1])
        with builder.if_then(scratch[1] > size + 1):  # the loop for spans is in vain where it meets rejections
            fields.span_loop[0] = 0
        whole = size & -WIDTH
        with builder.for_range(whole, WIDTH) as index:
            store(index, first, None)
        with builder.if_then(whole < size):
            store(whole, first, builder.first_lanes(size - whole, WIDTH))
    builder.ret(attempts.get())
    return jit.callable_at(jit.load(builder.text()))


def _to_floats(builder: Builder, *ends: Word) -> Callable[[str], tuple[str, str]]:
    """Return the function from a vector of words to their float32 values, and the mask of those that don't fit."""
    wide, narrow = f"<{WIDTH} x double>", f"<{WIDTH} x float>"
    doubles = (builder.value(f"bitcast i64 {end} to double") for end in ends)
    low, high = (builder.splat(builder.value(f"fptrunc double {each} to float"), "float", WIDTH) for each in doubles)

    def convert(words: str) -> tuple[str, str]:
        values = builder.value(
            f"fptrunc {wide} {builder.value(f'bitcast <{WIDTH} x i64> {words} to {wide}')} to {narrow}"
        )
        sizes = builder.call(narrow, f"llvm.fabs.v{WIDTH}f32", (narrow, values))
        unfit = builder.value(f"fcmp uge {narrow} {sizes}, {builder.splat('0x7FF0000000000000', 'float', WIDTH)}")
        for beyond, end in (("olt", low), ("ogt", high)):
            outside = builder.value(f"fcmp {beyond} {narrow} {values}, {end}")
            values = builder.value(f"select <{WIDTH} x i1> {outside}, {narrow} {end}, {narrow} {values}")
        return values, unfit

    return convert


def _to_integers(builder: Builder, low: Word, high: Word, narrow: str) -> Callable[[str], tuple[str, str]]:
    """The same for integers. A type's span is all ones, so a value fits if its offset has no other bit."""
    wide = f"<{WIDTH} x i64>"
    least, others = (builder.splat(each, "i64", WIDTH) for each in (low, (high - low) ^ -1))

    def convert(words: str) -> tuple[str, str]:
        excess = builder.value(f"and {wide} {builder.value(f'sub {wide} {words}, {least}')}, {others}")
        return builder.value(f"trunc {wide} {words} to {narrow}"), builder.value(
            f"icmp ne {wide} {excess}, zeroinitializer"
        )

    return convert

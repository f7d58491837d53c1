"""Compiled loops over matrices: products, Cholesky's elimination, and rows over their sums."""

import contextlib
import functools
from collections.abc import Callable, Iterator, Sequence
from typing import Generic, NamedTuple, TypeVar

from varieties.engine.native import jit
from varieties.engine.native.builder import Builder, Variable, Word
from varieties.engine.native.translation import Translator, Vector
from varieties.engine.tracing.programs import Program

Field = TypeVar("Field")


class Product(NamedTuple, Generic[Field]):
    """The words of a call for some products of an m by k and a k by n matrix. Distances are in entries."""

    a: Field
    b: Field
    out: Field
    m: Field
    k: Field
    n: Field
    a_step: Field  # from one product to the next
    b_step: Field
    out_step: Field
    a_row: Field  # from one row to the next
    b_row: Field
    out_row: Field
    a_column: Field
    upper: Field  # 1 if b is upper triangular


def tile_of(m: int, n: int, upper: bool = False) -> tuple[int, int]:
    """Return the rows and columns of a product that are summed at once, in registers."""
    lanes = jit.target().lanes
    return min(m, 6 if lanes == 8 else 5), lanes if n <= lanes or (upper and n < 2 * lanes) else 2 * lanes


@functools.cache
def compiled_product(rows_at_once: int, width: int, adds: bool) -> Callable[[bytes, int], int]:
    """Return a function of a packed `Product` and the number of products.

    Each entry is summed from its first term on. The sum starts from 0, or if it `adds`, from the output's entry.
    """
    builder = Builder(2)
    words, count = builder.arguments
    given = Product(*(words[each] for each in range(len(Product._fields))))
    m, k, n = given.m, given.k, given.n
    floats, integers = f"<{width} x double>", f"<{width} x i64>"

    def load(pointer: str, mask: str | None) -> str:
        return builder.value(f"bitcast {integers} {builder.load_lanes(pointer, width, mask)} to {floats}")

    def block(left: Word, right: Word, result: Word, row: Word, column: Word, stop: Word, mask: str | None) -> None:
        rows = [(row + each).min(m - 1) for each in range(rows_at_once)]  # a short block repeats its last row
        starts = [left.offset(each * given.a_row) for each in rows]
        targets = [result.pointer(each * given.out_row + column) for each in rows]
        sums = [builder.variable(load(each, mask) if adds else "zeroinitializer", floats) for each in targets]
        for each in rows if adds else ():  # those of the next block
            for line in range(0, width + 1, 8):
                builder.prefetch(result.pointer((each + rows_at_once) * given.out_row + column + line))
        terms = builder.select(given.upper.ne(0), stop.min(k), k)
        with builder.for_range(terms) as term:
            factors = load(right.pointer(term * given.b_row + column), mask)
            for start, total in zip(starts, sums, strict=True):
                entry = builder.splat(
                    builder.value(f"bitcast i64 {start[term * given.a_column]} to double"), "double", width
                )
                product = builder.value(f"fmul {floats} {entry}, {factors}")
                total.set(builder.value(f"fadd {floats} {total.get()}, {product}"))
        for target, total in zip(targets, sums, strict=True):
            lanes = builder.value(f"bitcast {floats} {total.get()} to {integers}")
            builder.store_lanes(lanes, target, width, mask)

    odd = n & width - 1  # these columns go first, where a triangle has the fewest terms
    moving = (given.a, given.a_step), (given.b, given.b_step), (given.out, given.out_step)
    with builder.for_range(count) as index:
        left, right, result = (each.offset(index * step) for each, step in moving)
        with builder.for_range(m, rows_at_once) as row:
            with builder.if_then(odd > 0):
                block(left, right, result, row, odd * 0, odd, builder.first_lanes(odd, width))
            with builder.for_range(n - odd, width) as column:
                block(left, right, result, row, odd + column, odd + column + width, None)
    builder.ret(0)
    return jit.callable_at(jit.load(builder.text()))


def compiled_elimination(entry: Program, remainder: Program, width: int) -> Callable[[bytes, int], int]:
    """Return a function of packed words and the number of matrices, which turns some rows into an upper factor's.

    The words are the addresses of the matrices, and of each variable's unexplained and negligible variance; the
    dimension; and the first row and the stop. Later rows aren't updated. The programs are those of `varieties.linalg`.
    """
    builder = Builder(2)
    (words, count), translator = builder.arguments, Translator(builder)
    matrices, all_unexplained, negligible, dimension, first, stop = (words[each] for each in range(6))

    def run(program: Program, *operands: Vector) -> Vector:
        values = dict(enumerate(operands))
        translator.run(program, values, range(program.arity, len(program.steps)))
        return values[program.outputs[0]]

    @contextlib.contextmanager
    def columns_from(start: Word) -> Iterator[tuple[Callable[[Word], Vector], Callable[[Word, Vector], None]]]:
        """Loop along rows, a vector at a time. Yield the functions that load from a row and store to it."""
        with builder.for_range(dimension - start, width) as offset:
            column = start + offset
            mask = builder.first_lanes(dimension - column, width) if width > 1 else None
            yield (
                lambda row: translator.from_words(builder.load_lanes(row.pointer(column), width, mask), "f", width),
                lambda row, value: builder.store_lanes(translator.to_words(value), row.pointer(column), width, mask),
            )

    with builder.for_range(count) as index, builder.for_range(stop - first) as done:
        j, unexplained = first + done, all_unexplained.offset(index * dimension)
        row = matrices.offset((index * dimension + j) * dimension)
        pivot = [translator.from_word(each, "f") for each in (unexplained[j], negligible[index * dimension + j])]
        with builder.for_range(j) as column:
            row[column] = 0
        with columns_from(j) as (load, store):
            variances = load(unexplained)
            own = run(entry, load(row), variances, *pivot)
            store(row, own)
            store(unexplained, run(remainder, variances, own, own))
        with builder.for_range(stop - j - 1) as below:
            later, weight = row.offset((below + 1) * dimension), translator.from_word(row[j + 1 + below], "f")
            with columns_from(j + 1 + below) as (load, store):
                store(later, run(remainder, load(later), load(row), weight))
    builder.ret(0)
    return jit.callable_at(jit.load(builder.text()))


@functools.cache
def compiled_reflections(width: int) -> Callable[[bytes, int], int]:
    """Return a function of packed words and the number of matrices, each of which is a product of reflections.

    The words are the addresses of the vectors, their weights, the output, and room for `width` columns; and the
    dimension. All the reflections are applied to those columns of the identity before the next columns are begun.
    """
    builder = Builder(2)
    words, count = builder.arguments
    all_vectors, weights, out, strip, d = (words[each] for each in range(5))
    floats, integers = f"<{width} x double>", f"<{width} x i64>"

    def times(word: Word, lanes: Word | str) -> str:
        number = builder.splat(builder.value(f"bitcast i64 {word} to double"), "double", width)
        return builder.value(f"fmul {floats} {number}, {lanes}")

    def row(i: Word) -> str:
        return builder.value(f"load {floats}, ptr {strip.pointer(i * width)}, align 8")

    def set_row(i: Word, lanes: str) -> None:
        builder.emit(f"store {floats} {lanes}, ptr {strip.pointer(i * width)}, align 8")

    def add_term(total: Variable, vector: Word, i: Word, lanes: str) -> None:
        total.set(builder.value(f"fadd {floats} {total.get()}, {times(vector[i], lanes)}"))

    with builder.for_range(count) as index, builder.for_range(d, width) as done:
        stop = d - done  # a short strip comes first in the matrix, where the fewest reflections reach
        first = stop - stop.min(width)
        with builder.for_range(d) as i:
            set_row(i, "zeroinitializer")
        with builder.for_range(stop - first) as lane:
            strip[(first + lane) * width + lane] = jit.word_of(1.0)
        vectors, along = all_vectors.offset(index * d * d), builder.variable("zeroinitializer", floats)
        with builder.for_range(d - stop + 1) as i:
            add_term(along, vectors.offset((stop - 1) * d), stop - 1 + i, row(stop - 1 + i))
        with builder.for_range(stop) as back:  # each pass applies one reflection, and sums the products for the next
            j = stop - 1 - back
            vector, scaled = vectors.offset(j * d), times(weights[index * d + j], along.get())
            above = j - j.min(1)
            following = vectors.offset(above * d)
            along.set("zeroinitializer")
            add_term(along, following, above, row(above))
            with builder.for_range(d - j) as i:
                lanes = builder.value(f"fsub {floats} {row(j + i)}, {times(vector[j + i], scaled)}")
                set_row(j + i, lanes)
                add_term(along, following, j + i, lanes)
        mask = builder.first_lanes(stop - first, width)
        with builder.for_range(d) as i:
            lanes = builder.value(f"bitcast {floats} {row(i)} to {integers}")
            builder.store_lanes(lanes, out.pointer((index * d + i) * d + first), width, mask)
    builder.ret(0)
    return jit.callable_at(jit.load(builder.text()))


@functools.cache
def compiled_shares(length: int) -> Callable[[bytes, int], int]:
    """Return a function of packed words and a number of short rows, which divides each row by its sum.

    The words are the addresses of the rows and of the output. There is a row for each lane at a time, so that they
    fill whole vectors. There must be at least so many.
    """
    builder, lanes = Builder(2), jit.target().lanes
    words, count = builder.arguments
    rows, out = words[0], words[1]
    whole, sums = f"<{lanes * length} x double>", f"<{lanes} x double>"

    def picked(vector: str, type: str, places: Sequence[int]) -> str:
        order = ", ".join(f"i32 {each}" for each in places)
        return builder.value(f"shufflevector {type} {vector}, {type} poison, <{len(places)} x i32> <{order}>")

    with builder.for_range(count, lanes) as next_row:
        first = next_row.min(count - lanes) * length  # the last rows overlap those before them
        entries, total = builder.value(f"load {whole}, ptr {rows.pointer(first)}, align 1"), "zeroinitializer"
        for column in range(length):
            terms = picked(entries, whole, range(column, lanes * length, length))
            total = builder.value(f"fadd {sums} {total}, {terms}")
        divisors = picked(total, sums, [each // length for each in range(lanes * length)])
        shares = builder.value(f"fdiv {whole} {entries}, {divisors}")
        builder.emit(f"store {whole} {shares}, ptr {out.pointer(first)}, align 1")
    builder.ret(0)
    return jit.callable_at(jit.load(builder.text()))

"""One traced position, at which a method's value is a pure function of the key and the parameters.

Every trace here returns a value and a condition, `made`. Where that is false, the caller leaves the
draw to Python, which gives the value or the error. So compiled code needs to cover only the usual cases.
"""

from __future__ import annotations

import copy
import functools
import operator
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Self

import numpy as np

from varieties.engine import philox
from varieties.engine.loop.loops import Loop
from varieties.engine.native import jit, retries
from varieties.engine.native.builder import Builder, Word
from varieties.engine.numba_tier import compiled_draws
from varieties.engine.positions import WIDENED, derive
from varieties.engine.tracing.guards import Untraceable
from varieties.engine.tracing.symbols import (
    Symbol,
    Table,
    ancestors,
    as_symbol,
    convert,
    inline,
    only_if,
    substituted,
    to_int64_checked,
)
from varieties.engine.vector.attempts import Attempt
from varieties.engine.vector.compiled_attempts import CompiledAttempt, squeeze_only
from varieties.math import Real, iterate
from varieties.stream import WORD

MOST_ATTEMPTS = 1024
"""Compiled code leaves a value that needs more to Python, which can be interrupted."""

Result = tuple[Real, Real]


def no_value(discrete: bool) -> Result:
    return 0 if discrete else 0.0, False


def all_of(conditions: Iterable[Real]) -> Real:
    return functools.reduce(operator.and_, conditions, True)


def stored(value: Real, place: Callable[[Real], Real], discrete: bool) -> Result:
    """Return a standard value as int64 or as a placed float64, and whether it fits."""
    if discrete:
        return to_int64_checked(as_symbol(value))
    value = place(convert(value, "f"))
    return value, abs(value) < np.inf


class Links:
    """What a trace needs from outside its own code. The code has no addresses in it, so that it can be cached.

    Attributes:
        table: The addresses, which the code reads as it runs. One that is 0 leaves its draws to Python.
        obstacles: Why each branch that stays in Python does so, by its name.
        calls_loops: Whether the trace calls a loop method, and so works on one lane only.
    """

    def __init__(self) -> None:
        self.table = np.zeros(64, np.uint64)
        self.obstacles: dict[str, str] = {}
        self.calls_loops = False
        self._pending: list[tuple[int, Callable[[bool], int]]] = []
        self._kept: list[object] = []

    def add(self, find: Callable[[bool], int], *kept: object) -> int:
        """Reserve a word for the address that `find(at_once)` returns, and return its index."""
        self._kept.append(kept)
        self._pending.append((len(self._kept) - 1, find))
        return len(self._kept) - 1

    def resolve(self, at_once: bool) -> None:
        """Fill in the addresses. A loop method is compiled only once it has paid for that, or else `at_once`."""
        for index, find in self._pending:
            self.table[index] = find(at_once)
        self._pending = [each for each in self._pending if not self.table[each[0]]]


class Point:
    """A traced position under a traced key. It has the methods of `Positions` that keep one position."""

    def __init__(self, key: Real, extra: Real, mirror: Real, position: Real, table: Real, links: Links) -> None:
        self.key, self.extra, self.mirror, self.position = key, extra, mirror, position
        self.table, self.links = table, links

    def _keyed(self, key: Real, extra: Real) -> Self:
        point = copy.copy(self)
        point.key, point.extra = key, extra
        return point

    def salted(self, salt: int) -> Self:
        return self._keyed(self.key ^ np.uint64(salt & WORD), self.extra ^ np.uint64(salt >> 64))

    def derived(self, number: Real, purpose: int) -> Self:
        return self.single()._keyed(*derive(self.key, self.extra, convert(number, "u"), np.uint64(purpose)))

    def widened(self, width: Real) -> Self:
        """Return the first of the `width` positions that stand for this one."""
        width = convert(width, "u")
        point = self.derived(self.position >> philox.HALF | width << philox.HALF, WIDENED)
        point.position = (self.position & philox.LOW) * width
        return point

    def advanced(self, steps: Real) -> Self:
        """Return the point so many positions further on."""
        point = copy.copy(self)
        point.position = self.position + convert(steps, "u")
        return point

    def single(self) -> Self:
        """Return the point to a caller that will work further on the one value that it gives."""
        return self

    def branch(self, name: str, condition: Real, trace: Callable[[], Result], otherwise: Result) -> Result:
        """Trace a branch under a condition. One that can't be traced is left to Python."""
        try:
            return only_if(condition, trace, otherwise)
        except Exception as error:  # Python will meet any real error again, and report it
            self.links.obstacles[name] = str(error)
            return otherwise

    def run(self, attempt: Attempt, operands: Sequence[Any]) -> Result:
        """Trace the attempts of a vector method, up to the first that is accepted."""
        compiled, symbols = compiled_form(attempt), as_operands(operands)
        value, accepted, fits = self._attempt(compiled, np.uint64(0), symbols)
        return self._retried(compiled, symbols, ~accepted, (value, fits))

    def _retried(self, attempt: CompiledAttempt, operands: list[Any], rejected: Real, first: Result) -> Result:
        """The first attempt stands apart from the loop, or LLVM would move all of the full test's set-up before it."""

        def retry(tries: Real, *_: Real) -> tuple[tuple[Real, ...], Real]:
            value, accepted, fits = self._attempt(attempt, tries, operands)
            return (tries + 1, value, accepted & fits), ~accepted & (tries < MOST_ATTEMPTS)

        def rest() -> Result:
            return iterate(retry, rejected, (np.uint64(1), first[0], False))[1:]

        return only_if(rejected, rest, first, likely=False) if attempt.rejects else first

    def _attempt(self, attempt: CompiledAttempt, tries: Real, operands: list[Any]) -> Sequence[Symbol]:
        where = self.key, self.extra, self.mirror, self.position
        slots = [tries * np.uint64(attempt.draws) + np.uint64(k) for k in range(attempt.draws)]
        pairs = zip(attempt.kinds, slots, strict=False)
        inputs = [philox.for_attempt(kind, *where, slot, attempt.pairs) for kind, slot in pairs]
        value, accepted, fits = attempt.trace(inputs, self.position & philox.ONE, operands)
        return with_lazy_test(value, accepted, fits, operands)

    def call(self, loop: Loop, operands: Sequence[Any], discrete: bool) -> Result:
        """Trace a call of a loop method, which Numba compiles."""
        if loop.meter.refused:
            raise Untraceable("it isn't compiled")
        self.single().links.calls_loops = True
        index = self.links.add(
            lambda at_once: loop.value_function(operands, discrete) if at_once or loop.is_ready else 0
        )

        def emit(builder: Builder, table: Word, *given: Word) -> list[Word]:
            where, operands = given[: compiled_draws.POSITION + 1], given[compiled_draws.POSITION + 1 :]
            rest = [int(k == compiled_draws.NO_PYTHON) for k in range(len(where), compiled_draws.STATE + 1)]
            words, made = builder.packed([*where, *rest, *operands]), builder.variable(0)
            with builder.if_then(table[index].ne(0)):
                made.set(table[index].call(words) ^ 1)
            return [words[compiled_draws.STATE], made.get()]

        symbols = [each for each in operands if isinstance(each, Symbol)]
        where = self.key, self.extra, self.mirror, self.position
        value, made = inline(emit, [self.table, *where, *symbols], "ib" if discrete else "fb")
        return value, made


class Range(Point):
    """The first of `count` positions that share their parameters. A vector method's driver fills `out` for them all."""

    out: Real
    count: Real

    def single(self) -> Self:
        raise Untraceable("it has no driver")

    def run(self, attempt: Attempt, operands: Sequence[Any]) -> Result:
        driver = compiled_form(attempt).driver()
        scratch = retries.lasting_memory(driver.scratch_words)
        blank = driver.request(jit.address_of(scratch), 0, [0] * 4, [0] * len(operands))
        words = np.array([driver.address, *blank], np.uint64)
        index = self.links.add(lambda _: jit.address_of(words), words, scratch)

        def emit(builder: Builder, table: Word, count: Word, *given: Word) -> list[Word]:
            request, fields = table[index].offset(1), ("out", "key", "extra", "mirror", "positions")
            places = [*map(retries.Request._fields.index, fields), *range(len(blank) - len(operands), len(blank))]
            for place, word in zip(places, given, strict=True):
                request[place] = word
            status = table[index][0].call(request, count)
            done = request[retries.Request._fields.index("scratch")][0]
            return [builder.select(builder.and_(status.eq(0), done.eq(count)), 1, 0)]

        where = self.key, self.extra, self.mirror, self.position
        (made,) = inline(emit, [self.table, self.count, self.out, *where, *operands], "b")
        return no_value(attempt.discrete)[0], made


def with_lazy_test(value: Symbol, accepted: Symbol, fits: Symbol, older: Sequence[Any]) -> Sequence[Symbol]:
    """Return an attempt's results with the full test made only where its squeeze fails.

    The steps that only that test needs are made anew under the condition, back to the `older` symbols.
    """
    if (quick := squeeze_only(accepted)) is accepted:
        return value, accepted, fits
    needed = {each.serial for each in ancestors([value, quick, fits, *(x for x in older if isinstance(x, Symbol))])}
    own = {each.serial for each in ancestors([accepted]) if each.operands and each.serial not in needed}
    return value, only_if(~quick, lambda: tuple(substituted([accepted], {}, own)), (quick,), likely=False)[0], fits


def as_operands(values: Sequence[Any]) -> list[Symbol | Table]:
    """Return symbols for numbers, and tables that are compiled in for arrays."""
    return [Table(x.dtype.kind, np.ascontiguousarray(x)) if isinstance(x, np.ndarray) else as_symbol(x) for x in values]


def compiled_form(attempt: Attempt) -> CompiledAttempt:
    if attempt.compiled is None or attempt.meter.refused:
        raise Untraceable("it isn't compiled" if attempt.compiled else str(attempt.obstacle))
    return attempt.compiled

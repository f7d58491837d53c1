"""Scripts: traced code with arrays and loops, for the small multivariate draws and arrangements.

A script is run once, on symbols. Each statement that reads or writes memory is compiled as it is met, so
`for j in script.range(n)` runs its block once and becomes a loop. A number that a loop updates must be a `Cell`.
Like any traced value, a script covers the usual case, and leaves the call to Python where it `require`s in vain.
"""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from varieties.engine.calls.forms import Compiled, Head
from varieties.engine.calls.points import Links, Point
from varieties.engine.native import jit
from varieties.engine.native.branching import ScalarTranslator
from varieties.engine.native.builder import Builder, Word
from varieties.engine.runtime.tiers import inside_a_method
from varieties.engine.tracing.operations import Op
from varieties.engine.tracing.programs import Program
from varieties.engine.tracing.symbols import Symbol, ancestors, as_symbol, convert
from varieties.math import Real


class Vector:
    """`size` numbers in memory. Indices aren't checked."""

    def __init__(self, script: Script, address: Real, size: Real, letter: str) -> None:
        self._script, self.address, self.size, self.letter = script, address, size, letter

    def __getitem__(self, index: Real) -> Real:
        return self._script.bind(self._script.word(self.address + 8 * index)[0], self.letter)

    def __setitem__(self, index: Real, value: Real) -> None:
        self._script.word(self.address + 8 * index)[0] = self._script.word(convert(value, self.letter))

    def part(self, start: Real, size: Real, letter: str = "") -> Vector:
        return Vector(self._script, self.address + 8 * start, size, letter or self.letter)


class Cell:
    """A variable."""

    def __init__(self, script: Script, first: Real) -> None:
        self._script, self._letter = script, as_symbol(first).type
        self._variable = script.builder.variable(script.word(first))

    @property
    def value(self) -> Real:
        return self._script.bind(self._variable.get(), self._letter)

    @value.setter
    def value(self, new: Real) -> None:
        self._variable.set(self._script.word(convert(new, self._letter)))


class Script:
    """Writes one function. Its words are those of `forms`, with an address and a size for each array.

    Attributes:
        count: The number of positions, each of which fills a row of the output.
        point: The first position.
        laws: The registry in which it finds the laws that it draws from.
        arguments: A symbol for each of the letters `i` and `f`, and a `Vector` for each capital.
    """

    def __init__(self, letters: str, out: str, laws: Any) -> None:
        self.laws = laws
        self.builder, self.links = Builder(2), Links()
        self.translator, self._words = ScalarTranslator(self.builder), dict[int, Word]()
        given = (self.builder.arguments[0][k] for k in range(len(Head._fields) + 2 * len(letters) + 2))
        head = Head(*(self.bind(next(given), "i" if name in ("out", "count") else "u") for name in Head._fields))
        self.count, self._out = head.count, Vector(self, head.out, 0, out)
        self.point = Point(head.key, head.extra, head.mirror, head.position, head.links, self.links)

        def vector(letter: str) -> Vector:
            return Vector(self, self.bind(next(given), "i"), self.bind(next(given), "i"), letter)

        self.arguments = [
            self.bind(next(given), x) if x.islower() else vector("i" if x in "IW" else "f") for x in letters
        ]
        self._work, self._used = vector("f"), 0

    def bind(self, word: Word, letter: str) -> Real:
        symbol = Symbol(Op.INPUT, (), letter)
        self._words[symbol.serial] = word
        return symbol

    def word(self, value: Real) -> Word:
        """Compute a value here, from those that are already known."""
        symbol = as_symbol(value)
        if symbol.serial not in self._words:
            known = [each for each in ancestors([symbol]) if each.serial in self._words]
            words = [self._words[each.serial] for each in known]
            (self._words[symbol.serial],) = self.translator.on_words(Program(known, [symbol]), words)
        return self._words[symbol.serial]

    @contextlib.contextmanager
    def _block(self) -> Iterator[None]:
        outside = dict(self._words)
        yield
        self._words = outside

    def range(self, stop: Real) -> Iterator[Real]:
        with self.builder.for_range(self.word(stop)) as index, self._block():
            yield self.bind(index, "i")

    @contextlib.contextmanager
    def if_then(self, condition: Real) -> Iterator[None]:
        with self.builder.if_then(self.word(condition).ne(0)), self._block():
            yield

    @contextlib.contextmanager
    def while_loop(self, condition: Callable[[], Real]) -> Iterator[None]:
        with self._block(), self.builder.while_loop(lambda: self.word(condition()).ne(0)):
            yield

    def require(self, condition: Real) -> None:
        with self.builder.if_then(self.word(condition).eq(0), unlikely=True):
            self.builder.ret(1)

    def cell(self, first: Real) -> Cell:
        return Cell(self, first)

    def array(self, size: Real, letter: str = "f") -> Vector:
        """Return working memory. Ask for it outside any loop."""
        start, self._used = self._used, self._used + size
        self.require((size >= 0) & (size <= self._work.size) & (self._used <= self._work.size))
        return self._work.part(start, size, letter)

    def out(self, size: Real) -> Vector:
        return self._out.part(0, size)

    def rows(self, width: Real) -> Iterator[tuple[Point, Vector]]:
        """Loop over the positions, with each one's row of the output."""
        for row in self.range(self.count):
            yield self.point.advanced(row), self._out.part(row * width, width)

    def draw(self, columns: Compiled, point: Point, out: Vector, *parameters: Vector) -> None:
        """Fill `out` with the values of positions from `point` on, by a function in the form for columns."""
        table = self.word(self.point.table)
        function = table[self.links.add(lambda _: columns.address, columns)]
        links = table[self.links.add(lambda _: jit.address_of(columns.links.table))]
        where: Sequence[Real] = (point.key, point.extra, point.mirror, point.position)
        given = [*map(self.word, where), links, *(self.word(x) for x in (out.address, out.size))]
        given += [self.word(each.address) for each in (*parameters, out)]
        with self.builder.if_then(function.call(self.builder.packed(given), self.word(out.size)).ne(0), unlikely=True):
            self.builder.ret(1)


def compile_script(write: Callable[..., None], letters: str, out: str, laws: Any) -> Compiled:
    """Compile `write(script, *arguments)`, whose output has the type of the letter `out`."""
    script = Script(letters, out, laws)
    with inside_a_method():
        write(script, *script.arguments)
    script.builder.ret(script.translator.status.get())
    script.links.resolve(at_once=True)
    return Compiled(jit.load(script.builder.text()), script.links)

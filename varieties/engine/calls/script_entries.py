"""Built-in functions that run a script without running any Python.

One is called as `entry(stream, method, size, *arguments)`, where `method` is None and `size` is None or an
integer. Like the entry of a plan, it holds the GIL, and hands whatever it can't do to a Python function.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np

from varieties import stream
from varieties.engine.calls import objects
from varieties.engine.calls.forms import Compiled
from varieties.engine.calls.scripts import compile_script
from varieties.engine.native import jit
from varieties.engine.native.builder import Word

MOST_NUMBERS = 2**16
"""The limit on the size of an argument and of the result."""

MOST_ROWS = 256
"""From so many vectors on, the method's array form is the quicker."""

WORK = 8 * MOST_NUMBERS


class Body(NamedTuple):
    """A script and its signature.

    Attributes:
        script: A function of a `Script` and its arguments.
        letters: The arguments' types: `i` and `f` are numbers, `I` and `F` vectors, `M` a square matrix, and `W`
            a list or a vector that is changed in place.
        out: The letter of its values' type.
        width: The argument whose value or length is that of one result; None if a result is one number.
        names: The parameters that the arguments stand for, if it is the body of a method.
    """

    script: Callable[..., None]
    letters: str
    out: str
    width: int | None
    names: tuple[str, ...] = ()

    @functools.cache  # noqa: B019  (compiled code is never unloaded)
    def compiled(self, laws: object) -> Compiled:
        """Compile it, with the registry in which it finds the laws that it draws from."""
        return compile_script(self.script, self.letters, self.out, laws)

    def entry(self, laws: object, otherwise: Callable[..., Any]) -> Callable[..., Any]:
        """Return the built-in function, which hands the calls that it can't make to `otherwise`."""
        script, memory = self.compiled(laws), np.empty((len(self.letters) + 1) * MOST_NUMBERS + WORK)
        own = [script.address, jit.address_of(script.links.table), jit.address_of(memory)]
        code = _compiled(self.letters, self.out, self.width)
        return cast(Callable[..., Any], objects.built_in(code, otherwise, own, script, memory))


@functools.cache
def _compiled(letters: str, out: str, width: int | None) -> int:
    return jit.load(_Writer(letters, out, width).builder.text())


class _Writer(objects.Reader):
    def __init__(self, letters: str, out: str, width: int | None) -> None:
        super().__init__()
        builder, values = self.builder, self.own[2]
        self.require(self.arity.eq(3 + len(letters)))
        self.require(self.arguments[1].eq(self.get("None")))
        sized, rows = self.arguments[2].ne(self.get("None")), builder.variable(1)
        with builder.if_then(sized):
            rows.set(self.integer(self.arguments[2]))
        given = [
            self.read(self.arguments[3 + k], x, values.offset((k + 1) * MOST_NUMBERS)) for k, x in enumerate(letters)
        ]
        count = rows.get()
        length = count * 0 + 1 if width is None else given[width][-1]
        self.require(builder.and_(count > 0, count <= (MOST_NUMBERS if width is None else MOST_ROWS)))
        self.require(builder.and_(builder.and_(length > 0, length <= MOST_NUMBERS), count * length <= MOST_NUMBERS))

        state = self.stream_words(self.arguments[0])
        where = [state[k] for k in (stream.KEY, stream.EXTRA, stream.MIRROR, stream.POSITION)]
        work: tuple[Word, int] = values.offset((len(letters) + 1) * MOST_NUMBERS), WORK
        words = builder.packed([*where, self.own[1], values, count, *(x for each in given for x in each), *work])
        self.require(self.own[0].call(words, 1).eq(0))
        state[stream.POSITION] = state[stream.POSITION] + count

        shape, axes = builder.buffer(2), builder.select(sized, 1, 0) + int(width is not None)
        with builder.if_then(axes.eq(0)):
            builder.ret(self.new_number(values[0], out == "i"))
        shape[0], shape[1] = builder.select(sized, count, length), length
        result = self.new_array(axes, shape, self.get(out + "8"))
        builder.copy(objects.contents(result), values, count * length * 8)
        builder.ret(result)

    def read(self, item: Word, letter: str, room: Word) -> list[Word]:
        """Return the word of a number, or copy a vector (F, I) or a square matrix (M) and return its two words."""
        builder, is_float = self.builder, self.builder.variable(0)
        if letter.islower():
            return [self.converted(self.number(item, is_float), is_float.get(), letter)]
        if letter == "W":
            return self.words_in_place(item)
        kind, size, is_array = "i" if letter == "I" else "f", builder.variable(0), self.is_a(item, "ndarray")
        with builder.if_then(is_array):
            array, last = self.array(item), int(letter == "M")
            self.require(
                builder.and_(
                    array.axes.eq(last + 1), builder.or_(self.holds(array, "i8"), self.holds(array, kind + "8"))
                )
            )
            length = array.shape[0]
            rows = length if last else length * 0 + 1
            self.require(
                builder.and_(
                    length.eq(array.shape[last]), builder.and_(length <= MOST_NUMBERS, rows * length <= MOST_NUMBERS)
                )
            )
            floats, steps = builder.select(self.holds(array, "f8"), 1, 0), (array.strides[0], array.strides[last])
            with builder.for_range(rows) as i, builder.for_range(length) as j:
                room[i * length + j] = self.converted((array.data + i * steps[0] + j * steps[1])[0], floats, kind)
            size.set(rows * length)
        with builder.if_then(builder.not_(is_array)):
            is_list = self.is_a(item, "list")
            self.require("false" if letter == "M" else builder.or_(is_list, self.is_a(item, "tuple")))
            size.set(objects.contents(item))
            self.require(size.get() <= MOST_NUMBERS)
            get = builder.select(is_list, self.get("PyList_GetItem"), self.get("PyTuple_GetItem"))
            with builder.for_range(size.get()) as j:
                room[j] = self.converted(self.number(get.call(item, j), is_float), is_float.get(), kind)
        return [room, size.get()]

    def words_in_place(self, item: Word) -> list[Word]:
        """Return the address and the number of a list's items, or of the 8-byte numbers of a vector."""
        builder, is_list = self.builder, self.is_a(item, "list")
        address, size = builder.variable(0), builder.variable(0)
        with builder.if_then(is_list):
            address.set(objects.contents(item.offset(1)))
            size.set(objects.contents(item))
        with builder.if_then(builder.not_(is_list)):
            self.require(self.is_a(item, "ndarray"))
            array = self.array(item)
            self.require(builder.and_(array.axes.eq(1), self.is_writeable_in_order(array)))
            self.require(builder.or_(self.holds(array, "i8"), self.holds(array, "f8")))
            address.set(array.data)
            size.set(array.shape[0])
        self.require(size.get() <= MOST_NUMBERS)
        return [address.get(), size.get()]

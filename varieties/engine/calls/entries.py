"""Built-in functions that make a small draw without running any Python.

An entry is called as `entry(stream, method, size, into, *parameters)`. `method` is None. `into` is None,
`numpy.float32` or an array to fill. The entry reads the size and the parameters, calls one of the
compiled `forms`, and moves the stream on. Whatever it can't do, errors included, it hands to a Python
function with the same arguments. It holds the GIL throughout, which makes its use of the stream and
of its own memory atomic.
"""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable, Sequence
from typing import Any, cast

import numpy as np

from varieties import stream
from varieties.engine.calls import objects
from varieties.engine.calls.forms import Form, Trace, compile_form
from varieties.engine.calls.points import Links
from varieties.engine.native import jit
from varieties.engine.native.builder import Variable, Word
from varieties.engine.native.retries import lasting_memory

MOST_VALUES = 2**13
"""A larger draw should release the GIL, and Python's part in it no longer matters."""

MOST_LOOP_VALUES = 64
"""The limit for a loop method, since one of its values may take long and an entry can't be interrupted."""

MOST_AXES = 4

# The words that an entry shares with Python. Each form has one for its address, one for its links, and one that
# counts the calls that needed it before it was compiled.
_ADDRESS, _LINKS, _MISSED = (len(Form) * k for k in range(3))
_MOST, _LOW, _HIGH, _WORDS = range(3 * len(Form), 3 * len(Form) + 4)

_FIRST_PARAMETER = 4


class Entry:
    """The compiled form of one plan.

    Args:
        trace: A function of a `Point` and a symbol for each parameter.
        letters: The parameters' types.
        discrete: Whether the values are integers.
        support: The ends between which a value may be rounded to float32; NaN if they aren't known.
    """

    def __init__(self, trace: Trace, letters: str, discrete: bool, support: Sequence[float]) -> None:
        self._trace, self._letters, self._discrete = trace, letters, discrete
        self._shared = np.zeros(_WORDS, np.uint64)
        self._shared[_MOST:] = MOST_VALUES, *map(jit.word_of, support)
        self._columns = lasting_memory((len(letters) + 1) * MOST_VALUES)
        self.links: dict[int, Links] = {}

    def function(self, otherwise: Callable[..., Any]) -> Callable[..., Any]:
        """Return the built-in function, which hands the calls that it can't make to `otherwise`."""
        own = [jit.address_of(self._shared), jit.address_of(self._columns)]
        return cast(
            Callable[..., Any], objects.built_in(_compiled(self._letters, self._discrete), otherwise, own, self)
        )

    def extend(self, calls: int) -> None:
        """Compile each form that at least so many calls have needed."""
        for form in Form:
            if form not in self.links and self._shared[_MISSED + form] >= calls:
                address, links = compile_form(self._trace, self._letters, form)
                if links.calls_loops:
                    self._shared[_MOST] = MOST_LOOP_VALUES
                if self.links.setdefault(form, links) is links:  # another thread may have been quicker
                    self._shared[_LINKS + form] = jit.address_of(links.table)
                    self._shared[_ADDRESS + form] = address
        for links in list(self.links.values()):
            links.resolve(at_once=False)


@functools.cache
def _compiled(letters: str, discrete: bool) -> int:
    return jit.load(_Writer(letters, discrete).builder.text())


class _Parameter:
    """Where a parameter's values lie: the first, and the bytes between them along each axis of the draw."""

    def __init__(self, start: Variable, strides: Word, is_float: Variable, letter: str) -> None:
        self.start, self.strides, self.is_float, self.letter = start, strides, is_float, letter


class _Writer(objects.Reader):
    """The shape of the draw is kept with 1s before it, up to MOST_AXES."""

    def __init__(self, letters: str, discrete: bool) -> None:
        super().__init__()
        builder = self.builder
        self.shared, self.values = self.own[0], self.own[1]
        self.require(self.arity.eq(_FIRST_PARAMETER + len(letters)))
        own_stream, method, size, into = (self.arguments[k] for k in range(_FIRST_PARAMETER))
        self.require(method.eq(self.get("None")))

        self.shape, self.axes = builder.buffer(MOST_AXES), builder.variable(0)
        self.sized, self.varies, self.narrow = (builder.variable(0) for _ in range(3))
        for axis in range(MOST_AXES):
            self.shape[axis] = 1
        with builder.if_then(size.ne(self.get("None"))):
            self.read_size(size)
        has_out = builder.and_(into.ne(self.get("None")), into.ne(self.get("float32")))
        with builder.if_then(into.ne(self.get("None"))):
            self.require("false" if discrete else "true")
            self.narrow.set(1)
            with builder.if_then(has_out):
                self.read_out(into)
        parameters = [self.locate(self.arguments[_FIRST_PARAMETER + k], each) for k, each in enumerate(letters)]
        count = functools.reduce(Word.__mul__, (self.shape[axis] for axis in range(MOST_AXES)))
        self.require(count <= MOST_VALUES)

        state = self.stream_words(own_stream)
        self.draw(state, parameters, count)
        with builder.if_then(self.narrow.get().ne(0)):
            self.round_to_float32(count)
        state[stream.POSITION] = state[stream.POSITION] + count
        self.deliver(into, has_out, count, discrete)

    def set_length(self, axis: Word, length: Word) -> None:
        self.require(self.builder.and_(length > 0, length <= MOST_VALUES))
        self.shape[axis] = length

    def set_axes(self, axes: Word) -> Word:
        """Fix the number of axes, and return the first."""
        self.require(axes <= MOST_AXES)
        self.axes.set(axes)
        self.sized.set(1)
        return axes * -1 + MOST_AXES

    def read_size(self, size: Word) -> None:
        builder, is_tuple = self.builder, self.is_a(size, "tuple")
        with builder.if_then(builder.not_(is_tuple)):
            self.set_length(self.set_axes(size * 0 + 1), self.integer(size))
        with builder.if_then(is_tuple):
            first = self.set_axes(objects.contents(size))
            with builder.for_range(self.axes.get()) as k:
                self.set_length(first + k, self.integer(self.get("PyTuple_GetItem").call(size, k)))

    def read_out(self, into: Word) -> None:
        builder = self.builder
        self.require(builder.and_(self.is_a(into, "ndarray"), self.sized.get().eq(0)))
        out = self.array(into)
        self.require(self.is_writeable_in_order(out))
        self.require(builder.or_(self.holds(out, "f8"), self.holds(out, "f4")))
        self.narrow.set(builder.select(self.holds(out, "f4"), 1, 0))
        first = self.set_axes(out.axes)
        with builder.for_range(out.axes) as k:
            self.set_length(first + k, out.shape[k])

    def locate(self, item: Word, letter: str) -> _Parameter:
        """Find a parameter's values, and broadcast its shape with that of the draw."""
        builder, is_array = self.builder, self.is_a(item, "ndarray")
        found = _Parameter(builder.variable(builder.buffer(1)), builder.buffer(MOST_AXES), builder.variable(0), letter)
        for each in range(MOST_AXES):
            found.strides[each] = 0
        with builder.if_then(builder.not_(is_array)):
            found.start.get()[0] = self.number(item, found.is_float)
        with builder.if_then(is_array):
            array, is_free = self.array(item), self.sized.get().eq(0)
            self.require(builder.or_(self.holds(array, "f8"), self.holds(array, "i8")))
            found.is_float.set(builder.select(self.holds(array, "f8"), 1, 0))
            found.start.set(array.data)
            with builder.if_then(array.axes > self.axes.get()):
                self.require(builder.and_(is_free, array.axes <= MOST_AXES))
                self.axes.set(array.axes)
            with builder.for_range(array.axes) as k, builder.if_then(array.shape[k].ne(1)):
                axis = k + MOST_AXES - array.axes
                with builder.if_then(builder.and_(is_free, self.shape[axis].eq(1))):
                    self.set_length(axis, array.shape[k])
                self.require(self.shape[axis].eq(array.shape[k]))
                found.strides[axis] = array.strides[k]
                self.varies.set(1)
        return found

    def value_of(self, parameter: _Parameter, address: Word) -> Word:
        return self.converted(address[0], parameter.is_float.get(), parameter.letter)

    def spread(self, parameter: _Parameter, column: Word) -> None:
        """Write a parameter's value for each position to a column."""
        builder, address, end = self.builder, parameter.start.get(), self.builder.variable(column)
        with contextlib.ExitStack() as loops:
            for axis in range(MOST_AXES):
                stride = parameter.strides[axis]
                address = address + loops.enter_context(builder.for_range(self.shape[axis])) * stride
            end.get()[0] = self.value_of(parameter, address)
            end.set(end.get().offset(1))

    def draw(self, state: Word, parameters: list[_Parameter], count: Word) -> None:
        """Fill `values`. The form for columns also serves the methods that have no driver for a range."""
        builder, failed = self.builder, self.builder.variable(1)
        where = [state[k] for k in (stream.KEY, stream.EXTRA, stream.MIRROR, stream.POSITION)]

        def call(form: Word | int, operands: list[Word], lanes: Word | int) -> None:
            own = self.shared.offset(form)
            own[_MISSED] = own[_MISSED] + 1
            self.require(own[_ADDRESS].ne(0))
            words = builder.packed([*where, own[_LINKS], self.values, count, *operands, self.values])
            failed.set(own[_ADDRESS].call(words, lanes))

        with builder.if_then(self.varies.get().eq(0)):
            operands = [self.value_of(each, each.start.get()) for each in parameters]
            call(builder.select(count.eq(1), int(Form.SINGLE), int(Form.RANGE)), operands, 1)
        with builder.if_then(failed.get().ne(0)):
            self.require(builder.and_(count > 1, count <= self.shared[_MOST]))
            columns = [self.values.offset((k + 1) * MOST_VALUES) for k in range(len(parameters))]
            for parameter, column in zip(parameters, columns, strict=True):
                self.spread(parameter, column)
            call(int(Form.COLUMNS), columns, count)
            self.require(failed.get().eq(0))

    def round_to_float32(self, count: Word) -> None:
        """Pack the values as float32. Python sees to one that rounds onto an end of the support."""
        builder = self.builder
        low, high = (builder.value(f"bitcast i64 {self.shared[k]} to double") for k in (_LOW, _HIGH))
        with builder.for_range(count) as i:
            narrow = builder.value(
                f"fptrunc double {builder.value(f'bitcast i64 {self.values[i]} to double')} to float"
            )
            wide = builder.value(f"fpext float {narrow} to double")
            self.require(
                builder.and_(*(builder.value(f"fcmp olt double {a}, {b}") for a, b in ((low, wide), (wide, high))))
            )
            builder.emit(f"store float {narrow}, ptr {self.values.pointer(i, 'float')}")

    def deliver(self, into: Word, has_out: str, count: Word, discrete: bool) -> None:
        builder, is_narrow, axes = self.builder, self.narrow.get().ne(0), self.axes.get()
        with builder.if_then((self.sized.get() | axes).eq(0)):
            with builder.if_then(is_narrow):
                wide = builder.value(
                    f"fpext float {builder.value(f'load float, ptr {self.values.pointer()}')} to double"
                )
                self.values[0] = builder.word(f"bitcast double {wide} to i64")
            builder.ret(self.new_number(self.values[0], discrete))
        result = builder.variable(into)
        with builder.if_then(has_out):
            self.get("Py_IncRef").call(into)
        with builder.if_then(builder.not_(has_out)):
            dtype = builder.select(is_narrow, self.get("f4"), self.get("i8" if discrete else "f8"))
            result.set(self.new_array(axes, self.shape.offset(axes * -1 + MOST_AXES), dtype))
        builder.copy(objects.contents(result.get()), self.values, count * builder.select(is_narrow, 4, 8))
        builder.ret(result.get())

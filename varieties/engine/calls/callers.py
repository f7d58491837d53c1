"""The code that a user's compiled function runs for one draw. It is IR, which Numba inlines.

A draw tries three things in turn: the first attempt with inputs from a window, the plan's compiled form,
and Python, which gives the value or the error. A caller takes the address of the generator's state, the
output's address, the number of positions, and the parameters' words. It returns 0 unless Python raised.
"""

from __future__ import annotations

import ctypes
import functools
import threading
from collections.abc import Callable, Sequence
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from varieties import stream
from varieties.engine.calls.forms import Compiled, Head, Trace
from varieties.engine.calls.points import Links, Point
from varieties.engine.calls.windows import ADDRESS, OWN_WORDS, ROOT, ROWS, Windowed
from varieties.engine.native import jit
from varieties.engine.native.branching import ScalarTranslator
from varieties.engine.native.builder import Builder, Word
from varieties.engine.numba_tier import compiled_draws
from varieties.engine.positions import NESTED, NESTED_SALT
from varieties.engine.runtime.tiers import inside_a_method
from varieties.engine.tracing.programs import Program, placeholder
from varieties.errors import ParameterError
from varieties.forking import lock
from varieties.math import Real

Handler = Callable[[stream.Stream, int, int, NDArray[np.uint64]], None]
"""Makes a draw in Python, given a stream at its position, the output's address, the count and the parameters' words."""

_handlers: list[tuple[Handler, int, object]] = []
_raised: dict[int, tuple[int, BaseException]] = {}  # by thread; a `threading.local` doesn't last in Numba's threads


FAILURES = np.zeros(1, np.uint64)
"""The number of roots in `_failures`, for compiled code to read."""

_failures: dict[int, BaseException | None] = {}
"""For each root generator with a failed draw in the call that is running: the error, once it has been raised."""


class Raised(ParameterError):
    """Compiled code raises this class, and what comes of it is the exception that the handler last raised."""

    def __new__(cls, *_: str) -> Any:
        root, error = _raised.get(threading.get_ident(), (0, None))  # Numba makes the exception twice
        if root in _failures:
            _failures[root] = error
        return error or super().__new__(cls)


def raise_lost_error(root: int) -> None:
    """Raise an error that was raised before the end of a call. Numba drops those of a `prange` loop's threads."""
    error = _failures.pop(root, None)
    FAILURES[0] = len(_failures)
    if error is not None:
        raise error


def words_at(address: int, count: int) -> NDArray[np.uint64]:
    return np.ctypeslib.as_array((ctypes.c_uint64 * count).from_address(address)) if count else np.empty(0, np.uint64)


def _handle(number: int, address: int, root: int) -> int:
    try:
        handler, arity, _ = _handlers[number]
        words = words_at(address, len(Head._fields) + arity)
        head = Head[int](*words[: len(Head._fields)].tolist())
        own = stream.stream_at(head.key | head.extra << 64, head.position, bool(head.mirror))
        handler(own, head.out, head.count, words[len(Head._fields) :])
    except BaseException as error:  # it can't pass through the compiled frames
        _raised[threading.get_ident()] = root, error
        if root:
            _failures.setdefault(root, None)
            FAILURES[0] = len(_failures)
        return 1
    return 0


@functools.cache
def _python() -> tuple[int, object]:
    function = ctypes.CFUNCTYPE(*[ctypes.c_int64] * 4)(_handle)
    return ctypes.cast(function, ctypes.c_void_p).value or 0, function


def _call_out(
    builder: Builder,
    head: Head[Word | int],
    parameters: list[Word],
    compiled: Compiled | None,
    handler: Handler,
    root: Word | int,
    may_call: str = "true",
) -> None:
    """Call the compiled form and then Python, and return from the function if both fail."""
    with lock:
        number = len(_handlers)
        _handlers.append((handler, len(parameters), compiled))
    words = builder.packed(
        [*head._replace(links=jit.address_of(compiled.links.table) if compiled else 0), *parameters, head.out]
    )
    with builder.if_then(Word(builder, str(compiled.address)).call(words, 1).ne(0) if compiled else "true"):
        with builder.if_then(builder.not_(may_call)):
            builder.ret(1)
        with builder.if_then(Word(builder, str(_python()[0])).call(number, words, root).ne(0)):
            builder.ret(1)


def from_a_generator(
    arity: int, compiled: Compiled | None, handler: Handler, trace: Trace | None = None, letters: str = ""
) -> str:
    """Return the caller for a generator. With a trace, it starts with a window."""
    builder = Builder(3 + arity)
    state, out, count, *parameters = builder.arguments
    own, value, made = state[ADDRESS], builder.variable(0), builder.variable(0)

    # Each use loads these anew, so that they take no registers on the usual path.
    where = [functools.partial(own.__getitem__, k) for k in (stream.KEY, stream.EXTRA, stream.MIRROR, stream.POSITION)]
    end = own[stream.POSITION] + count
    if trace:
        symbols = [placeholder(each) for each in "uuuuu" + letters]
        key, extra, mirror, position, table = symbols[:5]
        program = Program(symbols, trace(Windowed(key, extra, mirror, position, table, Links()), symbols[5:]))
        translator = ScalarTranslator(builder)
        result, is_made = translator.on_words(program, [*where, state, *parameters])
        value.set(result)
        made.set(builder.select(translator.status.get().eq(0), is_made, 0))
    with builder.if_then(made.get().eq(0), unlikely=bool(trace)):
        first, second, mirrored, start = (load() for load in where)
        head = Head[Word | int](first, second, mirrored, start, 0, builder.buffer(1) if trace else out, count)
        with builder.if_then(builder.value(f"icmp ult i64 {end}, {count}")):  # the stream has run out
            _call_out(builder, head, parameters, None, handler, state[ROOT])
        _call_out(builder, head, parameters, compiled, handler, state[ROOT])
        if trace:
            value.set(cast(Word, head.out)[0])
    if trace:
        out[0] = value.get()
    own[stream.POSITION] = end
    builder.ret(0)
    return builder.text(inlined=True)


def from_a_loop(arity: int, compiled: Compiled | None, handler: Handler) -> str:
    """Return the caller for a loop method's `rng`, which has just counted the draw as one word."""
    builder = Builder(3 + arity)
    state, out, count, *parameters = builder.arguments
    key, extra, used = symbols = [placeholder("u") for _ in range(3)]
    with inside_a_method():
        point = Point(key, extra, 0, 0, 0, Links()).salted(NESTED_SALT).derived(used, NESTED)
    given = [state[compiled_draws.KEY], state[compiled_draws.EXTRA], state[compiled_draws.USED] - 1]
    keys = ScalarTranslator(builder).on_words(Program(symbols, [point.key, point.extra]), given)
    head = Head[Word | int](
        keys[0], keys[1], state[compiled_draws.MIRROR], state[compiled_draws.POSITION], 0, out, count
    )
    _call_out(builder, head, parameters, compiled, handler, 0, state[compiled_draws.NO_PYTHON].eq(0))
    builder.ret(0)
    return builder.text(inlined=True)


def new_child(child_key: Callable[[Real, Real, Real], Sequence[Real]]) -> int:
    """Return the address of a function of a generator's state, its child's, a count that it ignores, and an index."""
    builder, symbols = Builder(4), [placeholder(each) for each in "uui"]
    state, child, _, index = builder.arguments
    parent, own = state[ADDRESS], child.offset(OWN_WORDS)
    with builder.for_range(index * 0 + ROWS) as k:
        child[k] = 0
    given = [parent[stream.KEY], parent[stream.EXTRA], index]
    own[stream.KEY], own[stream.EXTRA] = ScalarTranslator(builder).on_words(
        Program(symbols, child_key(*symbols)), given
    )
    child[ADDRESS], child[ROOT], own[stream.MIRROR] = own, state[ROOT], parent[stream.MIRROR]
    builder.ret(0)
    return jit.load(builder.text())

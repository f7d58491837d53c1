"""A traced value as a compiled function, in one of three forms.

Each is called with the address of some words and a number of lanes, and returns 0 if it made every value.
The words are those of `Head`, one for each parameter, and the output's address again.
"""

from __future__ import annotations

import enum
import functools
from collections.abc import Callable, Sequence
from typing import Generic, NamedTuple, TypeAlias, TypeVar

from varieties.engine.calls.points import Links, Point, Range, Result
from varieties.engine.native import elementwise, jit
from varieties.engine.native.branching import ScalarTranslator
from varieties.engine.native.builder import Builder
from varieties.engine.tracing.programs import Program, placeholder
from varieties.engine.tracing.symbols import as_symbol
from varieties.math import Real

Trace: TypeAlias = Callable[[Point, Sequence[Real]], Result]
"""A function of a point and a symbol for each parameter."""

Field = TypeVar("Field")


class Head(NamedTuple, Generic[Field]):
    """The first words of a call."""

    key: Field
    extra: Field
    mirror: Field
    position: Field
    links: Field
    out: Field
    count: Field  # type: ignore[assignment]


class Form(enum.IntEnum):
    """SINGLE makes one value. RANGE has a driver make `count` of one law. COLUMNS has a lane for each value."""

    SINGLE, RANGE, COLUMNS = range(3)


class Compiled(NamedTuple):
    address: int
    links: Links


def compile_form(trace: Trace, letters: str, form: Form) -> Compiled:
    """Compile a trace for parameters of these types."""
    links, head = Links(), Head(*(placeholder("u") for _ in Head._fields))
    parameters = [placeholder(each) for each in letters]
    point = (Range if form == Form.RANGE else Point)(
        head.key, head.extra, head.mirror, head.position, head.links, links
    )
    if isinstance(point, Range):
        point.out, point.count = head.out, head.count
    value, made = trace(point, parameters)
    failed = ~as_symbol(made)
    program = Program([*head, *parameters], [failed] if form == Form.RANGE else [failed, value])
    links.resolve(at_once=False)
    if form != Form.COLUMNS:
        return Compiled(_for_one_position(program), links)
    reads = ["counter" if name == "position" else "shared" for name in Head._fields]
    reads += ["column"] * len(parameters)
    width = 1 if links.calls_loops else 2 * jit.target().lanes
    return Compiled(elementwise.compile_loop(program, reads, ("flag", "column"), width), links)


def _for_one_position(program: Program) -> int:
    builder = Builder(2)
    words, translator = builder.arguments[0], ScalarTranslator(builder)
    failed, *value = translator.on_words(
        program, [functools.partial(words.__getitem__, k) for k in range(program.arity)]
    )
    if value:
        words[program.arity][0] = value[0]
    builder.ret(failed | translator.status.get())
    return jit.load(builder.text())

"""A program's steps as vector instructions."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from varieties.engine.native import conversions, jit
from varieties.engine.native.builder import Builder, Variable, Word
from varieties.engine.tracing.operations import Op
from varieties.engine.tracing.programs import Program, Step
from varieties.engine.tracing.symbols import LIBM
from varieties.math.primitives import MOST_STEPS

FLAGGED, ENDLESS = 1, 2
"""The bits of a status: a flag output was true somewhere; an `iterate` reached its cap."""

FITS_INT32 = "fits int32"
"""Marks the conversion of a float that is known to be so small."""

ELEMENTS = {"f": "double", "i": "i64", "u": "i64", "b": "i1"}

# For each operation, the instruction on floats, on signed integers and on the rest.
INSTRUCTIONS = {
    Op.ADD: ("fadd", "add", "add"), Op.SUB: ("fsub", "sub", "sub"), Op.MUL: ("fmul", "mul", "mul"),
    Op.DIV: ("fdiv", "", ""), Op.QUOTIENT: ("", "", "udiv"), Op.AND: ("", "and", "and"), Op.OR: ("", "or", "or"),
    Op.XOR: ("", "xor", "xor"), Op.SHL: ("", "shl", "shl"), Op.SHR: ("", "ashr", "lshr"),
    Op.LT: ("fcmp olt", "icmp slt", "icmp ult"), Op.LE: ("fcmp ole", "icmp sle", "icmp ule"),
    Op.EQ: ("fcmp oeq", "icmp eq", "icmp eq"), Op.NE: ("fcmp une", "icmp ne", "icmp ne"),
}  # fmt: skip
_INTRINSICS = {Op.ABS: "fabs", Op.SQRT: "sqrt", Op.FLOOR: "floor"}
CONVERSIONS = {
    "fi": "fptosi", "fu": "fptoui", "if": "sitofp", "uf": "uitofp", "bf": "uitofp", "bi": "zext", "bu": "zext",
}  # fmt: skip


class Vector(NamedTuple):
    """A value in IR. One that is the same for all lanes has width 1."""

    name: str
    letter: str
    width: int

    @property
    def type(self) -> str:
        return f"<{self.width} x {ELEMENTS[self.letter]}>"


class Array(NamedTuple):
    """A table of words in memory."""

    address: Word
    size: Word | int
    width: int = 1


def instruction_for(operation: Op, letter: str) -> str:
    """Return the instruction of one of `INSTRUCTIONS`, for operands of this type."""
    return INSTRUCTIONS[operation][{"f": 0, "i": 1}.get(letter, 2)]


def intrinsic_for(step: Step) -> str:
    return LIBM[step.data] if step.operation == Op.LIBM else _INTRINSICS[step.operation]


def constant_word(step: Step) -> int:
    return int(step.data if step.type == "b" else step.data.view(np.int64))


def constant_table(builder: Builder, step: Step) -> Array:
    """Compile a fixed table in. A bool takes a word."""
    data = step.data.astype(np.int64) if step.data.dtype == bool else step.data
    return Array(builder.constant_bytes(data.tobytes()), data.size)


class VectorCode(functools.partial[list[Vector]]):
    """Marks the function of an inline step that takes the builder and whole vectors, in place of single words."""


class Translator:
    """Writes steps into a function. Within a loop, `active` masks the lanes that are still going."""

    def __init__(self, builder: Builder) -> None:
        self.builder = builder
        self.status: Variable = builder.variable(0)
        self.active = Vector("<i1 true>", "b", 1)

    def run(self, program: Program, values: dict[int, Any], indices: Iterable[int]) -> None:
        """Add the values of these steps to `values`, which has those of their operands."""
        for index in indices:
            step = program.steps[index]
            values[index] = self._step(step, [values[k] for k in step.operands])

    def to_word(self, value: Vector) -> Word:
        return self.builder.word(f"bitcast <1 x i64> {self.to_words(value)} to i64")

    def from_word(self, word: Word, letter: str) -> Vector:
        return self.from_words(self.builder.splat(word, "i64", 1), letter, 1)

    def widen(self, value: Vector, width: int) -> Vector:
        if value.width == width:
            return value
        return Vector(self.builder.widen(value.name, ELEMENTS[value.letter], width), value.letter, width)

    def shuffled(self, value: Vector, order: Sequence[int]) -> Vector:
        """Return these lanes of a vector."""
        lanes = f"<{len(order)} x i32> {self.builder.integers(order, 'i32')}"
        name = self.builder.value(f"shufflevector {value.type} {value.name}, {value.type} poison, {lanes}")
        return Vector(name, value.letter, len(order))

    def from_words(self, words: str, letter: str, width: int) -> Vector:
        """Read a vector of words as values. In memory, a bool takes a word too."""
        result = Vector("", letter, width)
        if letter == "b":
            return result._replace(name=self.builder.value(f"icmp ne <{width} x i64> {words}, zeroinitializer"))
        return result._replace(name=self.builder.value(f"bitcast <{width} x i64> {words} to {result.type}"))

    def to_words(self, value: Vector) -> str:
        instruction = "zext" if value.letter == "b" else "bitcast"
        return self.builder.value(f"{instruction} {value.type} {value.name} to <{value.width} x i64>")

    def save(self, value: Vector, pointer: str) -> None:
        """Store a value for `restored`. A bool fills its word, as it does in a register without AVX-512."""
        instruction = "sext" if value.letter == "b" else "bitcast"
        words = self.builder.value(f"{instruction} {value.type} {value.name} to <{value.width} x i64>")
        self.builder.store_lanes(words, pointer, value.width)

    def restored(self, pointer: str, letter: str, width: int) -> Vector:
        words = self.builder.load_lanes(pointer, width)
        if letter == "b":
            return Vector(self.builder.value(f"icmp slt <{width} x i64> {words}, zeroinitializer"), letter, width)
        return self.from_words(words, letter, width)

    def where_active(self, condition: Vector, width: int) -> Vector:
        condition, active = self.widen(condition, width), self.widen(self.active, width)
        return Vector(self.builder.value(f"and {condition.type} {condition.name}, {active.name}"), "b", width)

    def mask_bits(self, mask: Vector) -> str:
        return self.builder.value(f"bitcast {mask.type} {mask.name} to i{mask.width}")

    def any(self, mask: Vector) -> str:
        return self.builder.value(f"icmp ne i{mask.width} {self.mask_bits(mask)}, 0")

    def _step(self, step: Step, operands: list[Any]) -> Any:
        builder = self.builder
        match step.operation:
            case Op.CONSTANT:
                return self.from_words(f"<i64 {constant_word(step)}>", step.type, 1)
            case Op.TABLE:
                return constant_table(builder, step)
            case Op.SIZE:
                return Vector(builder.splat(operands[0].size, "i64", 1), "i", 1)
            case Op.LOOKUP:
                return self._gather(operands[0], operands[1], step.type)
            case Op.LOOP:
                return self._loop(step.data, operands)
            case Op.INLINE if isinstance(step.data, VectorCode):
                return step.data(builder, operands)
            case Op.INLINE:
                words = step.data(builder, *map(self.to_word, operands))
                return [self.from_word(word, letter) for word, letter in zip(words, step.type, strict=True)]
            case Op.PART:
                return operands[0][step.data]
        width = max(operand.width for operand in operands)
        result = Vector("", step.type, width)
        return result._replace(name=self._instruction(step, [self.widen(each, width) for each in operands], result))

    def _instruction(self, step: Step, operands: list[Vector], result: Vector) -> str:
        first, operation = operands[0], step.operation
        typed = [f"{operand.type} {operand.name}" for operand in operands]
        if operation in INSTRUCTIONS:
            instruction = instruction_for(operation, first.letter)
            return self.builder.value(f"{instruction} {typed[0]}, {operands[1].name}")
        if operation == Op.WHERE:
            return self.builder.value(f"select {', '.join(typed)}")
        if operation == Op.NEG:
            return self.builder.value(f"fneg {typed[0]}")
        if operation == Op.VIEW:
            return self.builder.value(f"bitcast {typed[0]} to {result.type}")
        if operation == Op.CONVERT:
            return self._converted(first, result, step.data is FITS_INT32)
        function = intrinsic_for(step)
        arguments = [(operand.type, operand.name) for operand in operands]
        return self.builder.call(result.type, f"llvm.{function}.v{result.width}f64", *arguments)

    def _converted(self, value: Vector, result: Vector, fits_int32: bool) -> str:
        builder, width, letters = self.builder, result.width, value.letter + result.letter
        if fits_int32:
            narrow = builder.value(f"fptosi {value.type} {value.name} to <{width} x i32>")
            return builder.value(f"sext <{width} x i32> {narrow} to {result.type}")
        if letters in conversions.EMULATED and width > 1 and jit.target().lanes == 4:
            return conversions.EMULATED[letters](builder, value.name, width)
        return builder.value(f"{CONVERSIONS.get(letters, 'bitcast')} {value.type} {value.name} to {result.type}")

    def _gather(self, table: Array, index: Vector, letter: str) -> Vector:
        builder, width = self.builder, index.width
        if isinstance(table.size, int) and table.size <= 16 and width % 8 == 0 and "+avx512f" in jit.target().features:
            return self.from_words(self._permuted(table.address, table.size, index), letter, width)
        pointers = builder.value(f"getelementptr i64, ptr {table.address.pointer()}, {index.type} {index.name}")
        words = builder.call(
            index.type,
            f"llvm.masked.gather.v{width}i64.v{width}p0",
            (f"<{width} x ptr>", pointers),
            ("i32", 8),
            (f"<{width} x i1>", builder.splat("true", "i1", width)),
            (index.type, "poison"),
        )
        return self.from_words(words, letter, width)

    def _permuted(self, address: Word, size: int, index: Vector) -> str:
        """Look up in a table that fits two registers of AVX-512, which is many times faster than a gather."""
        builder, register = self.builder, "<8 x i64>"
        masks = (builder.integers((int(k < size) for k in range(first, first + 8)), "i1") for first in (0, 8))
        low, high = (builder.load_lanes(address.pointer(8 * k), 8, mask) for k, mask in enumerate(masks))
        result = "poison"
        for first in range(0, index.width, 8):
            part = (register, self.shuffled(index, range(first, first + 8)).name)
            words = builder.call(register, "llvm.x86.avx512.vpermi2var.q.512", (register, low), part, (register, high))
            parts = (index.type, result), (register, words), ("i64", first)
            result = builder.call(index.type, f"llvm.vector.insert.v{index.width}i64.v8i64", *parts)
        return result

    def _loop(self, body: Program, operands: list[Any]) -> list[Vector]:
        builder, outer = self.builder, self.active
        width, parts = max(operand.width for operand in operands), len(body.outputs) - 1
        first = [self.widen(value, width) for value in operands[1 : 1 + parts]]
        first_going = self.where_active(operands[0], width)
        state = [builder.variable(value.name, value.type) for value in first]
        going, steps = builder.variable(first_going.name, first_going.type), builder.variable(0)

        def current() -> list[Vector]:
            return [value._replace(name=str(part.get())) for value, part in zip(first, state, strict=True)]

        def goes_on() -> str:
            self.active = first_going._replace(name=str(going.get()))
            return builder.and_(self.any(self.active), steps.get() < MOST_STEPS)

        once = body.steps[body.outputs[0]].operation == Op.CONSTANT and not body.steps[body.outputs[0]].data
        with builder.if_then(goes_on(), unlikely=not body.likely) if once else builder.while_loop(goes_on):
            old = current()
            values = dict(enumerate([*old, *operands[1 + parts :]]))
            self.run(body, values, range(body.arity, len(body.steps)))
            again, *new = (self.widen(values[k], width) for k in body.outputs)
            for part, a, b in zip(state, new, old, strict=True):
                mask = f"{self.active.type} {self.active.name}"
                part.set(builder.value(f"select {mask}, {a.type} {a.name}, {b.type} {b.name}"))
            going.set(self.where_active(again, width).name)
            steps.set(steps.get() + 1)
        with builder.if_then(steps.get() >= MOST_STEPS, unlikely=True):
            self.status.set(self.status.get() | ENDLESS)
        self.active = outer
        return current()

"""A program's steps as scalar instructions, for one position.

With one lane, a condition is a branch and needs no mask. A step that only a branch needs is written inside that
branch, so the usual path of a draw pays nothing for the rare ones.
"""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from varieties.engine.native.builder import Builder, Word
from varieties.engine.native.translation import (
    CONVERSIONS,
    ELEMENTS,
    ENDLESS,
    INSTRUCTIONS,
    constant_table,
    constant_word,
    instruction_for,
    intrinsic_for,
)
from varieties.engine.tracing.operations import Op
from varieties.engine.tracing.programs import Program, Step
from varieties.math.primitives import MOST_STEPS


class Value(NamedTuple):
    """A number in IR."""

    name: str
    letter: str

    @property
    def type(self) -> str:
        return ELEMENTS[self.letter]

    def __str__(self) -> str:
        return f"{self.type} {self.name}"


class _Frame(NamedTuple):
    """A program as it is being written: the values so far, by step, and a function that gives each input."""

    program: Program
    values: dict[int, Any]
    inputs: Sequence[Callable[[], Any]]


def _is_a_branch(step: Step) -> bool:
    """Whether the step is a loop that runs at most once."""
    if step.operation != Op.LOOP:
        return False
    again = step.data.steps[step.data.outputs[0]]
    return again.operation == Op.CONSTANT and not again.data


def _needed_first(step: Step) -> tuple[int, ...]:
    """A branch needs only its condition and the values that stand if it isn't taken."""
    return step.operands[: len(step.data.outputs)] if _is_a_branch(step) else step.operands


def _missing(frame: _Frame, wanted: Iterable[int]) -> list[int]:
    """Return, in order, the steps that must be written for these to be known."""
    found, pending = set[int](), list(wanted)
    while pending:
        if (index := pending.pop()) not in found and index not in frame.values:
            found.add(index)
            pending.extend(_needed_first(frame.program.steps[index]))
    return sorted(found)


class ScalarTranslator:
    """Writes programs into a function.

    Attributes:
        status: Has the bit ENDLESS once an `iterate` has reached its cap. The outputs then mean nothing.
    """

    def __init__(self, builder: Builder) -> None:
        self.builder = builder
        self.status = builder.variable(0)
        self._written: list[tuple[_Frame, int]] = []

    def on_words(self, program: Program, words: Sequence[Word | Callable[[], Word]]) -> list[Word]:
        """Run a program whose operands and outputs are words. A function stands for a word that is read on demand."""

        def reader(word: Word | Callable[[], Word], step: Step) -> Callable[[], Value]:
            return lambda: self._from_word(word if isinstance(word, Word) else word(), step.type)

        return [self._to_word(each) for each in self._run(program, list(map(reader, words, program.steps)))]

    def _run(self, program: Program, inputs: Sequence[Callable[[], Any]]) -> list[Value]:
        # Loops are too long to write twice, and inline steps may have effects, so neither moves into a branch.
        fixed = [k for k, step in enumerate(program.steps) if step.operation in (Op.LOOP, Op.INLINE)]
        frame = _Frame(program, {}, inputs)
        self._write(frame, [*fixed, *program.outputs])
        return [frame.values[k] for k in program.outputs]

    def _write(self, frame: _Frame, wanted: Sequence[int]) -> None:
        for index in _missing(frame, wanted):
            is_input = index < frame.program.arity
            frame.values[index] = frame.inputs[index]() if is_input else self._step(frame, frame.program.steps[index])
            self._written.append((frame, index))

    def _on_demand(self, frame: _Frame, index: int) -> Callable[[], Any]:
        def value() -> Any:
            self._write(frame, [index])
            return frame.values[index]

        return value

    @contextlib.contextmanager
    def _block(self) -> Iterator[None]:
        """What is written inside a block can't be used after it."""
        before = len(self._written)
        yield
        for frame, index in self._written[before:]:
            del frame.values[index]
        del self._written[before:]

    def _to_word(self, value: Value) -> Word:
        return self.builder.word(f"{'zext' if value.letter == 'b' else 'bitcast'} {value} to i64")

    def _from_word(self, word: Word | int, letter: str) -> Value:
        instruction = f"icmp ne i64 {word}, 0" if letter == "b" else f"bitcast i64 {word} to {ELEMENTS[letter]}"
        return Value(self.builder.value(instruction), letter)

    def _step(self, frame: _Frame, step: Step) -> Any:
        operands = [frame.values[k] for k in _needed_first(step)]
        match step.operation:
            case Op.CONSTANT:
                return self._from_word(constant_word(step), step.type)
            case Op.TABLE:
                return constant_table(self.builder, step)
            case Op.SIZE:
                return self._from_word(operands[0].size, "i")
            case Op.LOOKUP:
                return self._from_word(operands[0].address[self._to_word(operands[1])], step.type)
            case Op.LOOP:
                parts = len(step.data.outputs)
                return self._loop(step, operands[:parts], [self._on_demand(frame, k) for k in step.operands[parts:]])
            case Op.INLINE:
                words = step.data(self.builder, *map(self._to_word, operands))
                return [self._from_word(word, letter) for word, letter in zip(words, step.type, strict=True)]
            case Op.PART:
                return operands[0][step.data]
        return Value(self._instruction(step, operands), step.type)

    def _instruction(self, step: Step, operands: list[Value]) -> str:
        first, operation, result = operands[0], step.operation, ELEMENTS[step.type]
        if operation in INSTRUCTIONS:
            instruction = instruction_for(operation, first.letter)
            return self.builder.value(f"{instruction} {first}, {operands[1].name}")
        if operation in (Op.WHERE, Op.NEG):
            return self.builder.value(f"{'fneg' if operation == Op.NEG else 'select'} {', '.join(map(str, operands))}")
        if operation in (Op.CONVERT, Op.VIEW):
            instruction = CONVERSIONS.get(first.letter + step.type, "") if operation == Op.CONVERT else ""
            return self.builder.value(f"{instruction or 'bitcast'} {first} to {result}")
        function = intrinsic_for(step)
        return self.builder.call(result, f"llvm.{function}.f64", *((each.type, each.name) for each in operands))

    def _loop(self, step: Step, first: list[Value], outside: list[Callable[[], Any]]) -> list[Value]:
        """`first` is the condition and the state."""
        builder, body = self.builder, step.data
        variables = [builder.variable(each.name, each.type) for each in first]

        def current(k: int) -> Value:
            return Value(str(variables[k].get()), first[k].letter)

        def run_the_body() -> None:
            with self._block():
                state = [current(k) for k in range(1, len(first))]
                results = self._run(body, [*(lambda each=each: each for each in state), *outside])
                for variable, result in zip(variables, results, strict=True):
                    variable.set(result.name)

        if _is_a_branch(step):
            with builder.if_then(first[0].name, unlikely=not body.likely):
                run_the_body()
        else:
            steps = builder.variable(0)
            with builder.while_loop(lambda: builder.and_(current(0).name, steps.get() < MOST_STEPS)):
                run_the_body()
                steps.set(steps.get() + 1)
            with builder.if_then(steps.get() >= MOST_STEPS, unlikely=True):
                self.status.set(ENDLESS)
        return [current(k) for k in range(1, len(first))]

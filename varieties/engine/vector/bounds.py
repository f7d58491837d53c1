"""Steps that are settled in advance, such as the checks in `log(1 - u)`, which the range of a uniform decides."""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from varieties.engine.tracing.operations import Op
from varieties.engine.tracing.programs import OPERATIONS, Program, Step
from varieties.sources import SMALLEST_UNIFORM

Bounds = tuple[float, float]

UNIFORM: Bounds = (SMALLEST_UNIFORM, 1 - SMALLEST_UNIFORM)

# Rounding never reverses an order, so these are least and greatest at their operands' ends.
_MONOTONE = (Op.ADD, Op.SUB, Op.MUL, Op.DIV, Op.NEG)
_LOGIC, _COMPARISONS = (Op.AND, Op.OR, Op.XOR), (Op.LT, Op.LE)


def settle(program: Program, uniforms: Sequence[Any]) -> Program:
    """Return the program with such comparisons made constant. `uniforms` are the symbols of the uniforms."""
    known = {program.indices[each.serial]: UNIFORM for each in uniforms if each.serial in program.indices}
    steps = list(program.steps)
    for index, step in enumerate(program.steps):
        if step.operation in _LOGIC and step.type == "b":
            operands = [steps[k] for k in step.operands]
            if all(each.operation == Op.CONSTANT for each in operands):
                steps[index] = _constant(OPERATIONS[step.operation](*(each.data for each in operands)))
        ends = [known[k] for k in step.operands if k in known]
        if index in known or len(ends) < len(step.operands):
            continue
        if step.operation == Op.CONSTANT and step.type == "f" and not math.isnan(step.data):
            known[index] = float(step.data), float(step.data)
        elif step.operation in _COMPARISONS:
            if len(answers := set(_at_corners(OPERATIONS[step.operation], ends))) == 1:
                steps[index] = _constant(answers.pop())
        elif step.operation in _MONOTONE and not (step.operation == Op.DIV and ends[1][0] <= 0 <= ends[1][1]):
            results = _at_corners(OPERATIONS[step.operation], ends)
            if all(map(math.isfinite, results)):
                known[index] = min(results), max(results)
    return program.with_steps(_without_idle_steps(steps))


def _without_idle_steps(steps: list[Step]) -> list[Step]:
    """Pass on as they are the state of a loop that never starts, and the floor of a whole number."""
    steps, whole = list(steps), set[int]()
    for index, step in enumerate(steps):
        if step.operation == Op.PART and (loop := steps[step.operands[0]]).operation == Op.LOOP:
            condition, first = steps[loop.operands[0]], loop.operands[1 + step.data]
            if condition.operation == Op.CONSTANT and not condition.data:
                steps[index] = Step(Op.VIEW, (first,), step.type, None)
        elif step.operation in (Op.ADD, Op.SUB, Op.MUL, Op.FLOOR) and whole.issuperset(step.operands):
            whole.add(index)  # or else infinite or NaN, which `floor` keeps too
            if step.operation == Op.FLOOR:
                steps[index] = Step(Op.VIEW, step.operands, step.type, None)
        elif step.operation == Op.FLOOR or (step.operation == Op.CONSTANT and float(step.data).is_integer()):
            whole.add(index)
    return steps


def _constant(answer: Any) -> Step:
    return Step(Op.CONSTANT, (), "b", np.bool_(answer))


def _at_corners(function: Callable[..., Any], ends: list[Bounds]) -> list[Any]:
    return list(itertools.starmap(function, itertools.product(*ends)))

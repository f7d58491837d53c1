"""A long program as several short loops, called stages, which pass their values through buffers.

A processor looks only about a hundred instructions ahead. In one long chain of dependent steps it mostly waits, above
all for a division. In a short loop it works on several turns at once, and fewer values spill from its registers.
The limits here were tuned on Zen 5, with AVX-512 and with AVX2. They affect only the speed.
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

from varieties.engine.tracing.operations import Op
from varieties.engine.tracing.programs import Program

LATENCIES = {Op.DIV: 13, Op.SQRT: 20, Op.LOOKUP: 15, Op.INLINE: 90, Op.CONVERT: 4, Op.MUL: 3, Op.FLOOR: 3}
LATENCIES |= dict.fromkeys((Op.VIEW, Op.PART, Op.NEG), 0)
"""Cycles until a step's result is ready. Any other step takes 2."""

SLOW = 13
"""A stage ends after a step that takes so many cycles, so that nothing waits for it."""

DEEPEST = 40
"""A stage is halved if its longest chain of steps takes more cycles."""

PHILOX_PRODUCTS = 16
"""A stage with so many products of unsigned integers is taken to be Philox, as is one with an inline step."""

SEARCH_WIDTH = 16
"""A search takes as long as its slowest lane, so few lanes go through it together."""


class Limits(NamedTuple):
    """When a cut saves more than its stores and loads cost."""

    least_steps: int  # before a cut that follows a slow step
    least_cycles: int  # after such a cut
    most_passed: int  # values across any cut


WITH_AVX512, OTHERWISE = Limits(15, 20, 10), Limits(3, 10, 12)
"""Cuts cost more with AVX-512, which stores half as many registers in a cycle."""


class Stage(NamedTuple):
    """The indices of some steps, and how many lanes go through them side by side."""

    steps: list[int]
    width: int


def split(program: Program, indices: Sequence[int], lanes: int) -> list[Stage]:
    """Return one or more stages for these steps of a program, where a register has so many lanes."""
    if not indices:
        return [Stage([], 4 * lanes)]
    limits = WITH_AVX512 if lanes == 8 else OTHERWISE
    schedule, cuts = _Schedule(program, indices, limits.most_passed), [0]
    for height in sorted({schedule.heights[k] for k in indices if schedule.latencies[k] >= SLOW}):
        is_long = len(schedule.between(height, schedule.top)) >= limits.least_steps
        if is_long and height - cuts[-1] >= limits.least_cycles and schedule.passed[height] <= limits.most_passed:
            cuts.append(height)
    ranges = [each for low, high in itertools.pairwise([*cuts, schedule.top]) for each in schedule.halved(low, high)]
    parts = [schedule.between(*each) for each in reversed(ranges)]
    return [Stage(steps, schedule.width(steps, lanes)) for steps in parts if steps]


class _Schedule:
    """Each step as late as it can be. Its height is the cycles from its result to the program's end.

    Attributes:
        passed: For each height, the number of values that the steps at or above it pass to those below.
    """

    def __init__(self, program: Program, indices: Sequence[int], most_passed: int) -> None:
        self.most_passed = most_passed
        self.steps = steps = program.steps
        self.latencies = {k: LATENCIES.get(steps[k].operation, 2) for k in indices}
        self.heights = heights = dict.fromkeys(indices, 0)
        uses = [(k, operand) for k in indices for operand in steps[k].operands if operand in heights]
        for k, operand in reversed(uses):
            heights[operand] = max(heights[operand], heights[k] + self.latencies[k])
        for k, operand in uses:
            if steps[k].operation == Op.PART:  # a loop's results can be stored only one by one
                heights[k] = heights[operand]
        self.top = max(heights.values()) + 1

        last_uses = {k: 0 if k in program.outputs else height for k, height in heights.items()}
        for k, operand in uses:
            last_uses[operand] = min(last_uses[operand], heights[k])
        changes = [0] * (self.top + 1)
        for k, height in heights.items():
            changes[last_uses[k] + 1] += 1
            changes[height + 1] -= 1
        self.passed = list(itertools.accumulate(changes))

    def between(self, low: int, high: int) -> list[int]:
        return [k for k, height in self.heights.items() if low <= height < high]

    def halved(self, low: int, high: int) -> list[tuple[int, int]]:
        """Cut a range of heights until no part is too deep. Philox, the work on unsigned integers, is faster uncut."""
        own = [self.heights[k] for k in self.between(low, high) if self.latencies[k] and "u" not in self.steps[k].type]
        bottom, top = min(own, default=0), max(own, default=0)
        if top - bottom <= DEEPEST:
            return [(low, high)]
        third = (top - bottom) // 3
        cut = min(range(bottom + third, top - third), key=lambda at: (self.passed[at], abs(2 * at - bottom - top)))
        return self.halved(low, cut) + self.halved(cut, high) if self.passed[cut] <= self.most_passed else [(low, high)]

    def width(self, steps: list[int], lanes: int) -> int:
        """Several registers hide each other's latency. Philox keeps few values, and has room for twice as many."""
        bodies = [self.steps[k].data for k in steps if self.steps[k].operation == Op.LOOP]
        if any(step.operation == Op.LOOP for body in bodies for step in body.steps):
            return min(SEARCH_WIDTH, 4 * lanes)
        products = sum(self.steps[k].operation == Op.MUL and self.steps[k].type == "u" for k in steps)
        is_philox = products >= PHILOX_PRODUCTS or any(self.steps[k].operation == Op.INLINE for k in steps)
        return lanes * (8 if is_philox else 4)

"""Single values of one law, made a block at a time.

A value depends only on its position, so those of the next positions can be made before anyone asks.
This serves the methods that have no compiled form for one value.
"""

from __future__ import annotations

from varieties.errors import VarietiesError
from varieties.laws import Law
from varieties.plans.chunks import draw
from varieties.stream import POSITIONS, Stream

MOST_AHEAD = 2048
LONGEST_GAP = 8
"""Blocks grow only while the law is drawn from at least once in so many positions."""


def _is_fixed(law: Law) -> bool:
    """Whether nobody can change what the law's values are, through an array or a function that it holds."""
    for name, value in law.parameters.items():
        kind = law.distribution.parameters[name].kind
        if kind in ("function", "other"):
            return False
        if kind in ("law", "laws") and not all(map(_is_fixed, value if kind == "laws" else [value])):
            return False
    return law.detached() is law


def can_look_ahead(law: Law) -> bool:
    """Whether the law's values are single numbers that can't change."""
    return not (law.batch_shape or law.value_shape) and _is_fixed(law)


class Lookahead:
    """The values of a law at some positions of the stream that last asked."""

    __slots__ = ("_block", "_used")

    def __init__(self) -> None:
        self._block: tuple[Stream | None, int, list[object]] = None, 0, []
        self._used = 0

    def next(self, law: Law, stream: Stream) -> object:
        position = stream.take(1)
        owner, first, values = self._block
        if owner is stream and 0 <= position - first < len(values):
            self._used += 1
            return values[position - first]
        pays = owner is stream and 0 <= position - first <= LONGEST_GAP * self._used
        count = min(4 * len(values), MOST_AHEAD, POSITIONS - position) if pays else 1
        try:
            values = draw(law, count, stream, position, None, None, 1)[0].tolist()
        except VarietiesError:  # the fault may lie with a later value, which nobody has asked for
            values = [draw(law, None, stream, position, None, None, 1)[0]]
        self._block, self._used = (stream, position, values), 1
        return values[0]


def lookahead_of(law: Law) -> Lookahead | None:
    """Return a law's lookahead. It gets one at its second single draw, if it can have one."""
    memo = law.arguments.memo
    if Lookahead not in memo:
        memo[Lookahead] = None
    elif memo[Lookahead] is None:
        memo[Lookahead] = can_look_ahead(law) and Lookahead()
    return memo[Lookahead] or None

"""Philox's ten rounds for long loops on AVX2, with two 32-bit words in each 64-bit lane.

`philox.ten_rounds` defines the result, but leaves half of each register unused. This form takes seven instructions
for its eight, and spills less. On AVX-512 it gains nothing.
"""

from __future__ import annotations

from collections.abc import Sequence

from varieties.engine import philox
from varieties.engine.native import jit
from varieties.engine.native.builder import Builder
from varieties.engine.native.translation import Vector, VectorCode
from varieties.engine.tracing.symbols import inline
from varieties.math import Real


def ten_rounds(key: Real, c0: Real, c1: Real, c2: Real, c3: Real) -> tuple[Real, Real]:
    """Trace `philox.ten_rounds` in its fastest form, for a loop whose lanes share the key and differ in c0."""
    if jit.target().lanes != 4:
        return philox.ten_rounds(key, c0, c1, c2, c3)
    first, second = inline(VectorCode(_emit), [key, key >> philox.HALF, c0, c1, c2, c3], "uu")
    return first, second


class _Words:
    """A vector of 32-bit words. One that is the same for all lanes has width 1."""

    def __init__(self, builder: Builder, instruction: str, width: int) -> None:
        self.builder, self.name, self.width, self.type = builder, builder.value(instruction), width, f"<{width} x i32>"

    def apply(self, instruction: str, number: int) -> _Words:
        return _Words(self.builder, f"{instruction} {self.type} {self.name}, splat (i32 {number})", self.width)

    def __xor__(self, other: _Words) -> _Words:
        width = max(self.width, other.width)
        a, b = (
            each.name if each.width == width else self.builder.widen(each.name, "i32", width) for each in (self, other)
        )
        return _Words(self.builder, f"xor <{width} x i32> {a}, {b}", width)

    def picked(self, order: Sequence[int], more: str = "zeroinitializer") -> _Words:
        """Return these words. The numbers from the width on stand for those of a second vector."""
        lanes = f"<{len(order)} x i32> {self.builder.integers(order, 'i32')}"
        return _Words(self.builder, f"shufflevector {self.type} {self.name}, {self.type} {more}, {lanes}", len(order))

    def products(self, multiplier: int) -> list[_Words]:
        """Return the 64-bit products of the even words and of the odd words, each as two words."""
        builder, pairs = self.builder, f"<{self.width // 2} x i64>"
        both = builder.value(f"bitcast {self.type} {self.name} to {pairs}")
        factors = (
            builder.value(f"{op} {pairs} {both}, splat (i64 {k})") for op, k in (("and", philox.LOW), ("lshr", 32))
        )
        products = (builder.value(f"mul {pairs} {each}, splat (i64 {multiplier})") for each in factors)
        return [_Words(builder, f"bitcast {pairs} {each} to {self.type}", self.width) for each in products]

    def half_of_products(self, multiplier: int, half: int) -> _Words:
        """Return the low (0) or the high (1) halves, with the middle two of every four words swapped."""
        if self.width == 1:
            return self.picked([0, 0]).products(multiplier)[0].picked([half])
        even, odd = self.products(multiplier)
        offsets = 0, 2, self.width, self.width + 2
        return even.picked([first + half + k for first in range(0, self.width, 4) for k in offsets], odd.name)


def _emit(builder: Builder, operands: Sequence[Vector]) -> list[Vector]:
    """Collecting the high halves takes one instruction only if it may swap words, so each round undoes the last.

    A 32-bit multiplication gives the low halves unswapped, which is the order in which the next round needs them.
    """
    width = max(each.width for each in operands)
    final = [lane + half for lane in range(width // 2) for half in (0, width // 2)]
    swapped = [final[k ^ 3 if k % 4 in (1, 2) else k] for k in range(width)]

    def packed(value: Vector, order: list[int]) -> _Words:
        words = _Words(builder, f"trunc {value.type} {value.name} to <{value.width} x i32>", value.width)
        return words if value.width == 1 else words.picked(order)

    k0, k1, c0, c1, c2, c3 = map(packed, operands, (final, final, swapped, final, swapped, final))
    m0, m1 = map(int, philox.MULTIPLIERS)
    for number in range(9):
        low0, low1 = (c.apply("mul", m) if number < 8 else c.half_of_products(m, 0) for c, m in ((c0, m0), (c2, m1)))
        c0, c1, c2, c3 = c2.half_of_products(m1, 1) ^ (c1 ^ k0), low1, c0.half_of_products(m0, 1) ^ (c3 ^ k1), low0
        k0, k1 = k0.apply("add", int(philox.INCREMENTS[0])), k1.apply("add", int(philox.INCREMENTS[1]))

    def last_round(factor: _Words, multiplier: int, rest: _Words) -> Vector:
        """The even words give the first half of the lanes, and the odd words the second."""
        even, odd = (
            product ^ rest.picked([k for word in range(parity, width, 2) for k in (width, word)])
            for parity, product in enumerate(factor.products(multiplier))
        )
        whole = even.picked(range(2 * width), odd.name)
        return Vector(builder.value(f"bitcast {whole.type} {whole.name} to <{width} x i64>"), "u", width)

    return [last_round(c2, m1, c1 ^ k0), last_round(c0, m0, c3 ^ k1)]

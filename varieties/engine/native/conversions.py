"""Conversions between float64 and int64 for AVX2, which has no instruction for them.

LLVM would convert one lane at a time. Here a number goes in two halves: a float near 2**84 counts in units of 2**32,
and one near 2**52 in units of 1, so the low bits of each are an integer.
"""

from varieties.engine.native.builder import Builder
from varieties.engine.native.jit import word_of


def _apply(builder: Builder, instruction: str, element: str, width: int, value: str, other: str | float) -> str:
    if not isinstance(other, str):
        other = f"splat ({element} {other if element == 'i64' else hex(word_of(other))})"
    return builder.value(f"{instruction} <{width} x {element}> {value}, {other}")


def to_integers(builder: Builder, floats: str, width: int) -> str:
    """Cut floats within the range of int64 towards 0."""

    def real(instruction: str, value: str, other: str | float) -> str:
        return _apply(builder, instruction, "double", width, value, other)

    def bits(value: str) -> str:
        return builder.value(f"bitcast <{width} x double> {value} to <{width} x i64>")

    low_offset = 1.5 * 2.0**52
    high_offset = 1.5 * 2.0**84 - (word_of(low_offset) >> 32) * 2.0**32  # its low bits cancel the other's exponent
    whole = builder.call(f"<{width} x double>", f"llvm.trunc.v{width}f64", (f"<{width} x double>", floats))
    high = real("fadd", whole, high_offset)
    low = real("fadd", real("fsub", whole, real("fsub", high, high_offset)), low_offset)
    return _apply(builder, "add", "i64", width, _apply(builder, "shl", "i64", width, bits(high), 32), bits(low))


def to_floats(builder: Builder, integers: str, width: int) -> str:
    """Round int64 to the nearest floats. Only the last addition is inexact."""

    def half(instruction: str, operand: int, offset: float) -> str:
        bits = _apply(builder, instruction, "i64", width, integers, operand)
        bits = _apply(builder, "xor", "i64", width, bits, word_of(offset))
        return builder.value(f"bitcast <{width} x i64> {bits} to <{width} x double>")

    high_offset, low_offset = 2.0**84 + 2.0**63, 2.0**52  # the 2**63 makes the signed upper half unsigned
    high = _apply(builder, "fsub", "double", width, half("lshr", 32, high_offset), high_offset + low_offset)
    return _apply(builder, "fadd", "double", width, high, half("and", 0xFFFF_FFFF, low_offset))


EMULATED = {"fi": to_integers, "if": to_floats}
"""The functions by the type letters that they convert from and to."""

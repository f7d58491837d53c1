"""Philox4x32-10, and the base variates that methods take as inputs.

Every function here runs on uint64 scalars, on arrays, on traced values and in compiled loops.
A 96-bit key is two words: `key` has Philox's two key words, and `extra` fills the counter's last.
`mirror` is a word of all ones on a mirrored stream, and 0 otherwise.
"""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from varieties.math.logarithms import unchecked_log
from varieties.math.primitives import Real, from_bits, inner, sqrt, to_bits, where
from varieties.math.trigonometry import HALF_PI, sine_and_cosine

U = np.uint64
LOW, HALF, ONE, TWO = U(0xFFFFFFFF), U(32), U(1), U(2)
MULTIPLIERS, INCREMENTS = (U(0xD2511F53), U(0xCD9E8D57)), (U(0x9E3779B9), U(0xBB67AE85))
SPARE_BITS, EXPONENT_OF_ONE, TO_SIGN = U(12), U(0x3FF0000000000000), U(62)


@inner
def philox(key: Real, extra: Real, counter: Real, slot: Real) -> tuple[Real, Real]:
    """Return one block as two words (Salmon, Moraes, Dror and Shaw 2011)."""
    return ten_rounds(key, counter, counter >> HALF, slot, extra)


@inner
def ten_rounds(key: Real, c0: Real, c1: Real, c2: Real, c3: Real) -> tuple[Real, Real]:
    """Each 32-bit word lives in a 64-bit lane. Its upper half is undefined, and masked before use."""
    k0, k1 = key, key >> HALF
    for _ in range(9):
        p0, p1 = (c0 & LOW) * MULTIPLIERS[0], (c2 & LOW) * MULTIPLIERS[1]
        c0, c1, c2, c3 = (p1 >> HALF) ^ c1 ^ k0, p1, (p0 >> HALF) ^ c3 ^ k1, p0
        k0, k1 = k0 + INCREMENTS[0], k1 + INCREMENTS[1]
    # In the tenth, each product already has its halves where the result wants them.
    p0, p1 = (c0 & LOW) * MULTIPLIERS[0], (c2 & LOW) * MULTIPLIERS[1]
    return p1 ^ (c1 << HALF) ^ (k0 << HALF), p0 ^ (c3 << HALF) ^ (k1 << HALF)


@inner
def unit(word: Real) -> Real:
    """Return (k + 1/2) / 2**52, where k is the word's top 52 bits. It is never 0 or 1."""
    return from_bits((word >> SPARE_BITS) | EXPONENT_OF_ONE) - (1.0 - 2.0**-53)


@inner
def bits(word: Real, mirror: Real) -> Real:
    return word ^ mirror


@inner
def uniform(word: Real, mirror: Real) -> Real:
    return unit(word ^ mirror)


@inner
def exponential(word: Real, mirror: Real) -> Real:
    return -unchecked_log(unit(word ^ mirror))


@inner
def normals(first: Real, second: Real, mirror: Real) -> tuple[Real, Real]:
    """Box–Muller: an angle within a quarter of the circle, and two spare bits to pick the quarter."""
    radius = sqrt(-2.0 * unchecked_log(unit(first)))
    radius = from_bits(to_bits(radius) ^ to_bits(from_bits(((second ^ mirror) & TWO) << TO_SIGN)))
    sine, cosine = sine_and_cosine((unit(second) - 0.5) * HALF_PI)
    x, y, swap = radius * cosine, radius * sine, (second & ONE) == ONE
    return where(swap, y, x), where(swap, x, y)


Rounds: TypeAlias = Callable[[Real, Real, Real, Real, Real], tuple[Real, Real]]
"""`ten_rounds`, or another form of it."""

FROM_ONE_WORD = {"uniform": uniform, "exponential": exponential, "bits": bits}
KINDS = ("uniform", "exponential", "normal", "bits")

PARITY = "parity"
"""A last input of an attempt that gives two values, which tells the one that a position takes."""


def dtype_of(kind: str) -> np.dtype:
    return np.dtype(np.uint64 if kind in ("bits", PARITY) else np.float64)


def from_block(kind: str, first: Real, second: Real, mirror: Real) -> tuple[Real, Real]:
    """Return the inputs that a block's words give to an even position and to the next."""
    if kind == "normal":
        return normals(first, second, mirror)
    return FROM_ONE_WORD[kind](first, mirror), FROM_ONE_WORD[kind](second, mirror)


def for_position(
    kind: str, key: Real, extra: Real, mirror: Real, position: Real, slot: Real, rounds: Rounds = ten_rounds
) -> Real:
    """Return the input of one position."""
    number = position >> ONE
    first, second = rounds(key, number, number >> HALF, slot, extra)
    odd = (position & ONE) == ONE
    if kind == "normal":
        even_normal, odd_normal = normals(first, second, mirror)
        return where(odd, odd_normal, even_normal)
    return FROM_ONE_WORD[kind](where(odd, second, first), mirror)


def for_block(kind: str, pairs: bool, address: Sequence[Real], rounds: Rounds = ten_rounds) -> list[Real]:
    """Return the inputs of the positions that share a block: two, or four if an attempt gives `pairs` of values.

    The address is the key, its extra word, the mirror, the low and the high half of the block's number, and the slot.
    """
    if kind == PARITY:
        return [U(0), ONE, U(0), ONE]
    key, extra, mirror, low, high, slot = address
    first, second = rounds(key, low, high, slot, extra)
    return [each for each in from_block(kind, first, second, mirror) for _ in range(1 + pairs)]


def for_attempt(
    kind: str,
    key: Real,
    extra: Real,
    mirror: Real,
    position: Real,
    slot: Real,
    pairs: bool,
    rounds: Rounds = ten_rounds,
) -> Real:
    """Return one of those inputs."""
    if kind == PARITY:
        return position & ONE
    return for_position(kind, key, extra, mirror, position >> ONE if pairs else position, slot, rounds)

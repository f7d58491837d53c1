"""Whole arrays of numbers as text, by vector code. The text is exactly that of `repr`.

A number becomes a fixed count of words for `engine.packing`, so that no step depends on its length.
"""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from varieties.engine.kernels import kernel
from varieties.engine.passes.packing import GAP
from varieties.math import Real, lookup, maximum, minimum, where

ALL, HALF, ZEROS = 2**64 - 1, 2**32 - 1, 0x3030_3030_3030_3030
LEAST_POWER, GREATEST_POWER = -292, 324


def words_of(values: NDArray[Any]) -> tuple[NDArray[np.uint64], ...]:
    """Return the words of finite float64 numbers, or of int64 ones: an array for each word."""
    if values.dtype.kind == "f":
        return _float_words(values.view(np.uint64), *_float_tables())
    return _integer_words(values)


def _word(text: bytes) -> int:
    return int.from_bytes(text.ljust(8, bytes([GAP])), "little")


@functools.cache
def _float_tables() -> tuple[NDArray[np.uint64], ...]:
    """Return the halves of each power of ten rounded up to 128 bits, the small powers, the openings and the endings."""
    powers = []
    for exponent in range(LEAST_POWER, GREATEST_POWER + 1):
        shift = 127 - (exponent * 1741647 >> 19)  # 127 - floor(log2(10**exponent))
        above, below = 10 ** max(exponent, 0) << max(shift, 0), 10 ** max(-exponent, 0) << max(-shift, 0)
        powers.append(-(-above // below))
    openings = [sign + lead for lead in (b"", b"0.", b"0.0", b"0.00", b"0.000") for sign in (b"", b"-")]
    tables = (
        [power >> 64 for power in powers],
        [power & ALL for power in powers],
        [10**k for k in range(18)],
        [_word(text) for text in openings],
        [_word(b"e%+03d" % exponent) for exponent in range(-324, 309)],
    )
    return tuple(np.array(table, np.uint64) for table in tables)


def _unsigned(x: Real) -> Real:
    return x.astype(np.uint64)


def _high_product(a: Real, b: Real) -> Real:
    a0, a1, b0, b1 = a & HALF, a >> 32, b & HALF, b >> 32
    middle = a1 * b0 + (a0 * b0 >> 32)
    return a1 * b1 + (middle >> 32) + (a0 * b1 + (middle & HALF) >> 32)


def _rounded_to_odd(high: Real, low: Real, factor: Real) -> Real:
    """Return the top 64 bits of a 128-bit number times a factor, made odd if the rest isn't zero."""
    carried = _high_product(low, factor)
    rest = high * factor + carried
    return _high_product(high, factor) + _unsigned(rest < carried) | _unsigned(rest > 1)


def _shortest(bits: Real, highs: Real, lows: Real) -> tuple[Real, Real]:
    """Return s and k, where s * 10**k is the shortest decimal that reads back as the float, and the nearest such.

    This is Giulietti's Schubfach (2020), with its letters.
    """
    fraction, biased = bits & 2**52 - 1, (bits >> 52 & 2047).astype(np.int64)
    c, q = where(biased > 0, fraction | 2**52, fraction), maximum(biased, 1) - 1075
    lopsided = (fraction == 0) & (biased > 1)  # at a power of 2 the float below is nearer than the one above
    k = q * 1262611 - where(lopsided, 524031, 0) >> 22  # floor(log10(2**q)), or that of 3/4 of it
    h = _unsigned(q + (-k * 1741647 >> 19) + 1)
    high, low = lookup(highs, -k - LEAST_POWER), lookup(lows, -k - LEAST_POWER)
    lower = _rounded_to_odd(high, low, 4 * c - 2 + _unsigned(lopsided) << h) + (c & 1)
    upper = _rounded_to_odd(high, low, 4 * c + 2 << h) - (c & 1)
    v = _rounded_to_odd(high, low, 4 * c << h)
    s = v >> 2
    tens = (_high_product(s, np.uint64(0xCCCC_CCCC_CCCC_CCCD)) >> 3) * 10
    tens_inside, next_tens_inside = lower <= 4 * tens, 4 * tens + 40 <= upper
    inside, next_inside = lower <= 4 * s, 4 * s + 4 <= upper
    up = where(inside ^ next_inside, next_inside, v + (s & 1) > 4 * s + 2)
    shorter = (s >= 10) & (tens_inside ^ next_tens_inside)
    return where(shorter, tens + 10 * _unsigned(next_tens_inside), s + _unsigned(up)), k


def _eight_digits(n: Real) -> Real:
    """Return a word with a digit of n < 10**8 in each byte. Each step divides all the parts at once."""
    fours = n * 109951163 >> 40
    n = fours | n - fours * 10_000 << 32
    twos = n * 10486 >> 20 & 0x0000_007F_0000_007F
    n = twos | n - twos * 100 << 16
    ones = n * 103 >> 10 & 0x000F_000F_000F_000F
    return ones | n - ones * 10 << 8


def _three_words(n: Real) -> tuple[Real, Real, Real]:
    """Return the 24 digits of a number, with leading zeros."""
    above = _high_product(n, np.uint64(0xABCC_7711_8461_CEFD)) >> 26  # n // 10**8
    top = _high_product(above, np.uint64(0xABCC_7711_8461_CEFD)) >> 26
    return _eight_digits(top), _eight_digits(above - top * 10**8), _eight_digits(n - above * 10**8)


def _first_bytes(count: Real) -> Real:
    """Return a mask of so many of a word's bytes: none below 0 and all above 8."""
    half = _unsigned(4 * minimum(maximum(count, 0), 8))
    return (np.uint64(1) << half << half) - 1


def _used_bytes(word: Real) -> Real:
    return sum((word > 2 ** (8 * k) - 1).astype(np.int64) for k in range(8))


@kernel
def _float_words(bits: Real, highs: Real, lows: Real, tens: Real, openings: Real, endings: Real) -> tuple[Real, ...]:
    s, k = _shortest(bits, highs, lows)
    zero = bits << 1 == 0
    count = 1 + sum((s >= 10**j).astype(np.int64) for j in range(1, 17))
    point = where(zero, 1, count + k)  # how many digits stand before the decimal point
    a, b, c = _three_words(where(zero, np.uint64(0), s * lookup(tens, 17 - count)))
    digits = (a >> 56 | b << 8, b >> 56 | c << 8, c >> 56)
    significant = where(c > 0, 9 + _used_bytes(c), 1 + _used_bytes(b))

    scientific = (point < -3) | (point > 16)
    small = ~scientific & (point < 1)
    place = where(scientific, 1, where(small, 24, point))
    length = where(scientific, significant + (significant > 1), maximum(significant, point + 1) + 1)
    length = where(small, significant, length)
    moved = (digits[0] << 8, digits[1] << 8 | digits[0] >> 56, digits[2] << 8 | digits[1] >> 56)
    words = []
    for j in range(3):
        before, through = _first_bytes(place - 8 * j), _first_bytes(place + 1 - 8 * j)
        text = (digits[j] & before | moved[j] & ~through | ZEROS) ^ (through ^ before) & 0x1E1E_1E1E_1E1E_1E1E  # 0 to .
        words.append(text | ~_first_bytes(length - 8 * j))
    opening = lookup(openings, where(small, 2 - 2 * point, 0) + (bits >> 63).astype(np.int64))
    ending = lookup(endings, point + 323) << _unsigned(8 * maximum(length - 16, 0)) | _first_bytes(length - 16)
    return opening, words[0], words[1], where(scientific, words[2] & ending, words[2])


@kernel
def _integer_words(n: Real) -> tuple[Real, ...]:
    size = abs(n).view(np.uint64)
    zeros = 23 - sum((size >= 10**j).astype(np.int64) for j in range(1, 19))
    words = []
    for j, digits in enumerate(_three_words(size)):
        dropped = minimum(maximum(zeros - 8 * j, 0), 8)
        words.append((digits | ZEROS) >> _unsigned(8 * minimum(dropped, 7)) | ~_first_bytes(8 - dropped))
    return where(n < 0, words[0] << 8 | ord("-"), words[0]), words[1], words[2]

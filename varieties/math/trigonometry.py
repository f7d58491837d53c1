"""Sine, cosine and tangent, of radians and of half turns.

The polynomials are Chebyshev interpolants, computed with `mpmath.chebyfit` at 60 digits.
"""

from math import inf

import numpy as np

from varieties.math.primitives import (
    Real,
    elementary,
    floor,
    inner,
    integer,
    iterate,
    lookup,
    polynomial,
    real,
    to_bits,
    where,
)
from varieties.math.rounding import ROUNDER, nearest, power_of_two, two_product, two_sum

HALF_PI, HALF_PI_LOW = 1.5707963267948966, 6.123233995736766e-17
# pi / 2 in three parts of 33 bits and a remainder, for Cody and Waite's reduction.
HALF_PI_PARTS = (
    float.fromhex("0x1.921fb544p+0"),
    float.fromhex("0x1.0b4611a6p-34"),
    float.fromhex("0x1.3198a2ep-69"),
    float.fromhex("0x1.b839a252049c1p-104"),
)
_TWO_OVER_PI = (
    "000000a2f9836e4e441529fc2757d1f534ddc0db6295993c439041fe5163abdebbc561b7246e3a424dd2e006492eea09d1921cfe"
    "1deb1cb129a73ee88235f52ebb4484e99c7026b45f7e413991d639835339f49c845f8bbdf9283b1ff897ffde05980fef2f118b5a"
    "0a6d1f6d367ecf27cb09b74f463f669e5fea2d7527bac7ebe5f17b3d0739f78a5292ea6bfb5fb11f8d5d0856033046fc7b6babf0"
)
TWO_OVER_PI_DIGITS = np.array([float(int(_TWO_OVER_PI[k : k + 6], 16)) for k in range(0, 312, 6)])
BASE = 2.0**24

# (sin(r) / r - 1) / r**2 and (cos(r) - 1 + r**2 / 2) / r**4, in powers of r**2, for |r| <= pi / 4
SINE = (
    -0.16666666666666666, 0.008333333333330946, -0.000198412698367542, 2.7557316100283695e-06,
    -2.5051131372218632e-08, 1.5918095236696272e-10,
)  # fmt: skip
COSINE = (
    0.041666666666666664, -0.0013888888888887395, 2.480158729876295e-05, -2.755731727031051e-07,
    2.087614597263508e-09, -1.1382611119025631e-11,
)  # fmt: skip


@inner
def sine_and_cosine(r: Real) -> tuple[Real, Real]:
    """Return both for |r| <= pi / 4."""
    square = r * r
    sine = r + r * square * polynomial(square, SINE)
    return sine, 1.0 + square * (square * polynomial(square, COSINE) - 0.5)


@inner
def sine_from_quadrant(quadrant: Real, r: Real, low: Real) -> Real:
    """Return sin(quadrant pi / 2 + r + low), where low is below r's last bit."""
    sine, cosine = sine_and_cosine(r)
    bits = to_bits(quadrant + ROUNDER)
    value = where((bits & 1) == 0, sine + low * cosine, cosine - low * sine)
    return where((bits & 2) == 0, value, -value)


@inner
def tangent_from_quadrant(quadrant: Real, r: Real, low: Real) -> Real:
    """Return tan(quadrant pi / 2 + r + low). A plain quotient of sine and cosine would be 3 ulp off."""
    square = r * r
    sine, sine_low = two_sum(r, r * square * polynomial(square, SINE) + low * (1.0 - 0.5 * square))
    cosine, cosine_low = two_sum(1.0, square * (square * polynomial(square, COSINE) - 0.5) - low * r)
    even = (to_bits(quadrant + ROUNDER) & 1) == 0
    top, top_low = where(even, sine, -cosine), where(even, sine_low, -cosine_low)
    bottom, bottom_low = where(even, cosine, sine), where(even, cosine_low, sine_low)
    inverse = 1.0 / where(bottom == 0.0, 1.0, bottom)
    rough = top * inverse
    back, error = two_product(rough, bottom)
    value = rough + ((((top - back) - error) + top_low) - rough * bottom_low) * inverse
    return where(bottom == 0.0, where((to_bits(quadrant + ROUNDER) & 2) == 0, inf, -inf), value)


@inner
def to_radians(quarters: Real, low: Real) -> tuple[Real, Real]:
    """Multiply a number of quarter turns, in two parts, by pi / 2."""
    r, error = two_product(quarters, HALF_PI)
    return r, error + (quarters * HALF_PI_LOW + low * HALF_PI)


@inner
def reduce_large(x: Real, _quadrant: Real, _r: Real, _low: Real) -> tuple[tuple[Real, ...], bool]:
    """Payne and Hanek's reduction: multiply x by the digits of 2 / pi that matter, in base 2**24."""
    shift = floor((real((to_bits(x) >> 52) & 0x7FF) - 1075.0) / 24.0)
    whole = x * power_of_two(-24.0 * shift)  # an integer below 2**77
    x3 = nearest(whole / (BASE * BASE * BASE))
    whole = whole - x3 * (BASE * BASE * BASE)
    x2 = nearest(whole / (BASE * BASE))
    whole = whole - x2 * (BASE * BASE)
    x1 = nearest(whole / BASE)
    x0 = whole - x1 * BASE
    first, digits = integer(shift), TWO_OVER_PI_DIGITS
    carry, fraction, low, digit = 0.0, 0.0, 0.0, 0.0
    for place in range(7, -1, -1):
        fraction, error = two_sum(digit, fraction)
        fraction, low = fraction / BASE, (low + error) / BASE
        k = first + place
        column = carry + x0 * lookup(digits, k) + x1 * lookup(digits, k + 1)
        column = column + x2 * lookup(digits, k + 2) + x3 * lookup(digits, k + 3)
        carry = nearest(column / BASE)
        digit = column - carry * BASE  # digits of either sign, so their sum can't cancel
    r, low = to_radians(fraction, low)
    return (x, digit, r, low), False


@inner
def reduce_radians(x: Real) -> tuple[Real, Real, Real]:
    """Write x as quadrant pi / 2 + r + low, with |r| <= pi / 4, up to whole turns."""
    quadrant = nearest(x * (1.0 / HALF_PI))
    r, first = two_sum(x - quadrant * HALF_PI_PARTS[0], -quadrant * HALF_PI_PARTS[1])
    r, second = two_sum(r, -quadrant * HALF_PI_PARTS[2])
    r, low = two_sum(r, first + second - quadrant * HALF_PI_PARTS[3])
    return iterate(reduce_large, (abs(x) >= 2.0**20) & (abs(x) < inf), (x, quadrant, r, low))[1:]


@inner
def reduce_half_turns(x: Real) -> tuple[Real, Real, Real]:
    """Write pi x as quadrant pi / 2 + r + low, with |r| <= pi / 4, up to whole turns."""
    quarters = 2.0 * where(abs(x) < 2.0**49, x, x - 2.0 * floor(0.5 * x))
    quadrant = nearest(quarters)
    r, low = to_radians(quarters - quadrant, 0.0)
    return quadrant, r, low


@elementary
def sin(x: Real) -> Real:
    """Return the sine of an angle in radians, which may be of any size.

    Returns:
        A float from -1 to 1 for each x.

    Examples:
        >>> from varieties import math
        >>> math.sin(1)
        0.8414709848078965
    """
    quadrant, r, low = reduce_radians(x)
    return where(x == 0.0, x, sine_from_quadrant(quadrant, r, low))


@elementary
def cos(x: Real) -> Real:
    """Return the cosine of an angle in radians, which may be of any size.

    Returns:
        A float from -1 to 1 for each x.

    Examples:
        >>> from varieties import math
        >>> math.cos(1)
        0.5403023058681398
    """
    quadrant, r, low = reduce_radians(x)
    return sine_from_quadrant(quadrant + 1.0, r, low)


@elementary
def sinpi(x: Real) -> Real:
    """Return sin(pi x). It is faster than `sin`, and exact at multiples of 1/2.

    Returns:
        A float from -1 to 1 for each x.

    Examples:
        >>> from varieties import math
        >>> math.sinpi([0.5, 1.5])
        array([ 1., -1.])
    """
    quadrant, r, low = reduce_half_turns(x)
    return where(abs(x) < 2.0**-900, x * (2.0 * HALF_PI), sine_from_quadrant(quadrant, r, low))


@elementary
def cospi(x: Real) -> Real:
    """Return cos(pi x). It is faster than `cos`, and exact at multiples of 1/2.

    Returns:
        A float from -1 to 1 for each x.

    Examples:
        >>> from varieties import math
        >>> math.cospi([0, 1])
        array([ 1., -1.])
    """
    quadrant, r, low = reduce_half_turns(x)
    return sine_from_quadrant(quadrant + 1.0, r, low)


@elementary
def tan(x: Real) -> Real:
    """Return the tangent of an angle in radians, which may be of any size.

    Returns:
        A float for each x.

    Examples:
        >>> from varieties import math
        >>> math.tan(1)
        1.5574077246549023
    """
    quadrant, r, low = reduce_radians(x)
    return where(x == 0.0, x, tangent_from_quadrant(quadrant, r, low))


@elementary
def tanpi(x: Real) -> Real:
    """Return tan(pi x). It is exact at multiples of 1/4.

    Returns:
        A float for each x. At a pole it is infinite, with the sign of `sinpi(x)`.

    Examples:
        >>> from varieties import math
        >>> math.tanpi([0.25, 0.5])
        array([ 1., inf])
    """
    quadrant, r, low = reduce_half_turns(x)
    value = tangent_from_quadrant(quadrant, r, low)
    value = where(abs(r) == 0.5 * HALF_PI, nearest(value), value)
    return where(abs(x) < 2.0**-900, x * (2.0 * HALF_PI), value)

"""Logarithms and exponentials.

The polynomials are Chebyshev interpolants, computed with `mpmath.chebyfit` at 60 digits.
"""

from math import inf, nan

from varieties.math.primitives import (
    Real,
    elementary,
    from_bits,
    inner,
    iterate,
    maximum,
    minimum,
    polynomial,
    to_bits,
    where,
)
from varieties.math.rounding import ROUNDER, nearest, power_of_two

# ln 2 in two parts; the first has 32 bits, so its product with an exponent is exact.
LN2_HIGH, LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10
LOG2_E = 1.4426950408889634
ROOT_HALF_BITS, ONE_BITS, FRACTION_BITS = 0x3FE6A09E667F3BCD, 0x3FF0000000000000, 0x000FFFFFFFFFFFFF

# (2 atanh(s) / s - 2) / s**2, in powers of s**2 up to 0.02944
ATANH = (
    0.666666666666667, 0.3999999999989945, 0.28571428626001427, 0.22222211130560726,
    0.18182889433757515, 0.15331711346672997, 0.14616576421644387,
)  # fmt: skip
# (exp(r) - 1 - r) / r**2 for |r| <= ln(2) / 2
EXP = (
    0.5, 0.1666666666666667, 0.04166666666666667, 0.008333333333326136, 0.001388888888888375,
    0.00019841269874815834, 2.480158732554432e-05, 2.7557255406285044e-06, 2.7557273647451087e-07,
    2.5105214474751413e-08, 2.0914685161418067e-09,
)  # fmt: skip


@inner
def split_exponent(x: Real) -> tuple[Real, Real]:
    """Write a positive normal float as 2**e (1 + f), with 1 + f in [sqrt(1/2), sqrt(2))."""
    bits = to_bits(x) + (ONE_BITS - ROOT_HALF_BITS)
    e = from_bits((bits >> 52) & 0xFFF | 0x4330000000000000) - (2.0**52 + 1023.0)
    return e, from_bits((bits & FRACTION_BITS) + ROOT_HALF_BITS) - 1.0


@inner
def log_of_parts(e: Real, f: Real) -> Real:
    """Return e ln 2 + log(1 + f), through log(1 + f) = 2 atanh(f / (2 + f))."""
    s = f / (2.0 + f)
    square = s * s
    return e * LN2_HIGH + (f - (s * (f - square * polynomial(square, ATANH)) - e * LN2_LOW))


@inner
def unchecked_log(x: Real) -> Real:
    """Return `log(x)` for a positive normal float."""
    e, f = split_exponent(x)
    return log_of_parts(e, f)


@inner
def normalize(x: Real, _: Real) -> tuple[tuple[Real, Real], bool]:
    """Turn any other argument of `log` into a normal float and a term to add to its exponent."""
    subnormal = (x > 0.0) & (x < inf)
    special = where(x == 0.0, -inf, where(x == inf, inf, nan))
    return (where(subnormal, x * 2.0**54, 1.0), where(subnormal, -54.0, special)), False


@elementary
def log(x: Real) -> Real:
    """Return the natural logarithm of x.

    Returns:
        A float for each x. It is -inf at 0, and NaN below 0.

    Examples:
        >>> from varieties import math
        >>> math.log(10)
        2.302585092994046
    """
    x, shift = iterate(normalize, ((x >= 2.0**-1022) & (x < inf)) ^ True, (x, -0.0))  # adding -0.0 is free
    e, f = split_exponent(x)
    return log_of_parts(e + shift, f)


@elementary
def log1p(x: Real) -> Real:
    """Return log(1 + x), which stays accurate where x is so small that 1 + x would round to 1.

    Returns:
        A float for each x. It is -inf at -1, and NaN below -1.

    Examples:
        >>> from varieties import math
        >>> math.log1p(1e-20), math.log(1 + 1e-20)
        (1e-20, 0.0)
    """
    whole = 1.0 + x
    ordinary = (whole > 0.0) & (whole < inf)
    lost = (x - (whole - 1.0)) / where(ordinary, whole, 1.0)
    return where(x == 0.0, x, log(whole) + where(ordinary, lost, 0.0))


@inner
def reduce_exponent(x: Real) -> tuple[Real, Real, Real]:
    """Write exp(x) as 2**n (1 + head + tail), where head is exact."""
    n = nearest(x * LOG2_E)
    head, low = x - n * LN2_HIGH, n * LN2_LOW
    r = head - low
    return n, head, r * r * polynomial(r, EXP) - low


@inner
def scale_by_power_of_two(x: Real, n: Real) -> Real:
    """Return x 2**n, in two steps so that subnormal and infinite results come out right."""
    both = to_bits(n + (ROUNDER + 2046.0))  # its low bits are the sum of two biased exponents
    return x * from_bits(both >> 1 << 52) * from_bits(both - (both >> 1) << 52)


@elementary
def exp(x: Real) -> Real:
    """Return e raised to the power x.

    Returns:
        A float for each x. It is inf where the result overflows, and 0 where it underflows.

    Examples:
        >>> from varieties import math
        >>> math.exp([0, 1, 1000])
        array([1.        , 2.71828183,        inf])
    """
    n, head, tail = reduce_exponent(minimum(maximum(x, -746.0), 710.0))
    return scale_by_power_of_two(1.0 + (head + tail), n)


@elementary
def expm1(x: Real) -> Real:
    """Return exp(x) - 1, which stays accurate where x is so small that exp(x) would round to 1.

    Returns:
        A float for each x.

    Examples:
        >>> from varieties import math
        >>> math.expm1(1e-20), math.exp(1e-20) - 1
        (1e-20, 0.0)
    """
    n, head, tail = reduce_exponent(minimum(maximum(x, -40.0), 710.0))
    scaled = ((1.0 - power_of_two(-minimum(n, 64.0))) + head) + tail
    return where(x == 0.0, x, scale_by_power_of_two(scaled, n))

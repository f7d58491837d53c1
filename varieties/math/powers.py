"""Powers. An error in log(x) is multiplied by the exponent, so the logarithm is kept in two floats."""

from math import inf, nan

from varieties.math.logarithms import exp, split_exponent
from varieties.math.primitives import Real, elementary, floor, inner, maximum, minimum, polynomial, to_bits, where
from varieties.math.rounding import two_product, two_sum

LN2, LN2_REST = 0.6931471805599453, 2.3190468138462996e-17
TWO_THIRDS, TWO_THIRDS_REST = 0.6666666666666666, 3.700743415417188e-17
# Taylor's series of (2 atanh(s) - 2 s - 2 s**3 / 3) / s**5, in powers of s**2
ATANH_TAIL = tuple(2 / k for k in range(5, 27, 2))


@inner
def times(a: Real, a_low: Real, b: Real, b_low: Real) -> tuple[Real, Real]:
    """Multiply two numbers that each come in two parts."""
    product, error = two_product(a, b)
    return product, error + (a * b_low + a_low * b)


@inner
def long_log(x: Real) -> tuple[Real, Real]:
    """Return log(x) in two parts, good to about 65 bits, for a positive finite x."""
    subnormal = x < 2.0**-1022
    e, f = split_exponent(where(subnormal, x * 2.0**54, x))
    divisor, divisor_low = two_sum(2.0, f)
    s = f / divisor
    back, back_low = times(s, 0.0, divisor, divisor_low)
    s_low = ((f - back) - back_low) / divisor
    square, square_low = times(s, s_low, s, s_low)
    cube, cube_low = times(square, square_low, s, s_low)
    series, series_low = two_sum(TWO_THIRDS, square * polynomial(square, ATANH_TAIL))
    rest, rest_low = times(cube, cube_low, series, series_low + TWO_THIRDS_REST)
    whole, whole_low = times(where(subnormal, e - 54.0, e), 0.0, LN2, LN2_REST)
    fraction, first = two_sum(2.0 * s, rest)
    total, second = two_sum(whole, fraction)
    return two_sum(total, (first + second) + (whole_low + (2.0 * s_low + rest_low)))


@elementary
def power(x: Real, y: Real) -> Real:
    """Return x raised to the power y.

    Use it in place of `**`, whose last bit may differ between machines. If 13 correct digits are enough, `exp(y *
    log(x))` is faster.

    Returns:
        A float for each pair of x and y. Zeros, infinities and a negative x are treated as by C's `pow`.

    Examples:
        >>> from varieties import math
        >>> math.power([4, 9], 1.5)
        array([ 8., 27.])
    """
    size = abs(x)
    ordinary = (size > 0.0) & (size < inf)
    logarithm, low = long_log(where(ordinary, size, 1.0))
    # Beyond 2**70 every result is 0, 1 or infinite, and the exact product would overflow.
    exponent, low = times(minimum(maximum(y, -(2.0**70)), 2.0**70), 0.0, logarithm, low)
    exponent, low = two_sum(exponent, low)
    rough = exp(exponent)
    value = where((rough > 0.0) & (rough < inf), rough + rough * low, rough)
    value = where(ordinary, value, where((size == 0.0) == (y > 0.0), 0.0, inf))
    whole = floor(y) == y
    value = where(whole & (floor(0.5 * y) * 2.0 != y) & (to_bits(x) < 0), -value, value)
    undefined = (x != x) | (y != y) | (ordinary & (x < 0.0) & (floor(y) != y))
    return where((y == 0.0) | (x == 1.0), 1.0, where(undefined, nan, value))

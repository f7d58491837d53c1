"""The inverses of the sine, cosine and tangent, in radians.

The polynomials are Chebyshev interpolants, computed with `mpmath.chebyfit` at 60 digits.
"""

from varieties.math.primitives import Real, elementary, inner, polynomial, sqrt, where
from varieties.math.rounding import two_sum
from varieties.math.trigonometry import HALF_PI, HALF_PI_LOW

# (atan(t) / t - 1) / t**2 and (asin(t) / t - 1) / t**2, in powers of t**2, for |t| <= 1 / 2
ARCTANGENT = (
    -0.3333333333333333, 0.19999999999999488, -0.14285714285599188, 0.11111111100917376, -0.09090908620322523,
    0.07692294712540285, -0.06666435677235948, 0.05879578429582425, -0.05240099507994713, 0.04628024868570153,
    -0.03806653672057366, 0.025006503566489507, -0.009215792047089858,
)  # fmt: skip
ARCSINE = (
    0.16666666666666669, 0.07499999999998433, 0.04464285714635543, 0.030381944138531247, 0.02237217294214989,
    0.017352392720869973, 0.013971212973552933, 0.011479177415184906, 0.01032281435018578, 0.005457506718640358,
    0.01740087944269402, -0.014851887071247204, 0.028757851367421566,
)  # fmt: skip


@inner
def turned(quarters: Real, head: Real, tail: Real) -> Real:
    """Return quarters pi / 2 + head + tail."""
    total, error = two_sum(quarters * HALF_PI, head)
    return total + (tail + (error + quarters * HALF_PI_LOW))


@elementary
def atan(x: Real) -> Real:
    """Return the angle whose tangent is x.

    Returns:
        An angle from -pi / 2 to pi / 2 for each x.

    Examples:
        >>> from varieties import math
        >>> 4 * math.atan(1)
        3.141592653589793
    """
    size = abs(x)
    small, large = size <= 0.5, size >= 2.0
    t = where(small, size, where(large, -1.0, size - 1.0)) / where(small, 1.0, where(large, size, size + 1.0))
    angle = turned(where(small, 0.0, where(large, 1.0, 0.5)), t, t * (t * t) * polynomial(t * t, ARCTANGENT))
    return where(x == 0.0, x, where(x < 0.0, -angle, angle))


@inner
def reduced_arcsine(x: Real) -> tuple[Real, Real, Real]:
    """Write asin(x) as quarters pi / 2 + head + tail. Beyond 1 / 2, acos(x) = 2 asin(sqrt((1 - x) / 2))."""
    small, sign = abs(x) <= 0.5, where(x < 0.0, -1.0, 1.0)
    square = where(small, x * x, 0.5 - 0.5 * abs(x))
    head = where(small, x, -2.0 * sign * sqrt(square))
    return where(small, 0.0, sign), head, head * square * polynomial(square, ARCSINE)


@elementary
def asin(x: Real) -> Real:
    """Return the angle whose sine is x.

    Returns:
        An angle from -pi / 2 to pi / 2 for each x. It is NaN where x is below -1 or above 1.

    Examples:
        >>> from varieties import math
        >>> 2 * math.asin(1)
        3.141592653589793
    """
    quarters, head, tail = reduced_arcsine(x)
    return where(x == 0.0, x, turned(quarters, head, tail))


@elementary
def acos(x: Real) -> Real:
    """Return the angle whose cosine is x.

    Returns:
        An angle from 0 to pi for each x. It is NaN where x is below -1 or above 1.

    Examples:
        >>> from varieties import math
        >>> math.acos(-1)
        3.141592653589793
    """
    quarters, head, tail = reduced_arcsine(x)
    return turned(1.0 - quarters, -head, -tail)

"""The gamma generators of 1974 to 1982, for comparison with the default."""

import math

import varieties as vr
from varieties.math import Real, exp, expm1, log, log1p, polynomial, sqrt, where
from varieties_builtin.shared.marsaglia_tsang import stirling_ratio

FROM_ONE = vr.Interval(1, 1e15)
"""The shapes of the methods that work about the mode. Far beyond, rounding is as wide as the law."""


def mass_over_peak(shape: float) -> float:
    """Return the area under the density, once that is scaled to a height of 1 at its mode."""
    a = shape - 1
    return stirling_ratio(a) * math.sqrt(math.tau * a) if a else 1.0


def cheng_feast_setup(shape: Real) -> tuple[Real, Real, Real]:
    a = shape - 1
    return a, (shape - 1 / (6 * shape)) / a, where(shape > 2.5, 1 / sqrt(shape), 0.0)


def cheng_feast_acceptance(shape: float) -> float:
    a, b, slant = cheng_feast_setup(shape)
    return mass_over_peak(shape) / (2 * a * b * (1.86 * slant or 1))


@vr.vector_method(
    "gamma",
    "cheng-feast",
    inputs=["uniform", "uniform"],
    setup=cheng_feast_setup,
    valid={"shape": vr.Interval(1, FROM_ONE.high, open="low")},
    portable=True,
    acceptance=cheng_feast_acceptance,
    citation="Cheng and Feast 1979",
)
def cheng_feast(u1: Real, u: Real, a: Real, b: Real, slant: Real) -> tuple[Real, Real]:
    """The ratio of uniforms, in a square up to shape 2.5 and in a parallelogram beyond (algorithm GKM3).

    With `a = shape - 1`, the candidate is `a w`, where w is a multiple of the ratio of two uniforms u1 and u2. It is
    accepted if `u2**2` is below the density there, scaled to 1 at the mode a. A squeeze often saves the logarithms. At
    a large shape the accepted points crowd along the square's diagonal, so u2 is drawn from a strip around it.
    """
    u2 = where(slant > 0, u1 + slant * (1 - 1.86 * u), u)
    w = b * u1 / u2
    quick = a * (w - 1) * (w - 1) <= 2 * (1 - u2) * w  # the paper's c U2 - d + W + 1 / W <= 0, which would cancel
    return a * w, (u2 > 0) & (u2 < 1) & (quick | (a * (w - 1 - log(w)) < -2 * log(u2)))


@vr.kernel
def log_height(z: Real, a: Real) -> Real:
    """Return the log of the density at a + z over that at its mode a."""
    return a * log1p(z / where(a > 0, a, 1.0)) - z


def kinderman_monahan_setup(shape: Real) -> tuple[Real, Real, Real]:
    a, root = shape - 1, sqrt(2 * shape - 1)
    left, right = -2 * a / (1 + root), 1 + root  # where z sqrt(h(z)) is least and greatest: 1 - root and 1 + root
    return a, left * exp(log_height(left, a) / 2), right * exp(log_height(right, a) / 2)


def kinderman_monahan_acceptance(shape: float) -> float:
    _, low, high = kinderman_monahan_setup(shape)
    return mass_over_peak(shape) / (2 * (high - low))


@vr.vector_method(
    "gamma",
    "kinderman-monahan",
    inputs=["uniform", "uniform"],
    setup=kinderman_monahan_setup,
    valid={"shape": FROM_ONE},
    portable=True,
    acceptance=kinderman_monahan_acceptance,
    citation="Kinderman and Monahan 1980",
)
def kinderman_monahan(u: Real, v: Real, a: Real, low: Real, high: Real) -> tuple[Real, Real]:
    """The ratio of uniforms about the mode, in the smallest rectangle that holds the region.

    Let h(z) be the density at a distance z from the mode, scaled to 1 there. A uniform point of the rectangle gives z
    as the ratio of its coordinates, and is accepted if `u**2 <= h(z)`. Measuring from the mode keeps the region plump,
    so the acceptance rate hardly changes with the shape.
    """
    z = (low + (high - low) * v) / u
    return a + z, (z > -a) & (2 * log(u) <= log_height(z, a))


@vr.vector_method(
    "gamma",
    "gs",
    inputs=["uniform", "exponential"],
    valid={"shape": vr.Interval(0, 1, open=True)},
    portable=True,
    acceptance=lambda shape: math.gamma(shape + 1) / (1 + shape / math.e),
    citation="Ahrens and Dieter 1974",
)
def gs(u: Real, e: Real, shape: Real) -> tuple[Real, Real]:
    """Rejection under x**(shape - 1) up to 1, and under exp(-x) beyond.

    The density is in proportion to `x**(shape - 1) exp(-x)`, and each piece of the envelope leaves out the factor that
    is at most 1 there. One uniform picks a piece and is inverted within it. The candidate is accepted with the factor
    that was left out as its probability.
    """
    b = 1 + shape / math.e
    near = b * u <= 1
    x = where(near, exp(log(b * u) / shape), -log(b * (1 - u) / shape))
    return x, e >= where(near, x, (1 - shape) * log(x))


GD_SERIES = (1 / 24, -7 / 2880, 31 / 40320, -127 / 215040, 511 / 608256)
"""Stirling's series for x log(x) - x + log(2 pi) / 2 - log Gamma(x + 1/2), in odd powers of 1 / x."""

CUBIC_SERIES = (1 / 3, -1 / 4, 1 / 5, -1 / 6, 1 / 7, -1 / 8, 1 / 9, -1 / 10)


def gd_constant(x: Real) -> Real:
    """Return the paper's q0 at x = shape - 1/2, to full precision where the paper fits a polynomial."""
    y = where(x < 15, x + 15, x)  # the series needs a large argument
    rising = math.prod(x + (k + 0.5) for k in range(15))
    return polynomial(1 / (y * y), GD_SERIES) / y + where(x < 15, log(rising) + 15 + x * log(x) - y * log(y), 0.0)


def gd_setup(shape: Real) -> tuple[Real, ...]:
    """Return s, d and q0, and then the centre b, the scale sigma and the height c of the Laplace hat."""
    s2 = shape - 0.5
    s, small, middle = sqrt(s2), shape <= 3.686, shape <= 13.022
    b = where(small, 0.463 + s - 0.178 * s2, where(middle, 1.654 + 0.0076 * s2, 1.77))
    sigma = where(small, 1.235, where(middle, 1.68 / s + 0.275, 0.75))
    c = where(small, 0.195 / s - 0.079 + 0.016 * s, where(middle, 0.062 / s + 0.024, 0.1515 / s))
    return s, 4 * math.sqrt(2) - 12 * s, gd_constant(s2), b, sigma, c


@vr.kernel
def gd_quotient(t: Real, s: Real, q0: Real) -> Real:
    """Return the log of the density of t = 2 (sqrt(X) - s) over the standard normal's."""
    v = t / (2 * s)
    return q0 + 2 * s * s * where(abs(v) < 0.01, v * v * v * polynomial(v, CUBIC_SERIES), log1p(v) - v + v * v / 2)


@vr.loop_method(
    "gamma", "gd", setup=gd_setup, valid={"shape": FROM_ONE}, portable=True, citation="Ahrens and Dieter 1982a"
)
def gd(rng: vr.Draws, s: float, d: float, q0: float, b: float, sigma: float, c: float) -> float:
    """The square of a normal. One that is rejected gives way to a draw from what the normal lacks.

    With `s = sqrt(shape - 1/2)`, the variable `t = 2 (sqrt(X) - s)` is nearly normal, and its density is above the
    normal's where t >= 0. So a normal t >= 0 is accepted at once, and a negative one with the ratio of the densities.
    The rare rejections have just the mass that is missing on the right. They are replaced by draws from the difference
    of the two densities, by rejection under a Laplace envelope.
    """
    t = rng.normal()
    x = s + t / 2
    if t >= 0:
        return x * x
    u = rng.uniform()
    if d * u <= t * t * t or (x > 0 and log1p(-u) <= gd_quotient(t, s, q0)):
        return x * x
    while True:
        e, u = rng.exponential(), 2 * rng.uniform() - 1
        t = b + sigma * e if u >= 0 else b - sigma * e
        x = s + t / 2
        if x > 0 and c * abs(u) < expm1(gd_quotient(t, s, q0)) * exp(e - t * t / 2):
            return x * x


ahrens_dieter = vr.hybrid_method(
    "gamma",
    "ahrens-dieter",
    [gs, gd],
    valid={"shape": vr.Interval(0, FROM_ONE.high, open="low")},
    summary="Algorithm GS below shape 1, and from there on GD, which corrects the square of a normal.",
)


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [cheng_feast, kinderman_monahan, ahrens_dieter]

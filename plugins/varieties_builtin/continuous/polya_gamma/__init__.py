"""The Pólya-gamma distribution of Polson, Scott and Windle (2013). The default is exact at every shape, whole or not.

The methods draw J = 4 X, with z half the size of the tilt. At shape 1, J is the time that Brownian motion with drift
z takes to leave the interval from -1 to 1.
"""

from math import pi, tau

import varieties as vr
from varieties.math import Real, atan, cos, exp, expm1, floor, iterate, log, log1p, sqrt, squeeze, tanpi, where
from varieties_builtin.continuous.polya_gamma.functions import functions, unit_moments
from varieties_builtin.shared.domains import NON_NEGATIVE
from varieties_builtin.shared.gaussian import normal_density

polya_gamma = vr.Distribution(
    "polya-gamma",
    [
        vr.Parameter("shape", vr.Interval(0, 1e8, open="low"), "The number of trials", default=1, aliases=["h", "b"]),
        vr.Parameter("tilt", vr.Interval(-1e100, 1e100), "The log odds", default=0, aliases=["z", "c"]),
    ],
    default="hybrid",
    summary="The latent precision that makes a logistic regression conditionally normal.",
    density=r"X = \frac{1}{2\pi^2} \sum_{k \ge 1} \frac{G_k}{(k - 1/2)^2 + c^2 / 4\pi^2},"
    r" \quad G_k \sim \mathrm{gamma}(\mathrm{shape}),\ c = \mathrm{tilt}",
    support=NON_NEGATIVE,
    functions=functions,
    truncated_default="redraw",
    example={"shape": 1, "tilt": 1.5},
    cases=[{"shape": 2.5, "tilt": 0}, {"shape": 1000, "tilt": -30}],
)

TURN = 2 / pi
"""A theta function has two series, one for each side of this time, and here they converge equally fast."""


@vr.kernel
def passage_time(normal: Real, u: Real, level: Real, drift: Real) -> Real:
    """Return when Brownian motion first reaches a level (Michael, Schucany and Haas 1976). The drift may be 0."""
    half = abs(normal) / 2
    root = half + sqrt(half * half + level * drift + 1e-300)
    early = u * (root * root + level * drift) <= root * root
    ratio = where(early, level, root) / where(early, root, drift)
    return ratio * ratio


@vr.vector_method(
    "polya-gamma",
    "exit-time",
    inputs=["normal", "uniform", "uniform"],
    valid={"shape": vr.Interval(1, 1)},
    portable=True,
    acceptance=lambda tilt: 1 / (1 + exp(-abs(tilt))),
    citation="after Devroye 2009",
)
def exit_time(normal: Real, u: Real, v: Real, tilt: Real) -> tuple[Real, Real]:
    """Draw when the motion first reaches 1, and accept with the probability that it has not been to -1.

    Four times the value is the time that Brownian motion with drift |tilt| / 2 takes to leave the interval from -1
    to 1. The time to reach 1 alone is an inverse Gaussian, which is easy to draw. The chance that the path stayed above
    -1 until then is an alternating series, of which four terms reach the precision of a float.
    """
    x = passage_time(normal, u, 1.0, abs(tilt) / 2)
    inverse, scaled = 1 / x, pi / 2 * x
    q = exp(where(x < TURN, -4 * inverse, -pi * pi * x))
    cube = q * q * q
    factor = where(x < TURN, 1.0, scaled * sqrt(scaled) * exp(inverse / 2 - pi * pi / 8 * x))
    return x / 4, v < factor * (1 - 3 * q + cube * (5 - 7 * cube))


@vr.vector_method(
    "polya-gamma",
    "passage-time",
    inputs=["normal", "uniform"],
    rules=[vr.Rule(lambda tilt: abs(tilt) >= 80, "|tilt| >= 80", [{"shape": 70, "tilt": z} for z in (79.9, 80)])],
    portable=True,
    acceptance=1,
)
def strong_tilt(normal: Real, u: Real, shape: Real, tilt: Real) -> Real:
    """The law differs from an inverse Gaussian in a share shape exp(-|tilt|) of its mass, which is below 1e-26.

    Under so strong a drift the motion practically never goes the other way. So four times the value is the time that it
    takes to reach the level `shape`.
    """
    return passage_time(normal, u, shape, abs(tilt) / 2) / 4


LEAST_EXCESS, MOST_EXCESS = pi * pi / 8, 1.6
"""Bounds on `jump_excess(x) / x`. The lower one holds up to x = 2."""


@vr.kernel
def jump_excess(x: float) -> float:
    """Return by what share J has more jumps of size x than the inverse Gaussian of drift sqrt(z**2 + pi**2 / 4)."""
    if x < TURN:
        q = exp(-2 / (x + 1e-300))
        cube = q * q * q
        return expm1(pi * pi / 8 * x + log1p(-2 * q * (1 - cube * (1 - cube * q * q))))
    q = exp(-pi * pi * x)
    cube = q * q * q
    return sqrt(tau * x) * (1 + q + cube * (1 + cube)) - 1


def jumps_setup(shape: Real, tilt: Real) -> tuple[Real, Real, Real]:
    drift = sqrt(tilt * tilt + pi * pi) / 2
    return shape, drift, exp(-shape * MOST_EXCESS / drift)


@vr.loop_method("polya-gamma", "jumps", setup=jumps_setup, valid={"shape": vr.Interval(0, 64)}, portable=True)
def jumps(rng: vr.Draws, shape: float, drift: float, limit: float) -> float:
    """As the shape grows, J is a Lévy process: an inverse Gaussian one, plus finitely many more jumps.

    J stands for four times the value. The method draws the inverse Gaussian part, and then a Poisson number of squared
    normals, by multiplying uniforms. Each of these is kept as a jump with a probability that gives the jumps their true
    density. The number tried is about one for each unit of the shape.
    """
    total, running = passage_time(rng.normal(), rng.uniform(), shape, drift), rng.uniform()
    while running > limit:
        root, level = rng.normal() / drift, rng.uniform() * MOST_EXCESS
        x = root * root
        if (level < LEAST_EXCESS and x < 2) or level * x < jump_excess(x):
            total += x
        running *= rng.uniform()
    return total / 4


# Above shape 64, the standardised law lies between a gamma's and the normal. Its density is below 1e-16 outside
# these ends, and its characteristic function is below 1e-16 beyond the last frequency.
LOWEST, HIGHEST, FREQUENCIES = -9.0, 13.0, 44
SPACING = tau / (HIGHEST - LOWEST)
HAT_SCALE, HAT_HEIGHT = 0.62, 1.2
"""The standardised density lies under this multiple of a logistic density of this scale."""

NORMAL_GAP = 0.25
"""It differs from the normal density by less than this over the root of the shape."""


def add_frequency(total: Real, k: Real, x: Real, sd: Real, shape: Real, z: Real, tanh: Real) -> Real:
    """Add a term of the Fourier series of the density, from cosh(w) / cosh(z) with w**2 = z**2 + 2 i t."""
    t = k * (SPACING / sd)
    real = sqrt((sqrt(z * z * z * z + 4 * t * t) + z * z) / 2)
    imaginary = t / real
    m = expm1(imaginary * imaginary / (real + z))  # of the real part of w, less z
    bend = m * m / (2 + 2 * m)
    even, odd = bend + tanh * (m - bend), (m - bend) + tanh * (1 + bend)
    turns = floor(imaginary / pi + 0.5)
    tangent = tanpi(imaginary / pi - turns)
    log_size = log1p(even * (2 + even) - (1 - tanh * tanh) / (1 + 1 / (tangent * tangent))) / 2
    angle = pi * turns + atan(tangent * odd / (1 + even))
    return (total + exp(-shape * log_size) * cos(t * x - shape * angle), k + 1), k < FREQUENCIES


def standard_density(x: Real, sd: Real, shape: Real, z: Real, tanh: Real, wanted: Real) -> Real:
    """Return the density of J at x, times its standard deviation."""
    return SPACING / pi * iterate(add_frequency, wanted, (0.5, 1.0), x, sd, shape, z, tanh)[0]


def fourier_setup(shape: Real, tilt: Real) -> tuple[Real, ...]:
    z = abs(tilt) / 2
    mean, variance = unit_moments(z)
    return shape * mean, sqrt(shape * variance), shape, z, z * mean


@vr.vector_method(
    "polya-gamma",
    "fourier",
    inputs=["uniform", "uniform"],
    setup=fourier_setup,
    portable=True,
    acceptance=1 / HAT_HEIGHT,
)
def fourier(u: Real, v: Real, mean: Real, sd: Real, shape: Real, z: Real, tanh: Real) -> tuple[Real, Real]:
    """Rejection under a logistic envelope, with the density from its characteristic function.

    At a large shape the law is close to a normal, so a logistic envelope covers it well. The normal density, plus or
    minus a known gap, decides most attempts. For the rest, the true density is summed as a Fourier series. The time
    doesn't grow with the shape.
    """
    score = HAT_SCALE * log(u / (1 - u))
    x, inside = mean + sd * score, (score > LOWEST) & (score < HIGHEST)
    level, gap = v * (HAT_HEIGHT / HAT_SCALE) * u * (1 - u), NORMAL_GAP / sqrt(shape)
    excess = level - normal_density(score)
    doubtful = inside & (abs(excess) <= gap)
    return x / 4, squeeze(excess < -gap, doubtful & (level < standard_density(x, sd, shape, z, tanh, doubtful)))


hybrid = vr.hybrid_method(
    "polya-gamma",
    "hybrid",
    [exit_time, strong_tilt, jumps, fourier],
    valid={"shape": polya_gamma.parameters["shape"].domain},
    summary="A Brownian exit time at shape 1, a sum of jumps up to shape 64, and rejection from there on.",
)


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [polya_gamma]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [hybrid]

"""The gamma distribution.

The default and Cheng's method need shape >= 1 and reach below it by boosting. At a tiny shape
many values are rightly 0, since they lie below the smallest float.
"""

import math

import varieties as vr
from varieties.math import Real, exp, log, minimum, polynomial, sqrt, squeeze, where
from varieties_builtin.shared.boosting import lowered
from varieties_builtin.shared.domains import NON_NEGATIVE, POSITIVE, RATE, SCALE
from varieties_builtin.shared.incomplete_gamma import gamma_functions
from varieties_builtin.shared.marsaglia_tsang import CUBE_CITATION, cube_acceptance, cube_setup, stirling_ratio
from varieties_builtin.shared.scipy_inversion import GAMMA_SHAPES, scipy_inversion
from varieties_builtin.shared.sums import TERMS, erlang

gamma = vr.Distribution(
    "gamma",
    [vr.Parameter("shape", POSITIVE, "The mean, in units of the scale"), SCALE, RATE],
    default="marsaglia-tsang",
    summary="A sum of exponentials, extended to any positive number of them.",
    density=r"f(x) = \frac{x^{a-1} e^{-x/\theta}}{\Gamma(a)\,\theta^a},"
    r" \quad a = \mathrm{shape},\ \theta = \mathrm{scale}",
    aliases=["standard-gamma", "erlang"],
    scale="scale",
    support=NON_NEGATIVE,
    functions=lambda _, shape: gamma_functions(shape),
    example={"shape": 2.5},
    cases=[{"shape": 0.004}, {"shape": 0.5, "rate": 3}, {"shape": 40, "scale": 0.1}, {"shape": 1e5}],
)


def marsaglia_tsang_attempt(z: Real, u: Real, d: Real, c: Real) -> tuple[Real, Real]:
    """Marsaglia and Tsang's algorithm.

    The cube root of a gamma variate is almost normal, so the cube of a suitable normal is an excellent candidate. Over
    95% are accepted at every shape. With `d = shape - 1/3` and `c = 1 / sqrt(9 d)`:

    1. Draw a normal z, and set `v = (1 + c z)**3`. Start again if v <= 0.
    2. Draw a uniform u. Accept `d v` if `log(u) < z**2 / 2 + d (1 - v + log(v))`, and otherwise start again.

    A squeeze settles nearly every attempt without the logarithms.
    """
    w = c * z
    t = 1 + w
    v = t * t * t
    # The paper's squeeze, u < 1 - 0.0331 z**4, has to hold for every d at once. This one is tighter.
    squeezed = (1 - u) * minimum(t, 1.0) > (z * w) * (z * w) * (1 / 12)
    log_chance = where(t > 0, z * z / 2 + d * (1 - v + log(abs(v))), -math.inf)
    return d * v, squeeze(squeezed, log(u) < log_chance)


plain = vr.vector_method(
    "gamma",
    "plain",
    inputs=["normal", "uniform"],
    setup=cube_setup,
    valid={"shape": vr.Interval(1, None)},
    portable=True,
    acceptance=lambda shape: cube_acceptance(shape),
)(marsaglia_tsang_attempt)


@vr.vector_method(
    "gamma",
    "boosted",
    inputs=["normal", "uniform", "exponential"],
    setup=lambda shape: (shape, *cube_setup(shape + 1)),
    valid={"shape": vr.Interval(0, 1, open=True)},
    portable=True,
    acceptance=lambda shape: cube_acceptance(shape + 1),
)
def boosted(z: Real, u: Real, e: Real, shape: Real, d: Real, c: Real) -> tuple[Real, Real]:
    """Marsaglia and Tsang's algorithm at shape + 1, times a power of a uniform.

    If x is a gamma of shape a + 1 and U is uniform, `x U**(1 / a)` is a gamma of shape a. This is called boosting.
    The code writes U as `exp(-e)`, where e is exponential.
    """
    x, accepted = marsaglia_tsang_attempt(z, u, d, c)
    return lowered(x, e / shape), accepted


marsaglia_tsang = vr.hybrid_method(
    "gamma",
    "marsaglia-tsang",
    [plain, boosted],
    valid={"shape": POSITIVE},
    summary="Rejection from the cube of a normal; boosted below shape 1.",
    citation=CUBE_CITATION,
)

LOG_4 = 1.3862943611198906


def cheng_setup(shape: Real) -> tuple[Real, Real]:
    return shape, 1 / (2 * sqrt(shape / 2 - 0.25))  # 1 / sqrt(2 shape - 1), without overflow


def cheng_attempt(u: Real, v: Real, shape: Real, a: Real) -> tuple[Real, Real]:
    """Cheng's algorithm GB.

    The log of a gamma variate forms a single hump around `log(shape)`. A logistic density of the right width covers
    that hump closely, and is easy to invert. With `a = 1 / sqrt(2 shape - 1)`:

    1. Draw uniforms u and v.
    2. Set `y = a log(u / (1 - u))`, which is logistic. The candidate is `x = shape exp(y)`.
    3. Accept x if `log(u**2 v) <= shape - log(4) + (shape + 1 / a) y - x`, and otherwise start again.

    Step 3 is the usual test of rejection, `v g(x) <= f(x)`, after taking logs. Here f is the gamma's density, and the
    envelope g is the candidate's, scaled to touch f at `x = shape`. A value takes 1.47 attempts on average at shape 1,
    and that falls to 1.13 as the shape grows.
    """
    logit = log(u / (1 - u))
    y = a * logit
    w = exp(y)
    # Cheng's test, regrouped around exp(y) - 1 - y so that it doesn't cancel at a large shape.
    excess = where(abs(y) < 0.01, y * y * polynomial(y, (1 / 2, 1 / 6, 1 / 24, 1 / 120, 1 / 720)), w - 1 - y)
    return shape * w, log(u * u * v) <= logit - LOG_4 - shape * excess


def cheng_acceptance(shape: float) -> float:
    return stirling_ratio(shape) * math.sqrt(math.tau * (2 - 1 / shape)) / 4


cheng_plain = vr.vector_method(
    "gamma",
    "plain",
    inputs=["uniform", "uniform"],
    setup=cheng_setup,
    valid={"shape": vr.Interval(1, None)},
    portable=True,
    acceptance=cheng_acceptance,
)(cheng_attempt)


@vr.vector_method(
    "gamma",
    "boosted",
    inputs=["uniform", "uniform", "exponential"],
    setup=lambda shape: (shape, *cheng_setup(shape + 1)),
    valid={"shape": vr.Interval(0, 1, open=True)},
    portable=True,
    acceptance=lambda shape: cheng_acceptance(shape + 1),
)
def cheng_boosted(u: Real, v: Real, e: Real, shape: Real, raised: Real, a: Real) -> tuple[Real, Real]:
    """Cheng's algorithm at shape + 1, times a power of a uniform.

    Below shape 1 the envelope doesn't cover the density. So draw x with `shape + 1`, and return `x U**(1 / shape)` for
    an independent uniform U, which is a gamma of the wanted shape. The code writes U as `exp(-e)`, where e is
    exponential.
    """
    x, accepted = cheng_attempt(u, v, raised, a)
    return lowered(x, e / shape), accepted


cheng = vr.hybrid_method(
    "gamma",
    "cheng",
    [cheng_plain, cheng_boosted],
    valid={"shape": POSITIVE},
    summary="Rejection under a log-logistic envelope; boosted below shape 1.",
    citation="Cheng 1977",
)
inversion = scipy_inversion("gamma", lambda special, u, shape: special.gammaincinv(shape, u), {"shape": GAMMA_SHAPES})


@vr.vector_method(
    "gamma",
    "fishman",
    inputs=["exponential", "exponential"],
    valid={"shape": vr.Interval(1, None)},
    rules=[vr.Rule(lambda shape: shape <= 1e4, "shape <= 10000", edges=[{"shape": 1e4}, {"shape": 10001}])],
    portable=True,
    acceptance=lambda shape: stirling_ratio(shape) * math.sqrt(math.tau / shape) / math.e,
    citation="Fishman 1976",
)
def fishman(e1: Real, e2: Real, shape: Real) -> tuple[Real, Real]:
    """Rejection under the exponential of the same mean. The attempts grow as the root of the shape.

    The candidate is `shape e1`, for an exponential e1. The ratio of the density to the envelope is highest at the mean,
    and the log of the ratio falls from there by `(shape - 1) (e1 - 1 - log(e1))`. A second exponential exceeds that
    amount with just the right probability.
    """
    return shape * e1, e2 >= (shape - 1) * (e1 - 1 - log(e1))


@vr.loop_method("gamma", "sum", valid={"shape": TERMS}, portable=True)
def exponential_sum(rng: vr.Draws, shape: float) -> float:
    """The sum of `shape` exponentials, which is Erlang's distribution.

    An exponential is a gamma of shape 1, and the shapes of independent gammas add. So this is the time of the
    `shape`-th event of a Poisson process. The time that it takes grows in proportion to the shape.
    """
    return erlang(rng, int(shape))


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [gamma]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [marsaglia_tsang, cheng, fishman, exponential_sum, inversion]

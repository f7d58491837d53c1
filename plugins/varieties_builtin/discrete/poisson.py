"""The Poisson distribution, for means up to 1e15. Floats hold every integer only a little further."""

import math
from collections.abc import Callable
from types import SimpleNamespace

import numpy as np

import varieties as vr
from varieties.math import Real, exp, floor, log, log1p, maximum, memoized, sqrt, squeeze
from varieties_builtin.shared import search, tabulated
from varieties_builtin.shared.domains import COUNT
from varieties_builtin.shared.formulas import (
    Numbers,
    count_guess,
    discrete_functions,
)
from varieties_builtin.shared.incomplete_gamma import (
    gamma_tail,
    log_gamma_tail,
    poisson_logpmf,
)
from varieties_builtin.shared.saddle_point import poisson_probability

MEANS = vr.Interval(0, 1e15)


def functions(_stats: object, mean: Numbers) -> SimpleNamespace:
    return discrete_functions(
        (mean + 0.0,),
        (0.0, np.inf),
        logpdf=poisson_logpmf,
        tail=lambda k, upper, mean: gamma_tail(k + 1, mean, not upper),
        log_tail=lambda k, upper, mean: log_gamma_tail(k + 1, mean, not upper),
        guess=lambda p, upper, mean: count_guess(p, upper, mean, mean, 1.0),
        mean=lambda mean: mean,
        var=lambda mean: mean,
    )


poisson = vr.Distribution(
    "poisson",
    [vr.Parameter("mean", MEANS, "The mean, which is also the variance", aliases=["lam", "lambda"])],
    default="hybrid",
    summary="The number of events in a stretch of time, when they come independently.",
    density=r"P(k) = \frac{\mu^k e^{-\mu}}{k!}, \quad \mu = \mathrm{mean}",
    discrete=True,
    support=COUNT,
    functions=functions,
    example={"mean": 4},
    cases=[{"mean": 0.01}, {"mean": 30}, {"mean": 800}, {"mean": 1e4}],
)


SHORT_MEANS, LONG_MEANS = vr.Interval(0, search.SHORT_MEAN, open="high"), vr.Interval(search.SHORT_MEAN, None)


def search_setup(mean: Real) -> tuple[Real, Real]:
    return mean, exp(-mean)


def searched_count(u: Real, mean: Real, first: Real) -> Real:
    """Inversion by sequential search.

    The search starts from `P(0) = exp(-mean)`, and adds probabilities until their sum exceeds u. Each is the last one
    times `mean / (k + 1)`. It needs about mean + 1 steps, and no table.
    """
    return search.recurrence_search(u, first, lambda k: mean * (1 / (k + 1)))


sequential = vr.vector_method(
    "poisson",
    "sequential",
    inputs=["uniform"],
    setup=search_setup,
    valid={"mean": SHORT_MEANS},
    portable=True,
    acceptance=1,
)(searched_count)


@vr.kernel
def count_factors(rng: vr.Draws, limit: float) -> int:
    count, running = 0, rng.uniform()
    while running >= limit:
        count, running = count + 1, running * rng.uniform()
    return count


@vr.loop_method(
    "poisson", "product", setup=lambda mean: (exp(-mean),), valid={"mean": vr.Interval(0, 700)}, portable=True
)
def product(rng: vr.Draws, limit: float) -> int:
    """Count the uniforms whose product stays above exp(-mean).

    The gaps between the events of a Poisson process are exponentials, `-log(U)`. The value is the number of gaps that
    fit into a time equal to the mean. Multiplying the uniforms, in place of adding their logs, saves the logarithms. A
    value takes mean + 1 uniforms on average.
    """
    return count_factors(rng, limit)


def split_setup(mean: Real) -> tuple[Real, Real]:
    parts = maximum(-floor(-mean / 500), 1.0)
    return parts, exp(-mean / parts)


@vr.loop_method("poisson", "split", setup=split_setup, valid={"mean": vr.Interval(0, 1e4)}, portable=True)
def split(rng: vr.Draws, parts: float, limit: float) -> int:
    """Add counts by the product method, for parts of the mean so small that exp(-part) doesn't underflow.

    A sum of independent Poisson counts is Poisson, with the sum of their means. So the mean is cut into equal parts of
    at most 500. For each part, uniforms are multiplied until their product falls below `exp(-part)`.
    """
    count = 0
    for _ in range(int(parts)):
        count += count_factors(rng, limit)
    return count


def rejection_setup(mean: Real) -> tuple[Real, ...]:
    t = 1 + mean  # mean / (1 - p), at the best p = 1 / (1 + mean)
    scale = 1 / log1p(1 / abs(mean))  # abs for the sake of -0.0
    return scale, t, *poisson_probability(floor(t), floor(t) - t, t)


def rejection_acceptance(mean: float) -> float:
    t, m = 1 + mean, math.floor(1 + mean)
    return math.exp(mean + math.lgamma(m + 1) - (m + 1) * math.log(t))


@vr.vector_method(
    "poisson",
    "rejection",
    inputs=["exponential", "uniform"],
    setup=rejection_setup,
    valid={"mean": vr.Interval(0, 1e4)},
    portable=True,
    acceptance=rejection_acceptance,
)
def rejection(e: Real, v: Real, scale: Real, t: Real, at_mode: Real, mode_square: Real) -> tuple[Real, Real]:
    """Rejection under the geometric envelope of the same mean.

    The candidate y is an exponential, rounded down. The ratio of its Poisson probability to its geometric one is in
    proportion to `t**y / y!`, where t = 1 + mean. It is accepted with that ratio over its highest value. The envelope
    is far too wide at a large mean, so the attempts grow as the root of the mean.
    """
    y = floor(e * scale)
    exponent, square = poisson_probability(y, y - t, t)  # t**(y - m) m! / y! is a ratio of two such
    return y, log(v * sqrt(square / mode_square)) <= exponent - at_mode


def weights(mean: float) -> tabulated.Listing:
    """Return a first value and weights from there on, which leave out less than 1e-19 of the mass."""
    mode, reach = int(mean), int(tabulated.reach(mean))
    low = max(mode - reach, 0)
    return low, search.outward_weights(mode, low, mode + reach, lambda k: mean / (k + 1))


LISTABLE = {"mean": vr.Interval(0, tabulated.LARGEST_VARIANCE)}
table = tabulated.inversion_method("poisson", weights, "table", valid=LISTABLE)
inversion = tabulated.inversion_method("poisson", weights, valid=LISTABLE)
alias = tabulated.alias_method("poisson", weights, valid=LISTABLE)


PTRS_SHIFT = 0.445
"""With the usual 0.43 the hat lies up to 0.6% below the probabilities, at means under 1500."""


def ptrs_setup(mean: Real) -> tuple[Real, ...]:
    b = 0.931 + 2.53 * sqrt(mean)
    return mean, -0.059 + 0.02483 * b, b, 1.1239 + 1.1328 / (b - 3.4)


def probability(offset: Real, whole: Real, mean: Real) -> Real:
    """Return P(X = whole + offset), where `whole` is the mean's whole part."""
    exponent, square = poisson_probability(whole + offset, offset - (mean - whole), mean)
    return exp(exponent) / sqrt(square)


def ptrs_attempt(
    u: Real, v: Real, mean: Real, a: Real, b: Real, height: Real, memoized: Callable[..., Real] = memoized
) -> tuple[Real, Real]:
    """Transformed rejection.

    A uniform u between -1/2 and 1/2 is mapped to `(2 a / (1/2 - |u|) + b) u` around the mean, and rounded. This cheap
    function is close to the Poisson's quantile function, so the candidates have almost the right law. A second uniform
    accepts one in proportion to its probability times the slope of the map. The time doesn't grow with the mean.
    A squeeze accepts the points of a central box without their probabilities.
    """
    u, whole, reach = u - 0.5, floor(mean), tabulated.reach(mean)
    inverse = 1 / (0.5 - abs(u))
    offset = floor((2 * a * inverse + b) * u + (mean - whole) + PTRS_SHIFT)
    chance = memoized(probability, offset, maximum(-reach, -whole), reach, whole, mean)
    in_the_box = (abs(u) <= 0.43) & (v <= 0.92 - 3.6224 / (b - 2))  # the usual 0.9277 is for a shift of 0.43
    return whole + offset, squeeze(in_the_box, v * height < chance * (a * inverse * inverse + b))


def ptrs_acceptance(mean: float) -> Real:
    return 1 / ptrs_setup(mean)[-1]


ptrs = vr.vector_method(
    "poisson",
    "ptrs",
    inputs=["uniform", "uniform"],
    setup=ptrs_setup,
    valid={"mean": LONG_MEANS},
    portable=True,
    acceptance=ptrs_acceptance,
    citation="Hörmann 1993b",
)(ptrs_attempt)
hybrid = vr.hybrid_method(
    "poisson",
    "hybrid",
    [sequential, ptrs],
    valid={"mean": MEANS},
    summary="Sequential search below a mean of 10, and ptrs from there on.",
)


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [poisson]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [hybrid, product, split, table, inversion, alias, rejection, ptrs]

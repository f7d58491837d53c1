"""The binomial distribution. Methods count the rarer outcome, so that 1 - p is never rounded."""

import functools
import math
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray

import varieties as vr
from varieties.math import Real, exp, floor, integer, iterate, log1p, maximum, memoized, minimum, sqrt, squeeze, where
from varieties_builtin.shared import search, tabulated
from varieties_builtin.shared.domains import COUNT, PROBABILITY
from varieties_builtin.shared.formulas import (
    Formula,
    Numbers,
    count_guess,
    discrete_functions,
)
from varieties_builtin.shared.incomplete_beta import (
    beta_tail,
    binomial_logpmf,
    log_beta_tail,
)
from varieties_builtin.shared.saddle_point import poisson_probability


def functions(_stats: object, trials: Numbers, p: Numbers) -> SimpleNamespace:
    def tail(k: Numbers, upper: bool, n: Numbers, p: Numbers, form: Formula = beta_tail) -> Numbers:
        return form(k + 1, n - k, p, 1 - p, not upper)

    return discrete_functions(
        (trials * 1.0, p),
        (0.0, trials),
        logpdf=lambda k, n, p: binomial_logpmf(k, n - k, p, 1 - p),
        tail=tail,
        log_tail=functools.partial(tail, form=log_beta_tail),
        guess=lambda level, upper, n, p: count_guess(level, upper, n * p, n * p * (1 - p), 1 - 2 * p),
        mean=lambda n, p: n * p,
        var=lambda n, p: n * p * (1 - p),
    )


binomial = vr.Distribution(
    "binomial",
    [
        vr.Parameter("trials", COUNT, "The number of trials", aliases=["n"]),
        vr.Parameter("p", PROBABILITY, "The probability of success in each"),
    ],
    default="hybrid",
    summary="The number of successes in independent trials.",
    density=r"P(k) = \binom{n}{k} p^k (1-p)^{n-k}, \quad n = \mathrm{trials}",
    discrete=True,
    support=lambda trials: vr.Interval(0, trials, integer=True),
    functions=functions,
    example={"trials": 100, "p": 0.3},
    cases=[
        {"trials": 5, "p": 0.2},
        {"trials": 30, "p": 0.9},
        {"trials": 10**6, "p": 0.75},
        {"trials": 7, "p": 1},
    ],
)

EDGES = [
    {"trials": 19, "p": 0.5},
    {"trials": 20, "p": 0.5},
    {"trials": 1000, "p": 0.0099},
    {"trials": 1000, "p": 0.01},
]
FEW = vr.Rule(lambda trials, p: trials * minimum(p, 1 - p) < search.SHORT_MEAN, "trials min(p, 1 - p) < 10", EDGES)
MANY = vr.Rule(lambda trials, p: trials * minimum(p, 1 - p) >= search.SHORT_MEAN, "trials min(p, 1 - p) >= 10", EDGES)


def sequential_setup(trials: Real, p: Real) -> tuple[Real, ...]:
    n, rare = trials * 1.0, minimum(p, 1 - p)
    return trials, p > 0.5, exp(n * log1p(-rare)), rare / (1 - rare)


@vr.vector_method(
    "binomial",
    "sequential",
    inputs=["uniform"],
    setup=sequential_setup,
    rules=[FEW],
    portable=True,
    acceptance=1,
)
def sequential(u: Real, trials: Real, flipped: Real, first: Real, odds: Real) -> Real:
    """Inversion by sequential search.

    The search starts from `P(0) = (1 - p)**trials`, and adds probabilities until their sum exceeds u. Each comes from
    the last by the factor `(trials - k) / (k + 1)` times the odds. Above p = 1/2 it counts the failures, so the search
    is short.
    """
    count = search.recurrence_search(
        where(flipped, 1 - u, u), first, lambda k: (trials * 1.0 - k) * odds * (1 / (k + 1))
    )
    return where(flipped, trials - count, count)


@vr.kernel
def probability(k: Real, excess: Real, n: Real, mean: Real) -> tuple[Real, Real]:
    """Return (a, b) with P(X = k) proportional to exp(a) / sqrt(b), as a product of two Poisson terms."""
    successes, failures = poisson_probability(k, excess, mean), poisson_probability(n - k, -excess, n - mean)
    return successes[0] + failures[0], successes[1] * failures[1]


def btrs_setup(trials: Real, p: Real) -> tuple[Real, ...]:
    n, rare = trials * 1.0, minimum(p, 1 - p)
    mean = n * rare
    spread, whole = sqrt(mean * (1 - rare)), floor(mean)
    b, part = 1.15 + 2.53 * spread, mean - whole
    to_mode = floor(part + rare)
    at_mode, square = probability(whole + to_mode, to_mode - part, n, mean)
    height = (2.83 + 5.1 / b) * spread / sqrt(square)
    return trials, p > 0.5, mean, whole, part, -0.0873 + 0.0248 * b + 0.01 * rare, b, height, at_mode


def share_of_mode(offset: Real, whole: Real, part: Real, n: Real, mean: Real, at_mode: Real) -> Real:
    """Return P(X = whole + offset) over the mode's probability, up to a factor that is in the hat's height."""
    exponent, square = probability(whole + offset, offset - part, n, mean)
    return exp(exponent - at_mode) / sqrt(square)


def btrs_acceptance(trials: int, p: float) -> float:
    *_, height, at_mode = btrs_setup(trials, p)
    exponent, square = poisson_probability(float(trials), 0.0, float(trials))
    return math.exp(exponent - at_mode) / (math.sqrt(square) * height)


@vr.vector_method(
    "binomial",
    "btrs",
    inputs=["uniform", "uniform"],
    setup=btrs_setup,
    rules=[MANY],
    portable=True,
    acceptance=btrs_acceptance,
    citation="Hörmann 1993a",
)
def btrs(
    u: Real, v: Real, trials: Real, flipped: Real, mean: Real, whole: Real, part: Real, *hat: Real
) -> tuple[Real, Real]:
    """Transformed rejection.

    A uniform u between -1/2 and 1/2 is mapped to `(2 a / (1/2 - |u|) + b) u` around the mean, and rounded. This cheap
    function is close to the binomial's quantile function, so the candidates have almost the right law. A second uniform
    accepts one in proportion to its probability times the slope of the map. The time doesn't grow with the trials.
    """
    a, b, height, at_mode = hat
    u = where(flipped, 0.5 - u, u - 0.5)  # so that the value rises with u on both sides of p = 1/2
    n, reach = trials * 1.0, tabulated.reach(mean)
    inverse = 1 / (0.5 - abs(u))
    offset = floor((2 * a * inverse + b) * u + part + 0.5)
    low, high = maximum(-reach, -whole), minimum(reach, n - whole)
    share = memoized(share_of_mode, offset, low, high, whole, part, n, mean, at_mode)
    count = integer(whole) + integer(offset)  # a float would skip integers beyond 2**53
    in_the_box = (abs(u) <= 0.43) & (v <= 0.92 - 4.2 / b)
    return where(flipped, trials - count, count), squeeze(in_the_box, v * height < share * (a * inverse * inverse + b))


hybrid = vr.hybrid_method(
    "binomial",
    "hybrid",
    [sequential, btrs],
    valid={"p": PROBABILITY},
    summary="Sequential search where the rarer outcome's mean is below 10, and btrs from there on.",
)


def weights(trials: int, p: float) -> tabulated.Listing:
    n, rare = int(trials), min(p, 1 - p)
    mode, reach, odds = int((n + 1) * rare), int(tabulated.reach(n * rare)), rare / (1 - rare)
    low, high = max(mode - reach, 0), min(mode + reach, n)
    listed = search.outward_weights(mode, low, high, lambda k: (n - k) * odds / (k + 1))
    return (n - high, listed[::-1]) if p > 0.5 else (low, listed)


LISTABLE = vr.Rule(
    lambda trials, p: trials * minimum(p, 1 - p) <= tabulated.LARGEST_VARIANCE, "trials min(p, 1 - p) <= 1e10"
)
table = tabulated.inversion_method("binomial", weights, "table", rules=[LISTABLE])
inversion = tabulated.inversion_method("binomial", weights, rules=[LISTABLE])
alias = tabulated.alias_method("binomial", weights, rules=[LISTABLE])

COUNTABLE = {"trials": vr.Interval(0, 10_000, integer=True)}


@vr.loop_method("binomial", "bernoulli", valid=COUNTABLE, portable=True)
def bernoulli(rng: vr.Draws, trials: int, p: float) -> int:
    """Count the uniforms that fall below p.

    This is the definition, with one uniform for each trial. The time grows in proportion to the trials.
    """
    count = 0
    for _ in range(trials):
        if rng.uniform() < p:
            count += 1
    return count


def one_trial(u: Real, count: Real, left: Real, p: Real) -> tuple[tuple[Real, ...], Real]:
    success = (u < p) | (p == 1)
    return (where(success, u / p, (u - p) / (1 - p)), count + success, left - 1), left > 1


@vr.vector_method(
    "binomial",
    "one-uniform",
    inputs=["uniform"],
    valid={"trials": vr.Interval(0, 34, integer=True)},
    portable=True,
    acceptance=1,
)
def one_uniform(u: Real, trials: Real, p: Real) -> Real:
    """Stretch what each trial leaves of one uniform into the next trial's. Each uses up about a bit.

    A trial succeeds if u < p. Given that, u / p is again uniform, and after a failure `(u - p) / (1 - p)` is. So one
    uniform can serve for every trial, until its digits run out. That is why the number of trials is limited.
    """
    return iterate(one_trial, trials > 0, (u, 0, trials), p)[1]


@vr.array_method("binomial", "median", portable=True, citation="Relles 1972")
def median(rng: vr.Batch, trials: Any, p: Any) -> NDArray[np.int64]:
    """Draw the median of the trials' uniforms, a beta, and go on with the half that p falls in.

    The value is the number of uniforms below p. The i-th smallest of n uniforms is a beta variate with shapes i and n +
    1 - i, so it can be drawn without the others. If it is below p, then i successes are certain, and only the uniforms
    above it are in doubt. Otherwise only those below it are. Each step halves the trials, and rescales p to the
    interval that is left.
    """
    count, n, chance = np.zeros(len(rng), np.int64), np.full(len(rng), trials), np.full(len(rng), np.minimum(p, 1 - p))
    while (going := np.flatnonzero((n > 0) & (chance > 0))).size:
        left, q = n[going], chance[going]
        i = left - left // 2
        b = rng[going].sample("beta", a=i, b=left - i + 1, method="gamma-ratio")
        below = b < q
        count[going] += i * below
        n[going], chance[going] = np.where(below, left - i, i - 1), np.where(below, (q - b) / (1 - b), q / b)
    return np.where(p > 0.5, trials - count, count)


def bits_setup(trials: int, p: float) -> tuple[int, int, int]:
    numerator, denominator = float(p).as_integer_ratio()  # every float is m / 2**r
    return trials, numerator, denominator.bit_length() - 1


@vr.loop_method("binomial", "bits", setup=bits_setup, valid=COUNTABLE, portable=True)
def bits(rng: vr.Draws, trials: int, numerator: int, places: int) -> int:
    """Count the ones in random words that are joined by AND and OR as the binary digits of p say.

    Suppose that each bit of a word is 1 with probability q. AND with a random word turns that into q / 2, and OR into
    (1 + q) / 2. These put a 0 or a 1 in front of the binary digits of q. So going through the digits of p from the last
    to the first gives 64 trials at once, each with exactly the probability p.
    """
    if places == 0:
        return numerator * trials
    count = 0
    for left in range(trials, 0, -64):
        word, digits = np.uint64(0), numerator
        for _ in range(places):
            word = word | rng.bits() if digits & 1 else word & rng.bits()
            digits >>= 1
        word >>= np.uint64(max(64 - left, 0))
        while word:
            word, count = word & (word - np.uint64(1)), count + 1
    return count


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [binomial]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [hybrid, btrs, table, inversion, alias, bernoulli, one_uniform, median, bits]

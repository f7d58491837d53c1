"""The beta-binomial distribution."""

from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray

import varieties as vr
from varieties.math import Real, exp, log
from varieties_builtin.continuous import beta
from varieties_builtin.shared import tabulated
from varieties_builtin.shared.boosting import raised_for_logs
from varieties_builtin.shared.domains import COUNT, POSITIVE
from varieties_builtin.shared.formulas import (
    Numbers,
    discrete_functions,
    piecewise,
)
from varieties_builtin.shared.incomplete_beta import (
    beta_kernel,
    binomial_logpmf,
    shares,
)
from varieties_builtin.shared.summed_tails import summed_tail


def logpmf(k: Numbers, n: Numbers, a: Numbers, b: Numbers) -> Numbers:
    """By Bayes' rule, the binomial probability times the prior density over the posterior, at any chance."""
    p, q = shares(a + k, b + (n - k))
    return binomial_logpmf(k, n - k, p, q) + beta_kernel(a, b, p, q) - beta_kernel(a + k, b + (n - k), p, q)


def mean(n: Numbers, a: Numbers, b: Numbers) -> Numbers:
    return n / (1 + b / a)


def variance(n: Numbers, a: Numbers, b: Numbers) -> Numbers:
    return mean(n, a, b) / (1 + a / b) * (1 + (n - 1) / (a + b + 1))


def tail(k: Numbers, upper: bool, n: Numbers, a: Numbers, b: Numbers) -> Numbers:
    """Count the rarer outcome, since floats are coarse near a large n."""

    def mirrored(k: Numbers, n: Numbers, a: Numbers, b: Numbers) -> Numbers:
        return summed_tail(logpmf, n - 1 - k, not upper, n, mean(n, b, a), n, b, a)

    return piecewise(
        a > b, mirrored, lambda k, *own: summed_tail(logpmf, k, upper, own[0], mean(*own), *own), k, n, a, b
    )


def guess(p: Numbers, upper: bool, n: Numbers, a: Numbers, b: Numbers) -> Numbers:
    """Return n times the quantile of a beta with the same mean and variance."""
    shrink = n / (n + a + b)
    return n * beta.guess(p, upper, a * shrink, b * shrink) - 0.5


def functions(_stats: object, trials: Numbers, a: Numbers, b: Numbers) -> SimpleNamespace:
    return discrete_functions(
        (trials * 1.0, a, b), (0.0, trials), logpdf=logpmf, tail=tail, guess=guess, mean=mean, var=variance
    )


beta_binomial = vr.Distribution(
    "beta-binomial",
    [
        vr.Parameter("trials", COUNT, "The number of trials", aliases=["n"]),
        vr.Parameter("a", POSITIVE, "The shape that pulls towards all successes", aliases=["alpha"]),
        vr.Parameter("b", POSITIVE, "The shape that pulls towards none", aliases=["beta"]),
    ],
    default="mixture",
    summary="The number of successes in trials that share a random probability, which is a beta.",
    density=r"P(k) = \binom{n}{k} \frac{B(k + a, n - k + b)}{B(a, b)}, \quad n = \mathrm{trials}",
    discrete=True,
    support=lambda trials: vr.Interval(0, trials, integer=True),
    functions=functions,
    truncated_default="redraw",
    example={"trials": 20, "a": 2, "b": 3},
    cases=[{"trials": 12, "a": 0.05, "b": 0.02}, {"trials": 300, "a": 80, "b": 15}],
)


@vr.kernel
def rarer_share(log_odds: Real) -> Real:
    odds = exp(-abs(log_odds))
    return odds / (1 + odds)


@vr.array_method("beta-binomial", "mixture", portable=True)
def mixture(rng: vr.Batch, trials: Any, a: Any, b: Any) -> NDArray[np.int64]:
    """A binomial whose p is a beta.

    This is the definition. The beta's log odds are the difference of the logs of two gammas, which stays accurate at
    tiny shapes. The binomial's default method then counts the successes, so the time doesn't grow with the trials.
    """
    shapes = (raised_for_logs(each, np.maximum(a, b)) for each in (a, b))
    first, second = (rng.sample("log-gamma", shape=each, method="marsaglia-tsang") for each in shapes)
    # It counts the rarer outcome, since floats are coarse near 1.
    count = rng.sample("binomial", trials=trials, p=rarer_share(first - second), method="hybrid")
    return np.where(first > second, trials - count, count)


@vr.loop_method(
    "beta-binomial",
    "urn",
    valid={"trials": vr.Interval(0, 10_000, integer=True)},
    portable=True,
    citation="Eggenberger and Pólya 1923",
)
def urn(rng: vr.Draws, trials: int, a: float, b: float) -> int:
    """Pólya's urn: each ball that is drawn goes back with another of its colour.

    The urn starts with a weight a of successes and b of failures. After `count` successes in `drawn` trials, the next
    trial succeeds with probability `(a + count) / (a + b + drawn)`. That is the mean of the unknown p given the trials
    so far, so p itself is never drawn.
    """
    count = 0
    for drawn in range(trials):
        if rng.uniform() < 1 / (1 + (b + (drawn - count)) / (a + count)):
            count += 1
    return count


def weights(trials: int, a: float, b: float) -> tabulated.Listing:
    """Work in logarithms, since there may be a mode at each end with an underflow between them."""
    k = np.arange(trials, dtype=np.float64)
    steps = log((trials - k) / (k + 1)) + (log(k + a) - log(trials - 1 - k + b))
    logs = np.append(0.0, np.cumsum(steps))
    return 0, exp(logs - logs.max())


inversion = tabulated.inversion_method("beta-binomial", weights, valid={"trials": vr.Interval(0, 10**6, integer=True)})


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [beta_binomial]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [mixture, inversion, urn]

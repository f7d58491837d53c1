"""The negative binomial distribution.

Methods see `successes` and `mean`, since p rounds to 1 when the law is close to a Poisson.
"""

import functools
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray

import varieties as vr
from varieties.math import Real, exp, floor, log1p, sqrt
from varieties_builtin.shared import search, tabulated
from varieties_builtin.shared.domains import COUNT, NON_NEGATIVE, POSITIVE
from varieties_builtin.shared.formulas import (
    Formula,
    Numbers,
    discrete_functions,
    piecewise,
)
from varieties_builtin.shared.incomplete_beta import (
    beta_kernel,
    beta_tail,
    log_beta_tail,
    shares,
)
from varieties_builtin.shared.incomplete_gamma import (
    gamma_guess,
)
from varieties_builtin.shared.stable_forms import (
    log_quotient,
)

POISSON_SUCCESSES = 1e100
"""With so many, no float tells the law from a Poisson."""


def by_mean(successes: Any, p: Any, mean: Any) -> dict[str, Any]:
    mean = successes * ((1 - p) / p) if mean is None else mean
    return {"successes": np.minimum(successes, POISSON_SUCCESSES), "mean": mean}


def reach(successes: Real, mean: Real) -> Real:
    """Return how far above its mean the law has under 1e-19 of its mass, by Bernstein's bound."""
    inverse_p = 1 + mean / successes
    return 9.5 * sqrt(mean * inverse_p) + 45 * inverse_p


def within_limit(successes: Any, mean: Any) -> Any:
    return mean + reach(successes, mean) <= 1e15


LIMIT = "values that stay below 1e15 (mean + 9.5 sd + 45 / p <= 1e15)"


def logpmf(k: Numbers, successes: Numbers, mean: Numbers) -> Numbers:
    def positive(k: Numbers, successes: Numbers, mean: Numbers) -> Numbers:
        return beta_kernel(k, successes, *shares(mean, successes), log_quotient(mean, successes)) - np.log(k)

    return piecewise(k > 0, positive, lambda _, n, mean: -n * np.log1p(mean / n), k, successes, mean)


def tail(k: Numbers, upper: bool, successes: Numbers, mean: Numbers, form: Formula = beta_tail) -> Numbers:
    return form(k + 1, successes, *shares(mean, successes), not upper, log_quotient(mean, successes))


def guess(p: Numbers, upper: bool, successes: Numbers, mean: Numbers) -> Numbers:
    """Return the quantile of the gamma with the same mean and variance."""
    scale = 1 + mean / successes
    return scale * gamma_guess(p, upper, mean / scale) - 0.5


def functions(_stats: object, successes: Numbers, mean: Numbers) -> SimpleNamespace:
    return discrete_functions(
        (successes, mean + 0.0),
        (0.0, np.inf),
        logpdf=logpmf,
        tail=tail,
        log_tail=functools.partial(tail, form=log_beta_tail),
        guess=guess,
        mean=lambda _, mean: mean,
        var=lambda successes, mean: mean * (1 + mean / successes),
    )


negative_binomial = vr.Distribution(
    "negative-binomial",
    [
        vr.Parameter("successes", POSITIVE, "The number of successes to wait for; it needn't be whole", aliases=["n"]),
        vr.Parameter("p", vr.Interval(0, 1, open="low"), "The probability of success in each trial"),
        vr.Parameter("mean", NON_NEGATIVE, "successes (1 - p) / p", replaces="p"),
        vr.Parameter(
            "dispersion",
            NON_NEGATIVE,
            "1 / successes, so that the variance is mean + dispersion mean**2",
            replaces="successes",
            convert=lambda dispersion: 1 / np.maximum(dispersion, 1 / POISSON_SUCCESSES),
        ),
    ],
    default="hybrid",
    summary="The number of failures before a given number of successes: a count with more spread than a Poisson.",
    density=r"P(k) = \binom{n + k - 1}{k} p^n (1-p)^k, \quad n = \mathrm{successes}",
    discrete=True,
    standard=by_mean,
    rules=[
        vr.Rule(lambda successes, p: within_limit(successes, successes * ((1 - p) / p)), LIMIT),
        vr.Rule(within_limit, LIMIT),
    ],
    support=COUNT,
    functions=functions,
    example={"successes": 3, "p": 0.3},
    cases=[
        {"successes": 0.2, "p": 0.06},
        {"mean": 30, "dispersion": 0.25},
        {"successes": 400, "p": 0.2},
        {"mean": 4, "dispersion": 0},
    ],
)

SHORT = vr.Rule(
    lambda successes, mean: (mean <= 20 * successes) & (mean + 3 * sqrt(mean * (1 + mean / successes)) <= 48),
    "mean <= 20 successes and mean + 3 sd <= 48",
    [{"successes": 1, "mean": 11.6}, {"successes": 1, "mean": 11.7}, {"successes": 100, "mean": 29}],
)


def sequential_setup(successes: Real, mean: Real) -> tuple[Real, Real, Real]:
    return successes, mean / (successes + mean), exp(-successes * log1p(mean / successes))


@vr.vector_method(
    "negative-binomial",
    "sequential",
    inputs=["uniform"],
    setup=sequential_setup,
    rules=[SHORT],
    portable=True,
    acceptance=1,
)
def sequential(u: Real, successes: Real, q: Real, first: Real) -> Real:
    """Inversion by sequential search.

    The search starts from `P(0) = p**successes`, and adds probabilities until their sum exceeds u. Each comes from the
    last by the factor `(successes + k) (1 - p) / (k + 1)`.
    """
    return search.recurrence_search(u, first, lambda k: (successes + k) * q * (1 / (k + 1)))


@vr.array_method("negative-binomial", "gamma-poisson", portable=True)
def gamma_poisson(rng: vr.Batch, successes: Any, mean: Any) -> NDArray[np.int64]:
    """A Poisson whose mean is a gamma.

    Let successes and failures arrive as two independent Poisson processes. The time until the last success is a gamma
    variate, and the number of failures in that time is Poisson. This also holds when `successes` isn't whole, and the
    time doesn't grow with the mean.
    """
    intensity = rng.sample("gamma", shape=successes, scale=mean / successes, method="marsaglia-tsang")
    return rng.sample("poisson", mean=intensity, method="hybrid")


hybrid = vr.hybrid_method(
    "negative-binomial",
    "hybrid",
    [sequential, gamma_poisson],
    summary="Sequential search where the values are small, and gamma-poisson elsewhere.",
)


@vr.loop_method(
    "negative-binomial",
    "waiting",
    setup=lambda successes, mean: (successes, 1 / log1p(successes / abs(mean))),
    valid={"successes": vr.Interval(1, 1000, integer=True)},
    portable=True,
)
def waiting(rng: vr.Draws, successes: float, scale: float) -> float:
    """Add up the failures before each success, which are geometric.

    This is the definition, so `successes` must be whole. Each geometric count is an exponential of rate `-log(1 - p)`,
    rounded down.
    """
    failures = 0.0
    for _ in range(int(successes)):
        failures += floor(rng.exponential() * scale)
    return failures


def weights(successes: float, mean: float) -> tabulated.Listing:
    q, span = mean / (successes + mean), int(reach(successes, mean))
    mode = int(max(mean - mean / successes, 0))
    low = max(mode - span, 0)
    return low, search.outward_weights(mode, low, int(mean) + span, lambda k: (successes + k) * q / (k + 1))


LISTABLE = vr.Rule(lambda successes, mean: reach(successes, mean) <= 1e6, "9.5 sd + 45 / p <= 1e6")
inversion = tabulated.inversion_method("negative-binomial", weights, rules=[LISTABLE])


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [negative_binomial]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [hybrid, gamma_poisson, inversion, waiting]

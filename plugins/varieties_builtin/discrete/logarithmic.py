"""The logarithmic (log-series) distribution. At p = 0 every value is 1."""

from types import SimpleNamespace

import numpy as np

import varieties as vr
from varieties.math import Real, exp, floor, log, log1p
from varieties_builtin.shared import search, tabulated
from varieties_builtin.shared.formulas import (
    Numbers,
    discrete_functions,
    patched,
)
from varieties_builtin.shared.incomplete_beta import (
    beta_tail,
    log_beta_tail,
)


def tail(k: Numbers, upper: bool, p: Numbers) -> Numbers:
    """The sum of p**j / j beyond k is the incomplete beta function at a second shape of 0, which 1e-30 stands for."""
    above = beta_tail(k + 1, 1e-30, p, 1 - p, False) * 1e30 / -np.log1p(-p)
    above = patched(above, (above < 1e-200) & (p > 0), lambda k, p: np.exp(log_beyond(k, p)), k, p)
    return np.where(p == 0, float(not upper), above if upper else 1 - above)


def log_beyond(k: Numbers, p: Numbers) -> Numbers:
    return log_beta_tail(k + 1, 1e-30, p, 1 - p, False) + np.log(1e30) - np.log(-np.log1p(-p))


def log_ratio(p: Numbers) -> Numbers:
    """Return -log(1 - p) / p - 1, by its series where that cancels."""
    return np.where(p < 0.01, p * np.polyval([1 / j for j in range(10, 1, -1)], p), -np.log1p(-p) / p - 1)


def functions(_stats: object, p: Numbers) -> SimpleNamespace:
    from scipy import special

    found = discrete_functions(
        (p,),
        (1.0, np.inf),
        logpdf=lambda k, p: special.xlogy(k - 1, p) - np.log(k) - np.log1p(log_ratio(p)),
        tail=tail,
        log_tail=lambda k, upper, p: np.where(p > 0, log_beyond(k, p), -np.inf) if upper else np.log(tail(k, upper, p)),
        guess=lambda level, *_: np.ones(level.shape),
        mean=lambda p: 1 / (1 - p) / (1 + log_ratio(p)),
        var=lambda p: log_ratio(p) / ((1 - p) * (1 + log_ratio(p))) ** 2,
    )
    found.largest = 2**63 - 1
    return found


logarithmic = vr.Distribution(
    "logarithmic",
    [vr.Parameter("p", vr.Interval(0, 1, open="high"), "The ratio that successive probabilities tend to")],
    default="mixture",
    summary="Counts whose probabilities are the terms of the series for -log(1 - p).",
    density=r"P(k) = \frac{-p^k}{k \ln(1-p)}, \quad k \ge 1",
    aliases=["logseries"],
    discrete=True,
    support=vr.Interval(1, None, integer=True),
    functions=functions,
    example={"p": 0.6},
    cases=[{"p": 0.01}, {"p": 0.995}],
)


@vr.vector_method(
    "logarithmic",
    "mixture",
    inputs=["uniform", "exponential"],
    setup=lambda p: (log1p(-p),),
    portable=True,
    acceptance=1,
    citation="Kemp 1981",
)
def mixture(u: Real, e: Real, log_q: Real) -> Real:
    """A geometric whose probability of success is (1 - p)**U.

    Averaging the geometric probabilities over this random chance of success gives exactly `p**k / k`, up to a constant.
    So the method draws the chance from a uniform, and then the geometric by rounding an exponential. The time is the
    same at every p.
    """
    return 1 + floor(e / -log1p(-exp(u * log_q)))


def weights(p: float) -> tabulated.Listing:
    last = 2 + int(-45 / log(p))  # p**last is below 1e-19
    return 1, search.outward_weights(1, 1, last, lambda k: p * k / (k + 1))


inversion = tabulated.inversion_method(
    "logarithmic", weights, valid={"p": vr.Interval(0, 0.9999)}, citation="Kemp 1981"
)


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [logarithmic]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [mixture, inversion]

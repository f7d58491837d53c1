"""The Zipfian distribution: Zipf's law on the ranks 1 to `count`. Unlike `zipf`, it allows exponents from 0."""

from types import SimpleNamespace

import numpy as np

import varieties as vr
from varieties.math import Real, exp, expm1, floor, log, log1p, minimum, squeeze, where
from varieties_builtin.shared.adaptive_quadrature import moments_about
from varieties_builtin.shared.domains import NON_NEGATIVE
from varieties_builtin.shared.formulas import Numbers, discrete_functions

HEAD = 24
"""So many terms of a sum are added one by one. The Euler–Maclaurin formula then gives the rest to the last digits."""

BERNOULLI_TERMS = (1 / 12, -1 / 720, 1 / 30240, -1 / 1209600, 1 / 47900160)


def log_power_sum(first: Numbers, last: Numbers, a: Numbers) -> Numbers:
    """Return the log of the sum of k**-a from first to last."""
    from scipy import special

    def share(k: Numbers) -> Numbers:
        return np.where(k <= last, np.exp(-a * np.log1p((k - first) / first)), 0.0)

    def correction(k: Numbers) -> Numbers:
        total, factor = 0.0, a / k
        for j, term in enumerate(BERNOULLI_TERMS):
            total, factor = total + term * factor, factor * ((a + 2 * j + 1) / k) * ((a + 2 * j + 2) / k)
        return total

    start = first + HEAD
    span = np.log1p((last - start) / start)
    rest = share(start) * (start * span * special.exprel((1 - a) * span) + 0.5 + correction(start))
    rest = np.where(share(start) > 0, rest + share(last) * (0.5 - correction(last)), 0.0)
    return np.log1p(sum(share(first + j) for j in range(1, HEAD)) + rest) - a * np.log(first)


def log_tail(k: Numbers, upper: bool, a: Numbers, count: Numbers, log_total: Numbers) -> Numbers:
    return (log_power_sum(k + 1, count, a) if upper else log_power_sum(1.0, k, a)) - log_total


def moments(a: Numbers, count: Numbers, _: Numbers) -> tuple[Numbers, Numbers]:
    offset, log_variance = moments_about(
        1.0, lambda k, a: -a * np.log(k), lambda k, _: np.log(k - 1), (a,), 1.0, 1.0, count, whole=True
    )
    return 1 + offset, np.exp(log_variance)


def guess(p: Numbers, upper: bool, a: Numbers, count: Numbers, log_total: Numbers) -> Numbers:
    """Invert the integral that stands for the sum beyond k."""
    b, end, beyond = np.where(a == 1, 1e-9, 1 - a), count + 0.5, (p if upper else 1 - p) * np.exp(log_total)
    return np.maximum(end**b - b * beyond, 0.0) ** (1 / b)


def functions(_: object, exponent: Numbers, count: Numbers) -> SimpleNamespace:
    with np.errstate(all="ignore"):
        log_total = log_power_sum(1.0, np.multiply(count, 1.0), exponent)
    return discrete_functions(
        (exponent, count * 1.0, log_total),
        (1, count),
        logpdf=lambda k, a, _, log_total: -a * np.log(k) - log_total,
        tail=lambda *arguments: np.exp(log_tail(*arguments)),
        log_tail=log_tail,
        guess=guess,
        mean=lambda *own: moments(*own)[0],
        var=lambda *own: moments(*own)[1],
    )


zipfian = vr.Distribution(
    "zipfian",
    [
        vr.Parameter("exponent", NON_NEGATIVE, "The power by which probabilities fall; 0 is uniform", aliases=["a"]),
        vr.Parameter("count", vr.Interval(1, 10**15, integer=True), "The number of ranks", aliases=["n"]),
    ],
    default="rejection",
    summary="A power law on a finite number of ranks, such as the popularity of keys or words.",
    density=r"P(k) \propto k^{-a}, \quad 1 \le k \le \mathrm{count},\ a = \mathrm{exponent}",
    discrete=True,
    support=lambda count: vr.Interval(1, count, integer=True),
    functions=functions,
    example={"exponent": 0.99, "count": 1000},
    cases=[{"exponent": 0, "count": 7}, {"exponent": 1, "count": 10**12}, {"exponent": 4, "count": 50}],
)


def rejection_setup(exponent: Real, count: Real) -> tuple[Real, ...]:
    """Return the envelope's mass beyond rank 1, whose own is 1, and what inverts its integral from 1.5 on."""
    a = minimum(exponent, 1100.0)  # 2**-a is 0 by then
    b = where(a == 1, 1e-100, 1 - a)
    growth = expm1(b * log((count + 0.5) / 1.5))
    return exp(b * log(1.5)) * (growth / b), growth, a, b, count * 1.0


def rejection_acceptance(exponent: float, count: int) -> float:
    with np.errstate(all="ignore"):
        return np.exp(log_power_sum(1.0, np.float64(count), exponent)) / (1 + rejection_setup(exponent, count)[0])


@vr.vector_method(
    "zipfian",
    "rejection",
    inputs=["uniform", "uniform"],
    setup=rejection_setup,
    portable=True,
    acceptance=rejection_acceptance,
    citation="after Hörmann and Derflinger 1996",
)
def rejection(u: Real, v: Real, mass: Real, growth: Real, a: Real, b: Real, count: Real) -> tuple[Real, Real]:
    """Round a continuous power law. It is convex, so each rank's cell has at least that rank's weight.

    Rank 1 has a piece of the envelope to itself, and is always accepted. The rest is the curve `x**-exponent` from 1.5
    on, which is drawn by inversion and rounded to the nearest rank. That rank is accepted with its weight over the area
    of its cell, which is nearly 1. No table is built, so the count may be huge.
    """
    passed = u * (1 + mass) - 1
    x = 1.5 * exp(log1p(minimum(passed / mass, 1.0) * growth) / b)
    k = where(passed > 0, minimum(floor(x + 0.5), count), 1.0)
    half = 0.5 / k
    cell = k * (expm1(b * log1p(half)) - expm1(b * log1p(-half))) / b  # its mass over k**-a
    return k, squeeze((k == 1) | (1 - v > a * half + half * half), v * cell < 1)


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [zipfian]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [rejection]

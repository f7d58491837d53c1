"""The Poisson generators of 1979 to 1991, for comparison with the default.

The papers compute log(k!) by Stirling's series. Here every probability comes from the default's own formula,
which keeps its digits at any mean, and a candidate is an offset from the mean's whole part for the same reason.
"""

import math

import varieties as vr
from varieties.math import Real, exp, floor, iterate, log, maximum, memoized, sqrt, where
from varieties_builtin.discrete.poisson import MEANS, probability, searched_count, sequential
from varieties_builtin.shared import tabulated
from varieties_builtin.shared.saddle_point import poisson_probability


def chance(offset: Real, whole: Real, mean: Real) -> Real:
    """Return P(X = whole + offset), or 0 where that is impossible or negligible."""
    reach = tabulated.reach(mean)
    return memoized(probability, offset, maximum(-reach, -whole), reach, whole, mean)


def atkinson_setup(mean: Real) -> tuple[Real, Real, Real]:
    return mean, math.pi / sqrt(3 * mean), 0.767 - 3.36 / mean


@vr.vector_method(
    "poisson",
    "atkinson",
    inputs=["uniform", "uniform"],
    setup=atkinson_setup,
    valid={"mean": vr.Interval(30, None)},
    portable=True,
    acceptance=lambda mean: atkinson_setup(mean)[-1],
    citation="Atkinson 1979",
)
def atkinson(u: Real, v: Real, mean: Real, beta: Real, c: Real) -> tuple[Real, Real]:
    """Rejection under the logistic of the same mean and variance (algorithm PA).

    A logistic variate is drawn by inversion, and rounded to the nearest integer. Its density there is `beta u (1 - u)`,
    and that over c covers the Poisson probabilities. The formula for c was fitted numerically, and holds from a mean of
    30.
    """
    whole = floor(mean)
    offset = floor(mean - whole + log(u / (1 - u)) / beta + 0.5)
    return whole + offset, v * beta * u * (1 - u) < c * chance(offset, whole, mean)


@vr.kernel
def normal_cell(excess: Real, s: Real) -> Real:
    """Return the mass from `excess` to `excess + 1` of a normal with mean 0 and standard deviation s >= 3.

    It is Taylor's series about the cell's middle. The paper stops after four terms, which leaves an error of 1e-10.
    """
    x, h = (excess + 0.5) / s, 0.5 / s
    before, hermite, factor, total = 0.0, 1.0, 1.0, 1.0
    for n in range(1, 13):
        before, hermite, factor = hermite, x * hermite - (n - 1) * before, factor * h / (n + 1)
        total = total + (1 - n % 2) * hermite * factor
    return total * exp(-x * x / 2) / (s * sqrt(2 * math.pi))


@vr.kernel
def both_cells(offset: Real, whole: Real, mean: Real, s: Real) -> tuple[Real, Real]:
    """Return the chance of whole + offset under the Poisson, and under the normal that is rounded down."""
    excess = offset - (mean - whole)
    exponent, square = poisson_probability(whole + offset, excess, mean)
    return exp(exponent) / sqrt(square), normal_cell(excess, s)


@vr.loop_method(
    "poisson",
    "pd",
    setup=lambda mean: (mean, floor(mean), sqrt(mean)),
    valid={"mean": vr.Interval(10, None)},
    portable=True,
    citation="Ahrens and Dieter 1982b",
)
def pd(rng: vr.Draws, mean: float, whole: float, s: float) -> int:
    """A normal, rounded down. One that is rejected gives way to a draw from what the normal lacks.

    From just below the mean upwards, the Poisson probabilities exceed those of the rounded normal, so such a candidate
    is accepted at once (step I). A smaller one is accepted with the ratio of the two probabilities, for which there is
    a squeeze (steps S and Q). The rare rejections have just the mass that is missing on the right. They are replaced by
    draws from the difference of the two laws, under a Laplace envelope (steps E and H).
    """
    part = mean - whole
    offset = floor(part + s * rng.normal())  # step N
    if offset >= floor(part - 1.1484):  # step I
        return int(whole + offset)
    if offset >= -whole:
        u, short = rng.uniform(), part - offset
        if 6 * mean * mean * u >= short * short * short:  # step S
            return int(whole + offset)
        p, f = both_cells(offset, whole, mean, s)
        if f * (1 - u) <= p:  # step Q
            return int(whole + offset)
    while True:
        e, u = rng.exponential(), 2 * rng.uniform() - 1  # step E
        t = 1.8 + e if u >= 0 else 1.8 - e
        if t > -0.6744:
            offset = floor(part + s * t)
            p, f = both_cells(offset, whole, mean, s)
            if 0.1069 / mean * abs(u) < (p - f) * exp(e):  # step H
                return int(whole + offset)


ahrens_dieter = vr.hybrid_method(
    "poisson",
    "ahrens-dieter",
    [sequential, pd],
    valid={"mean": MEANS},
    summary="Algorithm PD: sequential search below a mean of 10, and from there on a normal with a rare correction.",
)


def devroye_setup(mean: Real) -> tuple[Real, ...]:
    """Return the whole part mu, the rest, where the tail starts, and the areas of the hat's body and tail."""
    mu = floor(mean)
    delta = -floor(-sqrt(mu * log(1 + 32 * mu / math.pi)))
    span = 2 * mu + delta
    body, tail = sqrt(math.pi * span) * exp(1 / (8 * mu)), span / delta * exp(-delta * (delta + 1) / span)
    return mu, mean - mu, delta, body, tail


def devroye_acceptance(mean: float) -> float:
    mu, _, _, body, tail = devroye_setup(mean)
    return 1 / (probability(0.0, mu, mu) * (body + tail + 1))


@vr.vector_method(
    "poisson",
    "devroye",
    inputs=["uniform", "normal", "exponential", "uniform", "uniform"],
    setup=devroye_setup,
    valid={"mean": vr.Interval(1, None)},
    portable=True,
    acceptance=devroye_acceptance,
    citation="Devroye 1981",
)
def devroye(u: Real, z: Real, e: Real, v: Real, w: Real, mu: Real, rest: Real, *hat: Real) -> tuple[Real, Real]:
    """Rejection under a normal with an exponential tail for the mean's whole part, plus a search for the rest.

    Let mu be the whole part. The bound `P(mu + j) / P(mu) <= exp(-j (j + 1) / (2 mu + max(j, 0)))` gives an envelope of
    three pieces: a normal body, an exponential tail on the right, and an atom at j = 0. One uniform picks a piece, and
    another accepts its candidate. The mean's fraction adds an independent Poisson count, by sequential search.
    """
    delta, body, tail = hat
    span, area = 2 * mu + delta, u * (body + tail + 1)
    in_body, at_mode = area <= body, area > body + tail
    x = where(in_body, z * sqrt(span / 2) - 0.5, delta + e * span / delta)
    height = exp(where(in_body, 1 / (8 * mu) - z * z / 2, -delta * (x + 1) / span))
    j = where(at_mode, 0.0, floor(x) + where(x < 0, 0.0, 1.0))
    under = v * height * probability(0.0, mu, mu) < chance(j, mu, mu)
    extra = searched_count(w, rest, exp(-rest))
    return mu + j + extra, at_mode | (under & (~in_body | (x < delta)))


NEGLIGIBLE = 2.0**-64
"""A search ends at so small a probability, even if rounding has left its total short."""


@vr.kernel
def step_down(k: Real, term: Real, gap: Real, mean: Real) -> tuple[tuple[Real, Real, Real], Real]:
    term = term * k / mean
    return (k - 1, term, gap - term), (gap > term) & (k > 1) & (term > NEGLIGIBLE)


@vr.kernel
def step_up(k: Real, term: Real, gap: Real, mean: Real) -> tuple[tuple[Real, Real, Real], Real]:
    term = term * mean / (k + 1)
    return (k + 1, term, gap - term), (gap >= term) & (term > NEGLIGIBLE)


def kemp_setup(mean: Real) -> tuple[Real, Real, Real, Real]:
    """Return the mode, its probability, and the mass below it. That is summed, where the paper approximates it."""
    mode = floor(mean)
    at_mode = probability(0.0, mode, mean)
    return mean, mode, at_mode, 1 - iterate(step_down, mode > 0, (mode, at_mode, 1.0), mean)[2]


@vr.vector_method(
    "poisson",
    "kemp",
    inputs=["uniform"],
    setup=kemp_setup,
    valid={"mean": vr.Interval(0, 1e4)},
    portable=True,
    acceptance=1,
    citation="after Kemp and Kemp 1991",
)
def kemp(u: Real, mean: Real, mode: Real, at_mode: Real, below: Real) -> Real:
    """Inversion by a search that starts at the mode, and so takes about 0.8 sqrt(mean) steps.

    The set-up finds the mode's probability and the mass below the mode. Comparing u with that mass tells which way to
    go, and each step gets its probability from the last by one ratio. A search from 0 would take as many steps as the
    mean. Only the search is the paper's: it approximates the mass below the mode, which is summed here.
    """
    down = iterate(step_down, u < below, (mode, at_mode, below - u), mean)[0]
    up = iterate(step_up, u >= below + at_mode, (mode, at_mode, u - (below + at_mode)), mean)[0]
    return where(u < below, down, up)


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [atkinson, ahrens_dieter, devroye, kemp]

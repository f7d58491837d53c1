"""The Zipf (zeta) distribution, cut at the end of int64 as NumPy's is.

The cut takes away 3e-10 of the mass at an exponent of 1.5, and 1.2% at 1.1. The probabilities and
quantiles are those of the cut law. The moments are those of the whole one, and so may be infinite.
"""

from types import SimpleNamespace
from typing import Any

import numpy as np

import varieties as vr
from varieties.math import Real, exp, expm1, floor, integer, iterate, log, log1p, maximum, minimum, where
from varieties_builtin.shared import search
from varieties_builtin.shared.formulas import (
    Numbers,
    discrete_functions,
    piecewise,
)
from varieties_builtin.shared.stable_forms import (
    log_of_level,
)

CUT, LOG_2 = 2.0**63, 0.6931471805599453

HEAD = 32
"""So many terms are added one by one. From there on, `tail_sum` is right to the last digits."""


@vr.kernel
def tail_sum(x: Real, a: Real) -> Real:
    """Return the sum of k**-a from x up to the cut, by the Euler–Maclaurin formula."""
    log_x, r = log(x), 1 / x
    series = 1 / 12 - (a + 1) * (a + 2) * r * r * (1 / 720 - (a + 3) * (a + 4) * r * r / 30240)
    return exp(-a * log_x) * (x * -expm1((a - 1) * log(x / CUT)) / (a - 1) + 0.5 + a * r * series)


def sums_beyond(exponent: Real) -> tuple[Real, list[Real]]:
    """Return the exponent held to where 2**-a is 0 anyway, and the sums of k**-a beyond k = 0 to HEAD."""
    a = minimum(exponent, 1100.0)
    sums = [tail_sum(HEAD + 1.0, a)]
    for k in range(HEAD, 0, -1):
        sums.append(sums[-1] + exp(-a * log(float(k))))
    return a, sums[::-1]


def moments(a: Numbers) -> tuple[Numbers, Numbers]:
    """Return the whole law's mean and variance, from those of X - 1, which don't cancel at a large exponent."""
    from scipy import special

    zeroth, first, second = (special.zeta(np.minimum(a, 1100) - j, 2) for j in range(3))
    excess, square = (first - zeroth) / (1 + zeroth), (second - 2 * first + zeroth) / (1 + zeroth)
    return np.where(a > 2, 1 + excess, np.inf), np.where(a > 3, square - excess * excess, np.inf)


def sum_beyond(k: Numbers, a: Numbers) -> Numbers:
    """Return the sum of j**-a from k + 1 up to the cut. Near a = 1 a difference of zeta functions would cancel."""
    from scipy import special

    def slowly_falling(k: Numbers, a: Numbers) -> Numbers:
        total = tail_sum(np.maximum(k, HEAD) + 1.0, a)
        for j in range(HEAD, 0, -1) if np.any(k < HEAD) else ():
            total = total + np.where(j > k, exp(-a * log(float(j))), 0.0)
        return total

    def steep(k: Numbers, a: Numbers) -> Numbers:
        return special.zeta(np.minimum(a, 1100), k + 1) - special.zeta(np.minimum(a, 1100), CUT)

    return piecewise(a < 3, slowly_falling, steep, k, a)


def functions(_stats: object, exponent: Numbers) -> SimpleNamespace:
    def tail(k: Numbers, upper: bool, a: Numbers, beyond_one: Numbers) -> Numbers:
        above = sum_beyond(k, a) / (1 + beyond_one)
        return above if upper else 1 - above

    found = discrete_functions(
        (exponent, sum_beyond(np.float64(1), exponent)),
        (1.0, CUT),
        logpdf=lambda k, a, beyond_one: -a * np.log(k) - np.log1p(beyond_one),
        tail=tail,
        guess=lambda p, upper, a, _: np.minimum(np.exp(-log_of_level(p, upper) / (a - 1)), CUT) / 2,
        mean=lambda a, _: moments(a)[0],
        var=lambda a, _: moments(a)[1],
    )
    found.largest = 2**63 - 1
    return found


zipf = vr.Distribution(
    "zipf",
    [vr.Parameter("exponent", vr.Interval(1, None, open=True), "The power by which probabilities fall", aliases=["a"])],
    default="rejection",
    summary="A power law on 1, 2, 3 and so on, cut at the end of int64.",
    density=r"P(k) \propto k^{-a}, \quad 1 \le k < 2^{63},\ a = \mathrm{exponent}",
    aliases=["zeta"],
    discrete=True,
    support=vr.Interval(1, None, integer=True),
    functions=functions,
    example={"exponent": 2},
    cases=[{"exponent": 1.05}, {"exponent": 3.5}, {"exponent": 10}],
)


def rejection_setup(exponent: Real) -> tuple[Real, Real, Real]:
    """Return the Pareto's shape, its mass below the cut, and its mass below 2."""
    shape = minimum(exponent, 1100.0) - 1
    return shape, -expm1(-63 * LOG_2 * shape), -expm1(-LOG_2 * shape)


def rejection_acceptance(exponent: float) -> float:
    _, mass, at_one = rejection_setup(exponent)
    return sums_beyond(exponent)[1][0] * at_one / mass


@vr.vector_method(
    "zipf",
    "rejection",
    inputs=["uniform", "uniform"],
    setup=rejection_setup,
    portable=True,
    acceptance=rejection_acceptance,
    citation="Devroye 1986",
)
def rejection(u: Real, v: Real, shape: Real, mass: Real, at_one: Real) -> tuple[Real, Real]:
    """Rejection from a Pareto, rounded down. It is cut first, so an exponent near 1 costs no more attempts.

    A Pareto variate of shape exponent - 1 is drawn by inversion. Once rounded down, it has probabilities that fall by
    the same power as Zipf's. The ratio of the two is highest at k = 1, and the second uniform accepts k with its ratio
    over that one. The zeta function is never needed.
    """
    k = floor(exp(-log1p(-u * mass) / shape))
    level = v * k * -expm1(-shape * log1p(1 / k)) / at_one
    # Floats skip integers beyond 2**53. An accepted level is uniform, and so can supply the last bits.
    value = where(k < 2.0**53, integer(k), (integer(k) & -1024) + integer(level * 1024))
    return value, (level < 1) & (k < CUT)


def inversion_setup(exponent: Real) -> tuple[Any, ...]:
    a, sums = sums_beyond(exponent)
    return a, sums[0], tuple(-each for each in sums[1:])


def invert_tail(_: Real, rest: Real, a: Real) -> tuple[tuple[Real], bool]:
    """Invert the integral that stands for the sum. It is a little too large, so the value may be one less."""
    shape = a - 1
    share = shape * rest + expm1(-63 * LOG_2 * shape)
    log_share = where(share > -0.5, log1p(share), log(shape * rest + exp(-63 * LOG_2 * shape)))
    k = maximum(floor(exp(-log_share / shape) + 0.5), HEAD + 1.0)
    return (integer(k - ((k > HEAD + 1) & (tail_sum(k, a) < rest))),), False


@vr.vector_method("zipf", "inversion", inputs=["uniform"], setup=inversion_setup, portable=True, acceptance=1)
def inversion(u: Real, a: Real, total: Real, negated_sums: tuple[Real, ...]) -> Real:
    """Inversion by sequential search among the first values, and by a formula beyond them.

    The set-up adds up the mass beyond each of the first 32 values, and the search compares 1 - u with those sums. A
    heavy tail would make a longer search far too slow. So further out, the sum is replaced by an integral that can be
    inverted, and one test corrects the result.
    """
    rest = (1 - u) * total
    k = 1 + search.sequential_search(-rest, negated_sums)
    return iterate(invert_tail, k > HEAD, (k,), rest, a)[0]


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [zipf]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [rejection, inversion]

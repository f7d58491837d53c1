"""The hypergeometric distribution.

Good or bad and drawn or left make a 2 by 2 table with fixed margins. The default samples the cell with
the least mean, which starts at 0, and the margins give the rest.
"""

import functools
import math
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

import varieties as vr
from varieties.math import Real, exp, floor, integer, maximum, memoized, minimum, sqrt, where
from varieties_builtin.shared import search, tabulated
from varieties_builtin.shared.domains import COUNT
from varieties_builtin.shared.formulas import (
    Numbers,
    count_guess,
    discrete_functions,
    piecewise,
)
from varieties_builtin.shared.incomplete_beta import (
    binomial_logpmf,
    shares,
)
from varieties_builtin.shared.saddle_point import poisson_probability
from varieties_builtin.shared.summed_tails import summed_tail


def logpmf(k: Numbers, good: Numbers, bad: Numbers, draws: Numbers) -> Numbers:
    """Two binomial probabilities over that of their sum, for any chance; one near draws / total doesn't cancel."""
    left = (good - k) + (bad - (draws - k))
    p, q = shares(draws + 0.5, left + 0.5)
    apart = binomial_logpmf(k, good - k, p, q) + binomial_logpmf(draws - k, bad - (draws - k), p, q)
    return apart - binomial_logpmf(draws, left, p, q)


def functions(_stats: object, good: Numbers, bad: Numbers, draws: Numbers) -> SimpleNamespace:
    """Work with the least cell, which starts at 0 and stays small where floats would skip integers."""
    good, bad, draws = np.broadcast_arrays(good, bad, draws)
    g, n, total, cell_mean = map(np.asarray, least_cell(good, bad, draws))
    start = good_drawn(np.zeros_like(good), good, bad, draws) * 1.0  # the value when that cell is empty
    falls = (draws > good + bad - draws) ^ (good > bad)
    spread = cell_mean * (1 - g / np.maximum(total, 1)) * ((total - n) / np.maximum(total - 1, 1))

    def cell_tail(upper: bool, k: Numbers, g: Numbers, n: Numbers, total: Numbers) -> Numbers:
        return summed_tail(logpmf, k, upper, np.minimum(g, n), g * n / total, g, total - g, n)

    def tail(k: Numbers, upper: bool, start: Numbers, falls: Numbers, *cell: Numbers) -> Numbers:
        count = np.where(falls, start - k - 1, k - start)
        return piecewise(
            falls != upper, functools.partial(cell_tail, True), functools.partial(cell_tail, False), count, *cell
        )

    mean = draws * (good / np.maximum(total, 1))
    return discrete_functions(
        (start, falls, g, n, total),
        (np.maximum(draws - bad, 0), np.minimum(good, draws)),
        logpdf=lambda k, start, _, g, n, total: logpmf(abs(k - start), g, total - g, n),
        tail=tail,
        guess=lambda p, upper, *_: count_guess(p, upper, mean, spread),
        mean=mean,
        var=spread,
    )


hypergeometric = vr.Distribution(
    "hypergeometric",
    [
        vr.Parameter("good", COUNT, "The number of items that count", aliases=["ngood"]),
        vr.Parameter("bad", COUNT, "The number of other items", aliases=["nbad"]),
        vr.Parameter("draws", COUNT, "How many are drawn, without replacement", aliases=["nsample"]),
    ],
    default="hybrid",
    summary="The number of good items among some drawn without replacement.",
    density=r"P(k) = \binom{\mathrm{good}}{k} \binom{\mathrm{bad}}{\mathrm{draws} - k}"
    r" \Big/ \binom{\mathrm{good} + \mathrm{bad}}{\mathrm{draws}}",
    discrete=True,
    rules=[
        vr.Rule(lambda good, bad: good <= 2**63 - 1 - bad, "good + bad within int64"),
        vr.Rule(lambda good, bad, draws: draws <= good + bad, "draws <= good + bad"),
    ],
    support=lambda good, bad, draws: vr.Interval(np.maximum(draws - bad, 0), np.minimum(good, draws), integer=True),
    functions=functions,
    example={"good": 15, "bad": 25, "draws": 10},
    cases=[
        {"good": 30, "bad": 6, "draws": 28},
        {"good": 700, "bad": 300, "draws": 200},
        {"good": 20_000, "bad": 50_000, "draws": 60_000},
    ],
)


def least_cell(good: Real, bad: Real, draws: Real) -> tuple[Real, Real, Real, Real]:
    """Return the smaller margins g and n, the total and that cell's mean, as floats."""
    g, n, total = minimum(good, bad) * 1.0, minimum(draws, good + bad - draws) * 1.0, (good + bad) * 1.0
    return g, n, total, g * n / maximum(total, 1.0)


def good_drawn(count: Real, good: Real, bad: Real, draws: Real) -> Real:
    """Return the value that goes with a count in the least cell."""
    drawn = where(draws > good + bad - draws, minimum(good, bad) - count, count)
    return where(good > bad, draws - drawn, drawn)


def oriented(u: Real, good: Real, bad: Real, draws: Real) -> Real:
    """Mirror a uniform where the value falls as that count rises, so that common random numbers hold."""
    return where((draws > good + bad - draws) ^ (good > bad), 1 - u, u)


EDGES = [{"good": 40, "bad": 40, "draws": 19}, {"good": 40, "bad": 40, "draws": 20}]
LEAST_MEAN = "min(good, bad) min(draws, good + bad - draws) / (good + bad)"
FEW = vr.Rule(lambda good, bad, draws: least_cell(good, bad, draws)[3] < search.SHORT_MEAN, f"{LEAST_MEAN} < 10", EDGES)
MANY = vr.Rule(
    lambda good, bad, draws: least_cell(good, bad, draws)[3] >= search.SHORT_MEAN, f"{LEAST_MEAN} >= 10", EDGES
)


def ratio_at(k: Real, g: Real, n: Real, total: Real) -> Real:
    """Return P(k + 1) / P(k) for the least cell."""
    return (g - k) * (n - k) / ((k + 1) * (total - g - n + (k + 1)))


class Search(NamedTuple):
    """The parameters, the least cell's margins g and n and its table's total, and the probability that it is empty."""

    good: Real
    bad: Real
    draws: Real
    g: Real
    n: Real
    total: Real
    first: Real


def sequential_setup(good: Real, bad: Real, draws: Real) -> Search:
    g, n, total, _ = least_cell(good, bad, draws)
    mass = 1.0  # in units of P(0)
    for k in reversed(range(search.SHORT_TERMS)):
        mass = 1.0 + ratio_at(k, g, n, total) * mass
    return Search(good, bad, draws, g, n, total, first=1 / mass)


@vr.vector_method(
    "hypergeometric", "sequential", inputs=["uniform"], setup=sequential_setup, rules=[FEW], portable=True, acceptance=1
)
def sequential(u: Real, urn: Search) -> Real:
    """Inversion by sequential search.

    Good or bad and drawn or left make a 2 by 2 table, in which any one cell determines the others. The method takes the
    cell with the least mean, and adds up its probabilities from 0 until their sum exceeds u. Each comes from the last
    by a ratio of whole numbers.
    """
    u = oriented(u, urn.good, urn.bad, urn.draws)
    count = search.recurrence_search(u, urn.first, lambda k: ratio_at(k, urn.g, urn.n, urn.total))
    return good_drawn(count, urn.good, urn.bad, urn.draws)


def probability(k: Real, excess: Real, g: Real, n: Real, total: Real, mean: Real) -> tuple[Real, Real]:
    """Return (a, b) with P(X = k) proportional to exp(a) / sqrt(b), as a Poisson term for each cell."""
    exponent, square = poisson_probability(k, excess, mean)
    for base, sign in ((g, -1), (n, -1), (total - g - n, 1)):
        more, factor = poisson_probability(base + sign * k, sign * excess, base + sign * mean)
        exponent, square = exponent + more, square * factor
    return exponent, square


class Hat(NamedTuple):
    """The constants of HRUA.

    Attributes:
        good: With `bad` and `draws`, the parameters.
        g: With `n` and `total`, the margins of the least cell.
        mean: That cell's mean.
        width: The width of the hat's flat top.
        at_mode: With `mode_square`, what `probability` gives at the mode.
    """

    good: Real
    bad: Real
    draws: Real
    g: Real
    n: Real
    total: Real
    mean: Real
    width: Real
    at_mode: Real
    mode_square: Real


def hrua_setup(good: Real, bad: Real, draws: Real) -> Hat:
    g, n, total, mean = cell = least_cell(good, bad, draws)
    variance = mean * (1 - g / total) * (total - n) / (total - 1)
    width = 1.7155277699214135 * sqrt(variance + 0.5) + 0.8989161620588988  # sqrt(8 / e), and 3 - sqrt(12 / e)
    whole = floor(mean)
    to_mode = floor(mean - whole + (g + n + 1 - 2 * mean) / (total + 2))
    at_mode, mode_square = probability(whole + to_mode, to_mode - (mean - whole), *cell)
    return Hat(good, bad, draws, g, n, total, mean, width, at_mode, mode_square)


def share_of_mode(offset: Real, at_mode: Real, mode_square: Real, g: Real, n: Real, total: Real, mean: Real) -> Real:
    """Return the probability of the mean's whole part plus an offset, over that of the mode."""
    whole = floor(mean)
    exponent, square = probability(whole + offset, offset - (mean - whole), g, n, total, mean)
    return exp(exponent - at_mode) * sqrt(mode_square / square)


def hrua_acceptance(good: int, bad: int, draws: int) -> float:
    hat = hrua_setup(good, bad, draws)
    g, n, total, exponent, square = hat.g, hat.n, hat.total, hat.at_mode, hat.mode_square
    for margin, power in ((total, 1), (g, -1), (total - g, -1), (n, -1), (total - n, -1)):
        more, factor = poisson_probability(margin, 0.0, margin)
        exponent, square = exponent + power * more, square * factor**power
    return math.sqrt(square) / (2 * hat.width * math.exp(exponent))


@vr.vector_method(
    "hypergeometric",
    "ratio-of-uniforms",
    inputs=["uniform", "uniform"],
    setup=hrua_setup,
    rules=[MANY],
    portable=True,
    acceptance=hrua_acceptance,
    citation="Stadlober 1990",
)
def ratio_of_uniforms(u: Real, v: Real, hat: Hat) -> tuple[Real, Real]:
    """The ratio of uniforms (HRUA), with probabilities that don't cancel in a large population.

    The candidate is `mean + 1/2 + width (v - 1/2) / u`, rounded down, where the width is about 1.7 standard deviations.
    It is accepted if `u**2` is below its probability over that of the mode. This amounts to an envelope with a flat top
    and tails that fall as `1 / x**2`. The count is that of the rarest cell among good or bad and drawn or left, from
    which the value follows.
    """
    whole, reach = floor(hat.mean), tabulated.reach(hat.mean)
    offset = floor(hat.mean - whole + 0.5 + hat.width * (oriented(v, hat.good, hat.bad, hat.draws) - 0.5) / u)
    low, high = maximum(-reach, -whole), minimum(reach, minimum(hat.g, hat.n) - whole)
    share = memoized(share_of_mode, offset, low, high, hat.at_mode, hat.mode_square, hat.g, hat.n, hat.total, hat.mean)
    return good_drawn(integer(whole) + integer(offset), hat.good, hat.bad, hat.draws), u * u < share


hybrid = vr.hybrid_method(
    "hypergeometric",
    "hybrid",
    [sequential, ratio_of_uniforms],
    valid={"draws": COUNT},
    summary="Sequential search where the least cell's mean is below 10, and ratio-of-uniforms from there on.",
)


@vr.loop_method("hypergeometric", "urn", valid={"draws": vr.Interval(0, 10_000, integer=True)}, portable=True)
def urn(rng: vr.Draws, good: int, bad: int, draws: int) -> int:
    """Draw the items one by one.

    This is the definition. Each draw is good with a probability equal to the share of good items among those that are
    left. The time grows in proportion to the draws.
    """
    count = 0
    for drawn in range(draws):
        if rng.uniform() * (good + bad - drawn) < good - count:
            count += 1
    return count


def weights(good: int, bad: int, draws: int) -> tabulated.Listing:
    good, bad, draws = int(good), int(bad), int(draws)
    mode, reach = (draws + 1) * (good + 1) // (good + bad + 2), int(tabulated.reach(least_cell(good, bad, draws)[3]))
    low, high = max(mode - reach, draws - bad, 0), min(mode + reach, good, draws)

    def ratio(j: Any) -> Any:  # at k = mode + j; counting from the mode keeps each factor exact
        return (good - mode - j) * (draws - mode - j) / ((mode + 1 + j) * (bad - draws + mode + 1 + j))

    return low, search.outward_weights(0, low - mode, high - mode, ratio)


LISTABLE = vr.Rule(
    lambda good, bad, draws: least_cell(good, bad, draws)[3] <= tabulated.LARGEST_VARIANCE, f"{LEAST_MEAN} <= 1e10"
)
inversion = tabulated.inversion_method("hypergeometric", weights, rules=[LISTABLE])


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [hypergeometric]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [hybrid, ratio_of_uniforms, inversion, urn]

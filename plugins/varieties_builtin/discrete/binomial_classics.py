"""The binomial generators of 1974 and 1988, for comparison with the default. Both count the rarer outcome."""

import math
from typing import NamedTuple

import varieties as vr
from varieties.math import Real, floor, integer, log, log1p, maximum, memoized, minimum, sqrt, where
from varieties_builtin.discrete.binomial import MANY, probability, share_of_mode
from varieties_builtin.shared import tabulated
from varieties_builtin.shared.saddle_point import poisson_probability


class Btpe(NamedTuple):
    """BTPE's constants. Heights are in units of the mode's probability.

    Attributes:
        trials: The number of trials.
        flipped: Whether failures are counted.
        mean: The rarer outcome's mean.
        mode: Its mode M.
        at_mode: The mode's probability is in proportion to exp(at_mode) / root.
        root: See `at_mode`.
        p1: The area of the triangle, which is also half its base.
        p2: That and the parallelograms.
        p3: Those and the left tail.
        p4: The whole area.
        c: The height of the parallelograms.
        left: The rate at which the left tail falls.
        right: The rate at which the right tail falls.
    """

    trials: Real
    flipped: Real
    mean: Real
    mode: Real
    at_mode: Real
    root: Real
    p1: Real
    p2: Real
    p3: Real
    p4: Real
    c: Real
    left: Real
    right: Real


def btpe_setup(trials: Real, p: Real) -> Btpe:
    n, rare = trials * 1.0, minimum(p, 1 - p)
    mean, q = n * rare, 1 - rare
    mode = floor(mean + rare)
    p1, c = floor(2.195 * sqrt(mean * q) - 4.6 * q) + 0.5, 0.134 + 20.5 / (15.3 + mode)
    shift = 0.5 + (mode - mean) - rare  # the paper's xM - fM
    left, right = (p1 - shift) / (mean + rare - (mode + 0.5 - p1) * rare), (p1 + shift) / ((mode + 0.5 + p1) * q)
    left, right = left * (1 + left / 2), right * (1 + right / 2)
    p2 = p1 * (1 + 2 * c)
    p3 = p2 + c / left
    at_mode, square = probability(mode, mode - mean, n, mean)
    return Btpe(trials, p > 0.5, mean, mode, at_mode, sqrt(square), p1, p2, p3, p3 + c / right, c, left, right)


def btpe_acceptance(trials: int, p: float) -> float:
    hat = btpe_setup(trials, p)
    exponent, square = poisson_probability(float(trials), 0.0, float(trials))
    return math.exp(exponent - hat.at_mode) * hat.root / (math.sqrt(square) * hat.p4)


@vr.vector_method(
    "binomial",
    "btpe",
    inputs=["uniform", "uniform"],
    setup=btpe_setup,
    rules=[MANY],
    portable=True,
    acceptance=btpe_acceptance,
    citation="Kachitvichyanukul and Schmeiser 1988",
)
def btpe(u: Real, v: Real, hat: Btpe) -> tuple[Real, Real]:
    """Rejection under a triangle, two parallelograms and two exponential tails.

    The first uniform picks one of these regions by its area. The triangle lies wholly under the probabilities, so its
    points are accepted at once. A point of another region is accepted if its height is below the probability of the
    count that it rounds to. In the code, x is measured from the triangle's middle.

    The paper's last test adds four Stirling corrections, of which those for y and n - y should be subtracted. Here the
    probabilities come from the default's own formula instead.
    """
    trials, flipped, mean, mode, at_mode, root, p1, p2, p3, p4, c, left, right = hat
    u, n, reach = u * p4, trials * 1.0, tabulated.reach(mean)
    in_tail = where(u <= p3, -p1 + log(v) / left, p1 - log(v) / right)
    x = where(u <= p1, u - p1 * v, where(u <= p2, (u - p1) / c - p1, in_tail))
    height = where(u <= p2, v * c + 1 - abs(x) / p1, v * where(u <= p3, (u - p2) * left, (u - p3) * right))
    offset, low, high = floor(x + 0.5), maximum(-reach, -mode), minimum(reach, n - mode)
    share = memoized(share_of_mode, offset, low, high, mode, mean - mode, n, mean, at_mode) * root
    count = integer(mode) + integer(offset)
    return where(flipped, trials - count, count), (u <= p1) | (height < share)


@vr.kernel
def symmetric_beta(rng: vr.Draws, a: float) -> float:
    """Return Beta(a, a) for a > 1, by rejection under a normal (the paper's algorithm BS)."""
    while True:
        z = rng.normal()
        y = z / sqrt(2 * (a - 1))
        if abs(y) < 1 and log(rng.uniform()) <= (a - 1) * log1p(-y * y) + z * z / 2:
            return (1 + y) / 2


@vr.loop_method("binomial", "ahrens-dieter", portable=True, citation="Ahrens and Dieter 1974")
def ahrens_dieter(rng: vr.Draws, trials: int, p: float) -> int:
    """Halve the trials at their median, a symmetric beta, and count the last 15 one by one (algorithm BB).

    The value is the number of uniforms below p. The middle one of 2 m + 1 uniforms is a beta variate with both shapes m
    + 1, which is drawn by rejection under a normal. Comparing it with p settles m + 1 trials at once, and p is rescaled
    for the other m. An even number of trials is first made odd by one plain trial.
    """
    count, left, chance = 0, trials, min(p, 1 - p)
    while left > 0 and chance > 0:
        if left < 16 or left % 2 == 0:  # an odd number of uniforms has a middle one
            count, left = count + int(rng.uniform() < chance), left - 1
        else:
            left //= 2
            median = symmetric_beta(rng, left + 1.0)
            if median <= chance:
                count, chance = count + left + 1, (chance - median) / (1 - median)
            else:
                chance /= median
    return trials - count if p > 0.5 else count


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [btpe, ahrens_dieter]

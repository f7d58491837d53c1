"""Exact methods that cut the density into pieces, most of which are cheap.

A rejection is retried within its piece. Choosing the piece again would change the weights.
"""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

import varieties as vr
from varieties.math import lookup
from varieties_builtin.continuous.normal.tails import marsaglia_tail, polar_tail
from varieties_builtin.shared.forsythe import run_is_odd
from varieties_builtin.shared.gaussian import normal_cdf, normal_density, normal_quantile
from varieties_builtin.shared.search import binary_search

BEYOND_THREE = 0.002699796063260189


@vr.kernel
def marsaglia_bray_residual(x: float) -> float:
    """Return what the two sums of uniforms leave of the density on (-3, 3)."""
    t = abs(x)
    sum_of_three = (3 - t * t) / 8 if t <= 1 else (3 - t) * (3 - t) / 16
    return normal_density(t) - 0.8638 * sum_of_three - 0.1107 * max(6 - 4 * t, 0.0) / 9


@vr.loop_method("normal", "marsaglia-bray", portable=True, citation="Marsaglia and Bray 1964")
def marsaglia_bray(rng: vr.Draws) -> float:
    """The convenient method: a sum of three or two uniforms, 97% of the time.

    The density is written as a mixture of four parts, and the first uniform picks one:

    1. With probability 0.8638, a scaled sum of three uniforms.
    2. With probability 0.1107, a scaled sum of two.
    3. With probability 0.0027, the tails beyond 3, by a variant of the polar method.
    4. Otherwise, what those leave of the density between -3 and 3, by rejection under a box.

    The last two parts make up exactly for the errors of the first two.
    """
    u = rng.uniform()
    if u < 0.8638:
        return 2 * (rng.uniform() + rng.uniform() + rng.uniform() - 1.5)
    if u < 0.8638 + 0.1107:
        return 1.5 * (rng.uniform() + rng.uniform() - 1)
    if u >= 1 - BEYOND_THREE:
        return polar_tail(rng)
    while True:
        x = 6 * rng.uniform() - 3
        if 0.0082 * rng.uniform() < marsaglia_bray_residual(x):
            return x


XI, TRIANGLE_SLOPE = 2.216035867166471, 0.180025191068563
TRIANGLE_MASS, TRIANGLE_STRETCH = 0.884070402298758, 1.131131635444193  # 1 / mass; the published ...180 is slightly off
INNER_END, MIDDLE_END = 0.911312780288703, 0.958720824790463
OUTER_END, UPPER_TAIL_END = 0.973310954173898, 0.986655477086949
# The a, b, s and d of the three nearly triangular pieces between the triangle and the density.
INNER = (0.479727404222441, -0.595507138015940, 0.805577924423817, 0.053377549506886)
MIDDLE = (0.479727404222441, 1.105473661022070, 0.872834976671790, 0.049264496373128)
OUTER = (XI, -0.630834801921960, 0.755591531667601, 0.034240503750111)


@vr.loop_method(
    "normal",
    "kinderman-ramage",
    portable=True,
    citation="Kinderman and Ramage 1976; corrected by Tirler, Dalgaard, Hörmann and Leydold 2004",
)
def kinderman_ramage(rng: vr.Draws) -> float:
    """A triangle 88% of the time, and three nearly triangular pieces or the tail otherwise.

    A large triangle fits under the density, and a sum of two uniforms has that shape. On each side it leaves three
    slivers and the tail beyond 2.216. A sliver is drawn by rejection under a small triangle, whose variate is the
    smaller of two uniforms, and the order of those two gives the sign. The published algorithm lacks one rejection
    step, which is included here.
    """
    u = rng.uniform()
    if u < TRIANGLE_MASS:
        return XI * (TRIANGLE_STRETCH * u + rng.uniform() - 1)
    if u >= OUTER_END:
        x = marsaglia_tail(rng, XI)
        return x if u < UPPER_TAIL_END else -x
    a, b, s, d = INNER if u < INNER_END else MIDDLE if u < MIDDLE_END else OUTER
    while True:
        v, w = rng.uniform(), rng.uniform()
        t = a + b * min(v, w)
        if t < 0:  # the paper lacks this step, and so puts too much near 0
            continue
        if max(v, w) <= s or d * abs(v - w) <= normal_density(t) - TRIANGLE_SLOPE * (XI - t):
            return t if v < w else -t


@functools.cache
def halving_points() -> NDArray[np.float64]:
    """Return the points that |Z| exceeds with probability 1, 1/2, 1/4 and so on."""
    return np.array([abs(normal_quantile(1 / (2 << i))) for i in range(65)])


@vr.loop_method("normal", "brent", setup=lambda: (halving_points(),), portable=True, citation="Brent 1974")
def brent(rng: vr.Draws, points: Any) -> float:
    """Forsythe's comparisons of uniforms, in intervals that each hold half of the remaining mass.

    The leading binary digits of one uniform pick interval i with probability `2**-i`. A uniform point x of that
    interval must be accepted with probability `exp(-g)`, where `g = (x**2 - left**2) / 2` is below 1. That is the
    chance that a falling run of uniforms, which starts from g, has odd length. So no exponential or logarithm is
    computed.
    """
    i, u = 1, rng.uniform()
    while u >= 0.5:
        i, u = i + 1, 2 * u - 1
    left, right = lookup(points, i - 1), lookup(points, i)
    while True:
        x = left + (right - left) * rng.uniform()
        if run_is_odd(rng, (x - left) * (x + left) / 2):
            return -x if rng.uniform() < 0.5 else x


RECTANGLES, RECTANGLE_MASS = 97, 0.01


@functools.cache
def rectangle_tables() -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return the edges of the rectangles under the half-normal, and the cumulative masses of the wedges above."""
    edges = [0.0]
    for _ in range(RECTANGLES):
        left = x = edges[-1]
        for _ in range(10):  # Newton's steps from the left edge rise to the smaller root
            x -= (x - left - RECTANGLE_MASS / (2 * normal_density(x))) / (1 - x * (x - left))
        edges.append(x)
    wedges = [1 - 2 * normal_cdf(-x) - RECTANGLE_MASS * i for i, x in enumerate(edges)]
    return np.array(edges), np.array(wedges[1:])


@vr.loop_method(
    "normal",
    "rectangles",
    setup=lambda: rectangle_tables(),
    portable=True,
    citation="Lenden-Hitchcock 1980, after Marsaglia, MacLaren and Bray 1964",
)
def rectangles(rng: vr.Draws, edges: Any, wedges: Any) -> float:
    """One of 97 rectangles of mass 0.01, and a wedge above one or the tail otherwise.

    Upright rectangles of equal area stand side by side under the half-normal density. The first uniform nearly always
    picks one of them, and the value is then uniform across it, with no test. The wedges between the rectangles and the
    curve are drawn by rejection, and the tail by Marsaglia's method. A last uniform gives the sign.
    """
    u = rng.uniform()
    rest = u - RECTANGLES * RECTANGLE_MASS
    if rest >= lookup(wedges, RECTANGLES - 1):
        x = marsaglia_tail(rng, lookup(edges, RECTANGLES))
    else:
        i = int(u / RECTANGLE_MASS) if rest < 0 else binary_search(rest, wedges, 0, RECTANGLES - 1)
        left, right = lookup(edges, i), lookup(edges, i + 1)
        x = left + (right - left) * rng.uniform()
        if rest >= 0:
            bottom, top = normal_density(right), normal_density(left)
            while bottom + (top - bottom) * rng.uniform() > normal_density(x):
                x = left + (right - left) * rng.uniform()
    return -x if rng.uniform() < 0.5 else x


FOOT, SHOULDER = 2.11402808333742, 0.2897295736
"""Where the largest trapezoid under the density reaches 0, and where its flat top ends."""


def trapezoid_setup() -> tuple[float, float]:
    return normal_density(SHOULDER), 2 * normal_cdf(-FOOT)


@vr.loop_method("normal", "trapezoid", setup=trapezoid_setup, portable=True, citation="after Ahrens and Dieter 1972")
def trapezoid(rng: vr.Draws, height: float, tails: float) -> float:
    """A trapezoid 92% of the time. The rest is the tail, or rejection from a box.

    The sum of two uniforms of different widths has a trapezoid as its density, and the largest one under the normal's
    takes most of the mass. Beyond its feet lie the tails, which Marsaglia's method draws. What is left above the
    trapezoid is nowhere higher than 0.043, and is drawn by rejection under a box of that height.
    """
    u = rng.uniform()
    if u < height * (FOOT + SHOULDER):
        return (FOOT + SHOULDER) * rng.uniform() + (FOOT - SHOULDER) * rng.uniform() - FOOT
    if u >= 1 - tails:
        x = marsaglia_tail(rng, FOOT)
        return -x if rng.uniform() < 0.5 else x
    while True:
        x = FOOT * (2 * rng.uniform() - 1)
        if 0.043 * rng.uniform() <= normal_density(x) - height * min((FOOT - abs(x)) / (FOOT - SHOULDER), 1.0):
            return x


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [marsaglia_bray, kinderman_ramage, brent, rectangles, trapezoid]

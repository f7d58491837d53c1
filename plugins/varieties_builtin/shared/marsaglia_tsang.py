"""Marsaglia and Tsang's (2000) attempt at a gamma variate of shape >= 1, for all the laws that are made of gammas.

It is split into a candidate and a test, so that one uniform can accept several candidates. The gamma's own module
has the algorithm in one piece.
"""

import math
from typing import NamedTuple

from varieties.math import Real, log, minimum, sqrt, squeeze, where

CUBE_CITATION = "Marsaglia and Tsang 2000a"
CUBE_INPUTS = ("normal", "uniform")


def stirling_ratio(a: float) -> float:
    """Return Gamma(a) over Stirling's sqrt(2 pi / a) (a / e)**a."""
    if a > 1e4:
        return 1 + 1 / (12 * a)
    return math.exp(math.lgamma(a) - (a - 0.5) * math.log(a) + a) / math.sqrt(math.tau)


def cube_setup(shape: Real) -> tuple[Real, Real]:
    """Return the paper's d and c."""
    d = shape - 1 / 3
    return d, 1 / (3 * sqrt(d))


class Cube(NamedTuple):
    """A candidate d v, where v = t**3.

    Attributes:
        v: The candidate over d.
        t: The normal, scaled and shifted. At or below 0 the candidate is rejected.
        log_chance: The log of the probability of accepting it.
        risk: For the squeeze: `log_chance >= -risk / min(t, 1)`.
    """

    v: Real
    t: Real
    log_chance: Real
    risk: Real


def cube(z: Real, d: Real, c: Real) -> Cube:
    """Return the candidate that a normal gives."""
    w = c * z
    t = 1 + w
    v = t * t * t
    log_chance = where(t > 0, z * z / 2 + d * (1 - v + log(abs(v))), -math.inf)
    # That is 3 d times what log(1 + w) has beyond its cubic term. A bound on this remainder is much
    # tighter than the paper's 0.0331 z**4, which has to hold for every d at once.
    return Cube(v, t, log_chance, (z * w) * (z * w) * (1 / 12))


def accepts(u: Real, first: Cube, *others: Cube) -> Real:
    """Return whether a uniform accepts these candidates, all or none."""
    least, log_chance, risk = minimum(first.t, 1.0), first.log_chance, first.risk
    for other in others:
        least, log_chance, risk = minimum(least, other.t), log_chance + other.log_chance, risk + other.risk
    return squeeze((1 - u) * least > risk, log(u) < log_chance)


def cube_acceptance(*shapes: float) -> float:
    """Return the probability of accepting a candidate for each of these shapes at once."""
    return math.prod(stirling_ratio(a) * math.exp(-1 / 3 - (a - 0.5) * math.log1p(-1 / 3 / a)) for a in shapes)


def cube_attempt(z: Real, u: Real, d: Real, c: Real) -> tuple[Real, Real]:
    candidate = cube(z, d, c)
    return d * candidate.v, accepts(u, candidate)

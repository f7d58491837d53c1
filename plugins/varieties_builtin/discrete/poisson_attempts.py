"""Attempts at a Poisson variate, for laws that are made of Poisson counts. One suits each range of means."""

from collections.abc import Callable
from typing import NamedTuple

import varieties as vr
from varieties.math import Real
from varieties_builtin.discrete import poisson


class PoissonAttempt(NamedTuple):
    """A vector attempt. Its function takes the uniforms and then the constants of its set-up."""

    name: str
    function: Callable[..., tuple[Real, Real]]
    uniforms: int
    setup: Callable[[Real], tuple[Real, ...]]
    means: vr.Interval
    acceptance: Callable[[float], float]


def search_attempt(u: Real, mean: Real, first: Real) -> tuple[Real, Real]:
    return poisson.searched_count(u, mean, first), True


SEQUENTIAL = PoissonAttempt("sequential", search_attempt, 1, poisson.search_setup, poisson.SHORT_MEANS, lambda _: 1.0)
PTRS = PoissonAttempt("ptrs", poisson.ptrs_attempt, 2, poisson.ptrs_setup, poisson.LONG_MEANS, poisson.ptrs_acceptance)

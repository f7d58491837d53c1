"""The geometric distribution on 1, 2, 3 and so on. Below p = 4e-18 its values would pass int64."""

from types import SimpleNamespace

import numpy as np

import varieties as vr
from varieties.math import Real, expm1, floor, integer, log, log1p, minimum
from varieties_builtin.shared.formulas import (
    Numbers,
    discrete_functions,
)
from varieties_builtin.shared.stable_forms import (
    log1m_exp,
    log_of_level,
    tail_from_log,
)

CHANCES = vr.Interval(4e-18, 1)

BLOCK = 2**26
"""About the square root of the number of uniforms, which are too few to tell apart the values of a tiny p."""


def tail(k: Numbers, upper: bool, p: Numbers) -> Numbers:
    """At 1 the tails are exact, so that the quantile of p is 1."""
    return np.where(k == 1, 1 - p if upper else p, tail_from_log(k * np.log1p(-p), upper))


def functions(_stats: object, p: Numbers) -> SimpleNamespace:
    from scipy import special

    return discrete_functions(
        (p,),
        (1.0, np.inf),
        logpdf=lambda k, p: special.xlog1py(k - 1, -p) + np.log(p),
        tail=tail,
        log_tail=lambda k, upper, p: (np.positive if upper else log1m_exp)(k * np.log1p(-p)),
        guess=lambda level, upper, p: log_of_level(level, upper) / np.log1p(-p),
        mean=lambda p: 1 / p,
        var=lambda p: (1 - p) / p / p,
    )


geometric = vr.Distribution(
    "geometric",
    [vr.Parameter("p", CHANCES, "The probability of success in each trial")],
    default="hybrid",
    summary="The number of trials up to and including the first success.",
    density=r"P(k) = p (1-p)^{k-1}, \quad k \ge 1",
    discrete=True,
    support=lambda p: vr.Interval(1, 1 if np.all(p == 1) else None, integer=True),
    functions=functions,
    example={"p": 0.2},
    cases=[{"p": 0.97}, {"p": 0.001}, {"p": 1e-12}, {"p": 1}],
)

ORDINARY = {"p": vr.Interval(1 / BLOCK, 1)}


def scale_setup(p: Real) -> tuple[Real]:
    return (-1 / log1p(-p),)


@vr.vector_method(
    "geometric", "exponential", inputs=["exponential"], setup=scale_setup, valid=ORDINARY, portable=True, acceptance=1
)
def exponential(e: Real, scale: Real) -> Real:
    """Round an exponential up.

    An exponential of rate `-log(1 - p)` exceeds a whole number k with probability `(1 - p)**k`. That is also the chance
    that the first k trials all fail.
    """
    return floor(e * scale) + 1


@vr.vector_method(
    "geometric",
    "blocks",
    inputs=["exponential", "uniform"],
    setup=lambda p: (*scale_setup(p), expm1(BLOCK * log1p(-p))),
    portable=True,
    acceptance=1,
)
def blocks(e: Real, u: Real, scale: Real, drop: Real) -> Real:
    """The number of whole blocks of trials, and the place within the last, which is independent of it.

    At a tiny p, one uniform has too few digits to reach every likely integer. So the trials are cut into blocks of
    `2**26`. An exponential gives the number of blocks without a success, and a uniform is inverted to the place of the
    first success in the next block.
    """
    within = minimum(integer(-log1p(u * drop) * scale), BLOCK - 1)
    return integer(e * scale / BLOCK) * BLOCK + within + 1


hybrid = vr.hybrid_method(
    "geometric",
    "hybrid",
    [exponential, blocks],
    valid={"p": CHANCES},
    summary="An exponential rounded up; below p = 2**-26 in two parts, so that every integer can occur.",
)


@vr.vector_method("geometric", "inversion", inputs=["uniform"], setup=scale_setup, portable=True, acceptance=1)
def inversion(u: Real, scale: Real) -> Real:
    """The quantile of a uniform.

    The CDF is `1 - (1 - p)**k`. The first k at which it exceeds u is `floor(log(1 - u) / log(1 - p)) + 1`.
    """
    return floor(-log(1 - u) * scale) + 1


@vr.loop_method("geometric", "trials", valid={"p": vr.Interval(0.001, 1)}, portable=True)
def trials(rng: vr.Draws, p: float) -> int:
    """Count the uniforms up to the first that falls below p.

    This is the definition, with one uniform for each trial. A value takes 1 / p of them on average.
    """
    count = 1
    while rng.uniform() >= p:
        count += 1
    return count


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [geometric]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [hybrid, exponential, inversion, trials]

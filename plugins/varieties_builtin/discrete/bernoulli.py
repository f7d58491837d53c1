"""The Bernoulli distribution."""

from types import SimpleNamespace

import numpy as np

import varieties as vr
from varieties.math import Real
from varieties_builtin.shared.domains import PROBABILITY
from varieties_builtin.shared.formulas import (
    Numbers,
    discrete_functions,
)


def functions(_stats: object, p: Numbers) -> SimpleNamespace:
    return discrete_functions(
        (p,),
        (0.0, 1.0),
        logpdf=lambda k, p: np.where(k == 1, np.log(p), np.log1p(-p) + 0.0),
        tail=lambda _, upper, p: p if upper else 1 - p,
        mean=lambda p: p,
        var=lambda p: p * (1 - p),
    )


bernoulli = vr.Distribution(
    "bernoulli",
    [vr.Parameter("p", PROBABILITY, "The probability of a 1")],
    default="comparison",
    summary="1 with a given probability, and otherwise 0.",
    density=r"P(1) = p, \quad P(0) = 1 - p",
    discrete=True,
    support=vr.Interval(0, 1, integer=True),
    functions=functions,
    example={"p": 0.3},
    cases=[{"p": 0.999}, {"p": 0}],
)


@vr.vector_method("bernoulli", "comparison", inputs=["uniform"], portable=True, acceptance=1)
def comparison(u: Real, p: Real) -> Real:
    """1 if a uniform falls below p.

    A uniform lies below p with probability p. Small uniforms give 1, so the value falls as the uniform rises.
    """
    return u < p


@vr.vector_method("bernoulli", "inversion", inputs=["uniform"], portable=True, acceptance=1)
def inversion(u: Real, p: Real) -> Real:
    """1 if a uniform falls above 1 - p.

    This is the quantile function: the value 0 takes the lowest 1 - p of the unit interval, and 1 takes the rest. So the
    value rises with the uniform, as it does in every other inversion.
    """
    return 1 - u < p


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [bernoulli]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [comparison, inversion]

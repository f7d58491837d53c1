"""The uniform distribution. Rounding may give `high` itself, except on the unit interval."""

from types import SimpleNamespace

import numpy as np

import varieties as vr
from varieties.math import Real
from varieties_builtin.shared.domains import REAL
from varieties_builtin.shared.formulas import (
    Numbers,
    continuous_functions,
)


def tail(x: Numbers, upper: bool, low: Numbers, high: Numbers) -> Numbers:
    below = (x - low) / (high - low)
    return np.where(below < 0.999, 1 - below, (high - x) / (high - low)) if upper else below


def quantile(p: Numbers, upper: bool, low: Numbers, high: Numbers) -> Numbers:
    below, above = (1 - p, p) if upper else (p, 1 - p)
    return np.where(above > 1e-3, low + (high - low) * below, high - (high - low) * above)


def functions(_stats: object, low: Numbers, high: Numbers) -> SimpleNamespace:
    """In the variable's own units, since the standard form has few digits near its upper end."""
    return continuous_functions(
        (low, high),
        (low, high),
        logpdf=lambda _, low, high: 0.0 - np.log(high - low),
        tail=tail,
        quantile=quantile,
        mean=lambda low, high: low / 2 + high / 2,
        var=lambda low, high: (high - low) ** 2 / 12,
        std=lambda low, high: (high - low) / np.sqrt(12),
    )


uniform = vr.Distribution(
    "uniform",
    [
        vr.Parameter("low", REAL, "The lower end", default=0),
        vr.Parameter("high", REAL, "The upper end", default=1),
    ],
    default="inversion",
    summary="Equally likely anywhere between two ends.",
    density=r"f(x) = \frac{1}{\mathrm{high} - \mathrm{low}}",
    aliases=["rectangular"],
    location="low",
    scale=lambda low, high: high - low,
    rules=[vr.Rule(lambda low, high: low <= high, "low <= high")],
    support=vr.Interval(0, 1, open="high"),
    functions=functions,
    cases=[{"low": -3, "high": 7}],
)


@vr.vector_method("uniform", "inversion", inputs=["uniform"], portable=True, acceptance=1)
def inversion(u: Real) -> Real:
    """The stream's own uniform.

    It is stretched to `low + (high - low) u`. Every other method starts from uniforms like this one, which lie strictly
    between 0 and 1.
    """
    return u


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [uniform]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [inversion]

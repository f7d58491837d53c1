"""The triangular distribution."""

from types import SimpleNamespace

import numpy as np

import varieties as vr
from varieties.math import Real, maximum, minimum, sqrt, where
from varieties_builtin.shared.domains import PROBABILITY, REAL
from varieties_builtin.shared.formulas import (
    Numbers,
    continuous_functions,
)
from varieties_builtin.shared.stable_forms import (
    log_quotient,
)


def peak_of(low: Real, mode: Real, high: Real) -> dict[str, Real]:
    """Return where the mode lies on the way from low to high. If they are equal, any place will do."""
    return {"peak": (mode - low) / where(high > low, high - low, 1.0)}


def lower_tail(x: Numbers, low: Numbers, mode: Numbers, high: Numbers) -> Numbers:
    width, rising = high - low, (x - low) / (mode - low)
    falling = (mode - low) / width + (x - mode) / width * (1 + (high - x) / (high - mode))
    return np.where(x <= mode, rising * ((x - low) / width), falling)


def lower_quantile(p: Numbers, low: Numbers, mode: Numbers, high: Numbers) -> Numbers:
    """Measure from the nearest of the three corners, since that distance keeps its digits."""
    width = high - low
    before, after = (mode - low) / width, (high - mode) / width
    root = np.sqrt(after * (1 - p))
    falling = np.where(root < after / 2, high - width * root, mode + (high - mode) * ((p - before) / (after + root)))
    return np.where(p < before, low + width * (np.sqrt(before) * np.sqrt(p)), np.where(after > 0, falling, high))


def logpdf(x: Numbers, low: Numbers, mode: Numbers, high: Numbers) -> Numbers:
    height = np.where(x < mode, log_quotient(x - low, mode - low), log_quotient(high - x, high - mode))
    return np.log(2) - np.log(high - low) + np.where(x == mode, 0.0, height)


def std(low: Numbers, mode: Numbers, high: Numbers) -> Numbers:
    peak = peak_of(low, mode, high)["peak"]
    return (high - low) * np.sqrt((1 - peak * (1 - peak)) / 18)


def functions(_stats: object, low: Numbers, mode: Numbers, high: Numbers) -> SimpleNamespace:
    """In the variable's own units, since the standard form has few digits near its upper end."""

    def quantile(p: Numbers, upper: bool, low: Numbers, mode: Numbers, high: Numbers) -> Numbers:
        return -lower_quantile(p, -high, -mode, -low) if upper else lower_quantile(p, low, mode, high)

    def tail(x: Numbers, upper: bool, low: Numbers, mode: Numbers, high: Numbers) -> Numbers:
        return lower_tail(-x, -high, -mode, -low) if upper else lower_tail(x, low, mode, high)

    return continuous_functions(
        (low, mode, high),
        (low, high),
        logpdf=logpdf,
        tail=tail,
        quantile=quantile,
        mean=lambda low, mode, high: (low + high) / 3 + mode / 3,
        var=lambda *own: std(*own) ** 2,
        std=std,
    )


triangular = vr.Distribution(
    "triangular",
    [
        vr.Parameter("low", REAL, "The lower end", aliases=["left"]),
        vr.Parameter("mode", REAL, "The most likely value"),
        vr.Parameter("high", REAL, "The upper end", aliases=["right"]),
    ],
    default="inversion",
    summary="Straight slopes from two ends up to a most likely value.",
    density=r"f(x) = \frac{2}{\mathrm{high} - \mathrm{low}} \min\left("
    r"\frac{x - \mathrm{low}}{\mathrm{mode} - \mathrm{low}},"
    r" \frac{\mathrm{high} - x}{\mathrm{high} - \mathrm{mode}}\right)",
    location="low",
    scale=lambda low, high: high - low,
    standard=peak_of,
    rules=[vr.Rule(lambda low, mode, high: (low <= mode) & (mode <= high), "low <= mode <= high")],
    support=PROBABILITY,
    functions=functions,
    example={"low": 0, "mode": 1, "high": 2},
    cases=[{"low": -3, "mode": 5, "high": 7}, {"low": 0, "mode": 0, "high": 1}, {"low": 1, "mode": 4, "high": 4}],
)


@vr.vector_method("triangular", "inversion", inputs=["uniform"], portable=True, acceptance=1)
def inversion(u: Real, peak: Real) -> Real:
    """The quantile of a uniform.

    On a base from 0 to 1, the CDF is `x**2 / peak` up to the peak, where it equals `peak`. So a smaller u gives
    `sqrt(u peak)`. A larger one gives the mirror image of that formula, measured from the upper end.
    """
    rising = u < peak
    root = sqrt(where(rising, u * peak, (1 - u) * (1 - peak)))
    return where(rising, root, 1 - root)


@vr.vector_method(
    "triangular", "sum", inputs=["uniform", "uniform"], portable=True, acceptance=1, citation="Stein and Keblis 2009"
)
def weighted_sum(u: Real, v: Real, peak: Real) -> Real:
    """The mean of two uniforms, weighted towards the smaller or the larger where the mode is off centre.

    The smaller and the larger of two uniforms make a uniform point in a triangle. A weighted sum views that triangle
    from the side, so its density is triangular too, with the three corners at 0, `peak` and 1. No square root is
    needed.
    """
    return (1 - peak) * minimum(u, v) + peak * maximum(u, v)


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [triangular]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [inversion, weighted_sum]

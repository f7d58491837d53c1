"""The log-uniform distribution."""

from math import inf
from types import SimpleNamespace

import numpy as np

import varieties as vr
from varieties.math import Real, exp, log, log1p, maximum, minimum, where
from varieties_builtin.shared.domains import POSITIVE
from varieties_builtin.shared.formulas import Numbers, continuous_functions


@vr.kernel
def log_ratio(larger: Real, smaller: Real) -> Real:
    """Return log(larger / smaller), with all its digits whether they are close or their ratio overflows."""
    excess = (larger - smaller) / smaller
    return where(excess < inf, log1p(excess), log(larger) - log(smaller))


@vr.kernel
def between(share: Real, rest: Real, low: Real, high: Real, span: Real) -> Real:
    """Return the point with these shares of the span below and above it, from the nearer end."""
    root = exp(where(share < 0.5, share, -rest) * (span / 2))  # its square may be beyond float64
    return minimum(maximum(where(share < 0.5, low, high) * root * root, low), high)


def std(low: Numbers, high: Numbers, span: Numbers) -> Numbers:
    """The variance over the squared mean is h / tanh(h) - 1, where h is half the span."""
    h2 = span * span / 4
    series = h2 * np.polyval([-1 / 4725, 2 / 945, -1 / 45, 1 / 3], h2)
    return mean(low, high, span) * np.sqrt(np.where(span < 0.1, series, span / 2 / np.tanh(span / 2) - 1))


def mean(low: Numbers, high: Numbers, span: Numbers) -> Numbers:
    return np.where(span > 0, (high - low) / span, low)


def functions(_: object, low: Numbers, high: Numbers) -> SimpleNamespace:
    return continuous_functions(
        (low, high, log_ratio(high, low)),
        (low, high),
        logpdf=lambda x, low, high, span: -np.log(x) - np.log(span),
        tail=lambda x, upper, low, high, span: (log_ratio(high, x) if upper else log_ratio(x, low)) / span,
        quantile=lambda p, upper, *own: between(1 - p, p, *own) if upper else between(p, 1 - p, *own),
        mean=mean,
        var=lambda *own: std(*own) ** 2,
        std=std,
    )


log_uniform = vr.Distribution(
    "log-uniform",
    [vr.Parameter("low", POSITIVE, "The lower end"), vr.Parameter("high", POSITIVE, "The upper end")],
    default="inversion",
    summary="Equally likely in each order of magnitude between two ends.",
    density=r"f(x) = \frac{1}{x \ln(\mathrm{high} / \mathrm{low})}",
    aliases=["reciprocal"],
    rules=[vr.Rule(lambda low, high: low <= high, "low <= high")],
    support=lambda low, high: vr.Interval(low, high),
    functions=functions,
    example={"low": 0.001, "high": 10},
    cases=[{"low": 1e-200, "high": 1e200}, {"low": 5, "high": 5.001}],
)


@vr.vector_method(
    "log-uniform",
    "inversion",
    inputs=["uniform"],
    setup=lambda low, high: (low, high, log_ratio(high, low)),
    portable=True,
    acceptance=1,
)
def inversion(u: Real, low: Real, high: Real, span: Real) -> Real:
    """The quantile of a uniform.

    The log of the value is uniform between the logs of the ends, so the value is `low (high / low)**u`. The code
    measures from the nearer end, so that values close to either end keep their digits.
    """
    return between(u, 1 - u, low, high, span)


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [log_uniform]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [inversion]

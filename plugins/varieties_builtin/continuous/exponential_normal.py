"""The exponentially modified normal distribution: a normal plus an independent exponential."""

import math
from types import SimpleNamespace

import numpy as np

import varieties as vr
from varieties.math import Real
from varieties_builtin.shared.domains import LOCATION, NON_NEGATIVE, POSITIVE, REAL
from varieties_builtin.shared.formulas import Numbers, continuous_functions, normal_score, patched
from varieties_builtin.shared.quadrature import gauss_legendre
from varieties_builtin.shared.stable_forms import log_of_level


def log_crossing(x: Numbers, rate: Numbers) -> Numbers:
    """Return the log probability that the normal is below x and the sum is above it."""
    from scipy import special

    early = np.log(special.erfcx((rate - x) / math.sqrt(2)) / 2) - x * x / 2
    return np.where(x < rate, early, rate * (rate / 2 - x) + special.log_ndtr(x - rate))


def integrated_share(x: Numbers, rate: Numbers) -> Numbers:
    """Return the log of the crossing's share of P(Z <= x), at a rate so small that a difference would cancel.

    Its derivative in the rate is minus the mean excess of a normal over rate - x.
    """
    from scipy import special

    nodes, weights = (each[:, 0] for each in gauss_legendre(8))
    points = (rate * node - x for node in nodes)
    excesses = (math.sqrt(2 / math.pi) / special.erfcx(t / math.sqrt(2)) - t for t in points)
    return -rate * sum(weight * excess for weight, excess in zip(weights, excesses, strict=True))


def tail(x: Numbers, upper: bool, rate: Numbers) -> Numbers:
    from scipy import special

    if upper:
        return special.ndtr(-x) + np.exp(log_crossing(x, rate))
    share = patched(log_crossing(x, rate) - special.log_ndtr(x), rate < 0.5, integrated_share, x, rate)
    return np.where(x < -40, 0.0, -special.ndtr(x) * np.expm1(share))


def guess(p: Numbers, upper: bool, rate: Numbers) -> Numbers:
    return normal_score(p, upper) - log_of_level(p, upper) / rate


def functions(_: object, shape: Numbers) -> SimpleNamespace:
    return continuous_functions(
        (1 / np.maximum(shape, 1e-200),),
        (-np.inf, np.inf),
        logpdf=lambda x, rate: np.log(rate) + log_crossing(x, rate),
        tail=tail,
        guess=guess,
        mean=shape,
        var=lambda _: 1 + np.square(shape),
        std=lambda _: np.hypot(1, shape),
    )


exponential_normal = vr.Distribution(
    "exponential-normal",
    [
        vr.Parameter("shape", NON_NEGATIVE, "The exponential's mean over the scale", aliases=["k"]),
        vr.Parameter("location", REAL, "The normal's mean", default=0, aliases=[*LOCATION.aliases, "mu"]),
        vr.Parameter("scale", NON_NEGATIVE, "The normal's standard deviation", default=1, aliases=["sigma"]),
        vr.Parameter(
            "tau", NON_NEGATIVE, "The exponential's mean", replaces="shape", convert=lambda tau, scale: tau / scale
        ),
        vr.Parameter("rate", POSITIVE, "1 / tau", replaces="shape", convert=lambda rate, scale: 1 / rate / scale),
    ],
    default="sum",
    summary="A normal plus an exponential: a reaction time, or a peak with a tail.",
    density=r"f(x) = \frac{1}{K}\,e^{1 / 2K^2 - x / K}\,\Phi(x - 1/K), \quad K = \mathrm{shape}",
    aliases=["exponnorm", "ex-gaussian", "exponentially-modified-normal"],
    location="location",
    scale="scale",
    rules=[
        vr.Rule(lambda tau, scale: scale > 0, "scale > 0 where tau is given (without it, use exponential)"),
        vr.Rule(lambda rate, scale: scale > 0, "scale > 0 where rate is given (without it, use exponential)"),
    ],
    support=REAL,
    functions=functions,
    example={"shape": 1.5},
    cases=[{"shape": 0}, {"tau": 900, "location": 400, "scale": 20}],
)


@vr.vector_method("exponential-normal", "sum", inputs=["normal", "exponential"], portable=True, acceptance=1)
def plain_sum(z: Real, e: Real, shape: Real) -> Real:
    """A normal plus an exponential, which is the definition.

    The normal is standard, and the exponential is multiplied by the shape, which becomes its mean. Nothing is rejected.
    """
    return z + shape * e


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [exponential_normal]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [plain_sum]

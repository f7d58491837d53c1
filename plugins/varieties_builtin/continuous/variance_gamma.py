"""The variance gamma distribution, with the parameters of Madan, Carr and Chang (1998).

From nu = 2 on, the density has a pole at the location.
"""

from types import SimpleNamespace

import numpy as np

import varieties as vr
from varieties.math import Real, exp, maximum, sqrt
from varieties_builtin.shared.domains import LOCATION, NON_NEGATIVE, POSITIVE, REAL
from varieties_builtin.shared.formulas import Numbers, continuous_functions, normal_score
from varieties_builtin.shared.gamma_methods import gamma_method
from varieties_builtin.shared.gamma_mixtures import LARGEST_SHAPE, mixing_guess, mixture_formulas


def score(y: Numbers, x: Numbers, skew: Numbers) -> Numbers:
    far = np.sign(x) * np.exp(np.log(abs(x)) - y / 2) - skew * np.exp(y / 2)
    return np.where(abs(y) < 1, ((x - skew) - skew * np.expm1(y)) * np.exp(-y / 2), far)


def peak(x: Numbers, shape: Numbers, skew: Numbers) -> tuple[Numbers, Numbers]:
    """The density's integrand peaks where G solves a quadratic."""
    order, size = shape - 0.5, np.hypot(skew, np.sqrt(2 * shape))
    bend = np.hypot(order, x * size)
    log_root = np.log(abs(order) + bend)
    y = np.where(order > 0, log_root - 2 * np.log(size), 2 * np.log(abs(x)) - log_root)
    return np.where(np.isfinite(y), y, 0.0), 1 / np.sqrt(1 + bend)


def guess(p: Numbers, upper: bool, shape: Numbers, skew: Numbers) -> Numbers:
    """Add about the quantiles of the two terms of skew G + Z sqrt(G)."""
    central = normal_score(p, upper) * np.sqrt(mixing_guess(np.minimum(p, 1 - p), True, shape))
    return skew * mixing_guess(p, (skew > 0) == upper, shape) + central


def functions(_: object, shape: Numbers, skew: Numbers) -> SimpleNamespace:
    formulas = mixture_formulas(score, -0.5, peak)
    finite = formulas.pop("logpdf")
    return continuous_functions(
        (shape, skew),
        (-np.inf, np.inf),
        logpdf=lambda x, shape, skew: np.where((x == 0) & (shape <= 0.5), np.inf, finite(x, shape, skew)),
        **formulas,
        guess=guess,
        mean=skew,
        var=lambda shape, skew: 1 + skew * (skew / shape),
    )


variance_gamma = vr.Distribution(
    "variance-gamma",
    [
        vr.Parameter("nu", NON_NEGATIVE, "The variance of the gamma time, whose mean is 1; 0 gives a normal"),
        vr.Parameter("theta", REAL, "The drift, which gives the skewness", default=0),
        vr.Parameter("sigma", POSITIVE, "The volatility", default=1, aliases=["scale"]),
        LOCATION,
    ],
    default="mixture",
    summary="Brownian motion with a drift, at a gamma time: a return with heavier tails than a normal's.",
    density=r"X = \mathrm{location} + \mathrm{theta} \cdot G + \mathrm{sigma} \cdot \sqrt{G} Z,"
    r" \quad G \sim \mathrm{gamma}(1/\mathrm{nu},\ \mathrm{scale} = \mathrm{nu}),\ Z \sim \mathrm{normal}",
    location="location",
    scale="sigma",
    standard=lambda nu, theta, sigma: {"shape": 1 / maximum(nu, 1 / LARGEST_SHAPE), "skew": theta / sigma},
    rules=[vr.Rule(lambda theta, sigma: abs(theta) / sigma <= 1e100, "|theta| <= 1e100 sigma")],
    support=REAL,
    functions=functions,
    truncated_default="redraw",
    example={"nu": 0.2, "theta": -0.14, "sigma": 0.12},
    cases=[{"nu": 3, "theta": 20}, {"nu": 1}, {"nu": 1.001}, {"nu": 0, "location": 1}],
)


@gamma_method("variance-gamma", "mixture", inputs=["normal"], setup=lambda shape, skew: (shape, 1 / sqrt(shape), skew))
def mixture(x: Real, drop: Real, z: Real, _: Real, unit: Real, skew: Real) -> Real:
    """The definition: a normal whose mean and variance are in proportion to a gamma.

    The gamma's default method draws a time G with mean 1 and variance nu. Brownian motion with a drift has then moved
    by `theta G + sigma sqrt(G) z`, for an independent normal z. In the code, `root` is the root of G and `skew` is
    theta / sigma.
    """
    root = unit * sqrt(x) * exp(-drop / 2)
    return root * (skew * root + z)


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [variance_gamma]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [mixture]

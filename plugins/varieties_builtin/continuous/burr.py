"""The Burr distribution of type XII, which SciPy calls `burr12`. SciPy's `burr` is type III, the law of 1 / X.

Where c k is below 0.052 a value can be beyond float64.
"""

from types import SimpleNamespace

import numpy as np

import varieties as vr
from varieties.math import Real, exp, expm1, log, where
from varieties_builtin.shared.domains import NON_NEGATIVE, POSITIVE, SCALE
from varieties_builtin.shared.formulas import Numbers, continuous_functions
from varieties_builtin.shared.gamma_powers import product_moments
from varieties_builtin.shared.stable_forms import log_of_level, tail_from_log


def hazard(x: Numbers, c: Numbers, k: Numbers) -> Numbers:
    """Return the cumulative hazard k log(1 + x**c), even where x**c is beyond float64."""
    y = c * np.log(x)
    return np.where(y < -700, np.exp(np.log(k) + y), k * np.logaddexp(0, y))


def logpdf(x: Numbers, c: Numbers, k: Numbers) -> Numbers:
    from scipy import special

    powers = np.where(x > 1, -np.log(x), special.xlogy(c - 1, x)) - np.log1p(np.exp(-c * abs(np.log(x))))
    return np.log(c) + np.log(k) + powers - hazard(x, c, k)


def quantile(p: Numbers, upper: bool, c: Numbers, k: Numbers) -> Numbers:
    total = -log_of_level(p, upper)
    y = total / k
    return np.exp(np.where(y < 1e-20, np.log(total) - np.log(k), np.where(y < 40, np.log(np.expm1(y)), y)) / c)


def functions(_: object, c: Numbers, k: Numbers) -> SimpleNamespace:
    """X**c is an exponential over a gamma of shape k, which gives the moments."""
    return continuous_functions(
        (c, k),
        (0.0, np.inf),
        logpdf=logpdf,
        tail=lambda x, upper, c, k: tail_from_log(-hazard(x, c, k), upper),
        quantile=quantile,
        **product_moments((1.0, 1 / c), (k, -1 / c)),
    )


burr = vr.Distribution(
    "burr",
    [
        vr.Parameter("c", POSITIVE, "The power by which the CDF rises from 0"),
        vr.Parameter("k", POSITIVE, "The tail falls by the power c k", aliases=["d"]),
        SCALE,
    ],
    default="inversion",
    summary="Burr's type XII: a loss or an income, with one shape for each end.",
    density=r"f(x) = \frac{c k x^{c-1}}{(1 + x^c)^{k+1}}",
    aliases=["burr12", "singh-maddala"],
    scale="scale",
    support=NON_NEGATIVE,
    functions=functions,
    example={"c": 2, "k": 3},
    cases=[{"c": 300, "k": 0.002, "scale": 10}, {"c": 0.5, "k": 1e6}],
)


@vr.vector_method("burr", "inversion", inputs=["uniform"], portable=True, acceptance=1)
def inversion(u: Real, c: Real, k: Real) -> Real:
    """The quantile of a uniform.

    The chance of a value above x is `(1 + x**c)**-k`. Setting it equal to 1 - u gives
    `x = ((1 - u)**(-1 / k) - 1)**(1 / c)`. The code takes the powers through logarithms, so that none overflows on the
    way.
    """
    y = -log(1 - u) / k
    return exp(where(y < 40, log(expm1(y)), y) / c)


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [burr]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [inversion]

"""The logarithm of a gamma variate. It is right at tiny shapes, where the variate itself underflows to 0."""

from types import SimpleNamespace
from typing import Any

import numpy as np

import varieties as vr
from varieties.math import Real, log
from varieties_builtin.shared.domains import LOCATION, POSITIVE, SCALE
from varieties_builtin.shared.formulas import (
    Numbers,
    continuous_functions,
)
from varieties_builtin.shared.gamma_methods import gamma_method
from varieties_builtin.shared.incomplete_gamma import (
    gamma_guess,
    gamma_kernel,
    gamma_tail,
    log_gamma_tail,
)
from varieties_builtin.shared.scipy_inversion import GAMMA_SHAPES, scipy_inversion
from varieties_builtin.shared.stable_forms import (
    log_of_level,
)


def functions(_stats: object, shape: Numbers) -> SimpleNamespace:
    from scipy import special

    def guess(p: Numbers, upper: bool, shape: Numbers) -> Numbers:
        x = gamma_guess(p, upper, shape)
        return np.where(x > 1e-300, np.log(x), (log_of_level(p, not upper) + special.gammaln(shape + 1)) / shape)

    return continuous_functions(
        (shape,),
        (-np.inf, np.inf),
        logpdf=lambda x, shape: gamma_kernel(shape, np.exp(x), x),
        tail=lambda x, upper, shape: gamma_tail(shape, np.exp(x), upper, x),
        log_tail=lambda x, upper, shape: log_gamma_tail(shape, np.exp(x), upper, x),
        guess=guess,
        mean=special.digamma,
        var=lambda shape: special.polygamma(1, shape),
    )


log_gamma = vr.Distribution(
    "log-gamma",
    [vr.Parameter("shape", POSITIVE, "The shape of the gamma variate"), LOCATION, SCALE],
    default="marsaglia-tsang",
    summary="The logarithm of a gamma variate, which doesn't underflow at tiny shapes.",
    density=r"f(x) = \frac{e^{a x - e^x}}{\Gamma(a)}, \quad a = \mathrm{shape}",
    location="location",
    scale="scale",
    support=vr.Interval(),
    functions=functions,
    example={"shape": 2.5},
    cases=[{"shape": 1e-4}, {"shape": 0.5, "location": 1, "scale": 2}, {"shape": 300}],
)


@gamma_method("log-gamma", "marsaglia-tsang", setup=lambda shape: (shape,), valid={"shape": POSITIVE})
def marsaglia_tsang(x: Real, drop: Real, _: Real) -> Real:
    """Rejection from the cube of a normal; boosted below shape 1, in logarithms.

    The gamma's default method draws `x exp(-drop)`. Its log is `log(x) - drop`, so the gamma variate itself is never
    formed. At shape 0.001 it would underflow to 0 about half of the time.
    """
    return log(x) - drop


def quantile(special: Any, u: Real, shape: Real) -> Real:
    x = special.gammaincinv(shape, u)
    # Where x underflows, the CDF is its leading term x**shape / Gamma(shape + 1) to the last bit.
    return np.where(x > 1e-300, np.log(x), (np.log(u) + special.gammaln(shape + 1)) / shape)


inversion = scipy_inversion("log-gamma", quantile, {"shape": GAMMA_SHAPES})


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [log_gamma]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [marsaglia_tsang, inversion]

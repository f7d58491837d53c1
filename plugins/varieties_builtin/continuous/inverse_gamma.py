"""The inverse gamma distribution. Below shape 0.06 a value can be beyond float64."""

from types import SimpleNamespace

import numpy as np

import varieties as vr
from varieties.math import Real, exp
from varieties_builtin.shared.domains import NON_NEGATIVE, POSITIVE, SCALE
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


def functions(_stats: object, shape: Numbers) -> SimpleNamespace:
    return continuous_functions(
        (shape,),
        (0.0, np.inf),
        logpdf=lambda x, shape: np.where(x == 0, -np.inf, gamma_kernel(shape, 1 / x, -np.log(x)) - np.log(x)),
        tail=lambda x, upper, shape: gamma_tail(shape, 1 / x, not upper, -np.log(x)),
        log_tail=lambda x, upper, shape: log_gamma_tail(shape, 1 / x, not upper, -np.log(x)),
        guess=lambda p, upper, shape: 1 / gamma_guess(p, not upper, shape),
        mean=lambda shape: np.where(shape > 1, 1 / (shape - 1), np.inf),
        var=lambda shape: np.where(shape > 2, 1 / (shape - 1) ** 2 / (shape - 2), np.inf),
    )


inverse_gamma = vr.Distribution(
    "inverse-gamma",
    [vr.Parameter("shape", POSITIVE, "The power by which the tail falls"), SCALE],
    default="marsaglia-tsang",
    summary="The scale over a gamma variate: the usual prior of a variance.",
    density=r"f(x) = \frac{\theta^a e^{-\theta/x}}{\Gamma(a)\,x^{a+1}},"
    r" \quad a = \mathrm{shape},\ \theta = \mathrm{scale}",
    aliases=["invgamma"],
    scale="scale",
    support=NON_NEGATIVE,
    functions=functions,
    example={"shape": 3},
    cases=[{"shape": 0.3}, {"shape": 200, "scale": 50}],
)


@gamma_method("inverse-gamma", "marsaglia-tsang", setup=lambda shape: (shape,), valid={"shape": POSITIVE})
def marsaglia_tsang(x: Real, drop: Real, _: Real) -> Real:
    """One over a gamma, by rejection from the cube of a normal; boosted below shape 1.

    The gamma's default method draws `x exp(-drop)`, and the value is the reciprocal of that. The scale then multiplies
    the value, so it is the rate of the gamma.
    """
    return exp(drop) / x


inversion = scipy_inversion(
    "inverse-gamma", lambda special, u, shape: 1 / special.gammainccinv(shape, u), {"shape": GAMMA_SHAPES}
)


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [inverse_gamma]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [marsaglia_tsang, inversion]

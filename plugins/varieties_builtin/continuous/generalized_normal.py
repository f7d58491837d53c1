"""The generalized normal distribution. Below shape 0.008 a value can be beyond float64."""

from types import SimpleNamespace

import numpy as np

import varieties as vr
from varieties.math import Real, exp, log, maximum
from varieties_builtin.shared.domains import LOCATION, POSITIVE, REAL, SCALE
from varieties_builtin.shared.formulas import Numbers, continuous_functions
from varieties_builtin.shared.incomplete_gamma import gamma_guess, gamma_tail
from varieties_builtin.shared.marsaglia_tsang import (
    CUBE_INPUTS,
    cube_acceptance,
    cube_attempt,
    cube_setup,
)


def tail(x: Numbers, upper: bool, shape: Numbers) -> Numbers:
    outer = gamma_tail(1 / shape, abs(x) ** shape, True, shape * np.log(abs(x))) / 2
    return np.where((x > 0) == upper, outer, 1 - outer)


def guess(p: Numbers, upper: bool, shape: Numbers) -> Numbers:
    size = gamma_guess(2 * np.minimum(p, 1 - p), True, 1 / shape) ** (1 / shape)
    return np.where((p < 0.5) == upper, 1, -1) * np.maximum(size, abs(1 - 2 * p) * 0.88)  # the first may underflow


def functions(_: object, shape: Numbers) -> SimpleNamespace:
    from scipy.special import gammaln

    def log_variance(shape: Numbers) -> Numbers:
        return gammaln(1 + 3 / shape) - gammaln(1 + 1 / shape) - np.log(3)

    return continuous_functions(
        (shape,),
        (-np.inf, np.inf),
        logpdf=lambda x, shape: -(abs(x) ** shape) - np.log(2) - gammaln(1 + 1 / shape),
        tail=tail,
        guess=guess,
        mean=0.0,
        var=lambda shape: np.exp(log_variance(shape)),
        std=lambda shape: np.exp(log_variance(shape) / 2),
    )


generalized_normal = vr.Distribution(
    "generalized-normal",
    [
        vr.Parameter("shape", POSITIVE, "1 gives a Laplace, and 2 a normal of variance 1/2", aliases=["beta"]),
        LOCATION,
        SCALE,
    ],
    default="uniform-mixture",
    summary="A symmetric law that runs from the Laplace through the normal to the uniform.",
    density=r"f(x) = \frac{e^{-|x|^b}}{2\,\Gamma(1 + 1/b)}, \quad b = \mathrm{shape}",
    aliases=["gennorm", "exponential-power", "subbotin"],
    location="location",
    scale="scale",
    support=REAL,
    functions=functions,
    example={"shape": 1.5},
    cases=[{"shape": 0.1, "location": 1, "scale": 2}, {"shape": 1e4}],
)


def uniform_mixture_setup(shape: Real) -> tuple[Real, ...]:
    inverse = 1 / maximum(shape, 1e-300)
    return inverse, *cube_setup(1 + inverse)


@vr.vector_method(
    "generalized-normal",
    "uniform-mixture",
    inputs=[*CUBE_INPUTS, "uniform"],
    setup=uniform_mixture_setup,
    portable=True,
    acceptance=lambda shape: cube_acceptance(1 + 1 / shape),
    citation="Walker and Gutiérrez-Peña 1999",
)
def uniform_mixture(z: Real, u: Real, v: Real, inverse: Real, d: Real, c: Real) -> tuple[Real, Real]:
    """A uniform between -W and W, where W**shape is a gamma of shape 1 + 1 / shape.

    A uniform point under a symmetric hump can be drawn as a height and then a point across the hump at that height. For
    the density `exp(-|x|**shape)`, the half-width W at such a height is a power of a gamma variate. That gamma's shape
    is above 1, so Marsaglia and Tsang's attempt needs no boosting.
    """
    x, accepted = cube_attempt(z, u, d, c)
    return (2 * v - 1) * exp(log(abs(x)) * inverse), accepted


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [generalized_normal]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [uniform_mixture]

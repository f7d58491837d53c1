"""The Rice distribution."""

import math
from types import SimpleNamespace

import numpy as np

import varieties as vr
from varieties.math import Real, sqrt, where
from varieties_builtin.shared.domains import NON_NEGATIVE
from varieties_builtin.shared.formulas import Numbers, continuous_functions, normal_score
from varieties_builtin.shared.outer_tails import tails_from
from varieties_builtin.shared.quadrature import log_integral
from varieties_builtin.shared.stable_forms import LOG_ROOT_TAU, log_of_level

STRONG = 100
"""From this shape on, the exact variance cancels, and the expansions in 1 / shape are right to 12 digits."""


def log_density(t: Numbers, x: Numbers, sign: Numbers, b: Numbers) -> Numbers:
    """Return the log density at x + sign t, without rounding its distance from b."""
    from scipy import special

    y = x + sign * t
    factor = np.where(y * b < 1e300, np.log(y * special.i0e(y * b)), np.log(y / b) / 2 - LOG_ROOT_TAU)
    return factor - ((x - b) + sign * t) ** 2 / 2


def log_side(x: Numbers, sign: Numbers, b: Numbers) -> Numbers:
    return log_integral(log_density, 2 / np.maximum(abs(x - b), 1.0), np.where(sign > 0, np.inf, x), x, sign, b)


def mean(b: Numbers) -> Numbers:
    from scipy import special

    q = b * b / 4
    exact = math.sqrt(math.pi / 2) * ((1 + 2 * q) * special.i0e(q) + 2 * q * special.i1e(q))
    return np.where(b < STRONG, exact, b + np.polyval([3 / 16, 1 / 8, 1 / 2], 1 / b / b) / b)


def guess(p: Numbers, upper: bool, b: Numbers) -> Numbers:
    """Join the Rayleigh's quantile, which is right at b = 0, and the normal's, which is right at a large b."""
    rayleigh = np.sqrt(-2 * log_of_level(p, upper))
    return np.maximum(rayleigh, np.where(b > 1, np.hypot(b, 1) + normal_score(p, upper), 0.0))


def functions(_: object, shape: Numbers) -> SimpleNamespace:
    return continuous_functions(
        (shape,),
        (0.0, np.inf),
        logpdf=lambda x, b: log_density(0.0, x, 0.0, b),
        **tails_from(log_side, lambda b: np.hypot(b, 1)),
        guess=guess,
        mean=mean,
        var=lambda b: np.where(b < STRONG, 2 + b * b - mean(b) ** 2, np.polyval([-1 / 2, -1 / 2, 1], 1 / b / b)),
    )


rice = vr.Distribution(
    "rice",
    [
        vr.Parameter("shape", NON_NEGATIVE, "The signal over the scale; 0 gives a Rayleigh", aliases=["b"]),
        vr.Parameter("scale", NON_NEGATIVE, "The noise's standard deviation", default=1, aliases=["sigma"]),
        vr.Parameter(
            "nu", NON_NEGATIVE, "The signal's amplitude", replaces="shape", convert=lambda nu, scale: nu / scale
        ),
    ],
    default="normals",
    summary="The amplitude of a signal plus Gaussian noise in two dimensions.",
    density=r"f(x) = x\,e^{-(x^2 + b^2)/2} I_0(b x), \quad b = \mathrm{shape}",
    aliases=["rician"],
    scale="scale",
    rules=[vr.Rule(lambda nu, scale: scale > 0, "scale > 0 where nu is given")],
    support=NON_NEGATIVE,
    functions=functions,
    example={"shape": 2},
    cases=[{"shape": 0}, {"nu": 3000, "scale": 0.5}],
)


@vr.vector_method("rice", "normals", inputs=["normal", "normal"], portable=True, acceptance=1)
def normals(z1: Real, z2: Real, shape: Real) -> Real:
    """The length of a pair of normals, one of which is shifted.

    This is the definition. The noise is the same in every direction, so the signal may be taken to lie along the first
    axis.
    """
    shifted = shape + z1
    return where(shape < 1e100, sqrt(shifted * shifted + z2 * z2), shape)


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [rice]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [normals]

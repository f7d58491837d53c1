"""The half-normal distribution."""

from types import SimpleNamespace

import numpy as np

import varieties as vr
from varieties.math import Real, log, maximum
from varieties_builtin.continuous.normal.envelopes import UNDER_AN_EXPONENTIAL
from varieties_builtin.continuous.normal.truncated import (
    truncated_normal_acceptance,
    truncated_normal_attempt,
    truncated_rejection_method,
)
from varieties_builtin.shared.domains import LOCATION, NON_NEGATIVE, SCALE
from varieties_builtin.shared.formulas import (
    Numbers,
    continuous_functions,
)
from varieties_builtin.shared.gaussian import normal_quantile


def functions(_stats: object) -> SimpleNamespace:
    from scipy import special

    def quantile(p: Numbers, upper: bool) -> Numbers:
        if upper:
            return -special.ndtri(p / 2)
        return np.where(abs(p - 0.5) < 0.499, special.ndtri((1 + p) / 2), np.sqrt(2) * special.erfinv(p))

    return continuous_functions(
        (),
        (0.0, np.inf),
        logpdf=lambda x: 0.5 * np.log(2 / np.pi) - x / 2 * x,
        tail=lambda x, upper: 2 * special.ndtr(-x) if upper else special.erf(x / np.sqrt(2)),
        log_tail=lambda x, upper: np.log(2) + special.log_ndtr(-x) if upper else np.log(special.erf(x / np.sqrt(2))),
        quantile=quantile,
        mean=np.sqrt(2 / np.pi),
        var=1 - 2 / np.pi,
    )


half_normal = vr.Distribution(
    "half-normal",
    [SCALE, LOCATION],
    default="absolute",
    truncated_default="truncated-rejection",
    summary="The size of a normal whose mean is 0.",
    density=r"f(x) = \sqrt{2/\pi}\, e^{-x^2/2}, \quad x \ge 0",
    location="location",
    scale="scale",
    support=NON_NEGATIVE,
    functions=functions,
    cases=[{"scale": 0.2, "location": -3}, {"scale": 2, "truncate": (1, 4)}],
)


@vr.vector_method("half-normal", "absolute", inputs=["normal"], portable=True, acceptance=1)
def absolute(z: Real) -> Real:
    """A normal without its sign.

    This is the definition. The normal comes from the Box–Muller transform, as every normal input does.
    """
    return abs(z)


@vr.vector_method("half-normal", "inversion", inputs=["uniform"], portable=True, acceptance=1, citation="Wichura 1988")
def inversion(u: Real) -> Real:
    """The quantile of a uniform.

    The value must have a share 1 - u of the mass above it, so a normal has half of that share above it. The normal's
    quantile comes from Wichura's rational approximations, which are accurate to rounding.
    """
    return -normal_quantile((1 - u) / 2)  # (1 + u) / 2 would round to 1 at the largest uniform


@vr.vector_method(
    "half-normal", "rejection", inputs=["uniform", "uniform"], portable=True, acceptance=UNDER_AN_EXPONENTIAL
)
def rejection(u: Real, v: Real) -> tuple[Real, Real]:
    """Rejection under an exponential envelope.

    The candidate x is an exponential. The ratio of the two densities is highest at x = 1, and elsewhere it is
    `exp(-(x - 1)**2 / 2)` times as high. That is the probability of accepting x.
    """
    x = -log(u)
    return x, log(v) < -(x - 1) * (x - 1) / 2


def truncated_acceptance(location: float, scale: float, truncate_low: float, truncate_high: float) -> float:
    return truncated_normal_acceptance(location, scale, max(truncate_low, location), truncate_high)


@truncated_rejection_method("half-normal", truncated_acceptance)
def truncated_rejection(
    u: Real, e: Real, location: Real, scale: Real, truncate_low: Real, truncate_high: Real
) -> tuple[Real, Real]:
    """A truncated normal, whose lower bound is at least the location.

    A half-normal is a normal that is truncated at its mean, so further bounds only narrow the interval. The normal's
    own method of this name then draws from it, by rejection under an exponential envelope that starts from the lower
    bound.
    """
    return truncated_normal_attempt(u, e, location, scale, maximum(truncate_low, location), truncate_high)


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [half_normal]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [absolute, inversion, rejection, truncated_rejection]

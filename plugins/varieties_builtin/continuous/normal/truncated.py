"""The normal between bounds, by one envelope that suits every interval.

The anchor is the point of the interval that is nearest the mean. The envelope falls exponentially on
both sides of it, at Robert's (1995) best rate for a tail, or more slowly if the interval is short. A value
is the anchor plus an offset, so it keeps its digits however far away the mean is.
"""

from math import exp

import varieties as vr
from varieties.math import Real, expm1, log1p, maximum, minimum, sqrt, where
from varieties_builtin.shared.gaussian import mills_ratio

FLAT = 1e-17
"""Where the envelope falls by less than this, it is level to the last bit."""


@vr.kernel
def envelope(distance: Real, left: Real, right: Real) -> tuple[Real, Real, Real, Real]:
    """Return how far out the envelope touches the density, its rate, and its masses on each side times the rate.

    The arguments are the anchor's distances from the mean and from the two bounds, in standard deviations.
    """
    distance = minimum(distance, 1e300)
    touch = minimum(2 / (distance + sqrt(distance * distance + 4)), maximum(left, right) / 2)
    rate = maximum(distance + touch, 1e-300)
    return touch, rate, -expm1(-rate * left), -expm1(-rate * right)


@vr.kernel
def offset_attempt(u: Real, e: Real, distance: Real, left: Real, right: Real) -> tuple[Real, Real, Real]:
    """Return an offset from the anchor in standard deviations, whether to accept it, and whether all is level."""
    touch, rate, left_mass, right_mass = envelope(distance, left, right)
    mass = u * (left_mass + right_mass) - left_mass
    t = -log1p(-abs(mass)) / rate
    level = left_mass + right_mass < FLAT
    offset = where(level, u * (left + right) - left, where(mass < 0, -t, t))
    return offset, 2 * e >= (t - touch) * (t - touch), level


def offset_acceptance(distance: float, left: float, right: float) -> float:
    touch, rate, left_mass, right_mass = envelope(distance, left, right)
    if left_mass + right_mass < 1e-5:
        return 1.0
    under = sum(
        mills_ratio(distance) - mills_ratio(distance + side) * exp(-side * (distance + side / 2))
        for side in (left, right)
    )
    return under * rate / ((left_mass + right_mass) * exp(touch * touch / 2))


@vr.kernel
def anchored(mean: Real, sd: Real, low: Real, high: Real) -> tuple[Real, Real, Real, Real]:
    """Return the anchor, and its distances from the mean and the bounds."""
    anchor, unit = minimum(maximum(mean, low), high), where(sd > 0, sd, 1.0)
    return anchor, abs(anchor - mean) / unit, (anchor - low) / unit, (high - anchor) / unit


@vr.kernel
def truncated_normal_attempt(u: Real, e: Real, mean: Real, sd: Real, low: Real, high: Real) -> tuple[Real, Real]:
    anchor, distance, left, right = anchored(mean, sd, low, high)
    offset, accepted, level = offset_attempt(u, e, distance, left, right)
    # Measured in standard deviations, a level interval may have underflowed.
    return where(level & (sd > 0), low + u * (high - low), anchor + sd * offset), accepted


def truncated_normal_acceptance(mean: float, sd: float, truncate_low: float, truncate_high: float) -> float:
    return offset_acceptance(*anchored(mean, sd, truncate_low, truncate_high)[1:])


def truncated_rejection_method(distribution: str, acceptance: Real) -> Real:
    """Return the decorator of this method for the normal or a relative."""
    return vr.vector_method(
        distribution,
        "truncated-rejection",
        inputs=["uniform", "exponential"],
        truncation="optional",
        portable=True,
        acceptance=acceptance,
        citation="after Robert 1995",
    )


@truncated_rejection_method("normal", truncated_normal_acceptance)
def truncated_rejection(
    u: Real, e: Real, mean: Real, sd: Real, truncate_low: Real, truncate_high: Real
) -> tuple[Real, Real]:
    """Rejection under an exponential envelope that is fitted to the bounds.

    The anchor is the point of the interval that is nearest to the mean. The envelope falls exponentially on each side
    of it, at the best rate for a tail, or more slowly if the interval is short. The uniform is inverted to a distance t
    from the anchor. That is accepted with probability `exp(-(t - touch)**2 / 2)`, where `touch` is the distance at
    which the envelope touches the density. Most attempts succeed, however narrow or far out the interval is.
    """
    return truncated_normal_attempt(u, e, mean, sd, truncate_low, truncate_high)


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [truncated_rejection]

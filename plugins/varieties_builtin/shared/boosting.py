"""Boosting (Stuart 1962): Gamma(a) = Gamma(a + 1) U**(1 / a), which takes a gamma method below shape 1.

The factor is kept as its logarithm, the drop E / a. At a tiny shape the variate itself underflows,
while its logarithm, or its ratio to another, is still a float.
"""

import numpy as np

import varieties as vr
from varieties.math import Real, exp, minimum


@vr.kernel
def lowered(x: Real, drop: Real) -> Real:
    """Return Gamma(a), from x = Gamma(a + 1) and the drop."""
    return x * exp(-drop)


def drops_setup(a: Real, b: Real) -> tuple[Real, Real, Real]:
    least = minimum(a, b)
    return least / a, least / b, least


@vr.kernel
def drops_apart(e1: Real, e2: Real, weight1: Real, weight2: Real, least: Real) -> Real:
    """Return e2 / b - e1 / a from `drops_setup(a, b)`. It is never NaN, even if both terms would overflow."""
    return (e2 * weight2 - e1 * weight1) / least


def raised_for_logs(shape: Real, largest: Real) -> Real:
    """Return shapes whose gammas have finite logs. Where even the largest is tiny, only their ratios matter."""
    return np.maximum(shape * np.maximum(1e-100 / largest, 1.0), 1e-300)

"""The Laplace distribution. Inversion reaches 36 times its scale on either side."""

from types import SimpleNamespace

import numpy as np

import varieties as vr
from varieties.math import Real, log, minimum, where
from varieties_builtin.shared.domains import LOCATION, RATE, SCALE
from varieties_builtin.shared.formulas import (
    Numbers,
    continuous_functions,
)


def tail(x: Numbers, upper: bool) -> Numbers:
    half = np.exp(-abs(x)) / 2
    return np.where((x > 0) == upper, half, 1 - half)


def quantile(p: Numbers, upper: bool) -> Numbers:
    x = np.log(2 * np.minimum(p, 1 - p))
    return np.where((p > 0.5) == upper, x, -x)


def functions(_stats: object) -> SimpleNamespace:
    return continuous_functions(
        (),
        (-np.inf, np.inf),
        logpdf=lambda x: -abs(x) - np.log(2),
        tail=tail,
        log_tail=lambda x, upper: np.where((x > 0) == upper, -abs(x) - np.log(2), np.log(tail(x, upper))),
        quantile=quantile,
        mean=0.0,
        var=2.0,
    )


laplace = vr.Distribution(
    "laplace",
    [LOCATION, SCALE, RATE],
    default="inversion",
    summary="An exponential with a random sign.",
    density=r"f(x) = \tfrac{1}{2} e^{-|x|}",
    aliases=["double-exponential"],
    location="location",
    scale="scale",
    support=vr.Interval(),
    functions=functions,
    cases=[{"location": 2, "rate": 4}],
)


@vr.vector_method("laplace", "inversion", inputs=["uniform"], portable=True, acceptance=1)
def inversion(u: Real) -> Real:
    """The quantile of a uniform.

    Below 0 the CDF is `exp(x) / 2`, so for u <= 1/2 the quantile is `log(2 u)`. The upper half is its mirror image.
    """
    x = log(2 * minimum(u, 1 - u))
    return where(u <= 0.5, x, -x)


@vr.vector_method("laplace", "difference", inputs=["exponential"] * 2, portable=True, acceptance=1)
def difference(e1: Real, e2: Real) -> Real:
    """The difference of two exponentials.

    Each is the larger with probability 1/2, which gives a random sign. An exponential has no memory, so the amount by
    which the larger passes the smaller is again exponential.
    """
    return e1 - e2


@vr.vector_method("laplace", "normal-products", inputs=["normal"] * 4, portable=True, acceptance=1)
def normal_products(z1: Real, z2: Real, z3: Real, z4: Real) -> Real:
    """The sum of two products of normals.

    Given z2 and z4, the sum is a normal of variance `z2**2 + z4**2`, which is twice an exponential. Such a mixture of
    normals has the Laplace law. The method illustrates this identity, and is not meant to be fast.
    """
    return z1 * z2 + z3 * z4


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [laplace]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [inversion, difference, normal_products]

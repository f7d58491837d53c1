"""The central limit theorem at its start: standardised sums of two and three uniforms. `clt` adds twelve."""

from math import sqrt

import varieties as vr
from varieties.math import Real


@vr.vector_method("normal", "clt-2", inputs=["uniform"] * 2, portable=True, acceptance=1, error=0.01644)
def clt_2(u1: Real, u2: Real) -> Real:
    """The standardised sum of 2 uniforms. Its density is a triangle that ends at 2.45.

    The sum has mean 1 and variance 1/6, which the method corrects to 0 and 1. It shows how the central limit theorem
    begins, and is too rough for any other use.
    """
    return (u1 + u2 - 1) * sqrt(6)


@vr.vector_method("normal", "clt-3", inputs=["uniform"] * 3, portable=True, acceptance=1, error=0.00986)
def clt_3(u1: Real, u2: Real, u3: Real) -> Real:
    """The standardised sum of 3 uniforms. Its density is three parabolas, and ends at 3.

    The sum has mean 3/2 and variance 1/4, which the method corrects to 0 and 1. It already looks like a bell, and is
    the main part of the exact method `marsaglia-bray`.
    """
    return (u1 + u2 + u3 - 1.5) * 2


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [clt_2, clt_3]

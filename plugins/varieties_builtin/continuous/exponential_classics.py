"""The exponential as most textbooks write it."""

import varieties as vr
from varieties.math import Real, log


@vr.vector_method("exponential", "minus-log", inputs=["uniform"], portable=True, acceptance=1)
def minus_log(u: Real) -> Real:
    """-log(U), which falls as U rises. `inversion` is -log(1 - U).

    If U is uniform then so is 1 - U, and the subtraction can be saved. The law is the same, but a given uniform gives
    another value. Use this form to follow a textbook's worked example.
    """
    return -log(u)


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [minus_log]

"""The attempts of the method that the plugin guide writes."""

import varieties as vr
from varieties import plots
from varieties.math import log


@vr.vector_method("gamma", "envelope", inputs=["exponential", "exponential"])
def envelope(e1, e2, shape):
    return shape * e1, e2 >= (shape - 1) * (e1 - log(e1) - 1)


figure = plots.rejection("gamma", shape=2.5, method=envelope, size=10_000, rng=1)
figure.set_size_inches(8, 4.2)

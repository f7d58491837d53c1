"""The normal's ziggurat."""

import functools
from math import pi
from typing import Any

import numpy as np

import varieties as vr
from varieties.math import Real, exp, iterate, log, sqrt, where
from varieties_builtin.shared.gaussian import normal_quantile
from varieties_builtin.shared.layers import LAYERS, height_in_layer, layer_tables, point_in_layer

# With these the top layer ends at the peak; solved with mpmath.
START, AREA, TAIL = 3.6541528853610088, 0.004928673233974655, 0.00012901624382695046


@functools.cache
def tables() -> tuple[Any, Any]:
    return layer_tables(lambda x: exp(-x * x / 2), lambda y: sqrt(-2 * log(y)), START, AREA)


@vr.kernel
def tail(_: Real, u: Real) -> tuple[tuple[Real], bool]:
    return (-normal_quantile(u * TAIL),), False


@vr.kernel
def wedge(_: Real, x: Real, height: Real) -> tuple[tuple[Real], bool]:
    return (height < exp(-x * x / 2),), False


@vr.vector_method(
    "normal",
    "ziggurat",
    inputs=["bits", "uniform"],
    setup=lambda: tables(),
    portable=True,
    acceptance=sqrt(pi / 2) / (LAYERS * AREA),
    citation="Marsaglia and Tsang 2000b",
)
def ziggurat(bits: Real, u: Real, widths: Any, heights: Any) -> tuple[Real, Real]:
    """A point in one of 256 layers, which seldom needs a test. The tail is by inversion.

    The half-normal density is covered by a stack of 256 rectangles of equal area. One random word picks a rectangle, a
    point x along it, and a sign. If the rectangle above reaches beyond x too, all of this one is under the density
    there, and x is accepted at once. Otherwise a uniform height is compared with the density. The overhang of the
    bottom rectangle stands for the tail.
    """
    word = bits.view(np.int64)
    layer, x, outside = point_in_layer(word, widths)
    (accepted,) = iterate(wedge, outside & (layer > 0), (True,), x, height_in_layer(layer, u, heights))
    (x,) = iterate(tail, outside & (layer == 0), (x,), u)
    return where(word < 0, -x, x), accepted


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [ziggurat]

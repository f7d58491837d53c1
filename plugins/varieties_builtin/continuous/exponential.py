"""The exponential distribution. By inversion it reaches 36.7 times its scale."""

import functools
from math import e
from typing import Any

import numpy as np

import varieties as vr
from varieties.math import Real, exp, expm1, iterate, log, log1p, maximum, sqrt, where
from varieties_builtin.shared.domains import NON_NEGATIVE, RATE
from varieties_builtin.shared.forsythe import run_is_odd
from varieties_builtin.shared.layers import LAYERS, height_in_layer, layer_tables, point_in_layer

exponential = vr.Distribution(
    "exponential",
    [vr.Parameter("scale", NON_NEGATIVE, "The mean", default=1, aliases=["mean"]), RATE],
    default="inversion",
    truncated_default="truncated-inversion",
    summary="The time to an event that is as likely at any moment as at any other.",
    density=r"f(x) = \frac{1}{\theta} e^{-x/\theta}, \quad \theta = \mathrm{scale}",
    aliases=["standard-exponential"],
    scale="scale",
    support=NON_NEGATIVE,
    functions=lambda stats: stats.expon(),
    cases=[{"rate": 4}, {"scale": 2, "truncate": (9, 12)}],
)


@vr.vector_method("exponential", "inversion", inputs=["uniform"], portable=True, acceptance=1)
def inversion(u: Real) -> Real:
    """The quantile of a uniform.

    The CDF is `1 - exp(-x)`. Setting it equal to u and solving for x gives `-log(1 - u)`.
    """
    return -log(1.0 - u)


@vr.vector_method(
    "exponential", "truncated-inversion", inputs=["uniform"], truncation="optional", portable=True, acceptance=1
)
def truncated_inversion(u: Real, scale: Real, truncate_low: Real, truncate_high: Real) -> Real:
    """The lower bound plus the quantile of a uniform, since the law has no memory.

    Given that it passes the lower bound, an exponential is that bound plus a new exponential. The upper bound keeps
    only the share `mass` of the new one, so the uniform is multiplied by that share before it is inverted. No tail
    probability is computed, so the bounds may lie any distance out.
    """
    low = maximum(truncate_low, 0.0)
    width = truncate_high - low
    mass = where(width > 0, -expm1(-width / abs(scale)), 0.0)
    return low + where(mass < 1e-17, u * width, -scale * log1p(-u * mass))


@vr.loop_method("exponential", "marsaglia", portable=True, citation="Marsaglia 1961")
def marsaglia(rng: vr.Draws) -> float:
    """A geometric whole number, less the largest of a few uniforms. It takes no logarithm.

    An exponential's whole part is geometric, and its fraction is independent of it, with a density in proportion to
    `exp(-x)`. Let a count K have probabilities in proportion to `1 / k!`, from k = 1. Then the largest of K uniforms
    has a density in proportion to `exp(x)`, and 1 minus it is such a fraction. Both whole numbers are found by
    sequential search.
    """
    # Both searches compare 1 - U with the mass that lies beyond, which keeps its digits in the tail.
    count, term, rest = 1, 1 / (e - 1), 1 - rng.uniform()
    beyond = 1 - term
    while rest <= beyond and count < 17:  # P(count > 17) is below the uniforms' resolution
        count += 1
        term /= count
        beyond -= term
    whole, beyond, rest = 1, 1 / e, 1 - rng.uniform()
    while rest <= beyond:
        whole, beyond = whole + 1, beyond / e
    largest = 0.0
    for _ in range(count):
        largest = max(largest, rng.uniform())
    return whole - largest


@vr.loop_method("exponential", "forsythe", portable=True, citation="von Neumann 1951; Forsythe 1972")
def forsythe(rng: vr.Draws) -> float:
    """A fraction accepted by comparisons of uniforms, plus the number of rejected ones.

    Start from a uniform x, and draw uniforms for as long as they keep falling. The number drawn is odd with probability
    `1 - x + x**2 / 2 - ... = exp(-x)`, and then x is accepted as the fraction. A fraction is rejected with probability
    1 / e, which is just the chance that an exponential passes another whole number. So the rejections supply the whole
    part.
    """
    rejected, x = 0, rng.uniform()
    while not run_is_odd(rng, x):
        rejected, x = rejected + 1, rng.uniform()
    return rejected + x


@vr.loop_method("exponential", "wedge", portable=True)
def wedge(rng: vr.Draws) -> float:
    """The largest triangle under the density 74% of the time, and rejection for the rest.

    The tangent to the density at 1 cuts off a triangle with its base from 0 to 2, and an area of 2 / e. With that
    probability the value comes from the triangle, by inversion. Otherwise exponentials are drawn until a uniform point
    under one of them lies above the triangle.
    """
    if rng.uniform() < 2 / e:
        return 2 * (1 - sqrt(rng.uniform()))
    while True:
        y = rng.exponential()
        if rng.uniform() > max(2 - y, 0.0) * exp(y - 1):
            return y


@vr.vector_method("exponential", "normal-products", inputs=["normal"] * 4, portable=True, acceptance=1)
def normal_products(z1: Real, z2: Real, z3: Real, z4: Real) -> Real:
    """The size of a sum of two products of normals, which is a Laplace variate.

    Given z2 and z4, the sum is a normal of variance `z2**2 + z4**2`, which is twice an exponential. Such a mixture of
    normals has the Laplace law, and its absolute value is exponential. The method illustrates this identity, and is not
    meant to be fast.
    """
    return abs(z1 * z2 + z3 * z4)


# With these the ziggurat's top layer ends at the peak; solved with mpmath.
START, AREA = 7.69711747013105, 0.003949659822581557


@functools.cache
def ziggurat_tables() -> tuple[Any, Any]:
    return layer_tables(lambda x: exp(-x), lambda y: -log(y), START, AREA)


@vr.kernel
def tail_or_wedge(x: Real, _: Real, layer: Real, u: Real, height: Real) -> tuple[tuple[Real, Real], bool]:
    return (where(layer == 0, START - log(u), x), (layer == 0) | (height < exp(-x))), False


@vr.vector_method(
    "exponential",
    "ziggurat",
    inputs=["bits", "uniform"],
    setup=lambda: ziggurat_tables(),
    portable=True,
    acceptance=1 / (LAYERS * AREA),
    citation="Marsaglia and Tsang 2000b",
)
def ziggurat(bits: Real, u: Real, widths: Any, heights: Any) -> tuple[Real, Real]:
    """A point in one of 256 layers, which seldom needs a test.

    The density is covered by a stack of 256 rectangles of equal area. One random word picks a rectangle and a point x
    along it. If the rectangle above reaches beyond x too, all of this one is under the density there, and x is accepted
    at once. Otherwise a uniform height is compared with the density. The overhang of the bottom rectangle stands for
    the tail, which is its start plus a new exponential.
    """
    layer, x, outside = point_in_layer(bits.view(np.int64), widths)
    return iterate(tail_or_wedge, outside, (x, True), layer, u, height_in_layer(layer, u, heights))


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [exponential]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [inversion, truncated_inversion, marsaglia, forsythe, wedge, normal_products, ziggurat]

"""The method of two triangles, for a density that is nearly a straight line: b (s - t) <= f <= b (1 - t).

t runs from 0 at the triangle's upright side to 1 at its foot. The set-up chooses which end of the range has
the upright side, and lets the foot lie beyond the other end if that makes the triangle smaller.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import varieties as vr
from varieties_builtin.generic.custom.calls import Floats
from varieties_builtin.generic.custom.outlines import CONTINUOUS, bounded_outline, depth_below
from varieties_builtin.generic.custom.targets import Target


class Triangle(NamedTuple):
    """The triangle over a density, and the one under it.

    Attributes:
        start: Where their upright sides are.
        base: From there to the outer one's foot, with a sign.
        end: The t at which the density's range ends.
        log_height: The log of b.
        inner: The inner one's foot s.
    """

    start: float
    base: float
    end: float
    log_height: float = 0.0
    inner: float = 0.0

    def along(self, x: Floats) -> Floats:
        return (x - self.start) / self.base

    def log_height_over(self, x: Floats, logs: Floats) -> Floats:
        """Return the log of the height that puts the slope through the density at x."""
        return logs - np.log1p(-self.along(x))

    def log_area(self, log_height: float) -> float:
        return log_height + math.log(abs(self.base) / 2)


def triangle_over(target: Target) -> Triangle:
    outline = bounded_outline(target, "triangles")
    width = outline.high - outline.low
    # The least base is a little too long, so that the density's rounding at the far end isn't divided by 0.
    bases = width * (1 + np.maximum(np.arange(33) / 32, 1e-9))
    starts = (outline.low, 1), (outline.high, -1)
    shapes = [Triangle(start, sign * base, width / base) for start, sign in starts for base in bases]
    best = min(shapes, key=lambda each: each.log_area(each.log_height_over(outline.x, outline.logs).max()))
    log_height = outline.ceiling(best.log_height_over)
    outline.require_acceptance("triangles", best.log_area(log_height))
    inner = -outline.ceiling(lambda x, logs: -(best.along(x) + np.exp(logs - log_height)))
    return best._replace(log_height=log_height, inner=min(inner, best.end))


def triangle_acceptance(target: Target) -> float:
    with np.errstate(all="ignore"):
        triangle = triangle_over(target)
        return math.exp(target.integral.log_mass - triangle.log_area(triangle.log_height))


@vr.vector_method(
    "custom",
    "triangles",
    inputs=["uniform", "uniform"],
    setup=lambda target: (target, *triangle_over(target)),
    compiled=False,
    rules=[CONTINUOUS],
    acceptance=triangle_acceptance,
    citation="Marsaglia, MacLaren and Bray 1964",
)
def triangles(
    u: Floats, v: Floats, target: Target, start: float, base: float, end: float, log_height: float, inner: float
) -> tuple[Floats, NDArray[np.bool_]]:
    """The smaller of two uniforms, accepted at once if both lie in a triangle that fits under the density.

    This suits a density that is nearly a straight line, which the set-up encloses between two parallel lines. The
    smaller of two uniforms has a triangular density, and their difference is a uniform height under the upper line. The
    larger one tells whether that point is under the lower line too. Only between the lines is the density evaluated.
    """
    least, most = np.minimum(u, v), np.maximum(u, v)
    x, accepted = start + base * least, most <= inner
    unsure = ~accepted & (least < end)
    t, height = least[unsure], (most - least)[unsure]
    accepted[unsure] = height < (1 - t) * np.exp(-depth_below(target, x[unsure], log_height + np.log1p(-t)))
    return x, accepted


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [triangles]

"""Switching rejection: one envelope up to a point, and another beyond it.

Atkinson and Whittaker cover a beta density by x**(a - 1) on the left and (1 - x)**(b - 1) on the right. Here each
side's envelope is likewise a power of the distance from its end, so a density may have a pole at both. The set-up
reads a pole's power from the density. It chooses any other power, and the switching point, for the least area.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import varieties as vr
from varieties_builtin.generic.custom.calls import Floats
from varieties_builtin.generic.custom.outlines import CONTINUOUS, Outline, depth_below, outline_of
from varieties_builtin.generic.custom.targets import Target


class Side(NamedTuple):
    """The envelope exp(log_height) (d / |reach|)**(shape - 1), at a distance d from `end` towards `end + reach`."""

    end: float
    reach: float
    shape: float
    log_height: float

    @property
    def log_area(self) -> float:
        return self.log_height + math.log(abs(self.reach) / self.shape)


def best_powers(end: float, pole: float | None, x: Floats, logs: Floats) -> tuple[Floats, Floats]:
    """For each switching point in x, which leads away from an end, return the least log area and its shape."""
    log_distances, shapes = np.log(abs(x - end)), np.array([1 + pole]) if pole else np.exp2(np.arange(25) / 4)
    heights = np.maximum.accumulate(logs - (shapes[:, None] - 1) * log_distances, axis=1)
    log_areas = heights + shapes[:, None] * log_distances - np.log(shapes[:, None])
    return log_areas.min(axis=0), shapes[log_areas.argmin(axis=0)]


def side_of(outline: Outline, end: float, switch: float, shape: float, part: slice) -> Side:
    log_height = outline.ceiling(lambda x, logs: logs - (shape - 1) * np.log((x - end) / (switch - end)), part)
    return Side(end, switch - end, shape, log_height)


def sides_of(target: Target) -> tuple[Outline, Side, Side]:
    outline = outline_of(target)
    _, low, high, x, logs = outline
    left_areas, left_shapes = best_powers(low, outline.pole(low), x, logs)
    right_areas, right_shapes = (each[::-1] for each in best_powers(high, outline.pole(high), x[::-1], logs[::-1]))
    k = 1 + int(np.logaddexp(left_areas, right_areas)[1:-1].argmin())
    left = side_of(outline, low, x[k], left_shapes[k], slice(k + 1))
    right = side_of(outline, high, x[k], right_shapes[k], slice(k, None))
    outline.require_acceptance("switching", np.logaddexp(left.log_area, right.log_area))
    return outline, left, right


def switching_setup(target: Target) -> tuple[Target | float, ...]:
    outline, left, right = sides_of(target)
    return target, outline.x[0], outline.x[-1], 1 / (1 + np.exp(right.log_area - left.log_area)), *left, *right


def switching_acceptance(target: Target) -> float:
    with np.errstate(all="ignore"):
        _, left, right = sides_of(target)
        return math.exp(target.integral.log_mass - np.logaddexp(left.log_area, right.log_area))


@vr.vector_method(
    "custom",
    "switching",
    inputs=["uniform", "exponential"],
    setup=switching_setup,
    compiled=False,
    rules=[CONTINUOUS],
    acceptance=switching_acceptance,
    citation="Atkinson and Whittaker 1976",
)
def switching(
    u: Floats, e: Floats, target: Target, first: float, last: float, left_share: float, *sides: float
) -> tuple[Floats, NDArray[np.bool_]]:
    """Rejection under a power of the distance from the lower end up to some point, and from the upper end beyond.

    A power of the distance is easy to invert, and can follow a pole, as in a beta density with both shapes below 1. The
    set-up chooses the two powers and the switching point for the least area. The uniform picks a side and a point
    within it. An exponential accepts the point if it exceeds the gap between the logs of the envelope and the density.
    """
    on_left = u < left_share
    end, reach, shape, log_height = (np.where(on_left, *each) for each in zip(sides[:4], sides[4:], strict=True))
    x = end + reach * np.where(on_left, u / left_share, (1 - u) / (1 - left_share)) ** (1 / shape)
    tested = np.clip(x, first, last)  # a value may round on to a pole, and is then judged by its neighbour
    return x, e > depth_below(target, tested, log_height + (shape - 1) * np.log((tested - end) / reach))


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [switching]

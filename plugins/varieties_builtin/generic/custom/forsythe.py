"""Forsythe's method for a density exp(-g): comparisons of uniforms take the place of the exponential function.

The range is cut where g passes a whole number, so that g varies by about 1 at most within a piece. Forsythe picks a
piece by its mass and stays there. Here a piece is picked by the area of its box, and again after a rejection,
which is as exact and needs no integral.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import varieties as vr
from varieties_builtin.generic.custom.calls import Floats
from varieties_builtin.generic.custom.outlines import (
    CONTINUOUS,
    Outline,
    bounded_outline,
    cumulative_shares,
    depth_below,
    pick_piece,
)
from varieties_builtin.generic.custom.rejection import MARGIN
from varieties_builtin.generic.custom.surveys import log_sum
from varieties_builtin.generic.custom.targets import Target


class Boxes(NamedTuple):
    """Boxes over a density: their edges, the logs of their heights, and their cumulative shares of the area."""

    edges: Floats
    tops: Floats
    cumulative: Floats


def boxes_setup(target: Target) -> tuple[Outline, Boxes]:
    outline = bounded_outline(target, "forsythe")
    logs = outline.logs
    levels = np.minimum(np.floor(logs.max() - logs), 1000)
    cuts = np.unique([0, *(1 + np.flatnonzero(levels[1:] != levels[:-1])), len(logs) - 1])
    tops = np.maximum(np.maximum.reduceat(logs, cuts[:-1]), logs[cuts[1:]]) + MARGIN
    # Beside a peak of the grid the density may rise further, in the pieces on both sides of it.
    around = np.pad(logs, 1, constant_values=-np.inf)
    peaks = np.flatnonzero((logs > around[:-2]) & (logs >= around[2:]))
    sides = [np.searchsorted(cuts, peaks, side) - 1 for side in ("left", "right")]
    for k in np.unique(np.clip(sides, 0, len(tops) - 1)):
        tops[k] = outline.ceiling(lambda _, logs: logs, slice(cuts[k], cuts[k + 1] + 1))
    edges = np.array([outline.low, *outline.x[cuts[1:-1]], outline.high])
    log_areas = tops + np.log(np.diff(edges))
    outline.require_acceptance("forsythe", log_sum(log_areas) if tops.max() < np.inf else np.inf)
    return outline, Boxes(edges, tops, cumulative_shares(log_areas))


def run_is_odd(rng: vr.Batch, g: Floats) -> NDArray[np.bool_]:
    """Draw while g >= U1 >= U2 >= ..., and return whether that took an odd number of uniforms. Needs g <= 1."""
    odd, going, last = np.ones(len(rng), bool), np.arange(len(rng)), g
    while going.size:
        u = rng[going].uniform()
        going, last = going[last >= u], u[last >= u]
        odd[going] = ~odd[going]
    return odd


def survives(rng: vr.Batch, g: Floats) -> NDArray[np.bool_]:
    """Return events of probability exp(-g), from a run for each unit of g or part of one."""
    alive = g < np.inf
    while (going := np.flatnonzero(alive & (g > 0))).size:
        alive[going], g = run_is_odd(rng[going], np.minimum(g[going], 1)), g - 1
    return alive


@vr.array_method("custom", "forsythe", setup=boxes_setup, rules=[CONTINUOUS], citation="Forsythe 1972")
def forsythe(rng: vr.Batch, outline: Outline, boxes: Boxes) -> Floats:
    """A uniform point of a piece, accepted if a falling run of uniforms that starts from g(x) has odd length.

    The set-up covers the density with boxes, across each of which it changes by a factor of about e at most. A uniform
    point x of a box must be accepted with probability `exp(-g)`, where g is how far the log density lies below the
    box's top. Uniforms are drawn for as long as `g >= U1 >= U2 >= ...`, and their number is odd with just that
    probability.
    """
    x, waiting = np.empty(len(rng)), np.arange(len(rng))
    while waiting.size:
        piece, through = pick_piece(rng[waiting].uniform(), boxes.cumulative)
        x[waiting] = boxes.edges[piece] + through * (boxes.edges[piece + 1] - boxes.edges[piece])
        g = depth_below(outline.target, outline.inside(x[waiting]), boxes.tops[piece])
        waiting = waiting[~survives(rng[waiting], g)]
    return x


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [forsythe]

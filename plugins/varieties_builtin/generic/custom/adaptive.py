"""Adaptive rejection for a log-concave density (Gilks and Wild 1992), in the form without derivatives (Gilks 1992).

The chords between some points of the log density lie below it, and make a squeeze. Extended beyond their ends they
lie above it, and make the hull. A candidate that the squeeze can't accept becomes a new point, so both tighten.

A value must not depend on the values before it. So the set-up adapts to a fixed run of candidates, and every value
is then drawn under the hull that they leave.
"""

from typing import NamedTuple

import numpy as np

import varieties as vr
from varieties_builtin.generic.custom.calls import Floats
from varieties_builtin.generic.custom.outlines import (
    CONTINUOUS,
    Outline,
    cumulative_shares,
    depth_below,
    outline_of,
    pick_piece,
)
from varieties_builtin.generic.custom.rejection import ROUNDING
from varieties_builtin.generic.custom.surveys import log_masses
from varieties_builtin.generic.custom.targets import Target, TargetRule

PILOT = 2000
"""So many candidates leave about 40 points, and a hull that accepts over 99%."""


class Hull(NamedTuple):
    """Points x with their log densities, and the hull's pieces: one that leads left from each point, and one right.

    Attributes:
        x: The points, ascending.
        logs: The log density at each.
        peaks: For each piece, the end at which it is highest.
        spans: From there to its other end, with a sign.
        tops: The hull at its peak.
        drops: By how much it falls over its span.
        cumulative: The pieces' cumulative shares of the area.
    """

    x: Floats
    logs: Floats
    peaks: Floats
    spans: Floats
    tops: Floats
    drops: Floats
    cumulative: Floats

    def candidates(self, u: Floats) -> tuple[Floats, Floats]:
        """Return draws from the hull by inversion within a piece, and the hull at each."""
        piece, through = pick_piece(u, self.cumulative)
        fall = -np.log1p(through * np.expm1(-self.drops[piece]))
        return self.peaks[piece] + self.spans[piece] * (fall / self.drops[piece]), self.tops[piece] - fall

    def squeeze(self, y: Floats) -> Floats:
        return np.interp(y, self.x, self.logs, left=-np.inf, right=-np.inf)


def hull_of(x: Floats, logs: Floats, low: float, high: float) -> Hull:
    chords = np.diff(logs) / np.diff(x)
    # Between two points the hull is the lower of the two neighbouring chords. The outer gaps have only one.
    crossing = np.clip(np.nan_to_num((chords[1:-1] - chords[2:]) / (chords[:-2] - chords[2:])), 0, 1)
    edges = np.concatenate([[low], x[:1], x[1:-2] + crossing * np.diff(x)[1:-1], x[-1:], [high]])
    reaches = np.concatenate([edges[:-1] - x, edges[1:] - x])
    rises = reaches * np.concatenate([chords, [0.0, 0.0], chords])
    starts, upward = np.tile(x, 2), rises > 0
    tops, drops = np.tile(logs, 2) + np.maximum(rises, 0), np.maximum(abs(rises), 1e-100)
    shares = cumulative_shares(tops + np.log(abs(reaches) * (-np.expm1(-drops) / drops)))
    return Hull(x, logs, starts + upward * reaches, np.where(upward, -reaches, reaches), tops, drops, shares)


def adapted_hull(target: Target) -> tuple[Outline, Hull]:
    outline = outline_of(target)
    masses = cumulative_shares(log_masses(outline.x, outline.logs))[1:]
    x = np.interp([0.1, 0.5, 0.9], masses, outline.x)
    hull = hull_of(x, target.log_density(x), outline.low, outline.high)
    u, v = (np.arange(1.0, PILOT + 1) * np.sqrt(k) % 1 for k in (2, 3))  # evenly spread, and from no stream
    while len(u):
        y, heights = hull.candidates(u)
        k = int(np.append(np.log(v) + heights > hull.squeeze(y), True).argmax())
        new = outline.inside(y[k : k + 1])
        if np.isfinite(found := target.log_density(new)).any() and new not in hull.x:
            at = np.searchsorted(hull.x, new)
            hull = hull_of(np.insert(hull.x, at, new), np.insert(hull.logs, at, found), outline.low, outline.high)
        u, v = u[k + 1 :], v[k + 1 :]
    return outline, hull


def is_log_concave(target: Target) -> bool:
    """Return whether the log density is nowhere below a chord of the survey's grid."""
    if target.density_name not in ("pdf", "logpdf"):
        return False
    try:
        bulk = target.survey.bulk()
    except vr.ParameterError:
        return True  # the fault is then the density's, and the set-up reports it
    x, logs = target.survey.x[bulk], target.survey.logs[bulk]
    for step in (1, 8, 64):  # a gentle bend shows only over a long chord
        before, here, after = slice(None, -2 * step), slice(step, -step), slice(2 * step, None)
        share = (x[here] - x[before]) / (x[after] - x[before])
        if (logs[here] < (1 - share) * logs[before] + share * logs[after] - ROUNDING).any():
            return False
    return True


@vr.array_method(
    "custom",
    "adaptive-rejection",
    setup=adapted_hull,
    rules=[CONTINUOUS, TargetRule(is_log_concave, "a density whose logarithm is concave")],
    citation="Gilks and Wild 1992; Gilks 1992",
)
def adaptive_rejection(rng: vr.Batch, outline: Outline, hull: Hull) -> Floats:
    """Rejection under exponential pieces that adapt to a log-concave density, which it seldom has to evaluate.

    Chords between points of a concave log density lie below it, and their extensions lie above it. The extensions make
    an envelope of exponential pieces, and the chords make a squeeze. Each candidate that the squeeze can't accept
    becomes a new point, so both tighten. Here the set-up does all the adapting, on a fixed run of 2,000 candidates, so
    that no value depends on those before it.
    """
    x, waiting = np.empty(len(rng)), np.arange(len(rng))
    while waiting.size:
        y, heights = hull.candidates(rng[waiting].uniform())
        x[waiting], e = y, rng[waiting].exponential()
        unsure = heights - e > hull.squeeze(y)
        depth = depth_below(outline.target, outline.inside(y[unsure]), heights[unsure])
        waiting = waiting[unsure][e[unsure] <= depth]
    return x


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [adaptive_rejection]

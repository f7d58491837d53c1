"""A rejection method's candidates as points under its envelope, with the density between the two verdicts."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from varieties import sampling
from varieties.laws import Law
from varieties.plots.bins import Bins, outside_note
from varieties.plots.figures import BLUE, INK, RED, note_below, tidy
from varieties.plots.rulers import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_POINTS = 3000

FEWEST_UNSIGNED = 30
"""So many rejected candidates of a symmetric method fall on one side by chance twice in a billion times."""


@dataclass(frozen=True)
class Attempts:
    """The candidates of some attempts, in the law's own units.

    Attributes:
        accepted: The verdict on each.
        known: Which attempts gave a candidate; by default all.
        envelope: The law of the candidates, where it is known.
        constant: What lifts the envelope's density above the law's.
    """

    values: NDArray[np.number]
    accepted: NDArray[np.bool_]
    known: NDArray[np.bool_] | slice = field(default_factory=lambda: slice(None))
    envelope: Law | None = None
    constant: float = 1.0


def draw_candidates(axes: Axes, law: Law, attempts: Attempts) -> None:
    """Draw each candidate at a uniform height: below the density if it was accepted, and else up to the envelope."""
    values, accepted = attempts.values[attempts.known], attempts.accepted[attempts.known]
    lost = 1 - len(values) / len(attempts.values)
    if not accepted.any():
        tidy(axes)
        axes.text(0.5, 0.5, "none accepted", ha="center", transform=axes.transAxes)
        return
    if attempts.envelope is None:
        values = _with_signs(law, values, accepted)
    bounds = attempts.envelope.support if attempts.envelope else None
    is_bounded = bounds is not None and max(-bounds.least, bounds.greatest) < 1e18
    bins = Bins.over(values if is_bounded else values[accepted], 50)
    counts, unit = bins.counts(values), accepted.sum() * np.diff(bins.edges)
    good, every = bins.counts(values[accepted])[1:-1] / unit, counts[1:-1] / unit
    axes.stairs(good, bins.edges, fill=True, color=BLUE, alpha=0.12)
    axes.stairs(every, bins.edges, baseline=good, fill=True, color=RED, alpha=0.12)

    def curves(places: Floats) -> tuple[Floats, Floats]:
        density = _height(law, bins, places, good)
        if attempts.envelope is not None:
            return density, attempts.constant * _height(attempts.envelope, bins, places, every / attempts.constant)
        return density, density + _between(bins, every - good, places)

    grid = np.linspace(bins.edges[0], bins.edges[-1], 602)[1:-1]
    density, envelope = curves(grid)
    if law.has("logpdf"):
        axes.plot(grid, density, color=INK, linewidth=1.4, label="density", zorder=4)
    if not accepted.all():
        label = "envelope" if attempts.envelope else "envelope, estimated"
        axes.plot(grid, envelope, "--", color=INK, linewidth=1.1, label=label, zorder=4)

    places, verdicts = bins.ruler.place(values[:MOST_POINTS]), accepted[:MOST_POINTS]
    inside = (places > bins.edges[0]) & (places < bins.edges[-1])
    places, verdicts = places[inside], verdicts[inside]
    levels, shifts = sampling.sample("uniform", size=(2, len(places)), rng=0)
    floor, ceiling = curves(places)
    heights = np.where(verdicts, levels * floor, floor + levels * (ceiling - floor))
    places = places + 0.7 * (shifts - 0.5) * bins.whole
    for label, colour, mask in (("accepted", BLUE, verdicts), ("rejected", RED, ~verdicts)):
        axes.scatter(places[mask], heights[mask], 4, colour, alpha=0.7, linewidths=0, rasterized=True, label=label)

    scale = "probability" if bins.single else "density" if bins.ruler.kind == "linear" else "density on this scale"
    tidy(axes, ylabel=scale, ylim=(0, 1.15 * every.max()))  # a pole runs off the top
    notes = [f"{lost:.1%} of the attempts give no candidate" if lost else "", outside_note(counts)]
    note_below(axes, "\n".join(filter(None, notes)))
    bins.ruler.mark(axes.xaxis, "candidate" if law.labels is None else "index of the candidate", bins.whole)


def _with_signs(law: Law, values: NDArray[np.number], accepted: NDArray[np.bool_]) -> NDArray[np.number]:
    """Reflect every second rejected candidate, if the method folds a symmetric law and signs only what it accepts."""
    rejected = np.flatnonzero(~accepted)
    if law.discrete or len(rejected) < FEWEST_UNSIGNED or not (law.has("quantile") and law.has("logpdf")):
        return values
    centre = law.quantile(0.5)
    offsets = values[rejected] - centre
    if offsets.min() < 0 < offsets.max():
        return values
    if not np.allclose(law.logpdf(centre + offsets[:100]), law.logpdf(centre - offsets[:100])):
        return values
    signed = values.copy()
    signed[rejected[::2]] = centre - offsets[::2]
    return signed


def _height(law: Law, bins: Bins, places: Floats, observed: Floats) -> Floats:
    """Return a law's density at some places, or the observed one if the law has none to give."""
    if law.labels is not None or not law.has("logpdf"):
        return _between(bins, observed, places)
    if not law.discrete:
        return bins.density(law, places)
    masses = bins.probabilities(law)
    return _between(bins, observed if masses is None else masses / np.diff(bins.edges), places)


def _between(bins: Bins, heights: Floats, places: Floats) -> Floats:
    """Return the height of each place's cell, joined by lines unless the values are whole numbers."""
    if bins.whole:
        return heights[np.searchsorted(bins.edges, places) - 1]
    return np.interp(places, bins.centres, heights)

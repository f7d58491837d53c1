"""Pair plots of multivariate laws."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from varieties import sampling
from varieties.errors import ParameterError
from varieties.plots.bins import Bins
from varieties.plots.figures import BLUE, LITERAL, new_figure, tidy
from varieties.plots.samples import Sample, describe, entries_of, guide_to, samples_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from varieties.sampling.functions import LawLike

MOST_ENTRIES, MOST_POINTS = 6, 4000


def pairs(distribution: LawLike, **arguments: Any) -> Figure:
    """Plot the entries of a random vector or matrix against each other, two at a time. The first six are shown.

    Entries that never vary are left out, and so is the lower half of a symmetric matrix. The scatter plots show the
    first 4,000 values, with integers jittered so that they don't hide each other.

    Args:
        distribution: The name of a multivariate distribution, or a law.
        **arguments: The distribution's parameters, and the other arguments of [`overview`][varieties.plots.overview].

    Returns:
        A matplotlib figure, with a histogram for each entry and a scatter plot for each pair.

    Examples:
        >>> from varieties import plots
        >>> len(plots.pairs("dirichlet", alpha=[2, 3, 4], size=500, rng=1).axes)
        6
    """
    samples = samples_of(distribution, **arguments)
    if not samples[0].law.value_shape:
        raise ParameterError(
            f"{samples[0].law.distribution.name} is univariate, so it has no pairs. Ask for a histogram."
        )
    return pair_figure(samples)


def pair_figure(samples: list[Sample]) -> Figure:
    guide = guide_to(samples)
    entries, count = entries_of(guide, MOST_ENTRIES)
    bins = {name: Bins.over(guide.reshape(len(guide), -1)[:, column], 40) for name, column in entries.items()}
    title = describe(samples[0].law) + f": the first {len(entries)} of {count:,} entries" * (count > len(entries))
    side = max(1.7 * len(entries), 5.0)
    figure = new_figure(side * len(samples), side + 0.5, title)
    for part, sample in zip(figure.subfigures(1, len(samples), squeeze=False)[0], samples, strict=True):
        part.suptitle(sample.title, fontsize=10, **LITERAL)
        flat = sample.values.reshape(len(sample.values), -1)
        _triangle(part, {name: flat[:, column] for name, column in entries.items()}, bins)
    return figure


def _triangle(part: Any, columns: dict[str, NDArray[np.number]], bins: dict[str, Bins]) -> None:
    grid = part.add_gridspec(len(columns), len(columns))
    places = {name: _spread(bins[name], values[:MOST_POINTS], k) for k, (name, values) in enumerate(columns.items())}
    for row, y in enumerate(columns):
        for column, x in enumerate(list(columns)[: row + 1]):
            axes = part.add_subplot(grid[row, column])
            tidy(axes, xlim=bins[x].edges[[0, -1]])
            if x == y:
                axes.stairs(bins[x].counts(columns[x])[1:-1], bins[x].edges, fill=True, color=BLUE, alpha=0.5)
                axes.set_yticks([])
                axes.spines["left"].set_visible(False)
            else:
                size = np.clip(8000 / len(places[x]), 3, 16)
                axes.scatter(places[x], places[y], size, BLUE, alpha=0.4, linewidths=0, rasterized=True)
                axes.set_ylim(bins[y].edges[[0, -1]])
                bins[y].ruler.mark(axes.yaxis, y, bins[y].whole)
            bins[x].ruler.mark(axes.xaxis, x, bins[x].whole)
            axes.tick_params(labelsize=7)
            axes.label_outer()


def _spread(bins: Bins, values: NDArray[np.number], seed: int) -> NDArray[np.float64]:
    """Return the places of values. Integers are jittered, or each crowd of them would look like one."""
    places = bins.ruler.place(values)
    return (
        places + sampling.sample("uniform", low=-0.35, high=0.35, size=len(places), rng=seed) if bins.whole else places
    )

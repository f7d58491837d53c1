"""Samples of a univariate law against the law itself."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from varieties.errors import ParameterError
from varieties.plots.bins import Bins, bins_for, is_named, named_shares, outside_note
from varieties.plots.figures import BLUE, INK, LITERAL, new_figure, note_below, printable, tidy
from varieties.plots.joint import pair_figure
from varieties.plots.rulers import Ruler, mark_decades, whole_view
from varieties.plots.samples import Sample, describe, guide_to, samples_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from varieties.sampling.functions import LawLike

Panel = Callable[[Sequence["Axes"], list[Sample]], None]
"""Draws each sample on its own axes."""

BAND = 0.99


def overview(
    distribution: LawLike,
    *,
    method: Any = None,
    size: float | None = None,
    rng: Any = None,
    truncate: Any = None,
    values: object = None,
    **parameters: object,
) -> Figure:
    """Plot a sample against its law in three ways: as a histogram, as a Q–Q plot, and in its tails.

    A panel is left out if the law lacks a function that it needs. A multivariate law gets
    [`pairs`][varieties.plots.pairs] instead.

    If the tails are heavy, the histogram shows the body and states the share that it leaves out. The other two panels
    reach the extreme values, on a log or asinh scale. A categorical law gets a bar for each label, and beyond 30 labels
    the rarest are pooled.

    Args:
        distribution: The name of a distribution, or a law.
        method: The name of a method, or a list of them to show side by side.
        size: The number of values to draw by each method. The default is 100,000.
        rng: A seed, a `Stream` or a `Source`.
        truncate: Bounds `(low, high)` that the values are restricted to.
        values: A sample of your own to show, in place of one that is drawn.
        **parameters: The distribution's parameters.

    Returns:
        A matplotlib figure.

    Raises:
        ParameterError: If a parameter is an array of several laws, or there are more than 12 methods or 1e8 numbers.

    Examples:
        >>> from varieties import plots
        >>> figure = plots.overview("gamma", shape=2.5, size=1000, rng=1)
        >>> [axes.get_ylabel() for axes in figure.axes]
        ['density', "sample's quantile", 'tail probability']
    """
    samples = samples_of(
        distribution, method=method, size=size, rng=rng, truncate=truncate, values=values, **parameters
    )
    first = samples[0]
    if first.law.value_shape:
        return pair_figure(samples)
    panels: list[Panel] = [_histograms]
    if _is_spread(samples):
        panels += [_quantiles, _tails] if first.law.has("quantile") else [_tails]
    return _figure(samples, panels)


def histogram(distribution: LawLike, **arguments: object) -> Figure:
    """Plot a sample's histogram against its law's density, or against its probabilities if it is discrete.

    Args:
        distribution: The name of a distribution, or a law.
        **arguments: The distribution's parameters, and the other arguments of [`overview`][varieties.plots.overview].

    Returns:
        A matplotlib figure, with a panel for each method.

    Examples:
        >>> from varieties import plots
        >>> figure = plots.histogram("poisson", mean=4, method="table", rng=1)
        >>> figure.get_suptitle()
        'poisson(mean=4): table, 100,000 values'
    """
    return _figure(_univariate(distribution, arguments), [_histograms])


def qq(distribution: LawLike, **arguments: object) -> Figure:
    """Plot a sample's quantiles against its law's. If the sample follows the law, they lie on a straight line.

    Args:
        distribution: The name of a distribution, or a law.
        **arguments: The distribution's parameters, and the other arguments of [`overview`][varieties.plots.overview].

    Returns:
        A matplotlib figure, with a panel for each method.

    Raises:
        ParameterError: If the law has no quantile function.

    Examples:
        >>> from varieties import plots
        >>> heavy = vr.sample("student-t", df=5, size=1000, rng=1)
        >>> plots.qq("normal", values=heavy).get_suptitle()
        'normal: given, 1,000 values'
    """
    samples = _univariate(distribution, arguments)
    if not samples[0].law.has("quantile"):
        name = samples[0].law.distribution.name
        raise ParameterError(f"{name} has no quantile function here, which a Q-Q plot needs. Ask for a histogram.")
    return _figure(samples, [_quantiles])


def tails(distribution: LawLike, **arguments: object) -> Figure:
    """Plot both tails of a sample against its law's, on a log scale.

    The height at x is the smaller of P(X <= x) and P(X >= x). At each x, 99% of correct samples lie in the band.

    Args:
        distribution: The name of a distribution, or a law.
        **arguments: The distribution's parameters, and the other arguments of [`overview`][varieties.plots.overview].

    Returns:
        A matplotlib figure, with a panel for each method.

    Examples:
        >>> from varieties import plots
        >>> plots.tails("cauchy", method="disc", size=1000, rng=1).get_suptitle()
        'cauchy: disc, 1,000 values'
    """
    samples = _univariate(distribution, arguments)
    if samples[0].values.dtype.kind not in "fiu":
        name = samples[0].law.distribution.name
        raise ParameterError(f"{name}: labels have no order, and so no tails. Ask for a histogram.")
    return _figure(samples, [_tails])


def _is_spread(samples: list[Sample]) -> bool:
    if is_named(samples[0]):
        return False
    values = guide_to(samples)
    return bool(values.min() < values.max())


def _univariate(distribution: LawLike, arguments: dict[str, Any]) -> list[Sample]:
    samples = samples_of(distribution, **arguments)
    if samples[0].law.value_shape:
        raise ParameterError(f"{samples[0].law.distribution.name} is multivariate. Ask for its pairs.")
    return samples


def _figure(samples: list[Sample], panels: list[Panel]) -> Figure:
    """Lay one sample's panels in a row, and give several samples a column each."""
    title = describe(samples[0].law)
    height = max(3.4, 1.2 + 0.2 * len(named_shares(samples[0])[0])) if is_named(samples[0]) else 3.4
    if len(samples) == 1:
        figure = new_figure(max(4.0 * len(panels), 6.4), height + 0.2, f"{title}: {samples[0].title}")
        grid = figure.subplots(1, len(panels), squeeze=False).T
    else:
        figure = new_figure(4.0 * len(samples), (height - 0.4) * len(panels) + 0.7, title)
        grid = figure.subplots(len(panels), len(samples), sharex="row", sharey="row", squeeze=False)
        for axes, sample in zip(grid[0], samples, strict=True):
            axes.set_title(sample.title, fontsize=10, **LITERAL)
    for panel, row in zip(panels, grid, strict=True):
        panel(row, samples)
        for axes in row[1:]:
            axes.set_ylabel("")
    return figure


def _histograms(row: Sequence[Axes], samples: list[Sample]) -> None:
    if is_named(samples[0]):
        for axes, sample in zip(row, samples, strict=True):
            _named_bars(axes, sample)
        return
    law, bins = samples[0].law, bins_for(samples, 60)
    widths, expected = np.diff(bins.edges), bins.probabilities(law)
    smooth = law.has("logpdf") and not law.discrete and not bins.single
    places = np.linspace(bins.edges[0], bins.edges[-1], 242)[1:-1]
    density = bins.density(law, places) if smooth else None
    top = 0.0 if expected is None else np.nanmax(expected / widths, initial=0)
    for axes, sample in zip(row, samples, strict=True):
        counts = bins.counts(sample.values)
        heights = counts[1:-1] / len(sample.values) / widths
        top = max(top, heights.max())
        if bins.single:
            axes.bar(bins.centres, heights, color=BLUE, alpha=0.5, label="sample")
        else:
            axes.stairs(heights, bins.edges, fill=True, color=BLUE, alpha=0.5, label="sample")
        if density is not None and density.any():  # a law of atoms has none between them
            axes.plot(places, density, color=INK, linewidth=1.2, label="law")
        elif expected is not None and bins.single:
            axes.plot(bins.centres, expected, "o", color=INK, markersize=3, label="law")
        elif expected is not None:
            axes.stairs(expected / widths, bins.edges, baseline=None, color=INK, label="law")
        _finish_histogram(axes, bins, outside_note(counts))
    row[0].set_ylim(0, 1.2 * top or 1)  # a pole of the density runs off the top
    row[0].legend(frameon=False, fontsize=8)


def _finish_histogram(axes: Axes, bins: Bins, note: str) -> None:
    density = "density" if bins.ruler.kind == "linear" else "density on this scale"
    tidy(axes, ylabel="probability" if bins.single else density)
    bins.ruler.mark(axes.xaxis, "value", bins.whole)
    note_below(axes, note)


def _named_bars(axes: Axes, sample: Sample) -> None:
    names, shares, expected = named_shares(sample)
    places = -np.arange(len(names))
    axes.barh(places, shares, color=BLUE, alpha=0.5, label="sample")
    if expected is not None:
        axes.plot(expected, places, "o", color=INK, markersize=4, label="law")
    axes.set_yticks(places, [printable(name, 24) for name in names], **LITERAL)
    axes.legend(frameon=False, fontsize=8)
    tidy(axes, xlabel="probability")


def _ranks(count: int) -> NDArray[np.intp]:
    """Return the indices of some order statistics: all of the most extreme, and evenly spread ones between."""
    outer = np.geomspace(1, (count + 1) / 2, 50).astype(np.intp) - 1
    return np.unique(np.r_[outer, count - 1 - outer, np.linspace(0, count - 1, 40).astype(np.intp)])


def _ruler_for(samples: list[Sample]) -> Ruler:
    extremes = [each for sample in samples for each in (sample.values.min(), sample.values.max())]
    return whole_view(np.r_[guide_to(samples), extremes])


def _quantiles(row: Sequence[Axes], samples: list[Sample]) -> None:
    count, ruler = len(samples[0].values), _ruler_for(samples)
    ranks = _ranks(count)
    expected = ruler.place(samples[0].law.quantile((ranks + 0.5) / count))
    shown = expected[np.isfinite(expected)]
    for axes, sample in zip(row, samples, strict=True):
        axes.plot(expected, ruler.place(np.sort(sample.values)[ranks]), ".", color=BLUE, markersize=5)
        axes.plot(shown, shown, color=INK, linewidth=0.8)
    for axes in row:
        tidy(axes)
        ruler.mark(axes.xaxis, "law's quantile", samples[0].values.dtype.kind == "i")
        ruler.mark(axes.yaxis, "sample's quantile", samples[0].values.dtype.kind == "i")


def _tails(row: Sequence[Axes], samples: list[Sample]) -> None:
    from scipy.stats import binom

    law, count, ruler = samples[0].law, len(samples[0].values), _ruler_for(samples)
    points = []
    for axes, sample in zip(row, samples, strict=True):
        ordered = np.sort(sample.values)
        x = np.unique(ordered[_ranks(count)])
        beyond = np.minimum(np.searchsorted(ordered, x, "right"), count - np.searchsorted(ordered, x, "left"))
        axes.plot(ruler.place(x), beyond / count, ".", color=BLUE, markersize=5, label="sample", zorder=3)
        points.append(x)
    x = np.unique(np.concatenate(points))
    exact_floats = x.dtype.kind == "f" or abs(x.astype(float)).max() < 2**53 or np.ptp(x.astype(float)) > 2**20
    if law.has("cdf") and law.has("sf") and exact_floats:
        before = np.nextafter(x, -np.inf) if x.dtype.kind == "f" else x - 1.0
        mass = np.clip(np.minimum(law.cdf(x), law.sf(before)), 0, 1)
        low, high = binom.interval(BAND, count, np.maximum(mass, 1e-30))
        for axes in row:
            axes.plot(ruler.place(x), mass, color=INK, linewidth=1, label="law")
            axes.fill_between(ruler.place(x), low / count, high / count, color="0.85", label=f"{BAND:.0%} band")
    for axes in row:
        tidy(axes, ylim=(0.3 / count, 1.5), yscale="log", ylabel="tail probability")
        mark_decades(axes.yaxis)
        ruler.mark(axes.xaxis, "value", x.dtype.kind == "i")
    row[0].legend(frameon=False, fontsize=8)

"""Which inputs of a simulation matter most."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from varieties.errors import ParameterError
from varieties.plots.figures import BLUE, INK, LITERAL, RED, new_figure, printable, tidy

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from varieties.montecarlo.summaries import ColumnSummary, Summary

MOST_BARS = 30


def tornado(
    results: Summary | ColumnSummary | ArrayLike, *, inputs: ArrayLike | Mapping[str, ArrayLike] | None = None
) -> Figure:
    """Plot which inputs of a simulation matter most, as a bar for each one's rank correlation with the result.

    Args:
        results: The result of each run. It may also be a summary of one column that was made with `inputs=`, or one
            column of a larger summary.
        inputs: The inputs of each run, by name. Leave them out if you give a summary.

    Returns:
        A matplotlib figure with the strongest input at the top. It shows at most 30.

    Raises:
        ParameterError: If there are no inputs, or several results.

    Examples:
        >>> from varieties import plots
        >>> price, cost = vr.sample("normal", sd=[3, 1], size=(1000, 2), rng=1).T
        >>> figure = plots.tornado(price - cost, inputs={"cost": cost, "price": price})
        >>> [label.get_text() for label in figure.axes[0].get_yticklabels()]
        ['price', 'cost']
    """
    from varieties.montecarlo.summaries import ColumnSummary, Summary, summary

    found = results if isinstance(results, Summary | ColumnSummary) else summary(results, inputs=inputs)
    if not found.correlations or (found is results and inputs is not None):
        raise ParameterError("tornado needs inputs, given once: as in tornado(summary(values, inputs={...})).")
    names, correlations = zip(*list(found.correlations.items())[:MOST_BARS], strict=True)
    figure = new_figure(7, 1.2 + 0.32 * len(names))
    axes = figure.subplots()
    bars = axes.barh(range(len(names)), correlations, color=[RED if each < 0 else BLUE for each in correlations])
    axes.bar_label(bars, [f"{each:z.2f}" for each in correlations], padding=3, fontsize=9)
    axes.set_yticks(range(len(names)), [printable(name, 40) for name in names], **LITERAL)
    axes.axvline(0, color=INK, linewidth=0.8)
    tidy(axes, xlim=(-1.15, 1.15), xticks=[-1, -0.5, 0, 0.5, 1], ylim=(len(names) - 0.4, -0.6))
    result = printable(next(iter(found)), 40) if isinstance(found, Summary) else "the result"
    axes.set_xlabel(f"Rank correlation with {result}", **LITERAL)
    return figure

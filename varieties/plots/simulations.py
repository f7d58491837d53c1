"""The convergence of estimates, and the paths of processes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from varieties.errors import ParameterError
from varieties.plots.figures import INK, LITERAL, new_figure, printable, tidy
from varieties.plots.rulers import mark_decades
from varieties.validation.reading import read_count, read_number

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from varieties.montecarlo import Estimate
    from varieties.processes.results import Runs

MOST_COORDINATES = 6


def convergence(estimates: Estimate | Mapping[str, Estimate], *, exact: float | None = None) -> Figure:
    """Plot how Monte Carlo estimates settle down as the number of runs grows.

    A quantile, a bootstrap or batch means has no history, and is shown as a single point.

    Args:
        estimates: An `Estimate`, or a dict of several by name.
        exact: The true value, to draw as a line.

    Returns:
        A matplotlib figure with two panels: each estimate with a band of 1.96 standard errors, and the standard errors
        themselves.

    Examples:
        >>> from varieties import montecarlo, plots
        >>> area = montecarlo.integrate(np.exp, (0, 1), size=10_000, rng=1)
        >>> figure = plots.convergence(area, exact=np.e - 1)
        >>> [axes.get_ylabel() for axes in figure.axes]
        ['estimate', 'standard error']
    """
    from varieties.montecarlo import Estimate

    named = estimates if isinstance(estimates, Mapping) else {"estimate": estimates}
    if not named or not all(isinstance(each, Estimate) for each in named.values()):
        raise ParameterError(f"convergence needs an Estimate, or a dict of them; got {printable(repr(estimates), 60)}.")
    figure = new_figure(10, 3.8 + 0.22 * len(named))
    values, errors = figure.subplots(1, 2, sharex=True)
    lines, labels = [], []
    for name, estimate in named.items():
        size, value, error = estimate.history
        error = np.where(np.isfinite(error), error, np.nan)  # a quantile of too few values is unbounded
        (line,) = values.plot(size, value, marker="o", markersize=4, markevery=[-1], linewidth=1.2)
        colour, reach = line.get_color(), 1.96 * error
        values.fill_between(size, value - reach, value + reach, color=colour, alpha=0.2, linewidth=0)
        values.vlines(size[-1], value[-1] - reach[-1], value[-1] + reach[-1], color=colour)
        errors.plot(size[error > 0], error[error > 0], ".-", color=colour, markersize=4, linewidth=1.2)
        lines.append(line)
        labels.append(f"{printable(name, 40)}: {repr(estimate).splitlines()[0]}")
    if exact is not None:
        lines.append(values.axhline(read_number("convergence", "exact", exact), color=INK, linestyle="--", linewidth=1))
        labels.append(f"exact: {float(exact):.10g}")
    tidy(values, xscale="log", xlabel="size", ylabel="estimate")
    any_error = any(np.size(each.get_ydata()) for each in errors.lines)
    tidy(errors, yscale="log" if any_error else "linear", xlabel="size", ylabel="standard error")
    for axis in (values.xaxis, errors.xaxis, errors.yaxis)[: 2 + any_error]:
        mark_decades(axis)
    legend = figure.legend(lines, [""] * len(lines), loc="outside lower center", frameon=False, fontsize=9)
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=label, **LITERAL)  # set afterwards, since a legend may drop a label that starts with _
    return figure


def paths(result: Runs, *, runs: int = 10) -> Figure:
    """Plot the first runs of a process, each as a step function.

    Args:
        result: What a function of `varieties.processes` returned.
        runs: The greatest number of runs to show.

    Returns:
        A matplotlib figure. If a state has several coordinates, each of the first six gets a panel.

    Examples:
        >>> from varieties import plots, processes
        >>> walks = processes.random_walk(steps=100, runs=50, rng=1)
        >>> plots.paths(walks).get_suptitle()
        '10 of 50 runs'
    """
    from varieties.processes.results import Runs

    if not isinstance(result, Runs):
        raise ParameterError(f"paths needs the result of a process, such as random_walk; got {type(result).__name__}.")
    shown = [result.path(run) for run in range(min(read_count("paths", "runs", runs, 1), len(result)))]
    shape = shown[0][1].shape[1:]
    indices = list(np.ndindex(shape))
    title = f"{len(shown):,} of {len(result):,} runs" if len(shown) < len(result) else ""
    if len(indices) > MOST_COORDINATES:
        title = ", ".join(filter(None, [title, f"{MOST_COORDINATES} of {len(indices):,} coordinates"]))
        del indices[MOST_COORDINATES:]
    figure = new_figure(8, max(4, 1.7 * len(indices)), title)
    column = figure.subplots(len(indices), sharex=True, squeeze=False)[:, 0]
    for axes, index in zip(column, indices, strict=True):
        for x, y in shown:
            axes.step(x, y[(slice(None), *index)], where="post", linewidth=1, alpha=0.8, marker="o" * (len(x) == 1))
        axes.set_ylabel(result.axes[1] + (str(list(index)) if index else ""), **LITERAL)
        for axis, coordinates in zip((axes.xaxis, axes.yaxis), shown[0], strict=True):
            axis.get_major_locator().set_params(integer=coordinates.dtype.kind in "iu")
        tidy(axes)
    column[-1].set_xlabel(result.axes[0], **LITERAL)
    return figure

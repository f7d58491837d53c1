"""A source's successive numbers as points, which show its lattice."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from varieties import sampling
from varieties.errors import ParameterError
from varieties.plots.figures import BLUE, new_figure
from varieties.plots.rulers import Floats
from varieties.plots.samples import read_size
from varieties.sources import Source

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from mpl_toolkits.mplot3d import Axes3D

NUMBERS, MOST_POINTS, IN_STRIP = 10**6, 6000, 1000
REACH = 24
"""The largest coefficient tried for a family of planes. Closer planes blur together on a page."""


def lattice(source: str | Source, *, size: float | None = None) -> Figure:
    """Plot a source's successive numbers as points, to show whether they lie on a lattice.

    If the triples lie in a few parallel planes, their cube is turned so that you see the planes edge-on. Such planes
    are found if the integer coefficients of their equation are at most 24.

    Args:
        source: A source or its name. The source moves on.
        size: How many numbers to take. The default is a million, and more make the magnified strip thinner.

    Returns:
        A matplotlib figure with three panels: the pairs, a thin strip of them magnified, and the triples.

    Examples:
        >>> from varieties import plots
        >>> print(plots.lattice("randu", size=10_000).axes[2].get_title())
        triples: 15 planes, edge-on
        9x − 6y + z is an integer
    """
    if not isinstance(source, str | Source):
        raise ParameterError(f"lattice needs a source or its name, such as 'randu'; got {source!r}.")
    count, name = read_size("lattice", size, NUMBERS, least=3), source if isinstance(source, str) else repr(source)
    figure = new_figure(13, 5.2, f"{name.strip('<>')}: {count:,} numbers")
    u = (sampling.source(source) if isinstance(source, str) else source).uniforms(count)
    width = min(IN_STRIP / count, 0.1)
    if len(np.unique(u[u <= width])) < 30:  # a short period leaves a thin strip empty
        width = 0.1
    for k, (title, right) in enumerate((("pairs", 1.0), (f"pairs with x < {width:.3g}", width))):
        firsts = np.flatnonzero(u[:-1] <= right)[:MOST_POINTS]
        axes = figure.add_subplot(1, 3, k + 1)
        _dots(axes, u[firsts], u[firsts + 1])
        axes.set(xlim=(0, right), ylim=(0, 1), xlabel="x = u(n)", ylabel="y = u(n + 1)", box_aspect=1)
        axes.set_title(title, fontsize=10)
    _draw_triples(figure.add_subplot(1, 3, 3, projection="3d", proj_type="ortho"), sliding_window_view(u, 3))
    return figure


def _dots(axes: Any, *coordinates: Floats, **style: Any) -> None:
    distinct = np.unique(np.column_stack(coordinates), axis=0)
    size = np.clip(6000 / max(len(distinct), 1), 1.5, 30)
    axes.scatter(*distinct.T, s=size, color=BLUE, linewidths=0, rasterized=True, **style)


def plane_normal(triples: Floats) -> tuple[int, ...] | None:
    """Return the shortest small integer vector whose product with every triple is the same modulo 1, if any is.

    It goes by the points and not by the recurrence, so it serves any kind of source.
    """
    if len(triples) < 30:  # so few may lie in planes by chance
        return None
    steps = np.arange(-REACH, REACH + 1)
    x, y, z = np.exp(2j * np.pi * triples[:500].T[:, None, :] * steps[:, None])
    coherence = np.abs((x[:, None] * y) @ z.T) / x.shape[1]
    found = [tuple(each) for each in (np.argwhere(coherence > 0.99) - REACH).tolist() if tuple(each) > (0, 0, 0)]
    return min(found, key=lambda vector: math.hypot(*vector), default=None)


def _draw_triples(axes: Axes3D, triples: Floats) -> None:
    _dots(axes, *triples[:MOST_POINTS].T, depthshade=False)
    ends = (0, 0.25, 0.5, 0.75, 1)
    axes.set(xlim=(0, 1), ylim=(0, 1), zlim=(0, 1), xticks=ends, yticks=ends[1:], zticks=ends)
    axes.set(xlabel="x", ylabel="y", zlabel="z")
    axes.tick_params(labelsize=7)
    axes.set_box_aspect((1, 1, 1), zoom=0.85)  # any other shape would tilt the planes
    if (normal := plane_normal(triples)) is None:
        axes.set_title("triples: no coarse planes found", fontsize=10)
        return
    a, b, c = normal
    # The line of sight must be at right angles to the normal.
    slope = min(0.3, math.hypot(a, b) / abs(c) / 2) if c else 0.3
    turn = math.acos(-c * slope / math.hypot(a, b)) if slope else 1.0
    axes.view_init(math.degrees(math.atan(slope)), math.degrees(math.atan2(b, a) - turn))
    levels = triples @ np.array(normal, float)
    count, offset = len(np.unique(np.round(levels - levels[0]))), levels[0] - round(levels[0])
    terms = (
        f"{'−' if s < 0 else '+'} {abs(s) if abs(s) > 1 else ''}{name}"
        for s, name in zip(normal, "xyz", strict=True)
        if s
    )
    equation = " ".join(terms)[2:] + (" is an integer" if abs(offset) < 1e-6 else f" ≈ {offset % 1:.3g} mod 1")
    axes.set_title(f"triples: {count} plane{'s' * (count > 1)}, edge-on\n{equation}", fontsize=10)

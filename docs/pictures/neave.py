"""Box–Muller pairs from Neave's generator and from a good one."""

import numpy as np

import varieties as vr
from varieties.plots.figures import BLUE, new_figure

figure = new_figure(7, 4)
for axes, name in zip(figure.subplots(1, 2, sharex=True, sharey=True), ("neave", "pcg64"), strict=True):
    x, y = vr.sample("normal", method="box-muller", size=(100_000, 2), rng=vr.source(name)).T
    axes.plot(x, y, ".", color=BLUE, markersize=1.5, markeredgewidth=0, rasterized=True)
    ticks = np.arange(-4, 5, 2)
    axes.set(title=name, aspect="equal", xlim=(-5, 5), ylim=(-5, 5), xticks=ticks, yticks=ticks, xlabel="first value")
figure.axes[0].set_ylabel("second value")

"""The exact zeros in NumPy's Dirichlet values, beside ours."""

import numpy as np

import varieties as vr
from varieties.plots.figures import BLUE, RED, new_figure, tidy

alpha, size = [0.01] * 3, 100_000
samples = {
    "NumPy": np.random.default_rng(1).dirichlet(alpha, size),
    "Varieties": vr.sample("dirichlet", alpha=alpha, size=size, rng=1),
}
figure = new_figure(7, 2.6)
axes = figure.subplots()
for offset, colour, (name, x) in zip((-0.2, 0.2), (RED, BLUE), samples.items(), strict=True):
    bars = axes.bar(np.arange(3) + offset, 100 * (x == 0).mean(axis=0), 0.4, color=colour, label=name)
    axes.bar_label(bars, fmt="%.2g%%")
axes.set_xticks(range(3), ["first entry", "second entry", "third entry"])
axes.set(ylabel="exact zeros (%)", title="dirichlet([0.01, 0.01, 0.01]): the entries should be alike")
axes.margins(y=0.15)
tidy(axes)
axes.legend(frameon=False)

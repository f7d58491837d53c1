"""Two draws from one seed, and two from one stream."""

import varieties as vr
from varieties.plots.figures import BLUE, new_figure, tidy

figure = new_figure(7, 3.2)
panels = figure.subplots(1, 2, sharex=True, sharey=True)
choices = {"rng=42 for both draws": 42, "one Stream(42) for both draws": vr.Stream(42)}
for axes, (title, rng) in zip(panels, choices.items(), strict=True):
    first, second = (vr.sample("gamma", shape=shape, size=1000, rng=rng) for shape in (2, 2.5))
    axes.scatter(first, second, s=6, color=BLUE, alpha=0.5, linewidths=0, rasterized=True)
    tidy(axes, title=title, xlabel="gamma, shape 2")
panels[0].set_ylabel("gamma, shape 2.5")

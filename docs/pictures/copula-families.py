"""Four copulas whose Kendall's tau is 0.5, with normal margins."""

import varieties as vr
from varieties.plots.figures import BLUE, new_figure, tidy

FAMILIES = {
    "gaussian-copula": {"kendall": 0.5},
    "t-copula": {"kendall": 0.5, "df": 2},
    "clayton": {"theta": 2},
    "gumbel-copula": {"theta": 2},
}

figure = new_figure(7.6, 2.3)
for axes, (name, parameters) in zip(figure.subplots(1, 4, sharey=True), FAMILIES.items(), strict=True):
    pairs = vr.sample(name, margins=["normal", "normal"], size=3000, rng=42, **parameters)
    axes.scatter(*pairs.T, s=3, color=BLUE, alpha=0.5, linewidths=0, rasterized=True)
    tidy(axes, title=name, xlim=(-4, 4), ylim=(-4, 4), xticks=(-3, 0, 3), yticks=(-3, 0, 3), aspect=1)

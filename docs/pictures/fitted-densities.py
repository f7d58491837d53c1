"""Three distributions fitted to one sample."""

import numpy as np

import varieties as vr
from varieties.plots.figures import BLUE, INK, RED, new_figure, tidy

data = vr.sample("gamma", shape=2, scale=300, size=500, rng=1)
x = np.linspace(0, 2500, 400)

figure = new_figure(7, 2.8)
axes = figure.subplots()
axes.hist(data, range(0, 2501, 100), density=True, color="0.85", label="data")
for name, color, style in [("gamma", BLUE, "-"), ("weibull", RED, "--"), ("lognormal", INK, ":")]:
    axes.plot(x, vr.fit(name, data).pdf(x), style, color=color, label=name)
axes.legend(frameon=False)
tidy(axes, xlabel="claim", ylabel="density", yticks=[])

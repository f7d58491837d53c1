"""Inversion, read off the graph of a CDF."""

import numpy as np

import varieties as vr
from varieties.plots.figures import BLUE, RED, new_figure, tidy

law = vr.law("gamma", shape=2.5)
uniforms = [0.1, 0.5, 0.95]
values = law.quantile(uniforms)
x = np.linspace(0, 8, 200)

figure = new_figure(6, 2.6)
axes = figure.subplots()
axes.plot(x, law.cdf(x), color=BLUE)
axes.text(7, 0.87, "CDF", color=BLUE)
for u, value in zip(uniforms, values, strict=True):
    axes.plot([0, value, value], [u, u, 0], color=RED, linewidth=1)
tidy(axes, xlabel="value", ylabel="uniform", xlim=(0, 8), ylim=(0, 1.02), xticks=values.round(2), yticks=uniforms)

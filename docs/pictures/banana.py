"""Metropolis draws from a curved density."""

import varieties as vr
from varieties import processes
from varieties.plots.figures import BLUE, RED, new_figure, tidy


def banana(x):
    return -(x[:, 0] ** 2) / 2 - (x[:, 1] - x[:, 0] ** 2) ** 2 / 2


start = vr.law("normal", sd=[2, 2])
draws = processes.metropolis(banana, initial=start, step=[1, 1.5], draws=4000, runs=16, rng=42).draws
figure = new_figure(7, 3.4)
axes = figure.subplots()
axes.plot(*draws.reshape(-1, 2).T, ".", color=BLUE, markersize=2, markeredgewidth=0, alpha=0.4, rasterized=True)
axes.plot(*draws[0, :100].T, ".-", color=RED, linewidth=1, label="100 steps of the first chain")
axes.set(xlabel="x[0]", ylabel="x[1]")
tidy(axes)
axes.legend(frameon=False, loc="upper center")

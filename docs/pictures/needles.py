"""Buffon's needles on ruled lines."""

import numpy as np
from matplotlib.collections import LineCollection

import varieties as vr
from varieties.plots.figures import BLUE, INK, RED, new_figure

x, y, angle = vr.sample("uniform", high=[12, 3, np.pi], size=(100, 3), rng=1).T
centres, reach = np.column_stack([x, y]), np.column_stack([np.cos(angle), np.sin(angle)]) / 2
needles = np.stack([centres - reach, centres + reach], axis=1)
crosses = np.floor(needles[:, 0, 1]) != np.floor(needles[:, 1, 1])

figure = new_figure(7, 2.5, f"{crosses.sum()} of 100 needles cross a line, so π is about {2 / crosses.mean():.2f}")
axes = figure.subplots()
axes.hlines(range(4), -0.5, 12.5, color=INK, linewidth=0.8)
axes.add_collection(LineCollection(needles, colors=np.where(crosses, RED, BLUE)))
axes.set(aspect="equal", ylim=(-0.5, 3.5))
axes.set_axis_off()

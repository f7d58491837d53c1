"""The gaps in yield between random splits of seven plots."""

import numpy as np

import varieties as vr
from varieties.plots.figures import BLUE, RED, new_figure, tidy

yields = np.array([4.1, 5.3, 4.8, 6.0, 6.4, 5.9, 6.8])
first, second = vr.groups(yields, [3, 4], size=2000, rng=7)

figure = new_figure(7, 2.4)
axes = figure.subplots()
axes.hist(second.mean(axis=1) - first.mean(axis=1), np.arange(-1.8, 1.81, 0.2), color=BLUE)
axes.axvline(yields[3:].mean() - yields[:3].mean(), color=RED, label="the real split")
axes.legend(frameon=False, loc="upper left")
tidy(axes, xlabel="gap between the groups' mean yields", ylabel="splits")

"""The means of bootstrap resamples."""

import numpy as np

import varieties as vr
from varieties.plots.figures import BLUE, RED, new_figure, tidy

delays = [3.2, 0.4, 11.0, 2.7, 0.9, 5.5]
means = vr.sample("empirical", data=delays, size=(2000, 6), rng=42).mean(axis=1)

figure = new_figure(7, 2.4)
axes = figure.subplots()
axes.hist(means, np.arange(0, 10.1, 0.5), color=BLUE)
axes.axvline(np.mean(delays), color=RED, label="mean of the data")
axes.legend(frameon=False)
tidy(axes, xlabel="mean of a resample", ylabel="resamples")

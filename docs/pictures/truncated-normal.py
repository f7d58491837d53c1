"""A truncated law's sample and density, above the whole law's density."""

import numpy as np

import varieties as vr
from varieties.plots.figures import BLUE, INK, new_figure, tidy

whole = vr.law("normal", mean=170, sd=8)
truncated = vr.law("normal", mean=170, sd=8, truncate=(160, 175))
x = np.linspace(142, 198, 1000)

figure = new_figure(7, 2.6)
axes = figure.subplots()
axes.hist(truncated.sample(size=50_000, rng=42), range(160, 176), density=True, color=BLUE, alpha=0.6, label="sample")
axes.plot(x, truncated.pdf(x), color=INK, label="truncated law")
axes.plot(x, whole.pdf(x), color=INK, linestyle=":", label="whole law")
axes.legend(frameon=False)
tidy(axes, xlabel="value", ylabel="density")

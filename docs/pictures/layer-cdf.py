"""The CDFs of a claim and of a reinsurance layer."""

import numpy as np

import varieties as vr
from varieties.plots.figures import BLUE, INK, new_figure, tidy

claim = vr.law("lognormal", mean=9, sigma=1.5)
layer = (claim - 1e4).clip(0, 5e4)
x = np.linspace(-3000, 80_000, 1000)

figure = new_figure(7, 2.6)
axes = figure.subplots()
axes.plot(x, claim.cdf(x), color=INK, linestyle=":", label="claim")
axes.plot(x, layer.cdf(x), color=BLUE, label="layer")
axes.legend(frameon=False, loc="lower right")
axes.xaxis.set_major_formatter("{x:,.0f}")
tidy(axes, xlabel="amount", ylabel="CDF")

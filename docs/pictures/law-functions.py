"""How a law's functions relate to its density."""

import numpy as np

import varieties as vr
from varieties.plots.figures import BLUE, INK, RED, new_figure, tidy

claims = vr.law("gamma", shape=2.5, scale=1000)
x = np.linspace(0, 10_000, 1001)

figure = new_figure(7, 2.6)
axes = figure.subplots()
axes.plot(x, claims.pdf(x), color=INK, label="pdf")
axes.fill_between(x, claims.pdf(x), where=x <= 1000, color=BLUE, label=f"cdf(1000) = {claims.cdf(1000):.4f}")
axes.fill_between(x, claims.pdf(x), where=x >= 5000, color=RED, label=f"sf(5000) = {claims.sf(5000):.4f}")
median = claims.quantile(0.5)
axes.vlines(median, 0, claims.pdf(median), color=INK, linestyle=":", label=f"quantile(0.5) = {median:.0f}")
axes.legend(frameon=False)
tidy(axes, xlabel="claim", ylabel="density", xlim=(0, 10_000), ylim=(0, None), yticks=[])

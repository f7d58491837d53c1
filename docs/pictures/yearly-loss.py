"""The tutorial's yearly losses."""

import numpy as np

import varieties as vr
from varieties.plots.figures import BLUE, RED, new_figure, tidy

claim = vr.law("lognormal", mean=8, sigma=0.8, truncate=(500, None))
losses = vr.sample("compound", count=vr.law("poisson", mean=12), severity=claim, size=100_000, rng=42)
rare = np.quantile(losses, 0.99)

figure = new_figure(7, 2.8)
axes = figure.subplots()
axes.hist(losses, np.arange(0, 150_001, 2500), color=BLUE)
axes.axvline(rare, color=RED)
axes.annotate(f" 1 year in 100\n exceeds {rare:,.0f}", (rare, 0.6), xycoords=("data", "axes fraction"), color=RED)
axes.xaxis.set_major_formatter("{x:,.0f}")
tidy(axes, xlabel="loss in one year", ylabel="years", xlim=(0, 150_000))

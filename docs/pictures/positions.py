"""The attempts that Cheng's method makes at each position of a stream."""

import numpy as np

import varieties as vr
from varieties.plots.figures import BLUE, RED, new_figure, tidy

sampler = vr.sampler("gamma", shape=2.5, method="cheng", rng=42)
values, totals = zip(*((sampler.draw(1)[0], sampler.counts.attempts) for _ in range(16)), strict=True)
attempts = np.diff(totals, prepend=0)
rejected = [(position, attempt) for position, count in enumerate(attempts) for attempt in range(1, count)]

figure = new_figure(7, 2.4)
axes = figure.subplots()
axes.scatter(range(16), attempts, s=70, color=BLUE, label="accepted, with its value")
axes.scatter(*zip(*rejected, strict=True), s=50, color=RED, marker="x", label="rejected")
for position, (value, count) in enumerate(zip(values, attempts, strict=True)):
    axes.annotate(f"{value:.2f}", (position, count), (0, 7), textcoords="offset points", ha="center", fontsize=8)
most = attempts.max()
tidy(axes, xlabel="position", ylabel="attempt", xticks=range(16), yticks=range(1, most + 1), ylim=(0.6, most + 0.6))
figure.legend(loc="outside upper center", ncols=2, frameon=False)

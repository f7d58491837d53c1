"""The attempts of Cheng's gamma method."""

from varieties import plots

figure = plots.rejection("gamma", shape=2.5, method="cheng", size=10_000, rng=1)
figure.set_size_inches(8, 4.2)

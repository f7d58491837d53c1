"""A gamma sample against its law."""

from varieties import plots

figure = plots.overview("gamma", shape=2.5, rng=1)
figure.set_size_inches(8.5, 2.9)

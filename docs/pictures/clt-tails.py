"""The tails of an exact and of an approximate method."""

from varieties import plots

figure = plots.tails("normal", method=["box-muller", "clt"], size=1_000_000, rng=1)
figure.set_size_inches(7.5, 3.4)

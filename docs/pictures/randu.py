"""RANDU's pairs and triples."""

from varieties import plots

figure = plots.lattice("randu", size=100_000)
figure.set_size_inches(10, 4.2)

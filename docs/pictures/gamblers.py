"""Six games of roulette."""

from varieties import plots, processes

figure = plots.paths(processes.random_walk(p=18 / 38, initial=10, barriers=(0, 20), runs=1000, rng=42), runs=6)
figure.set_size_inches(7.5, 3.2)

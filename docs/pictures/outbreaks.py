"""The final sizes of Reed-Frost epidemics, all simulated at once."""

import numpy as np

import varieties as vr
from varieties.plots.figures import BLUE, new_figure, tidy

rng = vr.default_rng(3)
susceptible, cases = np.full(2000, 999), np.ones(2000, int)
while cases.any():
    cases = rng.binomial(susceptible, 1 - (1 - 0.002) ** cases)
    susceptible -= cases

figure = new_figure(7, 2.4)
axes = figure.subplots()
axes.hist(1000 - susceptible, np.arange(0, 1001, 20), color=BLUE)
tidy(axes, xlabel="people infected, of 1,000", ylabel="outbreaks")

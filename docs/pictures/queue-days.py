"""Three days of a queue."""

import varieties as vr
from varieties import plots, processes

gaps, service = vr.law("exponential", rate=0.8), vr.law("gamma", shape=2, scale=0.5)
figure = plots.paths(processes.queue(gaps, service, customers=200, runs=500, rng=42), runs=3)
figure.set_size_inches(7.5, 3.2)

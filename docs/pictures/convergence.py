"""A project's mean duration, with and without variance reduction."""

import varieties as vr
from varieties import montecarlo, plots


def controlled(rng, size):
    plan = vr.sample("exponential", scale=10, size=size, rng=rng)
    parts = vr.sample("exponential", scale=5, size=(size, 3), rng=rng)
    return plan + parts.max(axis=1), plan, parts.sum(axis=1)


def project(rng, size):
    return controlled(rng, size)[0]


estimates = {
    "plain": montecarlo.estimate(project, size=100_000, rng=42),
    "antithetic": montecarlo.estimate(project, size=100_000, antithetic=True, rng=42),
    "controls": montecarlo.estimate(controlled, size=100_000, control_means=[10, 15], rng=42),
}
figure = plots.convergence(estimates, exact=10 + 5 * (1 + 1 / 2 + 1 / 3))
figure.set_size_inches(8, 4)

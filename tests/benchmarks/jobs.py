"""Whole jobs beside plain NumPy and SciPy, on one thread: warm, and from a new process with an empty cache.

Each job imports what it needs, so that a new process pays for its own imports alone. A warm run keeps its laws, and
so their tables. The jobs by hand work in batches, and call `scipy.special` where that is faster than `scipy.stats`.
"""

import importlib
import sys
from functools import cache, partial
from pathlib import Path

import numpy as np

YEARS_PER_BATCH = 50_000
DF, RHO = 4, 0.6
LINES = (
    {"mean": 30, "dispersion": 0.1, "mu": 8, "sigma": 1.5, "threshold": 5e4, "large": 0.03, "xi": 0.3, "scale": 4e4},
    {"mean": 2, "dispersion": 0.5, "mu": 10, "sigma": 1.0, "threshold": 1e5, "large": 0.1, "xi": 0.45, "scale": 8e4},
)
"""A negative binomial count. A claim is lognormal below the threshold, and generalized Pareto above it."""

PATHS, STEPS = 500_000, 252
SPOT, STRIKE, RATE, VOLATILITY = 100, 100, 0.05, 0.2
DRIFT, SD = (RATE - VOLATILITY**2 / 2) / STEPS, VOLATILITY / STEPS**0.5


@cache
def insurers_laws():
    import varieties as vr

    def spliced(mu, sigma, threshold, large, xi, scale, **_):
        body = vr.law("lognormal", mean=mu, sigma=sigma, truncate=(None, threshold))
        tail = vr.law("generalized-pareto", shape=xi, scale=scale, location=threshold)
        return vr.law("mixture", components=[body, tail], p=[1 - large, large], method="interpolation")

    margins = [vr.law("negative-binomial", mean=line["mean"], dispersion=line["dispersion"]) for line in LINES]
    return vr.law("t-copula", df=DF, rho=RHO, margins=margins, method="interpolation"), [spliced(**x) for x in LINES]


def insurer(years):
    """Return the yearly loss that is exceeded once in 200 years. A t copula joins the lines' numbers of claims."""
    import varieties as vr

    (copula, severities), draw = insurers_laws(), partial(vr.sample, rng=vr.Stream(1), threads=1)
    counts = draw(copula, size=years).T
    return np.quantile(
        sum(draw("compound", terms=n, severity=x) for n, x in zip(counts, severities, strict=True)), 0.995
    )


def insurer_by_hand(years):
    from scipy import special, stats

    def spliced(size, mu, sigma, threshold, large, xi, scale, **_):
        u, below = rng.random(size), special.ndtr((np.log(threshold) - mu) / sigma)
        claims = np.exp(mu + sigma * special.ndtri(u * (below / (1 - large))))
        tail = np.flatnonzero(u >= 1 - large)
        claims[tail] = threshold + scale / xi * (((1 - u[tail]) / large) ** -xi - 1)
        return claims

    rng, losses = np.random.default_rng(1), np.zeros(years)
    for batch in np.split(losses, years // YEARS_PER_BATCH):
        t = stats.multivariate_t(shape=[[1, RHO], [RHO, 1]], df=DF).rvs(len(batch), random_state=rng)
        for u, line in zip(stats.t.cdf(t, DF).T, LINES, strict=True):
            successes = 1 / line["dispersion"]
            counts = stats.nbinom.ppf(u, successes, successes / (successes + line["mean"])).astype(int)
            batch += np.bincount(np.repeat(np.arange(len(batch)), counts), spliced(counts.sum(), **line), len(batch))
    return np.quantile(losses, 0.995)


def step_by_step(normal, paths=10_000):
    """Return the average price over the year of each of some paths."""
    logs, total = np.zeros(paths), np.zeros(paths)
    for _ in range(STEPS):
        logs += normal(DRIFT, SD, paths)
        total += np.exp(logs)
    return SPOT * total / STEPS


def by_cumsum(normal, paths=250):
    logs = normal(DRIFT, SD, (paths, STEPS))
    return SPOT * np.exp(np.cumsum(logs, axis=1, out=logs), out=logs).mean(axis=1)


def asian_option(module, averages):
    """Return the price of a call on the year's average. Only the generator's module differs between the sides."""
    rng, payoffs, paths = importlib.import_module(module).default_rng(1), 0.0, 0
    while paths < PATHS:
        batch = averages(rng.normal)
        payoffs, paths = payoffs + np.maximum(batch - STRIKE, 0).sum(), paths + len(batch)
    return np.exp(-RATE) * payoffs / paths


JOBS = {
    **{f"Insurer, {n:,} years": (partial(insurer, n), partial(insurer_by_hand, n)) for n in (1_000_000, 300_000)},
    **{
        f"Asian option, {PATHS:,} paths, {words}": [
            partial(asian_option, x, form) for x in ("varieties", "numpy.random")
        ]
        for words, form in (("a step at a time", step_by_step), ("by `cumsum`", by_cumsum))
    },
}


def run():
    from scaling import process_seconds
    from timing import heading, line, race

    def new_process(label, side):
        code = f"import jobs; jobs.JOBS[{label!r}][{side}]()"
        return process_seconds(
            [sys.executable, "-c", f"import sys; sys.path[0] = {str(Path(__file__).parent)!r}; {code}"]
        )

    sides = ("Varieties", "NumPy", "× NumPy")
    heading("Whole jobs: seconds", "Job", *sides, *(f"New process: {each}" for each in sides), "Results")
    for label, (ours, theirs) in JOBS.items():
        warm = list(race({"ours": ours, "numpy": theirs}).values())
        cold = np.min([[new_process(label, side) for side in (0, 1)] for _ in range(3)], axis=0)
        line(label, *warm, warm[1] / warm[0], *cold, cold[1] / cold[0], f"{ours():.3g} and {theirs():.3g}")

"""The time of a million quantiles with scalar parameters."""

import time

import numpy as np
from scipy import stats
from timing import heading, line

import varieties as vr

LEVELS = np.random.default_rng(1).random(10**6)
DISCRETE = [
    ({"distribution": "poisson", "mean": 30}, stats.poisson(30)),
    ({"distribution": "poisson", "mean": 1e6}, stats.poisson(1e6)),
    ({"distribution": "binomial", "trials": 100, "p": 0.3}, stats.binom(100, 0.3)),
    ({"distribution": "binomial", "trials": 10**6, "p": 0.3}, stats.binom(10**6, 0.3)),
    ({"distribution": "negative-binomial", "successes": 3, "p": 0.3}, stats.nbinom(3, 0.3)),
    ({"distribution": "hypergeometric", "good": 700, "bad": 300, "draws": 200}, stats.hypergeom(1000, 700, 200)),
    ({"distribution": "beta-binomial", "trials": 20, "a": 2, "b": 3}, stats.betabinom(20, 2, 3)),
    ({"distribution": "logarithmic", "p": 0.6}, stats.logser(0.6)),
    ({"distribution": "zipf", "exponent": 2.5}, stats.zipf(2.5)),
    ({"distribution": "geometric", "p": 0.2}, stats.geom(0.2)),
    ({"distribution": "bernoulli", "p": 0.3}, stats.bernoulli(0.3)),
    ({"distribution": "integers", "high": 100}, stats.randint(0, 100)),
]
MIXTURES = {
    "two normals": [vr.law("normal", mean=-2), vr.law("normal", mean=3, sd=0.5)],
    "gamma and uniform, with a gap": [vr.law("gamma", shape=3), vr.law("uniform", low=-2, high=-1)],
    "an atom, a lognormal and a t": [vr.law("normal", sd=0), vr.law("lognormal"), vr.law("student-t", df=3)],
    "three Poissons": [vr.law("poisson", mean=mean) for mean in (0, 4, 30)],
}


def nanoseconds(quantile, levels):
    """Return the best of three CPU times per level."""
    times = []
    for _ in range(3):
        began = time.process_time()
        quantile(levels)
        times.append(time.process_time() - began)
    return 1e9 * min(times) / len(levels)


def run():
    heading("Quantiles: nanoseconds per level", "Law", "Varieties", "SciPy", "× SciPy")
    # Each call makes a new law, so that its tables are counted. SciPy gets as many levels as take 0.1 s.
    for table, theirs in DISCRETE:
        ours = nanoseconds(lambda p, table=table: vr.law(table).quantile(p), LEVELS)
        count = 50
        for _ in range(2):
            count = int(np.clip(1e8 / nanoseconds(theirs.ppf, LEVELS[:count]), 50, 10**6))
        peer = nanoseconds(theirs.ppf, LEVELS[:count])
        name, *parameters = table.values()
        line(f"{name}({', '.join(f'{each:g}' for each in parameters)})", ours, peer, peer / ours)
    for name, components in MIXTURES.items():
        ours = nanoseconds(lambda p, laws=components: vr.law("mixture", components=laws).quantile(p), LEVELS)
        line(f"mixture of {name}", ours, None, None)

"""Warm calls for one value and for a few."""

import numpy as np
from scipy import stats
from timing import heading, line, race

import varieties as vr

CALLS = {
    "uniform": (lambda rng, x, size: rng.uniform(0.0, x, size), {"distribution": "uniform", "high": 3.0}),
    "random": (lambda rng, x, size: rng.random(size), {"distribution": "uniform"}),
    "normal": (lambda rng, x, size: rng.normal(x, 2.0, size), {"distribution": "normal", "mean": 3.0}),
    "exponential": (lambda rng, x, size: rng.exponential(x, size), {"distribution": "exponential", "scale": 3.0}),
    "gamma": (lambda rng, x, size: rng.gamma(x, 1.0, size), {"distribution": "gamma", "shape": 3.0}),
    "poisson": (lambda rng, x, size: rng.poisson(x, size), {"distribution": "poisson", "mean": 3.0}),
}


def run():
    changing = np.random.default_rng(0).uniform(0.5, 20, 1000).tolist()
    columns = "scalar", "NumPy's", "next(sampler)", "1,000 values", "NumPy's", "vr.sample, scalar"
    heading("Nanoseconds a call, with a parameter that changes from 0.5 to 20", "Generator's method", *columns)
    for name, (call, law) in CALLS.items():
        sampler = vr.sampler(rng=1, **law)

        def sweep(rng, size, call=call):
            return lambda: [call(rng, x, size) for x in changing]

        best = race({
            "ours": sweep(vr.default_rng(1), None),
            "numpy": sweep(np.random.default_rng(1), None),
            "next": lambda sampler=sampler: [next(sampler) for _ in changing for _ in range(16)],
            "ours, array": sweep(vr.default_rng(1), 1000),
            "numpy, array": sweep(np.random.default_rng(1), 1000),
            "sample": lambda law=law: [vr.sample(rng=1, **law) for _ in changing],
        })  # fmt: skip
        best["next"] /= 16
        line(name, *(seconds * 1e6 for seconds in best.values()))

    rng = np.random.default_rng(1)
    means, lows = rng.normal(size=500), rng.uniform(-2, 2, 500)
    best = race({
        "ours": lambda: vr.sample("normal", mean=means, truncate=(lows, lows + 2), rng=1),
        "scipy": lambda: stats.truncnorm.rvs(lows - means, lows + 2 - means, means, random_state=rng),
        "arrays": lambda: vr.sample("normal", mean=means[:2], rng=1),
    }, repeat=50)  # fmt: skip
    print(f"\n500 truncated normals: {best['ours'] * 1e6:.0f} µs, {best['scipy'] / best['ours']:.1f}× SciPy's speed.")
    print(f"vr.sample with an array parameter: {best['arrays'] * 1e6:.1f} µs a call.")

"""Conditioning: three estimates of one mean."""

import numpy as np

import varieties as vr
from varieties.montecarlo import estimate

MEAN = 1


def crude(rng, size):
    w = vr.sample("poisson", mean=MEAN, size=size, rng=rng)
    x = vr.sample("beta", a=np.maximum(w, 1), b=w * w + 1, rng=rng)
    return np.where(w > 0, x, 0)


def conditioned(rng, size):
    """Average E[X | W], which needs no beta variate."""
    w = vr.sample("poisson", mean=MEAN, size=size, rng=rng)
    return w / (w * w + w + 1)


def remainder(rng, size):
    """E[1 / (W + 1)] is known, so simulate only the rest."""
    w = vr.sample("poisson", mean=MEAN, size=size, rng=rng)
    return -np.expm1(-MEAN) / MEAN - 1 / ((w + 1) * (w * w + w + 1))


stream, results = vr.Stream(1), {}
for model in (crude, conditioned, remainder):
    mean = results[model] = estimate(model, size=200_000, rng=stream)
    print(f"{model.__name__:12} {mean}")

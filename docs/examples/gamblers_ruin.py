"""Gambler's ruin at roulette."""

from varieties.montecarlo import estimate
from varieties.processes import random_walk


def evenings(rng, size):
    return random_walk(
        p=18 / 38, initial=10, barriers=(0, 20), runs=size, rng=rng
    )


def doubled(rng, size):
    return evenings(rng, size).final == 20


def spins(rng, size):
    return evenings(rng, size).duration


results = {}
for model in (doubled, spins):
    results[model] = estimate(model, size=40_000, rng=1)
    print(f"{model.__name__}: {results[model]}")

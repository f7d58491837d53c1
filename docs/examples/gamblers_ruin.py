"""Gambler's ruin: stake 1 on red, from a purse of 10, until it holds 20 or nothing."""

from varieties.montecarlo import estimate
from varieties.processes import random_walk


def evenings(rng, size):
    return random_walk(p=18 / 38, initial=10, barriers=(0, 20), runs=size, rng=rng)


results = {
    "chance of doubling": estimate(lambda rng, size: evenings(rng, size).final == 20, size=40_000, rng=1),
    "number of spins": estimate(lambda rng, size: evenings(rng, size).duration, size=40_000, rng=1),
}
for name, mean in results.items():
    print(f"{name}: {mean}")

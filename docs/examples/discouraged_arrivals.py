"""A queue whose length discourages arrivals."""

import varieties as vr
from varieties.montecarlo import estimate
from varieties.processes import birth_death

WARM_UP = 50


def shops(rng, size):
    return birth_death(lambda k: 2 / (k + 1), 1, until=1000, runs=size, rng=rng)


def idle_share(rng, size):
    return shops(rng, size).occupancy(after=WARM_UP)[:, 0]


def customers(rng, size):
    return shops(rng, size).mean(after=WARM_UP)


stream = vr.Stream(1)
idle = estimate(idle_share, size=200, rng=stream)
present = estimate(customers, size=200, rng=stream)
throughput = 1 - idle.value  # a busy server works at rate 1

print(f"share of the time idle: {idle}")
print(f"customers present: {present}")
print(f"stay, by Little's law: {present.value / throughput:.2f}")

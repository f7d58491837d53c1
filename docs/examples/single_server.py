"""A single server, with three ways to reduce the variance."""

import varieties as vr
from varieties.montecarlo import estimate
from varieties.processes import queue

RATE, CUSTOMERS = 0.6, 200


def days(rng, size):
    gaps, service = vr.law("exponential", rate=RATE), vr.law("exponential")
    return queue(gaps, service, customers=CUSTOMERS, runs=size, rng=rng)


def crude(rng, size):
    return days(rng, size).times_in_system.mean(axis=1)


def swapped(rng, size):
    """Rerun each day with its gaps and its services exchanged."""
    day = days(rng, size)
    twin = queue(day.services / RATE, day.gaps * RATE)
    return (day.times_in_system + twin.times_in_system).mean(axis=1) / 2


def controlled(rng, size):
    day = days(rng, size)
    return day.times_in_system.mean(axis=1), day.services.mean(axis=1)


# Each design simulates 20,000 days.
stream = vr.Stream(1)
results = {
    "crude": estimate(crude, size=20_000, rng=stream),
    "antithetic": estimate(crude, size=20_000, antithetic=True, rng=stream),
    "swapped": estimate(swapped, size=10_000, rng=stream),
    "control": estimate(controlled, size=20_000, control_means=1, rng=stream),
}
plain, gains = results["crude"].standard_error, {}
for name, mean in results.items():
    gain = gains[name] = (plain / mean.standard_error) ** 2
    print(f"{name:11} {mean.value:.3f}  gain {gain:.2f}")

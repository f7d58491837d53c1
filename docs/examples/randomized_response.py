"""Randomized response: three ways to ask a sensitive question."""

import numpy as np

import varieties as vr
from varieties.montecarlo import estimate

TRUTH = 0.2


def coin(p, rng, size):
    return vr.sample("bernoulli", p=p, size=size, rng=rng)


def innocent_question(rng, size):
    """Three in ten answer another question, to which half say yes."""
    diverted, other = coin(0.3, rng, size), coin(0.5, rng, size)
    yes = np.where(diverted, other, coin(TRUTH, rng, size))
    return (yes - 0.3 * 0.5) / 0.7


def negation(rng, size):
    """Seven in ten answer the question, and the others its negation."""
    yes = coin(0.7, rng, size) == coin(TRUTH, rng, size)
    return (yes - 0.3) / 0.4


def forced_response(rng, size):
    """A die tells one in six to say no and one in six to say yes."""
    die = vr.sample("integers", low=1, high=7, size=size, rng=rng)
    yes = np.select([die == 1, die == 6], [0, 1], coin(TRUTH, rng, size))
    return (yes - 1 / 6) / (4 / 6)


stream, results = vr.Stream(1), {}
for design in (innocent_question, negation, forced_response):
    results[design] = estimate(design, size=100_000, rng=stream)
    print(f"{design.__name__:18} {results[design]}")

"""Rencontre: does a shuffle leave some card in its own place?"""

import numpy as np

import varieties as vr
from varieties.montecarlo import estimate


def match(cards):
    def model(rng, size):
        decks = vr.permutation(cards, size=size, rng=rng)
        return (decks == np.arange(cards)).any(axis=1)

    return model


stream, results = vr.Stream(1), {}
for cards in (4, 52):
    results[cards] = estimate(match(cards), size=100_000, rng=stream)
    print(f"{cards} cards: {results[cards]}")

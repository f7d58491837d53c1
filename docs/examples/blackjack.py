"""Blackjack: the loss of a player who mimics the dealer."""

import numpy as np

import varieties as vr
from varieties.montecarlo import estimate

DECK = np.minimum(np.arange(1, 14), 10).repeat(4).astype(np.int8)


def play(cards, first, playing):
    """Draw to 17 from card `first` on. Return the totals and cards taken."""
    hard, total, taken = np.zeros((3, len(cards)), int)
    has_ace, drawing = np.zeros(len(cards), bool), np.flatnonzero(playing)
    while len(drawing):
        card = cards[drawing, first[drawing] + taken[drawing]]
        taken[drawing] += 1
        hard[drawing] += card
        has_ace[drawing] |= card == 1
        soft = has_ace[drawing] & (hard[drawing] <= 11)
        total[drawing] = hard[drawing] + 10 * soft
        drawing = drawing[total[drawing] < 17]
    return total, taken


def loss(cards):
    top, everyone = np.zeros(len(cards), int), np.ones(len(cards), bool)
    player, used = play(cards, top, everyone)
    dealer, more = play(cards, used, player <= 21)
    # A natural is 21 in two cards.
    natural = (player == 21) & (used == 2)
    dealers = (dealer == 21) & (more == 2)
    cases = [player > 21, natural & dealers, natural, dealers, dealer > 21]
    return np.select(cases, [1, 0, -1.5, 1, -1], np.sign(dealer - player))


def hands(rng, size):
    # The two hands can take 16 cards.
    return loss(vr.subset(DECK, 16, size=size, rng=rng))


result = estimate(hands, half_width=0.001, rng=1)
print(result)

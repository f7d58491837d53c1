import numpy as np
import pytest

import varieties as vr
from varieties.processes import markov_chain

ROWS = [[0.5, 0.4, 0.1], [0.3, 0.4, 0.3], [0.2, 0.3, 0.5]]
STATIONARY = np.array([21, 23, 18]) / 62


def test_two_steps(averages):
    averages(markov_chain(ROWS, steps=2, runs=30_000, rng=1).states[:, 2:] == [0, 1, 2], [0.39, 0.39, 0.22])


def test_the_stationary_law(averages):
    averages(markov_chain(ROWS, steps=200, burn_in=30, runs=500, rng=2).occupancy(), STATIONARY)
    started = markov_chain(ROWS, steps=1, initial=vr.law("categorical", p=STATIONARY), runs=30_000, rng=2)
    averages(started.occupancy(), STATIONARY)


def test_a_burn_in_drops_the_first_states():
    assert np.array_equal(
        markov_chain(ROWS, steps=9, burn_in=5, rng=3).states, markov_chain(ROWS, steps=14, rng=3).states[5:]
    )


def test_extreme_uniforms_never_give_an_impossible_state():
    rows = np.tile(np.array([0, *[0.1] * 10, 0], np.float32), (12, 1))
    assert markov_chain(rows, steps=2, rng=vr.source("replay", [2.0**-53, 1 - 2.0**-53])).states.tolist() == [0, 1, 10]


@pytest.mark.parametrize(
    ("rows", "initial", "message"),
    [
        ([[1, 0], [0.5, 0.4]], 0, "row 1 of transitions must be probabilities that sum to 1, .* sum 0.9"),
        ([[1, 0], [0, 0]], 0, "row 1"),
        ([[1.5, -0.5], [0, 1]], 0, "0 <= transitions <= 1"),
        ([[np.nan, 1], [0, 1]], 0, "got nan"),
        ([[0.5, 0.5]], 0, "square"),
        (ROWS, 3, "initial <= 2"),
    ],
)
def test_bad_input(rows, initial, message):
    with pytest.raises(vr.ParameterError, match=message):
        markov_chain(rows, steps=5, initial=initial)


def test_tosses_until_two_heads(averages):
    tosses = markov_chain([[0.5, 0.5, 0], [0.5, 0, 0.5], [0, 0, 1]], steps=100, runs=10_000, rng=4).states
    assert (tosses[:, -1] == 2).all()
    averages((tosses < 2).sum(axis=1), 6, 22)
    averages((tosses < 2).sum(axis=1)[:, None] == [2, 3, 4, 5, 6], [1 / 4, 1 / 8, 2 / 16, 3 / 32, 5 / 64])

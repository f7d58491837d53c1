import numpy as np
import pytest

import varieties as vr
from varieties.processes import random_walk


@pytest.mark.parametrize(
    ("p", "goal", "initial", "win", "duration", "variance"),
    [
        (0.5, 10, 3, 0.3, 21, 392),
        (0.4, 10, 5, 0.116364, 19.18182, 203.306),
        (18 / 38, 20, 10, 0.258533, 91.7573, 5352.03),
    ],
)
def test_gamblers_ruin(averages, p, goal, initial, win, duration, variance):
    games = random_walk(p=p, initial=initial, barriers=(0, goal), runs=20_000, rng=1)
    assert set(games.final) == {0, goal} and games.absorbed.all()
    averages(games.final == goal, win)
    averages(games.duration, duration, variance)


def test_free_walks(averages):
    walks = random_walk(vr.law("normal", mean=0.5, sd=2), steps=40, initial=1, runs=10_000, rng=2)
    assert walks.positions.shape == (10_000, 41) and not walks.absorbed.any()
    averages(walks.final, 21, 160)


def test_a_walk_ends_beyond_its_barrier_and_stays():
    walks = random_walk(1.5, initial=[0, 3, 4], barriers=(None, 4), steps=2, runs=3)
    assert walks.positions.tolist() == [[0, 1.5, 3], [3, 4.5, 4.5], [4, 4, 4]]
    assert (walks.duration.tolist(), walks.absorbed.tolist()) == ([2, 1, 0], [False, True, True])


def test_a_better_chance_never_falls_behind():
    worse, better = (random_walk(p=p, steps=100, runs=50, rng=3).positions for p in (0.4, 0.5))
    assert np.all(worse <= better) and worse.dtype == np.int64


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({}, "never end"),
        ({"barriers": (5, -5)}, "low < high"),
        ({"barriers": 5}, "a pair"),
        ({"barriers": (1, 5)}, "1 <= initial <= 5, got 0"),
        ({"steps": 5, "p": 2}, "p <= 1"),
        ({"steps": 5, "p": 0.5, "step": "normal"}, "either step"),
        ({"steps": 50, "step": 2**60}, "may not fit in int64"),
        ({"steps": 1e14}, "memory"),
    ],
)
def test_bad_input(keywords, message):
    with pytest.raises(vr.ParameterError, match=message):
        random_walk(**keywords)

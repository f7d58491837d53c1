import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import varieties as vr
from varieties.processes import birth_death


def test_states_are_weighted_by_their_holding_times(averages):
    queue = birth_death(2, 3, until=1000, runs=200, rng=1)
    shares = queue.occupancy(after=100)
    averages(shares[:, :4], (2 / 3) ** np.arange(4) / 3)
    averages(queue.mean(after=100), 2)
    averages(shares @ (np.arange(shares.shape[1]) - 2) ** 2, 6)
    averages(queue.states[:, 500:3000].mean(axis=1), 2.5)  # the average over events is another thing


def test_linear_growth_and_extinction(averages):
    colony = birth_death(lambda k: 2 * k, lambda k: k, until=2, initial=1, runs=10_000, rng=2)
    averages(colony.final, math.exp(2))
    averages(colony.at(1), math.e, 3 * math.e * (math.e - 1))
    averages(colony.final == 0, math.expm1(2) / (2 * math.exp(2) - 1))


def test_pure_death_from_far_up(averages):
    averages(
        birth_death(0, lambda k: k, until=1, initial=200, runs=1000, rng=3).final, *stats.binom.stats(200, 1 / math.e)
    )
    large = birth_death(0, 1, until=50, initial=10**12, max_population=10**12, rng=3)
    assert 10**12 - 100 < large.final < 10**12


def test_rates_matter_only_in_the_states_that_are_reached():
    listed = birth_death([3, 2, 1, 0], [9, 1, 1, 1], until=100, rng=4)
    assert set(listed.states) == {0, 1, 2, 3}
    assert np.array_equal(
        listed.times, birth_death(lambda k: 3 - k, lambda k: 1 if k < 4 else 1 / 0, until=100, rng=4).times
    )


def test_time_averages_by_arithmetic():
    path = birth_death([1, 1, 0], 0, until=10, rng=vr.source("replay", [math.exp(-2)] * 32))
    assert path.times == approx([0, 2, 4])
    assert (path.mean(), path.mean(after=3), path.at(0), path.at(3), path.final) == approx((1.4, 13 / 7, 0, 1, 2))
    assert path.occupancy(after=1) == approx([1 / 9, 2 / 9, 6 / 9])
    with pytest.raises(vr.ParameterError, match="after < 10"):
        path.mean(after=10)
    with pytest.raises(vr.ParameterError, match="time <= 10"):
        path.at(11)


def test_an_explosion():
    with pytest.raises(vr.SamplingError, match="passed max_population = 10,000 by time"):
        birth_death(lambda k: k * k, 0, until=100, initial=1, max_population=10_000, rng=5)


@pytest.mark.parametrize(
    ("birth", "message"),
    [
        (lambda k: math.nan if k == 30 else 1, "got nan in state 30"),
        (lambda k: 2.5 - k, "got -0.5 in state 3"),
        (lambda k: None, "got None in state 0"),
        ([1, 1], "reached state 2"),
        (-1, "birth >= 0"),
    ],
)
def test_bad_rates(birth, message):
    with pytest.raises(vr.ParameterError, match=message):
        birth_death(birth, 0, until=1000, rng=6)


def test_the_error_of_a_rate_function_is_not_hidden():
    with pytest.raises(ZeroDivisionError):
        birth_death(lambda k: 1 / k, 1, until=5)

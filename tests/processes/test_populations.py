import numpy as np
import pytest

import varieties as vr
from varieties.processes import branching


def test_extinction_and_growth(averages):
    families = branching([0.25, 0.25, 0.5], generations=5, runs=50_000, rng=1)
    averages(families.sizes[:, 1:4] == 0, [0.25, 0.34375, 0.395020])
    averages(families.sizes[:, 5], 3.051758, 13.77523)
    averages(branching([0.25, 0.25, 0.5], generations=25, runs=4000, rng=1).extinct, 0.5)


def test_a_critical_process(averages):
    averages(branching(vr.law("poisson", mean=1), generations=6, initial=3, runs=20_000, rng=2).sizes[:, 6], 3, 18)


def test_quantiles_couple_two_families():
    fewer, more = (
        branching(law, generations=5, runs=200, by_quantile=True, rng=3).sizes
        for law in (vr.law("binomial", trials=2, p=0.5), vr.law("categorical", p=[0.2, 0.5, 0.3], outcomes=[0, 1, 3]))
    )
    assert np.all(fewer <= more) and fewer[:, -1].any()


def test_doubling():
    assert branching([0, 0, 1], generations=20).sizes.tolist() == [2**k for k in range(21)]


def test_an_explosion_is_found_in_the_first_runs():
    with pytest.raises(vr.SamplingError, match="generation 13 of a run has 1,594,323 individuals"):
        branching([0, 0, 0, 1], generations=100, runs=10_000, max_population=1e6)


@pytest.mark.parametrize(
    ("offspring", "message"),
    [([0.5, 0.4], "sum to 1"), ([1.5, -0.5], "probabilities"), (2, "a law or a list"), ("exponential", "integer")],
)
def test_bad_input(offspring, message):
    with pytest.raises(vr.ParameterError, match=message):
        branching(offspring, generations=3)

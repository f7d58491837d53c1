"""The shortcuts for long arrays find every number that is out of range."""

import math

import numpy as np
import pytest

import varieties as vr

SIZE = 10_000


@pytest.mark.parametrize(
    "interval",
    [vr.Interval(0, 5), vr.Interval(0, None), vr.Interval(0, 5, open=True), vr.Interval(0, None, integer=True)],
)
@pytest.mark.parametrize("odd", [0, -1, 5, 6, -(2**63), -0.0, 0.5, -5e-324, 5.5, math.inf, math.nan, -math.nan])
def test_a_long_array_is_judged_as_its_numbers_are(interval, odd):
    array = np.full(SIZE, 2, type(odd))
    array[77] = odd
    outside = np.flatnonzero(np.logical_not(interval.holds(array)))
    assert outside.tolist() == ([] if odd in interval else [77])


def test_a_method_with_a_narrower_range_than_the_domain_checks_a_long_array():
    with pytest.raises(vr.ParameterError, match=r"needs shape >= 1, got 0\.5 at index 10000"):
        vr.law("gamma", shape=np.append(np.full(SIZE, 2.0), 0.5), method="fishman")
    with pytest.raises(vr.ParameterError, match=r"needs 0 <= mean <= 700, got 701 at index 10000"):
        vr.law("poisson", mean=np.append(np.full(SIZE, 2.0), 701), method="product")

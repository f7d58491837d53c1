"""Each bound of 5 standard errors has a false alarm of 6e-7."""

import pickle

import numpy as np
import pytest

import varieties as vr


def words(*values):
    return vr.Source.replay(
        [((value >> shift & 0xFFFF) + 0.5) / 2**16 for value in values for shift in (48, 32, 16, 0)]
    )


@pytest.mark.parametrize(
    ("parameters", "values"),
    [
        ({"low": 1, "high": 4}, {1, 2, 3}),
        ({"low": -1, "high": 1, "endpoint": True}, {-1, 0, 1}),
        ({"high": 3}, {0, 1, 2}),
        ({"low": 3}, {0, 1, 2}),
        ({"low": 0, "endpoint": True}, {0}),
        ({"low": 2**63 - 2, "high": 2**63}, {2**63 - 2, 2**63 - 1}),
        ({"low": -(2**63), "high": 2 - 2**63}, {-(2**63), 1 - 2**63}),
    ],
)
@pytest.mark.parametrize("method", ["hybrid", "lemire", "masked", "inversion"])
def test_the_ends_are_numpys(parameters, values, method):
    law = pickle.loads(pickle.dumps(vr.law("integers", method=method, **parameters)))
    assert set(vr.sample(law, size=200, rng=1).tolist()) == values


@pytest.mark.parametrize("count", [6, 2**32 + 1, 3 * 2**62, 2**64 - 1, 2**64])
def test_lemire_agrees_with_long_arithmetic(count):
    drawn = [0, 2**64 - 1, *np.random.default_rng(1).integers(2**64, size=200, dtype=np.uint64).tolist()]
    expected = [(word * count >> 64) - 2**63 for word in drawn if word * count % 2**64 >= 2**64 % count]
    law = vr.law("integers", low=-(2**63), high=count - 2**63, method="lemire")
    assert vr.sample(law, size=len(expected), rng=words(*drawn)).tolist() == expected


@pytest.mark.parametrize("count", [1, 6, 2**28 - 2**24 + 1, 2**28])
def test_the_default_takes_each_half_of_a_word_on_its_own_merits(count):
    drawn = [0, 2**64 - 1, *np.random.default_rng(1).integers(2**64, size=200, dtype=np.uint64).tolist()]
    halves = [half for word in drawn for half in divmod(word, 2**32)]
    expected = [(half * count >> 32) - 5 for half in halves if half * count % 2**32 >= 2**32 % count]
    assert vr.sample("integers", low=-5, high=count - 5, size=len(expected), rng=words(*drawn)).tolist() == expected


@pytest.mark.parametrize("method", ["lemire", "masked"])
def test_a_wide_range_has_no_bias(method):
    # Here a remainder would favour the first third, and a bare product the multiples of 3, with a half.
    x = vr.sample("integers", low=-(2**63), high=2**62, size=20_000, method=method, rng=1)
    for hits in (x < -(2**62), x % 3 == -(2**63) % 3):
        assert abs(hits.mean() - 1 / 3) < 5 * np.sqrt(2 / 9 / len(x))


def test_functions_count_exactly_far_from_0():
    law = vr.law("integers", low=2**62, high=2**62 + 10)
    assert (law.cdf(2**62 + 2), law.sf(2**62 + 2)) == (0.3, 0.7)
    assert law.quantile([0, 0.3, 0.31, 1]).tolist() == [2**62 + k for k in (0, 2, 3, 9)]
    assert law.isf([0, 0.69, 0.7, 1]).tolist() == [2**62 + k for k in (9, 3, 2, 0)]
    whole = vr.law("integers", low=-(2**63), high=2**63)
    assert whole.cdf(-1) == 0.5
    assert whole.quantile([0, 1]).tolist() == [-(2**63), 2**63 - 1]


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({}, "needs a value for high"),
        ({"low": 3, "high": 3}, "low < high"),
        ({"low": [1, 4], "high": 3, "endpoint": True}, "low <= high.*index 1"),
        ({"high": 2.5}, "integer high"),
        ({"high": 2**63 + 1}, "within int64"),
        ({"high": 2**63, "endpoint": True}, "within int64"),
        ({"low": -(2**63), "high": 2**63, "method": "inversion"}, "at most 2\\*\\*32 values.*lemire"),
    ],
)
def test_refusals(parameters, message):
    with pytest.raises(vr.ParameterError, match=message):
        vr.sample("integers", **parameters)

import numpy as np
import pytest

import varieties as vr


@pytest.mark.parametrize("method", ["resample", "inversion"])
@pytest.mark.parametrize("data", [[2**62 + 1, -3, 7], [0.1, 2.0, -1e300], [5.0]])
def test_values_are_the_observations_themselves(data, method):
    values = vr.sample("empirical", data=data, method=method, size=100, rng=1)
    assert values.dtype == np.asarray(data).dtype
    assert set(values.tolist()) == set(data)


def test_each_value_may_have_data_of_its_own():
    values = vr.sample("empirical", data=[[1, 2], [30, 40]], size=(50, 2), rng=1)
    assert [set(column) for column in values.T] == [{1, 2}, {30, 40}]


def test_functions_are_steps_that_count_ties():
    data = [3.5, 1.0, 1.0, 5.0]
    law, p = vr.law("empirical", data=data), [0, 0.3, 0.5, 0.51, 0.75, 1]
    assert law.cdf([0, 1, 2, 5]).tolist() == [0, 0.5, 0.5, 1]
    assert law.sf([0, 1, 3.5, np.inf]).tolist() == [1, 0.5, 0.25, 0]
    assert np.exp(law.logpdf([1, 2, 5])) == pytest.approx([0.5, 0, 0.25])
    assert (law.quantile(p) == np.quantile(data, p, method="inverted_cdf")).all()
    assert (law.mean(), law.variance()) == (np.mean(data), np.var(data))
    assert vr.sample("empirical", data=data, method="inversion", rng=vr.Source.replay([0.51])) == 3.5


@pytest.mark.parametrize(("data", "message"), [([], "with entries"), ([1, np.nan], "index 1"), (["a"], "real number")])
def test_refusals(data, message):
    with pytest.raises(vr.ParameterError, match=message):
        vr.sample("empirical", data=data)


def test_integers_beyond_int64_are_refused():
    with pytest.raises(vr.ParameterError, match="within int64"):
        vr.law("empirical", data=np.array([2**63 + 1, 3], np.uint64))

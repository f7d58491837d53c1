"""Summaries, tail means and the tornado chart."""

import math
import pickle

import numpy as np
import pytest
from scipy import stats

import varieties as vr
from varieties import montecarlo, plots
from varieties.montecarlo.summaries import Tally

X = np.random.default_rng(1).gamma(2, size=(3, 2000))


def test_the_statistics_of_an_array():
    found = pickle.loads(pickle.dumps(montecarlo.summary(X[0] + 1e9, quantiles=[0.1, 0.995])))
    x = X[0] + 1e9 - 1e9
    assert found.mean.interval() == pytest.approx(stats.ttest_1samp(x + 1e9, 0).confidence_interval(), abs=1e-6)
    assert found.sd.value == pytest.approx(x.std(ddof=1), rel=1e-12)
    for p, estimate in found.quantiles.items():
        assert estimate.value == np.quantile(x + 1e9, p, method="inverted_cdf")
        assert estimate.interval() == tuple(stats.quantile_test(x + 1e9, p=p).confidence_interval())
    assert montecarlo.quantile(x + 1e9, [0.1, 0.995]) == list(found.quantiles.values())
    assert montecarlo.summary(X[0] * 1e300).sd.value == pytest.approx(X[0].std(ddof=1) * 1e300)


def test_columns_of_every_kind():
    gaps = np.ma.masked_array([1, 99, 3, 5], [0, 1, 0, 0])
    found = montecarlo.summary({"gaps": gaps, "town": list("abcd"), "pair": np.eye(4, 2), "one": [7] * 4})
    assert (list(found), found.left_out) == (["gaps", "pair_1", "pair_2", "one"], ("town",))
    assert (found["gaps"].mean.value, found["gaps"].nulls, found["one"].sd.interval()) == (3, 1, (0, 0))
    assert "nulls 1" in " ".join(str(found).split())
    with pytest.raises(vr.ParameterError, match="Pick one"):
        _ = found.mean


def test_none_and_a_data_frames_gaps_are_nulls():
    pandas = pytest.importorskip("pandas")
    for values in ([1, None, 5], pandas.DataFrame({"x": pandas.array([1, None, 5], dtype="Int64")})):
        (found,) = montecarlo.summary(values).values()
        assert (found.mean.value, found.nulls) == (3, 1)


def test_inputs_are_ranked_and_drawn():
    result, inputs = X[0] - 3 * X[1], {"$a$": X[0], "b": X[1], "idle": X[2].round(), "fixed": np.ones(2000)}
    found = montecarlo.summary({"profit": result}, inputs=inputs)
    assert list(found.correlations) == ["b", "$a$", "idle", "fixed"]
    expected = [stats.spearmanr(inputs[name], result).statistic for name in ("b", "$a$", "idle")]
    assert list(found.correlations.values()) == pytest.approx([*expected, 0])
    for figure in (plots.tornado(found), plots.tornado(found["profit"]), plots.tornado(result, inputs=inputs)):
        (axes,) = figure.axes
        assert [bar.get_width() for bar in axes.patches] == pytest.approx([*expected, 0])
        assert axes.yaxis_inverted()
        assert not axes.get_yticklabels()[1].get_parse_math()
    with pytest.raises(vr.ParameterError, match="needs inputs"):
        plots.tornado(montecarlo.summary(result))


@pytest.mark.parametrize("order", [np.sort, np.copy])
def test_a_bounded_tally_holds_the_exact_interval(order):
    x, tally = order(np.random.default_rng(2).normal(size=200_000)), Tally(4096)
    for piece in np.array_split(x, 171):
        tally.add(piece)
    found, exact = tally.result([0.05, 0.5]), montecarlo.summary(x, quantiles=[0.05, 0.5])
    assert len(tally._sketch.ranked().ordered) < 7 * 4096
    assert (found.mean.value, found.sd.standard_error) == pytest.approx((x.mean(), exact.sd.standard_error))
    for p in (0.05, 0.5):
        (low, high), (exact_low, exact_high) = found.quantiles[p].interval(), exact.quantiles[p].interval()
        assert low <= exact_low < exact_high <= high
        assert abs((x <= found.quantiles[p].value).mean() - p) < 1e-3


def test_the_intervals_cover_at_their_rate():
    """At a true rate of 95%, a count outside 359 to 395 of 400 has a probability below 1e-4."""
    samples = np.random.default_rng(3).exponential(size=(400, 4000))
    for estimates, exact in [
        ([montecarlo.tail_mean(x, 0.95) for x in samples], 1 - math.log(0.05)),
        ([montecarlo.summary(x, quantiles=[]).sd for x in samples], 1),
    ]:
        assert 359 <= sum(abs(each.value - exact) <= each.half_width() for each in estimates) <= 395


def test_a_tail_mean_splits_a_tie():
    found = montecarlo.tail_mean([0] * 95 + [10] * 5, 0.9)
    assert found.value == pytest.approx(5)
    assert "at least 500 values" in found.notes[0]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: montecarlo.summary([1.0, np.nan]), "nan at index 1"),
        (lambda: montecarlo.summary([1.0]), "at least 2"),
        (lambda: montecarlo.summary(3), "columns of numbers"),
        (lambda: montecarlo.summary(X[0], quantiles=[95]), "0 < quantiles < 1"),
        (lambda: montecarlo.summary(X[0], inputs={"a": [1, 2]}), "each of 2000 runs"),
        (lambda: montecarlo.tail_mean(X[0], 1), "0 < p < 1"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(vr.ParameterError, match=message):
        call()


def test_a_standard_deviations_interval_stops_at_zero():
    found = montecarlo.summary([1, 2])
    assert found.sd.interval() == (0, found.sd.value + found.sd.half_width())
    assert found.mean.interval()[0] < 0


def test_a_lone_series_has_nulls_as_a_data_frame_does():
    series = pytest.importorskip("pandas").Series([1, None, 3])
    for given in (series, {"value": series}, series.to_frame("value")):
        column = montecarlo.summary(given)["value"]
        assert (column.nulls, column.mean.value) == (1, 2)

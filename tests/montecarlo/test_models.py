"""`estimate` and `difference`. A comparison at 4.5 standard errors fails 7 times in a million."""

import math
import pickle
import tracemalloc

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import varieties as vr
from varieties.montecarlo import difference, estimate


def life(rate=1):
    return lambda rng, size: vr.sample("exponential", rate=rate, size=size, method="inversion", rng=rng)


def recorded(model, seen):
    return lambda rng, size: seen.append(model(rng, size)) or seen[-1]


def test_it_is_the_mean_of_all_the_batches_even_far_from_zero():
    seen = []
    result = estimate(recorded(lambda rng, size: 1e9 + life()(rng, size), seen), size=2500, batch_size=1000, rng=1)
    values = np.concatenate(seen)
    assert list(map(len, seen)) == [1000, 1000, 500] and len(set(values)) > 2490
    assert (result.value, result.size, result.gain) == (approx(values.mean(), abs=1e-6), 2500, None)
    assert result.standard_error == approx(stats.sem(values), rel=1e-6)
    assert result.interval(0.9) == approx(stats.t.interval(0.9, 2499, values.mean(), stats.sem(values)), abs=1e-6)
    for size, value, error in zip(*result.history, strict=True):
        assert (value, error) == approx((values[:size].mean(), stats.sem(values[:size])), abs=1e-6)


def test_a_batch_does_not_depend_on_what_earlier_ones_drew():
    def greedy(rng, size):
        values = life()(rng, size)
        vr.sample("normal", size=7, rng=rng)
        return values

    assert estimate(greedy, size=300, batch_size=100, rng=2) == estimate(life(), size=300, batch_size=100, rng=2)


def test_a_stream_gives_a_new_estimate_at_each_call():
    stream = vr.Stream(3)
    first, second = (estimate(life(), size=100, rng=stream) for _ in range(2))
    assert pickle.loads(pickle.dumps(first)) == estimate(life(), size=100, rng=3) != second


def test_memory_is_constant():
    estimate(life(), size=3e6, rng=4)
    tracemalloc.start()
    result = estimate(life(), size=3e6, rng=4)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2e6 and len(result.history.size) < 80


def test_half_width_stops_at_the_first_batch_that_reaches_it():
    result = estimate(life(), half_width=0.01, level=0.99, batch_size=1000, rng=5)
    sooner = estimate(life(), size=result.size - 1000, batch_size=1000, rng=5)
    assert result.converged and result.half_width(0.99) <= 0.01 < sooner.half_width(0.99)
    assert result.size == approx((2.5758 / 0.01) ** 2, rel=0.06)
    assert result == estimate(life(), size=result.size, batch_size=1000, rng=5)


def test_the_minimum_and_the_cap():
    assert estimate(life(), half_width=5, min_size=4500, batch_size=1000, rng=6).size == 5000
    capped = estimate(life(), half_width=1e-4, max_size=25_000, rng=6)
    assert (capped.converged, capped.size) == (False, 25_000)
    assert "Stopped at max_size" in str(capped)


def test_a_run_of_equal_values_does_not_stop_it():
    seen = []
    rare = recorded(lambda rng, size: vr.sample("uniform", size=size, rng=rng) < 1e-4, seen)
    result = estimate(rare, half_width=1e-3, min_size=100, batch_size=100 * 5, rng=7)
    assert result.converged and np.concatenate(seen).sum() >= 10
    constant = estimate(lambda rng, size: np.full(size, 0.1), half_width=1, max_size=30_000, rng=7)
    assert (constant.value, constant.standard_error, constant.converged) == (0.1, 0, False)
    assert "All the values were equal" in str(constant)


def test_antithetic_exponentials():
    one = estimate(life(), size=1e6, antithetic=True, rng=8)
    assert 1 / one.gain - 1 == approx(1 - math.pi**2 / 6, abs=0.01)
    two = estimate(lambda rng, size: life()(rng, size) + life()(rng, size), size=1e6, antithetic=True, rng=8)
    assert two.value == approx(2, abs=4.5 * two.standard_error)
    assert two.standard_error**2 * two.size / 2 == approx(2 - math.pi**2 / 6, rel=0.02)


def test_a_model_may_reuse_its_buffer():
    buffer = np.empty(500)

    def model(rng, size):
        return vr.sample("exponential", method="inversion", out=buffer, rng=rng)

    assert estimate(model, size=1000, antithetic=True, rng=9) == estimate(life(), size=1000, antithetic=True, rng=9)


def test_fitted_controls_are_a_regression():
    seen = []

    def model(rng, size):
        u = vr.sample("uniform", size=size, rng=rng)
        return np.exp(3 * u), u, u * u

    result = estimate(recorded(model, seen), size=50, control_means=[1 / 2, 1 / 3], rng=10)
    y, u, v = seen[0]
    design = np.column_stack([np.ones(50), u - 1 / 2, v - 1 / 3])
    fit, (residual,), *_ = np.linalg.lstsq(design, y)
    assert (result.value, *result.coefficients) == approx(fit)
    assert result.standard_error**2 == approx(residual / 47 * np.linalg.inv(design.T @ design)[0, 0])
    both = estimate(model, size=20_000, control_means=[1 / 2, 1 / 3], antithetic=True, rng=10)
    assert both.value == approx(math.expm1(3) / 3, abs=4.5 * both.standard_error)
    crude = math.expm1(6) / 6 - (math.expm1(3) / 3) ** 2
    assert both.gain == approx(crude / 20_000 / both.standard_error**2, rel=0.05)


@pytest.mark.parametrize(("count", "variance"), [(3, 0.448671), (5, 0.286834)])
def test_the_variance_of_a_normal_median(count, variance):
    def model(rng, size):
        x = vr.sample("normal", size=(size, count), rng=rng)
        return 1 / count + np.square(np.median(x, axis=1) - x.mean(axis=1))

    result = estimate(model, size=100_000, rng=11)
    assert result.value == approx(variance, abs=4.5 * result.standard_error)


def test_common_random_numbers():
    result = difference(life(1), life(2), size=400_000, rng=12)
    assert result.value == approx(0.5, abs=4.5 * result.standard_error)
    assert (result.standard_error**2 * result.size, result.gain) == (approx(0.25, rel=0.025), approx(5))
    paired = difference(life(1), life(2), half_width=0.002, antithetic=True, rng=12)
    assert paired.converged and paired.gain == approx(5 / (2 - math.pi**2 / 6), rel=0.05)


def test_a_model_in_numpys_style():
    with pytest.raises(AttributeError, match=r"vr\.default_rng\(rng\)"):
        estimate(lambda rng, size: rng.normal(size=size), size=10)
    mirrored = estimate(lambda rng, size: vr.default_rng(rng).normal(size=size), size=100, antithetic=True, rng=1)
    assert mirrored.value == 0


def test_the_progress_bar(capsys):
    estimate(life(), half_width=0.02, rng=13)
    assert capsys.readouterr().err == ""
    estimate(life(), size=30_000, progress=True, rng=13)
    out, err = capsys.readouterr()
    assert out == "" and "30,000 runs" in err


@pytest.mark.parametrize(
    ("model", "keywords", "message"),
    [
        (lambda rng, size: np.full(size, np.nan), {"size": 10}, "the model returned nan"),
        (lambda rng, size: 1.0, {"size": 10}, r"shape \(10,\)"),
        (lambda rng, size: np.ones((size, 2)), {"size": 10}, r"got shape \(10, 2\)"),
        (lambda rng, size: None, {"size": 10}, "got None"),
        (lambda rng, size: (np.ones(size),) * 2, {"size": 10}, "control_means"),
        (life(), {"size": 10, "control_means": 1}, "1 control"),
        (life(), {"size": 10, "control_means": [1, [2]]}, "must be a real number"),
        (life(), {"size": 10, "coefficients": 1}, "each of 0 control"),
        (life(), {}, "either size or half_width"),
        (life(), {"size": 10, "half_width": 1}, "either size or half_width"),
        (life(), {"half_width": 0}, "half_width > 0"),
        (life(), {"half_width": 1, "level": 95}, "0 < level < 1"),
        (life(), {"half_width": 1, "max_size": 10}, "min_size <= max_size"),
        (life(), {"size": 3, "antithetic": True}, "size >= 4"),
        (life(), {"size": 10, "batch_size": 0}, "batch_size must be a whole number >= 1"),
        (life(), {"size": 10, "client": "local"}, "distributed.Client"),
        (life(), {"size": 4, "antithetic": True, "rng": vr.source("replay", [0.5] * 4)}, "a source can't"),
    ],
)
def test_bad_input(model, keywords, message):
    with pytest.raises(vr.ParameterError, match=message):
        estimate(model, **keywords)


@pytest.mark.parametrize("outcome", [lambda u: u, lambda u: u < 0.3])
def test_a_model_with_a_seed_of_its_own_is_noticed(outcome):
    def notes(own):
        def model(rng, size):
            return outcome(vr.sample("uniform", size=size, rng=own or rng))

        return vr.montecarlo.estimate(model, size=30_000, rng=1).notes

    assert "same outcomes" in notes(own=7)[0]
    assert not notes(own=None)

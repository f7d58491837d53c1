"""A hybrid's sweep over long arrays of parameters gives the values and the counts of its plain path."""

import numpy as np
import pytest

import varieties as vr
from varieties.engine.native import retries
from varieties.engine.positions import Positions
from varieties.engine.runtime.tiers import compile_mode
from varieties.engine.vector.compiled_attempts import CompiledAttempt
from varieties.math import iterate, sqrt

SIZE = 20_011
SETUP = np.random.default_rng(1)


@pytest.fixture
def sweeps(monkeypatch):
    """The number of lanes that each sweep skipped."""
    skipped, original = [], CompiledAttempt.fill_covered

    def recorded(*arguments):
        result = original(*arguments)
        skipped.append(len(result[1]))
        return result

    monkeypatch.setattr(CompiledAttempt, "fill_covered", recorded)
    return skipped


def drawn(mode, name, **parameters):
    with compile_mode(mode):
        sampler = vr.sampler(name, rng=1, **parameters)
        return sampler.draw().tolist(), sampler.counts


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("gamma", {"shape": SETUP.uniform(0.5, 10, SIZE), "scale": SETUP.uniform(1, 2, SIZE)}),
        ("poisson", {"mean": SETUP.uniform(0, 20, SIZE)}),
        ("binomial", {"trials": SETUP.integers(0, 300, SIZE), "p": 0.7}),
    ],
)
def test_the_tiers_agree(sweeps, name, parameters):
    assert drawn("always", name, **parameters) == drawn("never", name, **parameters)
    assert sweeps[0] > 0


def countdown(u, shape):
    """It would never end for a shape below 1, and its value would be NaN."""
    start = shape // 1 - 2 * (shape < 1)
    return iterate(lambda left: ((left - 1,), left != 1), shape != 0, (start,))[0] + sqrt(shape - 1)


LARGE = vr.vector_method("gamma", "large", inputs=["uniform"], valid={"shape": vr.Interval(1, 3)}, portable=True)
SMALL = vr.vector_method("gamma", "small", inputs=["uniform"], valid={"shape": vr.Interval(0, 2)}, portable=True)
OVERLAPPING = vr.hybrid_method(
    "gamma", "overlapping", [LARGE(countdown), SMALL(lambda u, shape: -shape)], valid={"shape": vr.Interval(0, None)}
)


@pytest.mark.parametrize("commonest", [0.5, 2.0])
def test_each_lane_gets_the_first_branch_that_covers_it(sweeps, commonest):
    shapes = np.full(SIZE, commonest)
    shapes[::1000], shapes[1::1000] = 0.25, 2.0
    assert drawn("always", "gamma", shape=shapes, method=OVERLAPPING)[0] == np.where(shapes < 1, -shapes, 1.0).tolist()
    assert sweeps == [np.count_nonzero((shapes < 1) != (commonest < 1))]


def test_a_rule_sees_numpys_numbers_in_the_lanes_that_are_sampled(sweeps):
    far = vr.Rule(lambda shape: 1 / (shape - 2) > 1, "shape just above 2")  # Python's floats would raise at 2
    method = vr.hybrid_method("gamma", "ruled", [LARGE(countdown).within(far), SMALL(lambda u, shape: -shape)])
    assert drawn("always", "gamma", shape=np.full(SIZE, 2.0), method=method)[0] == [1.0] * SIZE
    assert sweeps == [0]


def test_a_lane_that_no_branch_covers_is_refused():
    shapes = np.append(np.full(SIZE, 2.0), 4.0)
    with pytest.raises(vr.ParameterError, match="some of the parameters are outside"):
        drawn("always", "gamma", shape=shapes, method=OVERLAPPING)


def test_a_sweep_goes_on_after_its_driver_pauses(sweeps):
    size = retries.ATTEMPTS_A_CALL + 5000
    shapes, out = np.full(size, 2.0), np.empty(size)
    shapes[[3, size - 4000, size - 1]] = 0.25
    law = vr.law("gamma", shape=shapes, method=OVERLAPPING)
    with compile_mode("always"):
        law.fill(out, Positions.of(1, False, 0, size), (size,), 0)
    assert np.flatnonzero(out != 1).tolist() == [3, size - 4000, size - 1]
    assert sweeps == [3]

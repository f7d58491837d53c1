"""A large draw that is converted as it is made gives what conversion afterwards gives."""

import numpy as np
import pytest

import varieties as vr
from varieties.engine.runtime.tiers import compile_mode
from varieties.plans import narrow_draws, outputs

SIZE, START = 2**15 + 37, 2**33 - 10_001
"""The draw ends within a vector, starts within a block, and crosses a change in the high half of its counter."""


@pytest.fixture
def results(monkeypatch):
    """Collect what the compiled conversion returns, which is 0 for a failure."""
    found, fill = [], narrow_draws.fill_narrow
    monkeypatch.setattr(narrow_draws, "fill_narrow", lambda *given: found.append(fill(*given)) or found[-1])
    with compile_mode("always"):
        yield found


@pytest.mark.parametrize(
    ("law", "dtype"),
    [
        (vr.law("exponential"), "f4"),
        (vr.law("uniform", low=1 + 1e-8, high=1 + 1e-6), "f4"),
        (vr.law("uniform", low=1 + 1e-9, high=1 + 2e-9), "f4"),
        (vr.law("integers", high=2), "?"),
        (vr.law("integers", low=-128, high=128), "i1"),
        (vr.law("integers", high=2**16), "u2"),
        (vr.law("integers", high=2**28 - 10**7), "i4"),
    ],
)
def test_the_values_are_those_of_a_conversion_afterwards(law, dtype, results):
    memory = np.ones(SIZE + 1, dtype)
    vr.sample(law, out=memory[:SIZE], start=START, rng=1)
    expected = outputs.narrowed(law, vr.sample(law, size=SIZE, start=START, rng=1), np.dtype(dtype))
    assert memory.tolist() == [*expected.tolist(), 1]
    assert len(results) == 1 and results[0] >= SIZE


@pytest.mark.parametrize(
    ("law", "dtype"),
    [
        (vr.law("exponential", scale=5e37), "f4"),
        (vr.law("integers", high=3), "?"),
        (vr.law("integers", low=-129, high=0), "i1"),
        (vr.law("integers", low=-1, high=9), "u4"),
    ],
)
def test_a_value_that_doesnt_fit_is_refused(law, dtype, results):
    with pytest.raises(vr.ParameterError, match="doesn't fit in"):
        vr.sample(law, size=SIZE, dtype=dtype, rng=1)
    assert results == [0]


@pytest.mark.parametrize("size", [SIZE, (3, SIZE)])
def test_the_generators_narrow_integers_are_its_wide_ones(size, results):
    narrow = vr.default_rng(1).integers(-5, 5, size, np.int16, endpoint=True)
    assert narrow.dtype == np.int16 and results
    assert (narrow == vr.default_rng(1).integers(-5, 6, size)).all()

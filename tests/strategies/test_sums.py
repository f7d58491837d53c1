"""`Batch.sum` gives the sums of the terms of `Batch.repeat`, bit for bit, with or without its compiled loop."""

import numpy as np
import pytest

import varieties as vr
from varieties.engine.calls.sums import CompiledSums
from varieties.engine.native import jit
from varieties.engine.runtime.tiers import compile_mode
from varieties.math import iterate

COUNTS = np.append(np.random.default_rng(1).poisson(6, 500), [0, 1, 5000])
COMPILED = {
    "normal inputs": lambda: vr.law("lognormal", mean=1, sigma=2),
    "a layer": lambda: (vr.law("lognormal", mean=1, sigma=2) / 3 - 0.1).clip(0, 5),
    "pairs": lambda: vr.law("normal", method="box-muller"),
    "a table that misses values": lambda: vr.law("gamma", shape=0.002, method="interpolation"),
}
TERM_BY_TERM = {
    "rejection": lambda: vr.law("gamma", shape=2.5),
    "a transform that is rounded its own way": lambda: vr.law("transformed", base="normal", formula="x % 0.1"),
    "integers": lambda: vr.law("poisson", mean=3),
}


def total_and_cost(law, stream, mode):
    with compile_mode(mode):
        rng = vr.batch(len(COUNTS), rng=stream)
        return rng.sum(law, COUNTS).tolist(), rng.uniforms_used


@pytest.mark.parametrize("name", [*COMPILED, *TERM_BY_TERM])
def test_it_adds_the_terms_of_repeat_from_left_to_right(name):
    law = (COMPILED | TERM_BY_TERM)[name]()
    rng = vr.batch(len(COUNTS), rng=vr.Stream(5).mirror())
    terms = np.split(rng.repeat(COUNTS).sample(law), COUNTS.cumsum()[:-1])
    expected = [np.append(0, each).cumsum()[-1] for each in terms], rng.uniforms_used
    for mode in ("never", "always"):
        assert total_and_cost(law, vr.Stream(5).mirror(), mode) == expected
    assert bool(law.arguments.memo.get(CompiledSums)) == (name in COMPILED)


def test_laws_that_differ_in_their_parameters_share_machine_code():
    total_and_cost(vr.law("lognormal", mean=1, sigma=2), 1, "always")
    loaded, law = len(jit._addresses), vr.law("lognormal", mean=3, sigma=0.5)
    assert total_and_cost(law, 1, "always") == total_and_cost(law, 1, "never")
    assert len(jit._addresses) == loaded


def test_each_entry_of_an_array_law_has_its_own_loop():
    laws = vr.law("lognormal", mean=[1, 5], sigma=[1, 2])
    for k in range(2):
        assert total_and_cost(laws[k], 1, "always") == total_and_cost(laws[k], 1, "never")


def test_a_term_that_overflows_is_reported():
    with pytest.raises(vr.ValueOverflowError):
        total_and_cost(vr.law("lognormal", sigma=500), 1, "always")


def endless_at(bad):
    method = vr.vector_method("uniform", "search", inputs=["uniform"], portable=True)
    return method(lambda u: iterate(lambda x: ((x,), x > 0), u == bad, (u,))[0])


def test_a_term_that_was_not_asked_for_raises_no_error():
    """Compiled code makes terms in pairs. Here the second would search for ever."""
    first, second = vr.batch(1, rng=1).repeat(2).sample("uniform", method=endless_at(2.0))
    law = vr.law("uniform", method=endless_at(second))
    with compile_mode("always"):
        assert vr.batch(1, rng=1).sum(law, 1) == first
        with pytest.raises(vr.SamplingError, match=r"^uniform: method 'search'"):
            vr.batch(1, rng=1).sum(law, 2)


def test_a_function_among_the_parameters_is_called_at_every_draw():
    scale = [1.0]
    family = vr.Distribution("image", [vr.Parameter("function", kind="function")], default="direct")
    registry = vr.Registry()
    registry.register(family, vr.array_method("image", "direct")(lambda rng, function: function(rng.uniform())))
    law = registry.law("image", function=lambda u: scale[0] * u)
    before, _ = total_and_cost(law, 1, "always")
    scale[0] = 2.0
    assert total_and_cost(law, 1, "always")[0] == [2 * each for each in before]


@pytest.mark.parametrize(
    ("law", "counts", "message"),
    [
        ("normal", -1, "sum needs a count >= 0"),
        (vr.law("dirichlet", alpha=[1, 2]), 2, "single numbers"),
        (vr.law("normal", mean=[1, 2]), 2, "don't broadcast"),
    ],
)
def test_refusals(law, counts, message):
    with pytest.raises(vr.ParameterError, match=message):
        vr.batch(3, rng=1).sum(law, counts)

"""`vr.explain` names the method, the branches and the tier that a draw would use."""

import numpy as np
import pytest

import varieties as vr
from varieties.engine.runtime.tiers import compile_mode


def test_it_gives_the_share_of_each_branch_and_moves_no_stream():
    stream = vr.Stream(1)
    found = vr.explain("poisson", mean=[[1], [2], [500], [3]], size=(4, 6), rng=stream)
    assert [(each.name, each.share) for each in found.branches] == [("sequential", 0.75), ("ptrs", 0.25)]
    assert (found.method, found.reason, stream.position) == ("hybrid", "the default", 0)
    assert max(map(len, str(found).splitlines())) <= 76


def test_its_tier_is_the_one_that_the_draw_then_uses():
    method = vr.vector_method("uniform", "new", inputs=["uniform"], portable=True)(lambda u: u)
    with compile_mode("auto"):
        for size, tier in [(10, "NumPy"), (10**7, "vector code"), (10, "vector code")]:
            assert vr.explain("uniform", method=method, size=size).branches[0].tier == tier
            vr.sample("uniform", method=method, size=size, threads=1)
            assert method.meter.paid == (tier == "vector code")


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"distribution": "gamma", "shape": 2}, "run as compiled code"),
        ({"distribution": "gamma", "shape": 2, "size": 10**6, "threads": 3}, "Threads: 3"),
        ({"distribution": "gamma", "shape": 2, "truncate": (1, 2)}, "truncated-inversion, the default for a truncated"),
        ({"distribution": "poisson", "mean": [1, 2], "method": "table"}, "once for each distinct set"),
        ({"distribution": "poisson", "mean": 2, "method": "table"}, "a block at a time"),
        ({"distribution": "poisson", "mean": 2, "method": "product", "size": 10**8}, "Numba"),
        ({"distribution": "normal", "rng": vr.source("minstd")}, "a source gives"),
        ({"distribution": vr.law("dirichlet", alpha=np.ones(3))}, "inner draws"),
    ],
)
def test_it_says_why(keywords, words):
    assert words in " ".join(str(vr.explain(**keywords)).split())


def test_it_refuses_what_sample_refuses():
    with pytest.raises(vr.ParameterError, match="broadcast"):
        vr.explain("gamma", shape=[1, 2], size=3)


def test_a_design_is_explained_as_inversion_and_keeps_its_dimensions():
    design = vr.design("sobol", 8, rng=1)
    found = vr.explain("normal", size=8, rng=design)
    assert (found.method, found.branches, design.dimensions) == ("inversion", (), 0)
    uniforms = vr.sample("uniform", size=8, rng=vr.design("sobol", 8, rng=1))
    np.testing.assert_allclose(vr.sample("normal", size=8, rng=design), vr.law("normal").quantile(uniforms))

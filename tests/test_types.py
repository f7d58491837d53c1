"""Editors and type checkers know the public API."""

import ast
import inspect
import os
from pathlib import Path

import pytest

import varieties as vr

ROOT = Path(__file__).parents[1]

PROGRAM = """
from fractions import Fraction
from typing import Any, assert_type
import numpy as np
from numpy.typing import NDArray
import varieties as vr

rng, law = vr.default_rng(1), vr.law("gamma", shape=2)
numpys: np.random.Generator = rng
assert_type(vr.sample("gamma", shape=2.5, rng=rng), float)
assert_type(vr.sample("gamma", shape=[1, 2]), NDArray[Any])
assert_type(vr.sample(law, size=3), NDArray[Any])
assert_type(rng.normal(), float)
assert_type(rng.normal(size=(2, 3)), NDArray[np.float64])
assert_type(rng.gamma([1, 2], method="cheng"), NDArray[np.float64])
assert_type(rng.poisson(3.0), int)
assert_type(rng.poisson(3.0, 5), NDArray[np.int64])
assert_type(rng.random(3, np.float32), NDArray[np.float32])
assert_type(rng.integers(9), np.int64)
assert_type(rng.integers(9, size=2, dtype=np.uint8), NDArray[np.uint8])
assert_type(rng.choice(["a", "b"]), str)
assert_type(rng.child(1), vr.Generator)
assert_type(law.cdf(1.0), float)
assert_type(law.cdf([1.0, 2.0]), NDArray[np.float64])
assert_type(law.sample(), float)
assert_type(next(vr.sampler(law)), float)
assert_type(vr.sampler(law).draw(3), NDArray[Any])
assert_type(vr.jit("gamma")(rng, 2.0), float)
assert_type(vr.montecarlo.tail_mean([1.0, 2.0], 0.9), vr.montecarlo.Estimate)
vr.sample("gamma", shape=2, rng=np.array([1, 2]), truncate=[Fraction(1, 2), None])
vr.permutation(range(3), rng=[np.int64(1), 2])
vr.processes.birth_death(lambda n: 1.0, Fraction(3, 2), until=1, initial=law, rng=rng)
vr.montecarlo.integrate(np.add, [(0, 1), (0, 1)], method="stratified", strata=[2, [0.5]], rng=vr.Stream(1))
vr.plots.overview("gamma", **{"shape": 2.0})
vr.permutation(3, rng="seed")  # type: ignore[arg-type]
vr.processes.queue(law, law, customers=3, rng=0.5)  # type: ignore[arg-type]
rng.normal(sd=2)  # type: ignore[call-overload]
vr.no_such_name  # type: ignore[attr-defined]
"""


@pytest.mark.slow
def test_mypy_knows_what_the_calls_return(python, tmp_path):
    pytest.importorskip("mypy")
    (tmp_path / "program.py").write_text(PROGRAM)
    options = ["--warn-unused-ignores", "--follow-imports=silent"]
    result = python("-m", "mypy", *options, "program.py", env={"MYPYPATH": os.fspath(ROOT)})
    assert result.stdout.startswith("Success"), result.stdout


def test_the_stub_has_each_method_with_its_parameters():
    stub = ast.parse((ROOT / "varieties" / "generator" / "methods.pyi").read_text())
    (declared,) = (each.body for each in stub.body if isinstance(each, ast.ClassDef))
    functions = [each for each in declared if isinstance(each, ast.FunctionDef)]
    assert {each.name for each in functions} == {
        "__init__",
        *(name for name in vars(vr.Generator) if name[0] != "_"),
    } - {"stream"}
    for each in functions:
        names = [argument.arg for argument in (*each.args.args, *each.args.kwonlyargs)]
        assert names == list(inspect.signature(getattr(vr.Generator, each.name)).parameters)


def test_dir_lists_the_names_that_load_at_first_use(python):
    listed = python("-c", "import varieties; print(*dir(varieties))").stdout.split()
    assert {*vr.__all__, "montecarlo", "linalg"} <= set(listed)

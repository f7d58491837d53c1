"""A call that has been repeated runs compiled, and gives the values and the errors of a first call."""

import pickle
import sys

import numpy as np
import pytest

import varieties as vr
from varieties.conformance.checks.history import first_drift
from varieties.engine.calls import objects
from varieties.engine.runtime.tiers import compile_mode
from varieties.generator import routes
from varieties.math import exp
from varieties.plans.chunks import draw
from varieties.plans.plan import Plan
from varieties.registry import default_registry

pytestmark = pytest.mark.skipif(not objects.SUPPORTED, reason="compiled calls need CPython's GIL")

FAMILIES = default_registry().distributions()
NUMPYS = {name.replace("_", "-") for name in dir(np.random.Generator)}


def cold(law, size, rng=1, start=None, **keywords):
    return draw(law, size, rng, start, keywords.get("out"), keywords.get("dtype"), 1)[0]


@pytest.mark.parametrize("family", FAMILIES, ids=lambda family: family.name)
def test_every_default_gives_the_same_values_warm_and_cold(family):
    law = vr.law(family.name, **family.example)
    compared, drift = first_drift(law, vr.Stream(1), (None,), 12)
    assert drift is None
    assert (
        compared or not NUMPYS & {family.name, *family.aliases} or family.multivariate or family.name == "categorical"
    )
    if not compared:  # its single values come from a lookahead, or else from the path of a first call
        stream = vr.Stream(2)
        assert np.array_equal([law.sample(rng=stream) for _ in range(8)], cold(law, 8, 2))


@pytest.mark.slow
@pytest.mark.parametrize("family", [each for each in FAMILIES if not each.multivariate], ids=lambda family: family.name)
def test_every_case_gives_the_same_values_warm_and_cold_at_any_size(family):
    for case in family.cases:
        assert first_drift(vr.law(family.name, **case), vr.Stream(1).mirror(), (None, 37), 6)[1] is None


@pytest.fixture(scope="module")
def gamma():
    """The entry for a gamma's shape and scale, with all three loops."""
    plan = Plan(default_registry(), default_registry().distribution("gamma"), None, False, ("shape", "scale"))
    plan.compile(calls=0)
    return plan.quick


SHAPES = np.linspace(0.5, 9, 9000)


@pytest.mark.parametrize(
    ("size", "shape", "scale", "compiled"),
    [
        (None, 2.5, 3, True),
        ((), np.float32(2.5), np.uint8(3), True),
        (np.int16(40), np.float64(0.5), np.int64(3), True),
        ((2, np.int64(3), 1, 4), 2.5, 3, True),
        (None, SHAPES[:8192], 3, True),
        (1, SHAPES[:1], 3.0, True),
        (None, 2, SHAPES[100::-1], True),
        (None, SHAPES[::200], np.broadcast_to(2.0, 45), True),
        (None, SHAPES[:9], SHAPES[:1], True),
        (5, SHAPES[:1], 3, True),
        ((2, 3), SHAPES[:3], 3, True),
        (None, SHAPES[::1000].reshape(3, 3).T, SHAPES[:6].reshape(2, 3, 1), True),
        (None, np.array(2.0), np.array(3), True),
        (None, np.arange(1, 9), 3, True),
        (None, pickle.loads(pickle.dumps(SHAPES[:9])), 3, True),
        (None, SHAPES, 3, False),
        (None, SHAPES[:0], 3, False),
        ((0, 3), 2, 3, False),
        ((1, 1, 1, 1, 2), 2, 3, False),
        (1e3, 2, 3, False),
        (None, 2**53 + 1, 3, False),
        (None, True, 3, False),
        (None, SHAPES[:9].astype(np.float32), 3, False),
        (None, SHAPES[:9].astype(">f8"), 3, False),
    ],
)
def test_an_entry_takes_the_usual_forms_and_leaves_the_rest_to_python(gamma, size, shape, scale, compiled):
    stream, expected = vr.Stream(1), cold(vr.law("gamma", shape=shape, scale=scale), size)
    drawn = gamma(stream, None, size, None, shape, scale)
    if compiled:
        assert np.array_equal(drawn, expected)
        assert (type(drawn), stream.position) == (type(expected), np.size(expected))
    else:
        assert (drawn, stream.position) == (None, 0)


@pytest.mark.parametrize(
    ("size", "shape", "scale"),
    [
        (None, np.array([2, np.nan]), 1),
        (None, 2, -1),
        (9, 2, np.inf),
        (3, np.array([2, 2]), 1),
        (2, np.ones((1, 2)), 1),
        (None, np.ones(2), np.ones(3)),
        (-1, 2, 1),
        (True, 2, 1),
        ((2, "3"), 2, 1),
        ((2**62, 4), 2, 1),
        (None, "2", 1),
        (None, 10**400, 1),
        (None, 1e10, 1e305),
        (9, 1e10, 1e305),
        (None, np.array([1e10, 1e10]), 1e305),
    ],
)
def test_an_entry_leaves_errors_to_python(gamma, size, shape, scale):
    stream = vr.Stream(1)
    assert (gamma(stream, None, size, None, shape, scale), stream.position) == (None, 0)
    with pytest.raises(vr.ParameterError):
        vr.sample("gamma", shape=shape, scale=scale, size=size)


def test_an_entry_keeps_no_reference(gamma):
    shape, dtype = SHAPES[:300].copy(), np.dtype(float)
    before = sys.getrefcount(dtype)
    for _ in range(50):
        gamma(vr.Stream(1), None, None, None, shape, 1.0)
    assert sys.getrefcount(dtype) == before
    drawn, plain = gamma(vr.Stream(1), None, None, None, shape, 1.0), np.empty(3)
    assert sys.getrefcount(drawn) == sys.getrefcount(shape) == sys.getrefcount(plain)


FORMS = {
    "float32": lambda rng, x: rng.standard_gamma(x / 100, 5, np.float32),  # many round to 0
    "a float32 scalar": lambda rng, x: rng.random(dtype=np.float32),
    "out": lambda rng, x: rng.standard_normal(out=np.empty((2, 3))),
    "out with a size": lambda rng, x: rng.random(3, "f4", np.empty(3, "f4")),
    "out in another order": lambda rng, x: rng.random(out=np.empty((2, 3), order="F")),
    "out that is the parameter": lambda rng, x: rng.standard_gamma(shape := np.full(3, x), out=shape),
    "a list": lambda rng, x: rng.normal([x, 1, 2]),
    "int32 means on both sides of the switch": lambda rng, x: rng.poisson(np.arange(4, dtype="i4") * int(3 * x)),
    "whole floats as trials": lambda rng, x: rng.binomial(np.array([5.0, 500.0]), x / 9),
    "nested draws": lambda rng, x: rng.negative_binomial(x, 0.001, 3),
    "a shape of 0": lambda rng, x: rng.gamma([0, x]),
    "narrow integers": lambda rng, x: rng.integers(-3, int(x), 4, np.int8, endpoint=True),
    "a narrow integer": lambda rng, x: rng.integers(int(x) + 1, dtype="uint16"),
    "wide integers": lambda rng, x: rng.integers(-(2**63), 2**63 - int(x)),
    "integers with arrays": lambda rng, x: rng.integers([1, int(x) + 1], endpoint=True),
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_the_generator_gives_the_same_values_before_and_after_it_compiles(form):
    numbers, rng = np.linspace(0.5, 8, 20).tolist(), vr.default_rng(0)
    with compile_mode("never"):
        default_registry()._plans.clear()
        for route in vars(routes).values():
            if isinstance(route, routes.Route):
                route.draw = route.in_python
        first = vr.default_rng(1)
        expected = [form(first, x) for x in numbers]
    for x in numbers * 7:
        form(rng, x)
    rng = vr.default_rng(1)
    for x, wanted in zip(numbers, expected, strict=True):
        got = form(rng, x)
        assert (type(got), np.asarray(got).dtype, np.asarray(got).tolist()) == (
            type(wanted), np.asarray(wanted).dtype, np.asarray(wanted).tolist())  # fmt: skip


class Percent(vr.Parameter):
    def read(self, owner, value, laws):
        return super().read(owner, value / 100 if isinstance(value, float) else value, laws)


def scaled(scale, parameter=vr.Parameter, **declared):
    family = vr.Distribution("scaled", [parameter("t", vr.Interval(0, None))], default="u", scale=scale, **declared)
    return family, vr.vector_method("scaled", "u", inputs=["uniform"], portable=True)(lambda u: u)


@pytest.mark.parametrize(
    ("items", "obstacle"),
    [
        (scaled(lambda t: np.exp(t)), "numpy.exp"),
        (scaled(lambda t: t**3), "**"),
        (scaled(lambda t: t % 0.1), "%"),
        (scaled("t", Percent), "subclass"),
        (scaled(lambda t: exp(t) / 3), None),
        (scaled(lambda t: t if t > 1 else 1 / t), None),
        (scaled("t", rules=[vr.Rule(lambda t: t < 1 or t > 1.001, "t away from 1")]), None),
    ],
)
def test_a_declaration_is_compiled_only_if_that_changes_nothing(items, obstacle):
    registry = vr.Registry(builtin=False)
    registry.register(*items)
    plan, numbers = registry.plan("scaled", None, False, "t"), np.linspace(0.3, 3, 250).tolist()
    assert [plan.sample((t,), None, 1) for t in numbers] == [cold(plan.bind((t,)), None) for t in numbers]
    assert obstacle in plan.obstacle if obstacle else plan.entry


def test_an_integer_that_would_overflow_is_left_to_python():
    whole = vr.Interval(integer=True)
    family = vr.Distribution("square", [vr.Parameter("n", whole)], default="u", scale=lambda n: n * n + 0.0)
    registry = vr.Registry(builtin=False)
    registry.register(family, vr.vector_method("square", "u", inputs=["uniform"], portable=True)(lambda u: 0 * u + 1))
    plan = registry.plan("square", None, False, "n")
    assert [plan.sample((n,), None, 1) for n in [3] * 130 + [2**40]][-2:] == [9, 2.0**80]


@pytest.mark.parametrize(
    "keywords",
    [
        {"distribution": "poisson", "mean": 4, "method": "table"},
        {"distribution": "categorical", "weights": [1, 2], "outcomes": ["a", "b"]},
        {"distribution": "gamma", "shape": 2, "truncate": (1, 3)},
        {"distribution": "normal", "mean": 1, "truncate": (2, None)},
    ],
    ids=lambda keywords: keywords["distribution"],
)
def test_laws_in_turn_take_the_positions_of_one_stream(keywords):
    law, other, stream = vr.law(**keywords), vr.law("exponential"), vr.Stream(3)
    drawn = [
        (vr.sample(law, rng=stream), other.sample(rng=stream), vr.sample(rng=stream, **keywords)) for _ in range(150)
    ]
    expected, others = cold(law, 450, 3).tolist(), cold(other, 450, 3).tolist()
    assert drawn == list(zip(expected[::3], others[1::3], expected[2::3], strict=True))


def test_no_values_are_made_ahead_for_a_law_that_may_change():
    weights, stream = np.array([1.0, 0.0]), vr.Stream(1)
    shared = default_registry().law("multinomial", trials=1, p=weights)
    custom = vr.law("custom", quantile=lambda u: u + weights[1])
    for law in (shared, custom):
        for _ in range(30):
            law.sample(rng=stream)
        assert not any(type(each).__name__ == "Lookahead" for each in law.arguments.memo.values())


@pytest.mark.slow
def test_a_loop_method_joins_its_entry_once_it_is_compiled():
    with compile_mode("always"):
        vr.sample("poisson", mean=3, method="product")
        compared, drift = first_drift(vr.law("poisson", mean=3.0, method="product"), vr.Stream(1), (None, 9))
    assert (compared > 100, drift) == (True, None)


def test_only_small_calls_pay_for_an_entry():
    plan, stream = vr.Registry().plan("uniform", None, False), vr.Stream(1)
    with compile_mode("auto"):
        for size, compiles in ((10_000, False), (10, True)):
            for _ in range(120):
                plan.sample((), size, stream)
            assert plan.is_compiled == compiles

"""In Numba's code the generator gives the values that it gives in Python, and moves its stream as far."""

import numba
import numpy as np
import pytest

import varieties as vr
from varieties.engine.runtime.tiers import compile_mode
from varieties.generator import routes
from varieties.math import iterate

slow = pytest.mark.slow


def assert_same(function, *arguments, mirrored=False, **options):
    compiled, plain = (vr.default_rng(vr.Stream(5).mirror() if mirrored else 5) for _ in range(2))
    got, wanted = numba.njit(**options)(function)(compiled, *arguments), function(plain, *arguments)
    for a, b in zip(*(each if isinstance(each, tuple) else [each] for each in (got, wanted)), strict=True):
        assert np.array_equal(a, b)
        assert not isinstance(b, np.ndarray) or a.dtype == b.dtype
    assert compiled.stream.position == plain.stream.position


def test_draws_whose_parameters_change_keep_to_their_positions():
    def chain(rng, steps):
        x = np.empty((steps, 3))
        for k in range(steps):  # long enough for several windows, and with a shape on each side of the switch
            x[k, 0] = rng.normal(k, scale=2)
            x[k, 1] = rng.gamma(0.5 + k % 3)
            x[k, 2] = rng.integers(k + 1) if k % 50 < 30 else 0
        return x

    assert_same(chain, 400, mirrored=True)


def test_a_value_that_is_rejected_may_be_nan():
    polar = vr.jit("normal", method="polar")
    assert_same(lambda rng: np.array([polar(rng) for _ in range(600)]))


def test_an_endless_iterate_raises_in_a_window_too():
    @vr.vector_method("gamma", "endless", inputs=["uniform"])
    def endless(u, shape):
        return iterate(lambda x: ((x + 1,), True), shape > 2, (u,))[0]

    gamma = vr.jit("gamma", method=endless)

    @numba.njit
    def draws(rng):
        return [gamma(rng, 1.0 if k < 50 else 3.0) for k in range(51)]

    with pytest.raises(vr.SamplingError, match="iterate"):
        draws(vr.default_rng(1))


CHENG = vr.jit("gamma", method="cheng")
POSITIVE = vr.jit("normal", truncate=True)
CLAIM = vr.jit(vr.law("lognormal", mean=8, sigma=1.5))


def test_runs_with_children_are_the_same_on_any_number_of_threads():
    def runs(rng, count, bad):
        sizes = np.empty(count)
        for run in numba.prange(count):
            own = rng.child(run)
            sizes[run] = CHENG(own, -1.0 if run == bad else 2.5) + CLAIM(own) + POSITIVE(own, 1, 2, 0)
        return sizes

    compiled, wanted = numba.njit(parallel=True)(runs), runs(vr.default_rng(1), 40, -1)
    for threads in {1, numba.config.NUMBA_NUM_THREADS}:
        numba.set_num_threads(threads)
        assert np.array_equal(compiled(vr.default_rng(1), 40, -1), wanted)
        for bad in (0, 39):  # Numba itself drops an error from any thread but the first
            with pytest.raises(ValueError, match="shape > 0, got -1"):
                compiled(vr.default_rng(1), 40, bad)


def test_a_function_from_jit_can_be_an_argument():
    twice = numba.njit(lambda rng, draw: (draw(rng, 2.5), draw(rng, 2.5, scale=2)))
    for draw in (CHENG, vr.jit("weibull")):
        assert twice(vr.default_rng(1), draw) == twice.py_func(vr.default_rng(1), draw)


def test_a_child_has_the_streams_key_and_can_be_returned():
    child = numba.njit(lambda rng, index: (rng.child(index), rng))
    rng = vr.default_rng(vr.Stream(3).mirror())
    for index in (0, 9, 10, 15, 16, 2**32, 2**63 - 1, -1, -(2**63)):
        got, same = child(rng, index)
        assert (repr(got), same) == (repr(rng.child(index)), rng)


def test_a_stream_that_is_put_back_gives_the_same_values():
    draws, rng = numba.njit(lambda rng, count: [rng.random() for _ in range(count)]), vr.default_rng(1)
    rng.random(200)
    saved, wanted = rng.bit_generator.state, vr.sample("uniform", size=300, start=200, rng=1).tolist()
    rng.random(50)
    draws(rng, 1)  # it leaves a mark, but makes no window
    for _ in range(2):
        rng.bit_generator.state = saved
        assert draws(rng, 300) == wanted


def test_a_bad_parameter_raises_pythons_error_and_takes_no_position():
    draw, rng = numba.njit(lambda rng, mean: rng.poisson(mean)), vr.default_rng(1)
    for mean in (-1.0, np.nan, np.inf, 1e300):
        with pytest.raises(vr.ParameterError, match="poisson"):
            draw(rng, mean)
    assert draw(rng, 3.0) == vr.default_rng(1).poisson(3.0)
    rng.stream.take(2**64 - 2)
    with pytest.raises(vr.ParameterError, match="below 2"):
        draw(rng, 3.0)


ARGUMENTS = {
    "binomial": "50, x / 9", "geometric": "x / 9", "hypergeometric": "30, 40, k % 70", "logseries": "x / 9",
    "negative_binomial": "x, 0.5 / x**3 if x > 1 else 0.5", "triangular": "0, x, 9", "uniform": "0, x",
    "zipf": "1.5 + x", "poisson": "3 * x", "integers": "k + 1",
}  # fmt: skip
UNIVARIATE = [name.lower() for name, each in vars(routes).items() if isinstance(each, routes.Route)]


@slow
@pytest.mark.parametrize("name", UNIVARIATE)
def test_every_univariate_method(name):
    arguments = ARGUMENTS.get(name, ", ".join("x" * len(getattr(routes, name.upper()).plan(None).names)))
    scope = {}
    exec(
        f"def draws(rng):\n one = []\n"
        f" for k in range(300):\n  x = 0.25 + k % 16 / 2\n  one.append(rng.{name}({arguments}))\n"
        f" return one, rng.{name}({arguments + ', ' if arguments else ''}size=(20, 15))",
        scope,
    )
    assert_same(scope["draws"])


P, TABLE = np.array([0.1, 0.2, 0.0, 0.3, 0.4]), np.arange(24.0).reshape(2, 3, 4)
COV = np.array([[2.0, 1.0], [1.0, 3.0]])


def shuffled(rng):
    x, y, listed = np.arange(9), TABLE.copy(), [3, 1, 4, 1, 5]
    rng.shuffle(x)
    rng.shuffle(y, axis=-1)
    rng.shuffle(listed)
    return x, y, listed


def filled(rng):
    out = np.empty((2, 3), np.float32)
    rng.standard_normal(dtype=np.float32, out=out)
    return out, rng.random(dtype=np.float32), rng.standard_gamma(0.01, 50, np.float32), rng.gamma(0.0)


FORMS = {
    "multinomial": lambda rng: (rng.multinomial(20, P), rng.multinomial(10**6, [0.5, 0.5], size=(2, 3))),
    "choice": lambda rng: (
        rng.choice(7),
        rng.choice(P, 3),
        rng.choice(100, (2, 3), replace=False),
        rng.choice(TABLE, 3),
    ),
    "weighted choice": lambda rng: (rng.choice(5, p=P), rng.choice(P, 9, p=P), rng.choice(5, 3, False, P)),
    "dirichlet": lambda rng: (rng.dirichlet(P), rng.dirichlet([1, 2, 3], 4), rng.dirichlet(P * 0)),
    "normal vectors": lambda rng: (rng.multivariate_normal(P[:2], COV, 3), rng.multivariate_normal(P[:2], COV * 0 + 1)),
    "urns": lambda rng: rng.multivariate_hypergeometric([5, 9, 200], 50, 2),
    "permutation": lambda rng: (rng.permutation(0), rng.permutation(140_000), rng.permutation(TABLE, axis=1)),
    "permuted": lambda rng: (rng.permuted(TABLE), rng.permuted(TABLE, axis=1)),
    "shuffle": shuffled,
    "dtype and out": filled,
    "arrays of parameters": lambda rng: (rng.normal(TABLE, P[:4]), rng.binomial(np.arange(5), P, (2, 5))),
    "integers": lambda rng: (
        rng.integers(-3, 3, 9, np.int8, True),
        rng.integers(np.uint64(2**64 - 1), size=4, dtype=np.uint64),
        rng.integers(2, size=9, dtype=np.bool_),
        rng.integers(0, np.arange(1, 5)),
    ),
    "named methods": lambda rng: (rng.gamma(2.5, size=9, method="cheng"), rng.normal(method="polar")),
}


@pytest.mark.parametrize("name", [pytest.param(name, marks=() if name == "multinomial" else slow) for name in FORMS])
def test_the_other_forms(name):
    assert_same(FORMS[name])


@slow
@pytest.mark.parametrize(
    "draw",
    [
        lambda rng: rng.integers(3, 3),
        lambda rng: rng.integers(300, dtype=np.uint8),
        lambda rng: rng.choice(5, p=P * 2),
        lambda rng: rng.choice(5, 6, replace=False),
        lambda rng: rng.choice(5, 5, False, P),
        lambda rng: rng.choice(0),
        lambda rng: rng.multinomial(-1, P),
        lambda rng: rng.dirichlet(-P),
        lambda rng: rng.multivariate_normal(P, COV),
        lambda rng: rng.normal(size=-1),
    ],
)
def test_other_bad_arguments_raise_value_error(draw):
    with pytest.raises(ValueError):
        numba.njit(draw)(vr.default_rng(1))


@slow
@pytest.mark.parametrize(
    ("name", "method", "parameters"),
    [
        ("poisson", "product", {"mean": 3.5}),
        ("poisson", "table", {"mean": 3.5}),
        ("normal", "ziggurat", {"mean": 1.0, "sd": 2.0}),
        ("normal", "brent", {}),
        ("gamma", None, {"shape": 2.5, "rate": 4.0}),
        ("irwin-hall", None, {"terms": 40}),
    ],
)
def test_jit_takes_loops_tables_and_other_parameters(name, method, parameters):
    by_name, of_law = vr.jit(name, method), vr.jit(vr.law(name, method=method, **parameters))
    scope = {"by_name": by_name, "of_law": of_law}
    given = "".join(f", {key}={value}" for key, value in parameters.items())
    exec(f"def draws(rng): return [(by_name(rng{given}), of_law(rng)) for _ in range(40)]", scope)
    wanted = vr.sample(name, method=method, size=(40, 2), rng=5, **parameters)
    assert np.array_equal(numba.njit(scope["draws"])(vr.default_rng(5)), wanted)
    assert np.array_equal(scope["draws"](vr.default_rng(5)), wanted)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("binomial", "median"), "whole arrays. Methods that jit can use: hybrid"),
        (("gamma", None, True), "No method suits"),
        (("dirichlet",), "single numbers"),
        (("gamma", "cheng", (0, 1)), "True or False"),
        (("custom",), "Give jit a law"),
    ],
)
def test_jit_says_what_it_cant_do(arguments, message):
    with pytest.raises(vr.ParameterError, match=message):
        vr.jit(*arguments)


def test_a_loop_method_draws_from_other_laws_on_both_tiers():
    @vr.loop_method("gamma", "halves", portable=True)
    def halves(rng, shape):
        return CHENG(rng, shape / 2) + 0 * rng.uniform() + CHENG(rng, shape / 2)

    with compile_mode("never"):
        plain = vr.sample("gamma", shape=5, method=halves, size=50, rng=1)
    with compile_mode("always"):
        compiled = vr.sample("gamma", shape=5, method=halves, size=10**5, rng=1)
        with pytest.raises(vr.ParameterError, match="shape > 0"):
            vr.sample("gamma", shape=5e-324, method=halves)
    assert np.array_equal(plain, compiled[:50])
    # Equal halves would double the variance. Six standard errors give a false alarm once in 5e8.
    assert abs(compiled.var() - 5) < 6 * 5 * np.sqrt((2 + 6 / 5) / 10**5)
    assert vr.sample("gamma", shape=5, method=halves, rng=vr.source("minstd", seed=1)) > 0


@slow
def test_a_kernel_takes_a_generator():
    @vr.kernel
    def total(rng, count):
        x = 0.0
        for _ in range(count):
            x += CLAIM(rng) + rng.random()
        return x

    with compile_mode("never"):
        plain = total(vr.default_rng(1), 9)
    with compile_mode("always"):
        assert total(vr.default_rng(1), 9) == plain


@slow
def test_a_users_cache_warns_and_is_never_stale(python, tmp_path):
    program = "import numba, varieties as vr\n@numba.njit(cache=True)\ndef f(rng): return rng.gamma(2.0)\n"
    (tmp_path / "cached.py").write_text(program + "print(f(vr.default_rng(1)))")
    for _ in range(2):
        result = python("cached.py")
        assert result.stdout == f"{vr.default_rng(1).gamma(2.0)}\n"
        assert "Cannot cache" in result.stderr

"""Integrals against exact values and variances. A comparison at 4.5 standard errors fails 7 times in a million."""

import math
import tracemalloc

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import varieties as vr
from varieties.montecarlo import integrate

SIZE = 400_000


def circle(x):
    return np.sqrt(1 - x * x)


def bell(x):
    return np.exp(-x * x)


def require(result, value, variance=None, rel=0.03):
    """The variance is for one evaluation. At this size its estimate's own error is under a fifth of `rel`."""
    assert result.value == approx(value, abs=4.5 * result.standard_error)
    assert not result.notes
    if variance is not None:
        assert result.standard_error**2 * result.size == approx(variance, rel=rel)


@pytest.mark.parametrize(
    ("f", "bounds", "value", "crude", "pair"),
    [
        (circle, (0, 1), math.pi / 4, 0.0498164, 0.00685787),
        (lambda x: 1 / (1 + x * x), (0, 1), math.pi / 4, 0.0258488, 0.000208335),
        (bell, (0, 1), 0.7468241, 0.0403977, 0.000806931),
        (np.exp, (0, 1), math.e - 1, 0.2420356, 0.00391250),
        (lambda x: 1 / x, (1, 2), math.log(2), 0.0195470, 0.000596046),
        (lambda x: 1 / (1 + np.sqrt(x)), (1, 4), 1.1890698, 0.0189037, 0.000639421),
        (lambda x: np.exp(-x), (0, np.inf), 1, 0.25, 0.1325195),
        (np.exp, (-np.inf, 0), 1, 0.25, 0.1325195),
    ],
)
def test_crude_and_antithetic(f, bounds, value, crude, pair):
    require(integrate(f, bounds, size=SIZE, rng=1), value, crude)
    paired = integrate(f, bounds, size=SIZE, method="antithetic", rng=1)
    require(paired, value, 2 * pair)
    assert paired.gain == approx(crude / (2 * pair), rel=0.03)  # at equal work: a pair is two evaluations


def test_a_square_is_twice_its_triangle():
    require(integrate(lambda x, y: 1 / (x + y), [(1, 2), (1, 2)], size=SIZE, rng=2), math.log(1024 / 729), 0.00232030)
    require(integrate(lambda x, y: (x <= y) / (x + y), [(1, 2), (1, 2)], size=SIZE, rng=2), 0.1698990)


@pytest.mark.parametrize(
    "keywords",
    [
        {},
        {"method": "antithetic"},
        {"method": "stratified"},
        {"method": "stratified", "strata": [[-1, 0, 2], [3], [-2, 0]], "allocation": "neyman"},
        {"method": "stratified", "strata": [3, 2, [-1]]},
        {"method": "sobol"},
        {"method": "importance", "proposal": {"distribution": "student-t", "df": 3}},
    ],
)
def test_every_kind_of_infinite_side(keywords):
    bounds = [(-np.inf, np.inf), (2, np.inf), (-np.inf, 1)]
    result = integrate(lambda x, y, z: np.exp(-x * x - y + 2 * z), bounds, rng=3, **keywords)
    require(result, math.sqrt(math.pi) / 2)
    assert result.standard_error < 0.05


def test_hit_or_miss():
    result = integrate(circle, (0, 1), size=SIZE, method="hit-or-miss", rng=4)
    require(result, math.pi / 4, 0.168548)
    assert result.gain == approx(0.0498164 / 0.168548, rel=0.03)
    require(integrate(np.sin, (0, 5), method="Hit_or_Miss", height=(-1, 2), rng=4), 1 - math.cos(5))


def test_the_four_point_form():
    def four(v):
        return 2 * (circle(v) + circle(1 - v) + circle(0.5 - v) + circle(0.5 + v))

    require(integrate(four, (0, 0.5), size=SIZE, rng=5), math.pi, 0.0144379)


@pytest.mark.parametrize(
    ("f", "value", "crude", "strata", "by_width", "best"),
    [
        (circle, math.pi / 4, 0.0498164, 4, 0.00702203, 0.00395621),
        (circle, math.pi / 4, 0.0498164, [math.sqrt(3) / 2], 0.0188607, 0.0187984),
        (bell, 0.7468241, 0.0403977, [0, 0.25, 0.5, 0.75, 1], 0.00240155, 0.00211508),
    ],
)
def test_strata(f, value, crude, strata, by_width, best):
    for allocation, variance in (("proportional", by_width), ("neyman", best)):
        result = integrate(f, (0, 1), size=SIZE, method="stratified", strata=strata, allocation=allocation, rng=6)
        require(result, value, variance)
        assert (result.size, result.gain) == (SIZE, approx(crude / variance, rel=0.03))


@pytest.mark.parametrize(
    ("f", "shares"), [(circle, [0.0375, 0.1174, 0.2335, 0.6116]), (bell, [0.0986, 0.2540, 0.3295, 0.3179])]
)
def test_neymans_shares(f, shares):
    seen = []
    integrate(
        lambda x: seen.append(x) or f(x), (0, 1), size=SIZE, method="stratified", strata=4, allocation="neyman", rng=7
    )
    points = np.concatenate(seen)
    assert len(points) == SIZE
    assert np.histogram(points[2000:], 4, (0, 1))[0] / (SIZE - 2000) == approx(shares, rel=0.12)


@pytest.mark.parametrize(("axis", "cut"), [((-np.inf, np.inf), 1.5), ((1, np.inf), 4), ((-np.inf, 1), -4), ((2, 7), 3)])
def test_a_cut_is_where_it_was_asked_for(axis, cut):
    seen = []
    integrate(
        lambda x: seen.append(x) or bell(x),
        axis,
        size=40_000,
        method="stratified",
        strata=[cut],
        allocation="neyman",
        rng=8,
    )
    below, above = seen[0].reshape(2, -1)
    assert below.max() <= cut <= above.min() < below.max() + 0.5


def test_importance_with_a_law_of_the_users_own():
    class Parabola(stats.rv_continuous):
        def _pdf(self, x):
            return 1.2 * (1 - x * x / 2)

        def _ppf(self, u):
            return math.sqrt(8) * np.sin(np.arcsin(u * 5 / math.sqrt(32)) / 3)

    result = integrate(circle, (0, 1), size=SIZE, method="importance", proposal=Parabola(a=0, b=1)(), rng=9)
    require(result, math.pi / 4, 0.0111077)
    assert result.gain == approx(0.0498164 / 0.0111077, rel=0.04)


@pytest.mark.parametrize(
    ("x", "variance"), [(-2, 6.11639e-5), (-1.5, 2.59889e-4), (-1, 6.44148e-4), (-0.5, 1.68634e-3), (2, 0.0158711)]
)
def test_the_normal_cdf_through_a_truncated_logistic(x, variance):
    proposal = vr.law("logistic", scale=math.sqrt(3) / math.pi, truncate=(None, x))
    result = integrate(stats.norm.pdf, (-np.inf, x), size=SIZE, method="importance", proposal=proposal, rng=10)
    require(result, stats.norm.cdf(x), variance)
    assert result.gain is None


@pytest.mark.parametrize(
    "proposal",
    [
        {"distribution": "multivariate-normal", "mean": [0, 0], "cov": [[0.5, 0], [0, 0.5]]},
        [{"distribution": "normal", "sd": 0.5**0.5}] * 2,
    ],
)
def test_a_proposal_in_proportion_has_no_variance(proposal):
    plane = [(-np.inf, np.inf)] * 2
    result = integrate(lambda x, y: -bell(x) * bell(y), plane, size=1000, method="importance", proposal=proposal, rng=1)
    assert (result.value, result.standard_error) == approx((-math.pi, 0), abs=1e-13)


def test_f_never_sees_a_proposed_point_outside_the_bounds():
    require(integrate(circle, (0, 1), method="importance", proposal="normal", rng=11), math.pi / 4)


@pytest.mark.parametrize(
    ("f", "control", "known", "given", "value", "coefficient", "variance"),
    [
        (circle, lambda x: 1 - x * x, 2 / 3, 1, math.pi / 4, 1, 0.00780559),
        (circle, lambda x: 1 - x * x, 2 / 3, None, math.pi / 4, 0.736311, 0.00162496),
        (np.exp, lambda x: x, 0.5, None, math.e - 1, 1.690309, 0.00394022),
    ],
)
def test_controls(f, control, known, given, value, coefficient, variance):
    options = {"controls": control, "control_integrals": known, "coefficients": given}
    result = integrate(f, (0, 1), size=SIZE, method="control", rng=12, **options)
    require(result, value, variance, rel=0.04)
    assert result.coefficients == approx([coefficient], rel=0.003)


def test_repeated_constant_and_tiny_controls_do_no_harm():
    def fit(controls, known):
        return integrate(np.exp, (0, 2), size=5000, method="control", controls=controls, control_integrals=known, rng=1)

    plain = fit([lambda x: x, np.square], [2, 8 / 3])
    awkward = fit([lambda x: x, lambda x: 3 * x + 1, lambda x: 1e-20 * x * x, lambda x: 1], [2, 8, 8e-20 / 3, 2])
    assert (awkward.value, awkward.standard_error) == approx((plain.value, plain.standard_error))
    assert awkward.degrees_of_freedom == 4997
    assert "too far from its stated 1" in fit(lambda x: x, 1).notes[0]


def test_sobol_beats_the_square_root_law():
    small, large = (
        integrate(lambda x, y: np.exp(x + y), [(0, 1)] * 2, size=n, method="sobol", rng=13) for n in (1024, 70_000)
    )
    require(small, (math.e - 1) ** 2)
    require(large, (math.e - 1) ** 2)
    assert large.size == 17 * 4096
    assert large.gain > 100 * small.gain > 1000


@pytest.mark.parametrize("method", ["crude", "stratified", "sobol"])
def test_seeds_streams_history_and_memory(method):
    def run(rng, size=5000):
        return integrate(circle, (0, 1), size=size, method=method, rng=rng)

    stream = vr.Stream(14)
    assert run(14) == run(stream) != run(stream)
    tracemalloc.start()
    result = run(1, 3_000_000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 12e6
    sizes, values, errors = result.history
    assert 10 < len(sizes) < 100 and (np.diff(sizes) > 0).all()
    assert (sizes[-1], values[-1], errors[-1]) == (result.size, result.value, result.standard_error)


def test_a_source_gives_the_textbook_figures():
    result = integrate(np.square, (0, 2), size=4, method="antithetic", rng=vr.source("replay", [0.25, 0.5]))
    assert (result.value, result.standard_error) == approx((2.25, 0.25))


def test_infinite_variance_is_pointed_out():
    assert "variance is infinite" in str(integrate(lambda x: (1 + x) ** -1.1, (0, np.inf), rng=15))


def test_a_function_may_change_its_argument():
    def square(x):
        x *= x
        return x

    assert integrate(square, (0, 1), method="antithetic", rng=1) == integrate(
        np.square, (0, 1), method="antithetic", rng=1
    )


@pytest.mark.parametrize(
    ("f", "bounds", "keywords", "message"),
    [
        (circle, (0, 2), {}, r"f returned nan at 1\.\d+"),
        (circle, (0, 2), {"method": "stratified"}, "f returned nan at 1"),
        (circle, (0, 2), {"method": "sobol"}, "f returned nan at 1"),
        (np.sum, (0, 1), {}, "must return an array of shape"),
        (lambda x: x + 1j, (0, 1), {}, "must be a real number"),
        (lambda x: 1e200 * x, (0, 1), {}, "beyond float64"),
        (lambda x: 1e-200 * x, (0, 1), {"method": "stratified"}, "beyond float64"),
        (3, (0, 1), {}, "f must be a function"),
        (circle, (1, 0), {}, "low <= high"),
        (circle, (0, np.nan), {}, "low <= high"),
        (circle, (0, 1, 2), {}, "a pair"),
        (circle, (0, 1), {"size": 1}, "size >= 2"),
        (circle, (0, 1), {"size": 2.5}, "size must be a whole"),
        (circle, (0, 1), {"method": "antithetik"}, "Did you mean antithetic"),
        (circle, (0, 1), {"strata": 4}, "belongs to method='stratified'"),
        (np.exp, (0, 1), {"method": "hit-or-miss"}, "needs 0 <= f <= 1, got"),
        (bell, (0, np.inf), {"method": "hit-or-miss"}, "finite bounds"),
        (circle, (0, 1), {"method": "stratified", "strata": [0.5, 0.2]}, "must increase"),
        (circle, (0, 1), {"method": "stratified", "strata": 100, "size": 150}, "size >= 200"),
        (np.add, [(0, 1)] * 2, {"method": "stratified", "strata": 10**6}, "fewer strata"),
        (circle, (0, 1), {"method": "importance"}, "needs proposal"),
        (bell, (-1, 1), {"method": "importance", "proposal": "exponential"}, "would miss part"),
        (bell, (0, 1), {"method": "importance", "proposal": {"distribution": "poisson", "mean": 1}}, "continuous"),
        (bell, (0, 1), {"method": "importance", "proposal": ["normal"] * 2}, "the proposal has 2"),
        (circle, (0, 1), {"method": "control", "controls": np.exp}, "control_integrals"),
    ],
)
def test_bad_input(f, bounds, keywords, message):
    with pytest.raises(vr.ParameterError, match=message):
        integrate(f, bounds, rng=1, **keywords)


def test_a_function_of_single_numbers_gets_a_hint():
    with pytest.raises(TypeError, match=r"np\.vectorize"):
        integrate(math.sqrt, (0, 1))


@pytest.mark.parametrize(
    ("bounds", "proposal"),
    [
        ([(-np.inf, np.inf)] * 2, vr.law("multivariate-normal", mean=[0, 0], cov=[[1, 1], [1, 1]])),
        ([(0, 1)] * 2, vr.law("dirichlet", alpha=[2, 2])),
        ((0, 3), vr.law("mixture", weights=[1, 1], components=[vr.law("uniform"), vr.law("uniform", low=2, high=3)])),
    ],
)
def test_a_proposal_with_a_gap_is_refused(bounds, proposal):
    with pytest.raises(vr.ParameterError, match="has no density at"):
        integrate(lambda *x: np.exp(-sum(np.square(x))), bounds, method="importance", proposal=proposal, rng=1)


def test_a_gap_is_allowed_where_f_is_zero():
    apart = vr.law("mixture", weights=[1, 1], components=[vr.law("uniform"), vr.law("uniform", low=2, high=3)])
    found = integrate(lambda x: abs(x - 1.5) >= 0.5, (0, 3), method="importance", proposal=apart, size=100, rng=1)
    assert found.value == pytest.approx(2)


def test_points_that_round_onto_a_bound_are_noted():
    at_one, at_zero = (
        integrate(f, (0, 1), method="importance", proposal=vr.law("beta", a=a, b=b), size=2000, rng=1)
        for f, a, b in [(lambda x: (1 - x) ** -0.9 * x, 1, 0.1), (lambda x: x**-0.9 * (1 - x), 0.1, 1)]
    )
    assert "rounded onto a bound" in at_one.notes[0] and not at_zero.notes


@pytest.mark.parametrize("method", ["crude", "stratified", "sobol"])
def test_a_divergent_integral_is_noted(method):
    assert "One value makes up" in integrate(lambda x: x**-2.0, (0, 1), method=method, size=10_000, rng=1).notes[0]


def test_a_far_tail_where_f_overflows_is_no_gap():
    def f(x):
        return np.exp(x) * np.exp(-x * x / 2) / np.sqrt(2 * np.pi)

    found = integrate(f, (-np.inf, np.inf), method="importance", proposal="laplace", size=10_000, rng=1)
    assert abs(found.value - np.exp(0.5)) < 4 * found.standard_error  # false alarms: 6e-5

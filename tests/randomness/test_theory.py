"""The theory of congruential generators, against published tables and brute force."""

import itertools
import json
import math
import random

import numpy as np
import pytest

import varieties as vr
from varieties import randomness
from varieties.randomness import Congruential
from varieties.randomness.factoring import is_prime, prime_factors


def orbit(a, c, m, x):
    """Return the tail's length, and the cycle."""
    seen = {}
    while x not in seen:
        seen[x], x = len(seen), (a * x + c) % m
    return seen[x], list(seen)[seen[x] :]


NAMED_PERIODS = {
    "minstd": 2**31 - 2, "ggubt": 2**31 - 2, "randu": 2**29, "nag": 2**57, "lehmer": 5882352, "neave": 2**33,
    "rotenberg": 2**35, "oakenfull": 2**15, "oakenfull-prime": 9972, "grogono": 2**16, "hopkins": 2**16,
    "pike-hill": 2**24, "pike-hill-mistyped": 2**22,
}  # fmt: skip


@pytest.mark.parametrize("name", NAMED_PERIODS)
def test_periods_of_named_sources(name):
    analysis = randomness.analyse(name, dimensions=2)
    assert (analysis.tail, analysis.period, analysis.notes) == (0, NAMED_PERIODS[name], [])
    assert json.loads(json.dumps(analysis.to_dict()))["period"] == NAMED_PERIODS[name]


def test_published_periods():
    for a, k in [(5**13, 36), (5**13, 39), (5**17, 40), (5**17, 42), (5**17, 43)]:
        assert Congruential(a, 0, 2**k).period() == 2**k // 4
    for a, m in [(8192, 67101323), (8192, 67099547), (32768, 16775723), (8, 67100963), (32, 7999787)]:
        assert Congruential(a, 0, m).period() == m - 1
    assert Congruential(1573, 19, 1000).period(89) == 200
    assert Congruential(343, 0, 2**17 - 1).period(693153) == 21845
    assert Congruential(5, 0, 11).period() == 5  # a prime modulus is not enough
    assert Congruential(5, 0, 1000).cycle(1) == (3, 2)
    assert randomness.find_cycle(vr.source("lcg", a=5, m=1000)) == (3, 2)


@pytest.mark.parametrize("m", [2, 4, 8, 9, 12, 13, 16, 18, 20])
def test_every_small_generator(m):
    longest = 0
    for a, c in itertools.product(range(m), repeat=2):
        generator = Congruential(a, c, m)
        assert generator.full_period == (len(orbit(a, c, m, 0)[1]) == m)
        for seed in range(m):
            tail, cycle = orbit(a, c, m, seed)
            assert generator.cycle(seed) == (tail, len(cycle))
            longest = max(longest, len(cycle) * (c == 0))
    assert Congruential(1, 0, m).longest_period() == longest


def test_cycles_and_correlations_of_random_generators():
    pick = random.Random(1)
    for _ in range(400):
        m = pick.choice([pick.randrange(3, 3000), 2 ** pick.randrange(3, 13), 1000, 1009, 3**7])
        a, c, seed = pick.randrange(m), pick.choice([0, pick.randrange(m)]), pick.randrange(m)
        tail, cycle = orbit(a, c, m, seed)
        assert Congruential(a, c, m).cycle(seed) == (tail, len(cycle))
        if len(cycle) > 1:
            expected = np.corrcoef(cycle, np.roll(cycle, -1))[0, 1]
            assert Congruential(a, c, m).serial_correlation(seed) == pytest.approx(expected, abs=1e-12)
            assert randomness.find_cycle(vr.source("lcg", a=a, c=c, m=m, seed=seed)) == (tail, len(cycle))


@pytest.mark.parametrize(
    ("a", "c", "m", "failing", "finding"),
    [(5, 2, 16, 0, "divisible by 2"), (5, 3, 80, 1, "factor 5"), (11, 3, 100, 2, "2 mod 4")],
)
def test_the_condition_that_fails(a, c, m, failing, finding):
    conditions = Congruential(a, c, m).conditions()
    assert [k for k, each in enumerate(conditions) if not each.passed] == [failing]
    assert finding in conditions[failing].finding


def test_rules_for_powers_of_two_and_ten():
    assert [a for a in range(100) if Congruential(a, 3, 100).full_period] == list(range(1, 100, 20))
    assert {a % 8 for a in range(64) if Congruential(a, 0, 64).period() == 16} == {3, 5}


@pytest.mark.parametrize(
    ("a", "c", "m", "expected"),
    [(2**34 + 1, 1, 2**35, 0.25), (2**18 + 1, 1, 2**35, 2.3283e-10), (781, 387, 1000, -0.0026670),
     (6941, 2433, 10**4, 0.00031653)],
)  # fmt: skip
def test_published_correlations(a, c, m, expected):
    assert Congruential(a, c, m).serial_correlation() == pytest.approx(expected, rel=3e-5, abs=0)


def test_greenbergers_bound_needs_its_six():
    beyond_a_over_m = 0
    for a, c in itertools.product(range(1, 16, 4), range(1, 16, 2)):
        generator = Congruential(a, c, 16)
        estimate, error = generator.correlation_bound()
        assert abs(generator.serial_correlation() - estimate) <= error == (a + 6) / 16
        beyond_a_over_m += abs(generator.serial_correlation() - estimate) > a / 16
    assert beyond_a_over_m


@pytest.mark.parametrize(
    ("a", "m", "expected"),
    [
        (16807, 2**31 - 1, [282475250, 408197, 21682, 4439, 895]),
        (65539, 2**31, [2147221514, 118, 116, 116, 116]),
        (13**13, 2**59, [472263328223221928, 274477031630, 653942908, 5100040, 950556]),
        (23, 10**8 + 1, [530, 530, 530, 530, 447]),
        (131, 2**35, [17162, 17162, 17162, 16024, 1170]),
        (25173, 2**16, [24026, 118, 116, 42, 22]),
        (13453, 2**16, [63656, 1502, 250, 46, 34]),
    ],
)
def test_published_spectral_tests(a, m, expected):
    assert [Congruential(a, 0, m).spectral_test(t).nu_squared for t in range(2, 7)] == expected


def test_merits_and_the_quartered_modulus():
    for a, m, merit in [(16807, 2**31 - 1, 0.509), (25173, 2**16, 0.0819), (13453, 2**16, 3.72)]:
        found = Congruential(a, 0, m).spectral_test(3)
        assert (found.merit, found.passed) == (pytest.approx(merit, rel=2e-3), merit > 0.1)
    assert Congruential(65539, 0, 2**31).spectral_test(2, quarter=True).nu_squared == 536936458


@pytest.mark.parametrize("dimension", [7, 8])
def test_high_dimensions_against_every_short_vector(dimension):
    vectors = np.indices((5,) * dimension).reshape(dimension, -1).T - 2
    lengths, pick = (vectors**2).sum(axis=1), random.Random(dimension)
    for _ in range(20):
        m = pick.randrange(200, 2000)
        a = pick.randrange(m)
        least = lengths[(vectors @ [pow(a, k, m) for k in range(dimension)] % m == 0) & (lengths > 0)].min()
        assert least <= 9  # so no vector with an entry of 3 is shorter
        assert Congruential(a, 1, m).spectral_test(dimension).nu_squared == least


def test_a_64_bit_modulus_in_8_dimensions():
    a, m = 6364136223846793005, 2**64
    found = Congruential(a, 1, m).spectral_test(8)
    assert sum(s * a**k for k, s in enumerate(found.vector)) % m == 0
    assert 0 < found.nu_squared == sum(s * s for s in found.vector) <= 2 * m ** (2 / 8)  # Hermite's constant is 2


def test_primitive_trinomials():
    assert all(randomness.is_primitive_trinomial(*lags) for lags in [(2, 5), (3, 31), (13, 31), (24, 55), (33, 97)])
    assert not randomness.is_primitive_trinomial(1, 98)
    for j, k in itertools.combinations(range(1, 10), 2):
        period = randomness.find_cycle(vr.source("tausworthe", lags=(j, k), bits=1)).period
        assert randomness.is_primitive_trinomial(j, k) == (period == 2**k - 1)


def test_factoring():
    assert [n for n in range(500) if is_prime(n)] == [n for n in range(2, 500) if math.factorial(n - 1) % n == n - 1]
    assert not is_prime(3215031751)  # a strong pseudoprime to the bases 2, 3, 5 and 7
    assert prime_factors(2**64 + 1) == (274177, 67280421310721)
    assert prime_factors((2**31 - 1) * 4294967291 * 43**3) == (43, 2**31 - 1, 4294967291)


def test_what_cannot_be_found_is_said(monkeypatch):
    monkeypatch.setattr("varieties.randomness.factoring.MOST_STEPS", 1000)
    analysis = randomness.analyse(vr.source("lcg", a=3, m=(2**61 - 1) * (2**89 - 1)), dimensions=2)
    assert analysis.period is None and "too large to find" in str(analysis) and analysis.spectral[0].nu_squared == 10
    assert randomness.find_cycle(vr.source("minstd"), limit=100) is None


def test_the_search_leaves_the_source_where_it_was():
    source = vr.source("mid-square")
    assert randomness.find_cycle(source) == (50, 4)
    assert source.integers(1)[0] == 4817


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Congruential(5, 3, 1), "m must be a whole number >= 2"),
        (lambda: Congruential(5, 3, 2**600), "at most 2"),
        (lambda: Congruential(5, 3, 16).spectral_test(1), "from 2 to 12"),
        (lambda: Congruential(5, 3, 16).spectral_test(2, quarter=True), "needs c = 0"),
        (lambda: Congruential(5, 0, 16).correlation_bound(), "needs the full period"),
        (lambda: Congruential(2, 0, 16).serial_correlation(), "constant"),
        (lambda: Congruential(16807**2, 0, 2**31 - 1).serial_correlation(), "too long to walk"),
        (lambda: randomness.analyse("philox"), "Run the battery"),
        (lambda: randomness.find_cycle(vr.source("pcg64")), "gives its state"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(vr.ParameterError, match=message):
        call()

"""Every published hat lies above its law and every squeeze below, which no sample of a practical size could show."""

import math

import mpmath
import numpy as np
import pytest
from scipy import special, stats

import varieties as vr
from varieties_builtin.continuous import beta_classics, gamma_classics
from varieties_builtin.discrete import binomial_classics, poisson_classics


def counts_about(mean, sd, most=math.inf):
    return np.arange(max(0, int(mean - 9 * sd)), min(most, mean + 12 * sd) + 1.0)


@pytest.mark.parametrize("shapes", [1 + np.geomspace(1e-6, 1.5, 20), np.geomspace(2.500001, 1e6, 30)])
def test_ratio_regions_lie_within_their_frames(shapes):
    for shape in shapes.tolist():
        x = np.linspace(max(1e-9, shape - 12 * shape**0.5), shape + 14 * shape**0.5, 4001)
        x = np.append(x, (shape - 1) * np.geomspace(1e-7, 1, 2000))  # the left lobe shrinks with shape - 1
        u = np.exp((stats.gamma.logpdf(x, shape) - stats.gamma.logpdf(shape - 1, shape)) / 2)
        a, b, slant = gamma_classics.cheng_feast_setup(shape)
        u1 = x / a * u / b
        assert u1.max() <= 1 + 1e-8 and (not slant or (abs((u - u1) / slant - 0.07) <= 0.93).all())
        assert (1 - a * (x / a - 1) ** 2 / (2 * x / a) <= u + 1e-8).all()  # the squeeze
        _, low, high = gamma_classics.kinderman_monahan_setup(shape)
        assert [((x - a) * u).min(), ((x - a) * u).max()] == pytest.approx([low, high], rel=1e-4, abs=1e-5)


@pytest.mark.parametrize("ends", [(1, 3.686), (3.68601, 13.022), (13.02201, 1e4)])
def test_gd(ends):
    highest = 0.0
    for shape in np.geomspace(*ends, 25).tolist():
        s, d, q0, b, sigma, c = gamma_classics.gd_setup(shape)
        t = np.linspace(max(-2 * s + 1e-3, -6), 10, 4001)
        exact = stats.gamma.logpdf((s + t / 2) ** 2, shape) + np.log(s + t / 2) - stats.norm.logpdf(t)
        assert abs(gamma_classics.gd_quotient(t, s, q0) - exact).max() < 1e-9
        assert (exact[t >= 0] >= 0).all() and (np.exp(exact) >= 1 - t**3 / d)[t < 0].all()
        highest = max(highest, (np.expm1(exact) * np.exp(abs(t - b) / sigma - t * t / 2) / c).max())
    assert 0.99 < highest <= 1


@pytest.mark.parametrize("x", [0.5, 3.0, 14.99, 15.0, 1e3, 1e15])
def test_gds_constant(x):
    with mpmath.workdps(60):
        y = mpmath.mpf(x)
        exact = float(y * mpmath.log(y) - y + mpmath.log(2 * mpmath.pi) / 2 - mpmath.loggamma(y + 0.5))
    assert gamma_classics.gd_constant(x) == pytest.approx(exact, rel=1e-11, abs=0)


@pytest.mark.parametrize("a", [0.02, 0.5, 1.0, 1.001, 2.0, 30.0])
@pytest.mark.parametrize("b", [0.02, 0.9, 1.5, 1e4])
def test_chengs_beta_envelope(a, b):
    scale = beta_classics.cheng_setup(a, b)[2]
    logit = np.linspace(-30, 30, 2001)
    odds = math.log(a / b) + scale * logit
    density = a * special.log_expit(odds) + b * special.log_expit(-odds) - special.betaln(a, b) + math.log(scale)
    highest = np.exp(density - stats.logistic.logpdf(logit)).max()
    assert highest * beta_classics.cheng_acceptance(a, b) == pytest.approx(1, rel=1e-9)


def test_atkinsons_logistic():
    highest = 0.0
    for mean in [*np.arange(30, 130, 0.5), *np.geomspace(130, 1e6, 20)]:
        _, beta, c = poisson_classics.atkinson_setup(mean)
        k = counts_about(mean, mean**0.5)
        lowest = stats.logistic.pdf(abs(k - mean) + 0.5, scale=1 / beta)
        highest = max(highest, (c * stats.poisson.pmf(k, mean) / lowest).max())
    assert 0.99 < highest <= 1


def test_pd():
    highest = 0.0
    for mean in [*np.arange(10, 14, 0.02).tolist(), *np.geomspace(14, 1e4, 40).tolist()]:
        s, k = mean**0.5, counts_about(mean, mean**0.5)
        low, high = (k - mean) / s, (k + 1 - mean) / s
        p = stats.poisson.pmf(k, mean)
        f = np.where(low > 0, special.ndtr(-low) - special.ndtr(-high), special.ndtr(high) - special.ndtr(low))
        assert poisson_classics.normal_cell(k - mean, s) == pytest.approx(f, abs=1e-15)
        at_once = k >= math.floor(mean - 1.1484)
        assert (p >= f)[at_once].all() and (1 - p / f <= (mean - k) ** 3 / (6 * mean * mean))[~at_once].all()
        assert low[p > f].min() > -0.6744
        highest = max(highest, ((p - f) * np.exp(np.maximum(abs(low - 1.8), abs(high - 1.8))) * mean / 0.1069).max())
    assert 0.99 < highest <= 1


def test_devroyes_hat():
    for mu in [*range(1, 30), 1000, 10**6]:
        _, _, delta, _, _ = poisson_classics.devroye_setup(float(mu))
        j, span = counts_about(mu, mu**0.5 + 2) - mu, 2 * mu + delta
        hat = np.where(j <= delta, 1 / (8 * mu) - (j + 0.5) ** 2 / span, -delta * (j + 1) / span)  # at its lowest
        assert (stats.poisson.logpmf(mu + j, mu) - stats.poisson.logpmf(mu, mu) <= hat + 1e-12)[j != 0].all()


def test_btpes_regions():
    highest = 0.0
    for n in [*range(20, 80, 3), 200, 1000, 19_593, 10**6]:
        for p in np.geomspace(10 / n, 0.5, 12).tolist():
            hat = binomial_classics.btpe_setup(n, p)
            j = counts_about(n * p, (n * p) ** 0.5, n) - hat.mode
            f = stats.binom.pmf(hat.mode + j, n, p) / stats.binom.pmf(hat.mode, n, p)
            far, rate = abs(j) + 0.5, np.where(j < 0, hat.left, hat.right)
            lowest = np.where(far <= hat.p1, 1 + hat.c - far / hat.p1, hat.c * np.exp((hat.p1 - far) * rate))
            assert (1 - np.maximum(abs(j) - 0.5, 0) / hat.p1 <= f + 1e-12).all()  # the triangle needs no test
            highest = max(highest, (f / lowest).max())
    assert 0.98 < highest <= 1


@pytest.mark.parametrize("terms", [2, 3])
def test_the_declared_error_of_a_short_sum_is_its_true_one(terms):
    x = np.linspace(0, 3, 3001)
    true = abs(stats.irwinhall.cdf(x * math.sqrt(terms / 12) + terms / 2, terms) - stats.norm.cdf(x)).max()
    assert true <= vr.law("normal", method=f"clt-{terms}").method.error({}) < 1.002 * true

"""The sweep of test_univariate.py, for the laws that are roots, sums and mixtures of others.

Where a reference is a long series, the parameters keep to the range in which mpmath can add it up.
"""

import functools
import runpy
from pathlib import Path
from types import SimpleNamespace

import mpmath as mp
import pytest
from mpmath import exp, expm1, inf, log, log1p, loggamma, pi, sqrt
from scipy import special

shared = SimpleNamespace(**runpy.run_path(str(Path(__file__).with_name("test_univariate.py"))))
Reference, size, signed, from_log = shared.Reference, shared.size, shared.signed, shared.from_log
gamma_logpdf, outward = shared.gamma_logpdf, shared.outward


def gamma_tails(a, x):
    """A power takes x further out than mpmath can follow, to where a tail is its leading term."""
    if x < 1e-100:
        return from_log(a * log(x) - loggamma(a + 1))
    return from_log(gamma_logpdf(x, a))[::-1] if x > 1e100 else shared.gamma_tails(a, x)


def from_raw(moment):
    """Return the mean and the variance, from a function that gives the raw moments."""
    first, second = moment(1), moment(2)
    return first, second - first**2 if second < inf else inf


def rising(a, r):
    return exp(loggamma(a + r) - loggamma(a)) if a + r > 0 else inf


def gamma_root(parameters, form):
    """Return the reference for (G / unit)**(1 / c), where `form` gives the gamma's shape, c and the unit."""

    def logpdf(x, a, c, unit):
        return gamma_logpdf(unit * x**c, a) + log(abs(c) * unit) + (c - 1) * log(x)

    def tails(x, a, c, unit):
        return gamma_tails(a, unit * x**c)[:: 1 if c > 0 else -1]

    def moments(a, c, unit):
        return from_raw(lambda k: rising(a, k / c) * unit ** (-k / c))

    return Reference(
        parameters,
        lambda x, *own: logpdf(x, *form(*own)),
        lambda x, *own: tails(x, *form(*own)),
        lambda *own: moments(*form(*own)),
    )


def burr(parameters):
    return Reference(
        parameters,
        lambda x, c, k=1: log(c * k) + (c - 1) * log(x) - (k + 1) * log1p(x**c),
        lambda x, c, k=1: from_log(-k * log1p(x**c))[::-1],
        lambda c, k=1: from_raw(lambda j: rising(1, j / c) * rising(k, -j / c)),
    )


def pert_shapes(mode, weight):
    return 1 + weight * mode, 1 + weight * (1 - mode)


def gompertz_moments(c):
    points = [0, 1e-12, 1e-8, 1e-4, 0.01, 1, 10, 100]
    with mp.workdps(25):
        return from_raw(lambda k: mp.quad(lambda e: (log1p(e / c) * (1 + c)) ** k * exp(-e), points) / (1 + c) ** k)


def generalized_normal_tails(x, b):
    half = gamma_tails(1 / b, abs(x) ** b)[1] / 2
    return (half, 1 - half)[:: 1 if x < 0 else -1]


def crossing(x, k):
    return exp(1 / (2 * k * k) - x / k) * mp.ncdf(x - 1 / k)


def rice_logpdf(x, b):
    return log(x) - (x * x + b * b) / 2 + log(mp.besseli(0, x * b))


def nig_logpdf(x, a, b):
    """mpmath's Bessel function is slow at a whole order, so the slowly varying factor is SciPy's."""
    root = mp.hypot(1, x)
    return log(a * special.k1e(float(a * root)) / (pi * root)) - a * root + sqrt(a * a - b * b) + b * x


def nig_parameters(rng):
    return {"a": (a := size(rng)), "b": a * rng.choice([-1, 1]) * shared.chance(rng)}


def nig_tails(x, a, b):
    def logs(t):
        return nig_logpdf(mp.sinh(t), a, b) + log(mp.cosh(t))

    return shared.both_sides(logs, mp.asinh(x), highest(logs))


def highest(logs):
    """Return where a function with one peak is highest, by golden sections."""
    low, high = mp.mpf(-1), mp.mpf(1)
    while logs(low) > logs(low / 2) or logs(high) > logs(high / 2):
        low, high = 2 * low, 2 * high
    for _ in range(60):
        left, right = high - (high - low) / mp.phi, low + (high - low) / mp.phi
        low, high = (low, right) if logs(left) > logs(right) else (left, high)
    return low


def whole_integral(logs):
    peak = highest(logs)
    return outward(logs, peak, -1) + outward(logs, peak, 1)


def log_normal_cdf(z):
    return -z * z / 2 - log(-z * sqrt(2 * pi)) if z < -1e30 else log(mp.ncdf(min(z, 100)))


def normal_given_gamma(parameters, shape, score, slope, moments):
    """Return the reference for a law that is normal given a gamma G of mean 1. `score` takes x, G and the shift."""

    def mixed(function, first):
        a = shape(first)
        constant = a * log(a) - loggamma(a)
        return whole_integral(lambda y: function(exp(y)) + a * (y - exp(y)) + constant)

    def logpdf(x, first, shift):
        return log(mixed(lambda g: slope * log(g) - score(x, g, shift) ** 2 / 2, first) / sqrt(2 * pi))

    def tails(x, first, shift):
        """The larger tail's integrand has a cliff beyond its peak, which `outward` resolves poorly."""
        lower, upper = (mixed(lambda g, s=s: log_normal_cdf(s * score(x, g, shift)), first) for s in (1, -1))
        return (lower, 1 - lower) if lower < upper else (1 - upper, upper)

    return Reference(parameters, logpdf, tails, moments)


def noncentral_t_moments(df, shift):
    mean = shift * sqrt(df / 2) * rising(df / 2, -0.5) if df > 1 else None  # both tails are heavy, so no mean
    return mean, df * (1 + shift**2) / (df - 2) - mean**2 if df > 2 else inf


@functools.cache
def log_twice_bessel_k(p, b):
    if abs(p) < 100:
        return log(2 * mp.besselk(p, b))
    peak = mp.asinh(p / b)
    top, width = p * peak - b * mp.cosh(peak), mp.hypot(p, b) ** -0.5
    with mp.workdps(60):
        area = mp.quad(lambda t: exp(p * (y := peak + width * t) - b * mp.cosh(y) - top), [-40, -8, 0, 8, 40])
    return top + log(area * width)


def gig_logpdf(x, p, b):
    return (p - 1) * log(x) - b * (x + 1 / x) / 2 - log_twice_bessel_k(p, b)


def poisson_pmf(k, mean):
    return exp(k * log(mean) - mean - loggamma(k + 1))


def series(term, first):
    """Add up terms that rise and then fall."""
    total, k, last = 0, first, 0
    while (value := term(mp.mpf(k))) >= last or value > 1e-20 * total:
        total, k, last = total + value, k + 1, value
    return total


def tweedie_parts(mean, power, dispersion):
    claims = mean ** (2 - power) / (dispersion * (2 - power))
    return claims, (2 - power) / (power - 1), dispersion * (power - 1) * mean ** (power - 1)


def tweedie_logpdf(x, *own):
    claims, shape, unit = tweedie_parts(*own)
    return log(series(lambda n: poisson_pmf(n, claims) * exp(gamma_logpdf(x / unit, n * shape)), 1) / unit)


def tweedie_tails(x, *own):
    claims, shape, unit = tweedie_parts(*own)
    lower = series(lambda n: poisson_pmf(n, claims) * mp.gammainc(n * shape, 0, x / unit, regularized=True), 1)
    upper = series(lambda n: poisson_pmf(n, claims) * mp.gammainc(n * shape, x / unit, inf, regularized=True), 1)
    return exp(-claims) + lower, upper


def alternating(term, x, h, tilt):
    """Add up the series of Polson, Scott and Windle (2013), with the digits that its cancellation takes."""
    with mp.workdps(100 + int(2.2 * x + h)):
        total, weight, n, z = 0, mp.mpf(1), 0, abs(tilt) / 2
        while True:
            total += (value := weight * term(2 * n + h, 4 * x, z))
            if n > h and abs(value) < mp.eps * abs(total):
                return total * (2 * mp.cosh(z)) ** h
            weight, n = -weight * (n + h) / (n + 1), n + 1


def polya_gamma_logpdf(*at):
    return log(4 * alternating(lambda a, t, z: a / sqrt(2 * pi * t**3) * exp(-(a * a / t + z * z * t) / 2), *at))


def polya_gamma_tails(*at):
    def passed(a, t, z):
        return exp(-a * z) * mp.ncdf((z * t - a) / sqrt(t)) + exp(a * z) * mp.ncdf(-(z * t + a) / sqrt(t))

    if at[0] < 10 + at[1] and (lower := alternating(passed, *at)) < 1 - 1e-10:
        return lower, 1 - lower
    x, *own = at  # this far out the density is nearly exponential, which suits Gauss–Laguerre quadrature
    step = x / 1000 / (polya_gamma_logpdf(*at) - polya_gamma_logpdf(x * 1.001, *own))
    rule = zip(*special.roots_laguerre(12), strict=True)
    upper = step * mp.fsum(weight * exp(polya_gamma_logpdf(x + step * t, *own) + t) for t, weight in rule)
    return 1 - upper, upper


def skellam_logpmf(k, a, b):
    return k / 2 * log(a / b) - a - b + log(mp.besseli(abs(k), 2 * sqrt(a * b)))


def summed_tails(logpmf, least=-inf):
    def tails(k, *own):
        lower = series(lambda j: exp(logpmf(k - j, *own)) if k - j >= least else -(mp.eps**99), 0)
        return lower, series(lambda j: exp(logpmf(k + j, *own)), 1)

    return tails


@functools.cache
def conway_sum(rate, nu, power=0):
    return series(lambda k: k**power * exp(k * log(rate) - nu * loggamma(k + 1)), 0)


def conway_logpmf(k, rate, nu):
    return k * log(rate) - nu * loggamma(k + 1) - log(conway_sum(rate, nu))


def conway_parameters(rng):
    nu = size(rng, -1.5, 1.5)
    return {"rate": size(rng, -8 / nu if nu > 1 else -8, 2.5) ** nu, "nu": nu}


def power_sum(first, last, a):
    if last - first < 500:
        return mp.fsum(mp.mpf(k) ** -a for k in range(int(first), int(last) + 1))
    with mp.workdps(80 + int(a * log(first, 10))):  # at a whole offset, mpmath would sieve the primes up to it
        return mp.zeta(a, first + mp.mpf(1e-60)) - mp.zeta(a, last + 1 + mp.mpf(1e-60))


QUICK = {
    "beta-prime": Reference(
        lambda rng: {"a": size(rng), "b": size(rng)},
        lambda x, a, b: shared.f_logpdf(x, a, b, 1),
        lambda x, a, b: shared.beta_tails(a, b, x),
        lambda a, b: from_raw(lambda k: rising(a, k) * rising(b, -k)),
    ),
    "burr": burr(lambda rng: {"c": size(rng), "k": size(rng)}),
    "chi": gamma_root(lambda rng: {"df": size(rng)}, lambda df: (df / 2, mp.mpf(2), mp.mpf(0.5))),
    "conway-maxwell-poisson": Reference(
        conway_parameters,
        conway_logpmf,
        summed_tails(conway_logpmf, 0),
        lambda rate, nu: from_raw(lambda k: conway_sum(rate, nu, k) / conway_sum(rate, nu)),
    ),
    "exponential-normal": Reference(
        shared.shape,
        lambda x, k: log(crossing(x, k) / k),
        lambda x, k: (mp.ncdf(x) - crossing(x, k), mp.ncdf(-x) + crossing(x, k)),
        lambda k: (k, 1 + k * k),
    ),
    "frechet": gamma_root(shared.shape, lambda a: (mp.mpf(1), -a, 1)),
    "generalized-gamma": gamma_root(lambda rng: {"shape": size(rng), "power": signed(rng)}, lambda a, c: (a, c, 1)),
    "generalized-normal": Reference(
        lambda rng: {"shape": size(rng, -2, 1.5)},
        lambda x, b: -(abs(x) ** b) - log(2) - loggamma(1 + 1 / b),
        generalized_normal_tails,
        lambda b: (0, rising(1 / b, 2 / b)),
    ),
    "gompertz": Reference(
        shared.shape,
        lambda x, c: log(c) + x - c * expm1(x),
        lambda x, c: from_log(-c * expm1(x))[::-1],
        gompertz_moments,
    ),
    "johnson-su": Reference(
        lambda rng: {"a": signed(rng, -8, 3), "b": size(rng)},
        lambda x, a, b: log(b * mp.npdf(a + b * mp.asinh(x)) / mp.hypot(1, x)),
        lambda x, a, b: shared.normal_tails(a + b * mp.asinh(x)),
        lambda a, b: (-exp(b**-2 / 2) * mp.sinh(a / b), expm1(b**-2) * (exp(b**-2) * mp.cosh(2 * a / b) + 1) / 2),
    ),
    "log-logistic": burr(shared.shape),
    "log-uniform": Reference(
        lambda rng: {"low": (low := size(rng)), "high": low * (1 + size(rng))},
        lambda x, low, high: -log(x * log(high / low)),
        lambda x, low, high: (log(x / low) / log(high / low), log(high / x) / log(high / low)),
        lambda low, high: from_raw(lambda k: (high**k - low**k) / (k * log(high / low))),
    ),
    "nakagami": gamma_root(shared.shape, lambda m: (m, mp.mpf(2), m)),
    "pert": Reference(
        lambda rng: {"low": 0.0, "mode": rng.random(), "high": 1.0, "weight": size(rng, -8, 6)},
        lambda x, _, mode, __, weight: shared.REFERENCES["beta"].logpdf(x, *pert_shapes(mode, weight)),
        lambda x, _, mode, __, weight: shared.beta_tails(*pert_shapes(mode, weight), x / (1 - x)),
        lambda _, mode, __, weight: shared.REFERENCES["beta"].moments(*pert_shapes(mode, weight)),
    ),
    "zipfian": Reference(
        lambda rng: {"exponent": size(rng, -8, 1.5), "count": 1 + shared.count(rng, 14.9)},
        lambda k, a, n: -a * log(k) - log(power_sum(1, n, a)),
        lambda k, a, n: (power_sum(1, k, a) / power_sum(1, n, a), power_sum(k + 1, n, a) / power_sum(1, n, a)),
        lambda a, n: from_raw(lambda k: power_sum(1, n, a - k) / power_sum(1, n, a)),
    ),
}
COSTLY = {
    "generalized-inverse-gaussian": Reference(
        lambda rng: {"p": signed(rng), "b": size(rng)},
        gig_logpdf,
        shared.of_density(gig_logpdf, lambda p, b: exp(mp.asinh(p / b))),
        lambda p, b: from_raw(lambda k: exp(log_twice_bessel_k(p + k, b) - log_twice_bessel_k(p, b))),
    ),
    "noncentral-t": normal_given_gamma(
        lambda rng: {"df": size(rng, -2), "noncentrality": signed(rng, -8, 2)},
        lambda df: df / 2,
        lambda x, g, shift: x * sqrt(g) - shift,
        0.5,
        noncentral_t_moments,
    ),
    "normal-inverse-gaussian": Reference(
        nig_parameters, nig_logpdf, nig_tails, lambda a, b: (b / sqrt(a * a - b * b), a * a / (a * a - b * b) ** 1.5)
    ),
    "polya-gamma": Reference(
        lambda rng: {"shape": size(rng, -8, 2), "tilt": signed(rng, -8, 4)},
        polya_gamma_logpdf,
        polya_gamma_tails,
        lambda h, c: (h * mp.tanh(c / 2) / (2 * c), h * (mp.sinh(c) - c) / (4 * c**3 * mp.cosh(c / 2) ** 2)),
    ),
    "rice": Reference(
        shared.shape,
        rice_logpdf,
        shared.of_density(rice_logpdf, lambda b: mp.hypot(b, 1)),
        lambda b: from_raw(lambda k: sqrt(pi / 2) * mp.hyp1f1(-0.5, 1, -b * b / 2) if k == 1 else 2 + b * b),
    ),
    "skellam": Reference(
        lambda rng: {"mean1": size(rng, -8, 3), "mean2": size(rng, -8, 3)},
        skellam_logpmf,
        summed_tails(skellam_logpmf),
        lambda a, b: (a - b, a + b),
    ),
    "tweedie": Reference(
        lambda rng: {"mean": size(rng, -8, 1.5), "power": rng.uniform(1.05, 1.95), "dispersion": size(rng, 0, 8)},
        tweedie_logpdf,
        tweedie_tails,
        lambda mean, power, dispersion: (mean, dispersion * mean**power),
    ),
    "variance-gamma": normal_given_gamma(
        lambda rng: {"nu": 1 / size(rng, -2), "theta": signed(rng, -8, 2)},
        lambda nu: 1 / nu,
        lambda x, g, theta: (x - theta * g) / sqrt(g),
        -0.5,
        lambda nu, theta: (theta, 1 + theta**2 * nu),
    ),
}
shared.sweep.__globals__["REFERENCES"].update(QUICK | COSTLY)


@pytest.mark.parametrize("name", QUICK)
def test_one_random_law(name):
    assert not shared.sweep(name, [0])


@pytest.mark.slow
@pytest.mark.parametrize("name", QUICK | COSTLY)
def test_many_random_laws(name):
    assert not shared.sweep(name, range(1, 16 if name in QUICK else 4))

"""Frank's copula, which has no tail dependence. A negative theta reflects one entry of a pair."""

from typing import Any

import numpy as np

import varieties as vr
from varieties.math import Real, exp, expm1, floor, log, log1p, maximum, where
from varieties_builtin.multivariate.copulas import families
from varieties_builtin.multivariate.copulas.families import log1m_exp_minus, log1p_exp, strength
from varieties_builtin.shared.covariance import Matrix
from varieties_builtin.shared.domains import NON_NEGATIVE, REAL
from varieties_builtin.shared.vectors import column

FAR = 37.0
"""exp(-FAR) is lost beside 1."""


@vr.kernel
def log_rate(x: Real) -> Real:
    """Return log(-log(1 - exp(-x)))."""
    return where(x > FAR, -x, log(-log1m_exp_minus(x)))


@vr.kernel
def generator(log_t: Real, theta: Real) -> Real:
    """Return -log(1 - (1 - exp(-theta)) exp(-t)) / theta for theta > 0."""
    t = exp(log_t)
    y = -expm1(-theta) * exp(-t)
    first = where(log_t < -FAR, log_t, log(-expm1(-t)))  # 1 - y is the sum of exp(first) and exp(-theta - t)
    return -where(y < 0.5, log1p(-y), first + log1p_exp(-theta - t - first)) / theta


def positive_cdf(u: Matrix, size: Any) -> Any:
    u, size = np.minimum(u, 1 - 2.0**-53), column(size)
    log_share = log1m_exp_minus(size * u) - log1m_exp_minus(size)  # the generator's inverse is minus this
    near_one = log_rate(maximum(size * u - log1m_exp_minus(size * (1 - u)) + log1m_exp_minus(size), 1e-300))
    terms = np.where(log_share < -0.5, np.log(-log_share), near_one)
    return generator(np.logaddexp.reduce(terms, axis=-1), size[..., 0])


def cdf(u: Matrix, theta: Any) -> Any:
    size, first, second = strength(theta), u.min(axis=-1), u.max(axis=-1)
    logs = (
        size * (first - (1 - second))
        + log1m_exp_minus(size * first)
        + log1m_exp_minus(size * second)
        - log1m_exp_minus(size)
    )
    return np.where(theta < 0, log1p_exp(logs) / size, positive_cdf(u, size))


def log_density(log_u: Matrix, log_v: Matrix, theta: Any) -> Any:
    """The d-th derivative of the generator is a polylogarithm of negative order, which Euler's polynomials give."""
    from scipy.special import logsumexp, xlogy

    d, size = log_u.shape[-1], strength(theta)
    families.require_few(d)
    k = np.arange(d - 1)
    eulerian = np.where(k == 0, 0.0, -np.inf)  # the logs of the Eulerian numbers
    for n in range(2, d):
        eulerian = np.logaddexp(eulerian + np.log(k + 1), np.roll(eulerian, 1) + np.log(np.maximum(n - k, 0)))

    u = np.exp(np.where(column(theta < 0) & (np.arange(d) == 1), log_v, log_u))
    joint = positive_cdf(u, size)
    polynomial = logsumexp(eulerian + xlogy(k, column(-np.expm1(-size * joint))), axis=-1)
    return (d - 1) * np.log(size / -np.expm1(-size)) + polynomial + size * (column(joint) - u).sum(axis=-1)


frank = families.family(
    "frank",
    vr.Parameter("theta", REAL, "The strength of the dependence; 0 is none"),
    cdf,
    log_density,
    rules=families.NEGATIVE_IN_PAIRS_ONLY,
    default="hybrid",
    aliases=["frank-copula"],
    summary="A copula with no dependence in the tails.",
    density=r"C(u) = -\frac{1}{\theta}"
    r" \log\left(1 + \frac{\prod_k (e^{-\theta u_k} - 1)}{(e^{-\theta} - 1)^{d-1}}\right)",
    example={"theta": 5},
    cases=[{"theta": -8}, {"theta": 0.5, "dimension": 3}, {"theta": 60, "dimension": 4}],
)


@vr.kernel
def second(u: Real, w: Real, theta: Real) -> Real:
    u, theta = where(theta < 0.0, 1.0 - u, u), strength(theta)
    odds = -w * expm1(-theta) / (w * exp(-theta * (1.0 - u)) + (1.0 - w))
    return log1p_exp(theta * u + log(odds)) / theta


@vr.kernel
def log_logarithmic(u: Real, e: Real, theta: Real) -> Real:
    """Kemp's (1981) mixture of geometrics, in logs: its values pass int64 once theta passes 44."""
    log_ratio = log(e) - log_rate(strength(theta) * u)
    return where(log_ratio > FAR, log_ratio, log(1.0 + floor(exp(log_ratio))))


@vr.kernel
def laplace(e: Real, log_v: Real, theta: Real) -> Real:
    return generator(log(e) - log_v, strength(theta))


conditional = families.conditional_method("frank", second, valid=families.PAIRS)
marshall_olkin = families.frailty_method(
    "frank",
    lambda rng, theta: log_logarithmic(rng.uniform(), rng.exponential(), theta),
    laplace,
    valid={"theta": NON_NEGATIVE},
)


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [frank]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [families.hybrid(conditional, marshall_olkin), conditional, marshall_olkin]

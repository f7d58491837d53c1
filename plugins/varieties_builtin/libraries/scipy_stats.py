"""The distributions of `scipy.stats`."""

import varieties as vr
from varieties_builtin.libraries.extremes import EXTREMES

TEMPLATE = """
import numpy as np
from scipy import stats


def draw(size, seed, $parameters):
    law = stats.$call
    return law.rvs(size, random_state=np.random.default_rng(seed))
"""
CALLS = {
    "arcsine": "arcsine(location - scale, 2 * scale)",
    "bernoulli": "bernoulli(p)",
    "beta": "beta(a, b)",
    "beta-binomial": "betabinom(trials, a, b)",
    "beta-prime": "betaprime(a, b, 0, scale)",
    "binomial": "binom(trials, p)",
    "burr": "burr12(c, k, 0, scale)",
    "cauchy": "cauchy(location, scale)",
    "chi": "chi(df, 0, scale)",
    "chi-square": "chi2(df)",
    "dirichlet": "dirichlet(alpha)",
    "exponential": "expon(0, scale)",
    "exponential-normal": "exponnorm(shape, location, scale)",
    "f": "f(df1, df2)",
    "frechet": "invweibull(shape, location, scale)",
    "gamma": "gamma(shape, 0, scale)",
    "generalized-extreme-value": "genextreme(-shape, location, scale)",
    "generalized-gamma": "gengamma(shape, power, 0, scale)",
    "generalized-inverse-gaussian": "geninvgauss(p, b, 0, scale)",
    "generalized-normal": "gennorm(shape, location, scale)",
    "generalized-pareto": "genpareto(shape, location, scale)",
    "geometric": "geom(p)",
    "gompertz": "gompertz(shape, 0, scale)",
    "gumbel": "gumbel_r(location, scale)",
    "half-normal": "halfnorm(location, scale)",
    "hypergeometric": "hypergeom(good + bad, good, draws)",
    "integers": "randint(low, high)",
    "inverse-gamma": "invgamma(shape, 0, scale)",
    "inverse-wishart": "invwishart(df, scale)",
    "irwin-hall": "irwinhall(terms)",
    "johnson-su": "johnsonsu(a, b, location, scale)",
    "laplace": "laplace(location, scale)",
    "log-gamma": "loggamma(shape, location, scale)",
    "log-logistic": "fisk(shape, 0, scale)",
    "log-uniform": "loguniform(low, high)",
    "logarithmic": "logser(p)",
    "logistic": "logistic(location, scale)",
    "lognormal": "lognorm(sigma, 0, np.exp(mean))",
    "lomax": "lomax(shape, 0, scale)",
    "multinomial": "multinomial(trials, p)",
    "multivariate-hypergeometric": "multivariate_hypergeom(colors, draws)",
    "multivariate-normal": "multivariate_normal(mean, cov, allow_singular=True)",
    "multivariate-t": "multivariate_t(location, scale, df, allow_singular=True)",
    "nakagami": "nakagami(shape, 0, scale)",
    "negative-binomial": "nbinom(successes, p)",
    "noncentral-chi-square": "ncx2(df, noncentrality)",
    "noncentral-f": "ncf(df1, df2, noncentrality)",
    "noncentral-t": "nct(df, noncentrality, location, scale)",
    "normal": "norm(mean, sd)",
    "normal-inverse-gaussian": "norminvgauss(a, b, location, scale)",
    "orthogonal": "ortho_group(dimension)",
    "pareto": "pareto(shape, 0, scale)",
    "poisson": "poisson(mean)",
    "poisson-binomial": "poisson_binom(p)",
    "power": "powerlaw(shape, 0, scale)",
    "rayleigh": "rayleigh(0, scale)",
    "rice": "rice(shape, 0, scale)",
    "skellam": "skellam(mean1, mean2)",
    "skew-normal": "skewnorm(shape, location, scale)",
    "sphere": "uniform_direction(dimension)",
    "stable": "levy_stable(alpha, beta, location, scale)",
    "student-t": "t(df, location, scale)",
    "triangular": "triang((mode - low) / (high - low), low, high - low)",
    "uniform": "uniform(low, high - low)",
    "von-mises": "vonmises(kappa, location)",
    "von-mises-fisher": "vonmises_fisher(direction / np.linalg.norm(direction), kappa)",
    "wald": "invgauss(mean / scale, 0, scale)",
    "weibull": "weibull_min(shape, 0, scale)",
    "wishart": "wishart(df, scale)",
    "zipf": "zipf(exponent)",
}


@vr.hookimpl
def varieties_libraries() -> "list[vr.Library]":
    samplers = {call.partition("(")[0]: (distribution, call) for distribution, call in CALLS.items()}
    return [vr.Library("scipy", TEMPLATE, samplers, "scipy", EXTREMES)]

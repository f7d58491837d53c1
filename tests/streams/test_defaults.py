"""A seed without a method gives the values of the first release.

The records hold each named method to its values, so it is enough that no default has changed.
"""

import pytest

import varieties as vr

DEFAULTS = {
    "absolute": "half-normal",
    "bailey": "student-t",
    "bartlett": "inverse-wishart wishart",
    "best-fisher": "von-mises",
    "box-muller": "normal",
    "chambers-mallows-stuck": "stable",
    "cholesky": "gaussian-copula multivariate-normal",
    "comparison": "bernoulli",
    "composition": "mixture multivariate-mixture",
    "conditional": "bivariate-normal gumbel-exponential morgenstern plackett",
    "exp-normal": "lognormal",
    "first-arrival": "noncentral-chi-square noncentral-f",
    "gamma-ratio": "dirichlet f",
    "halving": "multinomial multivariate-hypergeometric",
    "henze": "skew-normal",
    "hybrid": "beta binomial clayton frank geometric hypergeometric integers irwin-hall negative-binomial poisson",
    "indexed": "categorical",
    "inversion": (
        "arcsine cauchy custom exponential generalized-extreme-value generalized-pareto gumbel laplace "
        "logistic lomax pareto power rayleigh scipy triangular uniform weibull"
    ),
    "log-gammas": "log-dirichlet",
    "marsaglia-tsang": "chi-square gamma inverse-gamma log-gamma",
    "marshall-olkin": "gumbel-copula",
    "michael-schucany-haas": "wald",
    "mixture": "beta-binomial logarithmic",
    "normal-mixture": "multivariate-t t-copula",
    "normals": "sphere",
    "onion": "lkj",
    "polar": "bivariate-cauchy",
    "rejection": "zipf",
    "resample": "empirical",
    "sum": "compound",
    "trivariate-reduction": "bivariate-poisson",
}
TRUNCATED_DEFAULTS = {
    "redraw": "beta-binomial stable",
    "truncated-inversion": "exponential",
    "truncated-rejection": "half-normal lognormal normal",
}


@pytest.mark.parametrize(("field", "released"), [("default", DEFAULTS), ("truncated_default", TRUNCATED_DEFAULTS)])
def test_the_defaults_are_those_of_the_first_release(field, released):
    registry = vr.Registry()
    expected = {name: method for method, names in released.items() for name in names.split()}
    assert {name: getattr(registry.distribution(name), field) for name in expected} == expected

"""The distributions that NumPy lacks, beside SciPy and the `polyagamma` package, on one thread."""

from functools import partial

import numpy as np
from rows import SIZE, equicorrelated, optional
from scipy import stats
from timing import heading, line, race

import varieties as vr

FEWER_BY_PEER = {"zipfian": 200}
"""SciPy would take 45 s for a million of these, so it draws this many times fewer."""


def table():
    """Yield a distribution, its parameters, and the peer: a frozen SciPy law, a function like its `rvs`, or None."""
    setup, polyagamma = np.random.default_rng(0), optional("polyagamma")

    def polya_gamma(shape, tilt):
        return polyagamma and partial(polyagamma.random_polyagamma, shape, tilt)

    yield "pert", {"low": 2, "mode": 4, "high": 10}, stats.beta(2, 4, 2, 8)
    yield "log-uniform", {"low": 0.001, "high": 10}, stats.loguniform(0.001, 10)
    yield "log-logistic", {"shape": 3}, stats.fisk(3)
    yield "burr", {"c": 2, "k": 3}, stats.burr12(2, 3)
    yield "beta-prime", {"a": 2, "b": 5}, stats.betaprime(2, 5)
    yield "frechet", {"shape": 3}, stats.invweibull(3)
    yield "gompertz", {"shape": 0.5}, stats.gompertz(0.5)
    yield "generalized-gamma", {"shape": 2.5, "power": 1.5}, stats.gengamma(2.5, 1.5)
    yield "johnson-su", {"a": -1, "b": 2}, stats.johnsonsu(-1, 2)
    yield "chi", {"df": 3}, stats.chi(3)
    yield "nakagami", {"shape": 2}, stats.nakagami(2)
    yield "rice", {"shape": 2}, stats.rice(2)
    yield "generalized-normal", {"shape": 1.5}, stats.gennorm(1.5)
    yield "exponential-normal", {"shape": 1.5}, stats.exponnorm(1.5)
    yield "noncentral-t", {"df": 5, "noncentrality": 1.5}, stats.nct(5, 1.5)
    yield "generalized-inverse-gaussian", {"p": 1.5, "b": 2}, stats.geninvgauss(1.5, 2)
    yield "normal-inverse-gaussian", {"a": 2, "b": 0.5}, stats.norminvgauss(2, 0.5)
    yield "variance-gamma", {"nu": 0.2, "theta": -1}, None
    yield "tweedie", {"mean": 2, "power": 1.5}, None
    tilts = setup.normal(0, 2, SIZE)
    yield "polya-gamma", {"shape": 1, "tilt": tilts}, polya_gamma(1, tilts)
    for shape in (3, 20, 100):
        yield "polya-gamma", {"shape": shape, "tilt": 1.5}, polya_gamma(shape, 1.5)
    for first, second in ((3, 1.5), (12, 11), (30, 2), (1000, 400)):
        yield "skellam", {"mean1": first, "mean2": second}, stats.skellam(first, second)
    chances = setup.uniform(size=20)
    yield "poisson-binomial", {"p": chances}, stats.poisson_binom(chances)
    yield "conway-maxwell-poisson", {"rate": 8, "nu": 1.5}, None
    yield "zipfian", {"exponent": 1.2, "count": 1000}, stats.zipfian(1.2, 1000)
    yield "dirichlet-multinomial", {"trials": 50, "alpha": np.ones(5)}, None
    for d in (3, 30):
        cov = equicorrelated(d)
        yield "matrix-normal", {"row_cov": cov, "column_cov": cov}, stats.matrix_normal(rowcov=cov, colcov=cov)
    for d in (2, 3, 10, 100):
        direction = np.full(d, d**-0.5)
        yield "von-mises-fisher", {"direction": direction, "kappa": 5}, stats.vonmises_fisher(direction, 5)
    for d in (3, 10, 30, 100):
        yield "orthogonal", {"dimension": d}, stats.ortho_group(d)
    yield "ball", {"dimension": 3}, None
    yield "truncated-multivariate-normal", {"cov": equicorrelated(50), "low": 7.5}, None


def run(only=""):
    heading("Nanoseconds per number, one thread, 1e6 numbers per call", "", "Varieties", "Peer", "× peer")
    rng = np.random.default_rng(1)
    for name, parameters, peer in table():
        shown = (
            f"{key} {value}" if np.isscalar(value) else f"{len(value):,} of {key}" for key, value in parameters.items()
        )
        if only not in (label := f"{name}: {', '.join(shown)}"):
            continue
        law = vr.law(name, **parameters)
        size = SIZE // int(np.prod(law.value_shape))
        fewer = FEWER_BY_PEER.get(name, 1)
        theirs = peer and partial(getattr(peer, "rvs", peer), size=size // fewer, random_state=rng)
        best = race({"ours": partial(vr.sample, law, size=size, rng=1, threads=1), "peer": theirs}, budget=0.5)
        ours, other = best["ours"] * 1e9 / SIZE, peer and best["peer"] * 1e9 / SIZE * fewer
        line(label, ours, other, other and other / ours)

"""Directions, orthogonal matrices, matrix normals and Dirichlet-multinomial counts.

Each statistical test has a fixed seed, and a false-alarm rate under 1e-6.
"""

import math

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

import varieties as vr


@pytest.mark.parametrize("d", [2, 3, 10, 500])
@pytest.mark.parametrize("kappa", [1e-8, 3, 800, 1e15])
def test_von_mises_fisher_functions(d, kappa):
    with mp.workdps(60):
        order, k = mp.mpf(d) / 2 - 1, mp.mpf(kappa)
        bessel = mp.besseli(order, k)
        length = mp.besseli(order + 1, k) / bessel
        peak = order * mp.log(k) + k - d * mp.log(2 * mp.pi) / 2 - mp.log(bessel)
        expected = [peak, length, 1 - (d - 1) * length / k - length**2, length / k]
    axis = np.eye(d)[1]
    law = vr.law("von-mises-fisher", direction=7 * axis, kappa=kappa)
    cov = law.covariance()
    assert [law.logpdf(axis), law.mean()[1], cov[1, 1], cov[0, 0]] == pytest.approx(expected, rel=1e-9, abs=0)
    assert law.logpdf(2 * axis) == -np.inf


@pytest.mark.parametrize("d", [2, 3, 5, 40])
def test_von_mises_fisher_keeps_its_spread_at_a_huge_kappa(d):
    """Across the direction it is then a normal of variance 1 / kappa."""
    x = vr.sample("von-mises-fisher", direction=np.eye(d)[0] * 1e-300, kappa=1e200, size=3000, rng=1)
    assert x[:, 0] == pytest.approx(1, abs=1e-15)
    assert stats.kstest(np.square(x[:, 1:] * 1e100).sum(axis=1), stats.chi2(d - 1).cdf).pvalue > 1e-6


@pytest.mark.parametrize("d", [1, 2, 12, 13, 33, 200])
def test_orthogonal_matrices_are_orthogonal(d):
    q = vr.sample("orthogonal", dimension=d, size=1 if d > 100 else 20, rng=1)
    assert abs(q @ q.transpose(0, 2, 1) - np.eye(d)).max() < 1e-14


@pytest.mark.parametrize("d", [4, 20])
def test_orthogonal_traces_have_haars_moments(d):
    """The trace of Q has mean 0 and variance 1, that of Q Q has mean 1 (Diaconis and Shahshahani 1994)."""
    q = vr.sample("orthogonal", dimension=d, size=2000, rng=2)
    trace = np.trace(q, axis1=1, axis2=2)
    for values, mean in ((trace, 0), (trace**2, 1), (np.einsum("nij,nji->n", q, q), 1), (np.linalg.det(q), 0)):
        assert abs(values.mean() - mean) < 5.3 * values.std() / math.sqrt(len(q))


def test_the_ball_has_its_volume_and_covariance():
    law = vr.law("ball", dimension=3, radius=2)
    assert law.pdf([[1, 1, 1], [2, 1, 0]]) == pytest.approx([3 / (32 * math.pi), 0])
    assert law.covariance() == pytest.approx(0.8 * np.eye(3))


def test_matrix_normal_density():
    mean, rows, columns = np.arange(6.0).reshape(3, 2), 0.5 + np.diag([1, 2, 3]), np.array([[2, -1], [-1, 1]])
    law = vr.law("matrix-normal", mean=mean, rowcov=rows, colcov=columns)
    x = vr.sample(law, size=4, rng=1)
    assert law.logpdf(x) == pytest.approx(stats.matrix_normal(mean, rows, columns).logpdf(x))
    assert law.covariance().reshape(6, 6) == pytest.approx(np.kron(rows, columns))


def test_a_singular_matrix_normal_stays_in_its_subspace():
    law = vr.law("matrix-normal", row_cov=np.ones((2, 2)), column_cov=np.eye(3))
    x = vr.sample(law, size=5, rng=1)
    assert (x[:, 0] == x[:, 1]).all()
    assert np.isfinite(law.logpdf(x)).all()
    assert law.logpdf(np.eye(2, 3)) == -np.inf


@pytest.mark.parametrize("alpha", [[2, 3, 5], [1e-8, 1e-7, 1], [1e15, 2e15, 3e15]])
@pytest.mark.parametrize("counts", [[1, 0, 4], [10**12, 2 * 10**12, 3 * 10**12]])
def test_dirichlet_multinomial_probabilities(alpha, counts):
    def term(k, a):
        return mp.loggamma(k + mp.mpf(a)) - mp.loggamma(a) - mp.loggamma(k + 1)

    with mp.workdps(60):
        expected = sum(map(term, counts, alpha)) - term(sum(counts), mp.fsum(alpha))
    law = vr.law("dirichlet-multinomial", trials=sum(counts), alpha=alpha)
    assert law.logpdf(counts) == pytest.approx(float(expected), rel=1e-9)
    assert law.logpdf([0, 0, 1]) == -np.inf


def test_dirichlet_multinomial_moments():
    law, peer = vr.law("dirichlet-multinomial", n=9, alpha=[2, 3, 5]), stats.dirichlet_multinomial([2, 3, 5], 9)
    assert law.mean() == pytest.approx(peer.mean())
    assert law.covariance() == pytest.approx(peer.cov())


def test_tiny_alphas_put_all_the_trials_in_one_cell():
    x = vr.sample("dirichlet-multinomial", trials=1000, alpha=[1e-300, 3e-300, 0], size=4000, rng=1)
    assert set(map(tuple, x.tolist())) == {(1000, 0, 0), (0, 1000, 0)}
    assert abs((x[:, 0] > 0).mean() - 0.25) < 5 * 0.0069

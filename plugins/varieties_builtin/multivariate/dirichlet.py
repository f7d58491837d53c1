"""The Dirichlet distribution, and its logarithm, which is right where small alphas make the shares underflow."""

from typing import Any

import numpy as np

import varieties as vr
from varieties import linalg
from varieties.math import exp, log1p
from varieties_builtin.shared.boosting import raised_for_logs
from varieties_builtin.shared.covariance import Matrix
from varieties_builtin.shared.densities import (
    with_nan,
)
from varieties_builtin.shared.formulas import (
    patched,
)
from varieties_builtin.shared.incomplete_gamma import (
    gamma_kernel,
)
from varieties_builtin.shared.quadrature import gauss_legendre
from varieties_builtin.shared.vectors import column, indicator_covariance, row_sums, sums_of_others

LARGEST_ALPHA = 1e300
"""So that the gammas' sum can't overflow."""

PLAIN_FROM = 0.1
"""From this shape on, a gamma underflows with a probability below 1e-30."""


class DirichletFunctions:
    """The density of all the shares but the last, and the moments."""

    def __init__(self, _stats: Any, alpha: Matrix) -> None:
        self._alpha, self._total = alpha, alpha.sum(axis=-1, keepdims=True)

    def _log_kernels(self, x: Matrix, log_x: Matrix) -> Matrix:
        """Return the terms of independent gammas, which given their sum have the shares x. They don't cancel."""
        return gamma_kernel(self._alpha, self._total * x, np.log(self._total) + log_x)

    def _log_constant(self) -> Any:
        return gamma_kernel(self._total, self._total)[..., 0]

    def logpdf(self, x: Matrix) -> Any:
        x, alpha = np.asarray(x, np.float64), self._alpha
        at_zero = np.where(alpha == 1, np.log(self._total), (1 - alpha) * np.inf)
        terms = np.where(x == 0, at_zero, self._log_kernels(x, np.log(x)) - np.log(x))
        terms = np.where(alpha > 0, terms, np.where(x == 0, 0.0, -np.inf))
        inside = (x >= 0).all(axis=-1) & np.isclose(x.sum(axis=-1), 1)
        return with_nan(terms.sum(axis=-1) - self._log_constant(), inside, x)

    def mean(self) -> Matrix:
        return self._alpha / self._total

    def cov(self) -> Matrix:
        return indicator_covariance(self._alpha / self._total) / (self._total[..., None] + 1)


class LogDirichletFunctions(DirichletFunctions):
    """The density of the log ratios to the last share, and the moments."""

    def logpdf(self, x: Matrix) -> Any:
        inside = np.isclose(np.exp(x).sum(axis=-1), 1)
        return with_nan(self._log_kernels(np.exp(x), x).sum(axis=-1) - self._log_constant(), inside, x)

    def _polygamma_fall(self, order: int) -> Matrix:
        """Return a polygamma function at each alpha, less that at the total; by an integral where that cancels."""
        from scipy.special import polygamma

        def integrated(alpha: Matrix, rest: Matrix) -> Matrix:
            nodes, weights = (each.reshape(-1, *(1,) * alpha.ndim) for each in gauss_legendre(8))
            return -rest * (weights * polygamma(order + 1, alpha + rest * nodes)).sum(axis=0)

        rest, fall = sums_of_others(self._alpha), polygamma(order, self._alpha) - polygamma(order, self._total)
        return patched(fall, rest < 0.1 * self._alpha, integrated, self._alpha, rest)

    def mean(self) -> Matrix:
        return self._polygamma_fall(0)

    def cov(self) -> Matrix:
        from scipy.special import polygamma

        own = np.eye(self._alpha.shape[-1], dtype=bool)
        return np.where(own, column(self._polygamma_fall(1)), -column(polygamma(1, self._total)))


def margins(values: Matrix, alpha: Matrix) -> dict[str, tuple[Any, vr.Law]]:
    rests = [np.delete(alpha, k).sum() for k in range(len(alpha))]
    return {
        f"share {k}": (values[:, k], vr.law("beta", a=alpha[k], b=rest))
        for k, rest in enumerate(rests)
        if alpha[k] and rest
    }


def factors(values: Matrix, alpha: Matrix) -> dict[str, tuple[Any, vr.Law]]:
    """Each share of what the earlier ones leave is an independent beta. Underflow hides all but the first."""
    x, alpha = values[:, alpha > 0], alpha[alpha > 0]
    return {
        f"break {k}": (x[:, k] / x[:, k:].sum(axis=1), vr.law("beta", a=alpha[k], b=alpha[k + 1 :].sum()))
        for k in range(len(alpha) - 1)
        if k == 0 or alpha[k:].sum() >= PLAIN_FROM
    }


def log_factors(values: Matrix, alpha: Matrix) -> dict[str, tuple[Any, vr.Law]]:
    """The same breaks through their CDFs, whose leading terms serve where the breaks themselves underflow."""
    from scipy import special

    found = {}
    for k in range(len(alpha) - 1):
        odds, rest = values[:, k] - special.logsumexp(values[:, k + 1 :], axis=1), alpha[k + 1 :].sum()
        a, b = np.where(odds < 0, alpha[k], rest), np.where(odds < 0, rest, alpha[k])
        smaller = special.log_expit(-np.abs(odds))
        leading = np.exp(a * np.minimum(smaller, -600) - special.betaln(a, b)) / a
        tail = np.where(smaller < -600, leading, special.betainc(a, b, np.exp(smaller)))
        found[f"break {k}"] = (np.where(odds < 0, tail, 1 - tail), vr.law("uniform"))
    return found


dirichlet = vr.Distribution(
    "dirichlet",
    [vr.Parameter("alpha", vr.Interval(0, LARGEST_ALPHA), "The concentration of each share", kind="vector")],
    default="gamma-ratio",
    summary="Random shares that sum to 1.",
    density=r"f(x) = \Gamma\left(\textstyle\sum_k \alpha_k\right) \prod_k \frac{x_k^{\alpha_k - 1}}{\Gamma(\alpha_k)}",
    value_shape=lambda alpha: alpha.shape[-1:],
    rules=[vr.Rule(lambda alpha: alpha.max(axis=-1) > 0, "an alpha above 0")],
    support=vr.Interval(0, 1),
    functions=DirichletFunctions,
    example={"alpha": [2, 3, 5]},
    cases=[{"alpha": [0.05, 1, 0, 2]}, {"alpha": [0.5, 0.7, 40, 1]}, {"alpha": [1] * 10}],
    margins=margins,
    factors=factors,
)
log_dirichlet = vr.Distribution(
    "log-dirichlet",
    [vr.Parameter("alpha", vr.Interval(1e-300, LARGEST_ALPHA), "The concentration of each share", kind="vector")],
    default="log-gammas",
    summary="The logarithms of Dirichlet shares, which don't underflow.",
    density=r"f(y) = \Gamma\left(\textstyle\sum_k \alpha_k\right) \prod_k \frac{e^{\alpha_k y_k}}{\Gamma(\alpha_k)},"
    r" \quad \sum_k e^{y_k} = 1",
    value_shape=lambda alpha: alpha.shape[-1:],
    support=vr.Interval(None, 0),
    functions=LogDirichletFunctions,
    example={"alpha": [2, 3, 5]},
    cases=[{"alpha": [1e-4] * 4}, {"alpha": [0.01, 1, 30]}],
    margins=log_factors,
    factors=log_factors,
)


def below_largest(logs: Matrix) -> Matrix:
    return logs - logs.max(axis=1, keepdims=True)


def draw_log_gammas(rng: vr.Batch, alpha: Matrix) -> Matrix:
    return rng.sample("log-gamma", shape=alpha, size=alpha.shape[-1], method="marsaglia-tsang")


def plain_gammas(rng: vr.Batch, alpha: Matrix) -> Matrix:
    shape = alpha[0] if alpha.ndim == 1 and (alpha == alpha[0]).all() else alpha  # one number is quicker than a row
    return rng.sample("gamma", shape=shape, size=alpha.shape[-1], method="marsaglia-tsang")


def rescaled_gammas(rng: vr.Batch, alpha: Matrix) -> Matrix:
    """Return gammas over their row's largest, by way of logarithms."""
    raised = raised_for_logs(alpha, alpha.max(axis=-1, keepdims=True))
    return exp(below_largest(np.where(alpha > 0, draw_log_gammas(rng, raised), -np.inf)))


@vr.array_method(
    "dirichlet", "gamma-ratio", setup=lambda alpha: (alpha, alpha.min(axis=-1) >= PLAIN_FROM), portable=True
)
def gamma_ratio(rng: vr.Batch, alpha: Matrix, plain: Any) -> Matrix:
    """Independent gammas over their sum; through logarithms where an alpha is below 0.1.

    Draw a gamma with shape `alpha[k]` for each share, and divide them all by their sum. The quotients have the
    Dirichlet distribution, and are independent of the sum. A gamma with a very small shape can underflow to 0, and a
    whole row could then become 0 / 0. In that case the gammas are drawn as logarithms, and scaled so that the largest
    is 1.
    """
    if plain.all():
        gammas = plain_gammas(rng, alpha)
    elif not plain.any():
        gammas = rescaled_gammas(rng, alpha)
    else:
        gammas = np.empty(alpha.shape)
        gammas[plain] = plain_gammas(rng[plain], alpha[plain])
        gammas[~plain] = rescaled_gammas(rng[~plain], alpha[~plain])
    return linalg.normalize_rows(gammas)


@vr.array_method("log-dirichlet", "log-gammas", portable=True)
def log_gammas(rng: vr.Batch, alpha: Matrix) -> Matrix:
    """The logs of independent gammas, less the log of their sum.

    Independent gammas over their sum are Dirichlet shares. Here each gamma is drawn as its logarithm, so none
    underflows, however small its alpha. The largest logarithm is subtracted first. The sum is then 1 plus the other
    terms, and `log1p` keeps the digits of a share that is close to 1.
    """
    logs = below_largest(draw_log_gammas(rng, alpha))
    others = exp(logs)
    others[np.arange(len(rng)), logs.argmax(axis=1)] = 0.0  # so that a log near 0 keeps its digits
    return logs - log1p(row_sums(others))


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [dirichlet, log_dirichlet]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [gamma_ratio, log_gammas]

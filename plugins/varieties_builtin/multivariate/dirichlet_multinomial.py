"""The Dirichlet-multinomial distribution. A cell whose alpha is 0 is never counted."""

import numpy as np

import varieties as vr
from varieties_builtin.multivariate.dirichlet import LARGEST_ALPHA
from varieties_builtin.shared import splitting
from varieties_builtin.shared.covariance import Matrix
from varieties_builtin.shared.domains import COUNT
from varieties_builtin.shared.formulas import Numbers
from varieties_builtin.shared.incomplete_beta import binomial_logpmf
from varieties_builtin.shared.splitting import Counts
from varieties_builtin.shared.vectors import column


class DirichletMultinomialFunctions:
    """The joint probabilities and the moments."""

    def __init__(self, _stats: object, trials: Numbers, alpha: Matrix) -> None:
        self._trials, self._alpha, self._total = column(trials) * 1.0, alpha, alpha.sum(axis=-1, keepdims=True)

    def logpmf(self, counts: Counts) -> Matrix:
        """Independent negative binomial counts, given their total. Their common p is one at which nothing cancels."""
        p, q = (each / (self._total + self._trials) for each in (self._total, self._trials))

        def log_negative_binomial(k: Numbers, alpha: Matrix) -> Matrix:
            logs = binomial_logpmf(alpha, k, p, q) + np.log(alpha) - np.log(alpha + k)
            return np.where(alpha > 0, logs, np.where(k == 0, 0.0, -np.inf)).sum(axis=-1)

        joint = log_negative_binomial(counts * 1.0, self._alpha) - log_negative_binomial(self._trials, self._total)
        possible = ((counts >= 0) & (counts % 1 == 0)).all(axis=-1) & (counts.sum(axis=-1) == self._trials[..., 0])
        return np.where(possible, np.minimum(joint, 0.0), -np.inf)[()]

    def mean(self) -> Matrix:
        return self._trials * (self._alpha / self._total)

    def cov(self) -> Matrix:
        """Each variance is the sum of the other covariances in its row, since 1 - p would cancel."""
        p, identity = self._alpha / self._total, np.eye(self._alpha.shape[-1])
        products = p[..., :, None] * p[..., None, :] * (1 - identity)
        factor = self._trials * ((self._trials + self._total) / (1 + self._total))
        return factor[..., None] * (identity * products.sum(axis=-1, keepdims=True) - products)


def margins(values: Counts, trials: int, alpha: Matrix) -> dict[str, tuple[Counts, vr.Law]]:
    found = {}
    for name, cells in splitting.groups_to_check(len(alpha)).items():
        a, b = alpha[cells].sum(), np.delete(alpha, cells).sum()
        law = vr.law("beta-binomial", trials=trials, a=a, b=b) if a and b else None
        found[name] = values[:, cells].sum(axis=1), law or vr.law("binomial", trials=trials, p=float(a > 0))
    return found


dirichlet_multinomial = vr.Distribution(
    "dirichlet-multinomial",
    [
        vr.Parameter("trials", COUNT, "The number of trials", aliases=["n"]),
        vr.Parameter("alpha", vr.Interval(0, LARGEST_ALPHA), "The concentration of each cell", kind="vector"),
    ],
    default="mixture",
    summary="Multinomial counts whose probabilities are a Dirichlet: more spread than a multinomial's.",
    density=r"P(k) = \frac{n!\,\Gamma(A)}{\Gamma(n + A)} \prod_j \frac{\Gamma(k_j + \alpha_j)}{k_j!\,\Gamma(\alpha_j)},"
    r" \quad \sum_j k_j = n = \mathrm{trials},\ A = \sum_j \alpha_j",
    discrete=True,
    value_shape=lambda alpha: alpha.shape[-1:],
    rules=[vr.Rule(lambda alpha: alpha.max(axis=-1) > 0, "an alpha above 0")],
    support=lambda trials: vr.Interval(0, trials if np.ndim(trials) == 0 else column(trials), integer=True),
    functions=DirichletMultinomialFunctions,
    example={"trials": 10, "alpha": [2, 3, 5]},
    cases=[{"trials": 6, "alpha": [0.001, 0.002, 0]}, {"trials": 300, "alpha": [0.5, 40, 1, 7]}],
    margins=margins,
)


@vr.array_method("dirichlet-multinomial", "mixture", portable=True)
def mixture(rng: vr.Batch, trials: Numbers, alpha: Matrix) -> Counts:
    """A multinomial whose probabilities are a Dirichlet.

    This is the definition. Each value gets its own probabilities, as independent gammas over their sum. The
    multinomial's default method then shares the trials among the cells.
    """
    shares = rng.sample("dirichlet", alpha=alpha, method="gamma-ratio")
    return rng.sample("multinomial", trials=trials, p=shares, method="halving")


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [dirichlet_multinomial]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [mixture]

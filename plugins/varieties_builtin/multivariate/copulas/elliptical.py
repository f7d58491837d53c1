"""The copulas of the multivariate normal and t distributions. For both, Kendall's tau is 2 arcsin(corr) / pi.

Spearman's rho is 6 arcsin(corr / 2) / pi for the normal's copula, and has no closed form for the t's.
"""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

import varieties as vr
from varieties.math import sinpi
from varieties_builtin.multivariate import multivariate_normal, multivariate_t
from varieties_builtin.multivariate.copulas import margins as margin
from varieties_builtin.multivariate.copulas.elliptical_functions import gaussian_functions, student_functions
from varieties_builtin.multivariate.copulas.margins import Margins, Statistics
from varieties_builtin.shared import covariance
from varieties_builtin.shared.covariance import Matrix
from varieties_builtin.shared.gaussian import normal_cdf, normal_quantile
from varieties_builtin.shared.vectors import column, pair_covariance


class RankCorrelations(vr.Parameter):
    """A matrix of rank correlations. One number stands for the matrix of a pair."""

    def read(self, owner: str, value: Any, laws: Any) -> Any:
        matrix = super().read(owner, [[value]] if np.isscalar(value) else value, laws)
        return pair_covariance(1.0, matrix[0, 0], 1.0) if matrix.shape == (1, 1) else matrix


def from_spearman(spearman: Matrix) -> Matrix:
    return np.where(abs(spearman) == 1, spearman, 2 * sinpi(spearman / 6))


def from_kendall(kendall: Matrix) -> Matrix:
    return sinpi(kendall / 2)


def rank_correlations(
    name: str, convert: Callable[[Matrix], Matrix], formula: str
) -> tuple[vr.Parameter, list[vr.Rule]]:
    """Return a parameter that may replace corr, and its rules, which ask for it by the name that `convert` does."""

    def rule(holds: Callable[[Matrix], Any], text: str) -> vr.Rule:
        return vr.Rule(functools.wraps(convert)(lambda matrix: holds(matrix)), text)

    summary = f"{name.title()}'s rank correlations; one number for a pair"
    repair = f"corr=vr.linalg.nearest_correlation({formula}) gives the nearest that it can"
    return RankCorrelations(name, vr.Interval(-1, 1), summary, kind="matrix", replaces="corr", convert=convert), [
        rule(covariance.is_symmetric, f"a symmetric {name}"),
        rule(covariance.has_unit_diagonal, f"a {name} with ones on its diagonal"),
        rule(lambda matrix: covariance.is_semidefinite(convert(matrix)), f"a {name} that it can have ({repair})"),
    ]


SPEARMAN, SPEARMAN_RULES = rank_correlations("spearman", from_spearman, "2 * np.sin(np.pi / 6 * spearman)")
KENDALL, KENDALL_RULES = rank_correlations("kendall", from_kendall, "np.sin(np.pi / 2 * kendall)")
CORRELATIONS = [
    vr.Parameter("corr", summary="The correlation matrix of the underlying normals", kind="matrix"),
    vr.Parameter(
        "rho",
        vr.Interval(-1, 1),
        "The one correlation of a pair",
        replaces="corr",
        convert=lambda rho: pair_covariance(1.0, rho, 1.0),
    ),
]
COMMON: dict[str, Any] = {
    "discrete": margin.are_discrete,
    "value_shape": lambda corr: corr.shape[-1:],
    "support": margin.support,
}
RULES = [
    vr.Rule(lambda corr: covariance.is_symmetric(corr), "a symmetric corr"),
    vr.Rule(lambda corr: covariance.has_unit_diagonal(corr), "a corr with ones on its diagonal"),
    vr.Rule(
        lambda corr: covariance.is_semidefinite(corr),
        "a positive semidefinite corr (vr.linalg.nearest_correlation repairs one)",
    ),
    vr.Rule(lambda corr, margins: corr.shape[-1] == len(margins), "a margin for each row of corr"),
    margin.HAVE_QUANTILES,
]
THREE = [[1, 0.6, -0.3], [0.6, 1, 0.2], [-0.3, 0.2, 1]]


def gaussian_factors(values: Matrix, corr: Matrix, margins: Margins) -> Statistics:
    if margin.hide_uniforms(margins):
        return {}
    return multivariate_normal.factors(normal_quantile(margin.to_uniforms(values, margins)), None, corr)


def student_factors(values: Matrix, df: float, corr: Matrix, margins: Margins) -> Statistics:
    from scipy.special import stdtrit

    if margin.hide_uniforms(margins) or df < 0.1:  # at a smaller df the t variates overflow
        return {}
    return multivariate_t.factors(stdtrit(df, margin.to_uniforms(values, margins)), df, None, corr)


gaussian_copula = vr.Distribution(
    "gaussian-copula",
    [*CORRELATIONS, margin.MARGINS, SPEARMAN, KENDALL],
    rules=[*SPEARMAN_RULES, *KENDALL_RULES, *RULES],
    default="cholesky",
    summary="The dependence of correlated normals, with any margins.",
    density=r"C(u) = \Phi_R\left(\Phi^{-1}(u_1), \ldots, \Phi^{-1}(u_d)\right), \quad R = \mathrm{corr}",
    functions=gaussian_functions,
    example={"corr": [[1, 0.7], [0.7, 1]]},
    cases=[
        {"corr": THREE, "margins": [{"distribution": "gamma", "shape": shape} for shape in (0.5, 2, 9)]},
        {"rho": -0.6, "margins": [{"distribution": "poisson", "mean": mean} for mean in (2, 5)]},
    ],
    margins=margin.own_laws,
    factors=gaussian_factors,
    **COMMON,
)
t_copula = vr.Distribution(
    "t-copula",
    [vr.Parameter("df", vr.Interval(1e-300, None), "The degrees of freedom"), *CORRELATIONS, margin.MARGINS, KENDALL],
    rules=[*KENDALL_RULES, *RULES],
    default="normal-mixture",
    summary="The dependence of a multivariate t, whose extremes come together, with any margins.",
    density=r"C(u) = T_{\nu, R}\left(T_\nu^{-1}(u_1), \ldots, T_\nu^{-1}(u_d)\right),"
    r" \quad \nu = \mathrm{df},\ R = \mathrm{corr}",
    functions=student_functions,
    example={"df": 4, "corr": [[1, 0.7], [0.7, 1]]},
    cases=[{"df": 0.8, "corr": THREE}, {"df": 25, "rho": 0, "margins": [{"distribution": "exponential"}] * 2}],
    margins=margin.own_laws,
    factors=student_factors,
    **COMMON,
)


def setup(corr: Matrix, margins: Margins) -> tuple[Any, ...]:
    return covariance.upper_factor(covariance.correlations(corr)), margin.transform_to(margins)


@vr.array_method("gaussian-copula", "cholesky", setup=setup)
def cholesky(rng: vr.Batch, factor: Matrix, transform: Any) -> Matrix:
    """The normal CDF of correlated normals.

    Independent standard normals are multiplied by the Cholesky factor of `corr`, which gives them those correlations.
    The normal CDF turns each into a uniform and keeps their order, and so their dependence. Each margin's quantile
    function then turns its uniform into a value.
    """
    return transform(normal_cdf(covariance.correlate(rng.normal(factor.shape[-1]), factor)))


def student_cdf(df: Any, z: Matrix, log_square: Matrix) -> Matrix:
    """Return the t CDF at z / sqrt(square), where the square is a chi-square over df."""
    from scipy.special import betaln, stdtr

    u, far = stdtr(column(df), z * np.exp(-log_square / 2)), log_square < -200
    if far.any():  # t would overflow, and its tail is the leading term of an incomplete beta function
        a, log_x = column(df) / 2, log_square + np.log(column(df) / (z * z))
        tail = np.exp(a * log_x - np.log1p(2 * a) - betaln(a + 1, 0.5))
        u = np.where(far, np.where(z < 0, tail, 1 - tail), u)
    return u


@vr.array_method("t-copula", "normal-mixture", setup=lambda df, corr, margins: (df, *setup(corr, margins)))
def normal_mixture(rng: vr.Batch, df: Any, factor: Matrix, transform: Any) -> Matrix:
    """The t CDF of a multivariate t.

    Correlated normals are all divided by one number, the square root of a chi-square over `df`. That gives a
    multivariate t, whose entries are extreme together whenever the divisor is small. The t CDF turns each entry into a
    uniform, and each margin's quantile function turns its uniform into a value.
    """
    return transform(student_cdf(df, *multivariate_t.normals_and_log_chi_square(rng, df, factor)))


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [gaussian_copula, t_copula]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [cholesky, normal_mixture]

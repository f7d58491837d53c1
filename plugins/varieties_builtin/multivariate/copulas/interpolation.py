"""Each copula's method `interpolation`, which reads the margins' quantiles, and the t CDF, from tables."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

import varieties as vr
from varieties.math import Real, exp, maximum, where
from varieties_builtin.multivariate import multivariate_t
from varieties_builtin.multivariate.copulas import elliptical
from varieties_builtin.multivariate.copulas.margins import Margins
from varieties_builtin.shared import covariance
from varieties_builtin.shared.covariance import Matrix
from varieties_builtin.shared.gaussian import mills_ratio, normal_density
from varieties_builtin.shared.interpolation.pieces import SMALLEST_TAIL, constant_pieces, fitted_pieces
from varieties_builtin.shared.interpolation.quantiles import DECLARED, Quantiles
from varieties_builtin.shared.interpolation.tables import Table, table_of, value_at

Transform = Callable[[Matrix], Matrix]

SCALAR_MARGINS = vr.Rule(
    lambda margins: not any(each.batch_shape for each in margins or ()), "margins with scalar parameters"
)
ONE_DF = vr.Rule(lambda df: np.ndim(df) == 0, "one df for all the values")

FEWEST_TABULATED_DF = 1
"""Below this, the tail is too heavy for `student_table`, and the CDF is computed for each value."""


@vr.kernel
def probability(v: Real) -> Real:
    """Return the probability of a signed tail, held inside (0, 1). A probability is left as it is."""
    u = where(v < 0.0, 1.0 + v, v)
    return where(u < 1.0, maximum(u, 2.0**-1022), 1.0 - 2.0**-53)


def transform_to(margins: Margins) -> Transform:
    """Return the function that takes rows of signed tails, or of probabilities inside (0, 1), to the values."""
    if margins is None:
        return probability
    quantiles = list(map(Quantiles, margins))
    return lambda v: np.stack([each(v[:, k]) for k, each in enumerate(quantiles)], axis=1)


@vr.kernel
def with_side(z: Real, tail: Real) -> Real:
    """Return the signed tail at z of a symmetric law, from the probability beyond |z|."""
    tail = where(tail > 0.5, 0.5, maximum(tail, 2.0**-1022))
    return where(z > 0.0, -tail, tail)


@vr.kernel
def normal_tails(z: Real) -> Real:
    return with_side(z, normal_density(z) * mills_ratio(abs(z)))


@functools.lru_cache(maxsize=16)
def student_table(df: float) -> Table:
    """Tabulate P(T > t) against 1 / (2 + t), with which it rises."""
    from scipy.special import stdtr, stdtrit

    seeds = np.append(1 / (2 - stdtrit(df, np.geomspace(SMALLEST_TAIL, 0.25, 53))), 0.5)
    with np.errstate(all="ignore"):
        rows = fitted_pieces(lambda v: (v, stdtr(df, 2 - 1 / v)), np.unique(seeds[seeds > 0]))
    return table_of(np.concatenate([constant_pieces(np.array([-1.0]), np.nan), rows]))


@vr.kernel
def student_tails(z: Real, factor: Real, pieces: Any, guide: Any) -> tuple[Real, Real]:
    tail = value_at(1.0 / (2.0 + abs(z * factor)), pieces, guide)
    return with_side(z, tail), tail != tail


@vr.kernel
def inverse_root(log_square: Real) -> Real:
    return exp(-log_square / 2)


def gaussian_setup(corr: Matrix, margins: Margins) -> tuple[Matrix, Transform]:
    return covariance.upper_factor(covariance.correlations(corr)), transform_to(margins)


@vr.array_method("gaussian-copula", "interpolation", setup=gaussian_setup, rules=[SCALAR_MARGINS], **DECLARED)
def gaussian(rng: vr.Batch, factor: Matrix, transform: Transform) -> Matrix:
    """The normal CDF of correlated normals, and the margins' quantiles from tables.

    It works as `cholesky` does, but reads each margin's quantile function from a table of polynomial pieces, which is
    built at the first draw. It passes on the probability of the nearer tail in place of a uniform, so that both tails
    of each margin keep their digits.
    """
    return transform(normal_tails(covariance.correlate(rng.normal(factor.shape[-1]), factor)))


def student_setup(df: Any, corr: Matrix, margins: Margins) -> tuple[Any, ...]:
    table = student_table(df) if df >= FEWEST_TABULATED_DF else None
    return df, table, *gaussian_setup(corr, margins)


@vr.array_method("t-copula", "interpolation", setup=student_setup, rules=[SCALAR_MARGINS, ONE_DF], **DECLARED)
def student(rng: vr.Batch, df: Any, table: Table | None, factor: Matrix, transform: Transform) -> Matrix:
    """The t CDF of a multivariate t, and the margins' quantiles, both from tables.

    It works as `normal-mixture` does, but reads the t CDF and each margin's quantile function from tables of polynomial
    pieces, which are built at the first draw. With `df` under 1 the t CDF is computed for each value, since its tail is
    then too heavy for the table.
    """
    z, log_square = multivariate_t.normals_and_log_chi_square(rng, df, factor)
    if table is None:
        return transform(with_side(z, elliptical.student_cdf(df, -abs(z), log_square)))
    # Transposed, the factor broadcasts along long rows, and each margin's tails end up side by side.
    v, missing = (each.T for each in student_tails(z.T, inverse_root(log_square).T, *table))
    if missing.any():
        rows = missing.any(axis=1)
        exact = with_side(z[rows], elliptical.student_cdf(df, -abs(z[rows]), log_square[rows]))
        v[missing] = exact[missing[rows]]
    return transform(v)


def one_parameter_method(name: str, pairs_only: bool) -> vr.Method:
    def setup(theta: Any, dimension: int, margins: Margins) -> tuple[vr.Law, Transform]:
        more: dict[str, Any] = {} if pairs_only else {"dimension": dimension}
        return vr.law(name, theta=theta, **more), transform_to(margins)

    @vr.array_method(name, "interpolation", setup=setup, rules=[SCALAR_MARGINS], **DECLARED)
    def interpolation(rng: vr.Batch, uniforms: vr.Law, transform: Transform) -> Matrix:
        """The copula's uniforms by its default method, and the margins' quantiles from tables.

        A table holds a margin's quantile function as polynomial pieces, and is built at the first draw. Reading it
        takes a few nanoseconds, where solving for a gamma's or a beta's quantile takes hundreds.
        """
        return transform(rng.sample(uniforms))

    return interpolation


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    pairs_only = {"clayton": False, "frank": False, "gumbel-copula": False, "morgenstern": True, "plackett": True}
    return [gaussian, student, *(one_parameter_method(name, pairs) for name, pairs in pairs_only.items())]

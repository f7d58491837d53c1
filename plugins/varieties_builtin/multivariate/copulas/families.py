"""Copulas with one parameter, theta: how they are declared, and the two ways in which they are sampled."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

import varieties as vr
from varieties.math import Real, exp, expm1, log, log1p, maximum, where
from varieties_builtin.multivariate.copulas import margins as margin
from varieties_builtin.multivariate.copulas.margins import Margins, Statistics
from varieties_builtin.shared.covariance import Matrix
from varieties_builtin.shared.vectors import ONE_DIMENSION, column, dimension_of, pair

Cdf = Callable[[Matrix, Any], Any]
"""Takes points of the open unit cube, and theta."""

DIMENSION = vr.Parameter(
    "dimension", vr.Interval(2, 10**6, integer=True), "The number of entries; 2, or that of the margins", optional=True
)
DIMENSION_RULES = [
    ONE_DIMENSION,
    vr.Rule(lambda margins: len(margins) >= 2, "two or more margins"),
    vr.Rule(lambda dimension, margins: dimension == len(margins), "a margin for each dimension"),
]
NEGATIVE_IN_PAIRS_ONLY = [
    vr.Rule(lambda theta, dimension: (theta >= 0) | (dimension == 2), "theta >= 0 above dimension 2"),
    vr.Rule(lambda theta, margins: (theta >= 0) | (len(margins) == 2), "theta >= 0 with more than two margins"),
]
PAIRS = {"dimension": vr.Interval(2, 2, integer=True)}


def width(margins: Margins, dimension: Any = None) -> int:
    return dimension_of(dimension) if dimension is not None else len(margins) if margins else 2


def largest_entry(values: Matrix, theta: float, margins: Margins, cdf: Cdf) -> Statistics:
    """The largest uniform has the CDF C(t, ..., t), which tests the dependence of all at once."""
    if margin.hide_uniforms(margins):
        return {}
    largest = margin.to_uniforms(values, margins).max(axis=1, keepdims=True)
    diagonal = np.broadcast_to(np.minimum(largest, 1 - 2.0**-53), values.shape)
    return {"largest entry": (np.clip(cdf(diagonal, theta), 0, 1), vr.law("uniform"))}


def rosenblatt(values: Matrix, theta: float, margins: Margins, cdf: Cdf) -> Statistics:
    """The first uniform, and the last one's CDF given it: the slope of C, which owes nothing to the methods."""
    # A difference can't resolve the slope near perfect dependence, or where mass piles up beside an empty corner.
    centre, corner = cdf(np.array([[0.5, 0.5], [0.25, 0.25]]), theta)
    if margin.hide_uniforms(margins) or abs(4 * centre - 1) > 0.99 or corner <= 0:
        return {}
    u, v = np.clip(margin.to_uniforms(values, margins)[:, [0, -1]].T, 1e-12, 1 - 1e-12)
    step = 1e-4 * np.minimum(u, 1 - u)
    slope = (cdf(pair(u + step, v), theta) - cdf(pair(u - step, v), theta)) / (2 * step)
    return {"first": (u, vr.law("uniform")), "last given first": (np.clip(slope, 0, 1), vr.law("uniform"))}


def family(
    name: str,
    theta: vr.Parameter,
    cdf: Cdf,
    log_density: Callable[[Matrix, Matrix, Any], Any],
    *,
    pairs_only: bool = False,
    rules: Sequence[vr.Rule] = (),
    **declared: Any,
) -> vr.Distribution:
    """Declare a copula. Its methods see `theta`, `dimension` and `margins`.

    `log_density` takes the logs of the uniforms, the logs of 1 minus them, and theta.
    """

    def standard(theta: Any, margins: Margins, dimension: Any) -> dict[str, Any]:
        return {"theta": theta, "dimension": width(margins, dimension), "margins": margins}

    def standard_of_pair(theta: Any, margins: Margins) -> dict[str, Any]:
        return standard(theta, margins, 2)

    two_margins = [vr.Rule(lambda margins: len(margins) == 2, "two margins")]
    return vr.Distribution(
        name,
        [theta, margin.MARGINS] if pairs_only else [theta, DIMENSION, margin.MARGINS],
        discrete=margin.are_discrete,
        value_shape=(2,) if pairs_only else lambda margins, dimension: (width(margins, dimension),),
        standard=standard_of_pair if pairs_only else standard,
        rules=[*(two_margins if pairs_only else DIMENSION_RULES), margin.HAVE_QUANTILES, *rules],
        support=margin.support,
        functions=lambda _, theta, dimension, margins: margin.CopulaFunctions(
            lambda u: cdf(u, theta), dimension, margins, lambda log_u, log_v: log_density(log_u, log_v, theta)
        ),
        margins=lambda values, theta, margins: (
            margin.own_laws(values, margins) | largest_entry(values, theta, margins, cdf)
        ),
        factors=lambda values, theta, margins: rosenblatt(values, theta, margins, cdf),
        **declared,
    )


def log_agreements(log_u: Matrix, log_v: Matrix) -> tuple[Any, Any]:
    """Return the logs of u1 u2 + (1 - u1) (1 - u2), and of 1 minus that."""
    unlike = np.logaddexp(log_u[..., 0] + log_v[..., 1], log_v[..., 0] + log_u[..., 1])
    return np.logaddexp(log_u.sum(axis=-1), log_v.sum(axis=-1)), unlike


def require_few(dimension: int) -> None:
    """Refuse a density whose polynomial would take more than a moment to build."""
    if dimension > 2000:
        raise vr.ParameterError(f"This copula's density needs a dimension up to 2000, got {dimension}. Use fewer.")


def setup(theta: Any, dimension: int, margins: Margins) -> tuple[Any, ...]:
    return theta, dimension, margin.transform_to(margins)


def conditional_method(name: str, second: Callable[[Real, Real, Real], Real], **declared: Any) -> vr.Method:
    """Return the method for pairs that is given by `second(u, w, theta)`: the w-quantile of V given U = u."""

    @vr.array_method(name, "conditional", setup=setup, **declared)
    def conditional(rng: vr.Batch, theta: Any, _: int, transform: Any) -> Matrix:
        """The first uniform, then the second by inverting its CDF given the first.

        Given U = u, the CDF of V is the derivative of the copula C(u, v) with respect to u. For this family that can be
        inverted in closed form, so a pair takes two uniforms and nothing is rejected. Each margin's quantile function
        then turns its uniform into a value.
        """
        u, w = rng.uniform(), rng.uniform()
        return transform(pair(u, second(u, w, theta)))

    return conditional


def frailty_method(
    name: str, log_frailty: Callable[[vr.Batch, Any], Any], laplace: Callable[[Real, Real, Real], Real], **declared: Any
) -> vr.Method:
    """Return the method of an Archimedean copula whose generator is the Laplace transform of a frailty V.

    Strong dependence takes V beyond float64, so `log_frailty(rng, theta)` draws its log, and
    `laplace(e, log_v, theta)` gives the transform at e / V.
    """

    @vr.array_method(name, "marshall-olkin", setup=setup, citation="Marshall and Olkin 1988", **declared)
    def marshall_olkin(rng: vr.Batch, theta: Any, dimension: int, transform: Any) -> Matrix:
        """The generator at independent exponentials over one shared frailty.

        The copula's generator g is the Laplace transform of a positive variable V, the frailty: a gamma for Clayton's
        copula, a logarithmic for Frank's and a positive stable for Gumbel's. Draw one V and an exponential E_k for each
        entry. Then each g(E_k / V) is uniform, and the shared V gives them the copula's dependence. The time grows only
        in proportion to the dimension.
        """
        log_v = log_frailty(rng, theta)
        return transform(laplace(rng.exponential(dimension), column(log_v), column(theta)))

    return marshall_olkin


def hybrid(conditional: vr.Method, marshall_olkin: vr.Method) -> vr.Method:
    summary = "Conditional inversion for a pair, and Marshall and Olkin's method for more entries."
    return vr.hybrid_method(conditional.distribution, "hybrid", [conditional, marshall_olkin], summary=summary)


@vr.kernel
def strength(theta: Real) -> Real:
    """Return |theta|, held to where float64 can still tell it from independence and from perfect dependence."""
    return where(abs(theta) > 1e30, 1e30, maximum(abs(theta), 1e-30))


@vr.kernel
def log1p_exp(x: Real) -> Real:
    """Return log(1 + exp(x))."""
    return maximum(x, 0.0) + log1p(exp(-abs(x)))


@vr.kernel
def log1m_exp_minus(x: Real) -> Real:
    """Return log(1 - exp(-x)) for x >= 0."""
    return where(x < 0.7, log(-expm1(-x)), log1p(-exp(-x)))

"""The noncentral F distribution. Below a df2 of 0.12 a value can be beyond float64."""

from types import SimpleNamespace

import numpy as np

import varieties as vr
from varieties.math import Real, exp
from varieties_builtin.continuous import f
from varieties_builtin.shared import gamma_pairs
from varieties_builtin.shared import noncentrality as noncentral
from varieties_builtin.shared.boosting import lowered
from varieties_builtin.shared.domains import NON_NEGATIVE
from varieties_builtin.shared.formulas import (
    Numbers,
    continuous_functions,
    patched,
    piecewise,
)
from varieties_builtin.shared.incomplete_beta import (
    beta_kernel,
    beta_tail,
)
from varieties_builtin.shared.marsaglia_tsang import cube_acceptance
from varieties_builtin.shared.scipy_inversion import by_tails, scipy_inversion


def peak(x: Numbers, df1: Numbers, df2: Numbers, noncentrality: Numbers) -> Numbers:
    """Return the Poisson count that adds most to the density at x."""
    rate = noncentrality / 2 * f.beta_point(x, df1, df2)[0]
    return noncentral.positive_root(df1 / 2 - rate, np.sqrt(rate * (df1 + df2) / 2))


def logpdf(x: Numbers, df1: Numbers, df2: Numbers, noncentrality: Numbers) -> Numbers:
    def central(k: Numbers, a: Numbers, *own: Numbers) -> Numbers:
        return beta_kernel(a + k, *own)

    own = df1 / 2, df2 / 2, *f.beta_point(x, df1, df2)
    logs = noncentral.log_poisson_mixture(central, peak(x, df1, df2, noncentrality), noncentrality / 2, *own)
    return np.where(x == 0, f.logpdf(x, df1, df2) - noncentrality / 2, logs - np.log(x))


def tail(x: Numbers, upper: bool, df1: Numbers, df2: Numbers, noncentrality: Numbers) -> Numbers:
    from scipy.stats import ncf

    def central(
        k: Numbers, upper: bool, a: Numbers, b: Numbers, share: Numbers, rest: Numbers, log_odds: Numbers
    ) -> Numbers:
        return np.log(beta_tail(a + k, b, share, rest, upper, log_odds))

    def summed(x: Numbers, df1: Numbers, df2: Numbers, noncentrality: Numbers) -> Numbers:
        own = df1 / 2, df2 / 2, *f.beta_point(x, df1, df2)
        return noncentral.mixture_tail(central, upper, peak(x, df1, df2, noncentrality), noncentrality / 2, *own)

    def matched(x: Numbers, df1: Numbers, df2: Numbers, noncentrality: Numbers) -> Numbers:
        return f.tail(x / (1 + noncentrality / df1), upper, noncentral.matched(df1, noncentrality)[1], df2)

    quick = (
        noncentral.scipy_is_accurate(df1, noncentrality)
        & (df2 >= 0.5)
        & (df2 <= 1000)
        & (abs(np.log(x * df1 / df2)) < 9)
    )
    tail = piecewise(quick, ncf.sf if upper else ncf.cdf, 0.0, x, df1, df2, noncentrality)
    huge = noncentral.is_huge(df1, noncentrality)
    tail = patched(tail, ~(tail > 1e-10) & ~huge, summed, x, df1, df2, noncentrality)
    return patched(tail, huge, matched, x, df1, df2, noncentrality)


def guess(p: Numbers, upper: bool, df1: Numbers, df2: Numbers, noncentrality: Numbers) -> Numbers:
    """Return SciPy's quantile, or that of the matching central law."""
    from scipy.stats import ncf

    def matched(p: Numbers, df1: Numbers, df2: Numbers, noncentrality: Numbers) -> Numbers:
        return (1 + noncentrality / df1) * f.guess(p, upper, noncentral.matched(df1, noncentrality)[1], df2)

    quick = noncentral.scipy_is_accurate(df1, noncentrality) & (df2 >= 6) & (df2 <= 1000) & (p > 1e-4)
    return piecewise(quick, ncf.isf if upper else ncf.ppf, matched, p, df1, df2, noncentrality)


def functions(_stats: object, df1: Numbers, df2: Numbers, noncentrality: Numbers) -> SimpleNamespace:
    return continuous_functions(
        (df1, df2, noncentrality), (0.0, np.inf), logpdf=logpdf, tail=tail, guess=guess, mean=f.mean, var=f.variance
    )


noncentral_f = vr.Distribution(
    "noncentral-f",
    [*f.DEGREES, noncentral.NONCENTRALITY],
    default="first-arrival",
    summary="The F statistic when the null hypothesis is false.",
    density=r"f(x) = \sum_{k \ge 0} \frac{e^{-\lambda/2} (\lambda/2)^k}{k!}"
    r" \frac{(m/n)^{m/2 + k}\,x^{m/2 + k - 1}}{B(m/2 + k, n/2)\,(1 + mx/n)^{(m + n)/2 + k}},"
    r" \quad m = \mathrm{df1},\ n = \mathrm{df2},\ \lambda = \mathrm{noncentrality}",
    support=NON_NEGATIVE,
    functions=functions,
    example={"df1": 3, "df2": 12, "noncentrality": 2},
    cases=[{"df1": 0.4, "df2": 1, "noncentrality": 1}, {"df1": 2000, "df2": 40, "noncentrality": 0}],
)


@vr.vector_method(
    "noncentral-f",
    "first-arrival",
    inputs=[*gamma_pairs.BOOSTED_PAIR_INPUTS, *noncentral.EXCESS_INPUTS],
    setup=lambda df1, df2, noncentrality: (df1, df2, noncentrality, *gamma_pairs.pair_setup(df1 / 2 + 1, df2 / 2 + 1)),
    portable=True,
    acceptance=lambda df1, df2: cube_acceptance(df1 / 2 + 1, df2 / 2 + 1),
)
def first_arrival(*inputs_and_constants: Real) -> tuple[Real, Real]:
    """The ratio of two chi-squares over their degrees, the first made as the noncentral chi-square's default does.

    Two boosted gamma candidates, which one uniform accepts together, give central chi-squares with df1 and df2 degrees
    of freedom. The first is made noncentral by adding `excess`. That is the squared length of a shifted pair of normals
    if an exponential arrival time is below noncentrality / 2, and otherwise 0.
    """
    z1, z2, u, e1, e2, arrival, z3, z4, df1, df2, noncentrality, d1, c1, d2, c2 = inputs_and_constants
    v1, v2, accepted = gamma_pairs.pair_attempt(z1, z2, u, d1, c1, d2, c2)
    above = lowered(2 * d1 * v1, 2 * e1 / df1) + noncentral.excess(arrival, z3, z4, noncentrality)
    return above / df1 * (df2 / (2 * d2 * v2) * exp(2 * e2 / df2)), accepted


def quantile(special: Numbers, u: Numbers, df1: Numbers, df2: Numbers, noncentrality: Numbers) -> Numbers:
    # SciPy 1.17 gives -cdf for the survival function at a noncentrality of 0, and a CDF of 1 just above it.
    is_central = noncentrality < 1e-10
    x = by_tails(lambda stats, *own: stats.ncf(*own), u, df1, df2, np.where(is_central, 1.0, noncentrality))
    return np.where(is_central, special.fdtri(df1, df2, u), x)


inversion = scipy_inversion(
    "noncentral-f",
    quantile,
    {
        "df1": noncentral.INVERTIBLE_DEGREES,
        "df2": vr.Interval(6, 1000),  # below, SciPy fails far out in the heavy tail
        "noncentrality": noncentral.INVERTIBLE_NONCENTRALITY,
    },
)


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [noncentral_f]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [first_arrival, inversion]

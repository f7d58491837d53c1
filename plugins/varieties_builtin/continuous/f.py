"""The F distribution. At a tiny df1 many values are rightly 0. Below a df2 of 0.12 one can be beyond float64."""

import functools
from types import ModuleType, SimpleNamespace

import numpy as np

import varieties as vr
from varieties.math import Real, log
from varieties_builtin.shared import gamma_pairs
from varieties_builtin.shared.domains import NON_NEGATIVE, POSITIVE
from varieties_builtin.shared.formulas import (
    Formula,
    Numbers,
    continuous_functions,
    patched,
    piecewise,
)
from varieties_builtin.shared.incomplete_beta import (
    beta_kernel,
    beta_tail,
    log_beta_tail,
    odds_guess,
    scipy_can_invert,
    shares,
)
from varieties_builtin.shared.marsaglia_tsang import CUBE_CITATION, cube_acceptance
from varieties_builtin.shared.scipy_inversion import scipy_inversion
from varieties_builtin.shared.stable_forms import (
    log_quotient,
)

DEGREES = (
    vr.Parameter("df1", POSITIVE, "The numerator's degrees of freedom", aliases=["dfnum"]),
    vr.Parameter("df2", POSITIVE, "The denominator's degrees of freedom", aliases=["dfden"]),
)


def beta_point(x: Numbers, df1: Numbers, df2: Numbers) -> Numbers:
    """Return the value of the beta variate that goes with x, 1 minus that, and the log of their ratio."""
    return *shares(df1 * x, df2), np.log(x) + log_quotient(df1, df2)


def logpdf(x: Numbers, df1: Numbers, df2: Numbers) -> Numbers:
    at_zero = np.where(df1 == 2, 0.0, (2 - df1) * np.inf)
    return np.where(x == 0, at_zero, beta_kernel(df1 / 2, df2 / 2, *beta_point(x, df1, df2)) - np.log(x))


def by_beta(x: Numbers, upper: bool, df1: Numbers, df2: Numbers, form: Formula = beta_tail) -> Numbers:
    share, rest, log_odds = beta_point(x, df1, df2)
    return form(df1 / 2, df2 / 2, share, rest, upper, log_odds)


def tail(x: Numbers, upper: bool, df1: Numbers, df2: Numbers) -> Numbers:
    from scipy import special

    def by_scipy(*at: Numbers) -> Numbers:
        above = special.fdtrc(*at)  # SciPy 1.15's CDF reaches 1 too soon in a heavy tail
        return above if upper else patched(1 - above, above >= 0.5, special.fdtr, *at)

    quick = (np.minimum(df1, df2) >= 0.1) & (np.maximum(df1, df2) <= 2000) & (abs(np.log(x * df1 / df2)) < 7)
    ordinary = piecewise(quick, by_scipy, 0.0, df1, df2, x)
    return patched(ordinary, ~(ordinary > 1e-50), lambda x, *own: by_beta(x, upper, *own), x, df1, df2)


def guess(p: Numbers, upper: bool, df1: Numbers, df2: Numbers) -> Numbers:
    from scipy import special

    def by_scipy(p: Numbers, df1: Numbers, df2: Numbers) -> Numbers:
        if not upper:
            return special.fdtri(df1, df2, p)
        return np.where(p > 0.01, special.fdtri(df1, df2, 1 - p), 1 / special.fdtri(df2, df1, p))

    def by_limit(p: Numbers, df1: Numbers, df2: Numbers) -> Numbers:
        return odds_guess(p, upper, df1 / 2, df2 / 2) * (df2 / df1)

    return piecewise(scipy_can_invert(p, df1 / 2, df2 / 2), by_scipy, by_limit, p, df1, df2)


def mean(df1: Numbers, df2: Numbers, noncentrality: Numbers = 0.0) -> Numbers:
    return np.where(df2 > 2, df2 / (df2 - 2) * (1 + noncentrality / df1), np.inf)


def variance(df1: Numbers, df2: Numbers, noncentrality: Numbers = 0.0) -> Numbers:
    ratio = noncentrality / df1
    spread = (1 + ratio) ** 2 / (df2 - 4) + (1 + 2 * ratio) / df1 * ((df2 - 2) / (df2 - 4))
    return np.where(df2 > 4, 2 * (df2 / (df2 - 2)) ** 2 * spread, np.inf)


def functions(_stats: object, df1: Numbers, df2: Numbers) -> SimpleNamespace:
    log_tail = functools.partial(by_beta, form=log_beta_tail)
    return continuous_functions(
        (df1, df2), (0.0, np.inf), logpdf=logpdf, tail=tail, log_tail=log_tail, guess=guess, mean=mean, var=variance
    )


f = vr.Distribution(
    "f",
    DEGREES,
    default="gamma-ratio",
    summary="The ratio of two independent estimates of one variance.",
    density=r"f(x) = \frac{(m/n)^{m/2}\,x^{m/2 - 1}}{B(m/2, n/2)\,(1 + mx/n)^{(m + n)/2}},"
    r" \quad m = \mathrm{df1},\ n = \mathrm{df2}",
    support=NON_NEGATIVE,
    functions=functions,
    example={"df1": 5, "df2": 12},
    cases=[{"df1": 1, "df2": 30}, {"df1": 0.4, "df2": 0.8}, {"df1": 2000, "df2": 2}],
)


def plain_setup(df1: Real, df2: Real) -> tuple[Real, ...]:
    d1, c1, d2, c2 = gamma_pairs.pair_setup(df1 / 2, df2 / 2)
    return (d1 / df1) / (d2 / df2), d1, c1, d2, c2


@vr.vector_method(
    "f",
    "plain",
    inputs=gamma_pairs.PAIR_INPUTS,
    setup=plain_setup,
    valid={"df1": vr.Interval(2, None), "df2": vr.Interval(2, None)},
    portable=True,
    acceptance=lambda df1, df2: cube_acceptance(df1 / 2, df2 / 2),
)
def plain(z1: Real, z2: Real, u: Real, factor: Real, *constants: Real) -> tuple[Real, Real]:
    """Two gammas by Marsaglia and Tsang's method, and their scaled ratio.

    F is the ratio of two independent chi-squares, each divided by its degrees of freedom. These are gammas of shapes
    df1 / 2 and df2 / 2. Each candidate is the cube of a shifted normal, one uniform accepts both, and `factor` gathers
    all the constants.
    """
    v1, v2, accepted = gamma_pairs.pair_attempt(z1, z2, u, *constants)
    return factor * v1 / v2, accepted


def boosted_setup(df1: Real, df2: Real) -> tuple[Real, ...]:
    shift, *constants = gamma_pairs.log_ratio_setup(df1 / 2, df2 / 2)
    return shift + (log(df2) - log(df1)), *constants


boosted = vr.vector_method(
    "f",
    "boosted",
    inputs=gamma_pairs.BOOSTED_PAIR_INPUTS,
    setup=boosted_setup,
    portable=True,
    acceptance=lambda df1, df2: cube_acceptance(df1 / 2 + 1, df2 / 2 + 1),
)(gamma_pairs.ratio_attempt)
gamma_ratio = vr.hybrid_method(
    "f",
    "gamma-ratio",
    [plain, boosted],
    valid={"df1": POSITIVE, "df2": POSITIVE},
    summary="The ratio of two gammas over their means, which one test accepts together.",
    citation=CUBE_CITATION,
)


def quantile(special: ModuleType, u: Real, df1: Real, df2: Real) -> Real:
    import scipy

    if np.lib.NumpyVersion(scipy.__version__) >= "1.17.0":
        return special.fdtri(df1, df2, u)
    # The older fdtri is wrong in the tails, at times by a factor of 100.
    return df2 * special.betaincinv(df1 / 2, df2 / 2, u) / (df1 * special.betainccinv(df2 / 2, df1 / 2, u))


INVERTIBLE = vr.Interval(0.2, 2e5)
inversion = scipy_inversion("f", quantile, {"df1": INVERTIBLE, "df2": INVERTIBLE})


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [f]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [gamma_ratio, inversion]

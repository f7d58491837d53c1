"""The noncentral chi-square distribution."""

import functools
from types import SimpleNamespace

import numpy as np

import varieties as vr
from varieties.math import Real, sqrt
from varieties_builtin.shared import noncentrality as noncentral
from varieties_builtin.shared.boosting import lowered
from varieties_builtin.shared.domains import NON_NEGATIVE, POSITIVE
from varieties_builtin.shared.formulas import (
    Numbers,
    continuous_functions,
    patched,
    piecewise,
)
from varieties_builtin.shared.incomplete_gamma import (
    gamma_guess,
    gamma_logpdf,
    gamma_tail,
)
from varieties_builtin.shared.marsaglia_tsang import (
    CUBE_INPUTS,
    cube_acceptance,
    cube_attempt,
    cube_setup,
)
from varieties_builtin.shared.scipy_inversion import by_tails, scipy_inversion


def peak(x: Numbers, df: Numbers, noncentrality: Numbers) -> Numbers:
    """Return the Poisson count that adds most to the density at x."""
    return noncentral.positive_root(df / 2, np.sqrt(noncentrality / 4) * np.sqrt(x))


def logpdf(x: Numbers, df: Numbers, noncentrality: Numbers) -> Numbers:
    def central(k: Numbers, x: Numbers, shape: Numbers) -> Numbers:
        return gamma_logpdf(x, shape + k, scale=2.0)

    return noncentral.log_poisson_mixture(central, peak(x, df, noncentrality), noncentrality / 2, x, df / 2)


def tail(x: Numbers, upper: bool, df: Numbers, noncentrality: Numbers) -> Numbers:
    from scipy.stats import ncx2

    def central(k: Numbers, upper: bool, x: Numbers, shape: Numbers) -> Numbers:
        return np.log(gamma_tail(shape + k, x / 2, upper, np.log(x) - np.log(2)))

    def summed(x: Numbers, df: Numbers, noncentrality: Numbers) -> Numbers:
        return noncentral.mixture_tail(central, upper, peak(x, df, noncentrality), noncentrality / 2, x, df / 2)

    quick = noncentral.scipy_is_accurate(df, noncentrality) & (x > noncentrality / 20) & (x < 1e4)
    tail = piecewise(quick, ncx2.sf if upper else ncx2.cdf, 0.0, x, df, noncentrality)
    huge, (scale, degrees) = noncentral.is_huge(df, noncentrality), noncentral.matched(df, noncentrality)
    tail = patched(tail, ~(tail > 1e-10) & ~huge, summed, x, df, noncentrality)
    return patched(tail, huge, functools.partial(gamma_tail, upper=upper), degrees / 2, x / scale / 2)


def guess(p: Numbers, upper: bool, df: Numbers, noncentrality: Numbers) -> Numbers:
    """Return SciPy's quantile, or that of the matching central law."""
    from scipy.stats import ncx2

    def matched(p: Numbers, df: Numbers, noncentrality: Numbers) -> Numbers:
        scale, degrees = noncentral.matched(df, noncentrality)
        return 2 * scale * gamma_guess(p, upper, degrees / 2)

    quick = noncentral.scipy_is_accurate(df, noncentrality) & (p > 1e-10)
    return piecewise(quick, ncx2.isf if upper else ncx2.ppf, matched, p, df, noncentrality)


def functions(_stats: object, df: Numbers, noncentrality: Numbers) -> SimpleNamespace:
    return continuous_functions(
        (df, noncentrality),
        (0.0, np.inf),
        logpdf=logpdf,
        tail=tail,
        guess=guess,
        mean=lambda df, noncentrality: df + noncentrality,
        var=lambda df, noncentrality: 2 * (df + 2 * noncentrality),
    )


noncentral_chi_square = vr.Distribution(
    "noncentral-chi-square",
    [vr.Parameter("df", POSITIVE, "The degrees of freedom"), noncentral.NONCENTRALITY],
    default="first-arrival",
    summary="A sum of squared normals whose means need not be 0.",
    density=r"f(x) = \tfrac{1}{2} e^{-(x + \lambda)/2} (x/\lambda)^{\nu/4 - 1/2} I_{\nu/2 - 1}(\sqrt{\lambda x}),"
    r" \quad \nu = \mathrm{df},\ \lambda = \mathrm{noncentrality}",
    support=NON_NEGATIVE,
    functions=functions,
    example={"df": 3, "noncentrality": 2},
    cases=[{"df": 0.2, "noncentrality": 1.5}, {"df": 5, "noncentrality": 0}, {"df": 1, "noncentrality": 5000}],
)


@vr.vector_method(
    "noncentral-chi-square",
    "first-arrival",
    inputs=[*CUBE_INPUTS, "exponential", *noncentral.EXCESS_INPUTS],
    setup=lambda df, noncentrality: (df / 2, noncentrality, *cube_setup(df / 2 + 1)),
    portable=True,
    acceptance=lambda df: cube_acceptance(df / 2 + 1),
)
def first_arrival(
    z: Real, u: Real, e: Real, arrival: Real, z1: Real, z2: Real, shape: Real, noncentrality: Real, d: Real, c: Real
) -> tuple[Real, Real]:
    """A central chi-square, plus a shifted normal pair if the Poisson mixture's first arrival comes in time.

    The law is a central chi-square with two more degrees of freedom for each event of a Poisson process, up to the time
    noncentrality / 2. The method draws only the first event's time. If that is too late, nothing is added. Otherwise
    the event and the time that is left make a noncentral chi-square with 2 degrees, which is the squared length of a
    shifted pair of normals. So no Poisson count is needed, at any df.
    """
    x, accepted = cube_attempt(z, u, d, c)
    return lowered(2 * x, e / shape) + noncentral.excess(arrival, z1, z2, noncentrality), accepted


@vr.array_method(
    "noncentral-chi-square", "shifted-normal", valid={"df": vr.Interval(1, None, open=True)}, portable=True
)
def shifted_normal(rng: vr.Batch, df: Real, noncentrality: Real) -> Real:
    """The square of one normal that carries all the shift, plus a central chi-square for the other degrees.

    The squared length of a normal vector doesn't change when the vector is rotated. So its mean can be turned on to the
    first axis, where it has the length `sqrt(noncentrality)`. The other df - 1 coordinates then have mean 0.
    """
    shifted = rng.normal() + sqrt(noncentrality)
    return shifted * shifted + rng.sample("chi-square", df=df - 1, method="marsaglia-tsang")


@vr.array_method(
    "noncentral-chi-square", "poisson-mixture", valid={"noncentrality": vr.Interval(0, 2e15)}, portable=True
)
def poisson_mixture(rng: vr.Batch, df: Real, noncentrality: Real) -> Real:
    """A central chi-square with a Poisson number of further pairs of degrees.

    The density is a weighted sum of central densities with df, df + 2, df + 4, ... degrees of freedom. The weights are
    the Poisson probabilities of mean noncentrality / 2. So the method draws a term's number, and then draws from that
    term.
    """
    pairs = rng.sample("poisson", mean=noncentrality / 2, method="hybrid")
    return rng.sample("chi-square", df=df + 2 * pairs, method="marsaglia-tsang")


inversion = scipy_inversion(
    "noncentral-chi-square",
    lambda _, u, df, noncentrality: by_tails(lambda stats, *own: stats.ncx2(*own), u, df, noncentrality),
    {"df": noncentral.INVERTIBLE_DEGREES, "noncentrality": noncentral.INVERTIBLE_NONCENTRALITY},
)


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [noncentral_chi_square]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [first_arrival, shifted_normal, poisson_mixture, inversion]

"""The Tweedie distribution, for powers from 1 to 2. Its variance is dispersion * mean**power.

Strictly between those powers it is the sum of a Poisson number of gamma claims. It is then exactly 0 when there are
no claims, and `logpdf(0)` is the log of that probability. At power 1 it is a Poisson count times the dispersion,
and at power 2 it is a gamma.

The standard form has the mean number of `claims`, the `shape` and the `unit` of one claim, and the power. At power 2
it has a single claim. The unit isn't declared as a scale, since it must not divide the probabilities of the atoms.
"""

import math
from types import SimpleNamespace

import numpy as np

import varieties as vr
from varieties import math as portable
from varieties.math import Real, exp, log, log1p, maximum, polynomial, where
from varieties_builtin.discrete.poisson_attempts import PTRS, SEQUENTIAL, PoissonAttempt
from varieties_builtin.shared.adaptive_quadrature import adaptive_log_integral
from varieties_builtin.shared.boosting import lowered
from varieties_builtin.shared.domains import NON_NEGATIVE
from varieties_builtin.shared.formulas import Formula, Numbers, continuous_functions, piecewise
from varieties_builtin.shared.gamma_methods import gamma_method
from varieties_builtin.shared.incomplete_gamma import gamma_guess, gamma_logpdf, gamma_tail, poisson_logpmf
from varieties_builtin.shared.marsaglia_tsang import (
    CUBE_INPUTS,
    accepts,
    cube,
    cube_acceptance,
    cube_setup,
)
from varieties_builtin.shared.saddle_point import STIRLING_SERIES
from varieties_builtin.shared.stable_forms import log_of_level

LIMIT = "at most 1e15 claims on average (mean**(2 - power) / (dispersion (2 - power)) <= 1e15)"


def mean_claims(mean: Real, power: Real, dispersion: Real) -> Real:
    return where(power < 2, portable.power(mean, 2 - power) / dispersion / where(power < 2, 2 - power, 1.0), 1.0)


def claim_scale(mean: Real, power: Real, dispersion: Real) -> Real:
    return dispersion * where((power > 1) & (mean > 0), (power - 1) * portable.power(mean, power - 1), 1.0)


def standard(mean: Real, power: Real, dispersion: Real) -> dict[str, Real]:
    power = where(mean > 0, power, 1.0)  # at mean 0 every power gives the same constant
    shape = where(power < 2, (2 - power) / where(power > 1, power - 1, 1.0), 1 / dispersion)
    claims, unit = mean_claims(mean, power, dispersion), claim_scale(mean, power, dispersion)
    return {"claims": claims, "shape": shape, "power": power, "unit": unit}


def unit_fits(mean: Real, power: Real, dispersion: Real) -> Real:
    unit = claim_scale(mean, power, dispersion)
    return (unit >= 1e-300) & (unit <= 1e300)


def log_over_counts(term: Formula, x: Numbers, claims: Numbers, shape: Numbers, side: int = 0) -> Numbers:
    """Return the log of the sum, over the counts from 1 on, of their probabilities times exp(term(x, shape)).

    The side is 1 for a term that is an upper tail, and -1 for a lower one. A tail that holds the mean peaks there.
    """

    def function(count: Numbers, x: Numbers, claims: Numbers, shape: Numbers) -> Numbers:
        return poisson_logpmf(count, claims) + term(x, count * shape)

    likeliest = np.exp((np.log(claims) + shape * (np.log(x) - np.log(shape))) / (1 + shape))
    likeliest = np.where(side * (likeliest - claims) < 0, claims, likeliest)
    width = np.sqrt(likeliest / (1 + shape))
    return adaptive_log_integral(function, (x, claims, shape), likeliest, width, 1.0, whole=True)


def by_power(counted: Formula, compound: Formula, single: Formula, x: Numbers, *parameters: Numbers) -> Numbers:
    """Apply the formula of x, the claims and the shape that suits each power."""

    def above_one(x: Numbers, claims: Numbers, shape: Numbers, power: Numbers) -> Numbers:
        return piecewise(power < 2, compound, single, x, claims, shape)

    return piecewise(parameters[-1] == 1, lambda x, claims, *_: counted(x, claims), above_one, x, *parameters)


def logpdf(x: Numbers, *parameters: Numbers) -> Numbers:
    def counted(x: Numbers, claims: Numbers) -> Numbers:
        count = np.rint(x)  # the value and its quotient by the unit were both rounded
        return np.where(abs(x - count) <= 2.0**-51 * count, poisson_logpmf(count, claims), -np.inf)

    def compound(x: Numbers, claims: Numbers, shape: Numbers) -> Numbers:
        return np.where(x > 0, log_over_counts(gamma_logpdf, x, claims, shape), -claims)

    return by_power(counted, compound, lambda x, _, shape: gamma_logpdf(x, shape), x, *parameters)


def tail(x: Numbers, upper: bool, *parameters: Numbers) -> Numbers:
    def single(x: Numbers, _: Numbers, shape: Numbers) -> Numbers:
        return gamma_tail(shape, x, upper, np.log(x))

    def compound(x: Numbers, claims: Numbers, shape: Numbers) -> Numbers:
        side = 1 if upper else -1
        some = np.exp(log_over_counts(lambda x, shape: np.log(single(x, None, shape)), x, claims, shape, side))
        return np.where(x > 0, some, -np.expm1(-claims)) if upper else np.where(x > 0, some, 0.0) + np.exp(-claims)

    def counted(x: Numbers, claims: Numbers) -> Numbers:
        return gamma_tail(x + 1, claims, not upper)

    return by_power(counted, compound, single, x, *parameters)


def in_units(x: Numbers, power: Numbers, unit: Numbers) -> Numbers:
    """Return x / unit. At power 1, return the largest count whose value, as it is rounded, is at most x."""
    scaled = np.minimum(x / unit, 1e308)
    return np.where(power == 1, np.rint(scaled) - (np.rint(scaled) * unit > x), scaled)


def guess(p: Numbers, upper: bool, claims: Numbers, shape: Numbers, power: Numbers, unit: Numbers) -> Numbers:
    """Return 0 within the atom, and beyond it the quantile of the gamma with the same mean and variance."""
    spread = np.where((power > 1) & (power < 2), 1 + shape, 1.0)
    within = (power < 2) & (log_of_level(p, not upper) <= -claims)
    rough = spread * gamma_guess(p, upper, claims * shape / spread)
    return np.where(within, 0.0, unit * np.where(power == 1, np.rint(rough), rough))


def functions(_: object, claims: Numbers, shape: Numbers, power: Numbers, unit: Numbers) -> SimpleNamespace:
    def scaled_logpdf(x: Numbers, claims: Numbers, shape: Numbers, power: Numbers, unit: Numbers) -> Numbers:
        atom = (power == 1) | ((x == 0) & (power < 2))
        return np.where(x < 0, -np.inf, logpdf(abs(x) / unit, claims, shape, power) - np.where(atom, 0, np.log(unit)))

    return continuous_functions(
        (claims, shape, power, unit),
        (-math.ulp(0.0), np.inf),  # so that the CDF at 0 comes from the formula
        logpdf=scaled_logpdf,
        tail=lambda x, upper, *own: tail(in_units(x, *own[2:]), upper, *own[:3]),
        guess=guess,
        mean=lambda *_: claims * shape * unit,
        var=lambda *_: claims * shape * unit * (unit * np.where((power > 1) & (power < 2), 1 + shape, 1.0)),
    )


tweedie = vr.Distribution(
    "tweedie",
    [
        vr.Parameter("mean", NON_NEGATIVE, "The mean", aliases=["mu"]),
        vr.Parameter("power", vr.Interval(1, 2), "The power of the mean in the variance", aliases=["p"]),
        vr.Parameter("dispersion", vr.Interval(1e-300, 1e300), "The variance at mean 1", default=1, aliases=["phi"]),
    ],
    default="hybrid",
    summary="A total of claims or of rainfall: 0 with some probability, and otherwise a positive amount.",
    density=r"X = \sum_{i=1}^N G_i, \quad N \sim \mathrm{Poisson}\left(\frac{\mu^{2-p}}{\phi (2 - p)}\right),"
    r"\ G_i \sim \mathrm{gamma}\left(\frac{2 - p}{p - 1},\ \phi (p - 1) \mu^{p-1}\right),"
    r" \quad \mu = \mathrm{mean},\ p = \mathrm{power},\ \phi = \mathrm{dispersion}",
    atomic=lambda power: bool(np.all(power == 1)),
    standard=standard,
    rules=[
        vr.Rule(lambda mean, power, dispersion: mean_claims(mean, power, dispersion) <= 1e15, LIMIT),
        vr.Rule(unit_fits, "a claim's scale, dispersion (power - 1) mean**(power - 1), from 1e-300 to 1e300"),
    ],
    support=NON_NEGATIVE,
    functions=functions,
    truncated_default="redraw",
    example={"mean": 2, "power": 1.5},
    cases=[
        {"mean": 300, "power": 1.9, "dispersion": 0.2},
        {"mean": 3, "power": 1.02},
        {"mean": 1, "power": 2, "dispersion": 3},
    ],
)


@gamma_method("tweedie", "gamma", setup=lambda shape, unit: (shape, unit), valid={"power": vr.Interval(2, 2)})
def gamma(x: Real, drop: Real, _: Real, unit: Real) -> Real:
    """At power 2 the law is a gamma, which Marsaglia and Tsang's method draws."""
    return lowered(x, drop) * unit


@vr.kernel
def log_cube_acceptance(shape: Real) -> Real:
    """Return the log of `cube_acceptance(shape)`, portably. It rises from -0.05 at shape 1 towards 0."""
    steps = where(shape < 16, 15.0, 0.0)  # Stirling's series needs a larger argument
    raised, d, product = shape + steps, shape - 1 / 3, 1.0
    for k in range(15):
        product = product * where(shape < 16, (shape + k) / raised, 1.0)
    series = polynomial(1 / raised / raised, STIRLING_SERIES) / raised
    return series + (shape - 0.5) * log1p((steps + 1 / 3) / d) - (steps + 1 / 3) - log(product)


def claims_method(count: PoissonAttempt) -> vr.Method:
    """Return the method that draws the number of claims by this attempt, and their total as one boosted gamma."""

    def setup(claims: Real, shape: Real, power: Real, unit: Real) -> tuple[Real, ...]:
        return shape, unit, power > 1, log_cube_acceptance(shape + 1), *count.setup(claims)

    def attempt(z: Real, u: Real, e: Real, *rest: Real) -> tuple[Real, Real]:
        uniforms, (shape, unit, compound, least, *constants) = rest[: count.uniforms], rest[count.uniforms :]
        n, counted = count.function(*uniforms, *constants)
        total = maximum(n * 1.0, 1.0) * shape
        d, c = cube_setup(total + 1)
        candidate = cube(z, d, c)
        # A rejection draws the count again too, so every count must have the same chance: that of one claim.
        level = u * exp(log_cube_acceptance(total + 1) - least)
        amount = where(compound & (n > 0), d * candidate.v * exp(-e / total), n * 1.0)
        return amount * unit, (level < 1) & accepts(level, candidate) & counted

    return vr.vector_method(
        "tweedie",
        count.name,
        inputs=[*CUBE_INPUTS, "exponential", *["uniform"] * count.uniforms],
        setup=setup,
        valid={"claims": count.means},
        summary=f"The number of claims comes from the Poisson's `{count.name}`.",
        portable=True,
        acceptance=lambda claims, shape: count.acceptance(claims) * cube_acceptance(shape + 1),
    )(attempt)


hybrid = vr.hybrid_method(
    "tweedie",
    "hybrid",
    [gamma, claims_method(SEQUENTIAL), claims_method(PTRS)],
    valid={"power": vr.Interval(1, 2)},
    summary="""A Poisson number of claims, and one gamma for their total.

    The shapes of independent gammas add, so the total of n claims is a single gamma with n times the shape. The time
    therefore doesn't grow with the number of claims. No claims give exactly 0, and at power 1 every claim is the same.
    One attempt draws both the count and the total, and is thinned so that its chance doesn't depend on the count.
    The branches depend on `claims`, the mean number of claims.
    """,
)


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [tweedie]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [hybrid]

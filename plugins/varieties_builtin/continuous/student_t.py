"""Student's t distribution. Below 0.052 degrees of freedom a value can be beyond float64."""

from types import SimpleNamespace

import numpy as np

import varieties as vr
from varieties.math import Real, expm1, minimum, sinpi, sqrt, where
from varieties_builtin.shared.domains import LOCATION, POSITIVE, SCALE
from varieties_builtin.shared.formulas import (
    Formula,
    Numbers,
    continuous_functions,
    patched,
)
from varieties_builtin.shared.incomplete_beta import (
    beta_tail,
    log_beta_tail,
    shares,
)
from varieties_builtin.shared.scipy_inversion import scipy_inversion
from varieties_builtin.shared.stable_forms import (
    log_rising,
)


def logpdf(x: Numbers, df: Numbers) -> Numbers:
    square = x / df * x
    logs = np.where(square < np.inf, np.log1p(square), 2 * np.log(abs(x)) - np.log(df))
    return log_rising(df / 2, 0.5) - 0.5 * np.log(np.pi * df) - (df + 1) / 2 * logs


def beyond(x: Numbers, df: Numbers, form: Formula = beta_tail) -> Numbers:
    """Return P(|T| > |x|), or its log, by a form of the beta's tail."""
    return form(0.5, df / 2, *shares(x * x, df), True, 2 * np.log(abs(x)) - np.log(df))


def tail(x: Numbers, upper: bool, df: Numbers) -> Numbers:
    from scipy import special

    def by_beta(x: Numbers, df: Numbers) -> Numbers:
        return np.where(x < 0, half := beyond(x, df) / 2, 1 - half)

    x = -x if upper else x
    ordinary = special.stdtr(df, x)
    return patched(ordinary, ~(ordinary > 1e-200) | (abs(x) > 1e100) | (abs(x) < 1e-3) | (df < 1e-8), by_beta, x, df)


def log_tail(x: Numbers, upper: bool, df: Numbers) -> Numbers:
    return np.where((x > 0) == upper, beyond(x, df, log_beta_tail) - np.log(2), np.log(tail(x, upper, df)))


def functions(_stats: object, df: Numbers) -> SimpleNamespace:
    from scipy import special

    return continuous_functions(
        (df,),
        (-np.inf, np.inf),
        logpdf=logpdf,
        tail=tail,
        log_tail=log_tail,
        guess=lambda p, upper, df: special.stdtrit(df, p) * (-1 if upper else 1),
        mean=np.where(df > 1, 0.0, np.inf) if np.any(df > 1) else None,
        var=lambda df: np.where(df > 2, df / (df - 2), np.inf),
    )


student_t = vr.Distribution(
    "student-t",
    [vr.Parameter("df", POSITIVE, "The degrees of freedom; the fewer, the heavier the tails"), LOCATION, SCALE],
    default="bailey",
    summary="A normal over an estimate of its standard deviation.",
    density=r"f(x) = \frac{(1 + x^2/\nu)^{-(\nu + 1)/2}}{\sqrt{\nu}\,B(1/2, \nu/2)}, \quad \nu = \mathrm{df}",
    aliases=["standard-t", "t"],
    location="location",
    scale="scale",
    support=vr.Interval(),
    functions=functions,
    example={"df": 5},
    cases=[{"df": 0.4}, {"df": 2, "location": 1, "scale": 3}, {"df": 1e6}],
)


def bailey_setup(df: Real) -> tuple[Real, Real]:
    df = minimum(df, 1e30)  # the law is normal to the last bit by then, and e / df mustn't underflow
    return 1 / df, sqrt(df)


@vr.vector_method(
    "student-t",
    "bailey",
    inputs=["exponential", "uniform"],
    setup=bailey_setup,
    portable=True,
    acceptance=1,
    citation="Bailey 1994",
)
def bailey(e: Real, u: Real, inverse: Real, root: Real) -> Real:
    """Box–Muller for the t: a radius sqrt(df (U**(-2 / df) - 1)) at a random angle, with no rejection.

    A t variate is one coordinate of a bivariate t, whose contours are circles. Its angle is therefore uniform, and its
    radius has a CDF that is easy to invert. Bailey finds the angle by rejection from a square, as in the polar method,
    and here a sine takes the place of that step.
    """
    m = expm1(e * inverse)
    return root * sinpi(u - 0.5) * where(m < 1e100, sqrt(m * (m + 2)), m)


inversion = scipy_inversion("student-t", lambda special, u, df: special.stdtrit(df, u), {"df": vr.Interval(0.2, 1e10)})


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [student_t]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [bailey, inversion]

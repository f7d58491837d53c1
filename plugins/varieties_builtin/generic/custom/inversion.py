"""Inversion of a custom law: by its quantile, by a table of its probabilities, or numerically."""

import contextlib
import itertools
import threading
import warnings
from collections.abc import Callable, Iterator
from types import SimpleNamespace
from typing import Any

import numpy as np

import varieties as vr
from varieties_builtin.generic.custom.calls import Floats
from varieties_builtin.generic.custom.targets import Target, TargetRule
from varieties_builtin.shared import search

Quantile = Callable[[Floats], Any]

ERROR = 1e-10
"""The largest error of the CDF, apart from rounding. UNU.RAN is asked for less, as its tests are not strict."""

_setting_up = threading.Lock()  # the filters of warnings belong to the whole process


def through(quantile_of: Callable[[Target], Quantile], name: str, rule: vr.Rule, **declared: Any) -> vr.Method:
    branch = vr.vector_method(
        "custom",
        name,
        inputs=["uniform"],
        setup=lambda target: (quantile_of(target),),
        compiled=False,
        rules=[rule],
        summary=quantile_of.__doc__ or "",
        acceptance=1,
        **declared,
    )
    return branch(lambda u, quantile: quantile(u))


def given(target: Target) -> Quantile:
    """Your own quantile function, or a search of your CDF on the integers.

    The set-up checks a given quantile function on a grid. Each value is then that function at a uniform.
    """
    if not target.has("quantile"):
        return target.quantile_from_cdf
    target.check_quantile()
    return target.given_quantile


def tabulated(target: Target) -> Quantile:
    """An indexed search in a table of your probabilities.

    The set-up evaluates the pmf wherever it has mass, and adds it up. The value is the first integer whose share of
    the total, with all before it, exceeds a uniform.
    """
    x, weights = target.table
    cumulative, index = search.indexed_table(weights)
    return lambda u: x[0] + search.indexed_search(u, cumulative, index)


@contextlib.contextmanager
def limited(function: Callable[[float], Any], most: int) -> Iterator[Callable[[float], float]]:
    """Give up after so many calls, since UNU.RAN can take long to find that it fails.

    An exception doesn't end its loops, but a function that is 0 does. So one is kept until it has returned.
    """
    calls, failures = itertools.count(), list[BaseException]()

    def call(x: float) -> float:
        try:
            if next(calls) == most:
                raise RuntimeError
            return 0.0 if failures else float(function(x))
        except BaseException as error:
            failures.append(error)
            return 0.0

    try:
        yield call
    finally:
        if failures:
            raise failures[0] from None


def interpolant(target: Target, exact: Any, ends: tuple[float, float], centre: float) -> Quantile:
    """Set up UNU.RAN's polynomial interpolation from a density, or its Hermite interpolation from a CDF."""
    from scipy.stats import sampling

    spread = np.diff(exact.ppf(np.array([0.25, 0.75])))[0]
    if target.density_name:
        # Its search for the tails can stall on a wide density. A power of 2 rescales that without rounding.
        unit, density = 2.0 ** int(np.log2(spread)) if spread > 2**16 else 1.0, target.scaled_density()
        with limited(lambda z: unit * density(unit * z), 200_000) as pdf:
            fitted = sampling.NumericalInversePolynomial(
                SimpleNamespace(pdf=pdf), center=centre / unit, domain=np.divide(ends, unit), u_resolution=ERROR / 100
            )
        return fitted.ppf if unit == 1 else lambda u: unit * fitted.ppf(u)

    def slope(x: float) -> Any:
        step = 1e-5 * min(x - ends[0], ends[1] - x, abs(x - centre) + spread) or np.spacing(x)
        return np.diff(exact.cdf(np.array([x - step, x + step])))[0] / (2 * step)

    with limited(exact.cdf, 15_000) as cdf:
        both = SimpleNamespace(cdf=cdf, pdf=slope)
        return sampling.NumericalInverseHermite(both, domain=ends, u_resolution=ERROR / 10).ppf


def numerical(target: Target) -> Quantile:
    """Polynomial pieces that UNU.RAN fits to the quantile function.

    The set-up integrates the density, or takes your CDF, and interpolates x as a function of the probability. A value
    then costs a look-up and one polynomial. UNU.RAN can fail at a pole, and it silently cuts off whatever lies beyond
    a gap in the density. So its result is compared with the CDF, and if they disagree the CDF itself is searched.
    """
    exact = target.functions()
    low, centre, high = exact.ppf(np.array([ERROR / 1000, 0.5, 1 - ERROR / 1000]))
    tail = np.geomspace(2.0**-53, 1e-3, 200)
    u = np.concatenate([tail, (np.arange(2000) + 0.382) / 2000, 1 - tail])
    try:
        with _setting_up, warnings.catch_warnings(action="ignore"):
            quantile = interpolant(target, exact, (low, high), centre)
    except (RuntimeError, ValueError):
        return exact.ppf
    x = quantile(u)
    rounding = 4 * np.spacing(np.abs(x))
    agrees = (exact.cdf(x - rounding) <= u + ERROR / 2) & (exact.cdf(x + rounding) >= u - ERROR / 2)
    return quantile if agrees.all() else exact.ppf


GIVEN = TargetRule(lambda target: target.has("quantile") or (target.discrete and target.has("cdf")), "a quantile")
inversion = vr.hybrid_method(
    "custom",
    "inversion",
    [
        through(given, "quantile", GIVEN),
        through(
            tabulated,
            "table",
            TargetRule(lambda target: target.discrete, "a pmf"),
            error=lambda target: target.survey.beyond,
        ),
        through(
            numerical, "numerical", TargetRule(lambda target: not target.discrete, "a pdf, logpdf or cdf"), error=ERROR
        ),
    ],
    summary="The quantile function at a uniform: the given one, a table's, or one that UNU.RAN interpolates.",
    citation="Derflinger, Hörmann and Leydold 2010; Hörmann and Leydold 2003",
)

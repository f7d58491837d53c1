"""The von Mises distribution. Its values are angles from -pi to pi, wherever the location lies, as in NumPy."""

from math import pi, tau
from types import SimpleNamespace
from typing import Any

import numpy as np

import varieties as vr
from varieties.math import Real, atan, exp, iterate, minimum, sqrt, tan, tanpi, where
from varieties_builtin.shared.domains import NON_NEGATIVE, REAL
from varieties_builtin.shared.formulas import (
    Numbers,
    continuous_functions,
    patched,
)
from varieties_builtin.shared.quadrature import gauss_legendre, log_integral, ordered_sum


@vr.kernel
def less_whole_turns(angle: Real) -> tuple[tuple[Real], bool]:
    return (2 * atan(tan(angle / 2)),), False


def principal(angle: Real) -> Real:
    """Return the same direction as an angle from -pi to pi."""
    return iterate(less_whole_turns, abs(angle) > pi, (angle,))[0]


def beyond(angle: Any, kappa: Any) -> Any:
    """Return the mass from an angle up to pi, for location 0. It goes on falling by 1 with each turn.

    SciPy's CDF turns to an approximation from kappa 50 on, so the density is integrated here.
    """
    from scipy import special

    turns = np.round(angle / tau)
    angle = angle - tau * turns
    start = np.abs(angle)
    stop = 2 * np.arcsin(np.sqrt(np.minimum(np.sin(start / 2) ** 2 + 20 / kappa, 1)))  # 40 lower in log density
    width = stop - start
    rule = zip(*(each.ravel() for each in gauss_legendre(32)), strict=True)
    area = sum(weight * np.exp(-2 * np.sin((start + width * node) / 2) ** 2 * kappa) for node, weight in rule)
    mass = width * area / (tau * special.i0e(kappa))
    return np.where(angle < 0, 1 - turns - mass, mass - turns)


def sf(x: Any, location: Any, kappa: Any) -> Any:
    mass = beyond(np.clip(x, -pi, pi) - location, kappa) - beyond(pi - location, kappa)
    return np.where(x <= -pi, 1.0, np.clip(mass, 0, 1))


def logpdf(x: Numbers, location: Numbers, kappa: Numbers) -> Numbers:
    from scipy import special

    return kappa * special.cosm1(x - location) - np.log(tau * special.i0e(kappa))


def moments(location: Numbers, kappa: Numbers) -> tuple[Numbers, Numbers]:
    """Return the mean and the variance of the values as numbers from -pi to pi, not as directions.

    For a location of 0 or more, a value is the location plus an angle, less a turn if that sum passes pi.
    """
    from scipy import special

    def expectation(power: int, start: Numbers) -> Numbers:
        """Return the part of E[angle**power] that lies beyond `start`."""

        def logs(t: Numbers, start: Numbers, kappa: Numbers) -> Numbers:
            return power * np.log(start + t) + logpdf(start + t, 0.0, kappa)

        step = 1 / np.maximum(np.maximum(kappa * np.sin(start), np.sqrt(kappa)), 1)
        return np.exp(log_integral(logs, step, pi - start, start, kappa))

    size = abs(location)
    turned = expectation(0, pi - size)
    variance = 2 * expectation(2, 0.0) - 2 * tau * expectation(1, pi - size) + tau * tau * turned * (1 - turned)

    def nearly_uniform(
        size: Numbers, kappa: Numbers
    ) -> Numbers:  # the difference below cancels, so take the Fourier series
        k = np.arange(1, 12).reshape(-1, *(1,) * np.broadcast(size, kappa).ndim)
        return ordered_sum(2 * (-1.0) ** (k + 1) / k * special.ive(k, kappa) * np.sin(k * size)) / special.i0e(kappa)

    return np.sign(location) * patched(size - tau * turned, kappa < 0.1, nearly_uniform, size, kappa), variance


def functions(_stats: object, location: Numbers, kappa: Numbers) -> SimpleNamespace:
    return continuous_functions(
        (principal(location), kappa),
        (-pi, pi),
        logpdf=logpdf,
        tail=lambda x, upper, location, kappa: sf(x, location, kappa) if upper else sf(-x, -location, kappa),
        mean=lambda *own: moments(*own)[0],
        var=lambda *own: moments(*own)[1],
    )


von_mises = vr.Distribution(
    "von-mises",
    [
        vr.Parameter("location", REAL, "The mean direction, in radians", default=0, aliases=["mu", "loc", "mean"]),
        vr.Parameter("kappa", NON_NEGATIVE, "The concentration; 0 is uniform", aliases=["concentration"]),
    ],
    default="best-fisher",
    summary="The bell curve of directions on a circle.",
    density=r"f(x) = \frac{e^{\kappa \cos(x - \mu)}}{2\pi I_0(\kappa)}, \quad |x| \le \pi,"
    r" \quad \mu = \mathrm{location}",
    support=vr.Interval(-pi, pi),
    functions=functions,
    example={"kappa": 2},
    cases=[{"kappa": 0}, {"kappa": 0.5, "location": 9}, {"kappa": 1e4, "location": -1}],
)


def envelope(kappa: Real) -> tuple[Real, Real]:
    """Return kappa (r - 1) and sqrt((r - 1) / (r + 1)) for the paper's r, which itself cancels at both extremes."""
    held = minimum(kappa, 1e100)
    gap = 0.5 + 0.25 / (sqrt(0.25 + held * held) + held)
    return gap, sqrt(gap / 2) / sqrt(gap / 2 + kappa)


def acceptance(kappa: float) -> float:
    from scipy import special

    gap, width = envelope(kappa)
    return gap / width * exp(1 - gap) * special.i0e(kappa)


@vr.vector_method(
    "von-mises",
    "best-fisher",
    inputs=["uniform", "uniform"],
    setup=lambda location, kappa: (principal(location), kappa, *envelope(kappa)),
    portable=True,
    acceptance=acceptance,
    citation="Best and Fisher 1979",
)
def best_fisher(u: Real, v: Real, location: Real, kappa: Real, gap: Real, width: Real) -> tuple[Real, Real]:
    """Rejection under a wrapped Cauchy envelope.

    A Cauchy variate that is wrapped round the circle is easy to draw: the tangent of half the angle is again a Cauchy
    variate. Its width is chosen to fit the von Mises density best. The ratio of the two densities is then
    `c exp(1 - c)`, where c is linear in the cosine of the angle, and that is the probability of accepting it. About two
    thirds or more are accepted at every kappa.
    """
    # The tangent of half the angle keeps the sign, and the digits that the paper's cosine loses near 0.
    t = width * tanpi(u - 0.5)
    c = gap + kappa * t * (2 * t / (1 + t * t))
    x = location + 2 * atan(t)
    return where(x > pi, x - tau, where(x < -pi, x + tau, x)), v <= c * exp(1 - c)


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [von_mises]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [best_fisher]

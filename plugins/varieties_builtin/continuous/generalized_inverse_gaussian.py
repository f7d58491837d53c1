"""The generalized inverse Gaussian distribution.

`p`, `b` and `scale` are SciPy's. `chi` and `psi` give the density x**(p - 1) exp(-(chi / x + psi x) / 2) instead.

Everything here works with y = log(x / m), where m is the point at which the density of log(x) peaks. The log
density of y is -up (e**y - 1 - y) - down (e**-y - 1 + y), which is concave at all parameters.
"""

from types import SimpleNamespace
from typing import NamedTuple

import numpy as np

import varieties as vr
from varieties.math import Real, exp, log1p, minimum, polynomial, sqrt, where
from varieties_builtin.shared.adaptive_quadrature import adaptive_log_integral, moments_about
from varieties_builtin.shared.domains import NON_NEGATIVE, POSITIVE, SCALE
from varieties_builtin.shared.flat_top import flat_top_piece
from varieties_builtin.shared.formulas import Numbers, continuous_functions, normal_score
from varieties_builtin.shared.outer_tails import tails_from
from varieties_builtin.shared.stable_forms import exp_excess, log1m_exp, log_quotient

NAME = "generalized-inverse-gaussian"


def centred(p: Real, b: Real) -> tuple[Real, Real, Real]:
    """Return m, up and down. Their product is b**2 / 4, which gives the smaller without cancellation."""
    larger = (sqrt(p * p + b * b) + abs(p)) / 2
    smaller = b / 2 * (b / 2 / larger)
    up = where(p < 0, smaller, larger)
    return 2 * up / b, up, where(p < 0, larger, smaller)


def log_weight(y: Numbers, up: Numbers, down: Numbers) -> Numbers:
    return -up * exp_excess(y) - down * exp_excess(-y)


def log_mass(up: Numbers, down: Numbers, low: Numbers = -np.inf, high: Numbers = np.inf) -> Numbers:
    return adaptive_log_integral(log_weight, (up, down), 0.0, 1 / np.sqrt(1 + up + down), low, high)


def log_side(x: Numbers, sign: Numbers, m: Numbers, up: Numbers, down: Numbers, log_total: Numbers) -> Numbers:
    y = log_quotient(x, m)
    return log_mass(up, down, np.where(sign > 0, y, -np.inf), np.where(sign > 0, np.inf, y)) - log_total


def logpdf(x: Numbers, m: Numbers, up: Numbers, down: Numbers, log_total: Numbers) -> Numbers:
    return np.where(x > 0, log_weight(log_quotient(x, m), up, down) - log_total - np.log(x), -np.inf)


def guess(p: Numbers, upper: bool, m: Numbers, up: Numbers, down: Numbers, _: Numbers) -> Numbers:
    """Take the log density for a normal's, and give it the same curvature on both sides."""
    return m * np.exp(2 * np.arcsinh(normal_score(p, upper) / (2 * np.sqrt(up + down))))


def moments(m: Numbers, up: Numbers, down: Numbers, _: Numbers) -> tuple[Numbers, Numbers]:
    def log_distance(y: Numbers, _: Numbers) -> Numbers:
        return np.maximum(y, 0) + log1m_exp(-abs(y))

    offset, log_variance = moments_about(0.0, log_weight, log_distance, (up, down), 1 / np.sqrt(1 + up + down))
    return m * (1 + offset), np.exp(np.log(m) + log_variance / 2)


def functions(_: object, p: Numbers, b: Numbers) -> SimpleNamespace:
    m, up, down = centred(p, b)
    return continuous_functions(
        (m, up, down, log_mass(up, down)),
        (0.0, np.inf),
        logpdf=logpdf,
        **tails_from(log_side, lambda m, *_: m),
        guess=guess,
        mean=lambda *own: moments(*own)[0],
        var=lambda *own: moments(*own)[1] ** 2,
        std=lambda *own: moments(*own)[1],
    )


def roots_of(chi: Real, psi: Real) -> tuple[Real, Real]:
    if chi is None or psi is None:
        raise vr.ParameterError(f"{NAME}: chi and psi replace b and scale together. Give both, or neither.")
    return sqrt(chi), sqrt(psi)


def b_of(chi: Real, psi: Real) -> Real:
    first, second = roots_of(chi, psi)
    return first * second


def scale_of(chi: Real, psi: Real) -> Real:
    first, second = roots_of(chi, psi)
    return first / second


generalized_inverse_gaussian = vr.Distribution(
    NAME,
    [
        vr.Parameter("p", vr.Interval(-1e100, 1e100), "The order; -1/2 gives a Wald", aliases=["lam", "lambda"]),
        vr.Parameter("b", vr.Interval(1e-100, 1e100), "The concentration", aliases=["omega"]),
        SCALE,
        vr.Parameter("chi", POSITIVE, "b scale, given together with psi", replaces="b", convert=b_of),
        vr.Parameter("psi", POSITIVE, "b / scale, given together with chi", replaces="scale", convert=scale_of),
    ],
    default="devroye",
    summary="A positive law between the gamma and the inverse gamma: the mixing law of hyperbolic returns.",
    density=r"f(x) = \frac{x^{p-1} e^{-b (x + 1/x) / 2}}{2 K_p(b)}",
    aliases=["geninvgauss", "gig"],
    scale="scale",
    support=NON_NEGATIVE,
    functions=functions,
    truncated_default="redraw",
    example={"p": 1.5, "b": 2},
    cases=[{"p": 0, "b": 1e-8}, {"p": -0.3, "chi": 1e-6, "psi": 4}, {"p": -40, "b": 1e6}],
)


@vr.kernel
def fall(y: Real, up: Real, down: Real) -> tuple[Real, Real, Real]:
    """Return how far the log density at y is below its peak, its slope, and e**y."""
    w, square = exp(y), y * y
    even = square * polynomial(square, (1 / 2, 1 / 24, 1 / 720, 1 / 40320))  # cosh(y) - 1
    odd = y * square * polynomial(square, (1 / 6, 1 / 120, 1 / 5040, 1 / 362880))  # sinh(y) - y
    rise, sink = where(abs(y) < 0.05, even + odd, w - 1 - y), where(abs(y) < 0.05, even - odd, 1 / w - 1 + y)
    return up * rise + down * sink, up * (rise + y) - down * (sink - y), w


@vr.kernel
def tangent(up: Real, down: Real) -> tuple[Real, Real]:
    """Return where the right tail of the envelope starts, and its mass.

    It touches the log density at a point where that has fallen by 1 to 2, whichever of its two terms does it.
    """
    c = 1 / (up + down)
    touch = minimum(log1p(1 / up + sqrt(2 / up)), c + 1 / (1 + 1 / sqrt(2 * c)))
    depth, slope, _ = fall(touch, up, down)
    return touch - depth / slope, 1 / slope


class Envelope(NamedTuple):
    """The law, the lengths of the level piece on each side of 0, and the masses of the tails."""

    m: Real
    up: Real
    down: Real
    left_length: Real
    left_mass: Real
    right_length: Real
    right_mass: Real


def envelope(p: Real, b: Real) -> Envelope:
    m, up, down = centred(p, b)
    return Envelope(m, up, down, *tangent(down, up), *tangent(up, down))


def acceptance(p: float, b: float) -> float:
    hat = envelope(p, b)
    return float(np.exp(log_mass(hat.up, hat.down)) / sum(hat[3:]))


@vr.vector_method(
    NAME,
    "devroye",
    inputs=["uniform", "exponential"],
    setup=envelope,
    portable=True,
    acceptance=acceptance,
    citation="Devroye 2014",
)
def devroye(u: Real, e: Real, hat: Envelope) -> tuple[Real, Real]:
    """Rejection for the logarithm, under a level piece and two exponential tails.

    The log of the variate has a log-concave density at all parameters, so its tangents lie above it on a log scale. The
    envelope is level at the height of the mode, and follows one such tangent on each side. The uniform picks a piece
    and a point y within it. An exponential then accepts y if it exceeds the gap between the two log densities.
    """
    is_left, is_right, depth, passed = flat_top_piece(
        u, hat.left_mass, hat.left_length + hat.right_length, hat.right_mass
    )
    y = where(is_left, -depth * hat.left_mass, passed) - hat.left_length
    y = where(is_right, hat.right_length + depth * hat.right_mass, y)
    own_depth, _, w = fall(y, hat.up, hat.down)
    return hat.m * w, e + depth >= own_depth


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [generalized_inverse_gaussian]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [devroye]

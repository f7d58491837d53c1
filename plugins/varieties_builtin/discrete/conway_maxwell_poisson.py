"""The Conway–Maxwell–Poisson distribution. Its `rate` is not its mean, unless nu is 1.

The weights rate**k / k!**nu peak near r = rate**(1 / nu). With a rate of 1 or more they are the Poisson
probabilities of mean r, to the power nu, and that form doesn't cancel. With a smaller rate they are those of mean 1,
to the power nu, times rate**k.
"""

from types import SimpleNamespace
from typing import NamedTuple

import numpy as np

import varieties as vr
from varieties.math import Real, exp, expm1, floor, log, log1p, maximum, memoized, minimum, sqrt, where
from varieties_builtin.shared.adaptive_quadrature import adaptive_log_integral, moments_about
from varieties_builtin.shared.domains import COUNT, NON_NEGATIVE
from varieties_builtin.shared.flat_top import flat_top_piece
from varieties_builtin.shared.formulas import Numbers, discrete_functions, piecewise
from varieties_builtin.shared.incomplete_gamma import poisson_logpmf
from varieties_builtin.shared.outer_tails import tails_from
from varieties_builtin.shared.saddle_point import poisson_probability

NAME = "conway-maxwell-poisson"
LARGEST = 2e15


def poisson_form(rate: Real, nu: Real) -> tuple[Real, Real, Real]:
    """Return the Poisson's mean, its power, and the log of the remaining factor for each count.

    Beyond the limits on the power, no value changes.
    """
    log_rate, power = maximum(log(rate), -800.0), minimum(maximum(nu, 1e-300), 2000.0)
    return exp(maximum(log_rate, 0.0) / power), power, minimum(log_rate, 0.0)


@vr.kernel
def portable_log_weight(k: Real, r: Real, power: Real, tilt: Real) -> Real:
    exponent, square = poisson_probability(k, k - r, r)
    return k * tilt + power * (exponent - log(square) / 2)


def mode_of(r: Real, tilt: Real) -> Real:
    return where(tilt < 0, 0.0, floor(r))


def within_limit(rate: Real, nu: Real) -> Real:
    r, power, tilt = poisson_form(rate, nu)
    ratio = LARGEST / minimum(r, LARGEST)
    return (r <= 1.001e15) & (LARGEST * (power * (log(ratio) - 1 + 1 / ratio) - tilt) > 50)


def log_weight(k: Numbers, log_rate: Numbers, nu: Numbers, r: Numbers, mode: Numbers) -> Numbers:
    """Return the log of P(k) over the mode's probability."""
    from scipy import special

    def plain(k: Numbers, log_rate: Numbers, nu: Numbers, _: Numbers, mode: Numbers) -> Numbers:
        steps = np.where(k == mode, 0.0, (k - mode) * log_rate)
        return steps - nu * (special.gammaln(k + 1) - special.gammaln(mode + 1))

    def by_poisson(k: Numbers, _: Numbers, nu: Numbers, r: Numbers, mode: Numbers) -> Numbers:
        logs = piecewise(k < 1, lambda k, r: k * np.log(r) - r - special.gammaln(k + 1), poisson_logpmf, k, r)
        return nu * (logs - poisson_logpmf(mode, r))

    return piecewise(r < 30, plain, by_poisson, k, log_rate, nu, r, mode)


def width_of(nu: Numbers, r: Numbers) -> Numbers:
    return np.sqrt(r / np.maximum(nu, 1e-3))


def log_sum(low: Numbers, high: Numbers, log_rate: Numbers, nu: Numbers, r: Numbers, mode: Numbers) -> Numbers:
    return adaptive_log_integral(log_weight, (log_rate, nu, r, mode), mode, width_of(nu, r), low, high, whole=True)


def log_side(k: Numbers, sign: Numbers, log_total: Numbers, *own: Numbers) -> Numbers:
    # So far out that floats skip counts, the first term is the tail to ten digits of its log.
    logs = log_sum(np.where(sign > 0, k + 1, 0.0), np.where(sign > 0, np.inf, k), *own)
    return np.where(k < 4 * LARGEST, logs, np.where(sign > 0, log_weight(k, *own), log_total)) - log_total


def moments(_: Numbers, log_rate: Numbers, nu: Numbers, r: Numbers, mode: Numbers) -> tuple[Numbers, Numbers]:
    offset, log_variance = moments_about(
        mode, log_weight, lambda k, at: np.log(abs(k - at)), (log_rate, nu, r, mode), width_of(nu, r), 0.0, whole=True
    )
    return mode + offset, np.exp(log_variance)


def parameters_of(rate: Numbers, nu: Numbers) -> tuple[Numbers, ...]:
    """Return the log of the total weight, and then what `log_weight` takes."""
    with np.errstate(all="ignore"):
        r, _, tilt = poisson_form(rate, nu)
        own = np.log(rate), nu, r, (mode := mode_of(r, tilt))
        return np.logaddexp(0, np.logaddexp(log_sum(0.0, mode - 1, *own), log_sum(mode + 1, np.inf, *own))), *own


def functions(_: object, rate: Numbers, nu: Numbers) -> SimpleNamespace:
    return discrete_functions(
        parameters_of(rate, nu),
        (0.0, np.where(rate > 0, np.inf, 0.0)[()]),
        logpdf=lambda k, log_total, *own: log_weight(k, *own) - log_total,
        **tails_from(log_side, lambda *own: own[-1]),
        mean=lambda *own: moments(*own)[0],
        var=lambda *own: moments(*own)[1],
    )


conway_maxwell_poisson = vr.Distribution(
    NAME,
    [
        vr.Parameter("rate", NON_NEGATIVE, "The ratio P(1) / P(0)", aliases=["lam", "lambda"]),
        vr.Parameter("nu", NON_NEGATIVE, "1 gives a Poisson; above 1 the spread is less, and below 1 it is more"),
    ],
    default="rejection",
    summary="A count with more or with less spread than a Poisson.",
    density=r"P(k) \propto \frac{\lambda^k}{(k!)^\nu}, \quad \lambda = \mathrm{rate}",
    aliases=["com-poisson"],
    discrete=True,
    rules=[vr.Rule(within_limit, "a mode rate**(1 / nu) of at most 1e15, and values below 2e15 (rate < 1 if nu = 0)")],
    support=COUNT,
    functions=functions,
    example={"rate": 8, "nu": 1.5},
    cases=[{"rate": 0.9, "nu": 0}, {"rate": 1.2, "nu": 0.03}, {"rate": 1e12, "nu": 20}],
)


class Envelope(NamedTuple):
    """The weights, and an envelope that is level from `first` to `last` and geometric beyond.

    A tail has the log of its first term, the step by which that log falls, and its mass.
    """

    r: Real
    power: Real
    tilt: Real
    top: Real
    first: Real
    left_start: Real
    left_step: Real
    left_mass: Real
    last: Real
    right_start: Real
    right_step: Real
    right_mass: Real


@vr.kernel
def geometric_tail(distance: Real, depth: Real, step: Real) -> tuple[Real, Real, Real, Real]:
    """Extend the chord from a count outward to its neighbour, which bounds all log-concave weights.

    The count lies at a distance from the mode, where the log weight has fallen by `depth`. Return how far the level
    piece reaches, and then the tail.
    """
    reach = minimum(maximum(floor(distance - depth / step), 0.0), distance - 1)
    start = (distance - reach - 1) * step - depth
    return reach, start, step, exp(start) / -expm1(-step)


def envelope(rate: Real, nu: Real) -> Envelope:
    """Each chord lies about where the log weight has fallen by 1."""
    r, power, tilt = poisson_form(rate, nu)
    mode, c = mode_of(r, tilt), 1 / (power * r)
    top, spread = portable_log_weight(mode, r, power, tilt), r * sqrt(2 * c)

    up = maximum(floor(minimum(spread + r * c / (2 + log1p(c)), 1 / maximum(-tilt, 1e-300))), 1.0)
    depth = top - portable_log_weight(mode + up, r, power, tilt)
    above, *right = geometric_tail(up, depth, power * log1p((mode - r + up + 1) / r) - tilt)

    has_left = maximum(floor(spread), 1.0) < mode
    down = where(has_left, maximum(floor(spread), 1.0), 0.0)
    depth = top - portable_log_weight(mode - down, r, power, tilt)
    step = where(has_left, power * log1p((r - mode + down) / maximum(mode - down, 1.0)), 1.0)
    below, start, step, mass = geometric_tail(down, depth, step)
    left = where(has_left, mode - below, 0.0), start, step, where(has_left, mass, 0.0)
    return Envelope(r, power, tilt, top, *left, mode + above, *right)


def acceptance(rate: float, nu: float) -> float:
    with np.errstate(all="ignore"):
        hat = envelope(np.array([rate]), np.array([nu]))
    return np.exp(parameters_of(rate, nu)[0]) / (hat.left_mass + (hat.last - hat.first + 1) + hat.right_mass).item()


def weight(k: Real, r: Real, power: Real, tilt: Real, top: Real) -> Real:
    return exp(portable_log_weight(k, r, power, tilt) - top)


@vr.vector_method(
    NAME,
    "rejection",
    inputs=["uniform", "uniform"],
    setup=envelope,
    portable=True,
    acceptance=acceptance,
    citation="after Devroye 1987",
)
def rejection(u: Real, v: Real, hat: Envelope) -> tuple[Real, Real]:
    """Rejection under a level piece around the mode and two geometric tails.

    The probabilities are log-concave, so beyond any two neighbours they fall at least as fast as a geometric sequence
    through them. The envelope is level at the mode's height, and follows such a sequence on each side. One uniform
    picks a count from it, and the other accepts that count by its weight `rate**k / k!**nu`. The sum of the weights,
    which has no closed form, is never needed.
    """
    is_left, is_right, depth, passed = flat_top_piece(u, hat.left_mass, hat.last - hat.first + 1, hat.right_mass)
    step = where(is_left, hat.left_step, hat.right_step)
    steps = floor(depth / step)
    k = where(is_right, hat.last + 1 + steps, minimum(hat.first + floor(passed), hat.last))
    k = where(is_left, hat.first - 1 - steps, k)
    log_hat = where(is_left | is_right, where(is_left, hat.left_start, hat.right_start) - steps * step, 0.0)
    low = maximum(hat.first - 1 - floor(50 / hat.left_step), 0.0)  # no uniform reaches further
    high = hat.last + 1 + floor(50 / hat.right_step)
    return k, v * exp(log_hat) < memoized(weight, k, low, high, hat.r, hat.power, hat.tilt, hat.top)


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [conway_maxwell_poisson]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [rejection]

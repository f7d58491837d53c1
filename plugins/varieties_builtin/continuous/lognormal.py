"""The lognormal distribution. A value below the smallest float is 0, and one above the largest is refused."""

import numpy as np

import varieties as vr
from varieties.math import Real, exp, log, log1p, maximum, where
from varieties_builtin.continuous.normal.truncated import (
    anchored,
    offset_acceptance,
    offset_attempt,
    truncated_rejection_method,
)
from varieties_builtin.shared.domains import NON_NEGATIVE, REAL
from varieties_builtin.shared.gaussian import normal_quantile
from varieties_builtin.shared.stable_forms import LOG_ROOT_TAU


class LognormalFunctions:
    """Those of the log. SciPy's `lognorm` takes exp(mean), which may overflow, and has no sigma of 0."""

    def __init__(self, mean: Real, sigma: Real) -> None:
        from scipy import special

        self.special, self.mu, self.sigma = special, mean, sigma

    def score(self, x: Real) -> Real:
        without_spread = np.where(x >= exp(self.mu), np.inf, np.where(np.isnan(x), np.nan, -np.inf))
        return np.where(self.sigma == 0, without_spread, (np.log(np.maximum(x, 0)) - self.mu) / self.sigma)

    def value(self, z: Real) -> Real:
        return exp(self.mu + np.where(self.sigma == 0, 0.0, self.sigma * z))

    def logpdf(self, x: Real) -> Real:
        density = np.where(
            x <= 0, -np.inf, -np.square(self.score(x)) / 2 - LOG_ROOT_TAU - np.log(x) - np.log(self.sigma)
        )
        return np.where(self.sigma == 0, np.where(x == exp(self.mu), np.inf, -np.inf), density)[()]

    def cdf(self, x: Real) -> Real:
        return self.special.ndtr(self.score(x))

    def sf(self, x: Real) -> Real:
        return self.special.ndtr(-self.score(x))

    def logcdf(self, x: Real) -> Real:
        return self.special.log_ndtr(self.score(x))

    def logsf(self, x: Real) -> Real:
        return self.special.log_ndtr(-self.score(x))

    def ppf(self, p: Real) -> Real:
        return self.value(self.special.ndtri(p))

    def isf(self, p: Real) -> Real:
        return self.value(-self.special.ndtri(p))

    def mean(self) -> Real:
        return np.exp(self.mu + np.square(self.sigma) / 2)

    def _log_variance(self) -> Real:
        square = np.square(self.sigma)
        return 2 * (self.mu + square) + np.where(square < 1e-20, 2 * np.log(self.sigma), np.log(-np.expm1(-square)))

    def var(self) -> Real:
        return np.exp(self._log_variance())

    def std(self) -> Real:
        return np.exp(self._log_variance() / 2)


def support(mean: Real, sigma: Real) -> vr.Interval:
    if np.all(sigma):
        return NON_NEGATIVE
    return vr.Interval(where(sigma > 0, 0.0, exp(mean)), where(sigma > 0, np.inf, exp(mean)))


lognormal = vr.Distribution(
    "lognormal",
    [
        vr.Parameter("mean", REAL, "The mean of the log", default=0),
        vr.Parameter("sigma", NON_NEGATIVE, "The standard deviation of the log", default=1),
    ],
    default="exp-normal",
    truncated_default="truncated-rejection",
    summary="The exponential of a normal, which products of many small effects tend to.",
    density=r"f(x) = \frac{1}{x\sigma\sqrt{2\pi}} e^{-(\log x - \mu)^2 / 2\sigma^2},"
    r" \quad \mu = \mathrm{mean},\ \sigma = \mathrm{sigma}",
    support=support,
    functions=lambda _, mean, sigma: LognormalFunctions(mean, sigma),
    cases=[
        {"mean": 8, "sigma": 1.5},
        {"mean": -40, "sigma": 0.001},
        {"mean": 8, "sigma": 1.5, "truncate": (500, None)},
    ],
)


@vr.vector_method("lognormal", "exp-normal", inputs=["normal"], portable=True, acceptance=1)
def exp_normal(z: Real, mean: Real, sigma: Real) -> Real:
    """The exponential of a normal.

    This is the definition. `mean` and `sigma` shift and scale the normal before the exponential is taken, so they are
    not the mean and the standard deviation of the value.
    """
    return exp(mean + sigma * z)


@vr.vector_method("lognormal", "inversion", inputs=["uniform"], portable=True, acceptance=1, citation="Wichura 1988")
def inversion(u: Real, mean: Real, sigma: Real) -> Real:
    """The quantile of a uniform.

    The exponential function increases, so it takes the normal's quantile to the lognormal's. The normal's comes from
    Wichura's rational approximations, which are accurate to rounding.
    """
    return exp(mean + sigma * normal_quantile(u))


@vr.kernel
def anchored_log(mean: Real, sigma: Real, low: Real, high: Real) -> tuple[Real, Real, Real, Real]:
    """Return the log's anchor and distances. The width of a short interval comes from the bounds, not their logs."""
    low = maximum(low, 0.0)
    anchor, distance, left, right = anchored(mean, sigma, log(low), log(high))
    width, short = log1p((high - low) / low) / sigma, (high < 2 * low) & (distance > 0) & (sigma > 0)
    left = where(short, where(anchor < mean, width, 0.0), left)
    return anchor, distance, left, where(short, width - left, right)


def truncated_acceptance(mean: float, sigma: float, truncate_low: float, truncate_high: float) -> float:
    distances = anchored_log(mean, sigma, np.array([truncate_low]), truncate_high)[1:]  # an array may divide by 0
    return offset_acceptance(*(each.item() for each in distances))


@truncated_rejection_method("lognormal", truncated_acceptance)
def truncated_rejection(
    u: Real, e: Real, mean: Real, sigma: Real, truncate_low: Real, truncate_high: Real
) -> tuple[Real, Real]:
    """The exponential of a normal that is truncated to the logs of the bounds.

    The normal is drawn by its own method of this name: rejection under an exponential envelope, which starts from the
    point of the interval that is nearest to the mean. Close to a bound, the value is computed as a multiple of that
    bound, so that it keeps its digits.
    """
    anchor, distance, left, right = anchored_log(mean, sigma, truncate_low, truncate_high)
    offset, accepted, _ = offset_attempt(u, e, distance, left, right)
    from_bound = (distance > 0) & (abs(sigma * offset) < 1)  # exp(log(bound)) would lose digits
    start = where(from_bound, where(anchor < mean, truncate_high, truncate_low), 1.0)
    return start * exp(where(from_bound, 0.0, anchor) + sigma * offset), accepted


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [lognormal]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [exp_normal, inversion, truncated_rejection]

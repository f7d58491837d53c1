"""The check of a law's own functions against each other. It needs no sample and no reference library.

Every other check trusts these functions, so where they disagree, a sampler that fails may be right.
"""

from __future__ import annotations

import contextlib
import dataclasses
import functools
import warnings
from collections.abc import Iterator, Sequence

import numpy as np

from varieties.conformance.cases import key_of
from varieties.conformance.partition import Floats
from varieties.conformance.results import Result
from varieties.conformance.timing import timed
from varieties.conformance.trial import Trial
from varieties.laws import Law

RELATIVE = 1e-6
"""Two functions may differ by this share, which leaves room for those that integrate or solve numerically."""

ABSOLUTE = 1e-9
"""Probabilities may also differ by this much."""

SLOW_POINT = 1e-3
"""A CDF that takes so many seconds for a point is tried at a quarter as many."""

MOST_LISTED = 2**14
TRUST_THE_LAW = (
    "cdf",
    "fit",
    "cells",
    "lower tail",
    "upper tail",
    "moments",
    "density",
    "mean",
    "outcomes",
    "covariance",
    "sobol",
    "exact",
)
"""The checks that compare a sampler with the law's functions."""


class _Survey:
    """A univariate law at the levels of a tanh-sinh rule, which reach 1e-15 into each tail.

    Attributes:
        tails: The smaller tail at each level. The lower tail's come first, and the median's is the last of them.
        weights: The rule's weights, by which a sum over the quantiles is an expectation.
        x: The quantiles.
    """

    def __init__(self, law: Law) -> None:
        self.law, self.counts = law, law.discrete and law.labels is None
        self.median = float(law.median())
        probes = np.full(4, self.median)
        self.slow = timed(lambda: law.cdf(probes))[1] > 4 * SLOW_POINT + 0.02
        t = np.arange(-48, 49, 4 if self.slow else 1) / 15.5
        self.tails, self.upper = 1 / (1 + np.exp(np.pi * abs(np.sinh(t)))), t > 0
        self.weights = self.tails * (1 - self.tails) * np.cosh(t)
        self.x, near = np.full(len(t), np.nan), self.tails > ABSOLUTE / 10
        for side, inverse in ((~self.upper, law.quantile), (self.upper, law.isf)):
            self.x[side & near] = inverse(self.tails[side & near])
            with contextlib.suppress(Exception), warnings.catch_warnings(action="ignore"):  # nothing relies on these
                self.x[side & ~near] = inverse(self.tails[side & ~near])
        self.usable = abs(self.x) < (2**52 if self.counts else 1e300)

    def before(self, x: Floats) -> Floats:
        """Return the points just below some values."""
        return x - 1 if self.counts else np.nextafter(x, -np.inf)

    @functools.cached_property
    def points(self) -> Floats:
        """The quantiles and points between them, in order; for counts, every value between them if they are few."""
        x = np.unique(self.x[self.usable])
        if self.counts and x.size and np.ptp(x) < (64 if self.slow else MOST_LISTED):
            return np.arange(x[0], x[-1] + 1)
        between = (x[:-1] + np.diff(x) * np.array([[0.5]] if self.slow else [[0.2], [0.4], [0.6], [0.8]])).ravel()
        return np.union1d(x, np.floor(between) if self.counts else between)

    @functools.cached_property
    def smooth_x(self) -> Floats:
        """The quantiles, or for counts those of the count plus a uniform on (-1/2, 1/2), which have no steps.

        Steps give the rule an erratic error, which rules of several spacings may share by chance.
        """
        if not self.counts:
            return self.x
        before, at = (np.where(self.upper, -self.law.sf(x), self.law.cdf(x)) for x in (self.x - 1, self.x))
        share = (np.where(self.upper, -self.tails, self.tails) - before) / (at - before)
        return self.x + np.nan_to_num(share.clip(0, 1) - 0.5)

    def mass(self, low: Floats, high: Floats) -> Floats:
        return self.law.cdf(high) - self.law.cdf(low)


def _shape_of_cdf(survey: _Survey) -> Iterator[str]:
    x, law = survey.points, survey.law
    if x.size:  # a CDF that passes 1 does so beyond the last quantile
        x = np.r_[x[0] - np.ptp(x) / 4, x, x[-1] + np.ptp(x) / 4]
    cdf, sf = law.cdf(x), law.sf(x)
    if (wrong := ~(abs(cdf - 0.5) <= 0.5 + ABSOLUTE)).any():
        yield f"CDF is inconsistent: it is {cdf[wrong][0]:.10g} at {x[wrong][0]:.6g}, which is no probability"
    if (wrong := np.diff(cdf) < -ABSOLUTE).any():
        k = np.diff(cdf).argmin()
        yield f"CDF is inconsistent: it falls by {cdf[k] - cdf[k + 1]:.2g} from {x[k]:.6g} to {x[k + 1]:.6g}"
    if not (gaps := abs(cdf + sf - 1)).max(initial=0) <= 10 * ABSOLUTE:
        k = gaps.argmax()
        yield f"CDF is inconsistent with its sf: at {x[k]:.6g} they add up to {cdf[k] + sf[k]:.10g}, not 1"


def _quantiles(survey: _Survey) -> Iterator[str]:
    law, judged = survey.law, survey.tails > ABSOLUTE / 10
    if (lost := judged & np.isnan(survey.x)).any():
        yield f"quantile is NaN at a tail of {survey.tails[lost][0]:.3g}"
    for upper, name, inverse in ((False, "cdf", law.quantile), (True, "sf", law.isf)):
        # Each function is also tried across the median, where it would otherwise go unseen.
        p = np.r_[survey.tails[judged & (survey.upper == upper)], across := np.array([0.6, 0.9, 0.999])]
        x = np.r_[survey.x[judged & (survey.upper == upper)], inverse(across)]
        p, x = (each[abs(x) < (2**52 if survey.counts else 1e300)] for each in (p, x))
        blur = 0.0 if law.atomic else 1e-13 * abs(x) + 1e-15 * abs(survey.median) + 1e-300
        ends = getattr(law, name)(survey.before(x) - blur), getattr(law, name)(x + blur)
        least, most = ends[::-1] if upper else ends
        excess = np.maximum(least - p, p - most) - RELATIVE * p - ABSOLUTE / 10
        if (excess > 0).any():
            k = np.nanargmax(excess)
            found = f"{inverse.__name__}({p[k]:.6g}) is {x[k]:.9g}, where the {name} is {ends[1][k]:.9g}"
            yield f"CDF is inconsistent with its quantiles: {found}"


def _probabilities(survey: _Survey) -> Iterator[str]:
    x = survey.points
    found, steps = survey.law.pdf(x), survey.mass(survey.before(x), x)
    if not (excess := abs(found - steps) - RELATIVE * steps - ABSOLUTE).max(initial=0) <= 0:
        k = excess.argmax()
        step = f"it rises by {steps[k]:.9g} at {x[k]:.9g}, whose probability is {found[k]:.9g}"
        yield f"CDF is inconsistent with its probabilities: {step}"


def _density(survey: _Survey) -> Iterator[str]:
    """Quarter the panels where the integral isn't the CDF's rise, and go on with the worst.

    A kink or a pole, which the rule can't integrate, ends up in one quarter. A wrong function is wrong in most.
    """
    edges = np.unique(survey.x[survey.usable & (survey.tails > ABSOLUTE)][::2])
    low, high, (nodes, weights) = edges[:-1], edges[1:], np.polynomial.legendre.leggauss(6)
    for depth in range(4):
        widths = high - low
        heights = survey.law.pdf(low + widths * (nodes[:, None] + 1) / 2)
        if (lost := np.isnan(heights).any(axis=0)).any():
            yield f"density is NaN between {low[lost][0]:.6g} and {high[lost][0]:.6g}"
        found, rises = widths * (weights @ heights) / 2, survey.mass(low, high)
        rounding = 16 * np.spacing(np.maximum(abs(low), abs(high))) * heights.max(axis=0)
        excess = abs(found - rises) - RELATIVE * abs(rises) - ABSOLUTE / 4**depth - rounding
        wrong = (excess > 0) & (heights.max(axis=0) <= 1.5 * heights.min(axis=0))
        if depth >= 2 and (mostly := wrong.reshape(-1, 4).sum(axis=1) >= 3).any():
            k = np.where(wrong & mostly.repeat(4), excess, 0).argmax()
            stretch = f"from {low[k]:.6g} to {high[k]:.6g} it rises by {rises[k]:.9g}"
            yield f"CDF is inconsistent with its density: {stretch}, and the density integrates to {found[k]:.9g}"
        worst = [k for k in np.argsort(-np.where(wrong, 1 + excess, excess))[:12] if excess[k] > 0]
        if not worst:
            return
        edges = low[worst, None] + widths[worst, None] * np.arange(5) / 4
        low, high = edges[:, :-1].ravel(), edges[:, 1:].ravel()


def _expectation(survey: _Survey, centre: float, power: int) -> tuple[float, float, float]:
    """Return E[(X - centre)**power] as far as the quantiles reach, its error there, and what the farthest add."""
    blur = survey.counts * (power == 2) / 12  # the variance of the uniform that smooths a count
    terms = ((survey.smooth_x - centre) ** power - blur) * survey.weights
    fine, middle, coarse = (terms[::step].sum() / survey.weights[::step].sum() for step in (1, 2, 4))
    error, farthest = 10 * max(abs(fine - middle), abs(middle - coarse)), abs(terms[survey.tails < 1e-10]).sum()
    if survey.counts and len(x := survey.points) == np.ptp(x) + 1:
        fine, error = (x - centre) ** power @ survey.mass(x - 1, x), 1e-13 * np.ptp(x) ** (power + 1)
    return fine, error, farthest / survey.weights.sum()


def _moments(survey: _Survey) -> Iterator[str]:
    law, centre = survey.law, survey.median
    if not survey.usable.all() or np.ptp(survey.x) == 0:
        return
    shift, shift_error, shift_far = _expectation(survey, centre, 1)
    variance, variance_error, variance_far = _expectation(survey, centre + shift, 2)
    spread, rounding = float(np.average(abs(survey.x - centre), weights=survey.weights)), 16 * np.spacing(abs(centre))
    estimates = {
        "mean": (centre + shift, spread, shift_error + rounding, shift_far),
        "variance": (
            variance,
            variance,
            variance_error + shift_error**2 + rounding * (spread + rounding),
            variance_far,
        ),
    }
    for name, (expected, size, error, farthest) in estimates.items():
        if not law.has(name):
            continue
        claimed, slack = float(getattr(law, name)()), RELATIVE * size + error + ABSOLUTE * np.ptp(survey.x) * law.atomic
        if np.isfinite(claimed):
            # Where the farthest quantiles still count, the quadrature gives only a lower bound on a variance.
            wrong = farthest < 0.01 * size and abs(claimed - expected) > slack + 10 * farthest
            wrong |= name == "variance" and claimed < max(expected - slack, 0)
        else:
            wrong = farthest < 1e-6 * size and error < 0.1 * size
        if wrong:
            yield f"{name} is inconsistent with its CDF: it is {claimed:.9g}, and quadrature gives {expected:.9g}"


def _multivariate(law: Law, values: Floats) -> Iterator[str]:
    if law.has("cdf") and not law.discrete and law.value_shape == (2,):
        points = values[:16].astype(np.float64)
        own, joined = law.cdf(points), law.cdf(np.maximum(points, points[::-1]))
        if not (abs(own - 0.5) <= 0.5 + ABSOLUTE).all() or (joined < own - 1e-4).any():
            yield "CDF is inconsistent: it leaves [0, 1], or falls as the entries grow"
    if len(law.value_shape) == 1 and law.has("variance") and np.isfinite(cov := law.variance()).all():
        sd = np.sqrt(np.where(np.diagonal(cov) == 0, 1.0, abs(np.diagonal(cov))))
        corr = cov / sd / sd[:, None]
        if abs(corr - corr.T).max() > RELATIVE or np.linalg.eigvalsh(corr)[0] < -RELATIVE * len(corr):
            yield "covariance is inconsistent: it isn't symmetric and positive semidefinite"


def _univariate(law: Law) -> Iterator[str]:
    survey = _Survey(law)
    yield from _shape_of_cdf(survey)
    yield from _quantiles(survey)
    if law.has("logpdf"):
        yield from (_probabilities if law.atomic else _density)(survey)
    yield from _moments(survey)


_recent: dict[object, str | None] = {}


def functions(trial: Trial) -> Result | None:
    """The law's CDF, survival function, quantiles, density and moments all describe one law."""
    law = trial.law
    if law.value_shape:
        fault = next(_multivariate(law, trial.values), None)
    elif not law.has("cdf"):
        return None
    else:
        if (key := key_of(law)) not in _recent:  # a distribution's methods share their cases
            if len(_recent) >= 128:
                del _recent[next(iter(_recent))]
            _recent[key] = next(_univariate(law), None)
        fault = _recent[key]
    return Result("functions", finding=f"the law's own {fault or 'functions agree with each other'}", passed=not fault)


def blame_the_law(results: Sequence[Result]) -> tuple[Result, ...]:
    """If the law's functions disagree, put that first, and say so beside each failure that rests on them."""
    faults = [each for each in results if each.name == "functions" and not each.passed]
    if not faults or not faults[0].finding.startswith("the law's own"):
        return tuple(results)
    suspect = faults[0].finding.removeprefix("the law's own ").split()[0]
    note = f". The law's own {suspect} is inconsistent, so the sampler may be right"
    others = (each for each in results if each is not faults[0])
    return faults[0], *(
        dataclasses.replace(each, finding=each.finding + note)
        if not each.passed and each.name in TRUST_THE_LAW
        else each
        for each in others
    )

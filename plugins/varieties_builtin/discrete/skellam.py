"""The Skellam distribution: the difference of two independent Poisson counts."""

import itertools
from collections.abc import Callable
from types import SimpleNamespace

import numpy as np

import varieties as vr
from varieties.math import Real, where
from varieties_builtin.discrete.poisson import MEANS
from varieties_builtin.discrete.poisson_attempts import PTRS, SEQUENTIAL, PoissonAttempt
from varieties_builtin.shared.formulas import Numbers, count_guess, discrete_functions, piecewise
from varieties_builtin.shared.incomplete_gamma import gamma_tail, poisson_logpmf
from varieties_builtin.shared.quadrature import log_peak_sum


def likeliest_lesser(k: Numbers, mean1: Numbers, mean2: Numbers) -> tuple[Numbers, Numbers]:
    """Return about the mode and the standard deviation of the lesser count, given that the counts differ by k."""
    root = np.sqrt(mean1) * np.sqrt(mean2)
    lesser = root * (root / (np.hypot(k / 2, root) + abs(k) / 2 + 1e-300))
    return lesser, np.sqrt(lesser / 2)


def logpmf(k: Numbers, mean1: Numbers, mean2: Numbers) -> Numbers:
    def term(j: Numbers, k: Numbers, mean1: Numbers, mean2: Numbers) -> Numbers:
        return poisson_logpmf(j + np.maximum(k, 0), mean1) + poisson_logpmf(j - np.minimum(k, 0), mean2)

    return log_peak_sum(term, *likeliest_lesser(k, mean1, mean2), np.inf, k, mean1, mean2)


def ordered_tail(k: Numbers, upper: bool, larger: Numbers, smaller: Numbers) -> Numbers:
    """Sum over the count of the smaller mean, so that the other's tail is the smoother factor."""

    def side(upper: bool, k: Numbers, larger: Numbers, smaller: Numbers) -> Numbers:
        def term(j: Numbers, k: Numbers, larger: Numbers, smaller: Numbers) -> Numbers:
            other = gamma_tail(j + np.maximum(k, 0) + 1, larger, not upper)
            return poisson_logpmf(j - np.minimum(k, 0), smaller) + np.log(other)

        return np.exp(log_peak_sum(term, *likeliest_lesser(k, larger, smaller), np.inf, k, larger, smaller))

    above = k >= np.floor(larger - smaller)
    outer = piecewise(above, lambda *at: side(True, *at), lambda *at: side(False, *at), k, larger, smaller)
    return np.where(above == upper, outer, 1 - outer)


def tail(k: Numbers, upper: bool, mean1: Numbers, mean2: Numbers) -> Numbers:
    def plain(k: Numbers, mean1: Numbers, mean2: Numbers) -> Numbers:
        return ordered_tail(k, upper, mean1, mean2)

    def mirrored(k: Numbers, mean1: Numbers, mean2: Numbers) -> Numbers:
        return ordered_tail(-k - 1, not upper, mean2, mean1)

    return piecewise(mean1 >= mean2, plain, mirrored, k, mean1, mean2)


def ends(mean1: Numbers, mean2: Numbers) -> tuple[Numbers, Numbers]:
    return np.where(mean2 > 0, -np.inf, 0.0)[()], np.where(mean1 > 0, np.inf, 0.0)[()]


def functions(_: object, mean1: Numbers, mean2: Numbers) -> SimpleNamespace:
    return discrete_functions(
        (mean1, mean2),
        ends(mean1, mean2),
        logpdf=logpmf,
        tail=tail,
        guess=lambda p, upper, a, b: count_guess(p, upper, a - b, a + b, (a - b) / (a + b + 1e-300)),
        mean=mean1 - mean2,
        var=mean1 + mean2,
    )


skellam = vr.Distribution(
    "skellam",
    [
        vr.Parameter("mean1", MEANS, "The mean of the count that is added", aliases=["mu1"]),
        vr.Parameter("mean2", MEANS, "The mean of the count that is subtracted", aliases=["mu2"]),
    ],
    default="difference",
    summary="The difference of two independent Poisson counts, such as a goal difference.",
    density=r"P(k) = e^{-\mu_1 - \mu_2} (\mu_1 / \mu_2)^{k/2} I_k(2 \sqrt{\mu_1 \mu_2}),"
    r" \quad \mu_1 = \mathrm{mean1},\ \mu_2 = \mathrm{mean2}",
    discrete=True,
    support=vr.Interval(integer=True),
    functions=functions,
    example={"mean1": 3, "mean2": 1.5},
    cases=[{"mean1": 1e6, "mean2": 400}],
)


def recomputed(function: Callable[..., Real], k: Real, low: Real, high: Real, *parameters: Real) -> Real:
    """Return what `memoized` does, without its table. A method can have only one."""
    return where((k >= low) & (k <= high), function(k, *parameters), 0.0)


def difference_method(first: PoissonAttempt, second: PoissonAttempt) -> vr.Method:
    """Return the method that accepts two attempts together. They are independent, so each keeps its law."""
    options = {"memoized": recomputed} if first is second is PTRS else {}

    def attempt(*arguments: Real) -> tuple[Real, Real]:
        *uniforms, constants1, constants2 = arguments
        added, accepted1 = first.function(*uniforms[: first.uniforms], *constants1)
        subtracted, accepted2 = second.function(*uniforms[first.uniforms :], *constants2, **options)
        return added - subtracted, (uniforms[0] > 0) & accepted1 & accepted2

    return vr.vector_method(
        "skellam",
        f"{first.name}-{second.name}",
        inputs=["uniform"] * (first.uniforms + second.uniforms),
        setup=lambda mean1, mean2: (first.setup(mean1), second.setup(mean2)),
        valid={"mean1": first.means, "mean2": second.means},
        summary=f"The first count comes from `{first.name}`, and the second from `{second.name}`.",
        portable=True,
        acceptance=lambda mean1, mean2: first.acceptance(mean1) * second.acceptance(mean2),
    )(attempt)


difference = vr.hybrid_method(
    "skellam",
    "difference",
    [difference_method(*pair) for pair in itertools.product((SEQUENTIAL, PTRS), repeat=2)],
    valid={"mean1": MEANS, "mean2": MEANS},
    summary="""Two Poisson counts, each by sequential search below a mean of 10 and by ptrs from there on.

    This is the definition, with the two branches of the Poisson's default method. One attempt tries for both counts,
    and is accepted only if both are. The two tests are independent, so each count keeps its law.
    """,
)


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [skellam]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [difference]

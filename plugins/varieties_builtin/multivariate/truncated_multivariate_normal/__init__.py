"""The multivariate normal distribution within a box. Its draws are exact and independent, not a Markov chain's.

The probability of the box has no closed form. So the law has `logpdf` and `mean` only in up to three dimensions, or
where `cov` is diagonal, and it has no `covariance`.
"""

import contextlib
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import varieties as vr
from varieties import linalg
from varieties.math import Real, exp
from varieties_builtin.multivariate.truncated_multivariate_normal import tilting
from varieties_builtin.multivariate.truncated_multivariate_normal.functions import functions
from varieties_builtin.shared import covariance
from varieties_builtin.shared.covariance import Matrix
from varieties_builtin.shared.domains import REAL

NAME = "truncated-multivariate-normal"

ROUNDS = (1, 3, 12, 48, 192, 768, *[1024] * 1023)
"""How many proposals a position that is still waiting gets in each round."""

PATIENCE, LEAST_ACCEPTANCE = 4096, 1e-4
"""A draw is refused once so many proposals for one law had, on average, less than this chance of acceptance."""

FARTHEST, NARROWEST = 3000, 1e-100
"""The limits on the box, in standard deviations. Beyond them rounding would bias the test."""

MOST_NUMBERS = 2**20
"""The most numbers in the proposals that are held at once."""


class Bound(vr.Parameter):
    """A vector of bounds, or one for all the coordinates. An infinity stands for no bound."""

    def read(self, owner: str, value: object, laws: Any) -> Matrix:
        with contextlib.suppress(TypeError, ValueError):  # not numbers, which the ordinary reading reports
            if (given := np.atleast_1d(np.asarray(value))).dtype.kind in "fiu":
                value = np.clip(given.astype(np.float64), REAL.least, REAL.greatest)
        return super().read(owner, value, laws)


def standard(mean: Matrix | None, cov: Matrix, low: Matrix | None, high: Matrix | None) -> dict[str, Matrix]:
    """Fill in what was left out, and give each vector an entry for each coordinate."""
    given = (mean, 0.0), (low, REAL.least), (high, REAL.greatest)
    zeros = np.zeros(cov.shape[-1])
    mean, low, high = (zeros + (usual if value is None else value) for value, usual in given)
    sd = np.sqrt(np.diagonal(cov, axis1=-2, axis2=-1))
    if (np.maximum(low - mean, mean - high) / sd > FARTHEST).any() or ((high - low) / sd < NARROWEST).any():
        raise vr.ParameterError(
            f"{NAME}: each pair of bounds must come within {FARTHEST} standard deviations of the mean, and be at least "
            f"{NARROWEST} of one apart. Move low and high, or fix that coordinate and condition on it."
        )
    return {"mean": mean, "cov": cov, "low": low, "high": high}


def margins(
    values: Matrix, mean: Matrix | None, cov: Matrix, low: Matrix | None, high: Matrix | None
) -> dict[str, tuple[Matrix, vr.Law]]:
    """Given the others, a coordinate is a truncated normal. These conditional laws determine the joint one."""
    from scipy import stats

    full, precision, d = standard(mean, cov, low, high), np.linalg.inv(cov), len(cov)
    found, sd = {}, np.diagonal(precision) ** -0.5
    for k in sorted({0, 1 % d, d // 2, d - 1}):
        score = (values - full["mean"]) @ precision[k] * sd[k]
        with np.errstate(over="ignore"):
            ends = (np.clip(score + (full[side][k] - values[:, k]) / sd[k], -1e9, 1e9) for side in ("low", "high"))
            found[f"entry {k}, given the others"] = stats.truncnorm.cdf(score, *ends), vr.law("uniform")
    return found


truncated_multivariate_normal = vr.Distribution(
    NAME,
    [
        vr.Parameter("mean", summary="The mean before truncation; zeros by default", kind="vector", optional=True),
        vr.Parameter("cov", summary="The covariance matrix before truncation", kind="matrix"),
        Bound("low", summary="The lower bounds, or one for all; -inf for none", kind="vector", optional=True),
        Bound("high", summary="The upper bounds, or one for all; inf for none", kind="vector", optional=True),
    ],
    default="minimax-tilting",
    summary="Correlated normals, given that each lies between its bounds.",
    density=r"f(x) \propto e^{-(x - \mu)^\top \Sigma^{-1} (x - \mu) / 2}, \quad \mathrm{low} \le x \le \mathrm{high},"
    r"\ \mu = \mathrm{mean},\ \Sigma = \mathrm{cov}",
    value_shape=lambda cov: cov.shape[-1:],
    standard=standard,
    rules=[
        vr.Rule(lambda cov: covariance.is_symmetric(cov), "a symmetric cov"),
        vr.Rule(lambda cov: covariance.is_definite(cov), "a positive definite cov"),
        vr.Rule(lambda mean, cov: mean.shape[-1] == cov.shape[-1], "an entry of mean for each row of cov"),
        vr.Rule(lambda low, cov: low.shape[-1] in (1, cov.shape[-1]), "one low, or one for each row of cov"),
        vr.Rule(lambda high, cov: high.shape[-1] in (1, cov.shape[-1]), "one high, or one for each row of cov"),
        vr.Rule(lambda low: (low < REAL.greatest).all(axis=-1), "low < inf"),
        vr.Rule(lambda high: (high > REAL.least).all(axis=-1), "high > -inf"),
        vr.Rule(lambda low, high: (low < high).all(axis=-1), "low < high"),
    ],
    support=lambda low, high: vr.Interval(
        np.where(low > REAL.least, low, -np.inf), np.where(high < REAL.greatest, high, np.inf)
    ),
    functions=functions,
    example={"mean": [0, 1], "cov": [[4, 2], [2, 3]], "low": [1, -2], "high": [6, 1]},
    cases=[{"cov": [[1, -0.4, 0.3], [-0.4, 1, 0.5], [0.3, 0.5, 1]], "low": [6, -1, -100], "high": [100, -0.99, 2]}],
    margins=margins,
)


class Proposal(NamedTuple):
    """The laws in the order of drawing. Each array's first axis has one entry, or one for each position.

    The mean and the bounds are measured from the anchor, the point of the box that is nearest to the mean. So a draw
    keeps its digits, whether the box is narrow or the mean is large. The anchor is in the user's order.
    """

    box: tilting.Box
    saddle: tilting.Point
    mean: Matrix
    low: Matrix
    high: Matrix
    anchor: Matrix


def tilting_setup(mean: Matrix, cov: Matrix, low: Matrix, high: Matrix) -> tuple[Proposal, Matrix, Matrix]:
    mean, low, high, _ = np.broadcast_arrays(*np.atleast_2d(mean, low, high, cov[..., 0]))
    box = tilting.ordered_box(np.broadcast_to(cov, (len(low), *cov.shape[-2:])), low - mean, high - mean, high - low)
    anchor = np.clip(mean, low, high)
    mean, lower, upper = (np.take_along_axis(each - anchor, box.order, axis=1) for each in (mean, low, high))
    return (Proposal(box, tilting.minimax_point(box), mean, lower, upper, anchor), low, high)


@vr.kernel
def log_ratio(x: Real, centre: Real, mean: Real, sd: Real, shift: Real, *bounds: Real) -> tuple[Real, Real]:
    """Return a coordinate's z, and its term of psi."""
    low, high, width = bounds
    z = (x - mean) / sd - centre
    log_probability = tilting.interval_moments(low - (centre + shift), high - (centre + shift), width)[0]
    return z, log_probability + shift * (shift / 2 - z)


def propose(rng: vr.Batch, proposal: Proposal, laws: NDArray[np.intp] | int) -> tuple[Matrix, Matrix]:
    """Return a proposal for each position, in the order of drawing, and the log of its chance of acceptance."""
    box, saddle = proposal.box, proposal.saddle
    x, z = np.zeros((2, box.low.shape[1], len(rng)))
    log_chance = np.zeros(len(rng)) - saddle.psi[laws, 0]
    for k in range(len(x)):
        mean, sd, shift = proposal.mean[laws, k], box.sd[laws, k], saddle.shift[laws, k]
        centre = weighted_sum(box.slopes[laws, k, :k], z[:k])
        bounds = proposal.low[laws, k], proposal.high[laws, k]
        x[k] = rng.sample(
            "normal", mean=mean + sd * (centre + shift), sd=sd, truncate=bounds, method="truncated-rejection"
        )
        z[k], term = log_ratio(x[k], centre, mean, sd, shift, box.low[laws, k], box.high[laws, k], box.width[laws, k])
        log_chance += term
    return x.T, log_chance


def weighted_sum(weights: Matrix, rows: Matrix) -> Matrix:
    """Add up rows in their order. The weights are shared, or there is a row of them for each column."""
    if weights.ndim == 1:
        return linalg.matmul(weights[None], rows)[0]
    return linalg.matmul(weights[:, None, :], rows.T[:, :, None])[:, 0, 0]


@vr.array_method(NAME, "minimax-tilting", setup=tilting_setup, portable=True, citation="Botev 2017")
def minimax_tilting(rng: vr.Batch, proposal: Proposal, low: Matrix, high: Matrix) -> Matrix:
    """Draw each coordinate in turn from a shifted, truncated normal, and accept or reject the whole vector.

    Given the earlier coordinates, each one is a normal between two bounds, which is easy to draw. But such a proposal
    ignores the bounds that are still to come, so it must be corrected by rejection. The set-up shifts each normal's
    mean so that the largest ratio of the true density to the proposal's is as small as possible. That keeps the
    acceptance rate usable even where the box has a tiny probability.
    """
    count, d = proposal.low.shape
    x, (tries, chances) = np.empty((len(rng), d)), np.zeros((2, count))

    def finish(waiting: NDArray[np.intp], first: int) -> None:
        """Go on from a round until these positions have values. A crowd is halved, to bound the memory."""
        for number in range(first, len(ROUNDS)):
            size = ROUNDS[number]
            while waiting.size > 1 and waiting.size * size * d > MOST_NUMBERS:
                finish(waiting[: waiting.size // 2], number)
                waiting = waiting[waiting.size // 2 :]
            own, laws = rng[waiting].repeat(size), waiting.repeat(size) % count
            values, log_chance = propose(own, proposal, 0 if count == 1 else laws)
            accepted = (own.exponential() >= -log_chance).reshape(-1, size)
            x[waiting] = values[np.arange(0, len(own), size) + accepted.argmax(axis=1)]
            tries[:] += np.bincount(laws, minlength=count)
            chances[:] += np.bincount(laws, exp(log_chance), count)
            if not (waiting := waiting[~accepted.any(axis=1)]).size:
                return
            if ((tries >= PATIENCE) & ~(chances >= LEAST_ACCEPTANCE * tries)).any():
                break
        rate = (chances / tries)[waiting % count].min()
        raise vr.ParameterError(
            f"{NAME}: exact sampling would accept about {rate:.1g} of its proposals here, "
            f"and needs {LEAST_ACCEPTANCE:g}. Bound fewer coordinates, or use a chain such as vr.processes.gibbs."
        )

    finish(np.arange(len(rng)), 0)
    return np.clip(proposal.anchor + np.take_along_axis(x, np.argsort(proposal.box.order, axis=1), axis=1), low, high)


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [truncated_multivariate_normal]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [minimax_tilting]

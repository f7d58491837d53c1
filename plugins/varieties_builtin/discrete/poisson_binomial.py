"""The Poisson binomial distribution.

The default builds a table for each row of `p`, after which a value takes the same short time however many trials
there are. Where every value has a row of its own, `bernoulli` is much faster.
"""

import math
from types import SimpleNamespace

import numpy as np
from numpy.typing import NDArray

import varieties as vr
from varieties_builtin.shared import tabulated
from varieties_builtin.shared.domains import PROBABILITY
from varieties_builtin.shared.formulas import Numbers, count_guess, discrete_functions
from varieties_builtin.shared.rows import Rows, by_rows

Floats = NDArray[np.float64]

SAMPLED_DEPTH, FULL_DEPTH = 55, 740
"""A table leaves out the counts whose probabilities are below e to minus this power."""


def convolved(p: Floats, q: Floats, depth: int) -> tuple[NDArray[np.int64], Floats]:
    """Return a first count for each row of p, and the probabilities from there on, where q = 1 - p.

    Neighbouring groups of trials are joined, level by level. Only positive terms are added, in a fixed order.
    """
    masses, first, trials = np.stack([q, p], axis=-1), np.zeros(p.shape, np.int64), 1
    while (groups := masses.shape[1]) > 1:
        width, trials = masses.shape[2], 2 * trials
        joined = np.zeros((len(p), (groups + 1) // 2, 2 * width - 1))
        joined[:, groups // 2 :, :width] = masses[:, groups - groups % 2 :]  # an odd group waits
        for k in range(width):
            joined[:, : groups // 2, k : k + width] += masses[:, : groups - 1 : 2, k, None] * masses[:, 1::2]
        first, masses = np.add.reduceat(first, np.arange(0, groups, 2), axis=1), joined
        reach = math.ceil(math.sqrt(depth * trials / 2)) + 1  # by Hoeffding's bound
        if (spare := 2 * width - 2 - 2 * reach) > 0:
            cut = np.clip(joined.argmax(axis=2) - reach, 0, spare)
            first, masses = first + cut, np.take_along_axis(joined, cut[..., None] + np.arange(2 * reach + 1), axis=2)
    return first[:, 0], masses[:, 0]


def full_tables(p: Floats) -> tuple[NDArray[np.int64], Floats, Floats, Floats]:
    """Return the count before the first, and from there on the probabilities, the CDF and the survival function."""
    first, masses = convolved(p, 1 - p, FULL_DEPTH)
    masses = np.pad(masses, ((0, 0), (1, 1)))
    above = np.pad(masses[:, :0:-1].cumsum(axis=1)[:, ::-1], ((0, 0), (0, 1)))
    below = masses.cumsum(axis=1)
    return first - 1, masses, np.where(above < 0.25, 1 - above, below), np.where(below < 0.25, 1 - below, above)


def far_logs(p: Floats, counts: Floats) -> Floats:
    """Return the log probabilities of counts that underflow, from laws that are tilted towards them."""
    from scipy import optimize, special

    odds, counts = special.logit(p[(p > 0) & (p < 1)]), counts - np.count_nonzero(p == 1)
    logs = np.full(len(counts), np.nan)
    while (lost := np.flatnonzero(np.isnan(logs))).size:
        goal = np.clip(counts[lost[0]], 0.25, len(odds) - 0.25)
        tilt = optimize.brentq(lambda t, goal: special.expit(odds + t).sum() - goal, -100, 800, (goal,))
        first, masses = convolved(special.expit(odds + tilt)[None], special.expit(-odds - tilt)[None], FULL_DEPTH)
        found = np.pad(masses[0], 1).take((counts[lost] - first + 1).astype(np.intp), mode="clip")
        log_total = np.logaddexp(special.log_expit(-odds), special.log_expit(odds) + tilt).sum()
        logs[lost] = np.where(found > 1e-280, np.log(found) + log_total - tilt * counts[lost], np.nan)
    return logs


def functions(_: object, rows: Rows, row: Numbers) -> SimpleNamespace:
    def entry(table: int, k: Numbers, row: Numbers) -> Numbers:
        before, *tables = rows.built(full_tables)
        return tables[table][row, np.clip(k - before[row], 0, tables[table].shape[1] - 1).astype(np.intp)]

    def logpmf(k: Numbers, row: Numbers) -> Numbers:
        masses, others, row = entry(0, k, row), entry(1, k - 1, row) + entry(2, k, row), np.broadcast_to(row, k.shape)
        logs = np.where(masses > 0.5, np.log1p(-others), np.log(masses))
        for each in np.unique(row[masses < 1e-280]):
            lanes = (masses < 1e-280) & (row == each)
            logs[lanes] = far_logs(rows.entries[each], k[lanes])
        return logs

    p = rows.entries
    mean, variance = p.sum(axis=1), (p * (1 - p)).sum(axis=1)
    return discrete_functions(
        (row,),
        ((p == 1).sum(axis=1)[row], (p > 0).sum(axis=1)[row]),
        logpdf=logpmf,
        tail=lambda k, upper, row: entry(1 + upper, k, row),
        guess=lambda level, upper, row: count_guess(level, upper, mean[row], variance[row]),
        mean=lambda row: mean[row],
        var=lambda row: variance[row],
    )


poisson_binomial = vr.Distribution(
    "poisson-binomial",
    [vr.Parameter("p", PROBABILITY, "The probability of success in each trial", kind="vector")],
    default="inversion",
    summary="The number of successes in independent trials, each with its own probability.",
    density=r"\sum_k P(k) t^k = \prod_i (1 - p_i + p_i t)",
    aliases=["poisson-binom"],
    discrete=True,
    standard=lambda p: by_rows(p),
    support=lambda rows: vr.Interval(0, rows.width, integer=True),
    functions=functions,
    example={"p": [0.1, 0.5, 0.7, 0.9, 0.35]},
    cases=[{"p": [1, 0, 0.001, 1, 0.999]}, {"p": [k / 300 for k in range(300)]}],
)


def sampled_tables(p: Floats) -> tuple[NDArray[np.int64], Floats]:
    return convolved(p, 1 - p, SAMPLED_DEPTH)


def weights(rows: Rows, row: int) -> tabulated.Listing:
    first, masses = rows.built(sampled_tables)
    return int(first[row]), masses[row]


inversion = tabulated.inversion_method("poisson-binomial", weights)


@vr.array_method("poisson-binomial", "bernoulli", portable=True)
def bernoulli(rng: vr.Batch, rows: Rows, row: Numbers) -> NDArray[np.int64]:
    """The definition: count the uniforms that fall below their p.

    Each trial has a uniform of its own, so the time grows in proportion to the trials. There is no table to build,
    which makes it the faster method when every value has its own row of p.
    """
    count = np.zeros(len(rng), np.int64)
    step = max(64, rows.width // 2**14 + 1)  # few uniforms at a time, in fewer draws than the cap
    for first in range(0, rows.width, step):
        p = rows.entries[row, first : first + step]
        count += np.count_nonzero(rng.uniform(p.shape[-1]) < p, axis=1)
    return count


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [poisson_binomial]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [inversion, bernoulli]

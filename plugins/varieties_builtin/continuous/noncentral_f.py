"""The noncentral F distribution. Below a df2 of 0.12 a value can be beyond float64."""

from typing import Any

import numpy as np

import varieties as vr
from varieties.math import Real, exp
from varieties_builtin.continuous.f import DEGREES, central_functions
from varieties_builtin.shared import gamma_pairs
from varieties_builtin.shared import noncentrality as noncentral
from varieties_builtin.shared.boosting import lowered
from varieties_builtin.shared.domains import NON_NEGATIVE
from varieties_builtin.shared.either import either
from varieties_builtin.shared.marsaglia_tsang import cube_acceptance
from varieties_builtin.shared.scipy_inversion import by_tails, scipy_inversion


def functions(stats: Any, df1: Any, df2: Any, noncentrality: Any) -> Any:
    # SciPy 1.17 gives -cdf for the survival function at a noncentrality of 0, and a CDF of 1 just above it.
    is_central = noncentrality < 1e-10
    other = stats.ncf(df1, df2, np.where(is_central, 1.0, noncentrality))
    return either(is_central, central_functions(stats, df1, df2), other)


noncentral_f = vr.Distribution(
    "noncentral-f",
    [*DEGREES, noncentral.NONCENTRALITY],
    default="first-arrival",
    summary="The F statistic when the null hypothesis is false.",
    density=r"f(x) = \sum_{k \ge 0} \frac{e^{-\lambda/2} (\lambda/2)^k}{k!}"
    r" \frac{(m/n)^{m/2 + k}\,x^{m/2 + k - 1}}{B(m/2 + k, n/2)\,(1 + mx/n)^{(m + n)/2 + k}},"
    r" \quad m = \mathrm{df1},\ n = \mathrm{df2},\ \lambda = \mathrm{noncentrality}",
    support=NON_NEGATIVE,
    functions=functions,
    example={"df1": 3, "df2": 12, "noncentrality": 2},
    cases=[{"df1": 0.4, "df2": 1, "noncentrality": 1}, {"df1": 2000, "df2": 40, "noncentrality": 0}],
)


@vr.vector_method(
    "noncentral-f",
    "first-arrival",
    inputs=[*gamma_pairs.BOOSTED_PAIR_INPUTS, *noncentral.EXCESS_INPUTS],
    setup=lambda df1, df2, noncentrality: (df1, df2, noncentrality, *gamma_pairs.pair_setup(df1 / 2 + 1, df2 / 2 + 1)),
    portable=True,
    acceptance=lambda df1, df2: cube_acceptance(df1 / 2 + 1, df2 / 2 + 1),
)
def first_arrival(*inputs_and_constants: Real) -> tuple[Real, Real]:
    """The ratio of two chi-squares over their degrees, the first made as the noncentral chi-square's default does."""
    z1, z2, u, e1, e2, arrival, z3, z4, df1, df2, noncentrality, d1, c1, d2, c2 = inputs_and_constants
    v1, v2, accepted = gamma_pairs.pair_attempt(z1, z2, u, d1, c1, d2, c2)
    above = lowered(2 * d1 * v1, 2 * e1 / df1) + noncentral.excess(arrival, z3, z4, noncentrality)
    return above / df1 * (df2 / (2 * d2 * v2) * exp(2 * e2 / df2)), accepted


inversion = scipy_inversion(
    "noncentral-f",
    lambda _, u, df1, df2, noncentrality: by_tails(functions, u, df1, df2, noncentrality),
    {
        "df1": noncentral.INVERTIBLE_DEGREES,
        "df2": vr.Interval(6, 1000),  # below, SciPy fails far out in the heavy tail
        "noncentrality": noncentral.INVERTIBLE_NONCENTRALITY,
    },
)


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [noncentral_f]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [first_arrival, inversion]

"""Inversion for the laws whose quantile has no closed form, through SciPy's special functions."""

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

import varieties as vr
from varieties.math import Real

GAMMA_SHAPES = vr.Interval(1e-300, 1e5)
"""Where SciPy's inverses of the incomplete gamma function keep their accuracy in both tails."""

BETA_SHAPES = vr.Interval(1e-3, 1e5)
"""The same for the incomplete beta function."""


def doubled(shapes: vr.Interval) -> vr.Interval:
    """Return the degrees of freedom that stand for these shapes."""
    return vr.Interval(2 * shapes.low, 2 * shapes.high)


def scipy_inversion(
    distribution: str, quantile: Callable[..., Real], valid: Mapping[str, vr.Interval], rules: Sequence[vr.Rule] = ()
) -> vr.Method:
    """Return the method `inversion`. Its bits are SciPy's, so it isn't portable.

    Args:
        distribution: The name of the distribution.
        quantile: A function of `scipy.special`, the uniforms and the standard parameters, by name.
        valid: Where SciPy's function can be trusted.
        rules: Joint conditions for the same.
    """

    def attempt(u: Real, *parameters: Real) -> Real:
        """The quantile of a uniform, solved for with SciPy. It is slow, but increases with the uniform.

        This CDF has no inverse in closed form, so the equation `cdf(x) = u` is solved numerically for each value. The
        method's range is where that solution is accurate in both tails. Use it when each value must come from one
        uniform, as with common random numbers or quasi-random points.
        """
        from scipy import special

        return quantile(special, u, *parameters)

    # The set-up passes the parameters on, and asks for them by the names that `quantile` gives them.
    setup: Any = functools.wraps(functools.partial(quantile, None, None))(lambda *parameters: parameters)
    return vr.vector_method(
        distribution,
        "inversion",
        inputs=["uniform"],
        setup=setup,
        compiled=False,
        valid=valid,
        rules=rules,
        acceptance=1,
    )(attempt)


def by_tails(functions: Callable[..., Any], u: Real, *parameters: Real) -> Real:
    """Return the quantile from a distribution's `functions`, where `ppf` alone would lose the upper tail."""
    from scipy import stats

    frozen, lower = functions(stats, *parameters), u <= 0.5
    return np.where(lower, frozen.ppf(np.where(lower, u, np.nan)), frozen.isf(np.where(lower, np.nan, 1 - u)))

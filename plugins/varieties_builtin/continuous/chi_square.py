"""The chi-square distribution, which is twice a gamma of shape df / 2. At a tiny df many values are rightly 0."""

import numpy as np

import varieties as vr
from varieties.math import Real, sqrt
from varieties_builtin.shared.boosting import lowered
from varieties_builtin.shared.domains import NON_NEGATIVE, POSITIVE
from varieties_builtin.shared.gamma_methods import gamma_method
from varieties_builtin.shared.incomplete_gamma import (
    gamma_functions,
)
from varieties_builtin.shared.scipy_inversion import GAMMA_SHAPES, doubled, scipy_inversion
from varieties_builtin.shared.sums import TERMS, erlang

chi_square = vr.Distribution(
    "chi-square",
    [vr.Parameter("df", POSITIVE, "The degrees of freedom, which are also the mean")],
    default="marsaglia-tsang",
    summary="A sum of squared normals, extended to any positive number of them.",
    density=r"f(x) = \frac{x^{\nu/2 - 1} e^{-x/2}}{2^{\nu/2}\,\Gamma(\nu/2)}, \quad \nu = \mathrm{df}",
    aliases=["chi-squared", "chi2"],
    support=NON_NEGATIVE,
    functions=lambda _, df: gamma_functions(df / 2, scale=2.0),
    example={"df": 5},
    cases=[{"df": 0.1}, {"df": 1}, {"df": 30}],
)


@gamma_method("chi-square", "marsaglia-tsang", setup=lambda df: (df / 2,), threshold=("df", 2), valid={"df": POSITIVE})
def marsaglia_tsang(x: Real, drop: Real, _: Real) -> Real:
    """Twice a gamma, by rejection from the cube of a normal; boosted below 2 degrees of freedom.

    A chi-square is a gamma of shape df / 2 and scale 2. So the method is the gamma's default, and its time doesn't grow
    with the degrees of freedom.
    """
    return lowered(2 * x, drop)


inversion = scipy_inversion(
    "chi-square", lambda special, u, df: 2 * special.gammaincinv(df / 2, u), {"df": doubled(GAMMA_SHAPES)}
)


@vr.loop_method("chi-square", "normals", valid={"df": TERMS}, portable=True)
def normals(rng: vr.Draws, df: float) -> float:
    """The definition: a sum of squared normals.

    It draws df independent normals and adds their squares. So df must be whole, and the time grows in proportion to it.
    """
    total = 0.0
    for _ in range(int(df)):
        z = rng.normal()
        total += z * z
    return total


@vr.loop_method("chi-square", "exponentials", valid={"df": TERMS}, portable=True)
def exponentials(rng: vr.Draws, df: float) -> float:
    """Twice an exponential for each pair of degrees, and a squared normal for an odd one.

    The sum of two squared normals is twice an exponential, which is the fact behind the Box–Muller method. Using it
    halves the number of terms.
    """
    total = 2 * erlang(rng, int(df) // 2)
    if int(df) % 2:
        z = rng.normal()
        total += z * z
    return total


def square_root_error(df: float) -> float:
    """Return the largest error of the CDF. From a large df on it falls as 1 / sqrt(df)."""
    from scipy import special

    held = min(df, 1e5)
    centre = np.sqrt(2 * held - 1)
    peak = centre
    for reach in (6, 1e-3):  # the first grid alone falls short of the peak by up to 1e-8
        root = np.linspace(max(peak - reach, 0), peak + reach, 12001)
        gaps = special.ndtr(root - centre) - special.ndtr(-root - centre) - special.chdtr(held, root * root / 2)
        peak = root[np.abs(gaps).argmax()]
    return float(np.abs(gaps).max() * np.sqrt(held / df))


@vr.vector_method(
    "chi-square",
    "sqrt",
    inputs=["normal"],
    setup=lambda df: (sqrt(df - 0.5),),
    valid={"df": vr.Interval(1, None)},
    portable=True,
    acceptance=1,
    error=square_root_error,
    citation="Fisher 1922",
)
def square_root(z: Real, centre: Real) -> Real:
    """Takes sqrt(2 X) to be normal, with mean sqrt(2 df - 1) and variance 1. It is for a large df.

    The square root removes most of a chi-square's skewness, so the root is closer to normal than the variate itself.
    The method draws that normal and squares it. Its error falls only as `1 / sqrt(df)`.
    """
    root = centre + z * sqrt(0.5)
    return root * root


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [chi_square]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [marsaglia_tsang, normals, exponentials, square_root, inversion]

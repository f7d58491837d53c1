"""The noncentral t distribution. Below 0.06 degrees of freedom a value can be beyond float64."""

from types import SimpleNamespace

import numpy as np

import varieties as vr
from varieties.math import Real, exp, sqrt
from varieties_builtin.shared.domains import LOCATION, POSITIVE, REAL, SCALE
from varieties_builtin.shared.formulas import Numbers, continuous_functions, normal_score
from varieties_builtin.shared.gamma_methods import gamma_method
from varieties_builtin.shared.gamma_mixtures import LARGEST_SHAPE, mixing_guess, mixture_formulas
from varieties_builtin.shared.gamma_powers import product_moments


def score(y: Numbers, x: Numbers, shift: Numbers) -> Numbers:
    return np.where(abs(y) < 1, x * np.expm1(y / 2) + (x - shift), x * np.exp(y / 4) * np.exp(y / 4) - shift)


def peak(x: Numbers, shape: Numbers, shift: Numbers) -> tuple[Numbers, Numbers]:
    """The density's integrand peaks where the root of G solves a quadratic."""
    size, root = np.hypot(x, np.sqrt(2 * shape)), np.sqrt(2 * shape + 1)
    bend = np.arcsinh(shift * (x / size) / (2 * root))
    return 2 * (bend + np.log(root) - np.log(size)), 2 / (root * np.hypot(1, np.exp(bend)))


def guess(p: Numbers, upper: bool, shape: Numbers, shift: Numbers) -> Numbers:
    """Add about the quantiles of the two terms of (shift + Z) / sqrt(G)."""
    central = normal_score(p, upper) / np.sqrt(mixing_guess(np.minimum(p, 1 - p), False, shape))
    return shift / np.sqrt(mixing_guess(p, (shift > 0) != upper, shape)) + central


def functions(_: object, df: Numbers, noncentrality: Numbers) -> SimpleNamespace:
    shape = np.minimum(df / 2, LARGEST_SHAPE)
    stretch = product_moments((shape, -0.5), log_unit=np.log(shape) / 2)  # of 1 / sqrt(G)

    def mean(shape: Numbers, shift: Numbers) -> Numbers:
        return np.where(shape > 0.5, shift * stretch["mean"](), np.inf)

    return continuous_functions(
        (shape, noncentrality),
        (-np.inf, np.inf),
        **mixture_formulas(score, 0.5, peak),
        guess=guess,
        mean=mean if np.any(df > 1) else None,  # otherwise it diverges in both tails
        var=lambda shape, shift: np.where(shape > 1, shape / (shape - 1) + (shift * stretch["std"]()) ** 2, np.inf),
    )


noncentral_t = vr.Distribution(
    "noncentral-t",
    [
        vr.Parameter("df", POSITIVE, "The degrees of freedom"),
        vr.Parameter("noncentrality", REAL, "The mean of the normal", aliases=["nc", "nonc"]),
        LOCATION,
        SCALE,
    ],
    default="ratio",
    summary="The t statistic when the null hypothesis is false.",
    density=r"X = \frac{Z + \delta}{\sqrt{\chi^2_\nu / \nu}},"
    r" \quad \nu = \mathrm{df},\ \delta = \mathrm{noncentrality}",
    aliases=["nct"],
    location="location",
    scale="scale",
    support=REAL,
    functions=functions,
    truncated_default="redraw",
    example={"df": 5, "noncentrality": 1.5},
    cases=[{"df": 0.5, "noncentrality": -30, "scale": 2}],
)


@gamma_method(
    "noncentral-t",
    "ratio",
    inputs=["normal"],
    setup=lambda df, noncentrality: (df / 2, noncentrality),
    threshold=("df", 2),
)
def ratio(x: Real, drop: Real, z: Real, shape: Real, noncentrality: Real) -> Real:
    """The definition: a shifted normal over the root of a gamma of mean 1.

    The denominator is the root of a chi-square over its degrees of freedom, which is a gamma of shape df / 2 over that
    shape. The gamma's default method draws it as `x exp(-drop)`. The normal z is independent of it.
    """
    return (z + noncentrality) * (sqrt(shape / x) * exp(drop / 2))


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [noncentral_t]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [ratio]

"""The skew-normal distribution of Azzalini (1985). Shape 0 is the normal, and a large shape the half-normal."""

from types import SimpleNamespace

import numpy as np

import varieties as vr
from varieties.math import Real, maximum, sqrt, where
from varieties_builtin.shared.domains import LOCATION, REAL, SCALE
from varieties_builtin.shared.formulas import (
    Numbers,
    continuous_functions,
    patched,
)
from varieties_builtin.shared.quadrature import log_integral
from varieties_builtin.shared.stable_forms import (
    LOG_ROOT_TAU,
)


def logpdf(x: Numbers, shape: Numbers) -> Numbers:
    from scipy import special

    return np.log(2) - LOG_ROOT_TAU - x / 2 * x + special.log_ndtr(shape * x)


def log_short_tail(x: Numbers, shape: Numbers) -> Numbers:
    """Return the log of P(X <= -x) for x >= 0 and shape >= 0, by integrating the density."""
    width = 1 / np.hypot(1, shape)
    step = np.maximum(2 * width / np.maximum(x / width, 1), 1e-300)
    return log_integral(lambda t, x, shape: logpdf(-x - t, shape), step, np.inf, x, shape)


def tail(x: Numbers, upper: bool, shape: Numbers) -> Numbers:
    """Owen's T cancels in the short tail. The other tails follow from that one without cancelling."""
    from scipy import special

    x, shape = (-x, -shape) if upper else (x, shape)
    size, slant, normal = abs(x), abs(shape), special.ndtr(-abs(x))
    short = normal - 2 * special.owens_t(size, slant)
    short = patched(short, short < 1e-3, lambda *at: np.exp(log_short_tail(*at)), size, slant)
    leaning_right = np.where(x <= 0, short, special.erf(size / np.sqrt(2)) + short)
    return np.where(shape >= 0, leaning_right, np.where(x <= 0, 2 * normal - short, 1 - short))


def functions(_stats: object, shape: Numbers) -> SimpleNamespace:
    def mean(shape: Numbers) -> Numbers:
        return np.sqrt(2 / np.pi) * (shape / np.hypot(1, shape))

    def variance(shape: Numbers) -> Numbers:
        return 1 - mean(shape) ** 2

    return continuous_functions((shape,), (-np.inf, np.inf), logpdf=logpdf, tail=tail, mean=mean, var=variance)


skew_normal = vr.Distribution(
    "skew-normal",
    [vr.Parameter("shape", REAL, "The slant; a positive one lengthens the right tail"), LOCATION, SCALE],
    default="henze",
    summary="A normal that leans to one side.",
    density=r"f(x) = 2\,\varphi(x)\,\Phi(a x), \quad a = \mathrm{shape}",
    location="location",
    scale="scale",
    functions=functions,
    example={"shape": 4},
    cases=[{"shape": -0.5, "location": 2, "scale": 3}, {"shape": 50}],
)


def henze_setup(shape: Real) -> tuple[Real, Real]:
    largest = maximum(abs(shape), 1.0)  # dividing by it keeps the square from overflowing
    a, b = shape / largest, 1 / largest
    length = sqrt(a * a + b * b)
    return a / length, b / length


@vr.vector_method(
    "skew-normal",
    "henze",
    inputs=["normal", "normal"],
    setup=henze_setup,
    portable=True,
    acceptance=1,
    citation="Henze 1986",
)
def henze(z1: Real, z2: Real, delta: Real, rest: Real) -> Real:
    """A weighted sum of a half-normal and a normal.

    With `delta = shape / sqrt(1 + shape**2)`, the value is `delta |z1| + sqrt(1 - delta**2) z2`. That is one of two
    normals with correlation delta, given that the other is positive, which is how the skew-normal law arises.
    """
    return delta * abs(z1) + rest * z2


@vr.vector_method(
    "skew-normal", "sign-flip", inputs=["normal", "normal"], portable=True, acceptance=1, citation="Azzalini 1985"
)
def sign_flip(z1: Real, z2: Real, shape: Real) -> Real:
    """A normal whose sign is turned if a second one exceeds shape times it.

    The density is twice the normal's times `Phi(shape x)`, where Phi is the normal CDF. So rejection would keep z1 if
    `z2 <= shape z1`. By symmetry, minus a rejected z1 has the same law as an accepted one, and nothing has to be thrown
    away.
    """
    return where(z2 <= shape * z1, z1, -z1)


@vr.vector_method(
    "skew-normal",
    "inversion",
    inputs=["uniform"],
    compiled=False,
    valid={"shape": vr.Interval(-100, 100)},
    acceptance=1,
)
def inversion(u: Real, shape: Real) -> Real:
    """The quantile of a uniform, from SciPy. It is slow, but increases with the uniform.

    The CDF has no inverse in closed form, so SciPy searches for the root. For u above 1/2 the method solves in the
    lower tail of the mirrored law, where the CDF keeps its digits.
    """
    from scipy.stats import skewnorm

    # SciPy's root finder sees only the CDF, which has lost its digits near 1.
    side = where(u < 0.5, 1.0, -1.0)
    return side * skewnorm.ppf(where(u < 0.5, u, 1 - u), side * shape)


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [skew_normal]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [henze, sign_flip, inversion]

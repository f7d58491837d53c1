"""The von Mises–Fisher distribution on the unit sphere.

The methods draw an angle from the first axis and a uniform direction at right angles to that axis. A reflection
then takes the axis to the mean direction.
"""

import functools
import math

import numpy as np

import varieties as vr
from varieties.math import Real, cos, cospi, expm1, log, log1p, maximum, minimum, sin, sinpi, sqrt, where
from varieties_builtin.multivariate import sphere
from varieties_builtin.shared.adaptive_quadrature import adaptive_log_integral, moments_about
from varieties_builtin.shared.covariance import Matrix, correlate
from varieties_builtin.shared.vectors import column, row_sums

NAME = "von-mises-fisher"

LARGEST_DENSE = 16
"""Up to this dimension a reflection is faster as a matrix."""


def log_cosh(s: Matrix) -> Matrix:
    return np.where(abs(s) < 20, np.log1p(2 * np.sinh(s / 2) ** 2), abs(s) - math.log(2))


def log_weight(s: Matrix, kappa: Matrix, others: Matrix) -> Matrix:
    """Return the log density of s = log tan(angle / 2), short of its constant. `others` is the dimension less 1."""
    return -kappa * (2 / (1 + np.exp(-2 * s))) - others * log_cosh(s)


class VonMisesFisherFunctions:
    """The density by surface area, and the moments. They are integrals over the angle, in any dimension."""

    def __init__(self, _stats: object, direction: Matrix, kappa: float | Matrix) -> None:
        self._direction, self._kappa, self._others = unit(direction), np.asarray(kappa), direction.shape[-1] - 1
        self._peak = -np.arcsinh(2 * self._kappa / self._others) / 2

    def _log_integral(self, powers: int) -> Matrix:
        """Integrate the weight, times sin(angle)**powers."""
        others = self._others + powers
        return adaptive_log_integral(log_weight, (self._kappa, others), self._peak, others**-0.5)

    @functools.cached_property
    def _log_total(self) -> Matrix:
        return self._log_integral(0)

    @functools.cached_property
    def _across(self) -> Matrix:
        """The variance at right angles to the direction. The mean's length is kappa times it."""
        return np.exp(self._log_integral(2) - self._log_total) / self._others

    def _along(self) -> Matrix:
        """The variance along the direction, where the coordinate is -tanh(s)."""

        def log_distance(s: Matrix, centre: Matrix) -> Matrix:
            return np.log(abs(np.tanh(s - centre))) + log_cosh(s - centre) - log_cosh(s) - log_cosh(centre)

        parameters = self._kappa, self._others
        return np.exp(moments_about(self._peak, log_weight, log_distance, parameters, self._others**-0.5)[1])

    def logpdf(self, x: Matrix) -> Matrix:
        ring = math.log(2) + self._others / 2 * math.log(math.pi) - math.lgamma(self._others / 2)
        gap = np.square(unit(x) - self._direction).sum(axis=-1) / 2  # 1 - cos(angle)
        on_sphere = np.isclose(np.linalg.norm(x, axis=-1), 1)
        return np.where(on_sphere, -self._kappa * gap - self._log_total - ring, -np.inf)[()]

    def mean(self) -> Matrix:
        return column(self._kappa * self._across) * self._direction

    def cov(self) -> Matrix:
        outer = self._direction[..., :, None] * self._direction[..., None, :]
        return column(column(self._along())) * outer + column(column(self._across)) * (np.eye(self._others + 1) - outer)


def unit(direction: Matrix) -> Matrix:
    """Return vectors over their lengths. The squares can't overflow, and they are summed in a fixed order."""
    scaled = direction / np.abs(direction).max(axis=-1, keepdims=True)
    return scaled / np.sqrt(np.cumsum(scaled * scaled, axis=-1)[..., -1:])


def factors(values: Matrix, direction: Matrix, kappa: float) -> dict[str, tuple[Matrix, vr.Law]]:
    """The angle has a density in closed form, and the rest is uniform on a smaller sphere."""
    axes, d = np.linalg.qr(unit(direction)[:, None], mode="complete")[0], len(direction)
    across = values @ axes[:, 1:]
    angle = np.arctan2(np.linalg.norm(across, axis=1), values @ unit(direction))
    law = vr.law(
        "custom",
        logpdf=lambda t: (d - 2) * np.log(np.maximum(np.sin(t), 1e-300)) - 2 * kappa * np.sin(t / 2) ** 2,
        support=(0, min(math.pi, math.pi * math.sqrt((d + 40) / max(kappa, 1)))),
    )
    return {"angle": (angle, law), **sphere.factors(across, 1.0)}


von_mises_fisher = vr.Distribution(
    NAME,
    [
        vr.Parameter("direction", summary="The mean direction, of any length", kind="vector", aliases=["mu", "mean"]),
        vr.Parameter("kappa", vr.Interval(0, 1e300), "The concentration; 0 is uniform", aliases=["concentration"]),
    ],
    default="hybrid",
    summary="The bell curve of directions on a sphere.",
    density=r"f(x) = \frac{\kappa^{d/2 - 1} e^{\kappa \mu^\top x}}{(2\pi)^{d/2} I_{d/2 - 1}(\kappa)},"
    r" \quad \lVert x \rVert = 1,\ \mu = \mathrm{direction} / \lVert \mathrm{direction} \rVert",
    value_shape=lambda direction: direction.shape[-1:],
    rules=[
        vr.Rule(lambda direction: direction.shape[-1] >= 2, "a direction with at least 2 entries"),
        vr.Rule(lambda direction: (direction != 0).any(axis=-1), "a direction that isn't all zeros"),
    ],
    support=vr.Interval(-1, 1),
    functions=VonMisesFisherFunctions,
    example={"direction": [0, 0.6, 0.8], "kappa": 5},
    cases=[
        {"direction": [-1, 0, 0], "kappa": 0},
        {"direction": [3, -4], "kappa": 1e6},
        {"direction": [1, 2, -1, 0], "kappa": 4},
        {"direction": [-1] * (LARGEST_DENSE + 1), "kappa": 300},
    ],
    margins=factors,
    factors=factors,
)


def in_dimension(d: int) -> list[vr.Rule]:
    return [vr.Rule(lambda direction: direction.shape[-1] == d, f"a direction with {d} entries")]


def mirror_setup(direction: Matrix, kappa: float | Matrix) -> tuple[Matrix, Matrix, float | Matrix]:
    """Return a mirror of squared length 2, which takes the first axis times a sign to the direction."""
    mirror = unit(direction)
    sign = -np.copysign(1.0, mirror[..., 0])
    mirror[..., 0] -= sign
    return mirror / np.sqrt(np.abs(mirror[..., :1])), sign, kappa


def reflected(point: tuple[Real, ...], mirror: tuple[Real, ...]) -> tuple[Real, ...]:
    along = sum(x * m for x, m in zip(point, mirror, strict=True))
    return tuple(minimum(maximum(x - along * m, -1.0), 1.0) for x, m in zip(point, mirror, strict=True))


@vr.kernel
def on_circle(angle: Real, sign: Real, *mirror: Real) -> tuple[Real, ...]:
    return reflected((sign * cos(angle), sin(angle)), mirror)


@vr.array_method(NAME, "circle", setup=mirror_setup, rules=in_dimension(2), portable=True)
def circle(rng: vr.Batch, mirror: Matrix, sign: Matrix, kappa: float | Matrix) -> Matrix:
    """The cosine and the sine of a von Mises angle.

    In two dimensions the law is the von Mises law of the angle from the mean direction. The point is drawn about the
    first axis, and a reflection takes that axis to the mean direction.
    """
    return np.stack(on_circle(rng.sample("von-mises", kappa=kappa, method="best-fisher"), sign, *mirror.T), axis=1)


@vr.kernel
def on_sphere(u: Real, v: Real, kappa: Real, sign: Real, *mirror: Real) -> tuple[Real, ...]:
    """In three dimensions 1 - cos(angle) is an exponential, cut at 2."""
    kappa = maximum(kappa, 1e-100)
    gap = minimum(-log1p(u * expm1(-2 * kappa)) / kappa, 2.0)
    sine = sqrt(gap * (2 - gap))
    return reflected((sign * (1 - gap), sine * cospi(2 * v), sine * sinpi(2 * v)), mirror)


@vr.array_method(NAME, "inversion", setup=mirror_setup, rules=in_dimension(3), portable=True)
def inversion(rng: vr.Batch, mirror: Matrix, sign: Matrix, kappa: float | Matrix) -> Matrix:
    """The height by inversion, and a uniform longitude.

    On a sphere in three dimensions, equal bands of height have equal areas. So the density of the height w along the
    mean direction is in proportion to `exp(kappa w)`, which is easy to invert. A reflection takes the first axis to the
    mean direction.
    """
    return np.stack(on_sphere(rng.uniform(), rng.uniform(), kappa, sign, *mirror.T), axis=1)


# The law of 1 - cos(angle) beyond three dimensions. It is a distribution so that the engine makes the retries.
gaps = vr.Distribution("von-mises-fisher-gap", [vr.Parameter("kappa"), vr.Parameter("others")], default="rejection")


def rejection_setup(kappa: Real, others: Real) -> tuple[Real, Real]:
    ratio = 2 * kappa / others
    return 1 / (ratio + where(ratio < 1e100, sqrt(ratio * ratio + 1), ratio)), others


@vr.vector_method(
    gaps.name, "rejection", inputs=["exponential", "uniform", "exponential"], setup=rejection_setup, portable=True
)
def rejection(e1: Real, u: Real, e2: Real, b: Real, others: Real) -> tuple[Real, Real]:
    """Wood's test. His symmetric beta z is a coordinate of a point in a disc, as Ulrich found."""
    square = -expm1(e1 * (-2 / (others - 1)))
    radius, sine = sqrt(square), sinpi(u / 2)
    z = (1 - square) / (2 + 2 * radius) + radius * sine * sine
    inverse = 1 / ((1 - z) + b * z)
    y = (1 + b) / 2 * inverse
    return minimum(2 * b * z * inverse, 2.0), e2 >= others * (y - 1 - log(y))


@vr.array_method(NAME, "wood", setup=mirror_setup, portable=True, citation="Ulrich 1984; Wood 1994")
def wood(rng: vr.Batch, mirror: Matrix, sign: Matrix, kappa: float | Matrix) -> Matrix:
    """The height by rejection, and a uniform direction at right angles to it.

    In d dimensions the height w along the mean direction has a density in proportion to
    `exp(kappa w) (1 - w**2)**((d - 3) / 2)`. The candidate is a ratio of two linear functions of a symmetric beta
    variate. Normals over their length give the other coordinates, and a reflection takes the first axis to the mean
    direction.
    """
    gap, x = rng.sample(gaps, method=rejection, kappa=kappa, others=mirror.shape[-1] - 1), rng.normal(mirror.shape[-1])
    x[:, 0] = 0.0
    if (origin := (squares := row_sums(x * x)[:, 0]) == 0).any():  # only a source gives such normals
        x[origin, 1] = squares[origin] = 1.0
    x *= column(np.sqrt(gap * (2 - gap) / squares))
    x[:, 0] = sign * (1 - gap)
    if x.shape[1] <= LARGEST_DENSE:
        x = correlate(x, np.eye(x.shape[1]) - mirror[..., :, None] * mirror[..., None, :], upper=False)
    else:
        x -= correlate(x, column(mirror), upper=False) * mirror
    return np.clip(x, -1, 1, out=x)


hybrid = vr.hybrid_method(
    NAME,
    "hybrid",
    [circle, inversion, wood],
    summary="A von Mises angle on the circle, inversion in three dimensions, and Wood's rejection beyond.",
)


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [von_mises_fisher]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [hybrid]

"""The Nakagami distribution. Radio engineers keep to shapes from 1/2, but any positive shape gives a law."""

import varieties as vr
from varieties.math import Real, exp, sqrt
from varieties_builtin.shared.domains import NON_NEGATIVE, POSITIVE, SCALE
from varieties_builtin.shared.gamma_methods import gamma_method
from varieties_builtin.shared.gamma_powers import gamma_root_functions

nakagami = vr.Distribution(
    "nakagami",
    [
        vr.Parameter("shape", POSITIVE, "The larger, the milder the fading; 1 gives a Rayleigh", aliases=["m", "nu"]),
        SCALE,
        vr.Parameter(
            "spread",
            NON_NEGATIVE,
            "The mean square, which is scale**2",
            aliases=["omega"],
            replaces="scale",
            convert=lambda spread: sqrt(spread),
        ),
    ],
    default="marsaglia-tsang",
    summary="The amplitude of a fading signal, whose power is a gamma.",
    density=r"f(x) = \frac{2 m^m x^{2m - 1} e^{-m x^2}}{\Gamma(m)}, \quad m = \mathrm{shape}",
    scale="scale",
    support=NON_NEGATIVE,
    functions=lambda _, shape: gamma_root_functions(shape, 2.0, shape),
    example={"shape": 2},
    cases=[{"shape": 0.5, "spread": 3}, {"shape": 1e5}],
)


@gamma_method("nakagami", "marsaglia-tsang", setup=lambda shape: (shape, 1 / sqrt(shape)))
def marsaglia_tsang(x: Real, drop: Real, _: Real, unit: Real) -> Real:
    """The root of a gamma of mean 1.

    The square of the value is a gamma variate divided by its shape. The gamma's default method draws `x exp(-drop)`,
    and the root of each factor is taken apart, so that a tiny value doesn't underflow.
    """
    return unit * sqrt(x) * exp(-drop / 2)


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [nakagami]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [marsaglia_tsang]

"""The chi distribution."""

import varieties as vr
from varieties.math import Real, exp, sqrt
from varieties_builtin.shared.domains import NON_NEGATIVE, POSITIVE, SCALE
from varieties_builtin.shared.gamma_methods import gamma_method
from varieties_builtin.shared.gamma_powers import gamma_root_functions

chi = vr.Distribution(
    "chi",
    [vr.Parameter("df", POSITIVE, "The degrees of freedom; 2 gives a Rayleigh, and 3 Maxwell's speeds"), SCALE],
    default="marsaglia-tsang",
    summary="The length of a vector of independent normals: the root of a chi-square.",
    density=r"f(x) = \frac{x^{\nu - 1} e^{-x^2/2}}{2^{\nu/2 - 1}\,\Gamma(\nu/2)}, \quad \nu = \mathrm{df}",
    scale="scale",
    support=NON_NEGATIVE,
    functions=lambda _, df: gamma_root_functions(df / 2, 2.0, 0.5),
    example={"df": 3},
    cases=[{"df": 0.01, "scale": 2}, {"df": 1e5}],
)


@gamma_method("chi", "marsaglia-tsang", setup=lambda df: (df / 2,), threshold=("df", 2))
def marsaglia_tsang(x: Real, drop: Real, _: Real) -> Real:
    """The root of twice a gamma.

    The square of a chi variate is a chi-square, which is twice a gamma of shape df / 2. The root of the boosting factor
    `exp(-drop)` is taken apart from the rest, so a tiny value survives where its square would underflow.
    """
    return 2 * sqrt(x / 2) * exp(-drop / 2)


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [chi]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [marsaglia_tsang]

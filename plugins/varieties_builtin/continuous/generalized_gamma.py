"""The generalized gamma distribution of Stacy (1962). With a power near 0 a value can be beyond float64."""

import varieties as vr
from varieties.math import Real, exp, log
from varieties_builtin.shared.domains import NON_NEGATIVE, POSITIVE, REAL, SCALE
from varieties_builtin.shared.gamma_methods import gamma_method
from varieties_builtin.shared.gamma_powers import gamma_root_functions

generalized_gamma = vr.Distribution(
    "generalized-gamma",
    [
        vr.Parameter("shape", POSITIVE, "The shape of the gamma variate; 1 gives a Weibull", aliases=["a"]),
        vr.Parameter("power", REAL, "The power of the value that is a gamma; it may be negative", aliases=["c"]),
        SCALE,
    ],
    default="marsaglia-tsang",
    summary="A root of a gamma variate: a lifetime that includes the gamma, the Weibull and the Fréchet.",
    density=r"f(x) = \frac{|c|\,x^{a c - 1} e^{-x^c}}{\Gamma(a)}, \quad a = \mathrm{shape},\ c = \mathrm{power}",
    aliases=["gengamma"],
    scale="scale",
    rules=[vr.Rule(lambda power: power != 0, "a power other than 0")],
    support=NON_NEGATIVE,
    functions=lambda _, shape, power: gamma_root_functions(shape, power, 1.0),
    example={"shape": 2.5, "power": 1.5},
    cases=[{"shape": 1e-4, "power": 2e4}, {"shape": 40, "power": -0.3, "scale": 3}],
)


@gamma_method("generalized-gamma", "marsaglia-tsang", setup=lambda shape, power: (shape, power))
def marsaglia_tsang(x: Real, drop: Real, _: Real, power: Real) -> Real:
    """The root of a gamma, through its logarithm, since at a tiny shape the gamma itself underflows.

    By definition the value is `G**(1 / power)`, where G is a gamma variate of this shape. The log of G is
    `log(x) - drop`.
    """
    return exp((log(x) - drop) / power)


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [generalized_gamma]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [marsaglia_tsang]

"""Two gamma variates from one attempt, for the laws of their ratio. One uniform accepts both or neither."""

from varieties.math import Real, exp, log
from varieties_builtin.shared.boosting import drops_apart, drops_setup
from varieties_builtin.shared.marsaglia_tsang import accepts, cube, cube_setup

PAIR_INPUTS = ("normal", "normal", "uniform")
BOOSTED_PAIR_INPUTS = (*PAIR_INPUTS, "exponential", "exponential")


def pair_setup(a: Real, b: Real) -> tuple[Real, ...]:
    return *cube_setup(a), *cube_setup(b)


def pair_attempt(z1: Real, z2: Real, u: Real, d1: Real, c1: Real, d2: Real, c2: Real) -> tuple[Real, Real, Real]:
    """Return v1, v2 and whether to accept. The variates, of shapes >= 1, are d1 v1 and d2 v2."""
    first, second = cube(z1, d1, c1), cube(z2, d2, c2)
    return first.v, second.v, accepts(u, first, second)


def log_ratio_setup(a: Real, b: Real) -> tuple[Real, ...]:
    d1, c1, d2, c2 = pair_setup(a + 1, b + 1)
    return log(d1 / d2), d1, c1, d2, c2, *drops_setup(a, b)


def log_ratio_attempt(z1: Real, z2: Real, u: Real, e1: Real, e2: Real, shift: Real, *constants: Real) -> Real:
    """Return log(Gamma(a) / Gamma(b)) for any shapes, both boosted, and whether to accept."""
    v1, v2, accepted = pair_attempt(z1, z2, u, *constants[:4])
    return shift + log(abs(v1 / v2)) + drops_apart(e1, e2, *constants[4:]), accepted


def ratio_attempt(*inputs_and_constants: Real) -> tuple[Real, Real]:
    """The same ratio through logarithms, with both gammas boosted.

    A gamma of shape a is one of shape a + 1 times `U**(1 / a)`. At a tiny shape that factor underflows, while the log
    of the ratio of two such gammas is still an ordinary number.
    """
    log_ratio, accepted = log_ratio_attempt(*inputs_and_constants)
    return exp(log_ratio), accepted

"""Methods for laws that combine one gamma variate of any shape with other parameters and inputs."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import varieties as vr
from varieties.math import Real
from varieties_builtin.shared.marsaglia_tsang import (
    CUBE_CITATION,
    CUBE_INPUTS,
    cube_acceptance,
    cube_attempt,
    cube_setup,
)


def gamma_method(
    distribution: str,
    name: str,
    *,
    setup: Callable[..., tuple[Real, ...]],
    inputs: Sequence[str] = (),
    threshold: tuple[str, float] = ("shape", 1),
    **declared: Any,
) -> Callable[[Callable[..., Real]], vr.Method]:
    """Return the decorator that makes a method of `finish(x, drop, *inputs, *constants)`.

    The gamma variate is x exp(-drop). The drop is 0 from shape 1 on, and below that it boosts the shape.

    Args:
        distribution: The name of the distribution.
        name: The name of the method.
        setup: Asks for parameters by name, and gives the constants. The first of them is the gamma's shape.
        inputs: The kinds of the further inputs.
        threshold: The parameter that decides the shape, and its value at shape 1.
        **declared: Further declarations of the method.
    """

    def branch(attempt: Callable[..., tuple[Real, Real]], boost: int) -> vr.Method:
        @functools.wraps(setup)
        def full_setup(*parameters: Real) -> tuple[Real, ...]:
            constants = setup(*parameters)
            return *constants, *cube_setup(constants[0] + boost)

        return vr.vector_method(
            distribution,
            attempt.__name__,
            inputs=[*CUBE_INPUTS, *["exponential"] * boost, *inputs],
            setup=full_setup,
            valid={} if boost else {threshold[0]: vr.Interval(threshold[1], None)},
            portable=True,
            acceptance=functools.wraps(setup)(lambda *parameters: cube_acceptance(setup(*parameters)[0] + boost)),
            citation=CUBE_CITATION,
        )(attempt)

    def method(finish: Callable[..., Real]) -> vr.Method:
        def plain(z: Real, u: Real, *rest: Real) -> tuple[Real, Real]:
            """The gamma variate comes from Marsaglia and Tsang's attempt, and `drop` is 0."""
            *own, d, c = rest
            x, accepted = cube_attempt(z, u, d, c)
            return finish(abs(x), 0.0, *own), accepted

        def boosted(z: Real, u: Real, e: Real, *rest: Real) -> tuple[Real, Real]:
            """The attempt draws `x` with the shape raised by 1, and the gamma variate is `x exp(-drop)`."""
            *own, d, c = rest
            x, accepted = cube_attempt(z, u, d, c)
            shape = own[len(inputs)]
            return finish(abs(x), e / shape, *own), accepted

        branches = [branch(plain, 0), branch(boosted, 1)]
        return vr.hybrid_method(distribution, name, branches, summary=finish.__doc__ or "", **declared)

    return method

"""Integrals by Monte Carlo, with a choice of method."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from varieties.errors import ParameterError
from varieties.montecarlo.estimates import Estimate
from varieties.montecarlo.estimators import Estimator, Series, antithetic_pairs
from varieties.montecarlo.importance import ImportanceEstimator
from varieties.montecarlo.integrands import BATCH_SIZE, OWNER, Box, Integrand
from varieties.montecarlo.sobol import scrambled_sobol
from varieties.montecarlo.stratification import stratified
from varieties.montecarlo.streaming import Goal, own_stream, run, stream_or_source
from varieties.validation.intervals import first_false, show
from varieties.validation.reading import Numbers, read_array, read_choice, read_count

if TYPE_CHECKING:
    from varieties.plans.chunks import Rng
    from varieties.sampling.functions import LawLike

OPTIONS = {
    "crude": (),
    "hit-or-miss": ("height",),
    "antithetic": (),
    "stratified": ("strata", "allocation"),
    "importance": ("proposal",),
    "control": ("controls", "control_integrals", "coefficients"),
    "sobol": (),
}
"""The methods, and the keywords that belong to each."""


def integrate(
    f: Callable[..., object],
    bounds: ArrayLike,
    *,
    size: float = 100_000,
    method: str = "crude",
    rng: Rng = None,
    height: ArrayLike | None = None,
    strata: Numbers | None = None,
    allocation: str | None = None,
    proposal: LawLike = None,
    controls: Callable[..., object] | Sequence[Callable[..., object]] | None = None,
    control_integrals: ArrayLike | None = None,
    coefficients: ArrayLike | None = None,
) -> Estimate:
    """Estimate the integral of a function over an interval or a box, by Monte Carlo.

    An infinite side is mapped onto the unit interval, by `x = low + u / (1 - u)`, or for the whole line by `x = 1 / (1
    - u) - 1 / u`.

    Args:
        f: The function. It takes an array for each dimension, and returns its value at each point.
        bounds: A pair `(low, high)`, or a list with a pair for each dimension. Either end may be infinite.
        size: The greatest number of points at which to evaluate `f`. Memory doesn't grow with it.
        method: `crude`, `hit-or-miss`, `antithetic`, `stratified`, `importance`, `control` or `sobol`. The last
            averages 16 to 31 scrambled Sobol sequences whose length is a power of two, so up to 6% of `size` goes
            unused.
        rng: A seed or a `Stream`. Every method but `sobol` also takes a `Source`.
        height: For `hit-or-miss`, an upper bound on `f`, which is 1 by default. If `f` can be negative, give a lower
            and an upper bound.
        strata: For `stratified`, the number of parts to cut each side into, or the points at which to cut. In several
            dimensions it may be a list with one of these for each. By default there are up to 1,024 parts in all, each
            with about 100 points or more.
        allocation: For `stratified`, how the points are shared among the parts. `proportional`, the default, goes by
            their size. `neyman` (Neyman 1934) spends about a tenth of `size` or less on a pilot run, and then gives
            more points to the parts where `f` varies more.
        proposal: For `importance`, the law to draw the points from. It may be a law of vectors, one law for every
            dimension, or a list with one for each. It must have a density wherever `f` isn't 0. That is checked at its
            ends and at 1,024 points, so a small gap can go unseen. It may reach beyond `bounds`, where `f` isn't
            called.
        controls: For `control`, a function that resembles `f` and has a known integral, or a list of them.
        control_integrals: The integrals of the controls over the same bounds.
        coefficients: The multiple of each control to subtract. By default these are fitted by least squares.

    Returns:
        An [`Estimate`][varieties.montecarlo.Estimate] of the integral.

    Raises:
        ParameterError: If `f` returns a NaN or an infinity, or an argument belongs to another method.

    Examples:
        >>> from varieties import montecarlo
        >>> montecarlo.integrate(np.exp, (0, 1), rng=42)
        1.7175 ± 0.0030 (95% interval, size 100,000)
        >>> montecarlo.integrate(np.exp, (0, 1), method="antithetic", rng=42)
        1.71826 ± 0.00055 (95% interval, size 100,000, gain 31)
    """
    method = read_choice(OWNER, "method", method, OPTIONS)
    given = {"height": height, "strata": strata, "allocation": allocation, "proposal": proposal}
    given |= {"controls": controls, "control_integrals": control_integrals, "coefficients": coefficients}
    for other, names in OPTIONS.items():
        for name in names:
            if other != method and given[name] is not None:
                raise ParameterError(f"{OWNER}: {name} belongs to method={other!r}, but the method is {method!r}.")
    integrand, count = Integrand(f, Box(bounds)), read_count(OWNER, "size", size)
    if method == "sobol":
        return scrambled_sobol(integrand, count, own_stream(f"{OWNER} with method='sobol'", rng))
    if method == "stratified":
        return stratified(integrand, count, stream_or_source(OWNER, rng), strata, allocation)
    builders: dict[str, Callable[..., Estimator]] = {
        "crude": _crude,
        "hit-or-miss": _hit_or_miss,
        "antithetic": _antithetic,
        "importance": ImportanceEstimator,
        "control": _control,
    }
    estimator = builders[method](integrand, *(given[name] for name in OPTIONS[method]))
    return run(estimator, Goal(count), BATCH_SIZE, stream_or_source(OWNER, rng), progress=False)


def _crude(f: Integrand) -> Estimator:
    return Estimator(OWNER, lambda rng, count: Series(f(f.box.uniforms(rng, count))))


def _antithetic(f: Integrand) -> Estimator:
    def observe(rng: Rng, count: int) -> Series:
        u = f.box.uniforms(rng, count)
        return antithetic_pairs(Series(f(u)), Series(f(1 - u)))

    return Estimator(OWNER, observe, cost=2)


def _hit_or_miss(f: Integrand, height: ArrayLike | None) -> Estimator:
    box, ends = f.box, read_array(OWNER, "height", 1 if height is None else height)
    if not box.finite:
        raise ParameterError(f"{OWNER}: method 'hit-or-miss' needs finite bounds. Use 'crude' or 'importance'.")
    ends = ends if ends.ndim else np.array([0, ends])
    if ends.shape != (2,) or not ends[0] < ends[1]:
        raise ParameterError(f"{OWNER}: height must be above 0, or a pair (low, high) with low < high; got {height!r}.")
    low, high = map(float, ends)

    def observe(rng: Rng, count: int) -> Series:
        u = box.uniforms(rng, count, extra=1)
        points, _ = box.place(u[:-1])
        values = f.at(points)
        if not (inside := (low <= values) & (values <= high)).all():
            index, _ = first_false(inside)
            raise ParameterError(
                f"{OWNER}: method 'hit-or-miss' needs {show(low)} <= f <= {show(high)}, got {show(values[index])} "
                f"at {', '.join(show(x[index]) for x in points)}. Give height=(low, high) with bounds that hold."
            )
        hits = low + (high - low) * u[-1] <= values
        return Series(box.volume * np.where(hits, high, low), crude=[box.volume * values])

    return Estimator(OWNER, observe)


def _control(f: Integrand, controls: Any, integrals: ArrayLike | None, coefficients: ArrayLike | None) -> Estimator:
    functions = list(controls) if isinstance(controls, list | tuple) else [controls]
    integrals = read_array(OWNER, "control_integrals", () if integrals is None else integrals)
    if controls is None or not functions or integrals.size != len(functions):
        raise ParameterError(
            f"{OWNER}: method 'control' needs controls, a function or a list of them, "
            "and control_integrals, with the known integral of each."
        )
    known = [Integrand(each, f.box, f"control {k}") for k, each in enumerate(functions, 1)]

    def observe(rng: Rng, count: int) -> Series:
        u = f.box.uniforms(rng, count)
        values = f(u)
        return Series(values, [each(u) for each in known], [values])

    return Estimator(OWNER, observe, control_means=integrals, coefficients=coefficients)

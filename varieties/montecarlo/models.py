"""The mean of a simulation, and the difference between two."""

from __future__ import annotations

import copy
import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from varieties.errors import ParameterError
from varieties.montecarlo.calls import read_returned, require_finite
from varieties.montecarlo.designs import DesignEstimator
from varieties.montecarlo.estimates import Estimate
from varieties.montecarlo.estimators import Estimator, Series, antithetic_pairs
from varieties.montecarlo.streaming import Goal, own_stream, run, stream_or_source
from varieties.plans.designs import Design
from varieties.stream import Stream
from varieties.validation.reading import (
    POSITIVE,
    PROPER_FRACTION,
    read_array,
    read_count,
    read_number,
    require_function,
)

if TYPE_CHECKING:
    from distributed import Client

    from varieties.plans.chunks import Rng
    from varieties.sources import Source

Model: TypeAlias = Callable[[Any, int], object]


def estimate(
    model: Model,
    *,
    size: float | None = None,
    half_width: float | None = None,
    level: float = 0.95,
    min_size: float = 1000,
    max_size: float = 100_000_000,
    antithetic: bool = False,
    control_means: ArrayLike | None = None,
    coefficients: ArrayLike | None = None,
    batch_size: int = 10_000,
    rng: Rng = None,
    progress: bool | None = None,
    client: Client | None = None,
    design: str | None = None,
) -> Estimate:
    """Run a simulation many times, and estimate its mean outcome with a confidence interval.

    Give either the number of runs or the precision that you need. The runs are made in batches, so memory doesn't grow
    with their number.

    Args:
        model: A function `model(rng, size)` that returns an array with the outcomes of `size` independent runs. It must
            draw from the `rng` that it is given. With control variates, it returns `(outcomes, control, ...)`.
        size: The number of runs. An antithetic pair counts as two.
        half_width: In place of `size`, run until the confidence interval is the estimate plus or minus at most this.
        level: The confidence level of that interval.
        min_size: With `half_width`, the least number of runs.
        max_size: With `half_width`, the greatest number of runs. If it is reached first, the result's `converged` is
            False.
        antithetic: Whether to run each batch again with mirrored random numbers (1 - u for u), and average the pairs.
        control_means: The known mean of each control variate, which is a further output that moves with the outcome.
        coefficients: The multiple of each control to subtract. By default these are fitted by least squares, which
            leaves a bias of the order of 1 / size.
        batch_size: The number of runs in a batch. Each batch has its own child stream, so this changes the values.
        rng: A seed or a `Stream`. A `Source` also serves, except with `antithetic`, `client` or `design`.
        progress: Whether to show a progress bar. By default one is shown on a terminal.
        client: A Dask client, whose workers then run the batches. The result is the same as without it.
        design: `sobol` or `latin-hypercube`, to use evenly spread points in place of random numbers. The model runs on
            64 or more independently scrambled copies of the design, one in each batch. The size is rounded down to a
            whole number of them.

    Returns:
        An [`Estimate`][varieties.montecarlo.Estimate] of the mean.

    Raises:
        ParameterError: If the model returns the wrong shape, or a NaN or an infinity.

    Examples:
        The longest of three exponential lifetimes has the mean 11 / 6.

        >>> from varieties import montecarlo
        >>> def longest(rng, size):
        ...     return vr.sample("exponential", size=(size, 3), rng=rng).max(axis=1)
        >>> montecarlo.estimate(longest, half_width=0.01, rng=42)
        1.8274 ± 0.0093 (95% interval, size 60,000)
    """
    require_function("estimate", "model", model)
    goal = _read_goal("estimate", size, half_width, level, min_size, max_size)
    means = read_array("estimate", "control_means", () if control_means is None else control_means)
    observe = functools.partial(_observe, "estimate", "the model", model, means.size)
    batch = read_count("estimate", "batch_size", batch_size, 1)
    if design is not None:
        if antithetic:
            raise ParameterError("estimate: a design is balanced already, so give only one of design and antithetic.")
        scrambles = DesignEstimator(design, goal, observe, means, coefficients)
        return run(
            scrambles, scrambles.goal, scrambles.cost, own_stream("estimate with design=", rng), progress, client
        )
    estimator = Estimator("estimate", *_paired(observe, antithetic), means, coefficients)
    if antithetic or client is not None:
        supply: Stream | Source = own_stream("estimate with antithetic= or client=", rng)
    else:
        supply = stream_or_source("estimate", rng)
    return run(estimator, goal, batch, supply, progress, client)


def difference(
    model_a: Model,
    model_b: Model,
    *,
    size: float | None = None,
    half_width: float | None = None,
    level: float = 0.95,
    min_size: float = 1000,
    max_size: float = 100_000_000,
    antithetic: bool = False,
    batch_size: int = 10_000,
    rng: Rng = None,
    progress: bool | None = None,
    client: Client | None = None,
) -> Estimate:
    """Estimate by how much the mean of `model_a` exceeds that of `model_b`.

    Both models are given the same random numbers, which usually makes the difference much more precise than either
    mean. Each runs `size` times. The other arguments are those of [`estimate`][varieties.montecarlo.estimate].

    Returns:
        An [`Estimate`][varieties.montecarlo.Estimate] of the difference. Its `gain` compares it with giving the models
        independent random numbers.

    Examples:
        >>> from varieties import montecarlo
        >>> def slow(rng, size):
        ...     return vr.sample("exponential", rate=1, size=size, rng=rng)
        >>> def fast(rng, size):
        ...     return vr.sample("exponential", rate=2, size=size, rng=rng)
        >>> montecarlo.difference(slow, fast, size=10_000, rng=42)
        0.4959 ± 0.0097 (95% interval, size 10,000, gain 5)
    """
    require_function("difference", "model_a", model_a)
    require_function("difference", "model_b", model_b)
    goal = _read_goal("difference", size, half_width, level, min_size, max_size)
    estimator = Estimator("difference", *_paired(functools.partial(_observe_both, model_a, model_b), antithetic))
    batch = read_count("difference", "batch_size", batch_size, 1)
    return run(estimator, goal, batch, own_stream("difference", rng), progress, client)


def _read_goal(
    owner: str, size: float | None, half_width: float | None, level: float, min_size: float, max_size: float
) -> Goal:
    if (size is None) == (half_width is None):
        raise ParameterError(f"{owner}: give either size or half_width. To cap a run with half_width, use max_size.")
    level = read_number(owner, "level", level, PROPER_FRACTION)
    if half_width is None:
        return Goal(read_count(owner, "size", size))
    least, most = read_count(owner, "min_size", min_size), read_count(owner, "max_size", max_size)
    if least > most:
        raise ParameterError(f"{owner}: needs min_size <= max_size, got {least} and {most}. Lower min_size.")
    return Goal(most, read_number(owner, "half_width", half_width, POSITIVE), level, least)


def _observe(owner: str, name: str, model: Model, controls: int, rng: Rng, count: int) -> Series:
    # The model gets a copy, so the batch's stream is still at its start for the next one.
    try:
        result = model(copy.copy(rng) if isinstance(rng, Stream) else rng, count)
    except AttributeError as error:
        if isinstance(error.obj, Stream):
            error.add_note(
                "A model gets a Stream. Pass it to vr.sample, or call vr.default_rng(rng) for NumPy's methods."
            )
        elif isinstance(error.obj, Design):
            error.add_note("With design=, a model gets a design. Pass it to each draw: vr.sample(..., rng=rng).")
        raise
    parts = result if isinstance(result, tuple) else (result,)
    if len(parts) != 1 + controls:
        raise ParameterError(
            f"{owner}: {name} returned {len(parts)} array(s), but must return its outcomes and {controls} control(s). "
            "Each control needs an entry in estimate's control_means."
        )
    # These are copies too: a model may fill the same buffer at each call.
    series = [read_returned(owner, name, each, (count,)).astype(np.float64) for each in parts]
    for each in series:
        require_finite(owner, name, each)
    return Series(series[0], series[1:], series[:1] if controls else ())


def _observe_both(model_a: Model, model_b: Model, rng: Stream, count: int) -> Series:
    a = _observe("difference", "model_a", model_a, 0, rng, count).values
    b = _observe("difference", "model_b", model_b, 0, rng, count).values
    return Series(a - b, (), (a, b))


def _observe_pairs(observe: Callable[[Rng, int], Series], rng: Stream, count: int) -> Series:
    return antithetic_pairs(observe(rng, count), observe(rng.mirror(), count))


def _paired(observe: Callable[[Rng, int], Series], antithetic: bool) -> tuple[Callable[[Rng, int], Series], int]:
    """Return how to observe a batch, and how many runs each of its values takes."""
    return (functools.partial(_observe_pairs, observe), 2) if antithetic else (observe, 1)

"""`vr.check`: the suite as a function."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from varieties.conformance import suite
from varieties.conformance.jobs import jobs_for
from varieties.conformance.levels import FALSE_ALARM, level_named
from varieties.conformance.reports import Report
from varieties.errors import ParameterError
from varieties.registry import Registry, default_registry
from varieties.strategies.method import Method
from varieties.stream import seed_key, stream_in
from varieties.validation.intervals import show


def check(
    distribution: Any,
    method: str | Method | None = None,
    level: str = "standard",
    *,
    rng: Any = None,
    draw: Callable[..., ArrayLike] | None = None,
    values: ArrayLike | None = None,
    size: int | None = None,
    truncate: tuple[Any, Any] | None = None,
    registry: Registry | None = None,
    **parameters: Any,
) -> Report:
    """Test whether a sampler's values follow their distribution, and are independent.

    The sampler may be one of the methods, a function of your own (`draw`), or a sample that is already drawn
    (`values`). Each set of parameters that is tried is a *case*. A correct sampler fails by chance in fewer than one
    call in a million.

    Args:
        distribution: A name, or a law, which brings its parameters and its method.
        method: A method or its name; by default every method of the distribution.
        level: `quick` draws up to 1e5 values per case, `standard` 1e7 and `deep` 1e9.
        rng: A `Stream`, or any seed that `Stream` takes.
        draw: An outside sampler to test, `draw(size, seed, **parameters)`.
        values: A finished sample to test, one value per row, in the order that it was drawn.
        size: How many values to test in each case, however long they take. By default the level decides.
        truncate: Inclusive bounds `(low, high)`.
        registry: Where names are looked up; by default the shared registry.
        **parameters: The parameters to test at. If there are none, it tries those that the distribution lists and
            the edges of each method's range. At `standard` and `deep` it also searches random parameters.

    Returns:
        A report, which is true if the sampler passed and prints as a summary.

    Raises:
        ParameterError: If a name, a parameter or the shape of `values` can't be used.

    Examples:
        >>> vr.check("gamma", "cheng", "quick", shape=2.5, rng=1).passed
        True
        >>> def too_wide(size, seed):
        ...     return np.random.default_rng(seed).normal(0, 1.05, size)
        >>> vr.check("normal", level="quick", sd=1, draw=too_wide, rng=1).passed
        False
    """
    if not isinstance(method, str | Method | None):
        raise ParameterError(
            f"check: method must be a method or its name, got {show(method)}. "
            "Pass a sample as values=, or a function that draws one as draw=."
        )
    chosen, given = level_named(level, size), {**parameters, "truncate": truncate}
    jobs = jobs_for(registry or default_registry(), chosen, distribution, method, given, draw, values)
    seed = seed_of(rng)
    return Report(tuple(suite.run(job, seed, FALSE_ALARM / len(jobs)) for job in jobs), chosen.name, seed)


def seed_of(rng: Any) -> int:
    """Return an integer that repeats the run, whatever kind of seed was given."""
    key = stream.spawn(1)[0].key if (stream := stream_in(rng)) else seed_key(rng)
    return int(rng) if isinstance(rng, int | np.integer) else key % 2**48

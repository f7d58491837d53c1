"""Finding the cycle of a source, and repetition in its output."""

import copy
import math
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from varieties.conformance.results import Result
from varieties.errors import ParameterError
from varieties.randomness.sequences import as_sequence, require_size
from varieties.sources import Source
from varieties.validation.reading import read_count

WINDOW = 128
"""So many values must recur. Even fair bits do so by chance at only one place in 2**128."""

LIMIT = 2**17


class Cycle(NamedTuple):
    """How a generator comes to repeat itself.

    Attributes:
        tail: The number of steps before its state enters a cycle.
        period: The length of that cycle.
    """

    tail: int
    period: int


def _stepped(source: Source) -> Hashable:
    source.generate(1)
    return source.state


def find_cycle(source: Source, limit: int = LIMIT) -> Cycle | None:
    """Find a source's period by running a copy of it until its state repeats (Brent 1980).

    Args:
        source: A source that reveals its `state`. Equal outputs alone wouldn't prove a cycle.
        limit: The longest tail and period to look for.

    Returns:
        A [`Cycle`][varieties.randomness.Cycle], or None if there is none within the limit.

    Examples:
        >>> from varieties import randomness
        >>> randomness.find_cycle(vr.source("mid-square", seed=7777))
        Cycle(tail=50, period=4)
    """
    limit = read_count("find_cycle", "limit", limit, 1, math.inf)
    if not isinstance(source, Source) or source.state is None:
        raise ParameterError(f"find_cycle: needs a source that gives its state, got {source!r}. Try `repetition`.")
    runner, stretch = copy.deepcopy(source), 1
    while True:
        mark = runner.state
        period = next((k for k in range(1, stretch + 1) if _stepped(runner) == mark), None)
        if period:
            break
        if stretch > limit:
            return None
        stretch *= 2
    behind, ahead, tail = copy.deepcopy(source), copy.deepcopy(source).skip(period), 0
    while behind.state != ahead.state:
        behind.generate(1)
        ahead.generate(1)
        tail += 1
    return Cycle(tail, period)


def repetition(values: ArrayLike) -> Result:
    """Test whether a sequence has begun to repeat, by looking for its last 128 values earlier in it.

    Args:
        values: At least 256 numbers.

    Returns:
        A [`Result`][varieties.conformance.Result] with no p-value. If it fails, its statistic is the period.

    Examples:
        >>> from varieties import randomness
        >>> randomness.repetition(vr.source("grogono").uniforms(100_000)).finding
        'the values repeat after 65536'
    """
    name = "cycle"
    x = as_sequence(name, values)
    require_size(name, x.size, 2 * WINDOW)
    window, starts = x[-WINDOW:], np.arange(x.size - WINDOW)
    for k in range(WINDOW):
        starts = starts[x[starts + k] == window[k]]
        if not starts.size:
            return Result(name, None, None, f"no cycle within {x.size} values")
        if np.array_equal(x[starts[-1] :][:WINDOW], window):
            break
    period = x.size - WINDOW - int(starts[-1])
    return Result(name, period, None, f"the values repeat after {period}", False)

"""Running an estimator batch by batch, here or on Dask, until it has its size or its precision."""

from __future__ import annotations

import collections
import contextlib
import dataclasses
from collections.abc import Generator, Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

from varieties.errors import ParameterError
from varieties.montecarlo.estimates import Estimate
from varieties.montecarlo.estimators import MOST_SHARE, BatchSummary, Estimator
from varieties.montecarlo.moments import Moments, milestones
from varieties.plans.designs import Design
from varieties.progress import is_watched, progress_bar
from varieties.sources import Source
from varieties.stream import Stream, stream_in

if TYPE_CHECKING:
    from distributed import Client, Future

    from varieties.plans.chunks import Rng

Job = tuple[Stream | Source, int, int]
"""A batch's `rng`, the number of its first value, and how many it has."""

REPEATS = (
    "Two batches had the same outcomes, so the interval is too narrow. Draw from the rng that is passed in, "
    "not from a fixed seed."
)


class Goal(NamedTuple):
    """When to stop: at `size` runs, or sooner once there are `min_size` and the interval is narrow enough."""

    size: int
    half_width: float | None = None
    level: float = 0.95
    min_size: int = 0


def own_stream(owner: str, rng: Any) -> Stream:
    """Return a stream for one call. The caller's moves on a position, so that the next call gets another."""
    if isinstance(rng, Source):
        raise ParameterError(f"{owner} needs streams, which a source can't give. Use a seed or a Stream.")
    if isinstance(rng, Design):
        raise ParameterError(f"{owner} needs streams, which a design can't give. Use a seed or a Stream.")
    stream = stream_in(rng) or Stream(rng)
    return stream.child(f"montecarlo {stream.take(1)}")


def stream_or_source(owner: str, rng: Rng) -> Stream | Source:
    """The same, for work that can also read a source in order."""
    return rng if isinstance(rng, Source) else own_stream(owner, rng)


def run(
    estimator: Estimator,
    goal: Goal,
    batch: int,
    rng: Stream | Source,
    progress: bool | None,
    client: Client | None = None,
) -> Estimate:
    """Merge batches in order until the goal is met. The result doesn't depend on where they ran."""
    owner, cost = estimator.owner, estimator.cost
    count, each = goal.size // cost, max(batch // cost, 1)
    if count < estimator.fewest:
        raise ParameterError(f"{owner}: a standard error needs size >= {estimator.fewest * cost}, got {goal.size}.")
    jobs = (
        (rng.child(number) if isinstance(rng, Stream) else rng, first, min(each, count - first))
        for number, first in enumerate(range(0, count, each))
    )
    batches = (estimator.run_batch(*job) for job in jobs) if client is None else _on_dask(client, estimator, jobs)
    marks, history, converged = set(milestones(estimator.fewest, count)), [], goal.half_width is None
    total: Any = None
    repeats, previous = False, b""
    bar = progress_bar("runs", is_watched() if progress is None else progress, stays=bool(progress))
    with contextlib.closing(batches), bar as show:
        for pieces, opening in batches:
            repeats, previous = repeats or (bool(opening) and opening == previous), opening
            for piece in pieces:
                total = piece if total is None else total + piece
                total.require_range(owner)
                if total.count in marks:
                    so_far = estimator.summarize(total)
                    history.append((so_far.size, so_far.value, so_far.standard_error))
            needed = _size_needed(estimator, total, goal)
            show(total.count * cost, min(needed, goal.size))
            if goal.half_width is not None and needed <= total.count * cost:
                converged = True
                break
    result, notes = estimator.summarize(total), estimator.doubts(total)
    if repeats:
        notes.insert(0, REPEATS)
    if not converged:
        notes.insert(0, f"Stopped at max_size, before a half-width of {goal.half_width:g} was established.")
    return dataclasses.replace(result, converged=converged, notes=tuple(notes), _earlier=tuple(history))


def _size_needed(estimator: Estimator, total: Moments, goal: Goal) -> float:
    """Forecast the size at which to stop (Chow and Robbins 1965), once the standard error can be trusted."""
    if goal.half_width is None:
        return goal.size
    if total.count < estimator.fewest or total.largest_share > MOST_SHARE:
        return float("inf")
    so_far = estimator.summarize(total)
    ratio = so_far.half_width(goal.level) / goal.half_width
    return max(so_far.size * ratio * ratio, goal.min_size)


def _on_dask(client: Client, estimator: Estimator, jobs: Iterable[Job]) -> Generator[BatchSummary, None, None]:
    """Yield the batches in order, with a few for each worker thread under way."""
    from varieties.dask import require_same_plugins

    require_same_plugins(client)
    pending: collections.deque[Future] = collections.deque()
    try:
        for number, job in enumerate(jobs):
            if number % 64 == 0:  # workers may come and go
                window = 4 * max(sum(client.nthreads().values()), 1)
            pending.append(client.submit(estimator.run_batch, *job, pure=False))
            while len(pending) >= window:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        client.cancel(list(pending))

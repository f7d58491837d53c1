"""Stratified sampling on a grid of cells."""

from __future__ import annotations

import dataclasses
import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from varieties.errors import ParameterError
from varieties.montecarlo.estimates import Estimate, gain_over
from varieties.montecarlo.estimators import dominance
from varieties.montecarlo.integrands import BATCH_SIZE, OWNER, Box, Integrand
from varieties.montecarlo.moments import Moments, milestones
from varieties.validation.intervals import show
from varieties.validation.reading import read_array, read_choice, read_count

if TYPE_CHECKING:
    from varieties.plans.chunks import Rng

MOST_STRATA = 2**22

# Without strata=, a grid is as fine as these allow. With fewer points, a stratum's variance is poorly known.
_DEFAULT_STRATA, _DEFAULT_POINTS = 1024, 100

# Neyman's pilot takes a tenth of the size, or less if that gives each stratum so many points.
_PILOT_POINTS = 500
_INSIDE = (2.0**-54, 1 - 2.0**-53)


class _Strata:
    """The cells of a grid on the unit cube, with the count, mean and sum of squares of the values in each."""

    def __init__(self, f: Integrand, edges: list[NDArray[np.float64]]) -> None:
        self.f, self.edges = f, edges
        self.widths: NDArray[Any] = np.ones(1)
        for side in edges:
            self.widths = np.kron(self.widths, np.diff(side))
        self.counts = np.zeros(len(self.widths), np.int64)
        self.means, self.squares = np.zeros((2, len(self.widths)))
        self.overall: Any = None

    def fill_to(self, counts: NDArray[np.int64], rng: Rng) -> None:
        """Draw points until the cells have these counts."""
        ends = np.cumsum(counts - self.counts)
        for first in range(0, ends[-1], BATCH_SIZE):
            cells = np.searchsorted(ends, np.arange(first, min(first + BATCH_SIZE, ends[-1])), side="right")
            u, rest = self.f.box.uniforms(rng, len(cells)), cells
            for axis, edges in reversed(list(enumerate(self.edges))):
                rest, k = np.divmod(rest, len(edges) - 1)
                u[axis] = edges[k] + (edges[k + 1] - edges[k]) * u[axis]
            with np.errstate(over="ignore", invalid="ignore"):
                self._add(cells, self.f(u.clip(*_INSIDE)))
        self.overall.require_range(OWNER)

    def _add(self, cells: NDArray[np.intp], values: NDArray[np.float64]) -> None:
        overall = Moments.of(values[None])
        self.overall = overall if self.overall is None else self.overall + overall
        starts = np.flatnonzero(np.diff(cells, prepend=-1))
        own, counts = cells[starts], np.diff(starts, append=len(cells))
        means = np.add.reduceat(values, starts) / counts
        squares = np.add.reduceat(np.square(values - np.repeat(means, counts)), starts)
        step, share = means - self.means[own], counts / (self.counts[own] + counts)
        self.squares[own] += squares + step * step * self.counts[own] * share
        self.means[own] += step * share
        self.counts[own] += counts

    def summarize(self, pilot_size: int) -> Estimate:
        variances = self.squares / (self.counts - 1)
        parts = self.widths**2 * variances / self.counts
        value, variance = float((self.widths * self.means).sum()), float(parts.sum())
        # Satterthwaite's degrees of freedom, since a few strata may hold most of the variance.
        freedom = 1 / float((np.square(parts / variance) / (self.counts - 1)).sum()) if variance else math.inf
        crude = float((self.widths * (self.squares / self.counts + np.square(self.means - value))).sum()) + variance
        error, size = math.sqrt(variance), int(self.counts.sum()) + pilot_size
        return Estimate(value, error, size, gain_over(crude, error, size), freedom)


def stratified(f: Integrand, size: int, rng: Rng, strata: Any, allocation: str | None) -> Estimate:
    """Share `size` points among strata, by their widths or by width times standard deviation (Neyman 1934)."""
    neyman = read_choice(OWNER, "allocation", allocation or "proportional", ("proportional", "neyman")) == "neyman"
    cells = _Strata(f, _read_edges(f.box, strata, size))
    shares, number, pilot_size = cells.widths, len(cells.widths), 0
    if size < (fewest := (4 if neyman else 2) * number):
        raise ParameterError(f"{OWNER}: {number} strata need size >= {fewest}, got {size}. Use fewer strata.")
    if neyman:
        # The pilot's values are dropped: the allocation depends on them, so reusing them would be a bias.
        pilot = _Strata(f, cells.edges)
        pilot.fill_to(np.full(number, min(max(size // (10 * number), 2), _PILOT_POINTS)), rng)
        best, pilot_size = shares * np.sqrt(pilot.squares), int(pilot.counts.sum())
        # A stratum whose pilot happened to see no variation keeps a tenth of its proportional share.
        shares = np.maximum(best / best.sum(), shares / 10) if best.any() else shares
    count, history = size - pilot_size, []
    counts = _apportion(shares, count)
    for milestone in milestones(4 * number, count - 1):
        cells.fill_to(np.maximum((counts * (milestone / count)).astype(np.int64), 2), rng)
        so_far = cells.summarize(pilot_size)
        history.append((so_far.size, so_far.value, so_far.standard_error))
    cells.fill_to(counts, rng)
    result = cells.summarize(pilot_size)
    flat = ("No stratum's values varied. A jump or a peak that no point fell in would not show.",)
    notes = tuple(dominance(cells.overall)) if result.standard_error else flat
    return dataclasses.replace(result, notes=notes, _earlier=tuple(history))


def _apportion(shares: NDArray[np.float64], count: int) -> NDArray[np.int64]:
    """Give each stratum two points, and share the rest so that the total is exact."""
    rest, sums = count - 2 * len(shares), np.cumsum(shares)
    return 2 + np.diff(np.rint(sums / sums[-1] * rest).astype(np.int64), prepend=0)


def _read_edges(box: Box, strata: Any, size: int) -> list[NDArray[np.float64]]:
    """Return where each side of the unit cube is cut, its ends included."""
    if strata is None:
        strata = max(int(min(size // _DEFAULT_POINTS, _DEFAULT_STRATA) ** (1 / len(box)) + 1e-9), 1)
    listed = isinstance(strata, list | tuple) or np.ndim(strata) > 0
    by_axis = strata if listed and len(box) > 1 else [strata] * len(box)
    if len(by_axis) != len(box):
        raise ParameterError(f"{OWNER}: strata needs a count or cuts for each of {len(box)} sides, got {strata!r}.")
    edges: list[NDArray[np.float64]] = []
    for axis, (each, (low, high)) in enumerate(zip(by_axis, box.sides, strict=True)):
        cuts = read_array(OWNER, "strata", each)
        number = cuts.size + 1 if cuts.ndim else read_count(OWNER, "strata", each, 1)
        if number * math.prod(len(earlier) - 1 for earlier in edges) > MOST_STRATA:
            raise ParameterError(
                f"{OWNER}: the grid has more than {MOST_STRATA:,} cells. Use fewer strata, or 'sobol'."
            )
        if not cuts.ndim:
            edges.append(np.linspace(0, 1, number + 1))
        elif cuts.ndim == 1 and (np.diff(cuts) > 0).all() and ((low <= cuts) & (cuts <= high)).all():
            edges.append(np.concatenate([[0], box.unit_of(axis, cuts[(low < cuts) & (cuts < high)]), [1]]))
        else:
            raise ParameterError(
                f"{OWNER}: the cuts between strata must increase from {show(low)} to {show(high)}, got {show(cuts)}."
            )
    return edges

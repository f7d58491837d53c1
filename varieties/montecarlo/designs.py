"""Designs: evenly spread points that take the place of random numbers, and estimates from several of them."""

from __future__ import annotations

import copy
import itertools
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from varieties.errors import ParameterError
from varieties.laws import Law
from varieties.montecarlo.estimators import Estimator, Series
from varieties.montecarlo.inversion import invert, require_suitable
from varieties.montecarlo.moments import Moments
from varieties.montecarlo.points import KINDS, Points
from varieties.montecarlo.streaming import Goal, own_stream
from varieties.plans.designs import Design
from varieties.stream import Stream, child_step
from varieties.validation.reading import read_choice, read_count

if TYPE_CHECKING:
    from varieties.plans.chunks import Rng

FEWEST_SCRAMBLES = 64
"""A scramble's error can be skewed, and with fewer of them Student's interval covers too seldom."""

MOST_POINTS = 2**20
POINTS_TO_A_HALF_WIDTH = 2**10


def design(kind: str, size: int | float, *, rng: Rng = None) -> PointDesign:
    """Return a set of evenly spread points, to pass as `rng=` in place of a seed.

    Averages over a design are usually much more precise than those over independent values. The first axis of a draw
    runs over the points, so its length must be the design's size. Each number drawn per point uses the next dimension
    of the design, so successive draws are independent of each other.

    Args:
        kind: `sobol` for a scrambled Sobol sequence, or `latin-hypercube`.
        size: The number of points. For a Sobol design it must be a power of two.
        rng: A seed or a `Stream`, from which the points are scrambled.

    Returns:
        A [`PointDesign`][varieties.montecarlo.designs.PointDesign].

    Examples:
        Each quarter of the range gets exactly one of four points.

        >>> points = vr.design("latin-hypercube", 4, rng=1)
        >>> x = vr.sample("uniform", high=4, size=4, rng=points)
        >>> np.sort(np.floor(x))
        array([0., 1., 2., 3.])
    """
    kind, count = read_choice("design", "kind", kind, KINDS), read_count("design", "size", size, 1, 2**32)
    if kind == "sobol" and count.bit_count() > 1:
        raise ParameterError(
            f"design: a Sobol design is even only at a power of two, got size {count}. "
            f"Use {1 << count.bit_length() - 1} or {1 << count.bit_length()}, or a latin-hypercube."
        )
    return PointDesign(Points(kind, count, own_stream("design", rng)))


class PointDesign(Design):
    """Evenly spread points, which a law's quantile function turns into values. Make one with `vr.design`.

    Attributes:
        kind (str): `sobol` or `latin-hypercube`.
        size (int): The number of points.
    """

    def __init__(self, points: Points) -> None:
        self.kind, self.size, self._points = points.kind, points.size, points
        self._path: tuple[str, ...] = ()
        self._taken = 0
        self._numbers: dict[tuple[tuple[str, ...], int], int] = {}  # shared with its children: who has which dimension

    @property
    def dimensions(self) -> int:
        """The number of dimensions that it and its children have used so far."""
        return len(self._numbers)

    def child(self, name: str | int) -> PointDesign:
        """Return other dimensions of the same points, for one purpose. The same name always gives the same ones."""
        child = copy.copy(self)
        child._path, child._taken = (*self._path, child_step(name)), 0
        return child

    def draw(self, law: Law, shape: tuple[int, ...], named: bool = False) -> NDArray[Any]:
        if shape[:1] != (self.size,):
            raise ParameterError(
                f"A draw's first axis runs over the design's {self.size} points, but this draw has size {shape}. "
                f"Give size={self.size}, or size=({self.size}, ...) for several values at each point."
            )
        require_suitable(law, named)
        return invert(law, shape, self._uniforms, named)

    def _uniforms(self, shape: tuple[int, ...]) -> NDArray[np.float64]:
        first, self._taken = self._taken, self._taken + math.prod(shape) // self.size
        keys = zip(itertools.repeat(self._path), range(first, self._taken))
        return self._points.columns([self._numbers.setdefault(key, len(self._numbers)) for key in keys]).reshape(shape)

    def __repr__(self) -> str:
        return f"<{self.kind} design of {self.size} points, {self.dimensions} dimensions used>"


class DesignEstimator(Estimator):
    """Averages independent scrambles of a design. Only their means are independent, so each is one value."""

    def __init__(
        self,
        kind: str,
        goal: Goal,
        observe: Callable[[Rng, int], Series],
        control_means: ArrayLike,
        coefficients: ArrayLike | None,
    ) -> None:
        self.kind, self._observe_runs = read_choice("estimate", "design", kind, KINDS), observe
        if goal.size < FEWEST_SCRAMBLES:
            raise ParameterError(f"estimate: a design needs size >= {FEWEST_SCRAMBLES}, got {goal.size}.")
        points = min(goal.size // FEWEST_SCRAMBLES, MOST_POINTS if goal.half_width is None else POINTS_TO_A_HALF_WIDTH)
        points = 1 << points.bit_length() - 1 if self.kind == "sobol" else points
        self.goal = goal._replace(min_size=max(goal.min_size, FEWEST_SCRAMBLES * points))
        super().__init__("estimate", self._observe, points, control_means, coefficients)

    def _observe(self, rng: Stream, _: int) -> Series:
        values, controls, _crude = self._observe_runs(PointDesign(Points(self.kind, self.cost, rng)), self.cost)
        means = [each.mean(keepdims=True) for each in (values, *controls)]
        return Series(means[0], means[1:], [values.var(keepdims=True)])

    def crude_variance(self, moments: Moments) -> float:
        """Return the variance within a scramble, plus that between their means."""
        return float(moments.mean[-1] + moments.scatter[0, 0] / moments.count)

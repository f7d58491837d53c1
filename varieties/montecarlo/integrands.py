"""A function on a box, finite or not, as a function on the unit cube."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from varieties.errors import ParameterError
from varieties.montecarlo.calls import evaluate, require_finite
from varieties.sampling.functions import sample
from varieties.validation.intervals import show
from varieties.validation.reading import as_numbers, require_function

if TYPE_CHECKING:
    from varieties.plans.chunks import Rng

OWNER = "integrate"

BATCH_SIZE = 2**15
"""How many points a function gets at a time."""


class Box:
    """The bounds of an integral, and an increasing map onto each side from the unit interval."""

    def __init__(self, bounds: ArrayLike) -> None:
        ends = as_numbers(OWNER, "bounds", bounds).astype(np.float64)
        if ends.ndim not in (1, 2) or ends.shape[-1] != 2 or not ends.size:
            raise ParameterError(f"{OWNER}: bounds must be a pair (low, high) or a list of pairs, got {show(ends)}.")
        self.sides: list[list[float]] = ends.reshape(-1, 2).tolist()
        for low, high in self.sides:
            if not (low <= high and low < math.inf and high > -math.inf):
                raise ParameterError(f"{OWNER}: bounds need low <= high, got ({show(low)}, {show(high)}).")
        self.finite = bool(np.isfinite(ends).all())
        self.volume = math.prod(high - low for low, high in self.sides) if self.finite else math.inf

    def __len__(self) -> int:
        return len(self.sides)

    def uniforms(self, rng: Rng, count: int, extra: int = 0) -> NDArray[np.float64]:
        """Draw points of the unit cube, with a row for each coordinate."""
        return sample("uniform", size=(count, len(self) + extra), method="inversion", rng=rng).T

    def place(self, unit: NDArray[np.float64]) -> tuple[list[NDArray[np.float64]], float | NDArray[np.float64]]:
        """Return the points that those of the unit cube map to, and the map's Jacobian there."""
        points, jacobian = [], 1.0
        for u, (low, high) in zip(unit, self.sides, strict=True):
            if math.isfinite(low) and math.isfinite(high):
                x, slope = low + (high - low) * u, high - low
            elif math.isfinite(low):
                x, slope = low + u / (1 - u), 1 / np.square(1 - u)
            elif math.isfinite(high):
                x, slope = high - (1 - u) / u, 1 / np.square(u)
            else:
                x, slope = 1 / (1 - u) - 1 / u, 1 / np.square(1 - u) + 1 / np.square(u)
            points.append(x)
            jacobian = jacobian * slope
        return points, jacobian

    def unit_of(self, axis: int, x: NDArray[np.float64]) -> NDArray[np.float64]:
        """Invert the map, for points strictly inside one side."""
        low, high = self.sides[axis]
        if math.isfinite(low):
            return (x - low) / (high - low if math.isfinite(high) else 1 + x - low)
        return 1 / (1 + high - x) if math.isfinite(high) else 0.5 + x / (4 + 2 * np.hypot(x, 2))


class Integrand:
    """A user's function on a box. Called on the unit cube, its mean is the integral."""

    def __init__(self, function: Callable[..., object], box: Box, name: str = "f") -> None:
        require_function(OWNER, name, function)
        self.function, self.box, self.name = function, box, name

    def at(self, points: list[NDArray[np.float64]]) -> NDArray[np.float64]:
        """Return its values at points of the box."""
        values = evaluate(OWNER, self.name, self.function, points)
        require_finite(OWNER, self.name, values, points)
        return values

    def __call__(self, unit: NDArray[np.float64]) -> NDArray[np.float64]:
        points, jacobian = self.box.place(unit)
        return self.at(points) * jacobian

"""The parameters that a search must find, as coordinates in which every real number is within their domains."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from varieties.distribution.family import Distribution
from varieties.distribution.parameters import Parameter
from varieties.errors import ParameterError
from varieties.laws import Law
from varieties.registry import default_registry

if TYPE_CHECKING:
    from varieties.validation.reading import Bounds

Floats: TypeAlias = NDArray[np.float64]

MOST_UNKNOWNS = 5


class Hints(NamedTuple):
    """Roughly where a law should lie. Each is an array with an entry for each search."""

    centre: Floats
    spread: Floats
    low: Floats
    high: Floats


class Unknowns:
    """A distribution's parameters, parted into the fixed ones and those to be found.

    A point is an array with a row for each unknown, and a column for each of several searches that run together.
    """

    def __init__(self, owner: str, distribution: str | Distribution, fixed: Mapping[str, object] | None) -> None:
        registry = default_registry()
        self.family = distribution if isinstance(distribution, Distribution) else registry.distribution(distribution)
        self.label = f"{owner} {self.family.name}"
        if self.family.multivariate:
            raise ParameterError(f"{self.label}: it takes only univariate distributions. Treat each margin by itself.")
        if not isinstance(fixed, Mapping | None):
            raise ParameterError(f"{self.label}: fixed must be a dict of parameters, got {fixed!r:.80}.")
        self.fixed = self.family.read(fixed or {}, registry)
        taken = {self.family.parameters[name].replaces or name for name in self.fixed}
        self.free = [
            each
            for each in self.family.parameters.values()
            if not (each.name in taken or each.replaces or each.optional)
        ]
        if others := [each.name for each in self.free if each.kind != "number" or each.domain.integer]:
            raise ParameterError(
                f"{self.label}: it finds only parameters that are real numbers. Fix {' and '.join(others)}, "
                f"as in fixed={{{others[0]!r}: ...}}."
            )
        if len(self.free) > MOST_UNKNOWNS:
            raise ParameterError(f"{self.label}: it finds at most {MOST_UNKNOWNS} parameters. Fix some of {self}.")

    def __str__(self) -> str:
        return ", ".join(each.name for each in self.free)

    def values(self, point: Floats) -> dict[str, Floats]:
        """Return the unknown parameters at a point."""
        return {each.name: _value(each, row) for each, row in zip(self.free, point, strict=True)}

    def point(self, values: Mapping[str, float]) -> Floats:
        """Return the point of some parameters. One at the end of its domain is moved a little inside."""
        coordinates = [_coordinate(each, np.array(values[each.name])) for each in self.free]
        at_top = [values[each.name] == each.domain.high and each.domain.low is not None for each in self.free]
        return np.where(np.isnan(coordinates), np.where(at_top, 10.0, -10.0), coordinates)

    def units(self, point: Floats, spread: Floats) -> Floats:
        """Return for each coordinate about how large a step changes the law markedly."""
        units = np.ones(point.shape)
        for k, each in enumerate(self.free):
            if each.domain.low is None and each.domain.high is None:
                units[k] = spread if each.name in self.family.placed else np.maximum(abs(point[k]), 1)
        return units

    def starts(self, hints: Hints) -> Floats:
        """Return points to try first, along a middle axis. Some are NaN, or break the distribution's rules."""
        rows = [[_coordinate(each, guess) for guess in self._guesses(each, hints)] for each in self.free]
        return np.array(list(itertools.product(*rows))).swapaxes(0, 1)

    def _guesses(self, parameter: Parameter, hints: Hints) -> list[Floats]:
        centre, spread, low, high = hints
        ends, usual = parameter.domain, self.family.example.get(parameter.name, parameter.default)
        guesses: list[float | Floats]
        if parameter.name == self.family.placing.get("location"):
            guesses = [centre, low]
        elif parameter.name == self.family.placing.get("scale"):
            guesses = [spread, abs(centre), abs(low), 2 * (high - low) + abs(centre)]
        elif ends.low is None and ends.high is None:
            guesses = [centre, low, high, np.log(abs(centre)), usual or 0.0]
        elif ends.low is None or ends.high is None:
            distances = [1.0, 5.0, spread, abs(centre), 1 / abs(centre)]
            guesses = [ends.high - each if ends.low is None else ends.low + each for each in distances]
            guesses += [usual] if usual else []
        else:
            guesses = [ends.low + (ends.high - ends.low) * share for share in (0.1, 0.5, 0.9)] + [1.0, abs(centre)]
        return [np.broadcast_to(np.asarray(each, np.float64), centre.shape) for each in guesses]

    def law(self, parameters: Mapping[str, object], truncate: Bounds = None) -> Law:
        """Return the law of these parameters and the other fixed ones."""
        given = {**self.fixed, **parameters}
        ordered = {name: given[name] for name in self.family.parameters if name in given}
        return default_registry().law(self.family, truncate=truncate, **ordered)

    def measure(
        self,
        function: Callable[[Law, NDArray[np.intp]], Floats],
        parameters: Mapping[str, NDArray[np.generic]],
        width: int,
        truncate: Bounds = None,
    ) -> Floats:
        """Apply a function to the laws of many parameters at once, with NaN where they make no law.

        The function takes a law with array parameters and the columns that they came from. It returns `width` rows.
        """
        known = {name: each.default for name, each in self.family.parameters.items()} | self.fixed | dict(parameters)
        valid = np.ones(len(parameters[self.free[0].name]), bool)
        for each in self.free:
            valid &= each.domain.holds(parameters[each.name])
        for rule in self.family.rules:
            if all(known.get(name) is not None for name in rule.formula.names):
                valid &= rule.holds(known)
        results, waiting = np.full((width, len(valid)), np.nan), [np.flatnonzero(valid)] if valid.any() else []
        while waiting:
            columns = waiting.pop()
            try:
                law = self.law({name: each[columns] for name, each in parameters.items()}, truncate)
                results[:, columns] = function(law, columns)
            except ParameterError:  # one of them is at fault, so halving finds the others
                waiting += np.array_split(columns, 2) if len(columns) > 1 else []
        return results


def _value(parameter: Parameter, coordinate: Floats) -> Floats:
    low, high = parameter.domain.low, parameter.domain.high
    if low is not None and high is not None:
        return low + (high - low) / (1 + np.exp(-coordinate))
    if low is None and high is None:
        return coordinate
    return high - np.exp(coordinate) if low is None else low + np.exp(coordinate)


def _coordinate(parameter: Parameter, value: Floats) -> Floats:
    low, high = parameter.domain.low, parameter.domain.high
    if low is None and high is None:
        return value
    if low is not None and high is not None:
        coordinate = np.log(value - low) - np.log(high - value)
    else:
        coordinate = np.log(high - value if low is None else value - low)
    return np.where(np.isfinite(coordinate), coordinate, np.nan)

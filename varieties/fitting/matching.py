"""The law that has a given mean, spread or quantiles."""

from __future__ import annotations

import math
from collections.abc import Mapping
from statistics import NormalDist
from typing import NoReturn, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from varieties.distribution.broadcasting import batch_shape_of, common_shape, spread
from varieties.distribution.family import Distribution
from varieties.errors import ParameterError
from varieties.fitting.equations import descend, slopes, squares
from varieties.fitting.unknowns import Floats, Hints, Unknowns
from varieties.laws import Law
from varieties.registry import default_registry
from varieties.validation.intervals import first_false, show
from varieties.validation.reading import POSITIVE, PROPER_FRACTION, REAL, read_array, read_number

Targets: TypeAlias = dict[str | float, Floats]
"""Values by the name of a moment, or by the level of a quantile."""

MOMENTS = {"mean": REAL, "sd": POSITIVE, "cv": POSITIVE}

TOLERANCE = 1e-9
"""How far a solution may miss a target, as a share of the target or of the law's spread."""

MOST_STARTS = 6
SYSTEMS_AT_ONCE = 2**13


def match(
    distribution: str | Distribution,
    *,
    mean: ArrayLike | None = None,
    sd: ArrayLike | None = None,
    cv: ArrayLike | None = None,
    median: ArrayLike | None = None,
    quantiles: Mapping[float, ArrayLike] | None = None,
    fixed: Mapping[str, object] | None = None,
) -> Law:
    """Find the parameters that give a distribution a chosen mean, spread or quantiles.

    Give as many of these targets as there are parameters to find. Targets and fixed parameters may be arrays, which
    broadcast.

    Args:
        distribution: The name of a univariate distribution.
        mean: The mean that the law should have.
        sd: Its standard deviation.
        cv: Its coefficient of variation, which is the standard deviation divided by the absolute mean.
        median: Its median.
        quantiles: A dict from probabilities to values, such as `{0.1: 2, 0.9: 30}`. The CDF of a discrete law jumps at
            each value, and the probability is put in the middle of that jump.
        fixed: The parameters that you know, by name. All the others are solved for, even those that have defaults.

    Returns:
        A [`Law`][varieties.Law] that meets each target to about nine digits or better.

    Raises:
        ParameterError: If there are too few targets to determine the parameters, or no law was found that meets them.

    Examples:
        >>> law = vr.match("gamma", mean=500, cv=0.5)
        >>> {name: round(value, 6) for name, value in law.parameters.items()}
        {'shape': 4.0, 'scale': 125.0}
    """
    unknowns = Unknowns("match", distribution, fixed)
    targets = _read_targets(unknowns, {"mean": mean, "sd": sd, "cv": cv}, median, quantiles)
    ranks = unknowns.family.ranks
    arrays = {name: own for name, each in unknowns.fixed.items() if (own := batch_shape_of(each, ranks.get(name, 0)))}
    if laws := [name for name in arrays if not unknowns.family.parameters[name].numeric]:
        raise ParameterError(f"{unknowns.label}: the law that is fixed as {laws[0]} must have scalar parameters.")
    shape = common_shape(unknowns.label, {_name(key): each.shape for key, each in targets.items()} | arrays)
    count = math.prod(shape)
    targets = {key: np.broadcast_to(each, shape).ravel() for key, each in targets.items()}
    varying = {}
    for name in arrays:
        whole = spread(unknowns.fixed[name], ranks.get(name, 0), shape)
        varying[name] = whole.reshape(count, *whole.shape[len(shape) :])
    first, places = _distinct([*targets.values(), *varying.values()])
    points = np.empty((len(unknowns.free), len(first)))
    with np.errstate(all="ignore"):
        for done in range(0, len(first), SYSTEMS_AT_ONCE):
            rows = first[done : done + SYSTEMS_AT_ONCE]
            points[:, done : done + len(rows)] = _Systems(unknowns, targets, varying, rows, shape).solve()
        found = unknowns.values(points)
    return unknowns.law({name: each[places].reshape(shape) for name, each in found.items()}).detached()


def _name(key: str | float) -> str:
    return key if isinstance(key, str) else "median" if key == 0.5 else f"quantile {key:g}"


def _read_targets(
    unknowns: Unknowns,
    moments: Mapping[str, ArrayLike | None],
    median: ArrayLike | None,
    quantiles: Mapping[float, ArrayLike] | None,
) -> Targets:
    owner = unknowns.label
    if not isinstance(quantiles, Mapping | None):
        raise ParameterError(f"{owner}: quantiles must be a dict such as {{0.1: 2, 0.9: 30}}, got {quantiles!r:.80}.")
    levels = {read_number(owner, "level", p, PROPER_FRACTION): x for p, x in (quantiles or {}).items()}
    if median is not None and 0.5 in levels:
        raise ParameterError(f"{owner}: the median is the quantile at 0.5. Give it once.")
    levels |= {} if median is None else {0.5: median}
    targets: Targets = {
        name: read_array(owner, name, each, MOMENTS[name]) * 1.0 for name, each in moments.items() if each is not None
    }
    count = min(len(targets), 2) + len(levels)  # any two of the mean, sd and cv give the third
    if not unknowns.free:
        raise ParameterError(f"{owner}: every parameter is fixed, so there is nothing to find. Use vr.law.")
    if count < len(unknowns.free):
        raise ParameterError(
            f"{owner}: finding {unknowns} takes {len(unknowns.free)} independent target(s), got {count}, which is too "
            f"few. Give more of mean, sd, cv, median and quantiles, or fix parameters with fixed={{...}}."
        )
    return targets | {p: read_array(owner, _name(p), levels[p]) * 1.0 for p in sorted(levels)}


def _distinct(arrays: list[NDArray[np.generic]]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Return the first row of each distinct set of values, and for each row which of these it equals."""
    places = np.zeros(len(arrays[0]), np.intp)
    for column in (column for each in arrays for column in each.reshape(len(each), math.prod(each.shape[1:])).T):
        if (column != column[:1]).any():
            places = np.unique(places * len(column) + np.unique(column, return_inverse=True)[1], return_inverse=True)[1]
    return np.unique(places, return_index=True)[1], places


class _Systems:
    """The equations of some rows of the targets."""

    def __init__(
        self,
        unknowns: Unknowns,
        targets: Targets,
        varying: Mapping[str, NDArray[np.generic]],
        rows: NDArray[np.intp],
        shape: tuple[int, ...],
    ) -> None:
        self.unknowns, self.rows, self.shape = unknowns, rows, shape
        self.targets = {key: each[rows] for key, each in targets.items()}
        self.varying = {name: each[rows] for name, each in varying.items()}
        self.hints = self._hints()
        self.starts = unknowns.starts(self.hints)
        self.positive = self._is_positive()

    def _hints(self) -> Hints:
        targets, ones = self.targets, np.ones(len(self.rows))
        levels = [key for key in targets if not isinstance(key, str)]
        if "mean" in targets or levels:
            centre = targets["mean"] if "mean" in targets else targets[min(levels, key=lambda p: abs(p - 0.5))]
        else:
            centre = targets.get("sd", ones) / targets.get("cv", ones)
        if len(levels) > 1 and "sd" not in targets:
            width = NormalDist().inv_cdf(levels[-1]) - NormalDist().inv_cdf(levels[0])
            size = (targets[levels[-1]] - targets[levels[0]]) / width
        else:
            size = targets.get("sd", abs(centre) * targets.get("cv", ones))
        size = np.where(size > 0, size, 1.0)
        lowest = np.minimum.reduce([centre, *(targets[p] for p in levels)])
        highest = np.maximum.reduce([centre, *(targets[p] for p in levels)])
        return Hints(centre, size, lowest - 2 * size, highest + 2 * size)

    def _is_positive(self) -> bool:
        """Whether the distribution's values are never negative. Their logs then make better equations."""
        family = self.unknowns.family
        if "location" in family.placing:
            return False
        try:
            return bool(np.all(default_registry().law(family, **family.example).support.least >= 0))
        except ParameterError:
            return False

    def residuals(self, points: Floats, systems: NDArray[np.intp]) -> Floats:
        def misses(law: Law, columns: NDArray[np.intp]) -> Floats:
            return np.array([self._miss(law, key, systems[columns]) for key in self.targets])

        parameters = self.unknowns.values(points) | {name: each[systems] for name, each in self.varying.items()}
        return self.unknowns.measure(misses, parameters, len(self.targets))

    def _miss(self, law: Law, key: str | float, systems: NDArray[np.intp]) -> Floats:
        target = self.targets[key][systems]
        if not isinstance(key, str) and law.discrete:
            below, above = law.cdf(target - 1) + law.cdf(target), law.sf(target - 1) + law.sf(target)
            return np.where(target % 1 == 0, np.log(below / above) - math.log(key / (1 - key)), np.nan)
        value = _statistic(law, key)
        if self.positive or key in ("sd", "cv"):
            return np.log(value / target)
        return np.arcsinh((value - target) / (self.hints.spread[systems] + 1e-6 * abs(target)))

    def solve(self) -> Floats:
        """Return a solution of each system. Each tries its most promising starts in turn."""
        unknowns, tries, count = self.starts.shape
        systems = np.arange(count)
        misses = squares(self.residuals(self.starts.reshape(unknowns, -1), np.tile(systems, tries)))
        order = np.argsort(misses.reshape(tries, count), axis=0, kind="stable")
        best, least = np.full((unknowns, count), np.nan), np.full(count, np.inf)
        for chosen in order[:MOST_STARTS]:
            points = self.starts[:, chosen[systems], systems]
            units = self.unknowns.units(points, self.hints.spread[systems])
            points, at = descend(self.residuals, points, units, systems)
            better = squares(at) < least[systems]
            best[:, systems[better]], least[systems[better]] = points[:, better], squares(at)[better]
            if not (systems := systems[least[systems] > TOLERANCE**2]).size:
                self._require_determined(best)
                return best
        self._refuse(systems[0], best[:, systems[0]])

    def _require_determined(self, points: Floats) -> None:
        systems, units = np.arange(len(self.rows)), self.unknowns.units(points, self.hints.spread)
        jacobians = slopes(self.residuals, points, units, systems, self.residuals(points, systems))
        if not (settled := np.linalg.svd(jacobians, compute_uv=False)[:, -1] > 1e-8).all():
            raise ParameterError(
                f"{self.unknowns.label}: {self._wanted(first_false(settled)[0][0])} don't settle {self.unknowns}, so "
                "the targets are too few. Give other targets, or fix a parameter with fixed={...}."
            )

    def _wanted(self, system: int) -> str:
        index = tuple(map(int, np.unravel_index(self.rows[system], self.shape)))
        place = f" at index {index[0] if len(index) == 1 else index}" if index else ""
        return " and ".join(f"{_name(key)} = {show(each[system])}" for key, each in self.targets.items()) + place

    def _refuse(self, system: int, point: Floats) -> NoReturn:
        nearest = ""
        if np.isfinite(point).all():
            law = self.unknowns.law(self.unknowns.values(point) | {k: v[system] for k, v in self.varying.items()})
            reached = " and ".join(f"{_name(key)} = {_statistic(law, key):.6g}" for key in self.targets)
            nearest = f" The nearest that was found has {reached}."
        raise ParameterError(
            f"{self.unknowns.label}: no law of this distribution was found with {self._wanted(system)}.{nearest} "
            "The targets may be impossible for it. Change them, or choose another distribution."
        )


def _statistic(law: Law, key: str | float) -> float | Floats:
    if not isinstance(key, str):
        return law.quantile(key)
    return law.mean() if key == "mean" else law.std() / (abs(law.mean()) if key == "cv" else 1)

"""The law under which some data are most likely."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray

from varieties.distribution.family import Distribution
from varieties.errors import ParameterError
from varieties.fitting.unknowns import Floats, Hints, Unknowns
from varieties.laws import Law
from varieties.validation.intervals import show
from varieties.validation.reading import Bounds, read_array

MOST_RESTARTS = 8
SKETCH, FIRST_SKETCH = 4000, 64
"""The search begins on so many order statistics, and judges its starts on fewer still."""


def fit(
    distribution: str | Distribution,
    data: ArrayLike,
    *,
    fixed: Mapping[str, object] | None = None,
    truncate: tuple[float | None, float | None] | None = None,
) -> Law:
    """Fit a distribution to data by maximum likelihood.

    Args:
        distribution: The name of a univariate distribution that has a density or probabilities.
        data: A list or an array of independent observations.
        fixed: The parameters that you know, by name. All the others are fitted, even those that have defaults.
        truncate: Bounds `(low, high)` beyond which nothing could have been observed, such as a reporting threshold.

    Returns:
        The fitted [`Law`][varieties.Law]. It is truncated if you gave `truncate`.

    Raises:
        ParameterError: If some of the data are impossible under the distribution, or the likelihood has no maximum.

    Examples:
        >>> law = vr.fit("exponential", [1.0, 2.0, 6.0])
        >>> round(law.parameters["scale"], 4)
        3.0
    """
    likelihood = Likelihood(Unknowns("fit", distribution, fixed), data, truncate)
    return likelihood.law(likelihood.maximum())


class Likelihood:
    """The likelihood of some data, as a function of a distribution's unknown parameters.

    Attributes:
        values: The distinct values, in order.
        counts: How often each occurs.
    """

    def __init__(self, unknowns: Unknowns, data: ArrayLike, truncate: Bounds) -> None:
        self.unknowns, self.truncate, self.data = unknowns, truncate, read_array(unknowns.label, "data", data)
        if self.data.ndim != 1 or len(self.data) < max(len(unknowns.free), 1):
            raise ParameterError(
                f"{unknowns.label}: data must be a list of at least {max(len(unknowns.free), 1)} number(s), "
                f"got shape {self.data.shape}."
            )
        values, self.counts = np.unique(self.data, return_counts=True)
        self.values = values.astype(np.float64)
        self._ordered = np.repeat(self.values, self.counts)
        first, quartile, median, upper, last = np.quantile(self._ordered, [0, 0.25, 0.5, 0.75, 1])
        spread = (upper - quartile) or (last - first) or abs(median) or 1.0
        low, high = first - min(spread, abs(first) or spread) / 64, last + min(spread, abs(last) or spread) / 64
        # The centre is kept off the data, where a density may have a pole.
        self._hints = Hints(*np.array([[median + spread / 1021], [spread], [low], [high]]))

    def law(self, parameters: Mapping[str, float]) -> Law:
        """Return the law of the unknown parameters' values."""
        law = self.unknowns.law(parameters, self.truncate).detached()
        if law.batch_shape:
            raise ParameterError(f"{self.unknowns.label}: fixed parameters and bounds must be scalars.")
        return law

    def log(self, law: Law) -> float:
        """Return the log-likelihood of a law."""
        return float((law.logpdf(self.values) * self.counts).sum())

    def maximum(self) -> dict[str, float]:
        """Return the parameters at which the likelihood is greatest."""
        if not self.unknowns.free:
            self._require_possible(self.law({}))
            return {}
        with np.errstate(all="ignore"):
            point = self._start()
            self._require_possible(first := self.law(self._values(point)))
            if len(self.values) > SKETCH:
                point, _ = Likelihood(self.unknowns, self._sketch(SKETCH), self.truncate)._climb(point, 0.3, 1e-3)
            least, size = np.inf, 0.3 if len(self.values) <= SKETCH else 0.02
            for _ in range(MOST_RESTARTS):  # a simplex can collapse short of the top, and a new one goes on
                point, loss = self._climb(point, size, 1e-8)
                if least - loss < 1e-11:
                    self._require_no_moving_pole(first, self.law(self._values(point)))
                    return self._with_exact_ends(self._values(point), loss)
                least, size = loss, 1e-3
        raise ParameterError(
            f"{self.unknowns.label}: the search found no maximum of the likelihood, which was still rising at "
            f"{self.law(self._values(point))!r}. Fix a parameter, or choose another distribution."
        )

    def near(self, start: Floats) -> dict[str, float]:
        """Return the maximum to within a small share of its sampling error, from a point that is close to it."""
        error = len(self.data) ** -0.5
        return self._values(self._climb(start, 2 * error, error / 10)[0]) if start.size else {}

    def _climb(self, start: Floats, size: float, tolerance: float) -> tuple[Floats, float]:
        """Return the best point that a simplex of this size finds, and its loss. It needs no smooth likelihood."""
        from scipy.optimize import minimize

        units = self.unknowns.units(start[:, None], self._hints.spread)[:, 0]
        simplex = size * np.eye(len(start) + 1, len(start), -1)
        options = {"initial_simplex": simplex, "xatol": tolerance, "fatol": np.inf, "maxfev": 300 * len(start)}
        result = minimize(
            lambda step: self._loss(self._values(start + units * step)),
            simplex[0],
            method="Nelder-Mead",
            options=options,
        )
        return start + units * result.x, float(result.fun)

    def _values(self, point: Floats) -> dict[str, float]:
        return {name: float(each) for name, each in self.unknowns.values(point).items()}

    def _loss(self, parameters: Mapping[str, float], poles: bool = True) -> float:
        """Return minus the mean log-likelihood; infinity where the parameters make no law."""
        try:
            logs = self.unknowns.law(parameters, self.truncate).logpdf(self.values)
        except ParameterError:
            return np.inf
        if poles:
            self._require_no_pole(logs, self.values)
        loss = -float((logs * self.counts).sum()) / len(self.data)
        return loss if np.isfinite(loss) else np.inf

    def _require_no_pole(self, logs: Floats, values: Floats) -> None:
        if (infinite := logs == np.inf).any():
            raise ParameterError(
                f"{self.unknowns.label}: the likelihood has no maximum, since the density can be infinite at the "
                f"value {show(values[infinite.argmax()])}. Leave such values out, or choose another distribution."
            )

    def _require_no_moving_pole(self, first: Law, last: Law) -> None:
        """A search can raise the likelihood without end by moving a pole, at an end of the support, up to a value."""
        ends = zip((first.support.low, first.support.high), (last.support.low, last.support.high), strict=True)
        for (old, new), value in zip(ends, self.values[[0, -1]], strict=True):
            if new is not None and new != old and not last.atomic and abs(value - new) < 1e-6 * self._hints.spread[0]:
                # The density rises at a pole, however near to it; a hundredfold step tells that from a finite one.
                near, far = last.logpdf(new + (self._hints.centre[0] - new) * np.array([1e-7, 1e-5]))
                self._require_no_pole(np.array([np.inf if near > far + 0.05 else 0.0]), np.array([value]))

    def _sketch(self, count: int) -> Floats:
        return self._ordered[np.linspace(0, len(self._ordered) - 1, count).round().astype(np.intp)]

    def _start(self) -> Floats:
        unknowns, values = self.unknowns, self._sketch(FIRST_SKETCH)
        starts = unknowns.starts(self._hints)[..., 0]

        def logpdf(law: Law, _: NDArray[np.intp]) -> Floats:
            return law.logpdf(values[:, None]) if law.has("logpdf") else np.full(1, -np.inf)

        if any(np.ndim(each) > unknowns.family.ranks.get(name, 0) for name, each in unknowns.fixed.items()):
            raise ParameterError(f"{unknowns.label}: fixed parameters and bounds must be scalars.")
        logs = unknowns.measure(logpdf, unknowns.values(starts), len(values), self.truncate)
        self._require_no_pole(np.fmax.reduce(logs, axis=1), values)
        finite = np.isfinite(logs)
        made = ~np.isnan(logs).all(axis=0)
        return starts[:, np.lexsort([np.where(finite, logs, 0).sum(axis=0), finite.sum(axis=0), made])[-1]]

    def _require_possible(self, law: Law) -> None:
        if not law.has("logpdf"):
            raise ParameterError(f"{self.unknowns.label}: it has no density or probabilities, so it has no likelihood.")
        if not (possible := law.logpdf(self.data) > -np.inf).all():
            raise ParameterError(
                f"{self.unknowns.label}: the value {show(self.data[possible.argmin()])} at index {possible.argmin()} "
                f"is impossible for this distribution, whose support is {law.support.describe()} at the parameters "
                "tried. Leave such values out, or choose another distribution."
            )
        if len(self.values) == 1 and len(self.unknowns.free) > 1 and not law.atomic:
            raise ParameterError(f"{self.unknowns.label}: the values are all equal, so the likelihood has no maximum.")

    def _with_exact_ends(self, parameters: dict[str, float], loss: float) -> dict[str, float]:
        """A maximum often lies at the end of a domain or of the data, which the search can only approach."""
        for each in self.unknowns.free:
            for end in (each.domain.low, each.domain.high, self.values[0], self.values[-1]):
                if end is not None and 0 < abs(parameters[each.name] - end) <= 1e-5 * (
                    abs(end) + self._hints.spread[0]
                ):
                    moved = parameters | {each.name: float(end)}
                    if (there := self._loss(moved, poles=False)) <= loss:
                        parameters, loss = moved, there
        return parameters

"""Mixtures, sampled by composition: pick a component by its weight, then draw from it.

The values are as portable as those of the components.
"""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

import varieties as vr
from varieties_builtin.shared.domains import NON_NEGATIVE, PROBABILITY
from varieties_builtin.shared.parts import gives_integers, hull
from varieties_builtin.shared.probabilities import SOME_WEIGHT, SUMS_TO_ONE, normalized

Laws = tuple[vr.Law, ...]
Floats = NDArray[np.float64]


def all_integers(components: Laws) -> bool:
    return all(map(gives_integers, components))


class MixtureFunctions:
    """Each function that all the components have. A mixture of atoms and densities has no density."""

    def __init__(self, _stats: Any, components: Laws, weights: Floats) -> None:
        shares = np.moveaxis(normalized(weights), -1, 0)
        counted = [k for k, share in enumerate(shares) if share.any() or not share.size]
        self._components, self._shares = [components[k] for k in counted], shares[counted]
        self._rank, self._total = len(components[0].value_shape), self._average(lambda _: 1.0)
        needs = {name: name for name in ("logpdf", "cdf", "sf", "logcdf", "logsf", "mean")}
        needs |= {"var": "variance"} | ({} if self._rank else {"ends": "quantile"})
        needs |= {"covariance": "covariance"} if self._rank == 2 else {}
        if len({each.atomic for each in components}) > 1:
            del needs["logpdf"]
        for name, needed in needs.items():
            if all(each.has(needed) for each in self._components):
                setattr(self, name, getattr(self, f"_{name}"))
        if not hasattr(self, "mean") and hasattr(self, "var"):  # a variance without a mean diverges
            self.var = lambda: self._average(vr.Law.variance, self._rank + (self._rank == 1))

    def _average(self, function: Callable[[vr.Law], Any], rank: int = 0) -> Any:
        """A component of weight 0 counts for nothing, even with an infinite moment."""
        shares = self._shares.reshape(self._shares.shape + (1,) * rank)
        return sum(np.where(w > 0, w * function(law), 0.0) for w, law in zip(shares, self._components, strict=True))

    def _log_average(self, function: Callable[[vr.Law], Any]) -> Any:
        pairs = zip(self._shares, self._components, strict=True)
        return functools.reduce(np.logaddexp, (np.where(w > 0, np.log(w) + function(law), -np.inf) for w, law in pairs))

    def _logpdf(self, x: Any) -> Any:
        return self._log_average(lambda law: law.logpdf(x))

    def _cdf(self, x: Any) -> Any:
        return self._average(lambda law: law.cdf(x)) / self._total

    def _sf(self, x: Any) -> Any:
        return self._average(lambda law: law.sf(x)) / self._total

    def _logcdf(self, x: Any) -> Any:
        return self._log_average(lambda law: law.logcdf(x))

    def _logsf(self, x: Any) -> Any:
        return self._log_average(lambda law: law.logsf(x))

    @functools.cached_property
    def _extremes(self) -> tuple[Floats, Floats]:
        pairs = list(zip(self._shares, self._components, strict=True))
        lows, highs = ([np.where(w > 0, law.quantile(p), np.nan) for w, law in pairs] for p in (0, 1))
        return functools.reduce(np.fmin, lows), functools.reduce(np.fmax, highs)

    def _ends(self) -> tuple[Floats, Floats]:
        return self._extremes

    def _mean(self) -> Any:
        return self._average(vr.Law.mean, self._rank)

    def _var(self) -> Any:
        mean, is_vector = self._mean(), self._rank == 1

        def about_mean(law: vr.Law) -> Any:
            apart, own = law.mean() - mean, law.variance()
            between = apart[..., :, None] * apart[..., None, :] if is_vector else apart * apart
            return np.where(np.isinf(own), own, own + between)

        # An infinite mean leaves inf - inf between the components.
        return np.nan_to_num(
            self._average(about_mean, self._rank + is_vector), nan=np.inf, posinf=np.inf, neginf=-np.inf
        )

    def _covariance(self) -> Any:
        def about_mean(law: vr.Law) -> Any:
            apart = law.mean() - self._mean()
            return law.covariance() + apart[..., None, None] * apart[..., None, None, :, :]

        return self._average(about_mean, 4)


def projections(values: Floats, components: Laws, weights: Floats | None) -> dict[str, tuple[Any, vr.Law]]:
    """Any weighted sum of the entries of a mixture of normal vectors is a mixture of normals."""
    if any(each.distribution.name not in ("multivariate-normal", "bivariate-normal") for each in components):
        return {}
    d = values.shape[1]
    directions = {f"entry {k}": row for k, row in enumerate(np.eye(d))} | {"total": np.ones(d)}
    found = {}
    for name, a in directions.items():
        normals = [vr.law("normal", mean=law.mean() @ a, sd=np.sqrt(a @ law.variance() @ a)) for law in components]
        found[name] = (values @ a, vr.law("mixture", components=normals, weights=weights))
    return found


PARAMETERS = [
    vr.Parameter("components", summary="The laws to choose from", kind="laws"),
    vr.Parameter(
        "weights", NON_NEGATIVE, "In proportion to their shares; equal by default", kind="vector", optional=True
    ),
    vr.Parameter("p", PROBABILITY, "Their shares", kind="vector", replaces="weights", convert=lambda p: p),
]
RULES = [
    SOME_WEIGHT,
    SUMS_TO_ONE,
    vr.Rule(lambda components, weights: weights.shape[-1] == len(components), "a weight for each component"),
    vr.Rule(
        lambda components: all(each.labels is None or each.labels.dtype.kind in "iubf" for each in components),
        "components whose outcomes are numbers",
    ),
]
COMMON: dict[str, Any] = {
    "default": "composition",
    "density": r"f(x) = \sum_k w_k f_k(x) \Big/ \sum_k w_k, \quad w = \mathrm{weights}",
    "discrete": all_integers,
    "standard": lambda components, weights: {
        "components": components,
        "weights": np.ones(len(components)) if weights is None else weights,
    },
    "support": lambda components: hull(components),
    "functions": MixtureFunctions,
}


def normal_pair(mean: list[float], cov: float) -> dict[str, Any]:
    return {"distribution": "multivariate-normal", "mean": mean, "cov": [[1, cov], [cov, 2]]}


mixture = vr.Distribution(
    "mixture",
    PARAMETERS,
    summary="One of several laws, chosen at random for each value.",
    atomic=lambda components: all(each.atomic for each in components),
    rules=[
        *RULES,
        vr.Rule(
            lambda components: not any(each.value_shape for each in components),
            "univariate components (multivariate-mixture takes the others)",
        ),
    ],
    example={
        "components": [{"distribution": "normal", "mean": -2}, {"distribution": "normal", "mean": 3, "sd": 0.5}],
        "weights": [2, 1],
    },
    cases=[
        {"components": [{"distribution": "poisson", "mean": mean} for mean in (0, 4, 30)], "p": [0.3, 0.6, 0.1]},
        {"components": [{"distribution": "gamma", "shape": 3}, {"distribution": "uniform", "low": -2, "high": -1}]},
    ],
    **COMMON,
)
multivariate_mixture = vr.Distribution(
    "multivariate-mixture",
    PARAMETERS,
    summary="One of several laws of vectors or matrices, chosen at random for each value.",
    value_shape=lambda components: components[0].value_shape,
    rules=[
        *RULES,
        vr.Rule(
            lambda components: {each.value_shape for each in components} == {components[0].value_shape} != {()},
            "components of one shape (mixture takes univariate ones)",
        ),
    ],
    example={"components": [normal_pair([0, 0], 0.8), normal_pair([4, -1], -1)], "weights": [2, 1]},
    cases=[{"components": [normal_pair([k, -k], k / 2) for k in range(3)]}],
    margins=projections,
    **COMMON,
)


def composition(rng: vr.Batch, components: Laws, choice: vr.Law) -> NDArray[Any]:
    """Pick a component by a table look-up, then draw from it.

    A value comes from component k with probability w_k, so its CDF is the weighted sum of the components' CDFs. Each
    component is drawn by its own method, and only for the values that picked it.
    """
    picked = rng.sample(choice)
    values = np.empty((len(rng), *components[0].value_shape), np.int64 if all_integers(components) else np.float64)
    order = np.argsort(picked.astype(np.min_scalar_type(len(components))), kind="stable")
    groups = np.split(order, np.cumsum(np.bincount(picked, minlength=len(components)))[:-1])
    for law, lanes in zip(components, groups, strict=True):
        if lanes.size:
            values[lanes] = rng[lanes].sample(law[lanes])
    return values


def setup(components: Laws, weights: Floats) -> tuple[Laws, vr.Law]:
    return components, vr.law("categorical", weights=weights, method="indexed")


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [mixture, multivariate_mixture]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [
        vr.array_method(each.name, "composition", setup=setup, portable=True)(composition)
        for each in (mixture, multivariate_mixture)
    ]

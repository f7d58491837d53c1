"""From a design's uniforms to a law's values.

A design helps only if each value uses a fixed number of dimensions, smoothly. So a univariate law is inverted, and a
multivariate one runs its method with every inner draw inverted.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NoReturn, TypeAlias

import numpy as np
from numpy.typing import NDArray

from varieties.distribution.broadcasting import flat_range
from varieties.engine.passes.values import store
from varieties.errors import ParameterError
from varieties.laws import Law
from varieties.math import log1p
from varieties.plans import outputs
from varieties.registry import default_registry
from varieties.registry.loading import BUILTIN
from varieties.strategies.array import ArrayMethod
from varieties.strategies.batch import Batch
from varieties.strategies.placing import place

if TYPE_CHECKING:
    from varieties.sampling.functions import LawLike

Uniforms: TypeAlias = Callable[[tuple[int, ...]], NDArray[np.float64]]
"""Returns the next dimensions as an array of a shape. Its entries, in order, go point by point."""

INVERSIONS = ("inversion", "truncated-inversion", "interpolation")

FEWEST_INTERPOLATED = 2**15
"""From so many values on, a table pays for its set-up."""


def require_suitable(law: Law, named: bool) -> None:
    """Refuse a univariate method that the user chose, if it isn't the inversion that a design will use."""
    method = law.method
    if hasattr(method, "transform"):
        require_suitable(law.parameters["base"], False)
    elif not (law.value_shape or method.name in INVERSIONS) and (named or not _has_default_method(law)):
        raise ParameterError(
            f"{method.label} would spoil the design, since it doesn't turn each uniform into one value by "
            "inversion. Leave the method out."
        )


def _has_default_method(law: Law) -> bool:
    family = law.distribution
    return law.method.name in (family.default, family.truncated_default if law.truncate else None)


def invert(law: Law, shape: tuple[int, ...], uniforms: Uniforms, named: bool = False) -> NDArray[Any]:
    """Return an array of a law's values, of shape `shape + law.value_shape`."""
    count, method = math.prod(shape), law.method
    out = outputs.allocate((count, *law.value_shape), outputs.INT64 if law.discrete else outputs.FLOAT64)
    if count and hasattr(method, "transform"):  # it needn't be monotone, since its base is what is inverted
        base = invert(law.parameters["base"], shape, uniforms).ravel()
        out[...] = method.transform(law.parameters["formula"], base, law.discrete)
    elif count:
        flat = law.select(flat_range(shape, 0, count)) if law.batch_shape else law
        if count >= FEWEST_INTERPOLATED and not named:
            flat = _with_table(flat)
        functions = flat._functions()
        functions = getattr(functions, "indexed", functions)  # those of the labels' indices
        if flat.value_shape or flat.method.name == "interpolation" or not functions.has("quantile"):
            _run_method(flat, out, uniforms)
        else:
            _store_quantiles(flat, out, functions.quantile(uniforms((count,))))
    return law.labelled(out).reshape(shape + law.value_shape)


def _with_table(law: Law) -> Law:
    """Return the law with the method `interpolation`, if that covers it and its quantile has no closed form."""
    if law.labels is None and not (law.method.name == "inversion" and law.method.portable):
        with contextlib.suppress(ParameterError, KeyError):
            varied = law.varied("interpolation")
            if default_registry().plugin_of(varied.method).name == BUILTIN:  # a plugin's own may be anything
                return varied
    return law


def _store_quantiles(law: Law, out: NDArray[np.int64 | np.float64], quantiles: NDArray[Any]) -> None:
    if law.discrete and np.median(abs(quantiles)) > 2**53:
        raise ParameterError(
            f"{law.distribution.name}: a design inverts in floats, which skip integers beyond 2**53, where this law "
            "mostly lies. Use a seed or a Stream."
        )
    store(out, np.asarray(quantiles), law.distribution.name)


def _run_method(law: Law, out: NDArray[np.int64 | np.float64], uniforms: Uniforms) -> None:
    arguments, method = law.arguments, law.method
    while method.branches:
        covering = (each for each in method.branches if np.all(each.covers(arguments.values, arguments.ranks)))
        if (branch := next(covering, None)) is None:
            break
        method = branch
    batch = _DesignBatch(law, len(out), uniforms)
    if not isinstance(method, ArrayMethod):
        batch.refuse()
    constants = method._constants(arguments)
    with np.errstate(all="ignore"):
        place(out, np.asarray(method.function(batch, *constants)), arguments.placement, method.label)


class _DesignBatch(Batch):
    """The `rng` of an array method under a design: each draw takes the next dimensions."""

    def __init__(self, law: Law, size: int, uniforms: Uniforms) -> None:
        self._law, self._size, self._uniforms = law, size, uniforms

    def refuse(self, *_: object, **__: object) -> NoReturn:
        law = self._law
        lack = "" if law.value_shape else "it has no quantile function, and "
        raise ParameterError(
            f"{law.distribution.name} would spoil the design: {lack}its method {law.method.name!r} doesn't take a "
            "fixed number of uniforms for each value. Draw its parts from the design, or use a seed or a Stream."
        )

    __getitem__ = bits = child = repeat = refuse

    def sample(self, distribution: LawLike, *, size: int | tuple[int, ...] = (), **keywords: object) -> NDArray[Any]:
        law, shape = self._law.arguments.laws.law(distribution, **keywords), self._shape(size)
        law.require_fit(shape)
        return invert(law, shape, self._uniforms)

    def uniform(self, size: int | tuple[int, ...] = ()) -> NDArray[np.float64]:
        return self._uniforms(self._shape(size))

    def exponential(self, size: int | tuple[int, ...] = ()) -> NDArray[np.float64]:
        return -log1p(-self.uniform(size))

    def normal(self, size: int | tuple[int, ...] = ()) -> NDArray[np.float64]:
        from scipy.special import ndtri

        return ndtri(self.uniform(size))

    def _shape(self, size: int | tuple[int, ...]) -> tuple[int, ...]:
        return (self._size, *size) if isinstance(size, tuple) else (self._size, size)

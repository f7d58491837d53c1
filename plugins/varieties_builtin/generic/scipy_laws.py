"""SciPy's univariate distributions as laws, frozen or new-style.

They are sampled by inversion, since SciPy's own samplers use a varying number of uniforms for a value.
"""

import copyreg
import math
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray

import varieties as vr
from varieties_builtin.shared.domains import COUNT

NEW_NAMES = {"ppf": "icdf", "isf": "iccdf", "sf": "ccdf", "var": "variance"}


def is_from_scipy(value: object) -> bool:
    return any(each.__module__.startswith("scipy.stats") for each in type(value).__mro__)


def is_new_style(value: object) -> bool:
    return hasattr(value, "icdf") and not isinstance(value, type)


def is_frozen(value: object) -> bool:
    return hasattr(value, "dist") and hasattr(value, "ppf")


class Family(vr.Parameter):
    """A name in `scipy.stats`, or one of its univariate distributions."""

    def read(self, owner: str, value: Any, laws: Any) -> Any:
        from scipy import stats

        found: Any = getattr(stats, value.replace("-", "_"), None) if isinstance(value, str) else value
        is_classic = isinstance(found.dist if is_frozen(found) else found, stats.rv_continuous | stats.rv_discrete)
        if not (is_classic or is_new_style(found)):
            raise vr.ParameterError(
                f"{owner}: needs a univariate distribution of scipy.stats, such as stats.burr(10, 4), or its name; "
                f"got {value!r}."
            )
        if not is_classic:
            # SciPy's Normal.__new__ gives a standard normal when pickle calls it, which would lose mu and sigma.
            copyreg.pickle(stats.Normal, lambda normal: (object.__new__, (type(normal),), vars(normal)))
        return value if is_classic and isinstance(value, str) else found


def parameter_names(family: Any) -> list[str]:
    shapes = [name.strip() for name in family.shapes.split(",")] if family.shapes else []
    return [*shapes, "loc"] if hasattr(family, "pmf") else [*shapes, "loc", "scale"]


def frozen_of(family: Any, arguments: NDArray[Any] | None) -> Any:
    """Return a distribution that has its parameters."""
    from scipy import stats

    family = getattr(stats, family.replace("-", "_")) if isinstance(family, str) else family
    listed = () if arguments is None else np.moveaxis(arguments, -1, 0)
    if is_frozen(family) or is_new_style(family):
        if len(listed):
            raise vr.ParameterError("scipy: this family has its parameters already. Leave arguments out.")
        return family
    if not family.numargs <= len(listed) <= len(names := parameter_names(family)):
        raise vr.ParameterError(
            f"scipy: {family.name} takes the arguments {', '.join(parameter_names(family))}, and needs the first "
            f"{family.numargs}; got {len(listed)}."
        )
    return family(**dict(zip(names, listed, strict=False)))


def is_on_integers(frozen: Any) -> bool:
    """SciPy's discrete distributions may be shifted off the integers, or list any numbers."""
    if is_new_style(frozen):
        return any(each.__name__ == "DiscreteDistribution" for each in type(frozen).__mro__)
    if not hasattr(frozen.dist, "pmf"):
        return False
    points = np.append(frozen.support(), getattr(frozen.dist, "xk", ()))
    points = frozen.median() if np.isinf(points).all() else points
    return bool(np.all(points == np.floor(points)))


class ScipyFunctions:
    """A SciPy distribution's functions under the classic names, for some entries of its parameters or for all."""

    def __init__(self, family: Any, arguments: NDArray[Any] | None, entry: Any) -> None:
        self._frozen, self._entry = frozen_of(family, arguments), entry
        self.discrete = is_on_integers(self._frozen)
        self._shape = np.shape(self._frozen.support()[0])
        self._low, self._high = map(self._picked, self._frozen.support())

    def _function(self, name: str) -> Any:
        return getattr(self._frozen, NEW_NAMES.get(name, name) if is_new_style(self._frozen) else name)

    def _picked(self, values: Any) -> Any:
        return values if self._entry is None else np.broadcast_to(values, self._shape).ravel()[self._entry]

    def _at(self, name: str, x: Any) -> Any:
        """A new-style distribution can't be sliced, so each x goes to its entry's column of a table, NaN elsewhere."""
        if self._entry is None:
            return self._function(name)(x)
        x, entry = np.broadcast_arrays(x, self._entry)
        order, width = np.argsort(entry, axis=None), math.prod(self._shape)
        columns = entry.ravel()[order]
        rows = np.arange(x.size) - np.searchsorted(columns, columns)
        result, height = np.empty(x.size), max(2**20 // width, 1)
        for top in range(0, rows.max(initial=-1) + 1, height):
            here = (rows >= top) & (rows < top + height)
            table, cells = np.full((rows[here].max() - top + 1, width), np.nan), (rows[here] - top, columns[here])
            table[cells] = x.ravel()[order[here]]
            result[order[here]] = self._function(name)(table.reshape(-1, *self._shape)).reshape(table.shape)[cells]
        return result.reshape(x.shape)[()]

    def logpdf(self, x: Any) -> Any:
        atoms = self.discrete if is_new_style(self._frozen) else hasattr(self._frozen.dist, "pmf")
        return self._at("logpmf" if atoms else "logpdf", x)

    def cdf(self, x: Any) -> Any:
        # New-style discrete distributions interpolate between the integers.
        return self._at("cdf", np.floor(x) if self.discrete else x)

    def sf(self, x: Any) -> Any:
        return self._at("sf", np.floor(x) if self.discrete else x)

    def ppf(self, p: Any) -> Any:
        return np.clip(self._at("ppf", p), self._low, self._high)

    def isf(self, p: Any) -> Any:
        return np.clip(self._at("isf", p), self._low, self._high)

    def mean(self) -> Any:
        return self._picked(self._frozen.mean())

    def var(self) -> Any:
        return self._picked(self._function("var")())

    def support(self) -> vr.Interval:
        low, high = (None if np.isinf(end).all() else np.asarray(end)[()] for end in (self._low, self._high))
        return vr.Interval(low, high, integer=self.discrete)


def functions(_stats: Any, family: Any, arguments: NDArray[Any] | None, entry: Any) -> Any:
    """On the integers, leave the quantiles to the core: SciPy's may disagree with its own CDF."""
    found = ScipyFunctions(family, arguments, entry)
    names = ("logpdf", "cdf", "sf", "mean", "var")
    return SimpleNamespace(**{name: getattr(found, name) for name in names}) if found.discrete else found


def standard(family: Any, arguments: NDArray[Any] | None, entry: Any) -> dict[str, Any]:
    frozen = frozen_of(family, arguments)
    valid = ~np.isnan(frozen.support()[0])  # which is how SciPy marks parameters outside their domain
    if not valid.all():
        index = tuple(np.argwhere(~valid)[0].tolist())
        place = f" at index {index[0] if len(index) == 1 else index}" if index else ""
        name = frozen.dist.name if is_frozen(frozen) else type(frozen).__name__
        raise vr.ParameterError(f"scipy: the parameters{place} are outside the domain that SciPy gives {name}.")
    if arguments is None and (valid.ndim > 0 if entry is None else np.any(entry >= valid.size)):
        raise vr.ParameterError(f"scipy: needs an entry below {valid.size}. Give the distribution itself to vr.law.")
    return {"family": family, "arguments": arguments, "entry": entry if arguments is None else None}


scipy = vr.Distribution(
    "scipy",
    [
        Family("family", summary="A univariate distribution of scipy.stats, or its name", kind="other"),
        vr.Parameter("arguments", summary="Its shapes, then loc and scale", kind="vector", optional=True),
        vr.Parameter("entry", COUNT, "A flat index into array parameters that family holds itself", optional=True),
    ],
    default="inversion",
    summary="Any univariate distribution of SciPy.",
    density=r"X = F^{-1}(U), \quad F \text{ from SciPy}",
    discrete=lambda family, arguments: is_on_integers(frozen_of(family, arguments)),
    standard=standard,
    support=lambda family, arguments, entry: ScipyFunctions(family, arguments, entry).support(),
    functions=functions,
    example={"family": "burr", "arguments": [10, 4]},
    cases=[{"family": "johnsonsu", "arguments": [1, 2, -3, 0.5]}, {"family": "planck", "arguments": [0.4]}],
)


@vr.array_method("scipy", "inversion", setup=ScipyFunctions)
def inversion(rng: vr.Batch, functions: ScipyFunctions) -> Any:
    """SciPy's quantile function at a uniform.

    SciPy's own samplers use a varying number of uniforms for a value, so their values can't be tied to positions. Its
    `ppf` takes exactly one. The method is as fast and as accurate as that function is for the family.
    """
    u = rng.uniform()
    x, far = functions.ppf(u), u > 1 - 2.0**-20
    # Near 1 many of SciPy's quantiles lose their digits or become infinite, where its upper quantiles don't.
    return np.where(far, functions.isf(np.where(far, 1 - u, np.nan)), x) if far.any() else x


@vr.hookimpl
def varieties_as_law(value: Any, registry: vr.Registry) -> vr.Law | None:
    if not is_from_scipy(value):
        return None
    family = scipy.parameters["family"].read("scipy", value, None)
    try:
        with np.errstate(all="ignore"):
            shape = np.shape(frozen_of(family, None).support()[0])
    except vr.ParameterError:
        raise
    except (TypeError, ValueError) as error:
        raise vr.ParameterError(f"scipy: its parameters must be numbers that broadcast. SciPy says: {error}") from None
    if is_frozen(family):
        named = (
            {"loc": 0, "scale": 1} | dict(zip(parameter_names(family.dist), family.args, strict=False)) | family.kwds
        )
        arguments = np.broadcast_arrays(*(named[name] for name in parameter_names(family.dist)))
        # SciPy allows a parameter that is infinite or is itself a vector. Then the frozen object keeps them.
        if arguments[0].shape == shape and np.isfinite(arguments).all():
            return registry.law("scipy", family=family.dist, arguments=np.stack(arguments, axis=-1))
    return registry.law("scipy", family=family, entry=np.arange(math.prod(shape)).reshape(shape) if shape else None)


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [scipy]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [inversion]

"""A distribution's parameters, and the reading of what users give for them."""

from __future__ import annotations

import keyword
from collections.abc import Callable, Mapping, Sequence, Set
from typing import Any, Literal, Protocol

import numpy as np
from numpy.typing import NDArray

from varieties.distribution.rules import ParameterFunction
from varieties.engine.tracing.guards import Untraceable
from varieties.engine.tracing.symbols import Symbol, convert
from varieties.errors import ParameterError, PluginError
from varieties.validation.intervals import Interval, complaint, everywhere, first_false, show
from varieties.validation.names import canonical
from varieties.validation.reading import as_numbers, text_array

Kind = Literal["number", "vector", "matrix", "law", "laws", "function", "labels", "other"]
KINDS = ("number", "vector", "matrix", "law", "laws", "function", "labels", "other")
RANKS = {"number": 0, "vector": 1, "matrix": 2}

RESERVED = frozenset(
    """distribution size method rng start out dtype threads truncate truncatelow truncatehigh seed source output
    format shard manifest chunks level draw values plugin all json report load help names column registry
    workers scheduler truncated untruncated""".split()
)
"""The keywords and flags of `sample`, `check` and model files, in canonical form."""


class LawMaker(Protocol):
    """What turns a name, a table or a foreign object into a law: a registry."""

    def law(self, distribution: object, **keywords: object) -> Any: ...


class Parameter:
    """The declaration of one parameter of a distribution: its name, its range and its default.

    Args:
        name: A Python identifier. At the command line, `_` becomes `-`.
        domain: The range of a number, or of each entry of a vector or a matrix. If it is a range of integers, methods
            get the parameter as int64.
        summary: A few words on its meaning, for `varieties info` and `--help`.
        kind: What it holds. A `number`, `vector` or `matrix` may also be given as an array of them. The other kinds are
            `law`, `laws`, `function`, `labels`, and `other`, which is passed on unchecked.
        default: Its value when it is left out. Without a default it is required, unless it is `optional`.
        optional: Whether it may be left out, in which case it is None.
        aliases: Other names for it, such as NumPy's. An alias may be a Python keyword, such as `lambda`.
        replaces: The name of a parameter that this one is an alternative to, as a rate is to a scale. When this one is
            given, the other is None, unless `convert` computes it.
        convert: A function that computes the replaced parameter. Its arguments name the parameters that it needs.
        stop: Whether it is the excluded upper end of a range of integers. It may then be `2**63`, one more than int64
            holds.

    Examples:
        >>> vr.Parameter(
        ...     "rate",
        ...     vr.Interval(0, None, open=True),
        ...     replaces="scale",
        ...     convert=lambda rate: 1 / rate,
        ... )
        <Parameter rate>
    """

    def __init__(
        self,
        name: str,
        domain: Interval | None = None,
        summary: str = "",
        *,
        kind: Kind = "number",
        default: Any = None,
        optional: bool = False,
        aliases: Sequence[str] = (),
        replaces: str | None = None,
        convert: Callable[..., object] | None = None,
        stop: bool = False,
    ) -> None:
        for each in (name, *aliases):
            if not isinstance(each, str) or not each.isidentifier() or (keyword.iskeyword(each) and each is name):
                raise PluginError(f"A parameter's name must be a Python identifier, got {each!r}.")
            if canonical(each) in RESERVED:
                raise PluginError(f"A parameter can't be called {each!r}, which Varieties itself uses. Rename it.")
        if kind not in KINDS:
            raise PluginError(f"The kind of parameter {name!r} must be one of {', '.join(KINDS)}; got {kind!r}.")
        self.name, self.domain, self.summary, self.kind = name, domain or Interval(), summary, kind
        self.optional, self.aliases, self.replaces = optional, tuple(aliases), replaces
        self.convert = ParameterFunction(convert) if convert else None
        self.stop = stop
        self.rank = RANKS.get(kind, 0)
        self.numeric = kind in RANKS
        self.default = self.read(name, default, None) if default is not None and self.numeric else default

    def read(self, owner: str, value: Any, laws: LawMaker | None) -> Any:
        """Return a user's value checked and in its stored form: a Python number, an array, a law and so on."""
        if isinstance(value, Symbol):
            return self._read_traced(value)
        if self.stop and isinstance(value, int | np.integer) and value == 2**63:
            return 2**63
        if self.numeric:
            return self._read_numbers(owner, value)
        if self.kind == "law" and laws:
            return laws.law(value)
        if self.kind == "laws" and laws:
            if isinstance(value, str | Mapping) or not isinstance(value, Sequence) or not value:
                raise ParameterError(f"{owner}: {self.name} must be a list of laws, got {show(value)}.")
            return tuple(laws.law(each) for each in value)
        if self.kind == "function" and not callable(value):
            raise ParameterError(f"{owner}: {self.name} must be a function, got {show(value)}.")
        if self.kind == "labels":
            return self._read_labels(owner, value)
        return value

    def _read_traced(self, value: Symbol) -> Symbol:
        if self.kind != "number":
            raise Untraceable(f"{self.name} isn't one number")
        everywhere(
            self.domain.holds(value) & (abs(value) < 2.0**63 if self.domain.integer and value.type == "f" else True)
        )
        return convert(value, "i" if self.domain.integer else "f")

    def _read_labels(self, owner: str, value: Any) -> NDArray[np.generic]:
        if isinstance(value, str | Mapping | Set) or not hasattr(value, "__len__") or getattr(value, "ndim", 1) != 1:
            raise ParameterError(f"{owner}: {self.name} must be a list of labels, got {value!r}.")
        if hasattr(value, "__array__"):
            return np.asarray(value)
        if len(value) and all(isinstance(each, str) for each in value):
            return text_array(list(value))
        if all(isinstance(each, int | float | np.number | np.bool_) for each in value):
            return np.asarray(list(value))
        return np.fromiter(value, object, len(value))  # NumPy would make strings of [1, "a"]

    def _read_numbers(self, owner: str, value: Any) -> Any:
        domain = self.domain
        if (
            type(value) in (float, int)
            and not (self.rank or domain.integer)
            and domain.least <= value <= domain.greatest
        ):
            return float(value)
        if type(value) is np.ndarray and value.dtype == np.float64 and value.ndim > self.rank and 0 < value.size < 4096:
            # A quick way through for the arrays of an inner loop. NaN fails, since argmin and argmax find it.
            least, greatest = value.item(value.argmin()), value.item(value.argmax())
            if not domain.integer and domain.least <= least and greatest <= domain.greatest:
                return value
        array = as_numbers(owner, self.name, value)
        if array.ndim < self.rank or 0 in array.shape[array.ndim - self.rank :]:
            raise ParameterError(f"{owner}: {self.name} must be a {self.kind} with entries, got {show(array)}.")
        if (holds := domain.holds(array)) is not True:
            raise ParameterError(f"{owner}: {complaint(self.name, domain, array, holds)}.")
        if domain.integer and array.dtype.kind != "i" and array.size and not np.all(fits := abs(array) < 2**63):
            index, place = first_false(fits)
            raise ParameterError(f"{owner}: needs {self.name} within int64, got {show(array[index])}{place}.")
        array = array.astype(np.int64 if domain.integer else np.float64, copy=False)
        return array if array.ndim else array.item()

    def describe(self) -> str:
        """Return its domain in words."""
        if not self.numeric:
            return {"laws": "a list of laws", "labels": "a list of labels", "other": ""}.get(
                self.kind, f"a {self.kind}"
            )
        if self.rank:
            return f"a {self.kind} with {self.domain.describe('entries')}"
        return self.domain.describe(self.name)

    def __repr__(self) -> str:
        return f"<Parameter {self.name}>"

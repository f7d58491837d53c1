"""The one interface that the rest of the code sees of a method."""

from __future__ import annotations

import copy
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, Self, TypeAlias, TypedDict, Unpack

from numpy.typing import NDArray

from varieties.distribution.rules import ParameterFunction, Range, Rule
from varieties.engine.calls.points import Point
from varieties.engine.positions import Supply
from varieties.engine.tracing.guards import Untraceable
from varieties.errors import PluginError
from varieties.math import Real
from varieties.strategies.arguments import Arguments
from varieties.strategies.placing import place
from varieties.stream import hash_key
from varieties.validation.intervals import Interval
from varieties.validation.names import canonical, require_name

Cost: TypeAlias = tuple[int, float]
"""The attempts and the uniforms that a chunk took. A loop or array method counts one attempt per value."""


class Declarations(TypedDict, total=False):
    """What a method of any kind may declare. Functions ask for standard parameters by name.

    Attributes:
        valid: An `Interval` for each parameter that the method restricts.
        rules: Joint conditions that it also needs.
        portable: Whether its bits are the same on every machine and on both tiers: it uses only
            `+ - * /`, `varieties.math` and `varieties.linalg`, in its set-up too. False by default.
        error: For an approximate method, the largest error of its CDF, or a function that gives it.
        acceptance: The share of attempts that it accepts, or a function that gives it.
        truncation: `"optional"` or `"required"` if it takes bounds. It then works in the variable's own
            units: it sees the location and scale parameters, and `truncate_low` and `truncate_high`
            (infinite if absent), and returns final values. An array method may also ask for
            `truncated`, the truncated law's functions.
        citation: Who published it, and where.
        summary: One sentence for listings; by default the first line of the docstring. Further lines, here or in
            the docstring, explain how the method works, and `varieties info` prints them.
    """

    valid: Mapping[str, Interval]
    rules: Sequence[Rule]
    portable: bool
    error: float | Callable[..., float]
    acceptance: float | Callable[..., float]
    truncation: Literal["never", "optional", "required"]
    citation: str
    summary: str


def salt_of(distribution: str, method: str) -> int:
    """Return what is mixed into a stream's key for a method's draws."""
    return hash_key(f"method:{canonical(distribution)}/{canonical(method)}")


class Method(ABC):
    """One algorithm for one distribution in its standard form.

    Make one with `vector_method`, `loop_method`, `array_method` or `hybrid_method`.

    Attributes:
        distribution: The name of its distribution.
        name: Its own name.
        kind: `vector`, `loop`, `array` or `hybrid`.
        valid: Its range.
        portable: Whether its bits are the same everywhere.
        exact: Whether it has no error beyond rounding.
        truncation: Whether it takes bounds: `never`, `optional` or `required`.
        citation: Who published it, and where.
        summary: One sentence on it.
    """

    kind: str
    branches: tuple[Method, ...] = ()
    needs_temporaries = True

    def __init__(self, distribution: str, name: str, doc: str | None, **declared: Unpack[Declarations]) -> None:
        self.distribution, self.name = require_name(distribution), require_name(name)
        self.label = f"{distribution}: method {name!r}"
        if strangers := declared.keys() - Declarations.__annotations__.keys():
            known = ", ".join(Declarations.__annotations__)
            raise PluginError(f"{self.label} can't declare {', '.join(strangers)}. It can declare: {known}.")
        self.valid = Range(declared.get("valid"), declared.get("rules", ()))
        self.portable = declared.get("portable", False)
        self.exact = declared.get("error") is None
        self.truncation = declared.get("truncation", "never")
        if self.truncation not in ("never", "optional", "required"):
            raise PluginError(f"{self.label}: truncation must be never, optional or required.")
        self.citation = declared.get("citation", "")
        own, given = ((text or "").strip().partition("\n") for text in (doc, declared.get("summary")))
        self.summary, self._explanation = given[0] or own[0], given[2] or own[2]
        self._error = ParameterFunction(declared.get("error"))
        self._acceptance = ParameterFunction(declared.get("acceptance"))
        self.salt = salt_of(distribution, name)

    @property
    def shape(self) -> str:
        """The first release's name for `kind`."""
        return self.kind

    @property
    def explanation(self) -> str:
        """How it works: the text after its summary, with each paragraph or numbered step on one line."""
        text = "\n".join(line.strip() for line in self._explanation.strip().splitlines())
        return re.sub(r"(?<!\n)\n(?!\n|\d+\. )", " ", text)

    def error(self, standard: Mapping[str, Any]) -> float:
        """Return the declared largest error of the CDF at these scalar parameters; 0 if exact."""
        return float(self._error(standard) or 0.0)

    def acceptance(self, standard: Mapping[str, Any]) -> float | None:
        """Return the declared acceptance rate at these scalar parameters, if there is one."""
        rate = self._acceptance(standard)
        return None if rate is None else float(rate)

    def within(self, *rules: Rule, **intervals: Interval) -> Self:
        """Return this method on the part of its range that these allow, as a branch of a hybrid.

        Args:
            *rules: Joint conditions on the standard parameters.
            **intervals: An `Interval` for each parameter to restrict.

        Returns:
            A copy with the narrower range. The method itself is unchanged.

        Examples:
            >>> product = vr.law("poisson", mean=4, method="product").method
            >>> product.within(mean=vr.Interval(None, 10)).describe_range()
            '0 <= mean <= 10'
        """
        narrowed, own = copy.copy(self), self.valid.intervals
        shared = {name: own.get(name, each).overlap(each) for name, each in Range(intervals).intervals.items()}
        narrowed.valid = Range({**own, **shared}, (*self.valid.rules, *rules))
        return narrowed

    def covers(self, values: Mapping[str, Any], ranks: Mapping[str, int]) -> Any:
        """Return True if it is valid at all these standard parameters. Otherwise return False or a mask."""
        return self.valid.covers(values, ranks)

    def complaint(self, values: Mapping[str, Any], ranks: Mapping[str, int]) -> str:
        """Say why it doesn't cover these parameters."""
        return self.valid.complaint(values, ranks)

    def describe_range(self) -> str:
        """Return its range in words.

        Returns:
            The conditions on the parameters, as `varieties info` and error messages give them.

        Examples:
            >>> law = vr.law("poisson", mean=4, method="product")
            >>> law.method.describe_range()
            '0 <= mean <= 700'
        """
        return str(self.valid)

    @abstractmethod
    def prepare(self, arguments: Arguments) -> None:
        """Run the set-up now, if all positions share its parameters."""

    def fill(self, out: NDArray[Any], supply: Supply, arguments: Arguments) -> Cost:
        """Fill a contiguous int64 or float64 array with a value for each position, scaled and shifted."""
        cost = self.fill_standard(out, supply, arguments)
        if not arguments.placement.is_identity:
            place(out, out, arguments.placement, self.label)
        return cost

    @abstractmethod
    def fill_standard(self, out: NDArray[Any], supply: Supply, arguments: Arguments) -> Cost:
        """Fill such an array with values of the standard form."""

    def tier(self, arguments: Arguments, discrete: bool, count: int) -> tuple[str, str]:
        """Return the tier on which it would make so many values, and the reason."""
        return "NumPy", "it works on whole arrays, and each of its inner draws has a tier of its own"

    def value_at(self, point: Point, arguments: Arguments, discrete: bool) -> tuple[Real, Real]:
        """Trace the placed value at one position, and a condition: whether compiled code could make it."""
        raise Untraceable("it works on whole arrays")

    def __repr__(self) -> str:
        return f"<Method {self.distribution} {self.name}>"


def total(costs: Any) -> Cost:
    """Add up the costs of some chunks."""
    listed = list(costs)
    return sum(each[0] for each in listed), sum(each[1] for each in listed)


def one_at_a_time(fill: Callable[..., Cost], out: NDArray[Any], source: Supply, arguments: Arguments) -> Cost:
    """Fill each position in turn, as a source requires."""
    return total(fill(out[k : k + 1], source, arguments[k : k + 1]) for k in range(len(out)))

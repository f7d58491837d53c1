"""The plan: everything that follows from the kind of a request, and the one path from a request to its values."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from varieties.distribution.family import Distribution
from varieties.distribution.parameters import Parameter
from varieties.engine.calls import objects
from varieties.engine.calls.entries import MOST_VALUES, Entry
from varieties.engine.calls.points import Links, Point, Result, all_of, no_value
from varieties.engine.calls.script_entries import Body
from varieties.engine.runtime.tiers import can_compile, current_mode, inside_a_method
from varieties.engine.tracing.guards import Untraceable, guarded
from varieties.engine.tracing.programs import placeholder
from varieties.errors import ParameterError
from varieties.laws import Law
from varieties.laws.law import Catalogue
from varieties.math import Real
from varieties.plans.bodies import BODIES
from varieties.plans.chunks import Rng, draw
from varieties.plans.lookahead import lookahead_of
from varieties.plans.scalars import Scalar
from varieties.strategies.method import Method
from varieties.stream import Stream, small_stream
from varieties.validation.reading import as_numbers

if TYPE_CHECKING:
    from varieties.validation.counts import Size

CALLS_BEFORE_COMPILING = 100
CALLS_BEFORE_EXTENDING = 10
"""A plan with an entry compiles the loop for another form of call once so many have needed it."""

RECENT_LAWS = 4

_NUMBERS = frozenset((float, int))


def _decline(*_: object) -> None:
    return None


class Plan:
    """Draws from one distribution by one method, with these parameters given in this order.

    A request's values are its parameters and then, if it is bounded, its two bounds. `bind` checks them and
    makes a law. Once a plan has made many small draws, it runs `bind` on symbols and compiles the result,
    so the checks of the two tiers are the same code.

    Attributes:
        entry: Its compiled form, once it has one, if its values are single numbers.
        quick: Its entry or its script, as a function. It returns None for a call that it can't make.
        obstacle: Why it will never have an entry, once that is known.
    """

    def __init__(
        self,
        catalogue: Catalogue,
        distribution: Distribution,
        method: Method | None,
        bounded: bool,
        names: Sequence[str],
    ) -> None:
        self.catalogue, self.distribution, self.method = catalogue, distribution, method
        self.bounded, self.names = bounded, tuple(names)
        self.parameters = [distribution.parameter(name) for name in names]
        self.letters = "".join("i" if each.domain.integer else "f" for each in self.parameters) + "ff" * bounded
        self.entry: Entry | None = None
        self.quick: Callable[..., Any] = _decline
        self.obstacle: str | None = None
        self._calls = 0
        self._scalars: dict[object, Scalar] = {}
        self._recent: dict[object, Law] = {}
        self._plain = all(type(each) is Parameter and each.kind == "number" for each in self.parameters)

    @property
    def is_compiled(self) -> bool:
        return self.quick is not _decline

    def bind(self, values: Sequence[object]) -> Law:
        """Check a request's values, and return their law. It shares the caller's arrays."""
        if not _NUMBERS.issuperset(map(type, values)):
            return self._law(values)
        # A program that draws in blocks asks for one law again and again, and its set-up may be costly.
        key = values if self._plain and 0 not in values else repr(values)  # as text, 0.0 and -0.0 differ
        if (law := self._recent.get(key)) is None:
            recent = self._recent if len(self._recent) < RECENT_LAWS else {}
            law = recent[key] = self._law(values)
            self._recent = recent
        return law

    def _law(self, values: Sequence[object]) -> Law:
        given = self.distribution.read(dict(zip(self.names, values, strict=False)), self.catalogue)
        return Law(self.catalogue, self.distribution, given, self.method, tuple(values[-2:]) if self.bounded else None)

    def sample(
        self,
        values: tuple[object, ...],
        size: Size,
        rng: Rng,
        start: int | None = None,
        out: NDArray[np.generic] | None = None,
        dtype: DTypeLike | None = None,
        threads: int | None = None,
        law: Law | None = None,
    ) -> Any:
        """Carry out a request. `law` is the law of these values, if the caller has it."""
        stream = None
        if out is None and dtype is None and (threads is None or (type(threads) is int and threads > 0)):
            stream = rng if type(rng) is Stream and start is None else small_stream(rng, start)
        if stream is None:
            return draw(
                law or self.bind(values), size, rng, start, out, dtype, threads, law is None and self.method is not None
            )[0]
        if (result := self.quick(stream, None, size, None, *values)) is not None:
            return result
        if law is None:
            if self.is_compiled and not _NUMBERS.issuperset(map(type, values)):
                values = tuple(map(_widened, values))
                if (result := self.quick(stream, None, size, None, *values)) is not None:
                    return result
            law = self.bind(values)
        is_the_callers = stream is rng or stream is getattr(rng, "stream", None)
        if size is None and is_the_callers and (ahead := lookahead_of(law)):
            result = ahead.next(law, stream)
        else:
            result = draw(law, size, stream, None, None, None, threads)[0]
        if self.obstacle is None and not (isinstance(result, np.ndarray) and result.size > MOST_VALUES):
            self.note_a_call()
        return result

    def note_a_call(self) -> None:
        """Count a small call that Python had to make, and compile what such calls have paid for."""
        self._calls += 1
        if self.obstacle or self._calls < CALLS_BEFORE_COMPILING or self._calls % CALLS_BEFORE_EXTENDING:
            return
        if current_mode() in ("auto", "always"):
            self.compile(CALLS_BEFORE_EXTENDING)

    def compile(self, calls: int) -> None:
        """Make the entry if there can be one, and the loops that at least so many calls have needed."""
        if not self.is_compiled and self.obstacle is None:
            try:
                if not (objects.SUPPORTED and can_compile()):
                    raise Untraceable("this process can't run compiled calls")
                if body := self.body():
                    self.quick = self._scripted(body)
                    return
                law = self.traced_law([placeholder(each) for each in self.letters])[0]
                self.entry = Entry(self.trace, self.letters, law.discrete, _fixed_ends(law))
                self.quick = self.entry.function(_decline)
            except Untraceable as error:
                self.obstacle = str(error)
        if self.entry:
            self.entry.extend(calls)

    def body(self) -> Body | None:
        """Return the script for one position of a built-in array method, if it has one for these parameters."""
        family = self.distribution
        body = BODIES.get((family.name, self.method.name if self.method else family.default))
        if body is None or sorted(body.names) != sorted(each.name for each in self.parameters):
            return None
        return (
            body
            if self.catalogue.is_built_in(self.method or self.catalogue.method(family.name, family.default))
            else None
        )

    def _scripted(self, body: Body) -> Callable[..., Any]:
        entry = body.entry(self.catalogue, _decline)
        order = [[each.name for each in self.parameters].index(name) for name in body.names]
        matrix = order[body.width] if body.width is not None and body.letters[body.width] == "M" else None

        def quick(stream: Stream, method: None, size: Size, into: None, *values: Any) -> Any:
            result = entry(stream, method, size, *[values[k] for k in order])
            if matrix is not None and result is not None:
                return result.reshape(result.shape[:-1] + values[matrix].shape)
            return result

        return quick

    def obstacles(self) -> dict[str, str]:
        """Return why the method, or some of its branches, can't be in an entry, by their names. Nothing is compiled."""
        if self.body():
            return {}
        key, extra, mirror, position, table = (placeholder("u") for _ in range(5))
        point = Point(key, extra, mirror, position, table, Links())
        self.trace(point, [placeholder(each) for each in self.letters])
        return point.links.obstacles

    def scalar(self, kinds: Sequence[str], in_python: Callable[..., float] | None = None) -> Scalar:
        """Return its draw of one value for Numba, for values that are each an `integer` or a `float`."""
        letters = "".join(
            "i" if own == "i" and kind == "integer" else "f" for own, kind in zip(self.letters, kinds, strict=True)
        )
        if (letters, in_python) not in self._scalars:
            try:
                discrete = self.traced_law([placeholder(each) for each in letters])[0].discrete
            except Untraceable:
                discrete = self.catalogue.law(self.distribution, **self.distribution.example).discrete

            def sample(stream: Stream, *values: float) -> Any:
                return in_python(stream, *values) if in_python else self.sample(values, None, stream)

            self._scalars[letters, in_python] = Scalar(self.trace, sample, letters, discrete)
        return self._scalars[letters, in_python]

    def traced_law(self, symbols: Sequence[Real]) -> tuple[Law, Real]:
        """Return the law of traced values, and the condition under which Python would make the same law."""
        if self.distribution.multivariate or any(each.kind != "number" for each in self.parameters):
            raise Untraceable("its values or its parameters aren't single numbers")
        try:
            with guarded() as guards, inside_a_method():
                law = self._law(symbols)
        except Exception as error:  # it needs real numbers, so only Python can check it
            raise Untraceable(f"its parameters are checked in Python: {error}") from None
        return law, all_of(guards)

    def trace(self, point: Point, symbols: Sequence[Real]) -> Result:
        """Trace a request's value at one position, and whether compiled code could make it."""
        law, valid = self.traced_law(symbols)
        with inside_a_method():
            return point.branch(law.method.name, valid, lambda: law.value_at(point), no_value(law.discrete))


def _widened(value: object) -> object:
    """Return a list or an array of numbers in a type that an entry reads, and anything else as it is."""
    if type(value) not in _NUMBERS:
        with contextlib.suppress(ParameterError):
            array = as_numbers("", "", value)
            return array.astype(np.int64) if array.itemsize < 8 else array
    return value


def _fixed_ends(law: Law) -> tuple[float, float]:
    """Return the ends of a traced law's support if they don't depend on its parameters, and otherwise NaN."""
    with contextlib.suppress(Exception):
        support = law.support
        return float(support.least), float(support.greatest)
    return math.nan, math.nan

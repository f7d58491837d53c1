"""One sampler at one set of parameters: its sample is drawn once, and every check reads the summaries."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from varieties.conformance.cases import partners
from varieties.conformance.classes import Classifier, Codes, Series, series_of, shares_of, standard_series
from varieties.conformance.partition import partition_of
from varieties.conformance.precision import FULL
from varieties.conformance.subjects import Drawn, MethodSubject, Subject, seed_from
from varieties.conformance.tallies import Tally, fault_in
from varieties.errors import ParameterError
from varieties.laws import Law
from varieties.registry import Registry
from varieties.stream import Stream

MOST_CODES = 2**26
"""How many values the tests of independence see."""

MOST_NUMBERS = 2**22
"""How many numbers of a multivariate sample `values` holds."""

MOST_PIECES = 2**25
"""How many numbers of a multivariate sample are kept in all."""

MOST_SCORES = 2**24
"""How many values the tests of position and of distant copies see."""


class Trial:
    """The sample of one case and its law, which the suite passes to the function of each `Check`.

    Attributes:
        law: The law that the values should follow.
        level: The level; its `name` is `quick`, `standard` or `deep`.
        values: The start of the sample, up to about a million values. Labels come as their indices.
        size: The size of the whole sample.
        error: The declared error of the CDF; 0 for an exact sampler.
        precision: How the values were rounded: to float64, to float32, or to some decimal digits.
        stream: A stream for any random numbers that a check needs. Use a child of it, named after the check.
    """

    def __init__(
        self,
        subject: Subject,
        stream: Stream,
        registry: Registry,
        parameters: Mapping[str, Any],
        others: Sequence[Mapping[str, Any]] = (),
    ) -> None:
        self.subject, self.law, self.level, self.stream = subject, subject.law, subject.level, stream
        self.registry, self.parameters, self.others = registry, parameters, others
        self.error = self.law.method.error(self.law.standard) if isinstance(subject, MethodSubject) else 0.0
        self.size, self.precision = 0, FULL
        self.fault: str | None = None
        self.tallies: dict[tuple[str, str], Tally | None] = {}
        self.cdf_resolution: float | None = None
        self.is_exact: bool | None = None  # the verdict of the check `exact`, if it gave one
        self.pieces: list[NDArray[Any]] = []
        self.factor_values: dict[str, list[NDArray[Any]]] = {}
        self._classifiers: dict[str | None, Classifier] = {}
        self._codes: dict[str | None, list[Codes]] = {}

    def draw(self, size: int, seed: int) -> NDArray[Any]:
        """Return further values from the sampler. A finished sample has none to give."""
        if not isinstance(self.subject, Drawn):
            raise ParameterError("A finished sample can't be asked for more values. Look at trial.can_draw first.")
        return self.subject.draw(size, seed)

    @property
    def can_draw(self) -> bool:
        """Whether there is a sampler, and not only a finished sample."""
        return isinstance(self.subject, Drawn)

    def seed(self, purpose: str) -> int:
        """Return a seed that depends on the run's seed, the case and this name."""
        return seed_from(self.stream.child(purpose))

    def gather(self) -> None:
        """Draw the sample, and keep what the checks need of it."""
        outside = not isinstance(self.subject, MethodSubject)
        for chunk in self.subject.chunks(self.stream.child("sample")):
            self.precision = self.precision if self.size else self.subject.precision_of(chunk)
            chunk = chunk.astype(np.float64, copy=False) if chunk.dtype.kind == "f" else chunk
            self.fault = self.fault or fault_in(self.law, chunk, 0.0, self.precision if outside else None)
            if not self.size or (self.law.value_shape and self.size * self.subject.width < MOST_PIECES):
                self.pieces.append(chunk.copy() if chunk.base is not None else chunk)
            self._classify(None, series_of(chunk), MOST_CODES)
            if not self.law.value_shape:
                self._count("", "value", chunk, self.law)
            for kind in ("margins", "factors"):
                reductions = self._reductions(kind, chunk)
                for name, (statistic, law) in reductions.items():
                    self._count(kind, name, np.asarray(statistic), law)
                    if kind == "factors":
                        self._classify(name, np.asarray(statistic), MOST_CODES // 4 // len(reductions))
                        if self.level.compiles and self.size * len(reductions) < 2 * MOST_NUMBERS:
                            self.factor_values.setdefault(name, []).append(np.asarray(statistic))
            self.size += len(chunk)

    def _reductions(self, kind: str, chunk: NDArray[Any]) -> Mapping[str, tuple[Any, Any]]:
        formula = getattr(self.law.distribution, kind)
        if formula is None or self.law.truncate:
            return {}
        with np.errstate(all="ignore"):
            return formula({**dict.fromkeys(self.law.distribution.parameters), **self.law.parameters}, chunk)

    def _count(self, kind: str, name: str, statistic: NDArray[Any], law: Any) -> None:
        if (kind, name) not in self.tallies:
            self.tallies[kind, name] = self._tally(name, self.registry.law(law), bool(kind))
        if tally := self.tallies[kind, name]:
            tally.add(statistic)

    def _tally(self, name: str, law: Law, derived: bool) -> Tally | None:
        size, precision = self.subject.target, self.precision
        partition = partition_of(law, size, min(2 * self.level.seconds**0.5 / 3, 5.0), derived, precision)
        if partition is None:
            return None
        tally = Tally(name, law, partition, derived, precision)
        if not law.discrete and not self.tallies and not (derived and precision.coarse):
            tally.watch_repeats(size)
        return tally

    def _classify(self, name: str | None, series: NDArray[Any], most: int) -> None:
        if name not in self._classifiers:
            self._classifiers[name], self._codes[name] = Classifier(series), []
        if self.size < most:
            self._codes[name].append(self._classifiers[name](series))

    @functools.cached_property
    def values(self) -> NDArray[Any]:
        opening = self.pieces[: -(-MOST_NUMBERS // max(self.pieces[0].size, 1))]
        return np.concatenate(opening) if len(opening) > 1 else opening[0]

    @functools.cached_property
    def codes(self) -> Codes:
        """The class of each value, in order."""
        return np.concatenate(self._codes.pop(None))

    @functools.cached_property
    def shares(self) -> NDArray[np.float64]:
        """The share of the values that each class has."""
        return shares_of(self.codes)

    @functools.cached_property
    def series(self) -> list[Series]:
        """The normal scores of the values, in order, and then their squares."""
        codes = self.codes[:MOST_SCORES]
        return standard_series(codes, self.shares if len(codes) == len(self.codes) else shares_of(codes))

    @functools.cached_property
    def default(self) -> MethodSubject | None:
        """The same law by its default method, if that is exact and is not the sampler under test."""
        try:
            law = self.registry.law(self.law.distribution, **self.parameters)
        except ParameterError:
            return None
        is_own = isinstance(self.subject, MethodSubject) and law.method is self.law.method
        return None if is_own or law.method.error(law.standard) else MethodSubject(self.registry, law, self.level)

    @functools.cached_property
    def factor_codes(self) -> dict[str, Codes]:
        """The same for each of the statistics that the distribution says are independent."""
        return {name: np.concatenate(parts) for name, parts in self._codes.items() if name is not None}

    @functools.cached_property
    def partners(self) -> list[Law]:
        """The laws of the method's other cases that can alternate with this one in an array."""
        return partners(self.registry, self.law, self.others)

    @property
    def counted(self) -> list[Tally]:
        """The tallies of the values, or of the margins and the factors."""
        return [tally for tally in self.tallies.values() if tally]

    @property
    def own_tally(self) -> Tally | None:
        """The tally of the values themselves, if they are numbers and have a CDF."""
        return self.tallies.get(("", "value"))

    @property
    def thorough(self) -> bool:
        """Whether to check what hardly depends on the parameters. `quick` does so at a method's first case only."""
        return self.level.compiles or not any(self.parameters is case for case in self.others[1:])

    @property
    def near_exact(self) -> bool:
        """Whether the declared error is too small for this sample to show."""
        return self.error * self.size < 0.1

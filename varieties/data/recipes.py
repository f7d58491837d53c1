"""A law as a model file writes it: its parameters may be files, other laws, or the values of other columns."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from varieties.data.cases import Cases
from varieties.data.drawing import DrawnRows, Place
from varieties.data.parameter_files import with_files_read
from varieties.distribution.parameters import Parameter
from varieties.errors import ParameterError, VarietiesError
from varieties.fitting import match
from varieties.laws import Law
from varieties.registry import default_registry
from varieties.validation.names import canonical, unknown
from varieties.validation.reading import as_numbers

KEYWORDS = ("distribution", "method", "truncate", "match")
TARGETS = ("mean", "sd", "cv", "median", "quantiles")

NULL_LABEL = {"null": True}
"""TOML has no null, so this stands for one among labels."""


@dataclass(frozen=True)
class Reference:
    """`{ column = "name" }`."""

    name: str


class Recipe:
    """One law of a model, checked as far as it can be without the columns that it refers to.

    Attributes:
        references: The names that it and its inner laws refer to, each with the place where it does.
    """

    def __init__(self, table: object, place: Place, folder: str) -> None:
        self.place, self.references = place, dict[str, Place]()
        self._law: Law | None = None
        if not isinstance(table, Mapping) or "distribution" not in table:
            formula = "" if place.keys else ' A column may have a key such as formula = "row + 1" instead.'
            with place.blame("distribution" if isinstance(table, Mapping) else ""):
                raise ParameterError('a law must be a table with a key such as distribution = "normal".' + formula)
        with place.blame("distribution"):
            self.family = default_registry().distribution(table["distribution"])
        with place.blame("method"):
            self.method = default_registry().method(self.family.name, table["method"]) if "method" in table else None
        with place.blame("truncate"):
            self.truncate = self._read_bounds(table["truncate"]) if "truncate" in table else None
        # A distribution's own parameter wins over the key match.
        owns_match = any(
            canonical(name) == "match"
            for each in self.family.parameters.values()
            for name in (each.name, *each.aliases)
        )
        self._keywords = KEYWORDS[:-1] if owns_match else KEYWORDS
        with place.blame("match"):
            self.targets = self._read_targets(table["match"]) if "match" in table and not owns_match else None
        given = with_files_read(self.family, self._under_own_names(table), folder, place.blame)
        self.values = {}
        for name, value in given.items():
            with place.blame(name):
                self.values[name] = self._read(self.family.parameters[name], value, folder)

    def _under_own_names(self, table: Mapping[str, object]) -> dict[str, object]:
        given = {}
        for key in (key for key in table if key not in self._keywords):
            with self.place.blame(key):
                try:
                    name = self.family.parameter(key).name
                except ParameterError:
                    raise unknown("key", key, [*self.family.parameters, *self._keywords], self.family.name) from None
                if name in given:
                    raise ParameterError(f"{name} is given under two names. Give it once.")
                given[name] = table[key]
        return given

    def _read(self, parameter: Parameter, value: Any, folder: str) -> Any:
        name = parameter.name
        if not parameter.numeric and Cases.are_in(value):
            raise ParameterError(
                f"within another law, only numbers can have cases. Give cases of the law around {name}."
            )
        if parameter.kind == "function":
            raise ParameterError(f"{name} is a function, and a model file holds only data. Use Python or a plugin.")
        if parameter.kind == "law":
            return self._inner(value, name, folder)
        if parameter.kind == "laws":
            if not isinstance(value, list | tuple) or not value:
                raise ParameterError(f"{name} must be a list of laws, got {value!r}.")
            return [self._inner(each, f"{name}[{k}]", folder) for k, each in enumerate(value, 1)]
        if parameter.numeric and _refers(value := self._numbers(value, name)):
            for case in value.cases.values() if isinstance(value, Cases) else ():
                if not _refers(case):
                    _require_rank(np.ndim(parameter.read(self.family.name, case, None)), parameter.rank)
            return value
        if parameter.kind == "labels" and isinstance(value, list | tuple):
            value = [None if isinstance(each, Mapping) and each == NULL_LABEL else each for each in value]
        checked = parameter.read(self.family.name, value, None)
        if parameter.kind == "labels" and any(isinstance(each, Mapping) for each in value):
            raise ParameterError(f"labels are numbers or text, and can't come from a column; got {value!r:.80}.")
        if parameter.numeric:
            _require_rank(np.ndim(checked), parameter.rank)
        return value

    def _inner(self, table: object, key: str, folder: str) -> Recipe:
        recipe = Recipe({"distribution": table} if isinstance(table, str) else table, self.place.within(key), folder)
        self.references |= recipe.references
        return recipe

    def _read_targets(self, table: object) -> dict[str, Any]:
        if not isinstance(table, Mapping):
            raise ParameterError(f"it must be a table such as {{ mean = 500, cv = 1.2 }}, got {table!r:.80}.")
        for key in table.keys() - TARGETS:
            raise unknown("target", key, TARGETS)
        targets = {key: self._number(each, "match") for key, each in table.items() if key != "quantiles"}
        if "quantiles" in table:
            try:
                levels = {float(level): each for level, each in _undotted(table["quantiles"]).items()}
            except (ValueError, TypeError, AttributeError):
                raise ParameterError('quantiles must be a table such as { "0.1" = 2, "0.9" = 30 }.') from None
            targets["quantiles"] = {level: self._number(each, "match") for level, each in levels.items()}
        return targets

    def _number(self, value: object, key: str) -> Any:
        """Return what gives one number for each row."""
        read = self._numbers(value, key)
        if not isinstance(read, Reference | Cases):
            _require_rank(1 if isinstance(read, list) else np.ndim(read), 0)
        return read

    def _read_bounds(self, bounds: object) -> list[Any]:
        if not isinstance(bounds, list | tuple) or len(bounds) != 2:
            raise ParameterError(f"it must be [low, high], with -inf or inf for no bound; got {bounds!r}.")
        return [
            absent if bound is None or (isinstance(bound, str) and bound == "none") else self._number(bound, "truncate")
            for bound, absent in zip(bounds, (-math.inf, math.inf), strict=True)
        ]

    def _numbers(self, value: object, key: str) -> Any:
        """Return a number or nested lists of them, with a `Reference` or `Cases` for each `{ column = ... }`."""
        if isinstance(value, list | tuple):
            return [each if type(each) in (int, float) else self._numbers(each, key) for each in value]
        if isinstance(value, Mapping) and list(value) == ["column"] and isinstance(value["column"], str):
            self.references[value["column"]] = self.place.within(key)
            return Reference(value["column"])
        if Cases.are_in(value):
            cases = Cases.read(value, lambda case: self._numbers(case, key))
            self.references[cases.name] = self.place.within(key)
            return cases
        if isinstance(value, bool) or not isinstance(value, int | float | np.number | np.ndarray):
            raise ParameterError(
                f'it takes numbers, "@FILE" or {{ column = "name" }}; got {value!r}. Nothing in a model is evaluated '
                "as code. For arithmetic, refer to a column that has a formula."
            )
        return value

    def law(self, rows: DrawnRows) -> Law:
        """Return the law of some rows. One that refers to no column is made, and set up, only once."""
        if self._law is not None:
            return self._law
        given = {}
        for name, value in self.values.items():
            parameter = self.family.parameters[name]
            with self.place.blame(name):
                if parameter.kind == "law":
                    value = value.law(rows)
                elif parameter.kind == "laws":
                    value = [each.law(rows) for each in value]
                elif parameter.numeric:
                    value = _filled(value, parameter.rank, rows)
                given[name] = parameter.read(self.family.name, value, default_registry())
        with self.place.blame("truncate"):
            bounds = self.truncate and [_filled(bound, 0, rows) for bound in self.truncate]
        if self.targets is not None:
            with self.place.blame("match"):
                given = self._matched(given, rows)
        try:
            law = Law(default_registry(), self.family, given, self.method, bounds)
        except VarietiesError as error:
            with self.place.blame(self._key_named_in(str(error))):
                raise
        self.method = law.method  # so that all rows, and the manifest, have one method
        self._law = None if self.references else law
        return law

    def _matched(self, fixed: dict[str, object], rows: DrawnRows) -> dict[str, object]:
        """Return the fixed parameters and those that meet the targets."""
        assert self.targets is not None
        targets = {key: _filled(each, 0, rows) for key, each in self.targets.items() if key != "quantiles"}
        levels = {p: _filled(each, 0, rows) for p, each in self.targets.get("quantiles", {}).items()}
        given = dict(match(self.family, **targets, quantiles=levels, fixed=fixed)._given)
        if not self.references:  # a manifest then has the solution, whose last bits might differ elsewhere
            self.values, self.targets = given | self.values, None
        return given

    def _key_named_in(self, message: str) -> str:
        """Return the key that a complaint about several of them is about first."""
        keys = "|".join([*self.family.parameters, "method", "truncat"])
        found = re.search(rf"\b({keys})(?:\b|(?<=truncat))", message.removeprefix(self.family.name))
        return "" if found is None else "truncate" if found[1] == "truncat" else found[1]

    def pinned(self) -> dict[str, Any]:
        """Return it as a table again, with its method named and its files' contents in place. `law` has run."""
        assert self.method is not None
        bounds = {"truncate": self.truncate} if self.truncate else {}
        targets = {"match": self.targets} if self.targets else {}
        return _plain(
            {"distribution": self.family.name, "method": self.method.name, **self.values, **targets, **bounds}
        )


def _undotted(quantiles: Mapping[str, Any]) -> dict[str, object]:
    """TOML reads the bare key 0.1 as the key 1 within a table called 0."""
    levels = {key: each for key, each in quantiles.items() if key != "0"}
    return levels | {f"0.{digits}": each for digits, each in quantiles.get("0", {}).items()}


def _refers(value: object) -> bool:
    return isinstance(value, Reference | Cases) or (isinstance(value, list) and any(map(_refers, value)))


def _require_rank(found: int, wanted: int) -> None:
    if found != wanted:
        kinds = ("one number", "a vector", "a matrix", "an array of more axes")
        raise ParameterError(
            f"it needs {kinds[wanted]} for each row, got {kinds[min(found, 3)]}. "
            'Give a column one law, or take a value from { column = "name" }.'
        )


def _filled(value: object, rank: int, rows: DrawnRows) -> Any:
    """Return a constant as it is, and anything that refers to a column as an array with an axis for the rows."""
    if not _refers(value):
        return value
    array = _spread(value, rows)
    _require_rank(array.ndim - 1, rank)
    return array


def _spread(value: Any, rows: DrawnRows) -> NDArray[np.number | np.bool_]:
    if isinstance(value, Reference):
        return rows.numbers(value.name)
    if not _refers(value):
        constant = as_numbers("a list", "each entry", value)
        return np.broadcast_to(constant, (rows.count, *constant.shape))
    entries = list(value.cases.values()) if isinstance(value, Cases) else value
    parts = [_spread(each, rows) for each in entries]
    if len({each.shape for each in parts}) > 1:
        whole = "cases" if isinstance(value, Cases) else "entries of a list"
        raise ParameterError(f"the {whole} must all have one shape.")
    if not isinstance(value, Cases):
        return np.stack(parts, axis=1)
    index = value.index(rows)
    if not _refers(entries):
        return np.stack([each[0] for each in parts])[index]
    return np.stack(parts)[index, np.arange(rows.count)]


def _plain(value: object) -> Any:
    if isinstance(value, Recipe):
        return value.pinned()
    if isinstance(value, Reference):
        return {"column": value.name}
    if isinstance(value, Cases):
        return {"column": value.name, "cases": _plain(value.cases)}
    if value is None:
        return NULL_LABEL
    if isinstance(value, np.ndarray | np.generic):
        if value.dtype == "M8[ns]":  # these would be listed as integers
            value = value.astype("M8[us]")
        return _plain(value.tolist()) if value.dtype.kind in "MO" else value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(each) for key, each in value.items()}
    return [_plain(each) for each in value] if isinstance(value, list | tuple) else value

"""The three ways in which a model makes a column: from a law, by a formula, or from a law for each case."""

from __future__ import annotations

import contextlib
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any, Protocol

import numpy as np

from varieties.data.cases import Cases
from varieties.data.datasets import Column, draw_rows
from varieties.data.drawing import Drawn, DrawnRows, Place
from varieties.data.recipes import Recipe
from varieties.errors import ParameterError
from varieties.formulas import Formula
from varieties.formulas.values import Kind, Value, alike, select
from varieties.registry import default_registry
from varieties.stream import Stream
from varieties.validation.names import unknown

ROW = "row"


class ColumnMaker(Protocol):
    """One column of a model.

    Attributes:
        references: The names that it refers to, each with the place where it does.
    """

    references: dict[str, Place]

    def draw(self, rows: DrawnRows, stream: Stream) -> Drawn:
        """Return its values in some rows, in which the columns that it refers to have been drawn."""

    def pinned(self) -> dict[str, Any]:
        """Return it as a table again, with nothing left to defaults or files. `draw` has run."""


def read_column(table: Any, place: Place, folder: str, keys: Collection[str]) -> ColumnMaker:
    """Return the maker of a column's table. `keys` are those of all the model's columns."""
    if isinstance(table, Mapping) and "formula" in table and "distribution" not in table:
        return FormulaColumn(table, place, ROW in keys and place.column != ROW)
    for key, value in table.items() if isinstance(table, Mapping) else ():
        if Cases.are_in(value) and not _is_array(table, key):
            return CasesColumn(table, key, place, folder)
    return LawColumn(Recipe(table, place, folder))


def _is_array(table: Mapping[str, Any], key: str) -> bool:
    """Whether a parameter's cases are plain numbers, which one law can take as an array."""
    with contextlib.suppress(ParameterError, AttributeError):  # the recipe reports any mistake
        parameter = default_registry().distribution(table.get("distribution", "")).parameter(key)
        return parameter.numeric and not any(isinstance(each, str) for each in table[key]["cases"].values())
    return True


class LawColumn:
    """Row i is value i of a law."""

    def __init__(self, recipe: Recipe) -> None:
        self._recipe, self.references, self.pinned = recipe, recipe.references, recipe.pinned
        self._column: Column | None = None

    def draw(self, rows: DrawnRows, stream: Stream) -> Drawn:
        law = self._recipe.law(rows)
        self._column = self._column or Column.of(law, ())
        values = draw_rows(law, (rows.count,), stream, rows.span.start, rows.threads)
        return Drawn(values, self._column, law.value_shape)


class FormulaColumn:
    """Each row is computed from the same row of other columns."""

    def __init__(self, table: Mapping[str, Any], place: Place, row_is_a_column: bool) -> None:
        for key in table.keys() - {"formula"}:
            with place.blame(key):
                raise unknown("key", key, ["formula"], "beside a formula")
        self._place = place.within("formula")
        with self._place.blame():
            self._formula = Formula(table["formula"])
        names = [name for name in self._formula.names if name != ROW or row_is_a_column]
        self.references = {name: replace(self._place, spot=self._formula.use_of(name).spot) for name in names}

    def draw(self, rows: DrawnRows, stream: Stream) -> Drawn:
        def lookup(name: str) -> Value:
            if name in self.references:
                return rows.value(name)
            if rows.span.stop > 2**63:
                raise ParameterError("rows are numbered only within int64. Use a smaller size.")
            return Value(Kind.INTEGER, np.arange(rows.count, dtype=np.int64) + rows.span.start)

        with self._place.blame():
            value = self._formula.column(lookup)
        nulls = None if value.nulls is None else np.asarray(value.nulls)[..., None]
        return Drawn.of(value._replace(data=np.asarray(value.data)[..., None], nulls=nulls), rows.count)

    def pinned(self) -> dict[str, object]:
        return {"formula": self._formula.text}


class CasesColumn:
    """Row i is value i of its own case's law. This serves parameters that can't be arrays: laws, labels and files."""

    def __init__(self, table: Mapping[str, object], key: str, place: Place, folder: str) -> None:
        self._place = place.within(key)
        with self._place.blame():
            read = {name: Cases.read(each, lambda case: case) for name, each in table.items() if Cases.are_in(each)}
        # All that depends on the same column is settled together, so each case may have its own number of outcomes.
        name, makers = read[key].name, {}
        for case in read[key].cases:
            own = {k: each.cases[case] for k, each in read.items() if each.name == name and case in each.cases}
            makers[case] = read_column({**table, **own}, place, folder, ())
        self._cases = Cases(name, makers)
        self.references = {self._cases.name: self._place}
        for each in self._cases.cases.values():
            self.references |= each.references

    def draw(self, rows: DrawnRows, stream: Stream) -> Drawn:
        drawn = [each.draw(rows, stream) for each in self._cases.cases.values()]
        with self._place.blame():
            values = alike([Value.of(each.values, each.column.labels) for each in drawn])
            if values is None or len({each.shape for each in drawn}) > 1:
                raise ParameterError("the cases must all give values of one kind and shape.")
            return Drawn.of(select(self._cases.index(rows)[:, None], values), rows.count, drawn[0].shape)

    def pinned(self) -> dict[str, object]:
        tables = {case: each.pinned() for case, each in self._cases.cases.items()}
        first = next(iter(tables.values()))
        if any(table.keys() != first.keys() for table in tables.values()):
            with self._place.blame():
                raise ParameterError("some of the cases' files have labels and some don't. Give them all labels.")
        return {
            key: value
            if all(repr(table[key]) == repr(value) for table in tables.values())
            else {"column": self._cases.name, "cases": {case: table[key] for case, table in tables.items()}}
            for key, value in first.items()
        }

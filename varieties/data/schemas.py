"""A model's columns: their names, the order in which they depend on each other, and which are written."""

from __future__ import annotations

import collections
import dataclasses
import graphlib
import math
import re
from collections.abc import Collection, Mapping
from typing import Any

from varieties.data.columns import ColumnMaker, FormulaColumn, read_column
from varieties.data.datasets import Column, numbered
from varieties.data.drawing import Drawn, DrawnRows, Place
from varieties.errors import ParameterError
from varieties.stream import Stream
from varieties.validation.names import unknown


class Schema:
    """The checked columns of a model file.

    Args:
        document: The file's tables.
        folder: Where the files that it names are looked for.
        seed: That of the first row, which is drawn at once.

    Attributes:
        keys: Those of all the columns, in the file's order.
        output: The columns to write, by the names that `DrawnRows.named` takes.
    """

    def __init__(self, document: Mapping[str, Any], folder: str, seed: int) -> None:
        self._makers: dict[str, ColumnMaker] = {}
        self._names: dict[str, list[str]] = {}
        self._columns: dict[str, Column] = {}
        self._shapes: dict[str, tuple[int, ...]] = {}
        for key, table in document["columns"].items():
            self._read_column(key, table, folder, document["columns"])
        self.keys, self._order = list(self._makers), self._sorted()
        first = self.draw(range(1), seed, None)  # some mistakes, and a value's type, show only with real parameters
        self._require_distinct_names()
        self.output = self._read_output(document.get("output", self.keys), first)
        self._order = self._needed()

    def _read_column(self, key: str, table: object, folder: str, keys: Collection[str]) -> None:
        place = Place(key)
        with place.blame():
            if not isinstance(key, str) or not key:
                raise ParameterError("a column's name must be some text.")
        if isinstance(table, Mapping) and "names" in table:
            names, table = table["names"], {name: value for name, value in table.items() if name != "names"}
            with place.blame("names"):
                if not isinstance(names, list | tuple) or not all(isinstance(each, str) and each for each in names):
                    raise ParameterError(f'it must be a list of names, such as ["x", "y"]; got {names!r}.')
            self._names[key] = list(names)
        self._makers[key] = read_column(table, place, folder, keys)

    def _owner(self, name: str) -> str:
        """Return the key of the column that has a name, as its key or as one of its own."""
        if name in self._makers:
            return name
        for key, names in self._names.items():
            if name in names:
                return key
        for key in sorted(self._makers, key=len, reverse=True):
            if key not in self._names and re.fullmatch(re.escape(key) + r"(_\d+)+", name):
                return key
        raise unknown("column", name, [*self._makers, *(each for names in self._names.values() for each in names)])

    def _sorted(self) -> list[str]:
        """Return the keys with each after those that it refers to."""
        needs: dict[str, dict[str, Place]] = {key: {} for key in self._makers}
        for key, maker in self._makers.items():
            for name, place in maker.references.items():
                with place.blame():
                    needs[key][self._owner(name)] = place
        try:
            return list(graphlib.TopologicalSorter(needs).static_order())
        except graphlib.CycleError as error:
            circle = error.args[1][::-1]
            with needs[circle[0]][circle[1]].blame():
                raise ParameterError(
                    f"columns can't depend on each other in a circle: {' -> '.join(circle)}."
                ) from None

    def _require_distinct_names(self) -> None:
        owners = {key: key for key in self._makers}
        for key, column in self._columns.items():
            with Place(key).blame("names"):
                for name in column.names:
                    if owners.setdefault(name, key) != key or (key in self._names and column.names.count(name) > 1):
                        raise ParameterError(f"the name {name!r} is taken, by column {owners[name]!r}. Choose another.")

    def _read_output(self, output: object, first: DrawnRows) -> dict[str, Column]:
        if not isinstance(output, list | tuple) or not output or not all(isinstance(each, str) for each in output):
            raise ParameterError(f"""key 'output': it must be a list of names, such as ["x", "y"]; got {output!r}.""")
        try:
            columns = {name: first.named(name).column for name in output}
        except ParameterError as error:
            raise ParameterError(f"key 'output': {error}") from None
        names = collections.Counter(name for each in output for name in columns[each].names)
        if repeated := [name for name, count in names.items() if count > 1]:
            raise ParameterError(f"key 'output': it lists {repeated[0]!r} twice. List it once.")
        return columns

    def _needed(self) -> list[str]:
        """Return in order the keys of the columns that are written, and of those that they depend on."""
        needed = set(map(self._owner, self.output))
        for key in reversed(self._order):
            needed.update(map(self._owner, self._makers[key].references if key in needed else ()))
        return [key for key in self._order if key in needed]

    def draw(self, span: range, seed: int, threads: int | None) -> DrawnRows:
        """Draw some rows of the columns that are written, and of those that they depend on."""
        rows, stream = DrawnRows(span, self._owner, threads), Stream(seed)
        for key in self._order:
            maker = self._makers[key]
            try:
                with Place(key).blame():
                    drawn = maker.draw(rows, stream.child(key))
            except ParameterError as error:
                by_row = maker.references or isinstance(maker, FormulaColumn)
                raise ParameterError(_by_row(str(error), span.start) if by_row else error) from None
            if key not in self._columns:
                self._describe(key, drawn)
            rows.drawn[key] = drawn._replace(column=self._columns[key])
        return rows

    def _describe(self, key: str, drawn: Drawn) -> None:
        names = self._names[key] if key in self._names else numbered(key, drawn.shape)
        with Place(key).blame("names"):
            if len(names) != (width := math.prod(drawn.shape)):
                raise ParameterError(f"a value has {width} numbers, so it needs {width} names; got {len(names)}.")
        self._columns[key], self._shapes[key] = dataclasses.replace(drawn.column, names=names), drawn.shape

    @property
    def hidden_row_bytes(self) -> int:
        """The memory that a row takes in the columns that are drawn but not written."""
        return sum(self._columns[key].row_bytes for key in self._order if key not in self.output)

    def pinned(self) -> dict[str, Any]:
        """Return the keys `output` and `columns` of a manifest."""
        columns = {key: maker.pinned() for key, maker in self._makers.items()}
        for key, table in columns.items():
            table |= {"names": list(self._columns[key].names)} if self._shapes[key] or key in self._names else {}
        output = {} if list(self.output) == self.keys else {"output": list(self.output)}
        return {**output, "columns": columns}


def _by_row(message: str, first: int) -> str:
    """Turn an index into a block into the number of a row, counted from 1."""
    return re.sub(r"at index (?:(\d+)|\((\d+)[\d, ]*\))", lambda m: f"in row {first + int(m[1] or m[2]) + 1}", message)

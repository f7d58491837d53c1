"""`{ column = "region", cases = { north = 1, south = 2 } }`: a value that is looked up by another column's."""

from __future__ import annotations

import datetime
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeGuard

import numpy as np
from numpy.typing import NDArray

from varieties.data.drawing import DrawnRows
from varieties.errors import ParameterError
from varieties.formulas.values import Kind, Value
from varieties.validation.intervals import first_false

NULL = "null"

READERS: dict[Kind, Callable[[str], Any]] = {
    Kind.INTEGER: lambda key: np.int64(int(key)).item(),
    Kind.CONDITION: {"true": True, "false": False}.__getitem__,
    Kind.DATE: datetime.date.fromisoformat,
    Kind.TIMESTAMP: datetime.datetime.fromisoformat,
}
"""A key is text in TOML. These read it as a value of a column's kind."""


@dataclass(frozen=True)
class Cases:
    """A column's name, and what each of its values stands for."""

    name: str
    cases: dict[str, Any]

    @staticmethod
    def are_in(value: object) -> TypeGuard[Mapping[str, object]]:
        return isinstance(value, Mapping) and "cases" in value and "distribution" not in value

    @staticmethod
    def read(table: Mapping[str, Any], read_case: Callable[[Any], Any]) -> Cases:
        name, cases = table.get("column"), table["cases"]
        if len(table) != 2 or not isinstance(name, str) or not isinstance(cases, Mapping) or not cases:
            raise ParameterError(
                f'cases are written as {{ column = "name", cases = {{ a = 1, b = 2 }} }}; got {table!r:.120}.'
            )
        return Cases(name, {_key_of(key): read_case(each) for key, each in cases.items()})

    def index(self, rows: DrawnRows) -> NDArray[np.intp]:
        """Return which case each row has. Labels are all checked at once, whether or not they have occurred yet."""
        value, numbers = rows.value(self.name), {key: k for k, key in enumerate(self.cases)}
        if value.labels is not None:
            labels = value.labels.tolist()
            if (missing := next((each for each in labels if each not in numbers), None)) is not None:
                raise self._uncovered(missing, "")
            index = np.array([numbers[each] for each in labels], np.intp)[value.data]
        else:
            known = {self._read_key(key, value.kind): k for key, k in numbers.items() if key != NULL}
            distinct, places = np.unique(value.data, return_inverse=True)
            index = np.array([known.get(each, -1) for each in distinct.tolist()], np.intp)[places]
        if value.nulls is not None:
            index = np.where(value.nulls, numbers.get(NULL, -1), index)
        if not (covered := index >= 0).all():
            (row,), place = first_false(covered)
            raise self._uncovered(_key_of(value.array(index.shape)[row : row + 1].tolist()[0]), place)
        return index

    def _read_key(self, key: str, kind: Kind) -> object:
        try:
            return Value.of_literal(READERS.get(kind, float)(key)).data.item()
        except (ValueError, KeyError, OverflowError):
            raise ParameterError(f"the case {key!r} can't occur, since {self.name!r} holds {kind.value}.") from None

    def _uncovered(self, key: str, place: str) -> ParameterError:
        listed = ", ".join(list(self.cases)[:12]) + (", ..." if len(self.cases) > 12 else "")
        return ParameterError(f"no case covers the value {key!r} of {self.name!r}{place}. Add one to: {listed}.")


def _key_of(value: object) -> str:
    return NULL if value is None else str(value).lower() if isinstance(value, bool | np.bool_) else str(value)

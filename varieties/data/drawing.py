"""The rows of a model that are being drawn: where in the model something stands, and what earlier columns hold."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from varieties.data.datasets import Column
from varieties.errors import ParameterError, VarietiesError
from varieties.formulas.values import Value
from varieties.validation.intervals import first_false
from varieties.validation.names import unknown


@dataclass(frozen=True)
class Place:
    """Where in a model something stands: a column, the keys that lead into its inner laws, and a spot in a formula."""

    column: str
    keys: str = ""
    spot: str = ""

    def within(self, key: str) -> Place:
        return replace(self, keys=f"{self.keys}.{key}" if self.keys else key)

    @contextlib.contextmanager
    def blame(self, key: str = "") -> Iterator[None]:
        """Put this place before the message of an error that has none yet."""
        try:
            yield
        except VarietiesError as error:
            if str(error).startswith("column "):
                raise
            keys = self.within(key).keys if key else self.keys
            place = f"column {self.column!r}{f', key {keys!r}' if keys else ''}"
            raise type(error)(f"{place}: {self.spot}{error}") from None


class Drawn(NamedTuple):
    """A column's values in some rows.

    Attributes:
        values: With an axis for the rows and one for the entries of a value, as in a block.
        column: Their type, which is the same for all rows. The model gives it its names.
        shape: That of one value.
    """

    values: NDArray[Any]
    column: Column
    shape: tuple[int, ...] = ()

    @staticmethod
    def of(value: Value, count: int, shape: tuple[int, ...] = ()) -> Drawn:
        """Return the column of a value that broadcasts to a block's two axes."""
        values = value.array((count, int(np.prod(shape))))
        return Drawn(values, Column((), values.dtype, value.labels, value.nulls is not None), shape)


class DrawnRows:
    """A range of rows, and the columns that have been drawn for them.

    Args:
        span: Which rows.
        owner: Gives the key of the column that has a name.
        threads: At most so many threads.
    """

    def __init__(self, span: range, owner: Callable[[str], str], threads: int | None) -> None:
        self.span, self.count, self._owner, self.threads = span, len(span), owner, threads
        self.drawn: dict[str, Drawn] = {}

    def named(self, name: str) -> Drawn:
        """Return a whole column, or one entry of a multivariate one."""
        values, column, _ = whole = self.drawn[self._owner(name)]
        if name in self.drawn:
            return whole
        if name not in column.names:
            raise unknown("column", name, column.names)
        entry = column.names.index(name)
        return Drawn(values[:, entry : entry + 1], replace(column, names=[name]))

    def value(self, name: str) -> Value:
        """Return a column of single values of any kind."""
        values, column, shape = self.named(name)
        if shape:
            raise ParameterError(f"{name!r} has several entries in each row. Name one, such as {column.names[0]}.")
        return Value.of(values[:, 0], column.labels)

    def numbers(self, name: str) -> NDArray[np.number | np.bool_]:
        """Return a column as a parameter takes it."""
        values, column, shape = self.named(name)
        if column.final_dtype.kind not in "fiub":
            kind = "dates" if column.final_dtype.kind == "M" else "text"
            raise ParameterError(f"the values of {name!r} are {kind}, but numbers are needed. Look them up with cases.")
        final = column.final(values)
        if np.ma.is_masked(final):
            raise ParameterError(
                f"{name!r} is null{first_false(~final.mask)[1]}, and a parameter can't be. "  # type: ignore[attr-defined]
                "Refer to a column without nulls, and add them in a later formula."
            )
        return np.asarray(final).reshape(self.count, *shape)

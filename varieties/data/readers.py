"""The one reader of users' files: CSV, TSV and other delimited text, JSON, JSON Lines, npy, Parquet and xlsx."""

from __future__ import annotations

import contextlib
import io
import itertools
import re
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from varieties.data.arrow import pyarrow_with_parquet
from varieties.data.decoding import ZIP, FilePath, decode, name_of, read_bytes, unfenced
from varieties.data.delimited import ONE_COLUMN, SAMPLE, find_separator, lines_of, sheet_of_text, split
from varieties.data.documents import is_json, json_table, parse_json
from varieties.data.layout import INDEX, Layout, Table
from varieties.data.picking import Picked
from varieties.data.rows import BATCH, Sheet, sheet_of_records
from varieties.data.selection import selected, several_columns, split_selection
from varieties.errors import ParameterError
from varieties.validation.counts import MOST_EXACT

NPY, PARQUET = b"\x93NUMPY", b"PAR1"

LONGEST_NPY_HEADER = 10**6
"""Enough for the names of 10,000 columns, and little enough for Python's parser."""


def read_array(path: FilePath, *, rank: int | None = None) -> NDArray[Any]:
    """Read the numbers in a file, leaving out any titles, header and row labels.

    It reads CSV and other delimited text, JSON, JSON Lines, npy, Parquet and xlsx, and tells them apart by their
    contents.

    Args:
        path: The file, or `-` for standard input. To read one column, add its name after a `#`, as in
            `claims.csv#amount`. Separate several names with commas.
        rank: 1 for a vector, or 2 for a matrix. Give it if you know it, since it settles whether a line such as `1,5`
            is one number or two. Without it, a single row or column becomes a vector. An npy file and nested JSON lists
            keep any further axes that they have.

    Returns:
        An array of integers if the numbers are all integers, and otherwise of floats.

    Raises:
        ParameterError: If the file can't be read, or could be read in two ways. The message names the line.

    Examples:
        >>> with open("claims.csv", "w") as file:
        ...     print("holder,amount", "Ann,120.5", "Bo,80", sep="\\n", file=file)
        >>> vr.data.read_array("claims.csv#amount")
        array([120.5,  80. ])
    """
    return read_table(path, rank=rank).values


def read_table(path: FilePath, *, rank: int | None = None, labelled: bool = False) -> Table:
    """Return the numbers in a file with their labels. See `read_array` and `DataFile.table`."""
    file, selection = split_selection(path)
    return DataFile(file).table(selection, rank, labelled)


def read_lines(path: FilePath) -> list[str]:
    """Return the lines of a text file that aren't blank, as typed; `-` is standard input."""
    return [line for line in decode(read_bytes(path), name_of(path)).split("\n") if line.strip()]


class DataFile:
    """A file that is read once, as a pipe must be, however many of its columns are wanted."""

    def __init__(self, path: str) -> None:
        data, self.name = read_bytes(path), name_of(path)
        self.prefix = f"{path}#"
        self.content = data if data.startswith((NPY, PARQUET, ZIP)) else unfenced(decode(data, self.name))
        self._sheets: dict[str, Sheet] = {}

    def table(self, selection: str | None, rank: int | None = None, labelled: bool = False) -> Table:
        """Return the numbers with their labels.

        Args:
            selection: What follows the `#`. Without it the columns of numbers are looked for.
            rank: As for `read_array`.
            labelled: Whether the first of two columns holds labels even if they look like numbers.
        """
        found, selection = self._open(selection, rank, labelled)
        if isinstance(found, Sheet):
            found = Picked(found, selection).table() if selection else Layout(found, rank, labelled).table()
        values = found.values
        if values.dtype.kind not in "fiub" or not values.size:
            raise ParameterError(
                f"{self.name} should hold numbers, but has {values.size} values of type {values.dtype}."
            )
        if values.ndim != 2 or rank == 2:
            return found
        rows, columns = values.shape
        if columns == 1:
            return Table(values[:, 0], found.labels, found.names)
        if rows == 1:
            return Table(values[0], None if selection else found.names)
        if rank == 1 and found.names:
            raise several_columns(self.name, self.prefix, found.names, range(columns))
        return found

    def labels(self, selection: str | None) -> list[Any]:
        """Return the labels in the selected column. Without a selection, the file holds nothing but labels."""
        content, name = self.content, self.name
        if isinstance(content, str) and not selection:
            if is_json(content, name):
                return parse_json(content, name)
            return split(lines_of(content), ONE_COLUMN, name).grid([0])[:, 0].tolist()
        if isinstance(content, bytes) and content.startswith(NPY):
            labels = self._npy(content, selection).values
            return (self._one(labels.T) if labels.ndim == 2 else labels).tolist()
        if isinstance(content, bytes) and content.startswith(PARQUET):
            columns = self._arrow_columns(content, selection)
            return (self._one(columns) if selection else columns[0])[1].to_pylist()
        sheet, selection = self._open(selection, 1, True)
        assert isinstance(sheet, Sheet)
        if selection:
            return Picked(sheet, selection).labels()
        if sheet.rows.filled.max() > 1:
            raise ParameterError(f"{name} has several columns. Name the one with the labels, as in {sheet.prefix}NAME.")
        return [max(row.cells) for row in sheet.rows]

    def _one(self, columns: Any) -> Any:
        if len(columns) != 1:
            raise ParameterError(f"{self.name}: labels come from one column, but got {len(columns)}. Pick one.")
        return columns[0]

    def _open(self, selection: str | None, rank: int | None, labelled: bool) -> tuple[Sheet | Table, str | None]:
        """Return the cells, or the numbers if the format has no use for cells; and the selection of columns."""
        content, name = self.content, self.name
        if isinstance(content, bytes):
            if content.startswith(ZIP):
                from varieties.data.workbooks import read_sheet

                return read_sheet(content, name, selection)
            if content.startswith(NPY):
                return self._npy(content, selection), selection
            return self._parquet(content, selection, rank), selection
        if not re.search('[^ \t\n,;"]', content):
            raise ParameterError(f"{name} is empty. It should hold numbers.")
        if is_json(content, name):
            found = json_table(parse_json(content, name), name, selection, labelled)
            return found if isinstance(found, Sheet) else Table(found), selection
        top = list(itertools.islice(lines_of(content), SAMPLE))
        separator = find_separator(top, name, rank, labelled, selection)
        if not selection and content.count("\n") > 5 * SAMPLE and separator != ";":
            with contextlib.suppress(ValueError):
                head = Layout(sheet_of_text(top, separator, name, self.prefix), rank, labelled)
                return _clean_table(content, separator, head), None
        if separator not in self._sheets:
            self._sheets[separator] = sheet_of_text(lines_of(content), separator, name, self.prefix)
        return self._sheets[separator], selection

    def _npy(self, data: bytes, selection: str | None) -> Table:
        try:
            array = np.atleast_1d(np.load(io.BytesIO(data), allow_pickle=False, max_header_size=LONGEST_NPY_HEADER))
        except (ValueError, EOFError, MemoryError, RecursionError) as error:
            raise ParameterError(f"Can't read {self.name} as an array of numbers: {error}") from None
        if names := list(array.dtype.names or ()):
            if selection:
                names = [names[k] for k in selected(selection, names, len(names), self.name, self.prefix)]
            elif not (names := [each for each in names if array.dtype[each].kind in "fiub"]):
                return Table(array)
            if len(names) > 1 and any(
                array.dtype[each].kind not in "fiub" or array.dtype[each].shape for each in names
            ):
                raise ParameterError(f"{self.name}: not all of {', '.join(names)} are numbers. Pick other columns.")
            return Table(np.stack([array[each] for each in names], axis=1), None, names)
        if selection:
            columns = array[:, None] if array.ndim == 1 else array
            array = columns[:, selected(selection, None, columns.shape[1], self.name, self.prefix)]
        return Table(array)

    def _arrow_columns(self, data: bytes, selection: str | None) -> list[tuple[str, Any]]:
        """Return the name and the values of each column. Unless columns are selected, pandas' index has no name."""
        pyarrow = pyarrow_with_parquet()
        try:
            file = pyarrow.parquet.ParquetFile(pyarrow.BufferReader(data))
            names = file.schema_arrow.names
            if selection:
                chosen = [names[k] for k in selected(selection, names, len(names), self.name, self.prefix)]
                table = file.read(list(dict.fromkeys(chosen)))
                return [(each, table.column(each)) for each in chosen]
            index = (file.schema_arrow.pandas_metadata or {}).get("index_columns", [])
            names = ["" if each in index or each == "__index_level_0__" else each for each in names]
            return list(zip(names, file.read().columns, strict=True))
        except (pyarrow.ArrowException, OSError, KeyError) as error:
            raise ParameterError(f"Can't read {self.name} as Parquet: {error}") from None

    def _parquet(self, data: bytes, selection: str | None, rank: int | None) -> Sheet | Table:
        types, named = pyarrow_with_parquet().types, self._arrow_columns(data, selection)
        if not named or not len(named[0][1]):
            raise ParameterError(f"{self.name} is empty. It should hold numbers.")
        names, columns = map(list, zip(*sorted(named, key=lambda pair: pair[0] != ""), strict=True))
        is_plain = selection or (not any(map(INDEX.fullmatch, names)) and (rank != 1 or len(columns) == 1))
        if is_plain and all(
            (types.is_integer(c.type) or types.is_floating(c.type)) and not c.null_count for c in columns
        ):
            values = np.stack([column.to_numpy() for column in columns], axis=1)
            if not (selection and np.isnan(values).any()):
                return Table(values, None, names)
        records = (
            record
            for first in range(0, len(columns[0]), BATCH)
            for record in zip(*(column[first : first + BATCH].to_pylist() for column in columns), strict=True)
        )
        sheet = sheet_of_records(names, records, self.name)
        return Picked(sheet, None).table() if selection else sheet


def _clean_table(text: str, separator: str, head: Layout) -> Table:
    """Read a long text with nothing but numbers below its header, which NumPy does faster; or raise ValueError."""
    start, skipped = head.table(), head.body.lines[0] - 1
    if start.labels is not None:
        raise ValueError
    offset = sum(len(line) + 1 for line in itertools.islice(lines_of(text), skipped))

    def load(dtype: np.dtype[Any]) -> NDArray[Any]:
        lines: Iterable[str] = itertools.islice(lines_of(text), skipped, None)
        delimiter = None if separator in (" ", ONE_COLUMN) else separator
        return np.loadtxt(lines, dtype, comments=None, delimiter=delimiter, ndmin=2)

    values, dtype = load(np.dtype(float)), start.values.dtype
    if values.shape[1] != len(head.columns) or not np.isfinite(values).all():
        raise ValueError
    # Floats come first, since NumPy 2.1 would cut 2.5 to 2, and wrap an integer that is too large.
    if dtype.kind != "f" and not re.compile("[.eE]").search(text, offset):
        if not np.iinfo(dtype).min <= float(values.min()) <= float(values.max()) <= np.iinfo(dtype).max:
            raise ValueError
        values = values.astype(dtype) if abs(values).max() < MOST_EXACT and dtype.kind == "i" else load(dtype)
    return Table(values, None, start.names)

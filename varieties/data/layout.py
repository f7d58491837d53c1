"""Finding the numbers in rows of cells, among titles, a header, row labels and a total."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from varieties.data.delimited import Row, counts_rows
from varieties.data.numerals import MISSING, as_array, is_number, is_word, require_one_unit
from varieties.errors import ParameterError

TOTAL = re.compile(r"((grand )?totals?|sum|summe|gesamt|totale|totaal):?", re.IGNORECASE)
YEAR = re.compile(r"19[5-9]\d|20(?!00)[0-4]\d")
WEIGHT = re.compile(r"(log.?)?weights?|w|p|prob(ability)?|freq(uency)?", re.IGNORECASE)


@dataclass(frozen=True)
class Table:
    """What a file holds.

    Attributes:
        values: The numbers.
        labels: A label for each row, as typed, if there are any.
        names: The header's name for each column of numbers, if there is one.
    """

    values: NDArray[Any]
    labels: list[str] | None = None
    names: list[str] | None = None


class Layout:
    """The header, the body and the column of labels among some rows.

    Args:
        rows: The rows that aren't blank.
        place: The start of a message about a row, such as "x.csv, line".
        rank: 1 if a vector is wanted, 2 if a matrix is, None if either will do.
        labelled: Whether the first of two columns holds labels even if they look like numbers.
        header: The header, where the format tells it. All the rows are then the body.
    """

    def __init__(
        self, rows: list[Row], place: str, rank: int | None, labelled: bool, header: Row | None = None
    ) -> None:
        self.place, self.rank, self.labelled = place, rank, labelled
        self.header, self.body = (header, rows) if header else self._divide(rows)
        self._square_off()
        if self.header is None and self._has_numbered_header():
            self.header = self.body.pop(0)
        if self.header:
            self.body = [row for row in self.body if row.cells != self.header.cells]  # joined files repeat it
        texts = self._text_columns()
        self.label_column = texts[0] if texts else None
        self.columns = [k for k in range(len(self.body[0].cells)) if k not in texts]
        if not self.columns:
            raise self._error(self.body[0], f"{self.body[0].cells[-1][:60]!r} is not a number. Put one there.")
        if header is None:
            self._require_real_header()
            self._require_real_first_row()

    def _error(self, row: Row, problem: str) -> ParameterError:
        return ParameterError(f"{self.place} {row.line}: {problem}")

    def _divide(self, rows: list[Row]) -> tuple[Row | None, list[Row]]:
        """Set aside the titles above and the notes below."""
        numbered = [k for k, row in enumerate(rows) if any(map(is_number, row.cells))]
        if not numbered:
            raise self._error(rows[-1], f"{max(rows[-1].cells, key=len)[:60]!r} is not a number, and no other cell is.")
        first, stop = numbered[0], numbered[-1] + 1
        wide = max(rows[k].filled for k in numbered) > 1
        notes = rows[stop:]
        if wide and notes and notes[0].line > rows[stop - 1].line + 1 and all(map(_is_note, notes)):
            rows = rows[:stop]
        headings = [k for k in range(first) if rows[k].filled > wide]
        if not wide:
            # Among titles, a mistyped first value must still be noticed.
            top = next((k for k in headings if _may_be_data(rows, k)), first)
            return rows[top - 1] if top else None, rows[top:]
        if not headings:
            last = rows[first - 1] if first else None
            if last and len(last.cells) > 1 and last.line + 1 == rows[first].line:
                if not last.cells[0]:  # a corner, and the name of one column
                    return last, rows[first:]
                if any(map(is_word, rows[first].cells)) and all(is_number(c) or not c for c in rows[first].cells[1:]):
                    raise self._error(
                        last,
                        f"{last.cells[0]!r} could be a title, or a label with no number. Add a header or a number.",
                    )
            return None, rows[first:]
        top = headings[-1]
        while (
            top - 1 in headings
            and rows[top - 1].line + 1 == rows[top].line
            and rows[top - 1].filled >= rows[top].filled
        ):
            if not rows[top].cells[0] or any(map(WEIGHT.fullmatch, rows[top].cells[1:])):
                break
            top -= 1  # what follows the header is data, even if it holds no number
        return rows[top], rows[top + 1 :]

    def _square_off(self) -> None:
        """Give all rows one width, and drop the columns that are blank."""
        header, body = self.header, self.body
        used = sorted({k for row in body for k, cell in enumerate(row.cells) if cell})
        if (
            header
            and len(used) > 1
            and len(header.cells) == header.filled == body[0].filled - 1
            and self._starts_with_labels()
        ):
            header = Row(header.line, ["", *header.cells])  # R leaves the corner out
        reach = len((header or body[0]).cells)
        for row in body:
            if any(row.cells[reach:]):
                raise self._error(
                    row,
                    f"there are {len(row.cells)} cells, but {reach} in the {'header' if header else 'first row'}. "
                    "If a number or a label has a comma in it, put it in quotation marks.",
                )

        def kept(row: Row) -> Row:
            return Row(row.line, [row.cells[k] if k < len(row.cells) else "" for k in used])

        self.header, self.body = header and kept(header), [kept(row) for row in body]

    def _starts_with_labels(self) -> bool:
        firsts = [row.cells[0] for row in self.body]
        return not all(map(is_number, firsts)) or counts_rows(firsts)

    def _has_numbered_header(self) -> bool:
        """Whether the first row is a header although some of its names are numbers."""
        (corner, *names), rest = self.body[0].cells, self.body[1:]
        firsts = [row.cells[0] for row in rest]
        if not names or not rest:
            return False
        if not corner:
            return names == firsts or counts_rows(names) or not any(map(is_number, firsts))
        return not is_number(corner) and len(names) > 1 and names == firsts

    def _text_columns(self) -> list[int]:
        columns = list(zip(*(row.cells for row in self.body), strict=True))
        texts = [k for k, cells in enumerate(columns) if all(map(_is_label, cells)) and any(map(is_word, cells))]
        if 0 in texts or len(columns) - len(texts) < 2:
            return texts
        firsts, header = list(columns[0]), self.header.cells if self.header else None
        pairs = len(columns) - len(texts) == 2 and len(firsts) > 1
        if self.labelled and len(columns) == 3 and header and not header[0] and counts_rows(firsts) and not texts:
            return [1, 0]  # pandas numbers the rows, before the labels
        if self.labelled and pairs and not texts and _labels_come_second(columns, header):
            return [1]
        if (
            (header is not None and (not header[0] or header[1:] == firsts))
            or all(_is_label(cell) for cell in firsts if cell)
            or (pairs and self.rank == 1 and (self.labelled or counts_rows(firsts) or any(map(is_word, firsts))))
        ):
            # Row numbers make poor labels where there are words as well.
            return [*texts, 0] if counts_rows(firsts) else [0, *texts]
        return texts

    def _require_real_header(self) -> None:
        """Refuse a first row that may be data with its number missing or mistyped."""
        if self.header:
            names = [self.header.cells[k] for k in self.columns]
            labels = [row.cells[0] for row in self.body]
            plausible = len(names) > 1 and not all(map(MISSING.fullmatch, names))
            if not (plausible or any(map(is_word, names)) or not self.header.cells[0] or names == labels):
                raise self._error(
                    self.header, f"{names[0]!r} is neither a number nor a heading. Put one of them there."
                )

    def _require_real_first_row(self) -> None:
        """Refuse a first label and number that may be a header, as "region, 2024", or a title, as "Table 1"."""
        first, *rest = self.body
        if self.header or self.label_column != 0 or len(self.columns) > 1 or len(rest) < 2:
            return
        cell, *others = (row.cells[self.columns[0]] for row in self.body)
        is_year = YEAR.fullmatch(cell) and not any(map(YEAR.fullmatch, others))
        stands_apart = rest[0].line > first.line + 1 and rest[-1].line - rest[0].line == len(rest) - 1
        if is_year or stands_apart:
            raise self._error(
                first, f"{' '.join(first.cells)!r} could be a heading or data. Add a header of words, or remove it."
            )

    def table(self, likely_mark: str | None, drops_total: bool = True) -> Table:
        """Read the numbers.

        Args:
            likely_mark: The decimal mark that the kind of file suggests.
            drops_total: Whether the kind of file often ends in a total. If not, such a row is ambiguous.
        """
        cells = [(f"{self.place} {row.line}", row.cells[k]) for row in self.body for k in self.columns]
        values = as_array(cells, likely_mark).reshape(len(self.body), -1)
        for k in range(len(self.columns)):
            require_one_unit(cells[k :: len(self.columns)], values[:, k])
        names = [self.header.cells[k] for k in self.columns] if self.header else None
        if self.label_column is None:
            return Table(values, None, names)
        labels = [row.cells[self.label_column] for row in self.body]
        is_total = len(labels) > 2 and (TOTAL.fullmatch(labels[-1]) or not labels[-1])
        if is_total and np.allclose(values[:-1].sum(axis=0), values[-1], rtol=0.02, atol=0):  # the rows may be rounded
            if not drops_total:
                raise self._error(
                    self.body[-1], f"{labels[-1]!r} could be the sum of the others, or data. Remove it, or rename it."
                )
            values, labels = values[:-1], labels[:-1]
        if self.labelled and "" in labels:
            raise self._error(self.body[labels.index("")], "the label is empty. Put one there, or remove the row.")
        if names and sorted(names) == sorted(labels) and len(set(names)) == len(names):
            values, names = values[:, [names.index(label) for label in labels]], labels  # columns in the rows' order
        return Table(values, labels, names)


def _is_label(cell: str) -> bool:
    return not is_number(cell) or re.fullmatch(r"0\d+", cell) is not None


def _is_note(row: Row) -> bool:
    """Whether a row below the table is a remark, and not a label that has lost its number."""
    text = max(row.cells, key=len)
    return row.filled == 1 and (":" in text or len(text.split()) > 2)


def _labels_come_second(columns: list[tuple[str, ...]], header: list[str] | None) -> bool:
    if any(map(_is_label, columns[0])):
        return False
    named = header is not None and bool(WEIGHT.fullmatch(header[0])) and not WEIGHT.fullmatch(header[1])
    return named or 2 * sum(_is_label(cell) and not MISSING.fullmatch(cell) for cell in columns[1]) > len(columns[1])


def _may_be_data(rows: list[Row], k: int) -> bool:
    """Whether a row above a single column could be its first value, as "n/a" or, below a header, "about 3" could."""
    below_another = (
        k > 0 and rows[k - 1].line + 1 == rows[k].line and not any(map(is_number, rows[k - 1].cells[0].split()))
    )
    return not any(map(is_word, rows[k].cells)) or (below_another and any(map(is_number, rows[k].cells[0].split())))

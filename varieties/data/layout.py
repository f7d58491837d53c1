"""Finding the numbers in rows of cells, among titles, a header, row labels and a total."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from varieties.data.delimited import counts_rows
from varieties.data.numerals import MISSING, all_labels, any_word, as_array, is_label, is_number, is_word
from varieties.data.rows import Cells, Row, Rows, Sheet
from varieties.data.selection import WEIGHT, several_columns

INDEX = re.compile(r"|row[._]?names?|unnamed: 0(\.\d+)*|\.\.\.1|__index_level_\d+__|level_0", re.IGNORECASE)
"""The headings that R and pandas give to the row names. Most often there is none."""

ROW_NUMBER = re.compile(r"0|[1-9][0-9]*")
PLAIN = re.compile(r"(?:0|[1-9][0-9]*)(?:\.[0-9]+)?")
TOTAL = re.compile(r"((grand )?totals?|sum|summe|gesamt|totale|totaal):?", re.IGNORECASE)
YEAR = re.compile(r"19[5-9]\d|20(?!00)[0-4]\d")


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
    """The header, the body and the column of labels in a sheet.

    Args:
        sheet: The cells.
        rank: 1 if a vector is wanted, 2 if a matrix is, None if either will do.
        labelled: Whether the first of two columns holds labels even if they look like numbers.
    """

    grid: Cells

    def __init__(self, sheet: Sheet, rank: int | None, labelled: bool) -> None:
        self.sheet, self.rank, self.labelled = sheet, rank, labelled
        self.header, self.body = (sheet.header, sheet.rows) if sheet.header else divide(sheet)
        self._square_off()
        if self.header is None and self._has_numbered_header():
            self.header = Row(self.body[0].line, self.grid[0].tolist())
            self.body, self.grid = self.body.only(slice(1, None)), self.grid[1:]
        if self.header and (kept := (self.grid != self.header.cells).any(axis=1)).any() and not kept.all():
            self.body, self.grid = self.body.only(kept), self.grid[kept]  # joined files repeat the header
        texts = self._text_columns()
        self.label_column = texts[0] if texts else None
        self.columns = sorted(set(range(self.grid.shape[1])) - set(texts))
        if not self.columns:
            raise sheet.error(self.body.lines[0], f"{self.grid[0, -1][:60]!r} is not a number. Put one there.")
        if sheet.header is None:
            self._require_real_header()
            self._require_real_first_row()

    def _square_off(self) -> None:
        """Give all rows one width, and drop the columns that are blank."""
        header, body = self.header and with_corner(self.header, self.body), self.body
        require_width(self.sheet, header, body)
        width = min(len((header or body[0]).cells), int(body.widths.max()))
        if width * len(body) > 10 * len(body.cells) + 10**5:  # padding the short rows would outweigh the file
            raise self.sheet.error(
                body.lines[body.widths.argmin()], f"most of its {width} cells are missing. Add them."
            )
        grid = body.grid(range(width))
        self.positions = np.flatnonzero((grid != "").any(axis=0)).tolist()
        self.grid = grid if len(self.positions) == width else body.grid(self.positions)
        self.header = header and Row(header.line, [header.cells[k] for k in self.positions])

    def _has_numbered_header(self) -> bool:
        """Whether the first row is a header although some of its names are numbers."""
        if min(self.grid.shape) < 2:
            return False
        (corner, *names), firsts = self.grid[0].tolist(), self.grid[1:, 0]
        if not corner:
            return _equal(names, firsts) or counts_rows(names) or not any(map(is_number, firsts))
        return bool(INDEX.fullmatch(corner)) or (not is_number(corner) and len(names) > 1 and _equal(names, firsts))

    def _text_columns(self) -> list[int]:
        """Return the columns that hold no data, with the best labels first."""
        columns, header = self.grid.T, self.header.cells if self.header else None
        maybe = (k for k, cell in enumerate(self.grid[0].tolist()) if is_label(cell))
        texts = [k for k in maybe if all_labels(columns[k]) and any_word(columns[k])]
        numeric = sorted(set(range(len(columns))) - set(texts))
        if header and (index := [k for k in numeric if _is_index(k, header, columns[k])]):
            others, firsts = [k for k in numeric if k not in index], columns[index[0]]
            if self.labelled and not texts and len(others) == 2 and not header[0] and counts_rows(firsts):
                return [others[0], *index]  # pandas numbers the rows, before the labels
            if all(map(ROW_NUMBER.fullmatch, firsts)) and not all(map(YEAR.fullmatch, firsts)):
                return [*texts, *index]  # row numbers make poor labels where there are words as well
            if others:
                return sorted([*index, *texts])
        if 0 in texts or len(numeric) < 2:
            return texts
        firsts = columns[0]
        pairs = len(numeric) == 2 and len(firsts) > 1
        if self.labelled and pairs and not texts and _labels_come_second(columns, header):
            return [1]
        if self.labelled and header and WEIGHT.fullmatch(header[0]) and texts and not _equal(header[1:], firsts):
            return texts  # the weights aren't the labels, so the user must say which numbers are meant
        if (
            (header is not None and _equal(header[1:], firsts))
            or all_labels(firsts)
            or (pairs and self.rank == 1 and (self.labelled or counts_rows(firsts) or any_word(firsts)))
        ):
            return [*texts, 0] if counts_rows(firsts) else [0, *texts]
        return texts

    def _require_real_header(self) -> None:
        """Refuse a first row that may be data with its number missing or mistyped."""
        if self.header:
            names, corner = [self.header.cells[k] for k in self.columns], self.header.cells[0]
            plausible = len(names) > 1 and not all(map(MISSING.fullmatch, names))
            if not (plausible or any(map(is_word, names)) or INDEX.fullmatch(corner) or _equal(names, self.grid[:, 0])):
                raise self.sheet.error(
                    self.header.line, f"{names[0]!r} is neither a number nor a heading. Put one of them there."
                )

    def _require_real_first_row(self) -> None:
        """Refuse a first label and number that may be a header, as "region, 2024", or a title, as "Table 1"."""
        lines = self.body.lines
        if self.header or self.label_column != 0 or len(self.columns) > 1 or len(lines) < 3:
            return
        cells = self.grid[:, self.columns[0]]
        is_year = YEAR.fullmatch(cells[0]) and not any(map(YEAR.fullmatch, cells[1:]))
        stands_apart = lines[1] > lines[0] + 1 and lines[-1] - lines[1] == len(lines) - 2
        if is_year or stands_apart:
            raise self.sheet.error(
                lines[0], f"{' '.join(self.grid[0])!r} could be a heading or data. Add a header of words, or remove it."
            )

    def table(self) -> Table:
        """Read the numbers."""
        sheet, lines, columns = self.sheet, self.body.lines, self.columns
        names = [self.header.cells[k] for k in columns] if self.header else None
        if self.rank == 1 and len(columns) > 1 and len(lines) > 1:
            raise several_columns(sheet.name, sheet.prefix, names, [self.positions[k] for k in columns])
        is_one_run = columns[-1] - columns[0] == len(columns) - 1
        cells = self.grid[:, slice(columns[0], columns[-1] + 1) if is_one_run else columns]
        values = as_array(cells, sheet.mark, lambda row: sheet.place(lines[row]))
        if self.label_column is None:
            return Table(values, None, names)
        labels = self.grid[:, self.label_column].tolist()
        if len(labels) > 2 and (TOTAL.fullmatch(labels[-1]) or not labels[-1]) and is_sum(values):
            if not sheet.drops_total:
                raise sheet.error(
                    lines[-1], f"{labels[-1]!r} could be the sum of the others, or data. Remove it, or rename it."
                )
            values, labels = values[:-1], labels[:-1]
        if self.labelled and "" in labels:
            raise sheet.error(
                lines[labels.index("")],
                f"the label is empty, in column {self.positions[self.label_column] + 1}. Put one there, or pick only "
                f"the numbers, as in {sheet.prefix}{names[-1] if names else f'col={self.positions[columns[-1]] + 1}'}.",
            )
        if names and len(names) == len(set(names)) == len(labels) and set(names) == set(labels):
            places = {name: k for k, name in enumerate(names)}
            values, names = values[:, [places[label] for label in labels]], labels  # columns in the rows' order
        return Table(values, labels, names)


def divide(sheet: Sheet) -> tuple[Row | None, Rows]:
    """Return the header and the body, without the titles above and the notes below."""
    rows = sheet.rows

    def numbered(indices: Iterable[int]) -> int | None:
        return next((k for k in indices if any(map(is_number, rows[k].cells))), None)

    if (first := numbered(range(len(rows)))) is None:
        last = rows[-1]
        raise sheet.error(last.line, f"{max(last.cells, key=len)[:60]!r} is not a number, and no other cell is.")
    stop = (numbered(reversed(range(len(rows)))) or first) + 1
    wide = numbered(np.flatnonzero(rows.filled > 1)) is not None
    notes, lines, filled = rows.only(slice(stop, None)), rows.lines, rows.filled
    if wide and len(notes) and lines[stop] > lines[stop - 1] + 1 and all(map(is_note, notes)):
        rows = rows.only(slice(stop))
    headings = np.flatnonzero(filled[:first] > wide).tolist()
    if not wide:
        # Among titles, a mistyped first value must still be noticed.
        top = next((k for k in headings if _may_be_data(rows, k)), first)
        return rows[top - 1] if top else None, rows.only(slice(top, None))
    if not headings:
        above, cells = rows[first - 1] if first else None, rows[first].cells
        if above and len(above.cells) > 1 and above.line + 1 == lines[first]:
            if not above.cells[0]:  # a corner, and the name of one column
                return above, rows.only(slice(first, None))
            if any(map(is_word, cells)) and all(is_number(cell) or not cell for cell in cells[1:]):
                raise sheet.error(
                    above.line,
                    f"{above.cells[0]!r} could be a title, or a label with no number. Add a header or a number.",
                )
        return None, rows.only(slice(first, None))
    top = headings[-1]
    while top and lines[top - 1] + 1 == lines[top] and filled[top - 1] >= filled[top]:
        if not rows[top].cells[0] or any(map(WEIGHT.fullmatch, rows[top].cells[1:])):
            break
        top -= 1  # what follows the header is data, even if it holds no number
    return rows[top], rows.only(slice(top + 1, None))


def with_corner(header: Row, body: Rows) -> Row:
    """Return a header with an empty name for the row names, where R's `write.table` has left that out."""
    width = len(header.cells)
    if header.filled < width or not body.filled[0] == width + 1 <= body.widths.min():
        return header
    firsts = body.grid([0])[:, 0]
    is_years = (
        width > 1 and all(map(re.compile(r"[12]\d{3}").fullmatch, firsts)) and 1 < len(set(firsts)) == len(firsts)
    )
    is_named = is_years or counts_rows(firsts) or not all(map(is_number, firsts))
    return Row(header.line, ["", *header.cells]) if is_named and all(body[0].cells[: width + 1]) else header


def without_header(body: Rows, header: Row) -> Rows:
    """Return the rows that don't repeat the header, as those of joined files do."""
    kept = body.grid([len(header.cells) - 1])[:, 0] != header.cells[-1]
    kept |= body.filled != header.filled
    for k in np.flatnonzero(~kept).tolist():
        kept[k] = body[k].cells != header.cells
    return body.only(kept)


def require_width(sheet: Sheet, header: Row | None, body: Rows) -> None:
    """Refuse a row with a cell beyond the header's last, since its other cells may be out of place."""
    reach = len((header or body[0]).cells)
    for row in body.only(body.widths > reach):
        if any(row.cells[reach:]):
            raise sheet.error(
                row.line,
                f"there are {len(row.cells)} cells, but {reach} in the {'header' if header else 'first row'}. "
                "If a number or a label has a comma in it, put it in quotation marks.",
            )


def is_sum(values: NDArray[np.number]) -> bool:
    """Whether the last row is the sum of the others, which may have been rounded."""
    return bool(np.allclose(values[:-1].sum(axis=0), values[-1], rtol=0.02, atol=0))


def _equal(names: list[str], cells: Cells) -> bool:
    return len(names) == len(cells) and names == cells.tolist()


def _is_index(position: int, header: list[str], cells: Cells) -> bool:
    """Whether a column holds row names. `reset_index` in pandas calls them "index", which data may be called too."""
    if not header[position]:
        return position == 0
    return bool(INDEX.fullmatch(header[position])) or (header[position] == "index" and counts_rows(cells))


def is_note(row: Row) -> bool:
    """Whether a row below the table is a remark, and not a label that has lost its number."""
    text = max(row.cells, key=len)
    return row.filled == 1 and (":" in text or len(text.split()) > 2)


def _labels_come_second(columns: Cells, header: list[str] | None) -> bool:
    if any(map(is_label, itertools.filterfalse(PLAIN.fullmatch, columns[0]))):
        return False
    unusual = itertools.filterfalse(PLAIN.fullmatch, columns[1])
    named = header is not None and bool(WEIGHT.fullmatch(header[0])) and not WEIGHT.fullmatch(header[1])
    return named or 2 * sum(is_label(cell) and not MISSING.fullmatch(cell) for cell in unusual) > len(columns[1])


def _may_be_data(rows: Rows, k: int) -> bool:
    """Whether a row above a single column could be its first value, as "n/a" or, below a header, "about 3" could."""
    below_another = (
        k > 0 and rows[k - 1].line + 1 == rows[k].line and not any(map(is_number, rows[k - 1].cells[0].split()))
    )
    return not any(map(is_word, rows[k].cells)) or (below_another and any(map(is_number, rows[k].cells[0].split())))

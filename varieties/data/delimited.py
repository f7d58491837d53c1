"""Splitting text into rows of cells, by the separator that it turns out to have."""

from __future__ import annotations

import csv
import itertools
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from varieties.data.numerals import is_number
from varieties.errors import ParameterError

ONE_COLUMN = "\0"
SEPARATORS = ("\t", ";", "|", ",", ONE_COLUMN, " ")
"""In the order that settles a tie: a comma beside a semicolon is a decimal mark."""

SAMPLE = 200
"""How many lines the separator is judged by."""


class Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def filled(self) -> int:
        return len(self.cells) - self.cells.count("")


def split(lines: Sequence[str], separator: str, name: str, strict: bool = True) -> Iterator[Row]:
    """Yield the rows that aren't blank or comments, with the spaces around each cell removed."""
    kept = ("" if re.match(r"#( |$)|\"?sep=.\"?$", line) else line.strip(" ") + "\n" for line in lines)
    reader = csv.reader(kept, delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if strict and cells and cells[-1].endswith("\n") and reader.line_num == len(lines):
                raise csv.Error("a quotation mark is never closed")
            if (row := Row(line, [cell.strip() for cell in cells])).filled:
                yield row
            line = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise ParameterError(f"{name}, line {line}: {error}. Check the quotation marks from there on.") from None


def find_separator(lines: Sequence[str], name: str, rank: int | None, labelled: bool) -> str:
    """Return the separator under which the most lines hold a number."""
    sample = lines[:SAMPLE]
    if declared := re.fullmatch(r"\"?sep=(.)\"?", lines[0]):  # Excel's way to say it
        return declared[1]
    scores = {
        separator: sum(
            (len(row.cells) > 1 or separator == ONE_COLUMN) and any(map(is_number, row.cells))
            for row in split(sample, separator, name, strict=False)
        )
        for separator in SEPARATORS
    }
    best = max(scores, key=scores.__getitem__) if any(scores.values()) else ","
    if best in (",", ONE_COLUMN) and 0 < scores[","] <= scores[ONE_COLUMN]:
        best = "," if _commas_separate(list(split(sample, ",", name, False)), name, rank, labelled) else ONE_COLUMN
    if best == ONE_COLUMN and _spaces_separate(list(split(sample, best, name, False)), name, rank):
        return " "
    return best


def _spaces_separate(rows: list[Row], name: str, rank: int | None) -> bool:
    """Judge lines such as 170 165, which are two numbers to some people and one to others."""
    body = [row for row in rows if is_number(row.cells[0])]
    spaced = [row for row in body if re.search(r"\d \d", row.cells[0])]
    if not spaced or any(re.search(r"\d 0", row.cells[0]) for row in spaced):
        return False
    if rank == 2 or len(rows) == 1:
        return True
    widths = [len(row.cells[0].split()) for row in body]
    if any(width < max(widths) for width in widths[:-1]):  # of a table, only the last row may be short
        return False
    line, (cell,) = spaced[0]
    raise ParameterError(
        f"{name}, line {line}: {cell!r} could be one number or several. "
        "Part the numbers by semicolons, or leave the spaces out."
    )


def _commas_separate(rows: list[Row], name: str, rank: int | None, labelled: bool) -> bool:
    """Judge lines such as 1,5, which are two numbers to some people and one to others."""
    above = list(itertools.takewhile(lambda row: not all(map(is_number, row.cells)), rows))
    body = rows[len(above) :]
    if rank == 2 or len(body) < 2 or (above and len(above[-1].cells) > 1):
        return True
    firsts = [row.cells[0] for row in body]
    if any(re.fullmatch(r"0\d+", cell) for cell in firsts):
        return True
    if any(len(row.cells) == 1 or re.match(r"0\d", row.cells[1]) for row in body):
        return False
    if rank is None:
        return True
    if counts_rows(firsts) or (labelled and len(set(firsts)) == len(firsts)):
        line, cells = body[0]
        raise ParameterError(
            f"{name}, line {line}: {','.join(cells)!r} could be a label and a number, or one number with a comma. "
            "Add a header with two names, or write the numbers with a decimal point."
        )
    return False


def counts_rows(cells: Sequence[str]) -> bool:
    """Whether a column is 0, 1, 2 and so on, or the same from 1."""
    return any(all(cell == str(k) for k, cell in enumerate(cells, first)) for first in (0, 1))

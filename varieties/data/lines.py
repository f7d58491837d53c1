"""Rows as lines of text: CSV, TSV and JSON Lines."""

from __future__ import annotations

import collections
import contextvars
import functools
import json
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from varieties.data.datasets import Block, Column
from varieties.engine.passes.packing import GAP, packed

SEPARATORS = {"csv": ",", "tsv": "\t", "jsonl": ","}

FEW = 2**14
"""Up to so many values, `repr` is done before vector code would have started."""

BYTES_AT_ONCE = 2**18
"""Of one column's values, in one piece: enough to outweigh the calls, but with text that fits the cache."""

MOST_THREADS, MOST_AHEAD = 4, 8
"""More threads than these would only wait for the one that writes. The pieces ahead bound the memory."""

Words: TypeAlias = NDArray[np.uint64]
"""Text in pieces of 8 bytes, padded with gaps that `packed` removes."""


class Lines:
    """Formats the blocks of some columns. The bytes don't depend on where the blocks begin and end."""

    def __init__(self, columns: Sequence[Column], format: str, rows: int) -> None:
        self.columns, self.separator, self.json = columns, SEPARATORS[format], format == "jsonl"
        self.rows, self.ending = rows, "}\n" if self.json else "\n"
        self.width = sum(len(column.names) for column in columns)
        self.null = "null" if self.json else '""' if self.width == 1 else ""  # readers skip a blank line
        # A key is all that stands before a value.
        self.keys = [
            [self.separator + (self._cell(name) + ":" if self.json else "") for name in column.names]
            for column in columns
        ]
        self.keys[0][0] = "{" * self.json + self.keys[0][0][1:]

    def header(self) -> bytes:
        names = (self._cell(name) for column in self.columns for name in column.names)
        return b"" if self.json else _encoded(self.separator.join(names) + "\n")

    def _cells(self, values: NDArray[np.generic]) -> list[str]:
        """Return the text of each of some final values."""
        if values.dtype.kind != "M":
            return list(map(self._cell, values.tolist()))
        quote, texts = '"' * self.json, np.datetime_as_string(np.asarray(values)).tolist()
        nulls = np.ma.getmaskarray(values).tolist()
        return [self.null if null else quote + text + quote for text, null in zip(texts, nulls, strict=True)]

    def _cell(self, value: object) -> str:
        if value is None:
            return self.null
        if isinstance(value, str) and not self.json:
            return _spreadsheet_cell(value, self.separator)
        if isinstance(value, float) and not math.isfinite(value):  # only a label can be; JSON has no such number
            return f'"{value}"' if self.json else str(value)
        return json.dumps(value, ensure_ascii=False)

    def format(self, blocks: Iterable[Block], threads: int) -> Iterator[Any]:
        """Yield the lines of all the rows as pieces to write. Other threads format ahead while the caller writes."""
        size = BYTES_AT_ONCE * min(len(self.columns), 8)  # each column costs calls of its own
        step = max(size // sum(column.row_bytes for column in self.columns), 1)
        pieces = ([each[k : k + step] for each in block] for block in blocks for k in range(0, len(block[0]), step))
        few = self.rows * self.width <= FEW
        if few or threads == 1:
            yield from map(self.plainly if few else self._packed, pieces)
            return
        from concurrent.futures import ThreadPoolExecutor

        with ThreadPoolExecutor(min(threads, MOST_THREADS)) as pool:
            ahead = collections.deque[Any]()
            for piece in pieces:
                ahead.append(pool.submit(contextvars.copy_context().run, self._packed, piece))
                if len(ahead) > MOST_AHEAD:
                    yield ahead.popleft().result()
            yield from (each.result() for each in ahead)

    def plainly(self, block: Block) -> bytes:
        """Return the lines of a block, a value at a time."""
        cells = []
        for column, keys, array in zip(self.columns, self.keys, block, strict=True):
            is_plain = _holds_numbers(column) and not column.nullable
            for key, values in zip(keys, column.final(array).T, strict=True):
                cells.append([key + text for text in (map(repr, values.tolist()) if is_plain else self._cells(values))])
        return _encoded("".join("".join(row) + self.ending for row in zip(*cells, strict=True)))

    @functools.cached_property
    def _tables(self) -> list[tuple[Words, Words | None]]:
        """For each column, the words of its keys, and those of its labels unless they would outweigh the values."""
        tables = []
        for column, keys in zip(self.columns, self.keys, strict=True):
            labels, count = column.labels, self.rows * len(keys)
            if labels is None or labels.dtype.kind == "O" or len(labels) > count:
                labels = None
            tables.append((_words(keys), None if labels is None else _words(self._cells(labels))))
        return tables

    def _number_words(self, arrays: Block) -> dict[int, list[Words]]:
        """Return the words of each column of numbers. One call serves all of a type, since there may be thousands."""
        from varieties.data.digits import words_of

        found = {}
        for kind in "fi":
            chosen = [k for k, each in enumerate(self.columns) if _holds_numbers(each) and each.dtype.kind == kind]
            if not chosen:
                continue
            joined = arrays[chosen[0]] if len(chosen) == 1 else np.concatenate([arrays[k] for k in chosen], axis=1)
            words, first = words_of(np.ascontiguousarray(joined)), 0
            for k in chosen:
                found[k] = [each[:, first : first + len(self.keys[k])] for each in words]
                first += len(self.keys[k])
        return found

    def _packed(self, block: Block) -> NDArray[np.uint8]:
        """Lay the rows out at a fixed width, and then remove the gaps."""
        arrays = [np.ma.filled(each, np.zeros(1, each.dtype)[0]) if hasattr(each, "mask") else each for each in block]
        numbers, parts = self._number_words(arrays), []
        for k, (values, (keys, table)) in enumerate(zip(arrays, self._tables, strict=True)):
            if k in numbers:
                own = numbers[k]
            else:
                if table is None:
                    distinct, values = np.unique(values, return_inverse=True)
                    table = _words(self._cells(self.columns[k].final(distinct)))
                own = [each[values] for each in table.T]
            if hasattr(block[k], "mask"):
                mask = np.ma.getmaskarray(block[k])
                own = [np.where(mask, _word("") if j else _word(self.null), each) for j, each in enumerate(own)]
            parts.append([*keys.T, *own])
        widths = [values.shape[1] * len(words) for values, words in zip(block, parts, strict=True)]
        rows, first = np.empty((len(block[0]), sum(widths) + 1), np.uint64), 0
        for words, width in zip(parts, widths, strict=True):
            for k, word in enumerate(words):
                rows[:, first + k : first + width : len(words)] = word
            first += width
        rows[:, -1] = _word(self.ending)
        return packed(rows)


def _encoded(text: str) -> bytes:
    return text.encode(errors="backslashreplace")


def _holds_numbers(column: Column) -> bool:
    return column.labels is None and column.dtype.kind in "fi"


def _word(text: str) -> np.uint64:
    return _words([text])[0, 0]


def _words(texts: Iterable[str]) -> Words:
    """Return a row of words for each text."""
    encoded = [_encoded(text) for text in texts]
    width = max(-(-max(map(len, encoded)) // 8), 1)
    joined = b"".join(each.ljust(8 * width, bytes([GAP])) for each in encoded)
    return np.frombuffer(joined, "<u8").reshape(len(encoded), width)


def _spreadsheet_cell(text: str, separator: str) -> str:
    """Quote as RFC 4180 says, and put an apostrophe before what a spreadsheet would run as a formula."""
    if re.match(r"[\t\r]|\s*[=+\-@]", text) and not re.fullmatch(r"-\d+(\.\d+)?", text):
        text = "'" + text
    # Some spreadsheets split at a semicolon or a tab too, which would let a formula begin in mid-label.
    if separator in text or re.search(r'[";\t\r\n]|^\s|\s$|^$', text):
        return '"' + text.replace('"', '""') + '"'
    return text

"""Files that a verdict will rest on. Line numbers are left out, and a file that is probably misread is refused."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from varieties.data.decoding import FilePath, decode, name_of, read_bytes, unfenced
from varieties.data.layout import Table
from varieties.data.readers import DataFile
from varieties.data.selection import listed, split_selection
from varieties.errors import ParameterError

FEWEST_LINES = 8
"""Random digits rise by equal steps over so many lines less than once in a million."""

FEWEST_DIGITS = 200
"""So many random digits lack a 9 less than once in a billion."""

NUMBERED = (
    re.compile(r"\s*(?P<number>\d{1,15})(?:[:.)|]\s*|\s+)(?P<rest>\d.*)", re.ASCII),
    re.compile(r"(?P<rest>.*\d)[\s:(]+(?P<number>\d{1,15})\)?\s*", re.ASCII),
)
"""Tables of random digits have line numbers on the left, and tables of pi often have a count on the right."""


def read_sample(path: FilePath, *, rank: int) -> NDArray[Any]:
    """Return a sample as `read_array` does, but without a first column that numbers the rows under any name."""
    file, selection = split_selection(path)
    opened = DataFile(file)
    return _without_line_numbers(opened.table(selection, rank), opened.name, selection).values


def read_sequence(path: FilePath, *, characters: bool = False, modulus: int | None = None) -> NDArray[Any]:
    """Return a generator's output: uniforms or integers, in one column or row by row.

    Args:
        path: As for `read_array`.
        characters: Whether each character is a digit, as in 3.14159 26535.
        modulus: What the user says that the integers are below. Without it they must look like decimal digits.
    """
    file, selection = split_selection(path)
    if characters and selection:
        raise ParameterError(f"--characters reads the whole of {file}, so it can't take the column {selection!r}.")
    values = _digits(file) if characters else _numbers(file, selection)
    if modulus is None and values.dtype.kind != "f" and values.size >= FEWEST_DIGITS and values.min() >= 0:
        least, greatest = int(values.min()), max(int(values.max()), 1)
        if greatest < 9:
            shift = f"subtract {least} from each and " * bool(least)
            raise ParameterError(
                f"{name_of(file)} has only the digits {least} to {greatest}. If no others can occur, {shift}give "
                f"--modulus {max(greatest - least + 1, 2)}. To test them as decimal digits, give --modulus 10."
            )
    return values


def _numbers(file: str, selection: str | None) -> NDArray[Any]:
    opened = DataFile(file)
    try:
        table = opened.table(selection, 1)  # one column first, so that 0,5 is a half
    except ParameterError:
        table = opened.table(selection)
    table = _without_line_numbers(table, opened.name, selection)
    # Columns such as V1 and V2 are one sequence. Columns such as age and score are not.
    names = table.names or []
    if not selection and table.values.ndim > 1 and len({re.sub(r"\d+", "", name) for name in names}) > 1:
        raise ParameterError(
            f"{opened.name} has {len(names)} columns of numbers ({listed(names)}). Name one, as in "
            f"{opened.prefix}{names[-1]}, or several to read row by row, as in {opened.prefix}{','.join(names[-2:])}."
        )
    return table.values


def _without_line_numbers(table: Table, name: str, selection: str | None) -> Table:
    values = table.values
    if selection or values.ndim != 2 or values.shape[1] < 2 or not np.all(values[:, 0] == np.round(values[:, 0])):
        return table
    if not _are_line_numbers(values[:, 0], name):
        return table
    return Table(values[:, 1:], None, table.names and table.names[1:])


def _are_line_numbers(numbers: NDArray[np.number], name: str, steps: Sequence[int] = ()) -> bool:
    """Whether numbers rise by equal steps. A few are enough if the step is one of `steps`."""
    if len(numbers) < 3:
        return False
    sizes, counts = np.unique(np.diff(numbers.astype(float)), return_counts=True)
    step, count = sizes[counts.argmax()], counts.max()
    if step > 0 and len(sizes) == 1:
        return len(numbers) >= FEWEST_LINES or step in steps
    if step > 0 and count >= max(0.6 * len(numbers), FEWEST_LINES):
        raise ParameterError(
            f"{name} seems to have line numbers, since one column mostly rises by {step:.0f}, but not on every line. "
            "Remove the line numbers, and any headings among the lines."
        )
    return False


def _digits(file: str) -> NDArray[np.int64]:
    name = name_of(file)
    text = unfenced(decode(read_bytes(file), name)).rstrip().removesuffix("...").removesuffix("…")
    text = re.sub(r"\A(\s*[0-9]+)[.,](?=\s*\n|[0-9])", r"\1", text)  # the point of 3.14159
    lines = text.split("\n")
    for pattern in NUMBERED:
        lines = _without_numbering(lines, pattern, name)
    text = "\n".join(lines)
    if stray := re.search(r"[^0-9\s]", text):
        line = text.count("\n", 0, stray.start()) + 1
        raise ParameterError(
            f"{name}, line {line}: {stray[0]!r} is not a digit. Remove it, or leave out --characters to read numbers."
        )
    return np.frombuffer("".join(text.split()).encode(), np.uint8).astype(np.int64) - ord("0")


def _without_numbering(lines: list[str], pattern: re.Pattern[str], name: str) -> list[str]:
    matches = [pattern.fullmatch(line) for line in lines]
    found = [match for match in matches if match]
    if 2 * len(found) <= sum(map(bool, map(str.strip, lines))):
        return lines
    numbers = np.array([int(match["number"]) for match in found])
    if not _are_line_numbers(numbers, name, (1, sum(map(str.isdigit, found[0]["rest"])))):
        return lines
    return [match["rest"] if match else line for match, line in zip(matches, lines, strict=True)]

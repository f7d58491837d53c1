"""The form `FILE#COLUMN`, which picks columns by name."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence

from varieties.data.decoding import FilePath
from varieties.errors import ParameterError

MOST_LISTED = 20

POSITIONS = re.compile(r"col=(\d{1,9}(?:,\d{1,9})*)")
"""Columns by their numbers, from 1, for a table with no header. RFC 7111 has the same form for one column."""
WEIGHT = re.compile(r"(log.?)?weights?|w|p|prob(ability)?|freq(uency)?", re.IGNORECASE)


def split_selection(path: FilePath) -> tuple[str, str | None]:
    """Return the file and what follows its `#`. The longest name that exists wins, so both may contain a `#`."""
    text = file = os.fspath(path)
    while file != "-" and not _is_file(file):
        if "#" not in file:
            return text, None
        file = file.rpartition("#")[0]
    if text == file + "#":
        raise ParameterError(f"{text} needs the name of a column after the #, as in {file}#amount.")
    return file, text[len(file) + 1 :] or None


def _is_file(name: str) -> bool:
    path = os.path.expanduser(name)
    return os.path.exists(path) and not os.path.isdir(path)


def names_in(selection: str, header: Sequence[str]) -> list[str] | None:
    """Return the headings that a selection names, if a header has them all.

    One name may have commas in it. Case matters only if two headings differ in nothing else.
    """
    spellings: dict[str, set[str]] = {}
    for heading in filter(None, header):
        spellings.setdefault(heading.strip().lower(), set()).add(heading)
    for names in ([selection], selection.split(",")):
        found = [spellings.get(name.strip().lower(), set()) for name in names]
        found = [each & {name, name.strip()} or each for each, name in zip(found, names, strict=True)]
        if all(len(each) == 1 for each in found):
            return [min(each) for each in found]
    return None


def selected(selection: str, header: Sequence[str] | None, width: int, file: str, prefix: str) -> list[int]:
    """Return the indices of the selected columns.

    Args:
        selection: Names with commas between them, or positions such as `col=2`.
        header: The names of the columns, if they have any.
        width: How many columns there are.
        file: What messages call the file.
        prefix: What goes before a selection, such as `claims.csv#`.
    """
    if header and (names := names_in(selection, header)):
        for name in names:
            if header.count(name) > 1:
                raise ParameterError(
                    f"{file} has {header.count(name)} columns called {name!r}. "
                    f"Pick one by its position, as in {prefix}col={header.index(name) + 1}."
                )
        return [header.index(name) for name in names]
    if match := POSITIONS.fullmatch(selection):
        numbers = list(map(int, match[1].split(",")))
        if not 1 <= min(numbers) <= max(numbers) <= width:
            raise ParameterError(f"{file} has columns 1 to {width}, so {selection} is out of range.")
        return [number - 1 for number in numbers]
    if not header:
        raise ParameterError(
            f"{file} has no header, so it has no column {selection!r}. Pick one by its position, as in {prefix}col=1."
        )
    import difflib

    spellings = {each.lower(): each for each in header if each}
    near = [spellings[each] for each in difflib.get_close_matches(selection.lower(), spellings, n=1)]
    suggestion = f" Did you mean {near[0]!r}?" if near else ""
    raise ParameterError(f"{file} has no column {selection!r}.{suggestion} Its columns are: {listed(header)}.")


def listed(names: Sequence[str]) -> str:
    """Return names for a message, with the end of a long list left out."""
    shown = [name[:40] for name in names if name]
    return ", ".join(shown[:MOST_LISTED]) + (f" and {len(shown) - MOST_LISTED} more" if shown[MOST_LISTED:] else "")


def several_columns(file: str, prefix: str, names: Sequence[str] | None, indices: Sequence[int]) -> ParameterError:
    """Return the error for a table with several columns of numbers, of which one is needed."""
    start = f"{file} has {len(indices)} columns of numbers"
    if not names or not names[-1]:
        return ParameterError(f"{start}, but one is needed. Pick it by position, as in {prefix}col={indices[-1] + 1}.")
    likeliest = next(filter(WEIGHT.fullmatch, reversed(names)), names[-1])
    return ParameterError(f"{start} ({listed(names)}), but one is needed. Name it, as in {prefix}{likeliest}.")

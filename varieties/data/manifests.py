"""Model files as text: reading TOML, and writing it for a manifest."""

from __future__ import annotations

import json
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from varieties.data.arrow import pyarrow_with_parquet
from varieties.data.decoding import FilePath, decode, name_of, read_bytes, unfenced
from varieties.data.readers import PARQUET
from varieties.data.writers import MANIFEST_KEY
from varieties.errors import ParameterError
from varieties.version import __version__

WIDTH = 100


def read_document(path: FilePath) -> dict[str, Any]:
    """Return the tables of a model file, or of the manifest in a Parquet file."""
    name = name_of(path)
    text = _carried(path) if _is_parquet(path) else unfenced(decode(read_bytes(path), name))
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise ParameterError(f"{name} is not valid TOML: {error}.{_surroundings(text, str(error))}") from None
    except RecursionError:
        raise ParameterError(f"{name} is nested too deeply to be a model.") from None


def _is_parquet(path: FilePath) -> bool:
    try:
        if not Path(path).is_file():  # a pipe can be read only once
            return False
        with open(path, "rb") as file:
            return file.read(len(PARQUET)) == PARQUET
    except OSError:
        return False


def _carried(path: FilePath) -> str:
    pyarrow = pyarrow_with_parquet()
    try:
        return (pyarrow.parquet.read_metadata(path).metadata or {})[MANIFEST_KEY.encode()].decode()
    except (KeyError, OSError, pyarrow.ArrowException):
        raise ParameterError(f"{path} carries no manifest. Give a model, or Parquet that generate wrote.") from None


def _surroundings(text: str, complaint: str) -> str:
    """Return the line that a complaint is about, and its column."""
    if not (found := re.search(r"at line (\d+)", complaint)):
        return ""
    lines = text.split("\n")[: int(found[1])]
    headings = re.findall(r"^\s*\[+columns\.([^].]+)", "\n".join(lines), re.MULTILINE)
    return f" The line{f', in column {headings[-1]!r},' if headings else ''} is: {lines[-1].strip()[:80]}"


def as_toml(document: Mapping[str, Any]) -> str:
    """Return a model as TOML that reads back to the same values, bit for bit."""
    lines = [f"# Written by Varieties {__version__}, for `varieties generate`."]
    lines += [f"{key} = {_value(value)}" for key, value in document.items() if key != "columns"]
    for name, table in document["columns"].items():
        lines += ["", f"[columns.{_key(name)}]", *(f"{_key(key)} = {_wrapped(each)}" for key, each in table.items())]
    return "\n".join(lines) + "\n"


def _key(key: str) -> str:
    return key if re.fullmatch(r"[\w-]+", key, re.ASCII) else _value(key)


def _wrapped(value: object) -> str:
    if not isinstance(value, list):
        return _value(value)
    entries = [_value(each) for each in value]
    if sum(map(len, entries)) + 2 * len(entries) <= WIDTH:
        return f"[{', '.join(entries)}]"
    step = max(WIDTH // (max(map(len, entries)) + 2), 1)
    return "[\n" + "".join(f"  {', '.join(entries[k : k + step])},\n" for k in range(0, len(entries), step)) + "]"


def _value(value: object) -> str:
    if isinstance(value, str):  # TOML's escapes include JSON's, and it also bars a bare DEL
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f").replace("\ufeff", "\\ufeff")
    if isinstance(value, int | float):
        return repr(value).lower()
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_key(key)} = {_value(each)}" for key, each in value.items()) + " }"
    if hasattr(value, "isoformat"):  # a date, as a label
        return value.isoformat()
    raise ParameterError(f"{value!r} can't be written in a model file. Use numbers, text and lists of them.")

"""From a path to bytes, and from bytes to text in whichever encoding it was saved."""

from __future__ import annotations

import codecs
import io
import os
import re
import sys
from pathlib import Path
from typing import TypeAlias

from varieties.data.protection import note_input
from varieties.errors import ParameterError

FilePath: TypeAlias = str | os.PathLike[str]

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
GZIP, ZIP = b"\x1f\x8b", b"PK\x03\x04"
FOREIGN = {
    ZIP: "a workbook or a zip archive. Save the sheet as CSV, or unpack it",
    b"\xd0\xcf\x11\xe0": "an xls workbook, or one with a password. Save it as plain xlsx, or as CSV",
    GZIP: "compressed twice. Unpack it first",
    b"\xfd7zXZ": "compressed with xz. Unpack it first",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard. Unpack it first",
}

MOST_UNPACKED = 250_000_000
"""The most bytes that a gzip file or a workbook may unpack to. A small file could otherwise fill the memory."""


def name_of(path: FilePath) -> str:
    """Return what messages call a file."""
    return "standard input" if path == "-" or path == Path("-") else os.fspath(path)


def read_bytes(path: FilePath) -> bytes:
    """Return a file's contents, unpacked if it is a gzip file; `-` is standard input."""
    try:
        if os.fspath(path) != "-":
            note_input(file := Path(path).expanduser())
            data = file.read_bytes()
        elif sys.stdin is None:
            raise ParameterError("Can't read standard input: it is closed.")
        else:
            data = sys.stdin.buffer.read()
    except OSError as error:
        raise ParameterError(f"Can't read {name_of(path)}: {error.strerror}.") from None
    return _unpacked(data, name_of(path)) if data.startswith(GZIP) else data


def _unpacked(data: bytes, name: str) -> bytes:
    import gzip
    import zlib

    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
            size = 0
            while piece := file.read(2**20):  # it is measured first, so that a refusal takes no memory
                if (size := size + len(piece)) > MOST_UNPACKED:
                    raise too_large(name, "Unpack it first")
            file.seek(0)
            return file.read(size)
    except (OSError, EOFError, zlib.error) as error:
        raise ParameterError(f"Can't unpack {name}: {error}. It may be damaged or incomplete.") from None


def too_large(name: str, way_out: str) -> ParameterError:
    return ParameterError(f"{name} unpacks to more than the limit of {MOST_UNPACKED // 10**6} MB. {way_out}.")


def decode(data: bytes, name: str) -> str:
    """Return UTF-8, UTF-16, UTF-32 or Windows-1252 as text whose lines end in a line feed."""
    for signature, kind in FOREIGN.items():
        if data.startswith(signature):
            raise ParameterError(f"Can't read {name}: it is {kind}.")
    for encoding in _encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            # Joined files have marks inside, and DOS tools end a file with Ctrl-Z.
            return text.replace("\ufeff", "").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    raise ParameterError(f"Can't read {name}: it is not text in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8.")


def unfenced(text: str) -> str:
    """Blank the fences around a text that was copied from Markdown. Its lines keep their numbers."""
    opening = re.match(r"(\s*)```+[\w-]* *(?=\n)", text)
    if opening is None:
        return text
    body, _, closing = text[opening.end() :].rstrip().rpartition("\n")
    return opening[1] + body + "\n" if re.fullmatch(" *```+", closing) else text


def _encodings(data: bytes) -> list[str]:
    for mark, encoding in MARKS:
        if data.startswith(mark):
            return [encoding]
    even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
    if abs(odd - even) > min(len(data), 4096) // 8:  # UTF-16 without a mark: a zero byte in each ASCII character
        return ["utf-16-le" if odd > even else "utf-16-be"]
    return ["utf-8", "cp1252"]

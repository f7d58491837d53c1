"""Writing a data set a block at a time, in any of the formats."""

from __future__ import annotations

import contextlib
import itertools
import os
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, BinaryIO, TypeAlias

import numpy as np
from numpy.typing import NDArray

from varieties.data.arrow import pyarrow_with_parquet
from varieties.data.datasets import Block, Column, Dataset
from varieties.data.destinations import is_stream, replacing, require_room, require_writable
from varieties.data.lines import SEPARATORS, Lines
from varieties.engine.runtime.threads import thread_count
from varieties.errors import ParameterError, VarietiesWarning
from varieties.validation.names import unknown

FORMATS = ("csv", "tsv", "jsonl", "npy", "parquet")
SPELLINGS = {"ndjson": "jsonl", "pq": "parquet", "tab": "tsv"}

MANIFEST_KEY, ROWS_KEY = "varieties.manifest", "varieties.rows"
"""In Parquet's metadata: the pinned model, and which of its rows the file has, as in 0:1000."""

LONGEST_MANIFEST = 90_000_000
"""pyarrow refuses to open a file with a string of 100 MB in its metadata."""

LONGEST_NPY_HEADER = 10_000
"""`np.load` refuses a longer one unless it is given `max_header_size`."""

Progress: TypeAlias = Callable[[int, int], None]
"""Is told how many rows are written, and of how many: first when all checks have passed."""


def format_named(text: str) -> str | None:
    """Return the format that a name or an extension stands for."""
    name = text.lower().lstrip(".")
    return name if name in FORMATS else SPELLINGS.get(name)


def format_of(path: Path | None, format: str | None) -> str:
    """Return the format that is named, or else that of the path's extension."""
    if name := format_named(format or (path.suffix if path and not is_stream(path) else "csv")):
        return name
    if format:
        raise unknown("format", format, FORMATS)
    endings = ", ".join("." + each for each in FORMATS)
    raise ParameterError(f"Can't tell a format from {str(path)!r}. End the name in one of {endings}, or give --format.")


def write(
    dataset: Dataset,
    output: str | os.PathLike[str] | None,
    format: str | None = None,
    *,
    header: bool = True,
    threads: int | None = None,
    progress: Progress | None = None,
    durable: bool = False,
) -> None:
    """Write a data set to a file that appears whole or not at all; or, for None or `-`, to standard output."""
    path = None if output is None or os.fspath(output) == "-" else Path(output)
    if path:
        require_writable(path)
    format, threads = format_of(path, format), thread_count(threads)
    require_format(dataset, format)

    blocks = dataset.blocks()
    opening = next(blocks)  # so that a refusal comes before any output
    if path:
        require_room(path, least_size(dataset, opening, format))
    with replacing(path, durable) if path else contextlib.nullcontext(sys.stdout.buffer) as file:
        if format not in SEPARATORS and file.isatty():
            raise ParameterError(f"{format} is not text, so it can't go to a terminal. Name a file with -o.")
        if progress:
            progress(0, dataset.count)
        blocks = _reported(itertools.chain([opening], blocks), dataset.count, progress)
        if format == "npy":
            _write_npy(file, dataset, blocks)
        elif format == "parquet":
            _write_parquet(file, dataset, blocks)
        else:
            lines = Lines(dataset.columns, format, dataset.count)
            file.write(lines.header() if header else b"")
            file.writelines(lines.format(blocks, threads))


def require_format(dataset: Dataset, format: str) -> None:
    """Refuse a format that isn't installed or can't hold the nulls or the manifest."""
    for column in dataset.columns if format == "npy" else ():
        if column.has_nulls and column.final_dtype.kind not in "fM":
            raise ParameterError(
                f"The column {column.names[0]!r} may have nulls, which npy can store only among floats (as NaN) and "
                "dates (as NaT). Choose parquet, csv or jsonl."
            )
    if format == "parquet":
        pyarrow_with_parquet()
        if dataset.manifest and len(dataset.manifest().encode()) > LONGEST_MANIFEST:
            raise ParameterError("The model's tables are too large for Parquet's metadata. Choose another format.")


def _reported(blocks: Iterable[Block], total: int, progress: Progress | None) -> Iterator[Block]:
    done = 0
    for block in blocks:
        yield block
        done += len(block[0])
        if progress and done:
            progress(done, total)


def least_size(dataset: Dataset, sample: Block, format: str) -> float:
    """Return about the fewest bytes that the file could take, judged by some of its rows."""
    if format == "npy":
        return dataset.count * sum(len(column.names) * column.fixed_dtype.itemsize for column in dataset.columns)
    if not len(sample[0]):
        return 0
    if format == "parquet":  # floats are stored as they are, and nothing packs the rest below its entropy
        return dataset.count * sum(
            8 * np.ma.count(values) / len(values) if values.dtype.kind == "f" else sum(map(_entropy, values.T)) / 8
            for values in sample
        )
    some = [values[: max(2**12 // len(dataset.names), 1)] for values in sample]
    return 0.9 * dataset.count * len(Lines(dataset.columns, format, dataset.count).plainly(some)) / len(some[0])


def _entropy(values: NDArray[np.generic]) -> float:
    counts = np.unique(np.ma.compressed(values), return_counts=True)[1]
    return float(-(counts * np.log2(counts / counts.sum())).sum() / len(values))


def _write_npy(file: BinaryIO, dataset: Dataset, blocks: Iterable[Block]) -> None:
    """Write one array as it is, and a model's columns as the fields of a structured one."""
    columns, plain = dataset.columns, dataset.row_shape is not None
    fields = [(name, column.fixed_dtype) for column in columns for name in column.names]
    dtype = columns[0].fixed_dtype if plain else np.dtype(fields)
    header = _npy_header(dtype, (dataset.count, *(dataset.row_shape or ())))
    if len(header) > LONGEST_NPY_HEADER:
        warnings.warn(
            f"With {len(fields)} columns, the npy header is longer than NumPy reads by default. Open the file with "
            f"np.load(path, max_header_size={len(header)}), or choose parquet or csv.",
            VarietiesWarning,
            stacklevel=4,
        )
    file.write(header)
    for block in blocks:
        parts = [_npy_bytes(column, values) for column, values in zip(columns, block, strict=True)]
        file.write((parts[0] if plain else np.concatenate(parts, axis=1)).ravel().data)


def _npy_bytes(column: Column, values: NDArray[np.generic]) -> NDArray[np.uint8]:
    final = column.final(values)
    if column.has_nulls:
        final = np.ma.filled(final, np.datetime64("NaT", "D") if final.dtype.kind == "M" else np.nan)
    return np.ascontiguousarray(final, column.fixed_dtype).view(np.uint8)


def _npy_header(dtype: np.dtype[np.generic], shape: tuple[int, ...]) -> bytes:
    """NumPy's public writers of a header take only Latin-1, so other names are written as escapes."""
    text = ascii({"descr": np.lib.format.dtype_to_descr(dtype), "fortran_order": False, "shape": shape}).encode()
    version, length_bytes = (1, 2) if len(text) < 65_000 else (2, 4)
    text += b" " * (-(len(text) + 9 + length_bytes) % 64) + b"\n"
    return np.lib.format.magic(version, 0) + len(text).to_bytes(length_bytes, "little") + text


def _write_parquet(file: BinaryIO, dataset: Dataset, blocks: Iterable[Block]) -> None:
    pyarrow, columns = pyarrow_with_parquet(), dataset.columns

    def as_arrow(values: NDArray[np.generic]) -> Any:
        mask = np.ma.getmaskarray(values) if hasattr(values, "mask") else None
        return pyarrow.array(np.ascontiguousarray(values), mask=mask)

    def arrow_labels(labels: NDArray[np.generic]) -> Any:
        if labels.dtype.kind == "M":
            return as_arrow(labels)
        return pyarrow.array(labels.tolist(), pyarrow.string() if labels.dtype.kind in "UO" else None)

    labels = [None if column.labels is None else arrow_labels(column.labels) for column in columns]
    schema = pyarrow.schema(
        pyarrow.field(name, pyarrow.from_numpy_dtype(column.dtype) if own is None else own.type, column.has_nulls)
        for column, own in zip(columns, labels, strict=True)
        for name in column.names
    )
    # Random floats neither repeat nor compress, so trying would only cost time.
    packed = [name for column in columns if column.dtype.kind != "f" for name in column.names]
    compression = dict.fromkeys(schema.names, "none") | dict.fromkeys(packed, "snappy")
    options = {"use_dictionary": packed, "compression": compression, "store_schema": False}
    with pyarrow.parquet.ParquetWriter(file, schema, **options) as writer:
        if dataset.manifest is not None:
            rows = f"{dataset.rows.start}:{dataset.rows.stop}"
            writer.add_key_value_metadata({MANIFEST_KEY: dataset.manifest(), ROWS_KEY: rows})
        waiting: list[Any] = []
        for block in blocks:
            arrays = [
                as_arrow(each) if own is None else own.take(as_arrow(each))
                for values, own in zip(block, labels, strict=True)
                for each in values.T
            ]
            waiting.append(pyarrow.table(arrays, schema=schema))
            # A wide data set has short blocks, and each row group costs metadata for every column.
            if sum(map(len, waiting)) >= 2**17 or sum(each.nbytes for each in waiting) >= 2**26:
                writer.write_table(pyarrow.concat_tables(waiting))
                waiting.clear()
        if waiting:
            writer.write_table(pyarrow.concat_tables(waiting))

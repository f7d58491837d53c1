"""Models: data sets that are described column by column, in a file or a dict."""

from __future__ import annotations

import contextlib
import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from varieties.data import writers
from varieties.data.datasets import BLOCK_BYTES, Block, Dataset, fresh_seed, shard_rows
from varieties.data.decoding import FilePath, name_of
from varieties.data.manifests import as_toml, read_document
from varieties.data.schemas import Schema
from varieties.errors import ParameterError, VarietiesError
from varieties.plans import outputs
from varieties.stream import POSITIONS
from varieties.validation.counts import whole_number
from varieties.validation.names import unknown

if TYPE_CHECKING:
    from distributed import Client

    from varieties.montecarlo import Summary

FORMAT = 1
KEYS = ("format", "seed", "size", "output", "columns")
DEFAULT_ROWS = 10

Shard = str | tuple[int, int] | None


class Model:
    """A synthetic data set, described column by column in a TOML file or a dict.

    Each column is drawn from a law or computed by a formula, and may depend on other columns. A column draws from
    `Stream(seed).child(name)`, so adding one doesn't change the others.

    Args:
        definition: The path of a model file, of a manifest, or of a Parquet file that carries a manifest. It may also
            be a dict of the same form as a model file.
        size: The number of rows. The default is the model's own `size`, or else 10.
        seed: An integer >= 0. The default is the model's own `seed`, or else a different one each time.

    Attributes:
        size (int): The number of rows.
        seed (int): Its seed.
        seeded (bool): Whether you or the model gave the seed. If not, `write_parts` takes that of an earlier run in its
            folder.
        names (list): The names of the columns that it writes. A column of vectors has a name for each entry.

    Examples:
        >>> from varieties.data import Model
        >>> columns = {
        ...     "risk": {"distribution": "gamma", "shape": 2.5},
        ...     "claims": {"distribution": "poisson", "mean": {"column": "risk"}},
        ... }
        >>> Model({"columns": columns}, size=1000, seed=1)
        <Model of 1000 rows with seed 1: risk, claims>
    """

    def __init__(
        self, definition: FilePath | Mapping[str, Any], *, size: int | float | None = None, seed: int | None = None
    ) -> None:
        if isinstance(definition, Mapping):
            document, self._name, folder = definition, "The model", ""
        elif isinstance(definition, str | os.PathLike):
            document, self._name, folder = read_document(definition), name_of(definition), os.path.dirname(definition)
        else:
            raise ParameterError(
                f"A model is the path of a file, or a dict with the key 'columns'; got {definition!r}."
            )
        with self._blame():
            _require_format(document)
            own_size = _whole_number(document, "size", DEFAULT_ROWS)
            own_seed = _whole_number(document, "seed", fresh_seed())
        self.size = own_size if size is None else whole_number("size", size)
        self.seed = own_seed if seed is None else whole_number("seed", seed)
        self.seeded = seed is not None or "seed" in document
        if self.size > POSITIONS:
            raise ParameterError(f"A data set has at most 2**64 rows, got {self.size}.")

        with self._blame():
            self._schema = Schema(document, folder, self.seed)
        self.names = [name for column in self._schema.output.values() for name in column.names]

    @contextlib.contextmanager
    def _blame(self) -> Iterator[None]:
        """Put the file's name before an error's message."""
        try:
            yield
        except VarietiesError as error:
            raise type(error)(f"{self._name}, {error}") from None

    def _dataset(self, shard: Shard, threads: int | None) -> Dataset:
        schema, span = self._schema, shard_rows(self.size, shard)
        if shard is not None and not self.seeded:
            raise ParameterError("A shard needs a seed, so that all the shards belong to one data set. Give one.")
        columns = list(schema.output.values())

        def draw(some: range) -> Block:
            if not some:
                return [np.empty((0, len(column.names)), column.dtype) for column in columns]
            with self._blame():
                rows = schema.draw(some, self.seed, threads)
            return [rows.named(name).values for name in schema.output]

        most = max(4 * BLOCK_BYTES // max(schema.hidden_row_bytes, 1), 1)

        def in_pieces(some: range) -> Block:
            if len(some) <= most:
                return draw(some)
            pieces = [draw(some[first : first + most]) for first in range(0, len(some), most)]
            return [
                (np.ma if column.nullable else np).concatenate(parts)
                for column, parts in zip(columns, zip(*pieces, strict=True), strict=True)
            ]

        return Dataset(columns, span, in_pieces, manifest=self.manifest)

    def draw(self, *, shard: Shard = None, threads: int | None = None) -> dict[str, NDArray[Any]]:
        """Make the data set in memory.

        Args:
            shard: Which share of the rows to make. `(k, n)` or `"k/n"` is the kth of n equal shares, counted from 1.
            threads: The most threads to use.

        Returns:
            A dict with a one-dimensional array for each column, which `pandas.DataFrame` accepts. A column that may
            hold nulls is a masked array. Dates and timestamps are `datetime64`.

        Examples:
            >>> from varieties.data import Model
            >>> die = {"distribution": "integers", "low": 1, "high": 7}
            >>> model = Model({"columns": {"die": die}}, size=4, seed=1)
            >>> model.draw()
            {'die': array([6, 2, 1, 5])}
        """
        dataset = self._dataset(shard, threads)
        arrays = [outputs.allocate((len(each.names), dataset.count), each.final_dtype) for each in dataset.columns]
        for k, column in enumerate(dataset.columns):
            arrays[k] = np.ma.masked_array(arrays[k], False) if column.has_nulls else arrays[k]
        first = 0
        for block in dataset.blocks():
            for array, column, values in zip(arrays, dataset.columns, block, strict=True):
                array[:, first : first + len(values)] = column.final(values).T
            first += len(block[0])
        for array in arrays:
            if isinstance(array, np.ma.MaskedArray) and array.dtype.kind in "fM":  # for code that ignores a mask
                array.data[array.mask] = "NaT" if array.dtype.kind == "M" else np.nan
        return dict(zip(self.names, (each for array in arrays for each in array), strict=True))

    def summary(
        self, *, shard: Shard = None, threads: int | None = None, progress: writers.Progress | None = None
    ) -> Summary:
        """Compute the mean, standard deviation and quantiles of each column of numbers, without keeping the rows.

        Args:
            shard: Which share of the rows to make. `(k, n)` or `"k/n"` is the kth of n equal shares, counted from 1.
            threads: The most threads to use.
            progress: A function that is called now and then with the number of rows done, and the number in all.

        Returns:
            A [`Summary`][varieties.montecarlo.Summary]. Beyond about a million numbers the quantiles are approximate,
            and their intervals widen to allow for that.

        Examples:
            >>> from varieties.data import Model
            >>> model = Model({"columns": {"id": {"formula": "row + 1"}}}, size=99)
            >>> model.summary().quantiles[0.5].value
            50.0
        """
        from varieties.data.summaries import summarize

        return summarize(self._dataset(shard, threads), progress)

    def write(
        self,
        path: FilePath,
        *,
        format: str | None = None,
        shard: Shard = None,
        header: bool = True,
        threads: int | None = None,
        progress: writers.Progress | None = None,
    ) -> None:
        """Write the data set to a file, a block at a time. The file appears whole or not at all.

        Args:
            path: The file, or `-` for standard output.
            format: `csv`, `tsv`, `jsonl`, `npy` or `parquet`. The default is the path's extension.
            shard: Which share of the rows to make. `(k, n)` or `"k/n"` is the kth of n equal shares, counted from 1.
            header: Whether CSV and TSV begin with the names of the columns.
            threads: The most threads to use.
            progress: A function that is called now and then with the number of rows done, and the number in all.

        Examples:
            >>> from varieties.data import Model
            >>> die = {"distribution": "integers", "low": 1, "high": 7}
            >>> model = Model({"columns": {"die": die}}, size=4, seed=1)
            >>> model.write("dice.csv")
            >>> vr.data.read_array("dice.csv")
            array([6, 2, 1, 5])
        """
        writers.write(self._dataset(shard, threads), path, format, header=header, threads=threads, progress=progress)

    def write_parts(
        self,
        folder: FilePath,
        *,
        format: str | None = None,
        parts: int | None = None,
        client: Client | None = None,
        threads: int | None = None,
        progress: writers.Progress | None = None,
    ) -> list[Path]:
        """Write the data set as numbered files in a folder. If it is interrupted, a rerun writes only the missing ones.

        Args:
            folder: The folder, which is created if need be. Every worker must see it under the same path.
            format: One of the formats of `write`. The default is the folder's extension, or else `parquet`.
            parts: The number of files. The default keeps each near 100 MB.
            client: A `distributed.Client` whose workers write the files. By default this process writes them.
            threads: The most threads to use for each file. On a worker the default is 1.
            progress: A function that is called now and then with the number of rows done, and the number in all.

        Returns:
            The paths of the files, in order.

        Examples:
            >>> from varieties.data import Model
            >>> die = {"distribution": "integers", "low": 1, "high": 7}
            >>> model = Model({"columns": {"die": die}}, size=4, seed=1)
            >>> [path.name for path in model.write_parts("dice", format="csv", parts=2)]
            ['part-00001-of-00002.csv', 'part-00002-of-00002.csv']
        """
        from varieties.data.partitions import Partition

        if not self.seeded:
            self.seed = Partition.seed_in(Path(folder), self.seed)
        partition = Partition(self._dataset(None, threads), Path(folder), format, parts)
        partition.complete(_dataset_of, client, threads, progress)
        return partition.paths

    def manifest(self) -> str:
        """Return a model file that gives exactly this data set again.

        Returns:
            TOML text that states the seed, the size and each column's method, and holds the contents of any files that
            the model reads.

        Examples:
            >>> from varieties.data import Model
            >>> die = {"distribution": "integers", "low": 1, "high": 7}
            >>> model = Model({"columns": {"die": die}}, size=4, seed=1)
            >>> print(model.manifest())
            # Written by Varieties ...
            format = 1
            seed = 1
            size = 4
            <BLANKLINE>
            [columns.die]
            distribution = "integers"
            ...
        """
        # TOML promises only signed 64-bit integers.
        seed, size = (each if each < 2**63 else str(each) for each in (self.seed, self.size))
        return as_toml({"format": FORMAT, "seed": seed, "size": size, **self._schema.pinned()})

    def __repr__(self) -> str:
        return f"<Model of {self.size} rows with seed {self.seed}: {', '.join(self._schema.keys)}>"


def _dataset_of(manifest: Path, threads: int) -> Dataset:
    """What a worker makes of the manifest in a folder of parts."""
    return Model(manifest)._dataset(None, threads)


def _require_format(document: Mapping[str, object]) -> None:
    version = document.get("format", FORMAT)
    if type(version) is not int or version != FORMAT:
        advice = "Upgrade Varieties." if type(version) is int and version > FORMAT else f"Write format = {FORMAT}."
        raise ParameterError(f"key 'format': this version reads format {FORMAT}, got {version!r}. {advice}")
    for key in document:
        if key not in KEYS:
            raise unknown("key", key, KEYS, "at the top")
    if not isinstance(document.get("columns"), Mapping) or not document["columns"]:
        raise ParameterError("key 'columns': a model needs at least one table such as [columns.x].")


def _whole_number(document: Mapping[str, object], key: str, default: int) -> int:
    value = document.get(key, default)
    if isinstance(value, str) and re.fullmatch(r"[0-9]{1,1000}", value):
        return int(value)
    return whole_number(f"key {key!r}: it", value)

"""Models: data sets that are described column by column, in a file or a dict."""

from __future__ import annotations

import collections
import contextlib
import dataclasses
import graphlib
import math
import os
import re
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from varieties.data import writers
from varieties.data.columns import ColumnMaker, FormulaColumn, read_column
from varieties.data.datasets import BLOCK_BYTES, Block, Column, Dataset, fresh_seed, numbered, shard_rows
from varieties.data.decoding import FilePath, name_of
from varieties.data.drawing import Drawn, DrawnRows, Place
from varieties.data.manifests import as_toml, read_document
from varieties.errors import ParameterError, VarietiesError
from varieties.plans import outputs
from varieties.stream import POSITIONS, Stream
from varieties.validation.counts import whole_number
from varieties.validation.names import unknown

if TYPE_CHECKING:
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

        self._makers: dict[str, ColumnMaker] = {}
        self._names: dict[str, list[str]] = {}
        self._columns: dict[str, Column] = {}
        self._shapes: dict[str, tuple[int, ...]] = {}
        with self._blame():
            for key, table in document["columns"].items():
                self._read_column(key, table, folder, document["columns"])
            self._order = self._sorted()
            first = self._draw(range(1), None)  # some mistakes, and a value's type, show only with real parameters
            self._require_distinct_names()
            self._output = self._read_output(document.get("output", list(self._makers)), first)
            self._order = self._needed()
        self.names = [name for column in self._output.values() for name in column.names]

    @contextlib.contextmanager
    def _blame(self) -> Iterator[None]:
        """Put the file's name before an error's message."""
        try:
            yield
        except VarietiesError as error:
            raise type(error)(f"{self._name}, {error}") from None

    def _read_column(self, key: str, table: Any, folder: str, keys: Collection[str]) -> None:
        place = Place(key)
        with place.blame():
            if not isinstance(key, str) or not key:
                raise ParameterError("a column's name must be some text.")
        if isinstance(table, Mapping) and "names" in table:
            names, table = table["names"], {name: value for name, value in table.items() if name != "names"}
            with place.blame("names"):
                if not isinstance(names, list | tuple) or not all(isinstance(each, str) and each for each in names):
                    raise ParameterError(f'it must be a list of names, such as ["x", "y"]; got {names!r}.')
            self._names[key] = list(names)
        self._makers[key] = read_column(table, place, folder, keys)

    def _owner(self, name: str) -> str:
        """Return the key of the column that has a name, as its key or as one of its own."""
        if name in self._makers:
            return name
        for key, names in self._names.items():
            if name in names:
                return key
        for key in sorted(self._makers, key=len, reverse=True):
            if key not in self._names and re.fullmatch(re.escape(key) + r"(_\d+)+", name):
                return key
        raise unknown("column", name, [*self._makers, *(each for names in self._names.values() for each in names)])

    def _sorted(self) -> list[str]:
        """Return the keys with each after those that it refers to."""
        needs: dict[str, dict[str, Place]] = {key: {} for key in self._makers}
        for key, maker in self._makers.items():
            for name, place in maker.references.items():
                with place.blame():
                    needs[key][self._owner(name)] = place
        try:
            return list(graphlib.TopologicalSorter(needs).static_order())
        except graphlib.CycleError as error:
            circle = error.args[1][::-1]
            with needs[circle[0]][circle[1]].blame():
                raise ParameterError(
                    f"columns can't depend on each other in a circle: {' -> '.join(circle)}."
                ) from None

    def _require_distinct_names(self) -> None:
        owners = {key: key for key in self._makers}
        for key, column in self._columns.items():
            with Place(key).blame("names"):
                for name in column.names:
                    if owners.setdefault(name, key) != key or (key in self._names and column.names.count(name) > 1):
                        raise ParameterError(f"the name {name!r} is taken, by column {owners[name]!r}. Choose another.")

    def _read_output(self, output: Any, first: DrawnRows) -> dict[str, Column]:
        """Return the columns to write, by the names that `DrawnRows.named` takes."""
        if not isinstance(output, list | tuple) or not output or not all(isinstance(each, str) for each in output):
            raise ParameterError(f"""key 'output': it must be a list of names, such as ["x", "y"]; got {output!r}.""")
        try:
            columns = {name: first.named(name).column for name in output}
        except ParameterError as error:
            raise ParameterError(f"key 'output': {error}") from None
        names = collections.Counter(name for each in output for name in columns[each].names)
        if repeated := [name for name, count in names.items() if count > 1]:
            raise ParameterError(f"key 'output': it lists {repeated[0]!r} twice. List it once.")
        return columns

    def _needed(self) -> list[str]:
        """Return in order the keys of the columns that are written, and of those that they depend on."""
        needed = set(map(self._owner, self._output))
        for key in reversed(self._order):
            needed.update(map(self._owner, self._makers[key].references if key in needed else ()))
        return [key for key in self._order if key in needed]

    def _draw(self, span: range, threads: int | None) -> DrawnRows:
        rows, stream = DrawnRows(span, self._owner, threads), Stream(self.seed)
        for key in self._order:
            maker = self._makers[key]
            try:
                with Place(key).blame():
                    drawn = maker.draw(rows, stream.child(key))
            except ParameterError as error:
                by_row = maker.references or isinstance(maker, FormulaColumn)
                raise ParameterError(_by_row(str(error), span.start) if by_row else error) from None
            if key not in self._columns:
                self._describe(key, drawn)
            rows.drawn[key] = drawn._replace(column=self._columns[key])
        return rows

    def _describe(self, key: str, drawn: Drawn) -> None:
        names = self._names[key] if key in self._names else numbered(key, drawn.shape)
        with Place(key).blame("names"):
            if len(names) != (width := math.prod(drawn.shape)):
                raise ParameterError(f"a value has {width} numbers, so it needs {width} names; got {len(names)}.")
        self._columns[key], self._shapes[key] = dataclasses.replace(drawn.column, names=names), drawn.shape

    def _dataset(self, shard: Shard, threads: int | None) -> Dataset:
        span = shard_rows(self.size, shard)
        if shard is not None and not self.seeded:
            raise ParameterError("A shard needs a seed, so that all the shards belong to one data set. Give one.")
        columns = list(self._output.values())

        def draw(some: range) -> Block:
            if not some:
                return [np.empty((0, len(column.names)), column.dtype) for column in columns]
            with self._blame():
                rows = self._draw(some, threads)
            return [rows.named(name).values for name in self._output]

        # The columns in between take memory too, though they aren't written.
        between = sum(self._columns[key].row_bytes for key in self._order if key not in self._output)
        most = max(4 * BLOCK_BYTES // max(between, 1), 1)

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
        client: Any = None,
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
        columns = {key: maker.pinned() for key, maker in self._makers.items()}
        for key, table in columns.items():
            table |= {"names": list(self._columns[key].names)} if self._shapes[key] or key in self._names else {}
        # TOML promises only signed 64-bit integers.
        seed, size = (each if each < 2**63 else str(each) for each in (self.seed, self.size))
        output = {} if list(self._output) == list(columns) else {"output": list(self._output)}
        return as_toml({"format": FORMAT, "seed": seed, "size": size, **output, "columns": columns})

    def __repr__(self) -> str:
        return f"<Model of {self.size} rows with seed {self.seed}: {', '.join(self._makers)}>"


def _dataset_of(manifest: Path, threads: int) -> Dataset:
    """What a worker makes of the manifest in a folder of parts."""
    return Model(manifest)._dataset(None, threads)


def _require_format(document: Mapping[str, Any]) -> None:
    version = document.get("format", FORMAT)
    if type(version) is not int or version != FORMAT:
        advice = "Upgrade Varieties." if type(version) is int and version > FORMAT else f"Write format = {FORMAT}."
        raise ParameterError(f"key 'format': this version reads format {FORMAT}, got {version!r}. {advice}")
    for key in document:
        if key not in KEYS:
            raise unknown("key", key, KEYS, "at the top")
    if not isinstance(document.get("columns"), Mapping) or not document["columns"]:
        raise ParameterError("key 'columns': a model needs at least one table such as [columns.x].")


def _whole_number(document: Mapping[str, Any], key: str, default: int) -> int:
    value = document.get(key, default)
    if isinstance(value, str) and re.fullmatch(r"[0-9]{1,1000}", value):
        return int(value)
    return whole_number(f"key {key!r}: it", value)


def _by_row(message: str, first: int) -> str:
    """Turn an index into a block into the number of a row, counted from 1."""
    return re.sub(r"at index (?:(\d+)|\((\d+)[\d, ]*\))", lambda m: f"in row {first + int(m[1] or m[2]) + 1}", message)

"""A data set as numbered files in a folder, written here or on Dask's workers, and resumed where it stopped."""

from __future__ import annotations

import contextlib
import functools
import hashlib
import re
import tomllib
from collections.abc import Callable, Generator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from varieties.dask import plugin_versions, require_same_plugins, require_versions
from varieties.data import writers
from varieties.data.datasets import Dataset, shard_rows
from varieties.data.destinations import PARTIAL, replacing, require_room
from varieties.data.manifests import read_document
from varieties.errors import ParameterError, VarietiesError
from varieties.validation.counts import whole_number

if TYPE_CHECKING:
    from distributed import Client

MANIFEST = "_manifest.toml"
"""Readers of Parquet folders pass over a name that begins with `_` or `.`."""

PART = re.compile(r"part-\d+-of-(\d+)\.(\w+)")
NUMBERS_A_PART, FEWEST_PARTS, MOST_PARTS = 2**24, 8, 99_999

Opener = Callable[[Path, int], Dataset]
"""Makes a data set of a manifest's path and a number of threads."""


class Partition:
    """The files that a data set takes in a folder. Part k of n holds the rows of shard k/n."""

    def __init__(self, dataset: Dataset, folder: Path, format: str | None, parts: int | None) -> None:
        assert dataset.manifest is not None
        self.dataset, self.folder, self.manifest = dataset, folder, dataset.manifest()
        found = self._found()
        if format is None:
            format = found[1] if found else writers.format_named(folder.suffix) or "parquet"
        self.format = writers.format_of(None, format)
        if parts is None:
            wanted = -(-dataset.count * len(dataset.names) // NUMBERS_A_PART)
            parts = found[0] if found else max(min(max(wanted, FEWEST_PARTS), dataset.count, MOST_PARTS), 1)
        if not 1 <= (parts := whole_number("parts", parts)) <= MOST_PARTS:
            raise ParameterError(f"parts must be from 1 to {MOST_PARTS}, got {parts}.")
        if found and found != (parts, self.format):
            raise ParameterError(
                f"{folder} was begun as {found[0]} {found[1]} parts, not {parts} {self.format} parts. "
                "Ask for the same again, or choose another folder."
            )
        writers.require_format(dataset, self.format)
        self.paths = [folder / f"part-{k:05}-of-{parts:05}.{self.format}" for k in range(1, parts + 1)]

    @staticmethod
    def seed_in(folder: Path, default: int) -> int:
        """Return the seed of the data set that was begun in a folder, if one was."""
        path = folder / MANIFEST
        return int(read_document(path).get("seed", default)) if path.is_file() else default

    def _found(self) -> tuple[int, str] | None:
        """Return the number and format of the parts that were begun. Refuse a folder that holds anything else."""
        folder = self.folder
        if folder.exists() and not folder.is_dir():
            raise ParameterError(f"Can't write parts to {folder}: it is a file. Name a folder.")
        names = [each.name for each in folder.glob("[!.]*")]
        if names and MANIFEST not in names:
            raise ParameterError(f"{folder} holds other files, such as {min(names)}. Name a new or empty folder.")
        if names:
            old, new = read_document(folder / MANIFEST), tomllib.loads(self.manifest)
            for key, value in new.items():
                if old.get(key) != value or (key == "columns" and list(old[key]) != list(value)):
                    detail = "other columns" if key == "columns" else f"{key} = {old.get(key)}, not {value}"
                    raise ParameterError(
                        f"{folder} holds a data set with {detail}. Remove it, or choose another folder."
                    )
        return next(((int(match[1]), match[2]) for name in names if (match := PART.fullmatch(name))), None)

    def complete(
        self, opener: Opener, client: Client | None, threads: int | None, progress: writers.Progress | None
    ) -> None:
        """Write the parts that are missing."""
        dataset, count = self.dataset, self.dataset.count
        if client is not None:
            require_same_plugins(client)
        shares = {path: shard_rows(count, (k, len(self.paths))) for k, path in enumerate(self.paths, 1)}
        missing = {path: rows for path, rows in shares.items() if not path.is_file()}
        left = sum(rows.stop - rows.start for rows in missing.values())
        self._begin(writers.least_size(dataset, next(dataset.blocks()), self.format) * left / max(count, 1))

        report = progress or (lambda done, total: None)
        report(count - left, count)
        work = self._here(missing, threads) if client is None else self._there(missing, threads or 1, opener, client)
        try:
            with contextlib.closing(work):
                for rows in work:
                    left -= rows.stop - rows.start
                    report(count - left, count)
        finally:
            remove_partial_files(self.folder)

    def _begin(self, needed: float) -> None:
        require_room(next(each for each in (self.folder, *self.folder.absolute().parents) if each.exists()), needed)
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise ParameterError(f"Can't make {self.folder}: {error.strerror}. Choose another place.") from None
        if not (self.folder / MANIFEST).exists():
            with replacing(self.folder / MANIFEST, durable=True) as file:
                file.write(self.manifest.encode())

    def _here(self, missing: dict[Path, range], threads: int | None) -> Generator[range, None, None]:
        for path, rows in missing.items():
            writers.write(replace(self.dataset, rows=rows), path, self.format, threads=threads, durable=True)
            yield rows

    def _there(
        self, missing: dict[Path, range], threads: int, opener: Opener, client: Client
    ) -> Generator[range, None, None]:
        from distributed import KilledWorker, as_completed

        manifest = (self.folder / MANIFEST).absolute()
        job = _Job(opener, manifest, _digest(manifest), self.format, threads, plugin_versions())
        futures = client.map(job.write, [path.name for path in missing], list(missing.values()), pure=False)
        try:
            for future in as_completed(futures, loop=client.loop):
                yield future.result()
        except KilledWorker:
            raise VarietiesError(
                "Workers died again and again on one part, perhaps for want of memory. "
                "See their logs. The finished parts are kept, and a rerun does the others."
            ) from None
        finally:
            with contextlib.suppress(Exception):  # the connection may be what failed
                client.cancel(futures)


@dataclass(frozen=True)
class _Job:
    """What a worker is sent. It reads the model from the folder, so that large tables don't travel with each task."""

    opener: Opener
    manifest: Path
    digest: str | None
    format: str
    threads: int
    versions: dict[str, str]

    def write(self, name: str, rows: range) -> range:
        require_versions(self.versions)  # it may have joined after the others were checked
        if _digest(self.manifest) != self.digest:
            raise VarietiesError(
                f"A worker doesn't see {self.manifest}. Write to a folder that all workers share under one path."
            )
        dataset = replace(_opened(self.opener, self.manifest, self.digest, self.threads), rows=rows)
        writers.write(dataset, self.manifest.with_name(name), self.format, threads=self.threads, durable=True)
        return rows


def remove_partial_files(folder: Path) -> None:
    """Remove what killed workers couldn't."""
    for partial in folder.glob(f".part-*{PARTIAL}"):
        partial.unlink(missing_ok=True)


def _digest(path: Path) -> str | None:
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else None


@functools.lru_cache(maxsize=1)
def _opened(opener: Opener, manifest: Path, digest: str, threads: int) -> Dataset:
    return opener(manifest, threads)

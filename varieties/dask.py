"""Draws on Dask. Value i depends on the seed and on i alone, so no chunking or lost worker can change it."""

from __future__ import annotations

import math
import pickle
import uuid
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from varieties.distribution.broadcasting import flat_range
from varieties.engine.positions import Positions
from varieties.errors import ParameterError, PluginError
from varieties.laws import Law
from varieties.plans import outputs
from varieties.plans.chunks import CHUNK, Rng, supply_for
from varieties.registry import default_registry
from varieties.registry.contents import REGISTERED
from varieties.strategies.method import Method
from varieties.validation.counts import Size
from varieties.validation.extras import missing_extra

if TYPE_CHECKING:
    from distributed import Client, LocalCluster

    from varieties.sampling.functions import LawLike
    from varieties.validation.reading import Bounds

__all__ = ["sample"]


def sample(
    distribution: LawLike,
    *,
    size: Size = None,
    chunks: float | np.integer | str | Sequence[object] | Mapping[int, object] | None = "auto",
    method: str | Method | None = None,
    rng: Rng = None,
    truncate: Bounds = None,
    start: int | None = None,
    dtype: DTypeLike | None = None,
    **parameters: object,
) -> Any:
    """Return a lazy Dask array with the same values as `vr.sample`, however it is divided into chunks.

    The seed is fixed, and a `Stream` moves on, when you call this. So the array has the same values each time that it
    is computed.

    Args:
        distribution: The name of a distribution, such as `"gamma"`, or a law from `vr.law`.
        size: The shape of the result. A multivariate distribution adds the axes of one value after it. By default it is
            the shape of the parameters.
        chunks: The sizes of the chunks, as in `dask.array`. They may cover only the axes of `size`, or all the axes.
        method: The name of the algorithm, one of `vr.methods(distribution)`. Leave it out for the default.
        rng: A seed or a `Stream`.
        truncate: Bounds `(low, high)` that the values are restricted to, ends included. Either may be an array, or None
            for no bound.
        start: The position of the first value, counted from 0.
        dtype: float32, or a narrower integer type. A value that doesn't fit raises `ParameterError`.
        **parameters: The distribution's parameters. Each task carries only its own part of an array.

    Returns:
        A `dask.array.Array`.

    Examples:
        >>> lazy = vr.dask.sample("poisson", mean=4, size=6, chunks=2, rng=42)
        >>> lazy.compute()
        array([2, 6, 9, 1, 8, 4])
        >>> vr.sample("poisson", mean=4, size=6, rng=42)
        array([2, 6, 9, 1, 8, 4])
    """
    try:
        import dask.array
        from dask.array.core import slices_from_chunks
    except ImportError:
        raise missing_extra("A lazy array", "Dask", "dask") from None
    law = default_registry().law(distribution, method=method, truncate=truncate, **parameters).detached()
    shape, kind = outputs.shape_of(law, size, None), outputs.dtype_of(law, dtype, None)
    wanted = _read_chunks(chunks, shape, law.value_shape, kind)
    of_size = wanted[: len(shape)]
    positions = supply_for(rng, start, math.prod(shape))
    if not isinstance(positions, Positions):
        raise ParameterError("A source is sequential, so it can't be shared among tasks. Use a seed or a Stream.")

    name = f"{law.distribution.name}-{uuid.uuid4().hex}"
    own_chunks = of_size + tuple(zip(law.value_shape))
    whole, tasks = _Parcel(law), np.empty([len(each) for each in own_chunks], object)
    for k, box in enumerate(slices_from_chunks(of_size)):
        parcel = _Parcel(_part_of(law, box)) if law.batch_shape else whole
        tasks.flat[k] = _Block(parcel, positions, shape, box, kind)
    # An array of tasks, unlike a hand-made graph, also suits Dask's query planner.
    blocks = dask.array.from_array(tasks, chunks=1, name=f"tasks-{name}")
    meta = np.empty((0,) * len(wanted), kind)
    return blocks.map_blocks(_run, name=name, chunks=own_chunks, dtype=kind, meta=meta).rechunk(wanted)


def _run(task: NDArray[np.object_]) -> NDArray[Any]:
    return np.asarray(task).item()()


def _read_chunks(
    chunks: Any, shape: tuple[int, ...], value_shape: tuple[int, ...], dtype: np.dtype[np.generic]
) -> tuple[tuple[int, ...], ...]:
    """Return the chunks of all the axes. A value stays whole unless they say otherwise."""
    from dask.array.core import normalize_chunks

    if isinstance(chunks, dict):
        chunks = {**dict.fromkeys(range(len(shape), len(shape + value_shape)), -1), **chunks}
    elif not isinstance(chunks, tuple | list):
        chunks = (chunks,) * len(shape) + (-1,) * len(value_shape)
    elif len(chunks) == len(shape):
        chunks = (*chunks, *(-1,) * len(value_shape))
    try:
        # Dask can't size the chunks of objects, so those count as pointers.
        wanted = normalize_chunks(chunks, shape + value_shape, dtype=np.intp if dtype.hasobject else dtype)
        if any(length < 0 for axis in wanted for length in axis):
            raise ValueError("a length is negative")
    except (TypeError, ValueError, ZeroDivisionError) as error:
        raise ParameterError(f"chunks {chunks!r} don't suit the shape {shape + value_shape}: {error}") from None
    return wanted


def _part_of(law: Law, box: tuple[slice, ...]) -> Law:
    """Return the law of a block, with no array spread further than it was."""

    def selection(array: NDArray[Any], rank: int) -> NDArray[Any]:
        lengths = array.shape[: array.ndim - rank]
        own = box[len(box) - len(lengths) :]
        return array[tuple(part if length > 1 else slice(None) for part, length in zip(own, lengths, strict=True))]

    return law.select(selection)


class _Block:
    """The task that draws one box of an array."""

    def __init__(
        self,
        parcel: _Parcel,
        positions: Positions,
        shape: tuple[int, ...],
        box: tuple[slice, ...],
        dtype: np.dtype[np.generic],
    ) -> None:
        self.parcel, self.positions, self.shape, self.box, self.dtype = parcel, positions, shape, box, dtype

    def __call__(self) -> NDArray[Any]:
        law, lengths = self.parcel.open(), tuple(part.stop - part.start for part in self.box)
        result = outputs.allocate(lengths + law.value_shape, self.dtype)
        flat = result.reshape(math.prod(lengths), *law.value_shape)
        law.method.prepare(law.arguments)
        step = max(CHUNK // math.prod(law.value_shape), 1)
        for first in range(0, len(flat), step):
            stop = min(first + step, len(flat))
            values = np.empty((stop - first, *law.value_shape), outputs.INT64 if law.discrete else outputs.FLOAT64)
            law.fill(values, self._positions(lengths, first, stop), lengths, first)
            own = law.select(flat_range(lengths, first, stop)) if law.batch_shape else law
            flat[first:stop] = outputs.narrowed(own, law.labelled(values), self.dtype)
        return result

    def _positions(self, lengths: tuple[int, ...], first: int, stop: int) -> Positions:
        """Return where the box's values `first` to `stop` lie in the whole array."""
        strides = [math.prod(self.shape[axis + 1 :]) for axis in range(len(lengths))]
        corner = self.positions.start + sum(part.start * stride for part, stride in zip(self.box, strides, strict=True))
        key, extra, mirror = self.positions.key, self.positions.extra, self.positions.mirror
        if lengths[1:] == self.shape[1:]:
            return Positions(key, extra, mirror, corner + first, stop - first)
        indices = np.unravel_index(np.arange(first, stop), lengths)
        offsets = sum(
            index.astype(np.uint64) * np.uint64(stride) for index, stride in zip(indices, strides, strict=True)
        )
        return Positions(key, extra, mirror, 0, stop - first, np.asarray(offsets) + np.uint64(corner))


class _Parcel:
    """A law that travels as bytes. The scheduler then needs no plugin, and a worker is checked before it unpacks."""

    def __init__(self, law: Law | None, packed: bytes = b"", expected: dict[str, str] | None = None) -> None:
        self.law, self.packed, self.expected = law, packed, expected or {}

    def __reduce__(self) -> tuple[object, ...]:
        import cloudpickle  # type: ignore[import-untyped]

        if not self.packed:
            self.packed, self.expected = cloudpickle.dumps(self.law), plugin_versions()
        return _Parcel, (None, self.packed, self.expected)

    def open(self) -> Law:
        if self.law is None:
            require_versions(self.expected)
            try:
                self.law = pickle.loads(self.packed)
            except ParameterError as error:
                raise PluginError(
                    f"A worker lacks something that was registered here. {error} "
                    "Register it on every worker too, with client.run, or install it as a plugin."
                ) from None
        return self.law


def local_cluster(workers: int, **options: object) -> LocalCluster:
    """Return a `LocalCluster` of so many single-threaded processes that listens on loopback alone."""
    import logging

    from distributed import LocalCluster

    # Without a dashboard a scheduler still serves its health over HTTP, by default on a fixed port.
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        silence_logs=logging.CRITICAL,  # a task's error reaches the caller anyway
        **options,
    )


def plugin_versions() -> dict[str, str]:
    """Return the package and version of each plugin that loaded in this process, Varieties itself among them."""
    return {
        plugin.name: f"{plugin.package} {plugin.version}".strip()
        for plugin in default_registry().plugins
        if plugin.loaded and plugin.name != REGISTERED
    }


def require_versions(expected: dict[str, str], found: dict[str, str] | None = None, worker: str = "A worker") -> None:
    """Refuse a worker that lacks a plugin or has another version. By default it is this process."""
    found = plugin_versions() if found is None else found
    for name, version in expected.items():
        if name not in found:
            raise PluginError(
                f"{worker} lacks the plugin {name!r} ({version}). Install it on every worker, "
                "or leave it out here with VARIETIES_PLUGINS."
            )
        if found[name] != version:
            raise PluginError(
                f"{worker} has {found[name]}, but this process has {version}, so their values could differ. "
                "Install one version everywhere."
            )


def require_same_plugins(client: Client) -> None:
    """Raise a `PluginError` unless every worker has this process's plugins, and Varieties, at the same versions.

    Args:
        client: A `distributed.Client`.
    """
    if not callable(getattr(client, "run", None)):
        raise ParameterError(f"client must be a distributed.Client, got {client!r}.")

    def ask() -> dict[str, str]:  # a local function travels whole, so it runs where Varieties is absent
        try:
            from varieties.dask import plugin_versions
        except ImportError:
            return {}
        return plugin_versions()

    expected = plugin_versions()
    for address, found in sorted(client.run(ask).items()):
        if not found:
            raise PluginError(f"Worker {address} can't import Varieties. Install it on every worker.")
        require_versions(expected, found, f"Worker {address}")

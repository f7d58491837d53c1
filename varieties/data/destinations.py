"""Files that appear whole or not at all."""

from __future__ import annotations

import contextlib
import os
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from varieties.data.protection import require_no_input
from varieties.errors import ParameterError, VarietiesError

PARTIAL = ".partial"


@contextlib.contextmanager
def replacing(path: Path, durable: bool = False) -> Iterator[BinaryIO]:
    """Open a temporary file that takes the path's place only if the block ends well.

    Args:
        path: Where the file goes. A link is followed, and a device or a pipe is written to directly.
        durable: Whether to wait for the disk first, so that not even a power cut leaves a short file.
    """
    require_writable(path)
    target = Path(os.path.realpath(path))
    partial = None if is_stream(path) else target.with_name(f".{target.name[:50]}.{os.urandom(4).hex()}{PARTIAL}")
    opened = False
    try:
        with partial.open("xb") if partial else path.open("wb") as file:
            opened = True
            yield file
            if durable:
                file.flush()
                os.fsync(file.fileno())
        if partial:
            with contextlib.suppress(OSError):
                shutil.copymode(target, partial)
            partial.replace(target)
    except BrokenPipeError:
        raise
    except OSError as error:
        kind = VarietiesError if opened else ParameterError
        raise kind(f"Can't write {path}: {error.strerror or error}. Choose another place.") from None
    finally:
        if partial:
            with contextlib.suppress(OSError):
                partial.unlink()


def is_stream(path: Path) -> bool:
    """Whether a path is a device or a pipe, which must not be replaced."""
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def require_writable(path: Path) -> None:
    if os.path.isdir(path):
        raise ParameterError(f"Can't write {path}: it is a folder. Name a file.")
    if not os.path.isdir(path.parent):
        raise ParameterError(f"Can't write {path}: there is no folder {path.parent}. Make it first.")
    if os.path.exists(path) and not os.access(path, os.W_OK):
        raise ParameterError(f"Can't write {path}: it is read-only. Choose another name.")
    require_no_input(path)


def require_room(path: Path, needed: float) -> None:
    """Refuse a file or a folder of so many bytes if its disk hasn't room for them."""
    if is_stream(path):
        return
    usage = shutil.disk_usage(path if path.is_dir() else Path(os.path.realpath(path)).parent)
    if usage.total and needed > usage.free:  # some network drives report no size at all
        raise ParameterError(
            f"{path} would take at least {needed / 1e9:.3g} GB, but its disk has {usage.free / 1e9:.3g} GB free. "
            "Ask for fewer rows, or write shards to several disks."
        )

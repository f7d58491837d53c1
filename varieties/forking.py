"""The lock that keeps a fork from copying an import or a call of LLVM that another thread has half done.

The child would inherit that thread's locks without the thread, and wait for them for ever.
"""

import functools
import importlib
import os
import sys
import threading
from types import ModuleType

lock = threading.RLock()


def _in_child() -> None:
    """In Python 3.11 each `cached_property` has a lock too, which another thread may have held."""
    lock.release()
    modules = [each for name, each in list(sys.modules.items()) if name.startswith("varieties")]
    for owner in (each for module in modules for each in vars(module).values() if isinstance(each, type)):
        for each in vars(owner).values():
            if isinstance(each, functools.cached_property) and "lock" in vars(each):
                vars(each)["lock"] = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=lock.acquire, after_in_parent=lock.release, after_in_child=_in_child)

_imported: dict[str, ModuleType] = {}


def imported(name: str) -> ModuleType:
    """Return a module that a draw loads only when it needs it. A fork waits until the import has ended."""
    if name not in _imported:
        with lock:
            _imported[name] = importlib.import_module(name)
    return _imported[name]


class DeferredModule(ModuleType):
    """Stands for the module of its name, which is imported when something is first asked of it."""

    def __getattr__(self, name: str) -> object:
        return getattr(imported(self.__name__), name)

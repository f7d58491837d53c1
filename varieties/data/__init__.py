"""Files in and files out: model files, and the one reader of users' tables."""

import importlib
from typing import TYPE_CHECKING

__all__ = ["Model", "read_array"]

if TYPE_CHECKING:
    from varieties.data.models import Model
    from varieties.data.readers import read_array
else:

    def __getattr__(name: str) -> object:
        # These load at first use, so that `varieties sample` waits only for the writers.
        if name not in __all__:
            raise AttributeError(f"module 'varieties.data' has no attribute {name!r}")
        return getattr(importlib.import_module("varieties.data." + ("models" if name == "Model" else "readers")), name)

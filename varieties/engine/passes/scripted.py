"""A script that draws nothing, run from Python over the rows of large arrays."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from varieties.engine.calls.forms import Head
from varieties.engine.calls.scripts import compile_script
from varieties.engine.native import jit


class ScriptedPass:
    """A script, with the letters of its arguments and of its output. It is compiled at the first call."""

    def __init__(self, script: Callable[..., None], letters: str, out: str) -> None:
        self._script, self._letters, self._out = script, letters, out

    @functools.cached_property
    def _function(self) -> Callable[[bytes, int], int]:
        return jit.callable_at(compile_script(self._script, self._letters, self._out, None).address)

    def __call__(self, out: NDArray[Any], *arguments: int | float | NDArray[Any], work: int) -> bool:
        """Fill the rows of `out`, with so many words of working memory. Return whether all that it requires holds.

        The arrays are contiguous, and have the types of their letters.
        """
        memory = np.empty(work)
        words = [*Head(0, 0, 0, 0, 0, jit.address_of(out), len(out))]
        for each in (*arguments, memory):
            words += [jit.address_of(each), each.size] if isinstance(each, np.ndarray) else [jit.word_of(each)]
        return not self._function(jit.pack(words), 1)

"""One value of a plan or a law, for code that Numba compiles."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from varieties.engine.calls import callers
from varieties.engine.calls.forms import Form, Trace, compile_form
from varieties.engine.tracing.guards import Untraceable
from varieties.forking import imported, lock
from varieties.stream import Stream


class Scalar:
    """A draw of one number.

    Args:
        trace: Its traced form. It may raise `Untraceable`, and every value is then made in Python.
        in_python: A function of a stream and the parameters, which gives the value or the error.
        letters: The parameters' types.
        discrete: Whether the value is an integer.
    """

    def __init__(self, trace: Trace, in_python: Callable[..., float], letters: str, discrete: bool) -> None:
        self._trace, self._in_python, self.letters = trace, in_python, letters
        self._result = "i" if discrete else "f"
        self.dtype: type = np.int64 if discrete else np.float64

    def _handle(self, stream: Stream, out: int, _: int, words: NDArray[np.uint64]) -> None:
        parameters = [word.view(letter + "8").item() for word, letter in zip(words, self.letters, strict=True)]
        callers.words_at(out, 1).view(self._result + "8")[0] = self._in_python(stream, *parameters)

    @functools.cache  # noqa: B019  (compiled code is never unloaded, so this object needn't be either)
    def native(self, in_a_loop: bool) -> Any:
        """Return the draw as a `Native`, for a generator or for a loop method's `rng`."""
        with lock:
            try:
                compiled = compile_form(self._trace, self.letters, Form.SINGLE)
                compiled.links.resolve(at_once=True)
            except Untraceable:
                compiled = None
            arity, trace = len(self.letters), self._trace if compiled else None
            if in_a_loop:
                code = callers.from_a_loop(arity, compiled, self._handle)
            else:
                code = callers.from_a_generator(arity, compiled, self._handle, trace, self.letters)
        return imported("varieties.engine.numba_tier.generators").Native(code, self._result)


def cast(names: Sequence[str | float], letters: str) -> str:
    """Return the source of a tuple of these variables or numbers, converted to the types of these letters."""
    types = {"f": "float64", "i": "int64"}
    return f"({''.join(f'np.{types[letter]}({name}), ' for name, letter in zip(names, letters, strict=True))})"

"""Our functions, compiled by Numba. Importing this module loads it.

Two internals are used, both on a dispatcher: `_cache`, whose entries are `CompileResult._reduce()`
and `_rebuild()`, and `_compile_for_args`. Numba's own cache would serve stale code after a callee
changed, and fail on a truncated file or a read-only folder.
"""

import inspect
import re
import sys
from collections.abc import Callable
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
import numpy as np
import numpy.ma  # Numba imports it when it types its first array, which is outside the lock that a fork waits for
from numba import types
from numba.core import caching, compiler, serialize
from numba.extending import intrinsic, overload, overload_method

from varieties.engine.native import jit
from varieties.engine.numba_tier import compiled_draws
from varieties.engine.numba_tier.fingerprints import Fingerprint
from varieties.engine.runtime import cache
from varieties.engine.runtime.tiers import require_executable_memory
from varieties.errors import SamplingError
from varieties.forking import lock
from varieties.math import primitives
from varieties.math.primitives import LARGEST_INT64, MOST_STEPS

OPTIONS = {"error_model": "numpy", "boundscheck": True}
INLINED = {**OPTIONS, "forceinline": True}

SETTINGS = ("BOUNDSCHECK", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "USING_SVML", "DEBUGINFO_DEFAULT", "DEBUG_NRT")
"""Numba's settings that change the code that it makes."""

_registered: dict[Any, str | None] = {}
"""Each kernel's digest when Numba first saw it. Numba keeps that form of it for the rest of the process."""


class CompileError(Exception):
    """Numba can't compile the function for these arguments."""


class _Cache(caching.NullCache):
    def __init__(self, digest: str) -> None:
        own_source = cache.key_of(Path(__file__).read_bytes(), Fingerprint(compiled_draws.METHODS).digest)
        self.identity = (digest, own_source, numba.__version__, np.__version__, sys.version, jit.compiler_version())

    def _key(self, signature: Any, context: Any) -> str:
        settings = [getattr(numba.config, name, None) for name in SETTINGS]
        return cache.key_of(self.identity, settings, str(signature), context.codegen().magic_tuple())

    def load_overload(self, signature: Any, context: Any) -> Any:
        stored = cache.load(self._key(signature, context))
        if stored is None:
            return None
        context.refresh()
        try:
            return compiler.CompileResult._rebuild(context, *serialize.loads(stored))
        except Exception:  # it names something that this process lacks
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        if result.library.has_dynamic_globals:
            return
        try:
            stored = serialize.dumps(result._reduce())
        except Exception:  # some of it can't be pickled
            return
        cache.store(self._key(signature, result.target_context), stored)


def _register(kernel: Any) -> None:
    if kernel not in _registered:
        _registered[kernel] = _digest_of(kernel)
        overload(kernel, jit_options=INLINED, strict=False)(lambda *_, **__: kernel.kernel_body)


def _digest_of(kernel: Any) -> str | None:
    return None if str(kernel.__module__).startswith("varieties.") else Fingerprint(kernel).digest


def _require_unchanged(function: Any, digest: str | None) -> None:
    """Refuse what would be compiled from an old form of a kernel, or stored under an old digest."""
    now = Fingerprint(function)
    stale = [each.__name__ for each in now.kernels if _registered.get(each) != _digest_of(each)]
    if stale or now.digest != digest:
        name = stale[-1] if stale else "it"
        raise CompileError(f"something that {name} uses has changed. Run the definitions of it and its callers again.")


def register_kernels_of(function: Any) -> str | None:
    fingerprint = Fingerprint(function)
    for kernel in fingerprint.kernels:
        _register(kernel)
    return fingerprint.digest


def compiled(function: Callable[..., Any], cfunc: bool = False) -> Callable[..., Any]:
    """Return the function as Numba compiles it, at its first call with each set of types."""
    with lock:
        return _dispatcher(function, cfunc)


def _dispatcher(function: Callable[..., Any], cfunc: bool) -> Callable[..., Any]:
    require_executable_memory()
    digest = register_kernels_of(function)
    source: Any = function
    copy = FunctionType(source.__code__, source.__globals__, None, source.__defaults__, source.__closure__)
    copy.__module__ = __name__  # cached code imports its module, and a notebook's can't be
    copy.__qualname__ = f"{function.__name__}_{digest}"  # symbols from different processes mustn't clash
    dispatcher = numba.njit(nogil=True, no_cfunc_wrapper=not cfunc, **OPTIONS)(copy)
    if not hasattr(dispatcher, "_compile_for_args"):  # NUMBA_DISABLE_JIT is set
        return _disabled
    if digest is not None:
        dispatcher._cache = _Cache(digest)
    compile_for = dispatcher._compile_for_args

    def compile_or_explain(*arguments: Any, **keywords: Any) -> Any:
        _require_unchanged(function, digest)
        require_executable_memory()
        try:
            with lock:
                return compile_for(*arguments, **keywords)
        except Exception as error:
            raise CompileError(_cause(error)) from error

    dispatcher._compile_for_args = compile_or_explain
    return dispatcher


_kept: list[Any] = []
"""Dispatchers whose addresses other compiled code holds."""


def address_of(function: Callable[[int], int]) -> int:
    """Compile a function of one int64 that raises nothing, and return its address as a C function."""
    dispatcher: Any = compiled(function, cfunc=True)
    if dispatcher is _disabled:
        _disabled()
    try:
        with lock:
            dispatcher.compile((types.int64,))
    except Exception as error:
        raise CompileError(_cause(error)) from error
    _kept.append(dispatcher)
    result = dispatcher.overloads[types.int64,]
    return result.library.get_pointer_to_function(result.fndesc.llvm_cfunc_wrapper_name)


@intrinsic
def _as_pointer(_: Any, address: Any) -> Any:
    pointer = types.CPointer(types.uint64)
    return pointer(address), lambda context, builder, _, given: builder.inttoptr(
        given[0], context.get_value_type(pointer)
    )


def words_at(address: int, count: int) -> Any:
    """Return the words at an address as an array. This works only in compiled code."""
    raise NotImplementedError


def _disabled(*_: Any) -> None:
    raise CompileError("NUMBA_DISABLE_JIT is set")


def _cause(error: Exception) -> str:
    """Pick from Numba's long message the line that says what went wrong."""
    lines = [line.strip() for line in re.sub(r"\x1b\[[0-9;]*m", "", str(error)).splitlines()]
    telling = [line for line in lines if re.search("Untyped global|Unknown attr|nsupported|Cannot ", line)]
    others = [line for line in lines if line and not line.startswith("Failed in")]
    cause = (telling or others or [type(error).__name__])[0]
    return cause + (". Mark a helper function with @vr.kernel." if "Untyped global" in cause else "")


def _define(primitive: Callable[..., Any], form: Callable[..., Any]) -> None:
    overload(primitive, jit_options=INLINED, strict=False)(lambda *_: form)


def _integer(x: Any) -> Any:
    return np.int64(min(max(x, -(2.0**63)), LARGEST_INT64) if x == x else 0.0)


def _iterate(step: Any, going: Any, state: Any, *fixed: Any) -> Any:
    steps = 0
    while going:
        if steps == MOST_STEPS:
            raise SamplingError("iterate did not end within its cap on steps. Check its condition.")
        state, going = step(*(state + fixed))
        steps += 1
    return state


def _memoized(function: Any, k: Any, low: Any, high: Any, *parameters: Any) -> Any:
    whole = np.floor(np.float64(k)) + 0.0
    return function(whole, *parameters) if low <= whole <= high else 0.0


_define(words_at, lambda address, count: numba.carray(_as_pointer(address), count))
_define(primitives.where, lambda condition, a, b: a if condition else b)
_define(primitives.real, lambda x: np.float64(x))
_define(primitives.sqrt, lambda x: np.sqrt(np.float64(x)))
_define(primitives.floor, lambda x: np.floor(np.float64(x)))
_define(primitives.to_bits, lambda x: np.float64(x).view(np.int64))
_define(primitives.from_bits, lambda bits: np.int64(bits).view(np.float64))
_define(primitives.lookup, lambda table, index: table[min(max(primitives.integer(index), 0), len(table) - 1)])
_define(primitives.squeeze, lambda quick, full: quick or full)
_define(primitives.iterate, _iterate)
_define(primitives.memoized, _memoized)
overload(primitives.integer, jit_options=INLINED)(
    lambda x: (lambda x: np.int64(x)) if not isinstance(x, types.Float) else (lambda x: _integer(x))
)
_define(_integer, _integer)


def _define_method(method: Any) -> None:
    def choose(rng: Any) -> Any:
        return method if rng.instance_class is compiled_draws.CompiledDraws else None

    choose.__signature__ = inspect.signature(method)  # type: ignore[attr-defined]
    overload_method(types.BaseNamedTuple, method.__name__, jit_options=INLINED)(choose)


register_kernels_of(compiled_draws.METHODS)
for _method in compiled_draws.METHODS:
    _define_method(_method)

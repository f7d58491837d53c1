"""The generator's methods in code that Numba compiles. Importing this module loads Numba and registers them.

Each function here is given what is known of a call's arguments, and writes the source of the method for them.
"""

from __future__ import annotations

import functools
import inspect
import weakref
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from varieties import stream
from varieties.engine.calls import callers, windows
from varieties.engine.calls.children import child_key
from varieties.engine.numba_tier import generators
from varieties.engine.numba_tier.generators import Argument, Direct
from varieties.errors import ParameterError, ValueOverflowError
from varieties.forking import lock
from varieties.generator import routes, selections, vectors
from varieties.generator.conventions import read_dtype
from varieties.generator.methods import Generator
from varieties.math.primitives import inner
from varieties.plans.outputs import narrowed
from varieties.plans.scalars import Scalar, cast
from varieties.registry import default_registry

Source = Direct | tuple[str, dict[str, Any]]

TYPE = generators.GENERATOR
NONE = Argument("none")
NUMPYS_METHODS = (None, "zig", "inv", "svd", "cholesky", "marginals", "count")


class _State(np.ndarray):
    """The state of a generator that Python made. It keeps alive the stream whose words compiled code moves."""

    stream: stream.Stream
    generator: weakref.ref[Generator]


def state_of(generator: Generator) -> NDArray[np.uint64]:
    state = np.zeros(windows.STATE, np.uint64).view(_State)
    state.stream, state.generator = generator.stream, weakref.ref(generator)
    state[windows.ADDRESS] = state[windows.ROOT] = generator.stream._address
    _states[generator.stream._address] = state
    return state


_states: weakref.WeakValueDictionary[int, _State] = weakref.WeakValueDictionary()


def from_state(state: NDArray[np.uint64]) -> Generator:
    """Return the generator that compiled code has handed back: the caller's own, or a copy of a child."""
    if (known := _states.get(int(state[windows.ADDRESS]))) is not None:
        return known.generator() or Generator(known.stream)
    words = callers.words_at(int(state[windows.ADDRESS]), 5).tolist()
    key = words[stream.KEY] | words[stream.EXTRA] << 64
    return Generator(stream.stream_at(key, words[stream.POSITION], bool(words[stream.MIRROR])))


def _require(holds: bool, name: str, what: str) -> None:
    if not holds:
        raise ParameterError(f"In compiled code, {name} needs {what}.")


def _method_named(name: str, method: Argument) -> str | None:
    _require(method.kind in ("none", "text"), name, "its method written out, as in method='cheng'")
    return None if method.value in NUMPYS_METHODS else method.value


def _dtype(name: str, dtype: Argument, kinds: str, choices: str) -> np.dtype[np.generic]:
    _require(dtype.kind in ("dtype", "text"), name, "a dtype such as np.float32 or np.int16")
    return read_dtype(dtype.dtype or dtype.value, kinds, choices)


def _shape(size: Argument) -> str:
    return {"none": "()", "integer": "(np.int64(size),)"}.get(size.kind, "size")


def _elementwise(value: str, given: dict[str, Argument], size: Argument, out: Argument = NONE) -> str:
    """Return source that gives `value` once, or for each element of the result. Its fields are the parameters."""
    arrays = [name for name, each in given.items() if each.kind in ("array", "sequence")]
    if not arrays and size.kind == out.kind == "none":
        return f"return {value.format_map({name: name for name in given})}"
    lines = [f"_{name} = np.asarray({name})" for name in arrays]
    if out.kind == "array":
        lines += [f"if out.shape != {_shape(size)}: raise ParameterError('size must be the shape of out.')"] * (
            size != NONE
        )
        lines += ["_out = out"]
    else:
        shapes = "".join(f"_{name}.shape, " for name in arrays)
        lines += [
            f"_out = np.empty({f'np.broadcast_shapes({shapes})' if size.kind == 'none' else _shape(size)}, _type)"
        ]
    lines += [f"_{name}s = np.broadcast_to(_{name}, _out.shape).ravel()" for name in arrays]
    each = value.format_map({name: f"_{name}s[_i]" if name in arrays else name for name in given})
    return "\n".join(
        [*lines, "_flat = _out.flat", "for _i in range(_out.size):", f"    _flat[_i] = {each}", "return _out"]
    )


def _scalar(route: routes.Route, method: str | None, given: dict[str, Argument]) -> Scalar:
    kinds = ["integer" if each.dtype is not None and each.dtype.kind in "iub" else "float" for each in given.values()]
    return route.plan(method).scalar(kinds, route.with_method(method))


def _is_one_number(given: dict[str, Argument], *others: Argument) -> bool:
    return all(each.kind in ("integer", "float") for each in given.values()) and all(x.kind == "none" for x in others)


@inner
def _as_float32(value: float, least: float, greatest: float) -> np.float32:
    narrow = np.float32(value)
    if np.isinf(narrow):
        raise ValueOverflowError("A value doesn't fit in float32. Use a wider dtype.")
    return np.float32(min(max(float(narrow), least), greatest))


def _univariate(
    name: str,
    self: Argument,
    size: Argument,
    method: Argument,
    dtype: Argument = NONE,
    out: Argument = NONE,
    **given: Argument,
) -> Source:
    route, chosen = getattr(routes, name.upper()), _method_named(name, method)
    scalar = _scalar(route, chosen, given)
    wanted = np.dtype(scalar.dtype) if dtype == NONE else _dtype(name, dtype, "f", "float64 or float32")
    if _is_one_number(given, size, out) and wanted != np.float32:
        return Direct(scalar.native(False), list(given), scalar.letters)
    value = f"_draw(self, None, 1, {cast([f'{{{each}}}' for each in given], scalar.letters)})"
    scope = _SCOPE | {"_draw": scalar.native(False).function, "_type": scalar.dtype}
    _require(out.kind == "none" or out.dtype == wanted, name, f"an array of {wanted} as out")
    if wanted == np.float32:
        law = route.plan(chosen).bind((1.0,) * len(given))
        ends = narrowed(law, np.array([-3.4028234e38, 3.4028234e38]), wanted).tolist()
        value, scope = (
            f"_narrow({value}, {ends[0]!r}, {ends[1]!r})",
            scope | {"_narrow": _as_float32, "_type": np.float32},
        )
    return _elementwise(value, given, size, out), scope


_LAST = routes.Route("integers", "low", "high", "endpoint")


def _integer(wanted: np.dtype[Any], method: str | None) -> Callable[..., np.generic]:
    """Return a compiled function of a generator, the two ends and `endpoint`."""
    draw = _LAST.plan(method).scalar(["integer"] * 3, _LAST.with_method(method)).native(False).function
    kind, word = wanted.type, np.uint64 if wanted == np.uint64 else np.int64
    least, most = (
        word(each) for each in ((0, 1) if wanted.kind == "b" else (np.iinfo(wanted).min, np.iinfo(wanted).max))
    )
    offset = word(2**63 if wanted == np.uint64 else 0)  # integers of uint64 are drawn as int64, less 2**63
    message = f"integers: needs low < high, or low <= high with endpoint, and both within {wanted}."

    @inner
    def integer(rng: Any, low: int, high: int, endpoint: bool) -> np.generic:
        first, last = word(low), word(word(high) - word(0 if endpoint else 1))
        if low < least or high < least or last > most or first > last or (word(high) == least and not endpoint):
            raise ParameterError(message)
        return kind(word(draw(rng, None, 1, (np.int64(first ^ offset), np.int64(last ^ offset), np.int64(1)))) ^ offset)

    return integer


def _integers(
    self: Argument, low: Argument, high: Argument, size: Argument, dtype: Argument, endpoint: Argument, method: Argument
) -> Source:
    wanted = _dtype("integers", dtype, "iub", "an integer type or bool")
    given = {"low": low} if high.kind == "none" else {"low": low, "high": high}
    is_plain = wanted == np.int64 and endpoint.value is False and all(each.dtype == np.int64 for each in given.values())
    if is_plain and _is_one_number(given, size):
        scalar = _scalar(routes.INTEGERS, _method_named("integers", method), {"low": low, "high": low})
        return Direct(scalar.native(False), [0, *given][-2:], "ii")  # type: ignore[arg-type]
    value = f"_integer(self, {'0, {low}' if high.kind == 'none' else '{low}, {high}'}, endpoint)"
    scope = {"_integer": _cached_integer(wanted, _method_named("integers", method)), "_type": wanted.type}
    return _elementwise(value, given, size), scope


_cached_integer = functools.cache(_integer)


@functools.cache
def _script(route: vectors.ScriptRoute) -> Callable[..., object]:
    """Return a script as a function of a generator, the output, its rows, and the arguments with working memory."""
    with lock:
        arity = sum(1 + letter.isupper() for letter in route.body.letters) + 2
        caller = callers.from_a_generator(arity, route.body.compiled(default_registry()), route.handle)
        return generators.Native(caller, route.body.out).function


@inner
def _floats(x: ArrayLike) -> NDArray[np.float64]:
    return np.ascontiguousarray(np.asarray(x).astype(np.float64))


@inner
def _whole(x: float) -> np.int64:
    if np.int64(x) != x:
        raise ParameterError("A count must be a whole number.")
    return np.int64(x)


_SCOPE: dict[str, object] = {"_floats": _floats, "_whole": _whole, "ParameterError": ParameterError}

# For each multivariate method: its vector, its script's arguments, and the words of working memory for a length k.
_VECTORS = {
    "dirichlet": ("alpha", "_floats(alpha)", "_x", "_k"),
    "multinomial": ("pvals", "_floats(pvals)", "_whole(n), _x", "8 * _k + 160"),
    "multivariate_hypergeometric": (
        "colors",
        "np.array([_whole(c) for c in colors])",
        "_x, _whole(nsample)",
        "5 * _k + 128",
    ),
    "multivariate_normal": ("mean", "_floats(mean)", "_x, _cov", "2 * _k * _k + _k"),
}


def _multivariate(name: str, size: Argument, method: Argument, **given: Argument) -> Source:
    route, (vector, read, arguments, work) = getattr(vectors, name.upper()), _VECTORS[name]
    _require(_method_named(name, method) is None, name, "its default method")
    _require(given[vector].axes == 1, name, f"one vector as {vector}")
    _require(all(given[each].axes == 0 for each in ("n", "nsample") if each in given), name, "one number as its count")
    lines = [f"_x = {read}", "_k = _x.size", "_rows = 1", f"_shape = {_shape(size)}"]
    lines += ["for _length in _shape: _rows *= _length"] * (size.kind != "none")
    if "cov" in given:
        lines += [
            "_cov = _floats(cov)",
            "if _cov.shape != (_k, _k): raise ParameterError('cov must be square, and as long as mean.')",
        ]
    lines += [f"_out = np.empty(_shape + (_k,), np.{np.dtype(route.body.out + '8')})"]
    lines += [f"_script(self, _out, _rows, ({arguments}, np.empty({work})))", "return _out"]
    return "\n".join(lines), _SCOPE | {"_script": _script(route)}


@functools.cache
def _order() -> Callable[..., NDArray[np.int64]]:
    script = _script(vectors.PERMUTATION)

    @inner
    def order(rng: Any, count: int) -> NDArray[np.int64]:
        out = np.empty(count, np.int64)
        script(rng, out, 1, (count, np.empty(2 * count)))
        return out

    return order


@inner
def _folded(x: NDArray[np.generic], axis: int) -> NDArray[np.generic]:
    """Return a copy of an array with three axes: those before `axis`, that axis, and those after it."""
    if not -x.ndim <= axis < x.ndim:
        raise ParameterError("axis is out of bounds for the array.")
    before = 1
    for k in range(axis % x.ndim):
        before *= x.shape[k]
    after = 1
    for k in range(axis % x.ndim + 1, x.ndim):
        after *= x.shape[k]
    return x.copy().reshape(before, x.shape[axis], after)


@inner
def _along(folded: NDArray[np.generic], order: NDArray[np.int64]) -> NDArray[np.generic]:
    out = np.empty((folded.shape[0], order.size, folded.shape[2]), folded.dtype)
    for i in range(out.shape[0]):
        for j in range(order.size):
            for k in range(out.shape[2]):
                out[i, j, k] = folded[i, order[j], k]
    return out


def _arranged(body: str) -> Source:
    return body, _SCOPE | {"_order": _order(), "_folded": _folded, "_along": _along}


_PERMUTED = "_f = _folded(_x, axis)\n_y = _along(_f, _order(self, _f.shape[1])).reshape(_x.shape)\n"


def _permutation(self: Argument, x: Argument, axis: Argument) -> Source:
    if x.kind == "integer":
        return _arranged("return _order(self, max(np.int64(x), 0))")
    return _arranged(f"_x = np.asarray(x)\n{_PERMUTED}return _y")


def _shuffle(self: Argument, x: Argument, axis: Argument) -> Source:
    if x.kind == "array":
        return _arranged(f"_x = x\n{_PERMUTED}x[:] = _y")
    return _arranged("_old = x.copy()\nfor _k, _source in enumerate(_order(self, len(x))):\n    x[_k] = _old[_source]")


def _permuted(self: Argument, x: Argument, axis: Argument, out: Argument) -> Source:
    body = f"""
_x = np.asarray(x)
_f = {"_x.copy().reshape(1, _x.size, 1)" if axis.kind == "none" else "_folded(_x, axis)"}
for _i in range(_f.shape[0]):
    for _k in range(_f.shape[2]):
        _f[_i, :, _k] = _f[_i, :, _k][_order(self, _f.shape[1])]
"""
    if out.kind == "none":
        return _arranged(body + "return _f.reshape(_x.shape)")
    check = "if out.shape != np.asarray(x).shape: raise ParameterError('permuted: out must have the shape of x.')"
    return _arranged(f"{check}{body}out[:] = _f.reshape(_x.shape)\nreturn out")


def _choice(
    self: Argument,
    a: Argument,
    size: Argument,
    replace: Argument,
    p: Argument,
    axis: Argument,
    shuffle: Argument,
    method: Argument,
) -> Source:
    _require(_method_named("choice", method) is None, "choice", "its default method")
    _require(
        a.axes <= 1 or axis.value == 0, "choice", "a vector, or an array whose rows are the items, with axis left out"
    )
    scope = _SCOPE | {"_folded": _folded, "_along": _along, "_tolerance": selections.tolerance_of(p.dtype)}
    if p.kind == "none":
        scope |= {"_integer": _cached_integer(np.dtype(np.int64), None), "_subset": _script(vectors.SUBSET)}
        replaced = "for _i in range(_picks.size): _picks[_i] = _integer(self, 0, _count, False)"
        distinct = "_subset(self, _picks, 1, (_count, _picks.size, np.empty(10 * _picks.size + 8)))"
    else:
        _require(p.axes == 1, "choice", "one vector as p")
        scope |= {"_categorical": _script(vectors.CATEGORICAL), "_times": _script(vectors.ARRIVAL_TIMES)}
        replaced = (
            "_categorical(self, _picks, _picks.size, (_count, _floats(p), _tolerance, np.empty(_count + _picks.size)))"
        )
        distinct = (
            "_t = np.empty(_count); _times(self, _t, 1, (_count, _picks.size, _floats(p), _tolerance, _t)); "
            "_picks[:] = np.argsort(_t, kind='mergesort')[: _picks.size]"
        )
    if a.kind == "integer":
        first, result = "_count = np.int64(a)", "_picks[0]" if size.kind == "none" else "_all"
    else:
        first = "_a = np.asarray(a); _count = len(_a)"
        result = "_a[_picks[0]]" if size.kind == "none" else "_a[_picks].reshape(_all.shape + _a.shape[1:])"
    body = f"""
{first}
_all = np.empty({"1" if size.kind == "none" else _shape(size)}, np.int64)
_picks = _all.reshape(_all.size)
if _picks.size:
    if _count <= 0: raise ParameterError('choice: there is nothing to choose from.')
    if replace:
        {replaced}
    else:
        {distinct}
return {result}
"""
    return body, scope


def _child(self: Argument, name: Argument) -> Source:
    _require(name.kind == "integer" and name.dtype.kind != "b", "child", "an integer as its name")
    with lock:
        derive = generators.Native(callers.new_child(child_key), "i").function
    check = "if name >> np.uint64(63): raise ParameterError('child needs a name below 2**63 here.')\n"
    body = f"_state = np.empty({windows.STATE}, np.uint64)\n"
    body += "_derive(self, _state, 0, (np.int64(name),))\nreturn _wrap(_state)"
    return check * (name.dtype == np.uint64) + body, _SCOPE | {"_derive": derive, "_wrap": generators.generator_of}


def _register() -> None:
    generators.register(Generator, from_state)
    writers: dict[str, Callable[..., Source]] = {name: functools.partial(_multivariate, name) for name in _VECTORS}
    writers |= {
        name.lower(): functools.partial(_univariate, name.lower())
        for name, each in vars(routes).items()
        if isinstance(each, routes.Route)
    }
    writers |= {each.__name__[1:]: each for each in (_integers, _choice, _shuffle, _permutation, _permuted, _child)}
    for name, write in writers.items():
        generators.define_method(name, inspect.signature(getattr(Generator, name)), write)


_register()

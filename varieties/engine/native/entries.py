"""Built-in functions that make a small draw without running any Python.

An entry is called as `entry(stream, method, size, *parameters)`. It checks the parameters with a
program, picks a branch, takes positions from the stream and calls that branch's driver. Whatever it
can't do, errors included, it hands to a Python function with the same arguments. It holds the GIL
throughout, which makes its use of the stream and of its own memory atomic.
"""

from __future__ import annotations

import ctypes
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from varieties import stream
from varieties.engine.native import jit, retries
from varieties.engine.native.assembler import Code, Word
from varieties.engine.native.translation import Translator
from varieties.engine.programs import Program

MOST_VALUES = 2**13
"""A larger draw should release the GIL, and Python's part in it no longer matters."""

_METH_FASTCALL = 0x80
_FIRST_PARAMETER = 3
_FUNCTIONS = (
    "PyFloat_FromDouble", "PyLong_FromLongLong", "PyLong_AsLongLongAndOverflow", "PyObject_GetAttr",
    "PyObject_Vectorcall", "Py_DecRef",
)  # fmt: skip
_OBJECTS = {"float": float, "float64": np.float64, "int": int, "None": None, "empty": np.empty, "name": "_address"}
_TABLE = (*_FUNCTIONS, *_OBJECTS, "dtype", "fallback")

_kept: list[Any] = []
"""What entries point to. Their code is never unloaded, so neither is this."""


class Branch(NamedTuple):
    """A branch's salt, its number of inputs, and which of the program's outputs are its operands."""

    salt: int
    inputs: int
    operands: Sequence[int]


class _MethodDef(ctypes.Structure):
    _fields_ = (("name", ctypes.c_char_p), ("code", ctypes.c_void_p), ("flags", ctypes.c_int), ("doc", ctypes.c_char_p))


class Entry:
    """The function, and the table through which it finds the drivers that have been installed.

    The program's first output is the number of the branch, or -1 for none.
    """

    def __init__(self, program: Program, branches: Sequence[Branch], discrete: bool, fallback: Any) -> None:
        objects = [*_OBJECTS.values(), np.dtype(np.int64 if discrete else np.float64), fallback]
        functions = [ctypes.cast(getattr(ctypes.pythonapi, name), ctypes.c_void_p).value for name in _FUNCTIONS]
        self._table = np.array([*functions, *map(id, objects), *[0] * (4 * len(branches))], np.uint64)
        definition = _MethodDef(b"draw", jit.load(_Writer(program, branches, discrete).code.text()), _METH_FASTCALL)
        make = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.c_void_p, ctypes.py_object, ctypes.c_void_p)
        self.function: Callable[..., Any] = make(("PyCFunction_NewEx", ctypes.pythonapi))(
            ctypes.addressof(definition), self._table, None
        )
        _kept.append((objects, definition))

    def install(self, branch: int, single: bool, driver: Any, operands: int) -> None:
        """Let the entry use this driver for one branch's scalars, or for its arrays."""
        scratch = retries.scratch_memory(driver.scratch_words)
        request = np.array([jit.address_of(scratch), 0, 0, 0, 0, 0, *driver.loops, *[0] * operands], np.uint64)
        _kept.append((scratch, request))
        slot = len(_TABLE) + 4 * branch + 2 * single
        self._table[slot : slot + 2] = driver.address, jit.address_of(request)


class _Writer:
    def __init__(self, program: Program, branches: Sequence[Branch], discrete: bool) -> None:
        self.code = code = Code(3)
        owner, self.arguments, self.arity = code.arguments
        self.table = _contents(owner)
        self.spare = code.word(f"ptrtoint ptr {code.allocate('[4 x i64]')} to i64")
        self.array = code.variable(0)

        self.require(self.arity.equals(_FIRST_PARAMETER + program.arity))
        self.require(self.arguments[1].equals(self.get("None")))
        size = self.arguments[2]
        single = code.word(f"zext i1 {size.equals(self.get('None'))} to i64")
        count = code.variable(1)
        with code.when(single.equals(0)):
            count.set(self.integer(size))
            self.require(code.both(count.get() > 0, count.get() <= MOST_VALUES))

        outputs = self.evaluate(program)
        self.require(outputs[0] >= 0)
        slot = self.table.after((outputs[0] * 2 + single) * 2 + len(_TABLE))
        self.require(slot[0].differs(0))
        with code.when(single.equals(0)):
            self.spare[0], self.spare[1] = size, self.get("dtype")
            self.array.set(self.get("PyObject_Vectorcall").call(self.get("empty"), self.spare, 2, 0))
            with code.when(self.array.get().equals(0), rarely=True):
                code.give(0)
        self.draw(branches, outputs, slot[0], slot[1], count.get())

        with code.when(self.array.get().differs(0)):
            code.give(self.array.get())
        if discrete:
            code.give(self.get("PyLong_FromLongLong").call(self.spare[0]))
        value = code.value(f"bitcast i64 {self.spare[0]} to double")
        code.give(code.word(f"call i64 {self.get('PyFloat_FromDouble').pointer()}(double {value})"))

    def get(self, name: str) -> Word:
        return self.table[_TABLE.index(name)]

    def require(self, condition: str) -> None:
        """Hand the call to Python unless the condition holds."""
        with self.code.when(self.code.negation(condition), rarely=True):
            self.get("Py_DecRef").call(self.array.get())
            self.code.give(self.get("PyObject_Vectorcall").call(self.get("fallback"), self.arguments, self.arity, 0))

    def integer(self, number: Word) -> Word:
        self.require(_type_of(number).equals(self.get("int")))
        self.spare[3] = 0
        value = self.get("PyLong_AsLongLongAndOverflow").call(number, self.spare.after(3))
        self.require(self.spare[3].equals(0))
        return value

    def real(self, number: Word) -> Word:
        code, kind = self.code, _type_of(number)
        is_float = code.value(f"or i1 {kind.equals(self.get('float'))}, {kind.equals(self.get('float64'))}")
        bits = code.variable(0)
        with code.when(is_float):
            bits.set(_contents(number))
        with code.when(code.negation(is_float)):
            converted = code.value(f"sitofp i64 {self.integer(number)} to double")
            bits.set(code.value(f"bitcast double {converted} to i64"))
        return bits.get()

    def evaluate(self, program: Program) -> list[Word]:
        readers = [self.real if step.type == "f" else self.integer for step in program.steps[: program.arity]]
        words = [read(self.arguments[_FIRST_PARAMETER + k]) for k, read in enumerate(readers)]
        return Translator(self.code).on_words(program, words)

    def draw(self, branches: Sequence[Branch], outputs: list[Word], driver: Word, request: Word, count: Word) -> None:
        code = self.code
        address = self.get("PyObject_GetAttr").call(self.arguments[0], self.get("name"))
        state = self.integer(address)
        self.get("Py_DecRef").call(address)
        position = state[stream.POSITION]
        self.require(code.both(state[stream.BUSY].equals(0), position >= 0))  # far from the last position

        request[1] = self.spare
        with code.when(self.array.get().differs(0)):
            request[1] = _contents(self.array.get())
        request[4], request[5] = state[stream.MIRROR], position
        for number, branch in enumerate(branches):
            with code.when(outputs[0].equals(number)):
                request[2] = state[stream.KEY] ^ (branch.salt + 2**63) % 2**64 - 2**63
                request[3] = state[stream.EXTRA] ^ branch.salt >> 64
                for k, output in enumerate(branch.operands):
                    request[retries.HEAD + 2 * branch.inputs + k] = outputs[output]
        self.require(driver.call(request, count).equals(0))
        self.require(request[0][0].equals(count))
        state[stream.POSITION] = position + count


def _contents(address: Word) -> Word:
    """Return the first word after an object's header: a float's value, or an array's data pointer."""
    return address[jit.DATA_OFFSET // 8]


def _type_of(address: Word) -> Word:
    return address[jit.DATA_OFFSET // 8 - 1]

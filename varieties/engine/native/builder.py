"""A small builder of LLVM IR, so that generated loops read like the loops that they are."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any


def _operation(instruction: str) -> Callable[[Word, Any], Word]:
    return lambda self, other: self.builder.word(f"{instruction} i64 {self}, {other}")


def _comparison(predicate: str) -> Callable[[Word, Any], str]:
    return lambda self, other: self.builder.value(f"icmp {predicate} i64 {self}, {other}")


class Word:
    """A 64-bit value. As an address, it is indexed like an array of words."""

    def __init__(self, builder: Builder, name: str) -> None:
        self.builder, self.name = builder, name

    def __str__(self) -> str:
        return self.name

    __add__, __sub__, __mul__ = _operation("add"), _operation("sub"), _operation("mul")
    __and__, __or__, __xor__ = _operation("and"), _operation("or"), _operation("xor")
    __lshift__, __rshift__ = _operation("shl"), _operation("lshr")
    __lt__, __le__, __gt__, __ge__ = map(_comparison, ("slt", "sle", "sgt", "sge"))
    eq, ne = _comparison("eq"), _comparison("ne")

    def min(self, limit: Word | int) -> Word:
        return self.builder.select(self < limit, self, limit)

    def pointer(self, index: Word | int = 0, element: str = "i64") -> str:
        start = self.builder.value(f"inttoptr i64 {self} to ptr")
        return self.builder.value(f"getelementptr {element}, ptr {start}, i64 {index}")

    def offset(self, words: Word | int) -> Word:
        """Return the address so many words further on."""
        return self + words * 8

    def call(self, *arguments: Word | int) -> Word:
        """Call the function at this address."""
        listed = ", ".join(f"i64 {argument}" for argument in arguments)
        return self.builder.word(f"call i64 {self.pointer()}({listed})")

    def __getitem__(self, index: Word | int) -> Word:
        return self.builder.word(f"load i64, ptr {self.pointer(index)}, align 1")

    def __setitem__(self, index: Word | int, value: Word | int) -> None:
        self.builder.emit(f"store i64 {value}, ptr {self.pointer(index)}, align 1")


class Variable:
    """A local variable of any type. LLVM keeps it in registers."""

    def __init__(self, builder: Builder, type: str, first: Any) -> None:
        self.builder, self.type = builder, type
        self.place = builder.allocate(type)
        self.set(first)

    def get(self) -> Word:
        return self.builder.word(f"load {self.type}, ptr {self.place}")

    def set(self, value: Any) -> None:
        self.builder.emit(f"store {self.type} {value}, ptr {self.place}")


class Builder:
    """One function of so many words, and the declarations that it needs. `NAME` stands for its name."""

    def __init__(self, arity: int) -> None:
        self.arguments = [Word(self, f"%argument{k}") for k in range(arity)]
        self._numbers = itertools.count()
        self._declarations: dict[str, None] = {}
        self._allocations: list[str] = []
        self._lines: list[str] = []

    def emit(self, line: str) -> None:
        self._lines.append(line)

    def value(self, instruction: str) -> str:
        name = f"%v{next(self._numbers)}"
        self._lines.append(f"{name} = {instruction}")
        return name

    def word(self, instruction: str) -> Word:
        return Word(self, self.value(instruction))

    def allocate(self, type: str) -> str:
        name = f"%v{next(self._numbers)}"
        self._allocations.append(f"{name} = alloca {type}")
        return name

    def variable(self, first: Any, type: str = "i64") -> Variable:
        return Variable(self, type, first)

    def constant_bytes(self, data: bytes) -> Word:
        """Return the address of a constant that is compiled in."""
        name, escaped = f"@data{next(self._numbers)}", "\\" + data.hex("\\")
        self._declarations[f'{name} = private constant [{len(data)} x i8] c"{escaped}", align 64'] = None
        return self.word(f"ptrtoint ptr {name} to i64")

    def call(self, result: str, function: str, *arguments: tuple[str, Any]) -> str:
        """Call an intrinsic or an outside function, with (type, value) for each argument."""
        self._declarations[f"declare {result} @{function}({', '.join(t for t, _ in arguments)})"] = None
        instruction = f"call {result} @{function}({', '.join(f'{t} {value}' for t, value in arguments)})"
        if result != "void":
            return self.value(instruction)
        self.emit(instruction)
        return ""

    def splat(self, scalar: Any, element: str, width: int) -> str:
        """Return a vector with a scalar in every lane."""
        one = self.value(f"insertelement <1 x {element}> poison, {element} {scalar}, i32 0")
        return self.widen(one, element, width)

    def widen(self, one: str, element: str, width: int) -> str:
        """Return a vector with the value of a one-lane vector in every lane."""
        return self.value(
            f"shufflevector <1 x {element}> {one}, <1 x {element}> poison, <{width} x i32> zeroinitializer"
        )

    def interleaved(self, vectors: list[str], width: int) -> str:
        """Return one vector of words in which the lanes of 1, 2, 4... vectors take turns."""
        if len(vectors) == 1:
            return vectors[0]
        half = width * len(vectors) // 2
        sides = ", ".join(f"<{half} x i64> {self.interleaved(vectors[side::2], width)}" for side in (0, 1))
        order = ", ".join(f"i32 {k // 2 + k % 2 * half}" for k in range(2 * half))
        return self.value(f"shufflevector {sides}, <{2 * half} x i32> <{order}>")

    def integers(self, numbers: Iterable[int], element: str = "i64") -> str:
        """Return a constant vector."""
        return "<" + ", ".join(f"{element} {k}" for k in numbers) + ">"

    def first_lanes(self, count: Word, width: int) -> str:
        """Return the mask of the lanes below `count`."""
        numbers = self.integers(range(width))
        return self.value(f"icmp slt <{width} x i64> {numbers}, {self.splat(count, 'i64', width)}")

    def load_lanes(self, pointer: str, width: int, mask: str | None = None, others: str = "zeroinitializer") -> str:
        """Load a vector of words. Lanes outside the mask come from `others`, and their memory isn't touched."""
        vector = f"<{width} x i64>"
        if mask is None:
            return self.value(f"load {vector}, ptr {pointer}, align 1")
        rest = ("i32", 1), (f"<{width} x i1>", mask), (vector, others)
        return self.call(vector, f"llvm.masked.load.v{width}i64.p0", ("ptr", pointer), *rest)

    def store_lanes(self, value: str, pointer: str, width: int, mask: str | None = None) -> None:
        vector = f"<{width} x i64>"
        if mask is None:
            self.emit(f"store {vector} {value}, ptr {pointer}, align 1")
        else:
            rest = ("ptr", pointer), ("i32", 1), (f"<{width} x i1>", mask)
            self.call("void", f"llvm.masked.store.v{width}i64.p0", (vector, value), *rest)

    def copy(self, target: Word, source: Word, size: Word) -> None:
        """Copy so many bytes."""
        places = ("ptr", target.pointer()), ("ptr", source.pointer())
        self.call("void", "llvm.memcpy.p0.p0.i64", *places, ("i64", size), ("i1", "false"))

    def prefetch(self, pointer: str) -> None:
        """Ask for a cache line. The address needn't be valid."""
        self.call("void", "llvm.prefetch.p0", ("ptr", pointer), ("i32", 0), ("i32", 3), ("i32", 1))

    def not_(self, condition: str) -> str:
        return self.value(f"xor i1 {condition}, true")

    def and_(self, first: str, second: str) -> str:
        return self.value(f"and i1 {first}, {second}")

    def or_(self, first: str, second: str) -> str:
        return self.value(f"or i1 {first}, {second}")

    def select(self, condition: str, first: Word | int, second: Word | int) -> Word:
        return self.word(f"select i1 {condition}, i64 {first}, i64 {second}")

    def buffer(self, words: int, aligned: bool = False) -> Word:
        """Return the address of so many words on the stack. An `aligned` one starts a cache line."""
        place = self.allocate(f"[{words} x i64], align {64 if aligned else 8}")
        return self.word(f"ptrtoint ptr {place} to i64")

    def packed(self, words: Sequence[Word | int]) -> Word:
        """Put these words on the stack, and return their address."""
        buffer = self.buffer(len(words))
        for k, word in enumerate(words):
            buffer[k] = word
        return buffer

    def _label(self) -> str:
        return f"b{next(self._numbers)}"

    def _branch(self, condition: str, inside: str, after: str, unlikely: bool) -> None:
        if unlikely:
            condition = self.call("i1", "llvm.expect.i1", ("i1", condition), ("i1", "false"))
        self.emit(f"br i1 {condition}, label %{inside}, label %{after}\n{inside}:")

    @contextlib.contextmanager
    def if_then(self, condition: str, unlikely: bool = False) -> Iterator[None]:
        inside, after = self._label(), self._label()
        self._branch(condition, inside, after, unlikely)
        yield
        self.emit(f"br label %{after}\n{after}:")

    @contextlib.contextmanager
    def while_loop(self, condition: Callable[[], str], unlikely: bool = False) -> Iterator[None]:
        test, inside, after = self._label(), self._label(), self._label()
        self.emit(f"br label %{test}\n{test}:")
        self._branch(condition(), inside, after, unlikely)
        yield
        self.emit(f"br label %{test}\n{after}:")

    @contextlib.contextmanager
    def for_range(self, stop: Word, step: int = 1) -> Iterator[Word]:
        """Loop over `range(0, stop, step)`."""
        counter = self.variable(0)
        with self.while_loop(lambda: counter.get() < stop):
            index = counter.get()
            yield index
            counter.set(index + step)

    def ret(self, result: Word | int) -> None:
        """Return from the function."""
        self.emit(f"ret i64 {result}\n{self._label()}:")

    def text(self, inlined: bool = False) -> str:
        """Return the function's IR. One that is `inlined` is for another compiler to put into its callers."""
        arguments = ", ".join(f"i64 {argument}" for argument in self.arguments)
        # Without these, LLVM splits 512-bit vectors in two on Intel's processors, and spills across cache lines.
        wide = 'alignstack(64) "stackrealign" "min-legal-vector-width"="512" "prefer-vector-width"="512"'
        header = f"define i64 @NAME({arguments}) nounwind {'alwaysinline' if inlined else wide} {{"
        return "\n".join([*self._declarations, header, *self._allocations, *self._lines, "unreachable", "}"])

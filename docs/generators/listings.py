"""A method's source as a page shows it: with what it calls, without annotations, and in 80 columns."""

from __future__ import annotations

import ast
import copy
import functools
import io
import re
import subprocess
import sys
import textwrap
import tokenize
from collections.abc import Iterator
from pathlib import Path
from types import FunctionType
from typing import NamedTuple

import varieties as vr

WIDTH = 80
OPEN_LINES, MOST_LINES = 30, 120
"""About so many lines of a method's callees are in view, and so many with those that are folded away."""

Definition = ast.FunctionDef | ast.Lambda


class Listing(NamedTuple):
    """The code in view, the code that is folded away, and the file in which the method lies."""

    shown: str
    folded: str
    path: str


def python_function(item: object) -> FunctionType | None:
    """Return the built-in plugin's function behind a kernel, a cache or a method, if there is one."""
    if isinstance(item, vr.Method):
        item = getattr(item, "function", type(item).fill_standard)
    item = getattr(item, "kernel_body", item)
    item = item if isinstance(item, FunctionType) else getattr(item, "__wrapped__", None)
    is_ours = isinstance(item, FunctionType) and "varieties_builtin" in Path(item.__code__.co_filename).parts
    return item if is_ours else None


@functools.cache
def parsed(path: str) -> tuple[list[str], list[Definition]]:
    source = Path(path).read_text("utf-8")
    return source.splitlines(), [node for node in ast.walk(ast.parse(source)) if isinstance(node, Definition)]


def definition_of(function: FunctionType) -> Definition:
    code = function.__code__
    return next(
        node
        for node in parsed(code.co_filename)[1]
        if min(each.lineno for each in (node, *getattr(node, "decorator_list", ()))) == code.co_firstlineno
        and getattr(node, "name", "<lambda>") == code.co_name
        and tuple(each.arg for each in node.args.args) == code.co_varnames[: code.co_argcount]
    )


def references(function: FunctionType) -> Iterator[tuple[str, object]]:
    """Yield each name or dotted name that a function reads from outside itself, with its value."""
    code, node = function.__code__, definition_of(function)
    cells = {name: cell.cell_contents for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True)}
    outside = {name: each for name, each in function.__globals__.items() if name not in code.co_varnames} | cells
    uses = (each for part in (node.body if isinstance(node.body, list) else [node.body]) for each in ast.walk(part))
    for use in sorted((each for each in uses if hasattr(each, "lineno")), key=lambda at: (at.lineno, at.col_offset)):
        match use:
            case ast.Name(name, ast.Load()) if name in outside and name not in code.co_cellvars:
                yield name, outside[name]
            case ast.Attribute(ast.Name(name), member) if name in outside:
                yield f"{name}.{member}" if name in cells else member, getattr(outside[name], member, None)


def header(node: Definition, name: str) -> str:
    arguments = copy.deepcopy(node.args)
    for each in ast.walk(arguments):
        if isinstance(each, ast.arg):
            each.annotation = None
    return f"def {name}({ast.unparse(arguments)}):"


def source_of(function: FunctionType, called: str = "", described: bool = False) -> str:
    """Return a function without its decorators, annotations and error messages.

    Args:
        function: It may be a lambda or a closure.
        called: The name by which its caller knows it.
        described: Whether the page gives its docstring. Otherwise the first line becomes a comment.
    """
    node, lines = definition_of(function), list(parsed(function.__code__.co_filename)[0])
    if isinstance(node, ast.Lambda):
        return f"{header(node, called.rpartition('.')[2] or 'attempt')}\n    return {ast.unparse(node.body)}"
    spans = []
    for each in ast.walk(node):
        match each:
            case ast.Raise(ast.Call(error)) | ast.Return(ast.Call(ast.Attribute(_, "ParameterError") as error)):
                statement = f"{type(each).__name__.lower()} {ast.unparse(error)}(...)"
                spans.append((each.lineno, each.end_lineno, " " * each.col_offset + statement))
            case ast.FunctionDef(name, _, [first, *_]):
                doc, margin, last = ast.get_docstring(each), " " * each.col_offset, first.lineno - 1
                while lines[last - 1].strip().startswith("#"):
                    last -= 1
                summary = f"\n{margin}    # {doc.splitlines()[0]}" if doc and not (described and each is node) else ""
                spans.append((each.lineno, first.end_lineno if doc else last, margin + header(each, name) + summary))
    for first, last, text in spans:
        lines[first - 1 : last] = [text, *[None] * (last - first)]
    source = textwrap.dedent("\n".join(each for each in lines[node.lineno - 1 : node.end_lineno] if each is not None))
    return with_wrapped_comments((f"# Called as {called}.\n" if called not in ("", node.name) else "") + source)


def comment(text: str, margin: str = "") -> str:
    return textwrap.fill(text, WIDTH, initial_indent=f"{margin}# ", subsequent_indent=f"{margin}# ")


def with_wrapped_comments(source: str) -> str:
    """Refill the comments, which the formatter leaves alone. One at the end of a long line moves above it."""
    lines = source.splitlines()
    for token in tokenize.generate_tokens(io.StringIO(source).readline):
        row, column = token.start
        if token.type == tokenize.COMMENT and (code := token.line[:column].rstrip()) and len(token.line) > WIDTH:
            lines[row - 1] = f"{code.removesuffix(code.lstrip())}{token.string}\n{code}"
    return re.sub(
        r"(?m)^( *)# .*(?:(?<![.:])\n\1# .*)*",
        lambda run: comment(re.sub(r"\s*(?:^|\n) *# ", " ", run[0]).strip(), run[1]),
        "\n".join(lines),
    )


def is_constant(value: object) -> bool:
    return all(map(is_constant, value)) if type(value) is tuple else isinstance(value, int | float)


def inputs_comment(method: vr.Method, function: FunctionType) -> str:
    """Say which of a vector method's arguments are random."""
    kinds = ["64 random bits" if each == "bits" else each for each in getattr(method, "inputs", ())]
    if not kinds:
        return ""
    names = [each.arg for each in definition_of(function).args.args]
    if len(names) >= len(kinds):
        kinds = [f"{name} is {kind}" for name, kind in zip(names, kinds, strict=False)]
    elif len(set(kinds)) == 1:
        kinds = [f"{len(kinds)} {kinds[0]}s"]
    return comment(f"Inputs: {', '.join(kinds)}.") + "\n"


def setup_of(method: vr.Method) -> FunctionType | None:
    """Return a method's set-up, unless it has none or only hands the parameters on."""
    setup = getattr(method, "setup", None)
    setup = python_function(getattr(setup, "function", setup))
    return None if setup is None or isinstance(definition_of(setup).body, ast.Name) else setup


def callees(roots: list[FunctionType]) -> Iterator[tuple[FunctionType, str]]:
    """Yield each function that these reach, the nearest first, with the name by which it is called."""
    queue = list(roots)
    for caller in queue:  # it grows
        for name, value in references(caller):
            if (callee := python_function(value)) and callee not in queue:
                queue.append(callee)
                yield callee, name


def unseen_code(sources: dict[FunctionType, str], seen: set[object]) -> str:
    """Return the functions and then their constants that aren't in `seen`, and add them to it."""
    new = {each.__code__: source for each, source in sources.items() if each.__code__ not in seen}
    named = (pair for each in sources for pair in references(each) if pair[0].isupper() and is_constant(pair[1]))
    constants = [line for line in dict.fromkeys(f"{name} = {value!r}" for name, value in named) if line not in seen]
    seen.update(new, constants)
    return "\n\n".join([*new.values(), "\n".join(constants)]).strip()


def listing_of(method: vr.Method, seen: set[object]) -> Listing:
    """Return a method's source. `seen` has what the earlier branches of its hybrid showed."""
    function, setup = python_function(method), setup_of(method)
    shown: dict[FunctionType, str] = {}
    if setup:
        shown[setup] = "# The set-up.\n" + source_of(setup, "setup" if setup.__code__.co_name == "<lambda>" else "")
    shown[function] = inputs_comment(method, function) + source_of(function, described=True)
    folded: dict[FunctionType, str] = {}
    lines = 0
    for callee, name in callees(list(reversed(shown))):
        if lines < MOST_LINES and callee.__code__ not in seen:
            source = source_of(callee, name)
            (folded if lines and lines + source.count("\n") > OPEN_LINES else shown)[callee] = source
            lines += source.count("\n") + 1
    path = Path(function.__code__.co_filename).as_posix()
    return Listing(unseen_code(shown, seen), unseen_code(folded, seen), path[path.rindex("varieties_builtin/") :])


def formatted(sources: list[str], width: int = WIDTH) -> list[str]:
    """Return pieces of code as Ruff formats them for a width. One run does them all."""
    divider = "\nDIVIDER\n"
    options = ["--isolated", "--quiet", f"--line-length={width}", "--config=format.skip-magic-trailing-comma=true"]
    result = subprocess.run(
        [sys.executable, "-m", "ruff", "format", *options, "-"],
        input=divider + divider.join(sources) + divider,
        stdout=subprocess.PIPE,
        encoding="utf-8",
        check=True,
    )
    pieces = re.split(r"(?m)^DIVIDER$", result.stdout)[1:-1]
    return [re.sub(r"\n{3,}", "\n\n", each.strip()) for each in pieces]

"""A Griffe extension that keeps from the API reference the annotations that would tell a reader nothing."""

from __future__ import annotations

import re

import griffe

PLAIN = re.compile(r"(?:bool|float|int|str|None|ArrayLike|Callable|Mapping|Sequence|tuple|\.\.\.|\W)+")
RETURNS = re.compile(r"^Returns:\n((?: {4}.*\n?)+)", re.MULTILINE)


def as_paragraph(section: re.Match[str]) -> str:
    return f"**Returns:** {' '.join(section[1].split())}\n"


class PlainAnnotations(griffe.Extension):
    """Shows an argument's type only if it names no `Any` and no internal alias. `Returns` has the result in words."""

    def on_function(self, *, func: griffe.Function, **_: object) -> None:
        if func.docstring:  # as a section, it would open with the annotation
            func.docstring.value = RETURNS.sub(as_paragraph, func.docstring.value)
        for parameter in func.parameters:
            if not PLAIN.fullmatch(str(parameter.annotation)):
                parameter.annotation = None

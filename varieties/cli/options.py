"""The options that several commands share, and the reading of their text."""

from __future__ import annotations

import json
import os
import re
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Annotated

import typer

from varieties.data.datasets import fresh_seed as fresh_seed
from varieties.data.labels import typed_labels
from varieties.data.protection import note_input
from varieties.distribution.parameters import Parameter
from varieties.errors import ParameterError
from varieties.registry import default_registry
from varieties.registry.loading import import_file


def distribution_names(incomplete: str) -> list[str]:
    return [each.name for each in default_registry().distributions() if each.name.startswith(incomplete)]


def method_names(ctx: typer.Context, incomplete: str) -> list[str]:
    family = ctx.meta.get("distribution")
    methods = default_registry().methods(family.name) if family else []
    return [each.name for each in methods if each.name.startswith(incomplete)]


DISTRIBUTION = typer.Argument(
    metavar="DISTRIBUTION",
    help="A name from `varieties list`. Add --help after it to see its parameters.",
    autocompletion=distribution_names,
    show_default=False,
)
DistributionName = Annotated[str, DISTRIBUTION]
MethodName = Annotated[
    str | None,
    typer.Option(
        "--method", metavar="NAME", help="A method from `varieties info DISTRIBUTION`.", autocompletion=method_names
    ),
]
Seed = Annotated[
    str | None,
    typer.Option(
        "--seed",
        metavar="N",
        help="An integer >= 0. The same seed gives the same values. By default a new one is chosen for each run.",
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, for other programs to read.")]
Load = Annotated[
    list[str] | None,
    typer.Option("--load", metavar="FILE.py", help="Run a Python file and register what it defines."),
]
Truncate = Annotated[
    tuple[str, str] | None,
    typer.Option(
        "--truncate",
        metavar="LOW HIGH",
        help="Restrict the values to this range, ends included. Write none or inf for no bound.",
    ),
]
Threads = Annotated[int | None, typer.Option("--threads", metavar="N", min=1, help="Use at most N threads.")]
Format = Annotated[
    str | None,
    typer.Option("--format", metavar="NAME", help="csv, tsv, jsonl, npy or parquet; by default the file's extension."),
]
Shard = Annotated[
    str | None,
    typer.Option(
        "--shard", metavar="K/N", help="Split the rows into N equal shares, and write only share K, from 1 to N."
    ),
]


def examples(*commands: str) -> str:
    """Return the end of a command's help."""
    return "\n\n".join(f"Example: {each}" for each in commands)


def load_files(paths: list[str] | None) -> None:
    for path in paths or ():
        note_input(Path(path))
        default_registry().register(import_file(path))


def read_count(option: str, text: str) -> int:
    """Read a whole number >= 0, exactly, also from a form such as 1e6."""
    try:
        number = Decimal(text)
    except InvalidOperation:
        number = Decimal("NaN")
    if not number.is_finite() or number < 0 or number.adjusted() > 400 or number != number.to_integral_value():
        raise ParameterError(f"{option} must be a whole number >= 0, such as 1000 or 1e6; got {text!r}.")
    return int(number)


def read_seed(text: str | None) -> int:
    """Read `--seed`, or choose a seed if it was left out."""
    return fresh_seed() if text is None else read_count("--seed", text)


def require_timeout(seconds: float | None) -> None:
    if seconds is not None and not seconds > 0:
        raise ParameterError(f"--timeout must be a number of seconds above 0, got {seconds:g}.")


def seed_note(seed: int) -> str:
    return f"Seed: {seed} (--seed {seed} repeats these values)"


def read_number(option: str, text: str) -> int | float:
    """Read a number or a fraction. An integer stays one, since a float would lose the last digits of a large one."""
    above, slash, below = text.partition("/")
    try:
        return _plain_number(above) / _plain_number(below) if slash else _plain_number(text)
    except (ZeroDivisionError, OverflowError):
        raise ParameterError(
            f"{option} needs a fraction with a finite value, such as 1/3; got {text.strip()!r}."
        ) from None
    except ValueError:
        raise ParameterError(
            f"{option} takes numbers, as in 2.5, 1/3, 0,1 or '1,.5;.5,1'; got {text.strip()!r}. "
            "The decimal mark is a point."
        ) from None


def _plain_number(text: str) -> int | float:
    try:
        return int(text)
    except ValueError:
        return float(text)


def read_truncate(
    bounds: tuple[str, str] | None,
) -> tuple[float | list[float] | None, float | list[float] | None] | None:
    """Read `--truncate` as `truncate=` takes it. A bound may be a list, for array parameters."""
    return None if bounds is None else (_read_bound(bounds[0], "-inf"), _read_bound(bounds[1], "inf"))


def _read_bound(text: str, infinity: str) -> float | list[float] | None:
    if text.strip().lower() in ("none", infinity):
        return None
    try:
        numbers = [read_number("--truncate", cell) for cell in text.split(",")]
    except ValueError:
        raise ParameterError(f"--truncate takes two bounds, each a number, none or inf; got {text!r}.") from None
    return numbers if len(numbers) > 1 else numbers[0]


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")


def read_parameter(parameter: Parameter, text: str) -> object:
    """Read a parameter's text. Commas part entries and semicolons rows; a law is written in JSON."""
    option = flag_of(parameter.name)
    if parameter.kind == "function":
        raise ParameterError(f"{option} is a function, which the command can't take. Use Python, or --load.")
    if text.startswith("@") and (parameter.numeric or parameter.kind == "labels"):
        return text  # `given_parameters` reads it, since a file may give two parameters
    if parameter.kind == "labels" and not re.fullmatch(r'\[\s*("|[-\d.,\se]*\]$).*', text, re.DOTALL):
        return typed_labels([each.strip() for each in text.split(",")])
    if text.lstrip().startswith(("[", "{")):
        try:
            return json.loads(text)
        except json.JSONDecodeError as error:
            raise ParameterError(f"{option} is not valid JSON: {error}.") from None
        except RecursionError:
            raise ParameterError(f"{option} is nested too deeply. Use fewer levels.") from None
    example = '{"distribution": "poisson", "mean": 3}'
    way_out = f"{option} takes {parameter.describe()} in JSON, where a law is as in '{example}'."
    if parameter.kind in ("law", "other") and re.fullmatch(r"[A-Za-z_][\w-]*", text):
        try:
            if parameter.kind == "law":
                default_registry().law(text)
        except ParameterError as error:
            raise ParameterError(f"{error} {way_out}") from None
        return text
    if parameter.kind in ("law", "laws"):
        raise ParameterError(way_out)
    try:
        rows = [[read_number(option, cell) for cell in row.split(",")] for row in text.split(";")]
    except ParameterError:
        if parameter.kind == "other":  # such as a formula, which its distribution reads
            return text
        if parameter.rank and os.path.isfile(text):
            raise ParameterError(f"{option} takes numbers. To read them from the file, write @{text}.") from None
        raise
    if len({len(row) for row in rows}) > 1:
        raise ParameterError(f"{option} has rows of different lengths: {text!r}.")
    if len(rows) > 1 or parameter.rank == 2:
        return rows
    return rows[0] if len(rows[0]) > 1 or parameter.rank else rows[0][0]

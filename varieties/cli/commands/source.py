"""`varieties source`: list the uniform generators, print their output, test them, and give their theory."""

import sys
from collections.abc import Iterator
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
import typer

from varieties.cli import options, tables
from varieties.cli.source_options import ANY_OPTION, SourceWords, open_source, options_of, read_value
from varieties.errors import ParameterError
from varieties.registry import default_registry
from varieties.sources import BLOCK, Source

if TYPE_CHECKING:
    from varieties.randomness import Analysis, BatteryReport

app = typer.Typer(
    name="source",
    help="List, run, test and analyse uniform generators, such as RANDU.",
    epilog="Example: varieties source test randu",
    add_completion=False,
    no_args_is_help=True,
)


class Format(StrEnum):
    INT = "int"
    FLOAT = "float"
    BINARY = "binary"


@app.command("list", epilog=options.examples("varieties source list"))
def list_sources(as_json: options.Json = False, load: options.Load = None) -> None:
    """List the sources, their options, and what is known to be wrong with each."""
    options.load_files(load)
    entries: list[dict[str, Any]] = [
        {
            "name": kind.name,
            "aliases": list(kind.aliases),
            "options": options_of(kind),
            "summary": kind.summary,
            "warning": kind.warning,
        }
        for kind in default_registry().sources()
    ]
    if as_json:
        tables.print_json(entries)
        return
    notes = (each["summary"] + (each["warning"] and f" Poor: {each['warning']}") for each in entries)
    rows = ([each["name"], " ".join(each["options"]), note] for each, note in zip(entries, notes, strict=True))
    tables.print_table(["Source", "Options", "Description"], rows)


@app.command(
    context_settings=ANY_OPTION, epilog=options.examples("varieties source emit lcg --a 5 --c 3 --m 16 --seed 1 -n 4")
)
def emit(
    words: SourceWords = None,
    size: Annotated[
        str | None, typer.Option("--size", "-n", metavar="N", help="How many; by default 10, or no end in binary.")
    ] = None,
    form: Annotated[
        Format,
        typer.Option(
            "--format",
            help="float for uniforms, int for the integers behind them, or binary for little-endian 32-bit words.",
        ),
    ] = Format.FLOAT,
    whole_words: Annotated[
        bool, typer.Option("--whole-words", help="In binary, write all 64 bits of a source that has so many.")
    ] = False,
    skip: Annotated[str, typer.Option("--skip", metavar="K", help="Skip the first K numbers.")] = "0",
    load: options.Load = None,
) -> None:
    """Print the numbers that a source generates."""
    options.load_files(load)
    source, binary = open_source(words), form is Format.BINARY
    count = _read_count("--size", size) if size is not None else None if binary else 10
    if whole_words and not (binary and source.modulus == 2**64):
        raise ParameterError("--whole-words needs --format binary, and a source whose modulus is 2^64.")
    if binary and sys.stdout.isatty():
        raise ParameterError("Binary output would garble the terminal. Send it to a pipe or a file.")
    source.skip(_read_count("--skip", skip))
    for step in _steps(count):
        if binary:
            sys.stdout.buffer.write(_packed(source, step, whole_words))
        else:
            values = source.integers(step) if form is Format.INT else np.asarray(source.generate(step))
            sys.stdout.buffer.write("".join(f"{value!r}\n" for value in values.tolist()).encode())


def _read_count(option: str, text: str) -> int:
    """Read a count exactly, be it 2^29 or 1.5e23."""
    return options.read_count(option, str(value) if type(value := read_value(text)) is int else text)


def _steps(count: int | None) -> Iterator[int]:
    while count is None:
        yield BLOCK
    for done in range(0, count, BLOCK):
        yield min(BLOCK, count - done)


def _packed(source: Source, count: int, whole_words: bool) -> bytes:
    if whole_words:
        return source.integers(count).astype("<u8", copy=False).tobytes()
    return (source.uniforms(count) * 2.0**32).astype("<u4").tobytes()


def _print_report(report: "Analysis | BatteryReport", as_json: bool) -> None:
    if as_json:
        tables.print_json(report.to_dict())
        return
    for section in report.sections():
        if isinstance(section, str):
            tables.print_text(section, hanging="  ")
        else:
            tables.print_table(section.heads, section.rows)


@app.command(
    "test", context_settings=ANY_OPTION, epilog=options.examples("varieties source test randu -n 1e6 --only serial-3d")
)
def run_battery(
    words: SourceWords = None,
    values: Annotated[
        str | None,
        typer.Option("--values", metavar="FILE", help="Test a file of uniforms or digits; - is standard input."),
    ] = None,
    digits: Annotated[
        bool, typer.Option("--characters", help="Each character of the file is a digit, as in 14159 26535.")
    ] = False,
    modulus: Annotated[
        str | None, typer.Option("--modulus", metavar="M", help="The file's integers are below M; by default 10.")
    ] = None,
    size: Annotated[
        str | None, typer.Option("--size", "-n", metavar="N", help="How many; by default 2^22, or the whole file.")
    ] = None,
    only: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Run one test, such as frequency or runs-up, even on a small sample."),
    ] = None,
    alpha: Annotated[
        float | None,
        typer.Option(metavar="P", help="The chance that a perfect source fails; by default 1e-4, or 0.01 with --only."),
    ] = None,
    as_json: options.Json = False,
    load: options.Load = None,
) -> None:
    """Run the tests of randomness on a source or a file.

    The exit status is 1 if a test fails.
    """
    from varieties.data.sequences import read_sequence
    from varieties.randomness import battery

    options.load_files(load)
    if values is not None and words:
        raise ParameterError(f"Give a source or --values FILE, not both; got {' '.join(words)!r} as well.")
    if values is None and (digits or modulus):
        raise ParameterError("--characters and --modulus describe a file. Give it with --values, or leave them out.")
    bound = None if modulus is None else read_value(modulus)
    report = battery(
        open_source(words) if values is None else read_sequence(values, characters=digits, modulus=bound),
        size=None if size is None else read_value(size),
        modulus=bound,
        alpha=alpha,
        only=only,
    )
    _print_report(report, as_json)
    if not report.passed:
        raise typer.Exit(1)


@app.command(
    context_settings=ANY_OPTION,
    epilog=options.examples("varieties source analyse lcg --a 16807 --m 2^31-1 --dimensions 3"),
)
def analyse(
    words: SourceWords = None,
    dimensions: Annotated[int, typer.Option(metavar="T", help="Run the spectral test in 2 to T dimensions.")] = 8,
    quarter: Annotated[
        bool, typer.Option("--quarter", help="Use m / 4 in the spectral test, as tables do for c = 0 and m = 2^k.")
    ] = False,
    as_json: options.Json = False,
    load: options.Load = None,
) -> None:
    """Work out a source's period and structure from theory.

    A congruential source gets its period, serial correlation and spectral test. For any other, it searches for a cycle.
    """
    from varieties.randomness import analyse

    options.load_files(load)
    _print_report(analyse(open_source(words), dimensions=dimensions, quarter=quarter), as_json)

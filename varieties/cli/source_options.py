"""A source on the command line: its name, then its own arguments as options."""

import contextlib
import inspect
import re
from collections.abc import Iterable
from typing import Annotated, Any

import typer

from varieties.cli.options import flag_of, fresh_seed, read_count, seed_note
from varieties.errors import ParameterError
from varieties.registry import default_registry
from varieties.sources import Source, SourceType

MOST_BITS = 8192
MOST_SEEDS = 1000
POWER = re.compile(r"(\d+)(?:\^|\*\*|(e))(\d{1,4})([+-]\d+)?")

ANY_OPTION = {"ignore_unknown_options": True}
"""The context settings of a command that takes `SourceWords`."""


def _source_names(incomplete: str) -> list[str]:
    return [each.name for each in default_registry().sources() if each.name.startswith(incomplete)]


SourceName = Annotated[
    str | None,
    typer.Option(
        "--source",
        metavar="NAME",
        help="Take the uniform numbers from a generator in `varieties source list`, such as randu or "
        "`'lcg --a 5 --c 3 --m 16'`. Its seed is --seed, or else a new one for each run.",
        autocompletion=_source_names,
    ),
]
SourceWords = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="SOURCE [--NAME VALUE]...",
        help="A name from `varieties source list` and that source's options, as in `lcg --a 5 --m 31 --seed 7`. "
        "Without --seed, it starts from the same fixed seed each time.",
        autocompletion=_source_names,
        show_default=False,
    ),
]


def options_of(kind: SourceType) -> list[str]:
    """Return the flags of a source's own arguments."""
    parameters = inspect.signature(kind.create).parameters.values()
    return [flag_of(each.name) for each in parameters if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)]


def read_value(text: str) -> Any:
    """Read an integer (also as 2^31-1, 1e8 or 0xff), a float, a list of them with commas, or else a word."""
    if "," in text:
        return [read_value(each.strip()) for each in text.split(",")]
    if power := POWER.fullmatch(text):
        number, exponent, offset = int(power[1]), int(power[3]), int(power[4] or 0)
        if exponent * (3 if power[2] else number.bit_length() - 1) > MOST_BITS:
            raise ParameterError(f"{text} is too large. A number may have up to {MOST_BITS} bits.")
        return (number * 10**exponent if power[2] else number**exponent) + offset
    for read in (int, lambda text: int(text, 0), float):
        try:
            return read(text)
        except ValueError:
            pass
    return text


def open_source(words: Iterable[str] | None) -> Source:
    """Return the source that these words describe."""
    name, arguments = _read_words(words)
    return default_registry().source(name, **arguments)


def _read_words(words: Iterable[str] | None) -> tuple[str, dict[str, object]]:
    names, arguments, rest = [], {}, iter(words or ())
    for word in rest:
        if re.fullmatch("-[A-Za-z]", word):
            raise ParameterError(f"Unknown option {word}. --help lists the options.")
        if not word.startswith("--"):
            names.append(word)
            continue
        flag, equals, attached = word.partition("=")
        name, text = flag[2:].replace("-", "_"), attached if equals else next(rest, "--")
        if text.startswith("--"):
            raise ParameterError(f"{flag} needs a value.")
        if name in arguments:
            raise ParameterError(f"{flag} is given twice. Give it once.")
        arguments[name] = read_value(text)
    if len(names) != 1:
        got = f", not {' '.join(names)!r}" if names else ""
        raise ParameterError(f"Name one source{got}. `varieties source list` shows them, with their options.")
    return names[0], arguments


def read_rng(source: str | None, seed: str | None) -> tuple[int | Source, list[str]]:
    """Return what `rng=` takes for `--source` and `--seed`, and a note to print if the seed is a fresh one."""
    if source is not None and not _needs_seed(source):
        if seed is not None:
            raise ParameterError(f"--source {source!r} has a seed of its own, or takes none. Leave out --seed {seed}.")
        return open_source(source.split()), []
    number = full_period_seed(source, fresh_seed()) if seed is None else read_count("--seed", seed)
    return number if source is None else seeded_source(source, number), [seed_note(number)] if seed is None else []


def full_period_seed(source: str | None, first: int) -> int:
    """Return the first seed from a fresh one on that gives the source of `--source` its full period."""
    if source is not None and _needs_seed(source):
        for seed in range(first, first + MOST_SEEDS):
            with contextlib.suppress(ParameterError):  # a fixed point; any other fault shows when the source is opened
                if seeded_source(source, seed).at_full_period:
                    return seed
    return first


def seeded_source(source: str, seed: int) -> Source:
    """Return the source of `--source`, with this seed if it needs one."""
    return open_source([*source.split(), *(["--seed", str(seed)] if _needs_seed(source) else [])])


def _needs_seed(source: str) -> bool:
    name, arguments = _read_words(source.split())
    parameters = inspect.signature(default_registry().source_type(name).create).parameters.values()
    return "seed" not in arguments and any(each.name == "seed" or each.kind is each.VAR_KEYWORD for each in parameters)

"""The entry point: it finds the command, and turns errors into a line and an exit status."""

from __future__ import annotations

import contextlib
import errno
import gc
import importlib
import os
import pkgutil
import signal
import sys
import warnings
from collections.abc import Iterator
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from varieties.cli import commands, startup, streams
from varieties.data.destinations import is_closed_pipe
from varieties.data.protection import protecting_inputs
from varieties.errors import ParameterError, PluginError, VarietiesError
from varieties.validation.names import unknown
from varieties.version import __version__

FIRST = ("sample", "list", "info")


class Commands(TyperGroup):
    """The modules of `commands`."""

    def list_commands(self, ctx: Any) -> list[str]:
        names = [module.name for module in pkgutil.iter_modules(commands.__path__)]
        return [*FIRST, *(name for name in names if name not in FIRST)]

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        if cmd_name not in FIRST and cmd_name not in self.list_commands(ctx):
            if ctx.resilient_parsing or cmd_name.startswith("-"):
                return None
            raise unknown("command", cmd_name, self.list_commands(ctx))
        command = typer.main.get_command(importlib.import_module(f"{commands.__name__}.{cmd_name}").app)
        _use_own_help(command)
        return command

    def format_help(self, ctx: Any, formatter: Any) -> None:
        _print_help(self, ctx)

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        with _short_errors():  # --help and --version print here
            return super().parse_args(ctx, args)

    def invoke(self, ctx: Any) -> Any:
        with _short_errors(), protecting_inputs():
            return super().invoke(ctx)


def _use_own_help(command: Any) -> None:
    command.format_help = lambda ctx, _: _print_help(command, ctx)
    command.collect_usage_pieces = lambda ctx: _usage_words(command)  # the line above a parser's error
    for each in getattr(command, "commands", {}).values():
        _use_own_help(each)


def _usage_words(command: Any) -> list[str]:
    from varieties.cli.help import usage

    return usage(command, "").split()


def _print_help(command: Any, ctx: Any) -> None:
    from varieties.cli.help import print_help

    print_help(command, ctx)


@contextlib.contextmanager
def _short_errors() -> Iterator[None]:
    try:
        yield
        sys.stdout.flush()
    except Exception as error:
        streams.settle_output()
        if is_closed_pipe(error):
            raise typer.Exit(0) from None
        if os.environ.get("VARIETIES_DEBUG") or type(error).__module__.startswith(("click", "typer")):
            raise
        _say(f"Error: {_message(error)}")
        raise typer.Exit(2 if isinstance(error, ParameterError | PluginError) else 1) from None


def _message(error: Exception) -> str:
    if isinstance(error, OSError) and error.errno == errno.EBADF:
        return "Can't write to standard output: it is closed."
    if isinstance(error, VarietiesError | OSError):
        return str(error)
    return f"{type(error).__name__}: {error}{_users_line(error)} (VARIETIES_DEBUG=1 shows more)"


def _say(message: str) -> None:
    """Print on standard error. A terminal would break a long line in mid-word, but a log is better with one line."""
    from varieties.cli.tables import wrap

    typer.echo("\n".join(wrap(message)) if sys.stderr.isatty() else message, err=True)


def _users_line(error: Exception) -> str:
    """Name the last line on the way to an error that is neither ours nor an installed library's."""
    import sysconfig
    import traceback

    others = (*sysconfig.get_paths().values(), os.path.dirname(os.path.dirname(__file__)) + os.sep, "<")
    frames = [each for each in traceback.extract_tb(error.__traceback__) if not each.filename.startswith(others)]
    return f", at {frames[-1].filename}:{frames[-1].lineno}" if frames else ""


app = typer.Typer(
    cls=Commands,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["--help", "-h"]},
)


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"varieties {__version__}")
        raise typer.Exit


@app.callback(epilog="Example: varieties sample gamma --shape 2.5 --method cheng -n 5 --seed 1")
def varieties(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Random variates by named methods. Add --help after a command to see its options."""


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    _say(f"Warning: {message}")


def main() -> None:
    streams.prepare()
    warnings.showwarning = _show_warning
    for ending in (signal.SIGTERM, getattr(signal, "SIGHUP", signal.SIGTERM)):
        if signal.getsignal(ending) is not signal.SIG_IGN:  # as nohup sets it
            signal.signal(ending, lambda number, _: sys.exit(128 + number))  # so that partial files are removed
    # Most of what is made at the start lives to the end, so looking for cycles in it only delays short commands.
    gc.set_threshold(100_000)
    try:
        startup.finish()
        app(prog_name="varieties", windows_expand_args=False)  # or --weights [0,1] could match a file called 0
    except KeyboardInterrupt:  # Typer catches it only once the command runs
        sys.exit(startup.INTERRUPTED)
    finally:
        gc.freeze()

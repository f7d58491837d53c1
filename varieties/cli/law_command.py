"""Commands that take a distribution, whose parameters become options once its name is seen."""

from __future__ import annotations

import contextlib
import inspect
from collections.abc import Iterator
from typing import Any

import typer
from typer.core import TyperCommand

from varieties.cli.options import flag_of, load_files, read_parameter
from varieties.distribution.family import Distribution
from varieties.distribution.parameters import Parameter
from varieties.errors import ParameterError
from varieties.registry import default_registry
from varieties.validation.intervals import show
from varieties.validation.names import canonical, unknown


class LawCommand(TyperCommand):
    """Adds the options before parsing, so that help and completion show them. It also runs `--load`."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        name, files = self._scan(args)
        try:
            if not ctx.resilient_parsing:
                load_files(files)
            if name is not None and (family := self.family_named(name)):
                ctx.meta["distribution"] = family
                self._give_way(family)
                args = self._respelt(ctx, args, family)
                self.params = [*self.params, *_options_of(family)]
        except ParameterError:
            if not ctx.resilient_parsing:
                raise
        ctx.allow_extra_args = True  # the parser's own refusal doesn't say what to type instead
        extra = super().parse_args(ctx, args)
        if extra and not ctx.resilient_parsing:
            raise _unexpected(ctx, extra[0])
        return extra

    def family_named(self, name: str) -> Distribution | None:
        return default_registry().distribution(name)

    def _give_way(self, family: Distribution) -> None:
        """Let a plugin's parameter keep its name, if one of our options has since taken it."""
        taken = {canonical(name) for each in family.parameters.values() for name in (each.name, *each.aliases)}
        for option in self.params:
            option.opts = [flag for flag in option.opts if not (flag.startswith("--") and canonical(flag) in taken)]

    def _scan(self, args: list[str]) -> tuple[str | None, list[str]]:
        """Return the first argument that belongs to no option, and the files to load."""
        counts = {"--help": 0, "-h": 0}
        for option in self.params:
            counts |= dict.fromkeys(option.opts, 0 if getattr(option, "is_flag", False) else option.nargs)
        files: list[str] = []
        name, words = None, iter(args)
        for word in words:
            flag, equals, attached = word.partition("=")
            if not word.startswith("-"):
                name = name or word
                continue
            count = 0 if equals or word == "--" else counts.get(flag, int(word.startswith("--")))
            values = [attached] if equals else [next(words, "") for _ in range(count)]
            if flag == "--load":
                files += filter(None, values)
        return name, files

    def _respelt(self, ctx: Any, args: list[str], family: Distribution) -> list[str]:
        """Give each parameter its own spelling, and refuse an option that is unknown or repeated."""
        own = [flag for option in self.get_params(ctx) for flag in option.opts if flag.startswith("--")]
        known = {
            canonical(name): flag_of(each.name)
            for each in family.parameters.values()
            for name in (each.name, *each.aliases)
        }
        result: list[str] = []
        seen = set()
        for word in args:
            flag, equals, attached = word.partition("=")
            if flag.startswith("--") and flag != "--" and flag not in own and not ctx.resilient_parsing:
                if canonical(flag) not in known:
                    if canonical(flag) in ("rng", "randomstate") and "--seed" in own:
                        raise ParameterError(f"{family.name}: unknown option {flag!r}. The seed is --seed.")
                    raise unknown("option", flag, [*map(flag_of, family.parameters), *own], family.name)
                flag = known[canonical(flag)]
                if flag in seen:
                    raise ParameterError(f"{family.name}: {flag} is given twice. Give it once.")
                seen.add(flag)
            result.append(flag + equals + attached)
        return result


def _unexpected(ctx: typer.Context, word: str) -> ParameterError:
    """Return the error for a word that belongs to no option."""
    low, high = ctx.params.get("truncate") or ("", "")
    if any(high in option.opts for option in ctx.command.params):  # it took the next option for its second bound
        return ParameterError(
            f"--truncate takes two bounds with a space between, as in --truncate 0 none; got {low!r}."
        )
    family = ctx.meta.get("distribution")
    flags = ", ".join(f"{flag_of(name)} VALUE" for name in family.parameters) if family else ""
    way_out = f"Give each parameter as an option: {flags}." if flags else "Leave it out."
    return ParameterError(f"Unexpected argument {word!r}. {way_out}")


def _options_of(family: Distribution) -> list[Any]:
    """Build the options through a stand-in command, since that is Typer's public way to make them."""

    def placeholder() -> None: ...

    arguments = [
        inspect.Parameter(
            f"parameter{k}", inspect.Parameter.KEYWORD_ONLY, default=_option(family, each), annotation=str
        )
        for k, each in enumerate(family.parameters.values())
    ]
    placeholder.__signature__ = inspect.Signature(arguments)  # type: ignore[attr-defined]
    placeholder.__annotations__ = {each.name: str for each in arguments}
    app = typer.Typer(add_completion=False)
    app.command()(placeholder)
    return typer.main.get_command(app).params


def _option(family: Distribution, parameter: Parameter) -> Any:
    def keep(ctx: typer.Context, value: str | None) -> None:
        if value is not None and not ctx.resilient_parsing:
            ctx.meta.setdefault("parameters", {})[parameter.name] = read_parameter(parameter, value)

    notes = [parameter.summary, parameter.describe()]
    notes += ["or @FILE, or @FILE#COLUMN"] if parameter.rank or parameter.kind == "labels" else []
    notes += [f"default {show(parameter.default)}"] if parameter.default is not None else []
    return typer.Option(
        None,
        flag_of(parameter.name),
        metavar=parameter.kind.upper(),
        help="; ".join(filter(None, notes)) + ".",
        callback=keep,
        expose_value=False,
        show_default=False,
        rich_help_panel=f"Parameters of {family.name}",
    )


def given_parameters(ctx: typer.Context) -> dict[str, object]:
    """Return the parameters on the command line, with the contents of any `@FILE`."""
    if "read parameters" not in ctx.meta:  # standard input can be read only once
        given = ctx.meta.get("parameters", {})
        ctx.meta["read parameters"] = _with_files(ctx.meta["distribution"], given) if given else {}
    return dict(ctx.meta["read parameters"])


def _with_files(family: Distribution, given: dict[str, object]) -> dict[str, object]:
    """Read the files among some parameters, and among those of the laws that they hold."""
    if any(isinstance(value, str) and value.startswith("@") for value in given.values()):
        from varieties.data.parameter_files import with_files_read

        given = with_files_read(family, given, "", _blame)
    holds_laws = {name for name in given if family.parameters[name].kind in ("law", "laws")}
    try:
        return {name: _inner_laws(value) if name in holds_laws else value for name, value in given.items()}
    except RecursionError:
        raise ParameterError(f"{family.name}: its laws are nested too deeply. Use fewer levels.") from None


def _inner_laws(value: object) -> object:
    if isinstance(value, list):
        return [_inner_laws(each) for each in value]
    if not isinstance(value, dict) or "distribution" not in value:
        return value
    family = default_registry().distribution(value["distribution"])
    keywords = {key: each for key, each in value.items() if key in ("distribution", "method", "truncate")}
    given = {family.parameter(key).name: each for key, each in value.items() if key not in keywords}
    return keywords | _with_files(family, given)


@contextlib.contextmanager
def _blame(name: str) -> Iterator[None]:
    try:
        yield
    except ParameterError as error:
        raise ParameterError(f"{flag_of(name)}: {error}") from None


def parameters_or_example(ctx: typer.Context) -> tuple[dict[str, object], list[str]]:
    """Return the parameters, or the example if none is given; and a note to print if it is the example."""
    family, given = ctx.meta["distribution"], given_parameters(ctx)
    if given or not family.example:
        return given, []
    listed = ", ".join(f"{name} = {show(value)}" for name, value in family.example.items())
    return dict(family.example), [f"No parameters given, so using the example: {listed}"]

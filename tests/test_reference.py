"""The reference shows every public name and every command, each with an example."""

import doctest
import importlib
import inspect
import pkgutil
import re
from pathlib import Path

import pytest
import typer

from varieties.cli.app import app
from varieties.cli.law_command import LawCommand

WIDTH = 80
LISTED = Path(__file__).with_name("public_api.txt").read_text()
REFERENCE = "\n".join(page.read_text() for page in sorted(Path(__file__).parents[1].glob("docs/api/*.md")))
SHOWN = re.findall(r"^::: (\S+)", REFERENCE, re.MULTILINE)
PUBLIC = re.findall(r"^varieties\.[\w.]+", LISTED, re.MULTILINE)
IN_PROSE = {"varieties.__version__": "`vr.__version__`", "varieties.hookimpl": "`@vr.hookimpl`"}
OBJECTS = {name: pkgutil.resolve_name(name) for name in PUBLIC if name not in IN_PROSE}
CLASSES = {item.__name__: item for item in OBJECTS.values() if inspect.isclass(item)}
FUNCTIONS = {name: item for name, item in OBJECTS.items() if inspect.isfunction(item)}
METHODS = {
    f"{kind}.{name}": getattr(CLASSES[kind], name)
    for kind, name in re.findall(r"^([A-Z]\w+)\.(\w+)\(", LISTED, re.MULTILINE)
}


def section(item, heading):
    found = re.search(rf"^{heading}:\n((?:(?: .*)?\n)*)", (inspect.getdoc(item) or "") + "\n", re.MULTILINE)
    return found[1] if found else ""


def faults(function):
    """Yield what a function's docstring lacks. It may point to another function for its arguments."""
    signature, described = inspect.signature(function), re.findall(r"(?m)^    \**(\w+):", section(function, "Args"))
    if described and described != [name for name in signature.parameters if name != "self"]:
        yield f"Args lists {described}"
    if signature.return_annotation not in (None, "None") and not section(function, "Returns"):
        yield "no Returns"
    if ">>>" not in section(function, "Examples"):
        yield "no example"


def test_every_public_name_has_one_entry():
    shown = [pkgutil.resolve_name(name) for name in SHOWN]
    assert [name for name, item in OBJECTS.items() if sum(each is item for each in shown) != 1] == []
    assert [words for words in IN_PROSE.values() if words not in REFERENCE] == []


def test_every_hook_has_an_entry():
    hooks = re.findall(r"^hook (\w+)", LISTED, re.MULTILINE)
    assert [name.rpartition(".")[2] for name in SHOWN if ".hooks." in name] == hooks


def test_every_function_says_what_it_returns_and_has_an_example():
    assert len(FUNCTIONS) > 100
    assert {name: found for name, function in FUNCTIONS.items() if (found := list(faults(function)))} == {}


def test_so_does_every_method_that_a_user_calls():
    # The engine hands a `Draws`, a `Trial` or a `Case` to a plugin, and calls what a `Source`'s subclass overrides.
    for_plugins = ("Draws.", "Trial.", "Case.", "Source.generate", "Source.advance")
    called = {name: method for name, method in METHODS.items() if not name.startswith(for_plugins)}
    assert "Generator.gamma" in called
    assert {name: found for name, method in called.items() if (found := list(faults(method)))} == {}


def test_a_poor_docstring_is_noticed():
    def poor(a, b) -> int:
        """Add.

        Args:
            a: A number.
        """

    assert list(faults(poor)) == ["Args lists ['a']", "no Returns", "no example"]


def test_every_method_is_described():
    # The reference leaves out a method that has no docstring of its own.
    assert [name for name, method in METHODS.items() if not method.__doc__] == []


@pytest.mark.parametrize("items", [FUNCTIONS, CLASSES, METHODS], ids=["functions", "classes", "methods"])
def test_examples_fit_the_screen(items):
    examples = (each for item in items.values() for each in doctest.DocTestParser().get_examples(item.__doc__ or ""))
    lines = [
        line for each in examples for line in (*(">>> " + x for x in each.source.splitlines()), *each.want.splitlines())
    ]
    assert [line for line in lines if len(line) > WIDTH] == []


def test_the_command_reference_shows_the_usage_and_runs_the_examples_of_each_help(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "docs" / "generators")
    generator = importlib.import_module("commands")
    sections = re.split(r"(?m)^## ", generator.pages()["command.md"])[1:]
    commands = dict(generator.commands_of(typer.main.get_command(app), "varieties"))
    for (path, command), text in zip(commands.items(), sections, strict=True):
        assert re.match(rf"{path}\n\n```text\n{path} .*\[OPTIONS\]\n", text)
        # The manual's tests run each `$` line, and compare its output.
        assert re.findall(r"(?m)^\$ (.*?)(?:  #.*)?$", text) == re.findall(r"Example: (.*)", command.epilog) != []

    introduction = generator.OUTLINE.read_text("utf-8").partition("take a distribution's parameters")[0]
    with_parameters = {path.split()[1] for path, command in commands.items() if isinstance(command, LawCommand)}
    assert set(re.findall(r"`(\w+)`", introduction)) == with_parameters

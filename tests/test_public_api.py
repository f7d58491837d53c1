"""What programs were promised is still there, and nothing becomes public by accident."""

import importlib
import inspect
import re
from pathlib import Path

import typer

from varieties.cli.app import app
from varieties.registry import Registry, hooks

LISTED = Path(__file__).with_name("public_api.txt")
REFERENCE = "\n".join(page.read_text() for page in sorted(Path(__file__).parents[1].glob("docs/api/*.md")))
MODULES = "conformance dask data formulas linalg math montecarlo plots processes randomness testing".split()
CONSTRUCTED = (
    "Check Congruential Distribution Formula Generator Interval Library Model Parameter Registry Result Rule "
    "SourceType Stream StreamSource"
)


def signature(function):
    """Return the arguments in order, with a star where the keywords begin, and a = for a default."""
    listed = inspect.signature(function).parameters.values()
    plain = [p.replace(annotation=p.empty, default=p.empty if p.default is p.empty else 0) for p in listed]
    return str(inspect.Signature(plain)).replace("=0", "=")


def chosen_members():
    """Return the members of each class that the API reference shows only in part."""
    found = re.findall(r"::: [\w.]+\.([A-Z]\w+)\n(?:    .*\n)*?      members: (?:false|\[(.*)\])", REFERENCE)
    return {name: re.findall(r"\w+", listed) for name, listed in found}


def members(kind):
    """Yield the methods, with their arguments, and the fields that the API reference shows."""
    own = [each for each in kind.__mro__ if each.__module__.startswith("varieties")]
    every = {name for each in own for name in [*vars(each), *inspect.get_annotations(each)] if name[0] != "_"}
    for name in sorted(chosen_members().get(kind.__name__, every)):
        item = getattr(kind, name, None)
        is_called = inspect.isfunction(item) or inspect.ismethod(item)
        yield name + (re.sub(r"\(self\b(, )?", "(", signature(item)) if is_called else "")


def python_names():
    for module in map(importlib.import_module, ["varieties", *(f"varieties.{name}" for name in MODULES)]):
        for name in module.__all__:
            item = getattr(module, name)
            is_called = inspect.isfunction(item) or name in CONSTRUCTED.split()
            yield f"{module.__name__}.{name}{signature(item) if is_called else ''}"
            if inspect.isclass(item):
                yield from (f"{name}.{member}" for member in members(item))
    yield from (f"hook {name}{signature(item)}" for name, item in vars(hooks).items() if name.startswith("varieties_"))


def flags(group, path):
    for name in group.list_commands(None):
        command = group.get_command(None, name)
        if hasattr(command, "list_commands"):
            yield from flags(command, f"{path} {name}")
        else:
            yield " ".join([path, name, *(flag for each in command.params for flag in each.opts if flag[0] == "-")])


def registered_names():
    registry = Registry()
    for family in registry.distributions():
        parameters = ("/".join([each.name, *each.aliases]) for each in family.parameters.values())
        yield f"distribution {'/'.join([family.name, *family.aliases])}({', '.join(parameters)})"
    yield from (f"source {each.name}" for each in registry.sources())


def public_api():
    return [*python_names(), *flags(typer.main.get_command(app), "varieties"), *registered_names()]


def test_the_public_api_is_the_listed_one():
    assert public_api() == LISTED.read_text().splitlines()


if __name__ == "__main__":  # writes the list anew; its diff must only add names and arguments
    LISTED.write_text("\n".join(public_api()) + "\n")

"""`varieties plugins`: what loaded, and why anything didn't."""

import warnings

import typer

from varieties.cli import options, tables
from varieties.errors import VarietiesWarning
from varieties.registry import default_registry
from varieties.registry.loading import Plugin

app = typer.Typer(add_completion=False)


@app.command(epilog=options.examples("varieties plugins"))
def plugins(as_json: options.Json = False, load: options.Load = None) -> None:
    """List the plugins, what each adds or hides, and why anything was skipped."""
    with warnings.catch_warnings(action="ignore", category=VarietiesWarning):
        found = default_registry().plugins
    options.load_files(load)
    if as_json:
        fields = ("name", "package", "version", "loaded", "problems", "hides")
        tables.print_json([{field: getattr(each, field) for field in fields} | each.accepted for each in found])
        return
    tables.print_table(["Plugin", "Package", "Adds", "Status"], map(_row, found))
    for plugin in found:
        for item in plugin.hides:
            tables.print_text(f"\n{plugin.name}: it hides the built-in {item}.")
        for problem in plugin.problems:
            tables.print_text(f"\n{plugin.name}: {problem}")


def _row(plugin: Plugin) -> list[str]:
    adds = [f"{len(names)} {kind if len(names) > 1 else kind[:-1]}" for kind, names in plugin.accepted.items() if names]
    status = "skipped" if not plugin.loaded else "partly loaded" if plugin.problems else "loaded"
    return [plugin.name, f"{plugin.package} {plugin.version}".strip(), ", ".join(adds), status]

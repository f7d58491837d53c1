"""MkDocs hooks: the generated pages, the pictures, and formulas as MathML."""

from __future__ import annotations

import html
import os
import re
import runpy
from pathlib import Path
from typing import Any

import commands
import distributions
import latex2mathml.converter
from mkdocs.structure.files import File

from varieties.plots.figures import rendered
from varieties.registry import default_registry
from varieties.registry.descriptions import KINDS, kind_of_family


def on_config(config: Any) -> Any:
    os.environ["VARIETIES_PLUGINS"] = "none"  # the manual is of the built-in distributions, whatever is installed
    section = next(entry for entry in config.nav if "Distributions" in entry)
    groups = {kind: [] for kind in KINDS}
    for family in default_registry().distributions():
        groups[kind_of_family(family)].append({family.name: f"distributions/{family.name}.md"})
    section["Distributions"] = [
        {"Overview": "distributions/index.md"},
        "distributions/methods.md",
        "distributions/bibliography.md",
        *({kind.capitalize(): pages} for kind, pages in groups.items()),
    ]
    return config


def on_files(files: Any, config: Any) -> Any:
    for generator in (commands, distributions):
        for path, content in generator.pages().items():
            files.append(File.generated(config, path, content=content))
    for script in sorted(Path(config.docs_dir).glob("pictures/*.py")):
        picture = rendered(runpy.run_path(str(script))["figure"], "svg")
        files.append(File.generated(config, f"pictures/{script.stem}.svg", content=picture))
    return files


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    """Rank the API reference below the guides in a search. It repeats words such as "seed" for every function."""
    if page.file.src_uri.startswith("api/"):
        page.meta["search"] = {"boost": 0.2}
    return markdown


def on_page_content(content: str, **_: Any) -> str:
    return with_mathml(with_whole_words(content))


def with_whole_words(content: str) -> str:
    """Mark words of code such as `--shape`, which a browser would break at a hyphen or before a bracket."""

    def mark(code: re.Match[str]) -> str:
        return re.sub(r"\S*(?:-|=\()\S*", r'<span class="word">\g<0></span>', code[0])

    return re.sub(r"(?<=<code>)[^<\n]+(?=</code>)", mark, content)


def with_mathml(content: str) -> str:
    """Turn the formulas that Arithmatex marked into MathML, which browsers draw without a script."""

    def convert(match: re.Match[str]) -> str:
        display = "block" if match[1] == "div" else "inline"
        mathml = latex2mathml.converter.convert(html.unescape(match[2]), display=display)
        return f'<{match[1]} class="formula">{mathml}</{match[1]}>'

    return re.sub(r'(?s)<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', convert, content)

"""The bibliography, and the links to it from the methods' citations."""

from __future__ import annotations

import re
import tomllib
import unicodedata
from pathlib import Path

from markup import text

import varieties as vr
from varieties.registry import default_registry

WORKS = tomllib.loads(Path(__file__).with_name("bibliography.toml").read_text("utf-8"))
CITED = re.compile("|".join(map(re.escape, sorted(WORKS, key=len, reverse=True))))


def anchor(work: str) -> str:
    return re.sub(r"\W+", "-", unicodedata.normalize("NFKD", work).encode("ascii", "ignore").decode().lower())


def linked(citation: str) -> str:
    """Return a citation as Markdown, with a link for each work in it."""
    return CITED.sub(lambda work: f"[{work[0]}](bibliography.md#{anchor(work[0])})", text(citation))


def citing_pages() -> dict[str, dict[str, str]]:
    """Return, for each work, the names and the addresses of the places that cite it."""
    found: dict[str, dict[str, str]] = {work: {} for work in WORKS}
    registry = default_registry()
    for name in vr.distributions():
        places = [(each, name, f"{name}.md") for each in registry.methods(name)]
        places += [(each, each.name, "methods.md") for each in registry.generic_methods(name)]
        for method, label, path in places:
            for work in CITED.findall(" ".join(each.citation for each in (method, *method.branches))):
                found[work].setdefault(label, f"{path}#{method.name}")
    return found


def page() -> str:
    parts = [
        "# Bibliography",
        "These are the works that the methods cite, each with the pages that cite it. "
        "[Devroye's book](#devroye-1986) is the standard text on the subject. "
        "An entry with only a name and a year is an attribution whose details we have not confirmed.",
    ]
    for work, places in sorted(citing_pages().items(), key=lambda item: anchor(item[0])):
        links = ", ".join(f"[{label}]({address})" for label, address in places.items())
        parts.append(f'<span id="{anchor(work)}"></span>{WORKS[work]} <small>{links}</small>')
    return "\n\n".join(parts) + "\n"

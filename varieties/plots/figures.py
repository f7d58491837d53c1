"""What all pictures share: a new figure, its colours, text that stays text, and files."""

from __future__ import annotations

import functools
import io
import os
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Any

from varieties.data.destinations import replacing, require_writable
from varieties.errors import ParameterError
from varieties.validation.extras import missing_extra

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, RED, INK = "#0072b2", "#d55e00", "#222222"

LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
"""The properties of any text that holds a user's words."""


def figure_type() -> type[Figure]:
    """Return matplotlib's class of figures, or say how to install it."""
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise missing_extra("A picture", "matplotlib", "plot") from None
    return Figure


def new_figure(width: float, height: float, title: str = "") -> Figure:
    """Return a figure of so many inches."""
    figure = figure_type()(figsize=(width, height), layout="constrained")
    # A notebook shows only pyplot's figures, unless the figure offers an image of itself.
    figure._repr_png_ = functools.partial(rendered, figure, "png", 100)  # type: ignore[attr-defined]
    if title:
        figure.suptitle(textwrap.fill(printable(title, 200), int(width * 10)), fontsize=11, **LITERAL)
    return figure


def printable(label: object, width: int) -> str:
    """Return a label on one short line, with its control characters spelt out."""
    text = "".join(each if each.isprintable() else ascii(each)[1:-1] for each in str(label)[: width + 1])
    return text if len(text) <= width else text[: width - 1] + "…"


def tidy(axes: Axes, **labels: object) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=9)
    axes.set(**labels)


def note_below(axes: Axes, note: str) -> None:
    """Put a small remark under the label of the horizontal axis."""
    if note:
        axes.annotate(note, (0.5, 0), xycoords=axes.xaxis.label, xytext=(0, -2), textcoords="offset points",
                      ha="center", va="top", fontsize=8, color="0.4")  # fmt: skip


def format_of(path: Path) -> str:
    """Return the format that a file's name asks for, once it is known that the file can be written."""
    if path.suffix.lower() not in (".png", ".svg"):
        raise ParameterError(f"Can't tell what picture to write to {path}. End the name with .png or .svg.")
    require_writable(path)
    return path.suffix.lower()[1:]


def rendered(figure: Figure, format: str, dpi: int = 150) -> bytes:
    """Return the contents of a PNG or SVG file. They hold no date and no random ids, so a rerun gives the same."""
    import matplotlib

    buffer = io.BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "varieties", "agg.path.chunksize": 10_000}):
        figure.savefig(buffer, format=format, dpi=dpi, metadata={"Date": None} if format == "svg" else None)
    return buffer.getvalue()


def save(figure: Figure, path: str | os.PathLike[str]) -> None:
    """Write a figure to a PNG or SVG file.

    The file appears whole or not at all. It holds no date, so the same figure gives the same file each time.

    Args:
        figure: Any matplotlib figure.
        path: A name that ends in `.png` or `.svg`.

    Examples:
        >>> from pathlib import Path
        >>> from varieties import plots
        >>> plots.save(plots.histogram("normal", size=1000, rng=1), "normal.svg")
        >>> Path("normal.svg").exists()
        True
    """
    if not hasattr(figure, "savefig"):
        raise ParameterError(f"save takes a matplotlib figure and then a path, got {figure!r:.80} first.")
    contents = rendered(figure, format_of(Path(path)))
    with replacing(Path(path)) as file:
        file.write(contents)

"""`varieties plot`: a picture in a file, or a histogram in the terminal."""

import shutil
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

import varieties as vr
from varieties.cli import options
from varieties.cli.law_command import LawCommand, parameters_or_example
from varieties.cli.source_options import SourceName, read_rng
from varieties.validation.reading import read_choice

app = typer.Typer(add_completion=False)

PICTURES = ("overview", "histogram", "qq", "tails", "pairs", "rejection", "lattice")


@app.command(
    cls=LawCommand,
    epilog=options.examples(
        "varieties plot binomial --trials 4 --p 0.3 --seed 1",
        "varieties plot normal --method polar --picture rejection -o polar.png",
    ),
)
def plot(
    ctx: typer.Context,
    distribution: Annotated[str | None, options.DISTRIBUTION] = None,
    methods: Annotated[
        list[str] | None,
        typer.Option(
            "--method",
            metavar="NAME",
            help="A method from `varieties info`. Repeat it to see several side by side.",
            autocompletion=options.method_names,
        ),
    ] = None,
    picture: Annotated[
        str | None,
        typer.Option(
            "--picture",
            metavar="NAME",
            help="overview (the default), histogram, qq, tails, pairs, rejection, or the lattice of a --source.",
            autocompletion=lambda: list(PICTURES),
        ),
    ] = None,
    size: Annotated[str | None, typer.Option("--size", "-n", metavar="N", help="How many values; 1e6 works.")] = None,
    seed: options.Seed = None,
    truncate: options.Truncate = None,
    source: SourceName = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="The PNG or SVG file to write.")
    ] = None,
    load: options.Load = None,
) -> None:
    """Plot a sample against its distribution, a method's rejections, or a source's lattice.

    Without -o, it prints a histogram in the terminal.
    """
    from varieties import plots
    from varieties.plots import figures

    usual = "lattice" if distribution is None else "histogram" if output is None else "overview"
    picture = read_choice("plot", "picture", picture or usual, PICTURES)
    if (source is None or distribution or methods or truncate) if picture == "lattice" else distribution is None:
        raise vr.ParameterError(
            "Name a distribution, as in `varieties plot gamma`; or, for a lattice, a source and no distribution, "
            "as in `varieties plot --source randu -o randu.png`."
        )
    if output is not None:
        figures.format_of(output)
        figures.figure_type()
    elif picture != "histogram":
        raise vr.ParameterError(f"The terminal can show only a histogram. Add -o {picture}.png or -o {picture}.svg.")

    count = None if size is None else options.read_count("--size", size)
    rng, seed_notes = read_rng(source, seed)
    arguments: dict[str, Any] = {"size": count}
    notes: list[str] = []
    if picture != "lattice":
        parameters, notes = parameters_or_example(ctx)
        arguments |= {**parameters, "method": methods, "rng": rng, "truncate": options.read_truncate(truncate)}
    if output is None:
        typer.echo(_in_characters(distribution, arguments))
    else:
        plots.save(getattr(plots, picture)(distribution or rng, **arguments), output)
    for note in notes + seed_notes:
        typer.echo(note, err=True)


def _in_characters(distribution: str | None, arguments: dict[str, Any]) -> str:
    from varieties.plots.samples import samples_of
    from varieties.plots.terminal import text_histograms

    encoding = sys.stdout.encoding or "ascii"
    width = min(shutil.get_terminal_size().columns, 100)
    text = text_histograms(samples_of(distribution, **arguments), width, blocks=encoding.lower().startswith("utf"))
    return text.encode(encoding, "backslashreplace").decode(encoding)

"""`varieties shuffle`: the lines of a file in a random order, some of them, or in groups."""

import sys
from typing import Annotated

import typer

from varieties.cli import options
from varieties.data.decoding import name_of
from varieties.data.readers import read_lines
from varieties.errors import ParameterError
from varieties.sampling import arrangements

app = typer.Typer(add_completion=False)


@app.command(epilog=options.examples("varieties shuffle names.txt --groups 2,2 --seed 1"))
def shuffle(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A text file, or - for standard input.")],
    size: Annotated[
        str | None, typer.Option("--size", "-n", metavar="K", help="Print only K of the lines, none twice.")
    ] = None,
    groups: Annotated[
        str | None,
        typer.Option(
            "--groups", metavar="SIZES", help="Deal the lines into numbered groups of these sizes, such as 10,10,12."
        ),
    ] = None,
    seed: options.Seed = None,
) -> None:
    """Print the lines of a file in a random order. Blank lines are left out."""
    number = options.read_seed(seed)
    wanted = None if size is None else options.read_count("--size", size)
    sizes = None if groups is None else [options.read_count("Each of --groups", each) for each in groups.split(",")]
    lines = read_lines(file)
    held = f"{name_of(file)} has {len(lines)} lines that aren't blank"
    if wanted is not None and wanted > len(lines):
        raise ParameterError(f"--size is {wanted}, but {held}. Ask for fewer.")
    if sizes is not None and wanted is None and sum(sizes) != len(lines):
        way_out = f"Add -n {sum(sizes)} to leave the others out" if sum(sizes) < len(lines) else "Use smaller groups"
        raise ParameterError(f"--groups adds up to {sum(sizes)}, but {held}. {way_out}.")
    if sizes is not None and wanted not in (None, sum(sizes)):
        raise ParameterError(f"--groups adds up to {sum(sizes)}, but --size is {wanted}. Make them equal.")

    chosen = range(len(lines)) if wanted is None else arrangements.subset(len(lines), wanted, rng=number)
    if sizes is not None:
        members = arrangements.groups(chosen, sizes, rng=number)
        printed = (f"{group}\t{lines[k]}" for group, each in enumerate(members, 1) for k in each.tolist())
    else:
        order = arrangements.permutation(chosen, rng=number) if wanted is None else chosen
        printed = (lines[k] for k in order)
    if seed is None:
        typer.echo(f"Seed: {number} (--seed {number} repeats this order)", err=True)
    sys.stdout.buffer.writelines(f"{line}\n".encode() for line in printed)

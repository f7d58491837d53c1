"""`varieties sample`: print values, or write them to a file."""

import math
from pathlib import Path
from typing import Annotated

import typer

import varieties as vr
from varieties.cli import options
from varieties.cli.law_command import LawCommand, parameters_or_example
from varieties.cli.progress import reporting
from varieties.cli.source_options import SourceName, read_rng
from varieties.data import writers
from varieties.data.datasets import Block, Column, Dataset, draw_rows, numbered, shard_rows
from varieties.stream import POSITIONS

app = typer.Typer(add_completion=False)


@app.command(
    cls=LawCommand,
    epilog=options.examples(
        "varieties sample gamma --shape 2.5 --method cheng -n 3 --seed 1",
        "varieties sample poisson --mean 4 -n 1e5 --seed 1 -o counts.csv",
    ),
)
def sample(
    ctx: typer.Context,
    distribution: options.DistributionName,
    method: options.MethodName = None,
    size: Annotated[
        str, typer.Option("--size", "-n", metavar="N", help="How many values, such as 1000 or 1e6.")
    ] = "10",
    seed: options.Seed = None,
    truncate: options.Truncate = None,
    start: Annotated[str, typer.Option("--start", metavar="K", help="Skip the first K values of this seed.")] = "0",
    output: Annotated[Path | None, typer.Option("--output", "-o", metavar="FILE", help="The file to write.")] = None,
    format: options.Format = None,
    shard: options.Shard = None,
    source: SourceName = None,
    threads: options.Threads = None,
    load: options.Load = None,
    summary: Annotated[
        bool, typer.Option("--summary", help="Print means, standard deviations and quantiles in place of the rows.")
    ] = False,
) -> None:
    """Draw values from a distribution, and print one per line or write them to a file.

    If you give no parameters, it uses an example and says so.
    """
    parameters, notes = parameters_or_example(ctx)
    law = vr.law(distribution, method=method, truncate=options.read_truncate(truncate), **parameters)
    count, first = options.read_count("--size", size), options.read_count("--start", start)
    positions, row_shape = math.prod(law.batch_shape), law.batch_shape + law.value_shape
    if not positions:
        raise vr.ParameterError(f"{law.distribution.name}: a parameter is an empty list. Give it a value.")
    if first + count * positions > POSITIONS:
        raise vr.ParameterError(f"--start + --size must be at most 2**64, got {start} + {size}.")
    if source is not None and (first or shard):
        raise vr.ParameterError("A source has no positions, so --start and --shard can't be used with --source.")
    if shard and seed is None:
        raise vr.ParameterError("--shard needs --seed, so that all the shards belong to one data set.")
    if summary and (output or format):
        raise vr.ParameterError("--summary prints a table in place of the rows. Leave out -o and --format.")
    rng, seed_notes = read_rng(source, seed)

    def draw(rows: range) -> Block:
        position = None if source is not None else first + rows.start * positions
        return [draw_rows(law, (len(rows), *law.batch_shape), rng, position, threads)]

    dataset = Dataset([Column.of(law, numbered("value", row_shape))], shard_rows(count, shard), draw, row_shape)
    with reporting(lambda: notes + seed_notes, output) as progress:
        if not summary:
            writers.write(dataset, output, format, header=False, threads=threads, progress=progress)
            return
        from varieties.data.summaries import summarize

        table = summarize(dataset, progress)
    typer.echo(table)

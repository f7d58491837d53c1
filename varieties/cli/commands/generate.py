"""`varieties generate`: a data set from a model file."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from varieties.cli import options
from varieties.cli.progress import reporting
from varieties.data.destinations import replacing, require_writable
from varieties.data.protection import identity
from varieties.errors import ParameterError, VarietiesError
from varieties.validation.extras import missing_extra

if TYPE_CHECKING:
    from distributed import Client

app = typer.Typer(add_completion=False)

PARTS = "A folder of parts"
SECONDS_TO_CONNECT = 15


@app.command(epilog=options.examples("varieties generate model.toml -n 3 --seed 1"))
def generate(
    model_file: Annotated[
        Path, typer.Argument(metavar="MODEL", help="A model file, a manifest, or Parquet that carries one.")
    ],
    size: Annotated[
        str | None, typer.Option("--size", "-n", metavar="N", help="How many rows; by default the model's, or 10.")
    ] = None,
    seed: Annotated[
        str | None,
        typer.Option("--seed", metavar="N", help="An integer >= 0; by default the model's, or a new one for each run."),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="The file to write, or the folder of parts.")
    ] = None,
    format: options.Format = None,
    manifest: Annotated[
        Path | None,
        typer.Option("--manifest", metavar="FILE", help="Also write a model file that gives the same data again."),
    ] = None,
    shard: options.Shard = None,
    no_header: Annotated[bool, typer.Option("--no-header", help="Leave the names out of CSV and TSV.")] = False,
    summary: Annotated[
        bool, typer.Option("--summary", help="Print means, standard deviations and quantiles in place of the rows.")
    ] = False,
    threads: options.Threads = None,
    load: options.Load = None,
    workers: Annotated[
        int | None,
        typer.Option(
            "--workers", metavar="N", min=1, help="Write on a local Dask cluster of N processes.", rich_help_panel=PARTS
        ),
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Use this Dask cluster.", rich_help_panel=PARTS)
    ] = None,
    parts: Annotated[
        int | None,
        typer.Option("--parts", metavar="N", min=1, help="Write a folder of N files.", rich_help_panel=PARTS),
    ] = None,
) -> None:
    """Write the data set that a model file describes."""
    from varieties.data.models import Model

    in_parts = not (workers is None and scheduler is None and parts is None)
    if workers is not None and scheduler is not None:
        raise ParameterError("Give --workers for a local cluster or --scheduler for one that runs already, not both.")
    if in_parts and (output in (None, Path("-")) or shard or no_header):
        raise ParameterError("--workers, --scheduler and --parts need -o FOLDER, and take no --shard or --no-header.")
    if summary and (output or format or in_parts or no_header):
        raise ParameterError("--summary prints a table in place of the rows, so it takes no options for writing them.")
    paths = [identity(each) for each in (model_file, output, manifest) if each not in (None, Path("-"))]
    if len(set(paths)) < len(paths):
        raise ParameterError("The model, -o and --manifest must be different files, or one would replace another.")
    if manifest == Path("-"):
        raise ParameterError("--manifest needs the name of a file, such as manifest.toml; got '-'.")

    options.load_files(load)
    model = Model(
        model_file,
        size=None if size is None else options.read_count("--size", size),
        seed=None if seed is None else options.read_count("--seed", seed),
    )
    if manifest:
        require_writable(manifest)
    with reporting(lambda: [] if model.seeded else [options.seed_note(model.seed)], output) as progress:
        if summary:
            table = model.summary(shard=shard, threads=threads, progress=progress)
        elif output and in_parts:
            with _cluster(workers, scheduler, load or [], output) as client:
                model.write_parts(output, format=format, parts=parts, client=client, threads=threads, progress=progress)
        else:
            model.write(
                output or "-", format=format, shard=shard, header=not no_header, threads=threads, progress=progress
            )
    if summary:
        typer.echo(table)
    if manifest:
        with replacing(manifest) as file:
            file.write(model.manifest().encode())


@contextlib.contextmanager
def _cluster(workers: int | None, scheduler: str | None, files: list[str], folder: Path) -> Iterator["Client | None"]:
    """Yield a client whose workers have loaded the files, or None if no cluster was asked for."""
    if workers is None and scheduler is None:
        yield None
        return
    from varieties.dask import local_cluster
    from varieties.data.partitions import remove_partial_files

    try:
        import distributed
    except ImportError:
        raise missing_extra("A cluster", "Dask", "dask") from None
    if scheduler is not None:
        try:
            distributed.comm.get_address_host_port(scheduler)
        except (ValueError, NotImplementedError):
            raise ParameterError(f"--scheduler takes an address such as tcp://host:8786, got {scheduler!r}.") from None

    def after_the_workers(kind: type[BaseException] | None, *_: object) -> None:
        if kind in (KeyboardInterrupt, SystemExit):  # until they stopped, they could begin another file
            remove_partial_files(folder)

    with contextlib.ExitStack() as stack:
        stack.push(after_the_workers)
        address = scheduler if workers is None else stack.enter_context(local_cluster(workers))
        try:
            client = stack.enter_context(distributed.Client(address, timeout=SECONDS_TO_CONNECT, set_as_default=False))
        except OSError:
            raise VarietiesError(
                f"No Dask scheduler answers at {scheduler}. Check that it runs, and its address."
            ) from None
        if not client.nthreads():
            typer.echo("The cluster has no workers yet. Waiting for some.", err=True)
        if files:
            paths = [os.path.abspath(each) for each in files]
            client.register_worker_callbacks(lambda: options.load_files(paths))  # it reaches later workers too
        yield client

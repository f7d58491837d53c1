"""`varieties audit`: run the conformance suite on another library."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from varieties.cli import options, verdicts
from varieties.data.protection import note_input
from varieties.registry import default_registry
from varieties.registry.loading import import_file

if TYPE_CHECKING:
    from varieties.conformance import Library

app = typer.Typer(add_completion=False)


def _library_names(incomplete: str) -> list[str]:
    from varieties.conformance.auditing import libraries

    return [each.name for each in libraries(default_registry()) if each.name.startswith(incomplete)]


def _libraries_in(path: str) -> "list[Library]":
    """Run a file, and return the adapters that its hook offers or that it defines."""
    from varieties.conformance import Library

    note_input(Path(path))
    module = import_file(path)
    default_registry().register(module)
    listed = module.varieties_libraries() if hasattr(module, "varieties_libraries") else vars(module).values()
    return [each for each in listed if isinstance(each, Library)]


@app.command(epilog=options.examples("varieties audit numpy rayleigh --level quick --seed 1"))
def audit(
    library: Annotated[
        str,
        typer.Argument(
            metavar="LIBRARY",
            help="numpy, numpy-legacy, scipy, random, numba, torch, jax, or one that a plugin adds.",
            autocompletion=_library_names,
            show_default=False,
        ),
    ],
    only: Annotated[
        list[str] | None,
        typer.Argument(metavar="[SAMPLER]...", help="Samplers or distributions; by default all.", show_default=False),
    ] = None,
    level: verdicts.LevelName = "standard",
    size: verdicts.Size = None,
    seed: options.Seed = None,
    workers: verdicts.Workers = None,
    timeout: verdicts.Timeout = None,
    verbose: verdicts.Verbose = False,
    page: verdicts.Page = None,
    as_json: options.Json = False,
    load: options.Load = None,
) -> None:
    """Test that another library's samplers have the right distributions.

    It chooses the parameters itself. The exit status is 1 if a check fails.
    """
    from varieties.conformance import Report
    from varieties.conformance.auditing import Audit, libraries, library_named
    from varieties.conformance.libraries import versioned

    loaded = [each for path in load or () for each in _libraries_in(path)]
    chosen = library_named(library, [*libraries(default_registry()), *loaded])
    number = verdicts.short_seed() if seed is None else options.read_seed(seed)
    request = Audit(default_registry(), chosen, verdicts.read_level(level, size, timeout), number, only or ())
    origin, jobs = versioned(chosen), request.jobs()
    verdicts.require_page(page)
    cases = verdicts.follow(jobs, request.reports(jobs, workers, timeout), as_json, verbose)
    verdicts.conclude(Report(cases, request.level.name, number, origin), as_json, page)

"""`varieties check`: run the conformance suite."""

import dataclasses
import functools
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Annotated, Any

import typer

import varieties as vr
from varieties.cli import options, verdicts
from varieties.cli.law_command import LawCommand, given_parameters, parameters_or_example
from varieties.cli.source_options import SourceName, full_period_seed, seeded_source
from varieties.conformance.levels import FALSE_ALARM, Level
from varieties.engine.runtime.threads import thread_count
from varieties.registry import default_registry

if TYPE_CHECKING:
    from varieties.conformance import CaseReport
    from varieties.conformance.jobs import Job

app = typer.Typer(add_completion=False)


@dataclass(frozen=True)
class Request:
    """What to check, in a form from which another process can make the same jobs."""

    level: Level
    seed: int
    distribution: str | None
    method: str | None = None
    plugin: str | None = None
    values: str | None = None
    parameters: dict[str, Any] = field(default_factory=dict)
    load: list[str] | None = None
    source: str | None = None

    def jobs(self) -> "list[Job]":
        from varieties.conformance.jobs import jobs_for, registry_jobs
        from varieties.data.sequences import read_sample

        registry = default_registry()
        if self.distribution is None:
            return registry_jobs(registry, self.level, self.plugin)
        rank = 2 if registry.distribution(self.distribution).multivariate else 1
        if self.source is None:
            values = None if self.values is None else read_sample(self.values, rank=rank)
            return jobs_for(registry, self.level, self.distribution, self.method, self.parameters, None, values)
        # A source has no seeds or positions to check, so it gives a finished sample.
        law = vr.law(self.distribution, method=self.method, **self.parameters)
        size = self.level.size or min(self.level.vectors, 10**7)
        values = vr.sample(law, size=size, rng=seeded_source(self.source, self.seed))
        (job,) = jobs_for(registry, self.level, self.distribution, None, self.parameters, None, values)
        return [dataclasses.replace(job, names=(job.names[0], law.method.name, job.names[2]))]

    def tasks(self, jobs: "list[Job] | None" = None) -> "list[Callable[[], CaseReport]]":
        from varieties.conformance import suite

        if jobs is None:
            options.load_files(self.load)
            jobs = self.jobs()
        return [functools.partial(suite.run, job, self.seed, FALSE_ALARM / len(jobs)) for job in jobs]


@app.command(
    cls=LawCommand, epilog=options.examples("varieties check gamma --method cheng --shape 3 --level quick --seed 1")
)
def check(
    ctx: typer.Context,
    distribution: Annotated[str | None, options.DISTRIBUTION] = None,
    method: options.MethodName = None,
    everything: Annotated[bool, typer.Option("--all", help="Check every method of every distribution.")] = False,
    plugin: Annotated[str | None, typer.Option("--plugin", metavar="NAME", help="Check what one plugin adds.")] = None,
    level: verdicts.LevelName = "standard",
    size: verdicts.Size = None,
    values: Annotated[
        str | None, typer.Option("--values", metavar="FILE[#COLUMN]", help="Check the values in a file.")
    ] = None,
    source: SourceName = None,
    truncate: options.Truncate = None,
    seed: options.Seed = None,
    workers: verdicts.Workers = None,
    timeout: verdicts.Timeout = None,
    verbose: verdicts.Verbose = False,
    page: verdicts.Page = None,
    as_json: options.Json = False,
    load: options.Load = None,
) -> None:
    """Test that a sampling method, or a file of values, has the right distribution.

    Without parameters, it tries a range of them. The exit status is 1 if a check fails.
    """
    from varieties.conformance import Report, running
    from varieties.conformance.workers import Pool

    if (distribution is None) == (not everything and plugin is None):
        raise vr.ParameterError("Name one distribution, or give --all or --plugin NAME in its place.")
    if distribution is None and (method or values or source or truncate):
        raise vr.ParameterError(
            "--method, --values, --source and --truncate need a distribution, not --all or --plugin."
        )
    if values and source:
        raise vr.ParameterError("Give only one of --values and --source: each says where the sample comes from.")
    chosen = verdicts.read_level(level, size, timeout)
    number = full_period_seed(source, verdicts.short_seed()) if seed is None else options.read_seed(seed)
    given, notes = parameters_or_example(ctx) if source else (given_parameters(ctx), [])
    for note in notes:
        typer.echo(note, err=True)
    parameters = {**given, "truncate": options.read_truncate(truncate)}
    request = Request(chosen, number, distribution, method, plugin, values, parameters, load, source)
    jobs = request.jobs()
    verdicts.require_page(page)
    pool = Pool(request.tasks(jobs), request.tasks, workers or thread_count(), timeout or 2 * chosen.patience)
    cases = verdicts.follow(jobs, running.reports(jobs, pool), as_json, verbose)
    origin = (
        f"the method {jobs[0].names[1]} on the source {source}" if source else f"the file {values}" if values else ""
    )
    verdicts.conclude(Report(cases, chosen.name, number, origin), as_json, page)

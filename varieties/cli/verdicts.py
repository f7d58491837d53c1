"""What `check` and `audit` share: their options, a row for each case as it ends, and the summary."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from varieties.cli import options, tables
from varieties.conformance.levels import Level, level_named
from varieties.progress import is_watched, progress_bar

if TYPE_CHECKING:
    from varieties.conformance import CaseReport, Report
    from varieties.conformance.jobs import Job

LevelName = Annotated[
    str, typer.Option("--level", metavar="NAME", help="quick (1e5 values per case), standard (1e7) or deep (1e9).")
]
Size = Annotated[
    str | None, typer.Option("--size", metavar="N", help="Test N values per case, however long they take.")
]
Workers = Annotated[
    int | None, typer.Option("--workers", metavar="N", min=1, help="Use N processes; by default one per core.")
]
Timeout = Annotated[float | None, typer.Option("--timeout", metavar="SECONDS", help="Fail a case that takes longer.")]
Verbose = Annotated[bool, typer.Option("--verbose", "-v", help="Show the tests that passed too.")]
Page = Annotated[
    Path | None, typer.Option("--report", metavar="FILE.html", help="Write a page that shows where a failure lies.")
]

MANY = 40
"""After more cases than this, the failures are listed again."""


def read_level(level: str, size: str | None, timeout: float | None) -> Level:
    """Return the level that the options describe, and refuse a bad `--timeout`."""
    options.require_timeout(timeout)
    return level_named(level, None if size is None else options.read_count("--size", size))


def short_seed() -> int:
    """Return a new seed that survives JSON, whose readers may keep only 53 bits of a number."""
    return options.fresh_seed() % 2**48


def require_page(page: Path | None) -> None:
    """Refuse a bad path or a missing extra now, so that they don't waste a run."""
    if page is not None:
        from varieties.plots import reports

        reports.require_page(page)


def _row(table: tables.Table, case: CaseReport, verbose: bool) -> str:
    least = min((result.p_value for result in case.results if result.p_value is not None), default=None)
    verdict = "passed" if case.passed else case.verdict
    notes = [f"approximate (CDF error {case.error:.3g})"] if case.verdict == "approximate" else []
    notes += [f"SMALL SAMPLE: this level has {case.usual_size:,} values"] if case.small else []
    lines = [table.row([case.title, f"{case.size:,}", "" if least is None else f"{least:.2g}", verdict])]
    lines += [line for note in (*notes, *case.lines(verbose)) for line in tables.wrap(note, None, "    ", "  ")]
    if case.script:  # code is never wrapped
        lines += ["    This script shows it:", "", *(f"        {each}".rstrip() for each in case.script.split("\n"))]
    return "\n".join(lines)


def follow(
    jobs: Sequence[Job], reports: Iterable[tuple[int, CaseReport]], quiet: bool, verbose: bool
) -> tuple[CaseReport, ...]:
    """Print a row for each report as it comes, unless `quiet`. Return them in the order of the jobs."""
    titles = ["{} {} ({})".format(*job.names) + ", the most suspect of 200 sets" * bool(job.sweep) for job in jobs]
    largest = f"{jobs[0].level.size or max(jobs[0].level.values, 10**7):,}"
    table = tables.Table(
        ["Case", "Values", "Least p", "Verdict"], [[t, largest, "1.5e-100", "refused"] for t in titles]
    )
    if not quiet:
        typer.echo(table.header())
    done: dict[int, CaseReport] = {}
    with progress_bar("cases", is_watched(), under_output=True) as show:
        show(0, len(jobs))
        for k, case in reports:
            done[k] = case
            show(len(done), len(jobs))
            if not quiet:
                print(_row(table, case, verbose), flush=True)  # through sys.stdout, which the bar keeps clear of
    return tuple(done[k] for k in sorted(done))


def conclude(report: Report, as_json: bool, page: Path | None) -> None:
    """Print the summary or the JSON, write the page, and exit with status 1 unless the report passed."""
    if as_json:
        tables.print_json(report.to_dict())
    else:
        again = [case for case in report.cases if case.verdict in ("FAILED", "ERROR") and len(report.cases) > MANY]
        tables.print_text("\n".join(["", *(f"Failed: {case.title}" for case in again), report.summary()]))
    if page is not None:
        from varieties.plots.reports import write_page

        write_page(report, page)
    if not report.passed:
        sys.stdout.flush()
        raise typer.Exit(1)

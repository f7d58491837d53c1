"""`varieties compare`: a distribution's methods side by side."""

import dataclasses
import functools
from typing import TYPE_CHECKING, Annotated, Any

import typer

from varieties.cli import options, tables
from varieties.cli.law_command import LawCommand, parameters_or_example
from varieties.registry import default_registry

if TYPE_CHECKING:
    from varieties.conformance.comparison import Row

app = typer.Typer(add_completion=False)


@app.command(cls=LawCommand, epilog=options.examples("varieties compare laplace --scale 2"))
def compare(
    ctx: typer.Context,
    distribution: options.DistributionName,
    truncate: options.Truncate = None,
    seed: options.Seed = None,
    timeout: Annotated[
        float, typer.Option("--timeout", metavar="SECONDS", help="Give up on a method after so long.")
    ] = 60,
    as_json: options.Json = False,
    load: options.Load = None,
) -> None:
    """Time each method of a distribution and check it quickly, with NumPy beside them."""
    from varieties.conformance.cases import describe_case
    from varieties.conformance.comparison import Row, rows_to_make
    from varieties.conformance.workers import Pool

    options.require_timeout(timeout)
    parameters, notes = parameters_or_example(ctx)
    parameters |= {"truncate": options.read_truncate(truncate)} if truncate else {}
    number = options.read_seed(seed)
    family = ctx.meta["distribution"]
    makers = rows_to_make(default_registry(), family.name, parameters, number)
    for note in notes:
        typer.echo(note, err=True)

    # One at a time, so that they don't slow each other.
    pool = Pool(list(makers.values()), functools.partial(_makers, load, family.name, parameters, number), 1, timeout)
    rows = [
        row or Row(list(makers)[k], "FAILED", findings=("it seems to hang" if code is None else "its process crashed",))
        for k, row, code in pool.outcomes()
    ]
    if as_json:
        facts = {"distribution": family.name, "parameters": describe_case(parameters), "seed": number}
        tables.print_json({**facts, "methods": [dataclasses.asdict(row) for row in rows]})
        return
    rows.sort(key=lambda row: (row.seconds_a_value is None, row.seconds_a_value))
    columns = ["Method", "ns per value", "Set-up µs", "Accept rate", "Uniforms per value", "CDF error", "Quick check"]
    idle = [row for row in rows if row.seconds_a_value is None and not row.findings]
    tables.print_table(columns, (_cells(row, family.default) for row in rows if row not in idle))
    if idle:
        tables.print_text("".join(f"\n{row.method} {row.verdict}." for row in idle), hanging="    ")
    for row in rows:
        if row.findings:
            tables.print_text("\n    ".join([f"\n{row.method}:", *row.findings]), hanging="  ")


def _makers(load: list[str] | None, *request: Any) -> list[Any]:
    from varieties.conformance.comparison import rows_to_make

    options.load_files(load)
    return list(rows_to_make(default_registry(), *request).values())


def _figure(value: float | None, unit: float = 1.0) -> str:
    if value is None:
        return ""
    return f"{value / unit:,.0f}" if value / unit >= 100 else f"{value / unit:.3g}"


def _cells(row: "Row", default: str) -> list[str]:
    return [
        row.method + (" (default)" if row.method == default else ""),
        _figure(row.seconds_a_value, 1e-9),
        _figure(row.setup_seconds, 1e-6),
        _figure(row.acceptance),
        _figure(row.uniforms_a_value),
        "" if row.error is None else f"{row.error:.3g}" if row.error else "exact",
        row.verdict,
    ]

"""`varieties fit`: fit distributions to data, and rank them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from varieties.cli import options
from varieties.cli.tables import print_json, print_table, print_text
from varieties.errors import ParameterError
from varieties.registry import default_registry
from varieties.stream import Stream

if TYPE_CHECKING:
    from varieties.distribution.family import Distribution
    from varieties.fitting.ranking import Candidate

app = typer.Typer(add_completion=False)


@app.command(epilog=options.examples("varieties fit exponential lognormal --values claims.csv"))
def fit(
    distributions: Annotated[
        list[str], typer.Argument(metavar="DISTRIBUTION...", help="The candidates, from `varieties list`.")
    ],
    values: Annotated[str, typer.Option("--values", metavar="FILE", help="The data; FILE#NAME picks a column.")],
    fixed: Annotated[
        list[str] | None,
        typer.Option("--fixed", metavar="NAME=VALUE", help="A known parameter, for the candidates that have it."),
    ] = None,
    truncate: options.Truncate = None,
    seed: Annotated[
        str, typer.Option("--seed", metavar="N", help="The seed of the simulation behind the p-values.")
    ] = "0",
    json: options.Json = False,
    load: options.Load = None,
) -> None:
    """Fit distributions to data by maximum likelihood, and rank them.

    The ranking is by Akaike's criterion (AIC). Every parameter is fitted unless --fixed gives its value.
    """
    from varieties.data.readers import read_array
    from varieties.fitting.likelihood import Likelihood
    from varieties.fitting.ranking import assess
    from varieties.fitting.unknowns import Unknowns

    options.load_files(load)
    families = list(dict.fromkeys(map(default_registry().distribution, distributions)))
    known, bounds = _read_fixed(families, fixed or []), options.read_truncate(truncate)
    data, stream = read_array(values, rank=1), Stream(options.read_seed(seed))
    fitted, failures = [], {}
    for family in families:
        try:
            likelihood = Likelihood(Unknowns("fit", family, known[family.name]), data, bounds)
            fitted.append(assess(likelihood, stream.child(family.name)))
        except ParameterError as error:
            failures[family.name] = str(error).replace("fixed={'", "--fixed ").replace("': ...}", "=VALUE")
    if not fitted:
        raise ParameterError("\n".join(failures.values()))
    if len({each.law.atomic for each in fitted}) > 1:
        raise ParameterError(
            "A density and a probability can't be compared by AIC. Give only continuous or only discrete distributions."
        )
    fitted.sort(key=lambda each: each.aic)
    if json:
        print_json({"size": len(data), "fits": list(map(_as_json, fitted)), "failures": failures})
        return
    headings = ["Distribution", "AIC", "Above best", "KS distance", "p-value", "Parameters"]
    print_table(headings, [_as_row(each, fitted[0].aic) for each in fitted])
    typer.echo()
    print_text(
        f"{len(data):,} values. A lower AIC is better. A small p-value says that the data are unlike that law; "
        "it comes from simulation, and allows for the fitting."
    )
    for message in failures.values():
        print_text(f"Left out: {message}")


def _read_fixed(families: list[Distribution], texts: list[str]) -> dict[str, dict[str, object]]:
    known: dict[str, dict[str, object]] = {family.name: {} for family in families}
    for text in texts:
        name, equals, value = text.partition("=")
        owners = []
        for family in families:
            try:
                owners.append((family.name, family.parameter(name.strip())))
            except ParameterError:
                continue
        if not (equals and owners):
            raise ParameterError(f"--fixed takes a candidate's parameter and its value, as in shape=2; got {text!r}.")
        for owner, parameter in owners:
            known[owner][parameter.name] = options.read_parameter(parameter, value)
    return known


def _as_json(candidate: Candidate) -> dict[str, object]:
    fields = candidate._asdict()
    return {"distribution": fields.pop("law").distribution.name, **fields}


def _as_row(candidate: Candidate, best: float) -> list[str]:
    from varieties.fitting.ranking import LEAST_P_VALUE

    p, distance = candidate.p_value, candidate.distance
    return [
        candidate.law.distribution.name,
        f"{candidate.aic:.1f}",
        f"{candidate.aic - best:.1f}",
        "-" if distance is None else f"{distance:.4f}",
        "-" if p is None else f"<={p}" if p == LEAST_P_VALUE else f"{p:.3f}",
        " ".join(f"{name}={value:.6g}" for name, value in candidate.parameters.items()),
    ]

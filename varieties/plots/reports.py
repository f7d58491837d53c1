"""The findings of the conformance suite as one web page."""

from __future__ import annotations

import base64
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from varieties.data.destinations import replacing, require_writable
from varieties.errors import ParameterError
from varieties.plots.figures import BLUE, INK, LITERAL, RED, figure_type, new_figure, printable, rendered, tidy
from varieties.plots.rulers import Floats
from varieties.version import __version__

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from varieties.conformance import CaseReport, Histogram, Report, Result

MOST_PICTURES, IN_A_CASE, FEW_CASES = 60, 3, 12
NOTABLE = 4
"""A right sampler puts one cell in 16,000 further than this many standard deviations from its expected count."""

STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #222; background: #fff; max-width: 60rem; margin: 2rem auto;
       padding: 0 1rem; overflow-wrap: anywhere }
details { border-top: 1px solid #ddd; padding: .4rem 0 }
details details { border: 0 }
summary { cursor: pointer }
summary b { display: inline-block; width: 7.5em }
table { border-collapse: collapse; width: 100%; margin: .6rem 0; font-size: 14px }
th, td { text-align: left; vertical-align: top; padding: .2rem .6rem; border-bottom: 1px solid #eee }
td:first-child { width: 11em }
th:nth-child(2), td:nth-child(2) { width: 5em; white-space: nowrap }
figure { margin: 1rem 0 }
figcaption, small, footer { color: #555; font-size: 13px }
img { width: 100% }
footer { margin-top: 2rem }
pre { background: #f6f6f6; padding: .6rem; overflow-x: auto; font-size: 13px }
.FAILED, .ERROR, .small { color: #b34700 } .passed { color: #006d50 } .approximate { color: #0072b2 }
"""


def report_page(*reports: Report) -> str:
    """Turn the reports of checks into a web page. Failures come first, with pictures of where the values stray.

    A picture draws all the cells of a test equally wide, and marks in orange those whose count is over four standard
    deviations off. A page has about 60 pictures at most. Cases that passed get one only if there are at most 12 cases.

    Args:
        *reports: What `vr.check` or `vr.audit` returned.

    Returns:
        The page's HTML, which needs no other file.

    Examples:
        >>> from varieties import plots
        >>> report = vr.check("normal", values=vr.sample("logistic", size=2000, rng=1))
        >>> "FAILED" in plots.report_page(report)
        True
    """
    from varieties.conformance import Report

    if not reports or not all(isinstance(each, Report) for each in reports):
        raise ParameterError("report_page needs one or more reports from vr.check.")
    cases = sorted((case for report in reports for case in report.cases), key=lambda case: case.passed)
    verdict = "passed" if all(reports) else "FAILED" if any(case.verdict == "FAILED" for case in cases) else "ERROR"
    sections, room = [], MOST_PICTURES
    for case in cases:
        wanted = _worth_a_picture(case) if not case.passed or len(cases) <= FEW_CASES else {}
        sections.append(_section(case, wanted if room else {}, unfolded=not case.passed or len(cases) == 1))
        if wanted and not room:
            sections.append("<p><small>The page has no room for more pictures. Check this case alone.</small></p>")
        room = max(room - len(wanted), 0)
    summaries = "".join(f"<p>{'<br>'.join(map(escape, each.summary().splitlines()))}</p>" for each in reports)
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">'
        f"<title>Conformance: {verdict}</title><style>{STYLE}</style></head>\n"
        f'<body><h1>Conformance: <span class="{verdict}">{verdict}</span></h1>{summaries}\n'
        + "\n".join(sections)
        + f"\n<footer>Varieties {__version__}</footer></body></html>\n"
    )


def require_page(path: Path) -> None:
    """Refuse now, before a long run, what would stop `write_page` after it."""
    require_writable(path)
    figure_type()


def write_page(report: Report, path: Path) -> None:
    contents = report_page(report).encode(errors="backslashreplace")
    with replacing(path) as file:
        file.write(contents)


def _worth_a_picture(case: CaseReport) -> dict[str, Histogram]:
    """Return counts by the name of their test: of each body and tail, those that stray furthest from the law."""
    counted = [(each.name, each.histogram) for each in case.failures or case.results if each.histogram]
    counted = [(name, histogram) for name, histogram in counted if len(histogram.observed) > 1]
    if case.passed:
        return dict(counted[:1])
    chosen: dict[tuple[str, str], tuple[str, Histogram]] = {}
    for name, histogram in sorted(counted, key=lambda each: -abs(residuals(each[1])).max()):
        chosen.setdefault((histogram.of, name if name.endswith("tail") else "body"), (name, histogram))
    return dict(list(chosen.values())[:IN_A_CASE])


def _section(case: CaseReport, pictured: dict[str, Histogram], unfolded: bool) -> str:
    facts = f"{case.size:,} values" + (f", declared CDF error {case.error:.3g}" if case.error else "")
    passed = [each for each in case.results if each.passed]
    body = _table(case.failures or passed) + "".join(_picture(*each) for each in pictured.items())
    if case.script:
        body += f"<p>This script shows it without Varieties:</p><pre>{escape(case.script)}</pre>"
    if case.failures and passed:
        body += f"<details><summary>Tests that passed: {len(passed)}</summary>{_table(passed)}</details>"
    if case.threshold:
        body += f"<p><small>A test fails if its p-value is below {case.threshold:.2g}.</small></p>"
    heading = f'<b class="{case.verdict}">{case.verdict}</b> {escape(case.title)} <small>{facts}</small>'
    heading += ' <strong class="small">SMALL SAMPLE</strong>' * case.small
    return f"<details{' open' * unfolded}><summary>{heading}</summary>{body}</details>"


def _table(results: list[Result]) -> str:
    rows = (
        f"<tr><td{'' if each.passed else ' class=FAILED'}>{escape(each.name)}</td>"
        f"<td>{'' if each.p_value is None else format(each.p_value, '.2g')}</td><td>{escape(each.finding)}</td></tr>"
        for each in results
    )
    return f"<table><tr><th>Test</th><th>p-value</th><th>Finding</th></tr>{''.join(rows)}</table>"


def residuals(histogram: Histogram) -> Floats:
    """Return each cell's signed root deviance, which is near standard normal even where few values are expected."""
    from scipy.special import kl_div

    observed, expected = histogram.observed.astype(np.float64), np.maximum(histogram.expected, 1e-30)
    return np.sign(observed - expected) * np.sqrt(2 * np.maximum(kl_div(observed, expected), 0))


def _picture(test: str, histogram: Histogram) -> str:
    from varieties.conformance.checks.fit import count_against

    k = int(abs(residuals(histogram)).argmax())
    low, high = _edge_texts(histogram.edges[k : k + 2])
    where = f"up to {high}" if k == 0 else f"above {low}" if high == "∞" else f"in ({low}, {high}]"
    worst = count_against(histogram.observed[k], histogram.expected[k], where)
    caption = escape(f"The counts behind the test “{test}”. The cell furthest from the law has {worst}.")
    image = base64.b64encode(rendered(_cells(histogram), "svg")).decode()
    tag = f'<img alt="Observed and expected counts" src="data:image/svg+xml;base64,{image}">'
    return f"<figure>{tag}<figcaption>{caption}</figcaption></figure>"


def _edge_texts(edges: Floats) -> list[str]:
    """Write increasing edges with as few digits as tell them apart."""
    digits = next((n for n in range(4, 17) if len({f"{each:.{n}g}" for each in edges}) == len(edges)), 17)
    return [f"{each:.{digits}g}".replace("inf", "∞") for each in edges]


def _cells(histogram: Histogram) -> Figure:
    """Give every cell the same width, so that a far tail or a narrow gap has as much room as the body."""
    figure = new_figure(9.5, 4.2)
    counts, gaps = figure.subplots(2, sharex=True)
    steps, z = np.arange(len(histogram.edges)), residuals(histogram)
    counts.stairs(histogram.observed, steps, fill=True, color=BLUE, alpha=0.45, label="observed")
    counts.stairs(histogram.expected, steps, baseline=None, color=INK, label="expected")
    largest, least = max(histogram.observed.max(), histogram.expected.max()), histogram.expected.min()
    tidy(counts, yscale="symlog" if largest > 30 * least else "linear", ylabel="count")
    counts.set_ylim(0, largest * (3 if largest > 30 * least else 1.1))
    counts.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, fontsize=8, borderpad=0)
    gaps.axhspan(-NOTABLE, NOTABLE, color="0.92", linewidth=0)
    for colour, mask in ((BLUE, abs(z) <= NOTABLE), (RED, abs(z) > NOTABLE)):
        gaps.stairs(np.where(mask, z, 0), steps, fill=True, color=colour)
    ticks = np.unique(np.linspace(0, steps[-1], 9).round().astype(np.intp))
    gaps.set_xticks(ticks, _edge_texts(histogram.edges[ticks]))
    gaps.set_xlabel(
        f"{printable(histogram.of, 60)}, at the edges of the cells; a cell includes its right edge", **LITERAL
    )
    tidy(gaps, xlim=(-0.01 * steps[-1], 1.01 * steps[-1]), ylabel="excess, in\nstandard deviations")
    return figure

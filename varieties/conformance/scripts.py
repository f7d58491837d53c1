"""Short scripts that show an outside sampler's failure with NumPy alone."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from varieties.conformance.chi_square import deviances
from varieties.conformance.partition import cdf_of, ends_of
from varieties.conformance.reports import CaseReport
from varieties.conformance.trial import Trial

Evidence = tuple[float, list[str]]
"""How many standard errors a plain statistic is off by, and the lines that print it."""

CONVINCING = 6.0


def _literal(value: object) -> str:
    return f"np.array({value.tolist()!r})" if isinstance(value, np.ndarray) else repr(value)


def _shown(expression: str, words: str, wanted: str) -> list[str]:
    return [f"print({words + ':'!r}, {expression})", f"print({'A right sampler gives ' + wanted!r})"]


def _about(value: float, error: float) -> str:
    return f"{value:.6g} +/- {error:.2g}" if value else "0"


def _impossible(trial: Trial) -> Iterator[Evidence]:
    if trial.fault:
        low, high = (float(each) for each in (np.min(ends_of(trial.law)[0]), np.max(ends_of(trial.law)[1])))
        tests = [
            "~np.isfinite(x)",
            *(f"(x {sign} {end!r})" for sign, end in zip("<>", (low, high), strict=True) if math.isfinite(end)),
        ]
        tests += ["(x != np.floor(x))"] * trial.law.discrete
        yield math.inf, _shown(f"np.sum({' | '.join(tests)})", "Impossible values", "0")


def _counts(trial: Trial, case: CaseReport) -> Iterator[Evidence]:
    """Find the interval whose count is furthest from the law's, among the runs of the failed tests' cells."""
    for histogram in (each.histogram for each in case.failures if each.histogram and each.histogram.of == "value"):
        edges, size = histogram.edges.tolist(), int(histogram.observed.sum())
        chosen = np.unique(np.linspace(0, len(edges) - 1, 200).astype(np.intp))
        first, stop = (chosen[each] for each in np.triu_indices(chosen.size, 1))
        seen, wanted = (np.r_[0, np.cumsum(each)] for each in (histogram.observed, histogram.expected))
        seen, wanted = seen[stop] - seen[first], (wanted[stop] - wanted[first]).clip(1e-300, size * (1 - 1e-15))
        surprise = deviances(seen, wanted) + deviances(size - seen, size - wanted)
        k = int(surprise.argmax())
        ends = zip((">", "<="), (edges[first[k]], edges[stop[k]]), strict=True)
        tests, share = [f"x {sign} {end!r}" for sign, end in ends if math.isfinite(end)], wanted[k] / size
        test = " & ".join(f"({each})" for each in tests) if len(tests) > 1 else "".join(tests) or "x == x"
        words = _about(share * (share > 1e-200), math.sqrt(share * (1 - share) / size))
        yield math.sqrt(surprise[k]), [f"share = np.mean({test})", *_shown("share", "Share", words)]


def _entries(trial: Trial) -> Iterator[Evidence]:
    """Find the entry of a vector, or the product of two, that differs most from the default method's."""
    if not trial.law.value_shape or trial.default is None:
        return
    size = len(trial.values)
    ours, theirs = (each.reshape(size, -1) for each in (trial.values, trial.default.draw(size, trial.seed("script"))))
    columns = np.unique(np.linspace(0, ours.shape[1] - 1, 64).astype(np.intp))

    def entry(k: int) -> str:
        return f"x[:, {', '.join(map(str, np.unravel_index(k, trial.law.value_shape)))}]"

    def compared(expression: str, x: NDArray[Any], y: NDArray[Any], rounding: float) -> Evidence:
        z = abs(x.mean() - y.mean()) / (math.sqrt((x.var() + y.var()) / size) + rounding)
        words = _about(float(y.mean()), math.sqrt(y.var() * (1 / size + 1 / trial.size)))
        return float(np.nan_to_num(z)), _shown(f"np.mean({expression})", "Mean", words)

    for i in columns:
        for cut in {0.0, *(float(f"{each:.6g}") for each in np.quantile(theirs[:, i], [0.01, 0.1, 0.5, 0.9, 0.99]))}:
            if np.ptp(theirs[:, i]) > 1e-9 * abs(cut):
                yield compared(f"{entry(i)} <= {cut!r}", ours[:, i] <= cut, theirs[:, i] <= cut, 1 / size)
    x, y = (each[:, columns] * 1.0 for each in (ours, theirs))
    centre, spread = np.array([float(f"{each:.4g}") for each in y.mean(axis=0)]), y.std(axis=0) + 1e-300
    x, y = x - centre, y - centre
    i, j = np.unravel_index(
        np.nan_to_num(
            abs(x.T @ x - y.T @ y) / np.outer(spread, spread) * (spread > 1e-9) * (spread > 1e-9)[:, None]
        ).argmax(),
        (len(columns),) * 2,
    )
    product = " * ".join(f"({entry(columns[k])} - {float(centre[k])!r})" for k in (i, j))
    yield compared(product, x[:, i] * x[:, j], y[:, i] * y[:, j], 1e-300)


def _grain(trial: Trial, case: CaseReport) -> Iterator[Evidence]:
    failed = {each.name: each for each in case.failures}
    if "repeats" in failed and (tally := trial.own_tally) is not None:
        start = f"x[:{int(tally.searched.sum())}]"
        words = f"few or none. Here {failed['repeats'].finding}"
        yield CONVINCING, _shown(f"len({start}) - len(np.unique({start}))", "Values that repeat another", words)
    if "digits" in failed:
        shares = "[np.bincount(x.astype(np.int64) % k) / len(x) for k in (2, 3, 4, 5, 7, 8, 16)]"
        yield CONVINCING, _shown(shares, "Shares of each remainder", "equal shares")


def _order(trial: Trial, case: CaseReport) -> Iterator[Evidence]:
    """Find the lag with the largest correlation of ranks, or show the streams of neighbouring seeds."""
    if any(each.name == "seeds" for each in case.failures):
        calls = "np.array([np.ravel(draw(8, seed + k, **parameters))[:4] for k in range(8)])"
        yield CONVINCING, _shown(calls, "The first values of eight seeds", "unrelated rows")
    for series in trial.series if not trial.law.value_shape else ():
        x = series.scores[: 2**22]
        lag = int(abs(fft.irfft(abs(fft.rfft(x, 2 * len(x))) ** 2)[1 : len(x)]).argmax()) + 1
        ranks = "np.searchsorted(np.sort(x), x) / len(x)"
        lines = [f"r = {ranks}" if series.name == "values" else f"r = abs({ranks} - 0.5)"]
        words = f"0 +/- {1 / math.sqrt(trial.size - lag):.2g}"
        lines += _shown(f"np.corrcoef(r[:-{lag}], r[{lag}:])[0, 1]", f"Correlation at lag {lag}", words)
        yield abs(float(x[:-lag] @ x[lag:])) / math.sqrt(len(x)), lines


def _overview(trial: Trial) -> list[str]:
    """Print the counts in ten cells, where no single statistic stands out."""
    if trial.own_tally is None:
        return ['print("Means:", x.mean(axis=0), "and standard deviations:", x.std(axis=0))']
    cuts = np.unique(np.quantile(trial.values, np.arange(1, 10) / 10, method="nearest")).astype(np.float64)
    wanted = np.rint(np.diff(np.r_[0, cdf_of(trial.law, cuts), 1]) * trial.size).astype(np.int64).tolist()
    words = f"{wanted}, each off by about its square root"
    return _shown(f"np.bincount(np.searchsorted({cuts.tolist()}, x))", "Counts in some cells", words)


def script(
    source: str, parameters: Mapping[str, object], size: int, seed: int, case: CaseReport, trial: Trial | None
) -> str:
    """Return a script that repeats a failed call, and prints the plainest statistic that shows the failure.

    Args:
        source: A module that defines `draw`.
        parameters: The keywords of the call.
        size: Its size.
        seed: Its seed.
        case: The report of the failure.
        trial: The sample, unless the call hung, crashed or raised an error.
    """
    source = source if "import numpy as np" in source.splitlines() else f"import numpy as np\n{source}"
    keywords = ", ".join(f"{name}={_literal(value)}" for name, value in parameters.items())
    lines = [f"seed, parameters = {seed}, dict({keywords})", f"x = np.asarray(draw({size}, seed, **parameters), float)"]
    if trial is None or case.stopped:
        lines[-1] += "  # this call fails"
    else:
        with np.errstate(all="ignore"):
            groups = _impossible(trial), _counts(trial, case), _entries(trial), _grain(trial, case), _order(trial, case)
            best = (max(group, default=(0.0, [])) for group in groups)
            lines += next((shown for z, shown in best if z >= CONVINCING), []) or _overview(trial)
    return "\n".join([source, "", "", *lines, ""])

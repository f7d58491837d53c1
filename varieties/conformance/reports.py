"""What a run of the suite found."""

from __future__ import annotations

import collections
import math
from dataclasses import dataclass
from typing import Any

from varieties.conformance.levels import FALSE_ALARM
from varieties.conformance.results import Result

SMALL = 10
"""A sample is small if its level's size is more than this many times as large."""


@dataclass(frozen=True)
class CaseReport:
    """The results for one case, which is one sampler at one set of parameters.

    Index it by the name of a test to get that test's `Result`.

    Attributes:
        distribution: The name of the distribution.
        method: The name of the method; `draw` for an outside sampler and `values` for a finished sample.
        parameters: The parameters, as text.
        results: The result of each test that applied.
        size: How many values were drawn.
        error: The error of the CDF that an approximate method declares, and was allowed. It is 0 for an exact one.
        threshold: A test failed if its p-value was below this.
        cdf_sensitivity: The smallest error of the CDF that the tests would very likely have found. It is None if the
            law has no CDF.
        mass_sensitivity: The smallest probability of a missing tail that they would very likely have found.
        seconds: The CPU time that it took.
        usual_size: How many values a sample has at this level.
        stopped: `refused` or `ERROR` if an outside sampler raised an error in place of giving values.
        script: In an audit, a Python script that shows a failure without Varieties.

    Examples:
        >>> case = vr.check("gamma", "cheng", "quick", shape=2.5, rng=1).cases[0]
        >>> case.title, case.verdict, case["fit"].passed
        ('gamma cheng (shape=2.5)', 'passed', True)
    """

    distribution: str
    method: str
    parameters: str
    results: tuple[Result, ...]
    size: int = 0
    error: float = 0.0
    threshold: float = 0.0
    cdf_sensitivity: float | None = None
    mass_sensitivity: float | None = None
    seconds: float = 0.0
    usual_size: int = 0
    stopped: str = ""
    script: str = ""

    @property
    def passed(self) -> bool:
        """Whether every test passed."""
        return not self.failures

    @property
    def failures(self) -> list[Result]:
        """The tests that failed."""
        return [result for result in self.results if not result.passed]

    @property
    def verdict(self) -> str:
        """`passed`, `approximate` if it passed within a declared error, `FAILED`, `refused` or `ERROR`."""
        return self.stopped or ("FAILED" if self.failures else "approximate" if self.error else "passed")

    @property
    def small(self) -> bool:
        """Whether it passed on a sample of less than a tenth of its level's size."""
        return self.passed and 0 < SMALL * self.size < self.usual_size

    @property
    def title(self) -> str:
        """The distribution, the method and the parameters."""
        return f"{self.distribution} {self.method}" + (f" ({self.parameters})" if self.parameters else "")

    def __getitem__(self, name: str) -> Result:
        """Return the result of this name."""
        return {result.name: result for result in self.results}[name]

    def lines(self, every: bool = False) -> list[str]:
        """Return a line for each test that failed and for any note on the precision, or else for every test."""
        return [
            f"{result.name}: {result.finding}" + ("" if result.p_value is None else f" (p = {result.p_value:.2g})")
            for result in self.results
            if every or not result.passed or result.name == "precision"
        ]

    def to_dict(self) -> dict[str, Any]:
        """Return it as data that JSON can hold, without the histograms.

        Returns:
            A dict with the case, its verdict and the result of each check.

        Examples:
            >>> report = vr.check("gamma", "cheng", "quick", shape=2.5, rng=1)
            >>> report.cases[0].to_dict()["verdict"]
            'passed'
        """
        results = [
            {name: _finite(value) for name, value in vars(result).items() if name != "histogram"}
            for result in self.results
        ]
        return {**vars(self), "passed": self.passed, "verdict": self.verdict, "small": self.small, "results": results}

    def __str__(self) -> str:
        size = f"SMALL SAMPLE of only {self.size:,} values" if self.small else f"{self.size:,} values"
        script = ["This script shows it:", *(f"  {line}" for line in self.script.splitlines())] if self.script else []
        return "\n  ".join([f"{self.title}: {self.verdict}, {size}", *self.lines(), *script])


def _finite(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value


@dataclass(frozen=True, repr=False)
class Report:
    """The results of a run of `vr.check` or `vr.audit`.

    A report is true if the sampler passed, so `assert report` works. Printing it gives each case and a summary.

    Attributes:
        cases: A report for each method and set of parameters.
        level: The name of the level.
        seed: The seed of the run. Pass it as `rng` to draw the same values again.
        origin: Where the values came from, if not from a method on a stream: a file, a source, or a library.

    Examples:
        >>> too_low = vr.sample("normal", mean=-0.2, size=5000, rng=1)
        >>> report = vr.check("normal", level="quick", values=too_low, rng=1)
        >>> bool(report), report.failures[0].name
        (False, 'cdf')
    """

    cases: tuple[CaseReport, ...]
    level: str
    seed: int
    origin: str = ""

    @property
    def passed(self) -> bool:
        """Whether every case passed. A case that an outside sampler refused is left out, unless all are."""
        checked = [case for case in self.cases if case.stopped != "refused"]
        return all(case.passed for case in checked or self.cases)

    @property
    def results(self) -> list[Result]:
        """The results of all the cases."""
        return [result for case in self.cases for result in case.results]

    @property
    def failures(self) -> list[Result]:
        """The results of the tests that failed, with any refusals by the sampler. It is empty if the report passed."""
        return [] if self.passed else [result for case in self.cases for result in case.failures]

    @property
    def approximate(self) -> bool:
        """Whether some case was held to a declared error, and not to be exact."""
        return any(case.error for case in self.cases)

    def summary(self) -> str:
        """Return the verdict, and how small a defect the run would have seen.

        Returns:
            The lines with which `varieties check` ends.

        Examples:
            >>> report = vr.check("gamma", "cheng", "quick", shape=2.5, rng=1)
            >>> print(report.summary())
            Passed: 1 case. Level quick, seed 1, false-alarm rate under 1e-06.
            It would have seen a CDF error of 0.013, or a lost tail of mass 0.0003.
        """
        count, verdicts = len(self.cases), collections.Counter(case.verdict for case in self.cases)
        failed, small = verdicts["FAILED"], [case for case in self.cases if case.small]
        cases = f"{count:,} case{'s' * (count != 1)}"
        verdict = f"FAILED: {failed} of {cases}" if failed else f"{'Passed' if self.passed else 'NO VERDICT'}: {cases}"
        for number, words in (
            (verdicts["approximate"], "approximate within the declared error"),
            (verdicts["refused"], "refused by the sampler"),
            (verdicts["ERROR"], "stopped by an error"),
            (len(small), "on a SMALL SAMPLE"),
        ):
            verdict += f", {number} {words}" if number else ""
        lines = [f"{verdict}. Level {self.level}, seed {self.seed}, false-alarm rate under {FALSE_ALARM:g}."]
        lines += [f"The values came from {self.origin}."] if self.origin else []
        if small:
            least = min(small, key=lambda case: case.size)
            lines.append(
                f"Warning: a sample had only {least.size:,} values, where this level has {least.usual_size:,}, "
                "so it can show only large faults. Give more values, or ask for them with size= or --size."
            )
        gaps = [case.cdf_sensitivity for case in self.cases if case.cdf_sensitivity]
        masses = [case.mass_sensitivity for case in self.cases if case.mass_sensitivity]
        if gaps:
            lines.append(f"It would have seen a CDF error of {_range(gaps)}, or a lost tail of mass {_range(masses)}.")
        if blind := sum(case.passed and case.size > 0 and case.cdf_sensitivity is None for case in self.cases):
            lines.append(f"In {blind} of {cases} the law has no CDF, so it was checked less closely.")
        return "\n".join(lines)

    def to_dict(self) -> dict[str, Any]:
        """Return it as data that JSON can hold, without the histograms.

        Returns:
            A dict with the verdict, the level, the seed and each case.

        Examples:
            >>> report = vr.check("gamma", "cheng", "quick", shape=2.5, rng=1)
            >>> list(report.to_dict())
            ['passed', 'level', 'seed', 'false_alarm_rate', 'origin', 'cases']
        """
        facts = {"passed": self.passed, "level": self.level, "seed": self.seed, "false_alarm_rate": FALSE_ALARM}
        return {**facts, "origin": self.origin, "cases": [case.to_dict() for case in self.cases]}

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        return "\n".join([*map(str, self.cases), self.summary()])


def _range(figures: list[float]) -> str:
    least, most = f"{min(figures):.2g}", f"{max(figures):.2g}"
    return least if least == most else f"{least} to {most}"

"""The conformance suite under pytest: one decorator gives a test for each method and case."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from varieties.conformance import suite
from varieties.conformance.jobs import Job, jobs_for, registry_jobs
from varieties.conformance.levels import FALSE_ALARM, level_named
from varieties.conformance.reports import CaseReport
from varieties.distribution.family import Distribution
from varieties.errors import ParameterError
from varieties.registry import Registry, default_registry
from varieties.strategies.method import Method

if TYPE_CHECKING:
    from pytest import MarkDecorator

__all__ = ["Case", "parametrize_with_cases"]


@dataclass(frozen=True)
class Case:
    """One method at one set of parameters. A test that `parametrize_with_cases` decorates gets it as `case`."""

    name: str
    _job: Job = field(repr=False)
    _seed: int = field(repr=False)
    _false_alarm: float = field(repr=False)

    def check(self) -> CaseReport:
        """Run every check on this case.

        Returns:
            The report of a case that passed.

        Raises:
            AssertionError: If a check fails. The message has the findings.
        """
        __tracebackhide__ = True
        report = suite.run(self._job, self._seed, self._false_alarm)
        if not report.passed:
            raise AssertionError(str(report))
        return report


def parametrize_with_cases(
    *items: str | Distribution | Method,
    plugin: str | None = None,
    level: str = "quick",
    seed: int = 0,
    registry: Registry | None = None,
) -> MarkDecorator:
    """Make a pytest test run once for each method and each set of parameters that should be checked.

    The test takes the argument `case`, and calls `case.check()`. The chance that correct methods fail any of the tests
    is below one in a million, and the seed is fixed.

    Args:
        *items: Methods to check, or distributions, all of whose methods are then checked. A distribution may be given
            by name.
        plugin: In place of the items, the name of an installed plugin. All that it adds is checked. With neither, the
            whole registry is.
        level: How many values to test: `quick`, `standard` or `deep`.
        seed: An integer >= 0.
        registry: Where to look the names up. Pass `vr.Registry([module])` to test a plugin that isn't installed.

    Returns:
        A decorator for the test.

    Examples:
        >>> from varieties.testing import parametrize_with_cases
        >>> @parametrize_with_cases("exponential")
        ... def test_conforms(case):
        ...     case.check()
    """
    import pytest

    registry, chosen = registry or default_registry(), level_named(level)
    if items and plugin is not None:
        raise ParameterError("Give methods and distributions, or a plugin, but not both.")
    jobs = [] if items else registry_jobs(registry, chosen, plugin)
    for item in items:
        if not isinstance(item, str | Distribution | Method):
            raise ParameterError(
                f"Give methods or distributions, as in @parametrize_with_cases('gamma'); got {item!r}."
            )
        family, method = (item.distribution, item) if isinstance(item, Method) else (item, None)
        jobs += jobs_for(registry, chosen, family, method, {}, None, None)
    names = ("-".join(filter(None, job.names)).replace(" ", "") for job in jobs)
    cases = [Case(name, job, seed, FALSE_ALARM / len(jobs)) for name, job in zip(names, jobs, strict=True)]
    return pytest.mark.parametrize("case", cases, ids=[case.name for case in cases])

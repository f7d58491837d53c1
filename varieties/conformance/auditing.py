"""`vr.audit`: the suite, run on all the samplers of another library."""

from __future__ import annotations

import dataclasses
import functools
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from varieties.conformance import running, suite
from varieties.conformance.checking import seed_of
from varieties.conformance.jobs import Job, function_jobs
from varieties.conformance.levels import FALSE_ALARM, Level, level_named
from varieties.conformance.libraries import Adapter, Library, versioned
from varieties.conformance.reports import CaseReport, Report
from varieties.conformance.scripts import script
from varieties.conformance.subjects import LARGEST_CALL, FunctionSubject, seed_from
from varieties.conformance.trial import Trial
from varieties.conformance.workers import Pool
from varieties.engine.runtime.threads import thread_count
from varieties.errors import ParameterError, PluginError
from varieties.registry import Registry, default_registry
from varieties.stream import Stream
from varieties.validation.counts import whole_number
from varieties.validation.names import canonical, unknown

THREADED = ("jax", "torch")
"""Once one of these is imported it may have threads, and a forked worker could wait for ever on their locks."""


def libraries(registry: Registry) -> list[Library]:
    """Return the adapters that the plugins offer. Of two with one name, the later plugin's is kept."""
    found = {}
    for plugin in registry.plugins:
        for listed in plugin.manager.hook.varieties_libraries() if plugin.manager else ():
            for library in [listed] if isinstance(listed, Library) else listed:
                if not isinstance(library, Library):
                    raise PluginError(
                        f"Plugin {plugin.name!r}: varieties_libraries gave {library!r}, not a vr.Library."
                    )
                found[canonical(library.name)] = library
    return sorted(found.values(), key=lambda each: each.name)


def library_named(name: str, listed: Sequence[Library]) -> Library:
    found = [each for each in listed if isinstance(name, str) and canonical(each.name) == canonical(name)]
    if not found:
        raise unknown("library", name, [each.name for each in listed])
    return found[-1]


@dataclass(frozen=True)
class Audit:
    """What to audit, in a form from which another process can make the same jobs.

    Attributes:
        only: Names of samplers or of distributions; all the samplers if it is empty.
    """

    registry: Registry
    library: Library
    level: Level
    seed: int
    only: Sequence[str] = ()

    def jobs(self) -> list[Job]:
        families = {name: self.registry.distribution(entry[0]) for name, entry in self.library.samplers.items()}
        names = {name: set(map(canonical, (name, each.name, *each.aliases))) for name, each in families.items()}
        for wanted in self.only:
            if not any(canonical(wanted) in each for each in names.values()):
                raise unknown("sampler", wanted, [*families], self.library.name)
        jobs = []
        for name, family in families.items():
            if not self.only or names[name] & set(map(canonical, self.only)):
                adapter, more = (
                    Adapter(self.library, name, family),
                    [*map(dict, self.library.cases.get(family.name, ()))],
                )
                if not (own := function_jobs(self.registry, self.level, family, adapter, None, name, more)):
                    raise PluginError(
                        f"Library {self.library.name!r}: the call of {name} takes the parameters of no case of "
                        f"{family.name}. Name them in the call: {', '.join(family.parameters)}."
                    )
                jobs += own
        if not jobs:
            raise ParameterError(f"Library {self.library.name!r} has no samplers, so there is nothing to audit.")
        return jobs

    def tasks(self, jobs: list[Job] | None = None) -> list[Callable[[], CaseReport]]:
        listed = jobs or self.jobs()
        return [functools.partial(self._run, job, FALSE_ALARM / len(listed)) for job in listed]

    def _run(self, job: Job, false_alarm: float) -> CaseReport:
        report, checked, trial = suite.examine(job, self.seed, false_alarm)
        return self._with_script(checked, report, trial)

    def _with_script(self, job: Job, report: CaseReport, trial: Trial | None = None) -> CaseReport:
        if report.passed or report.stopped == "refused":
            return report
        subject = job.subject()
        assert isinstance(subject, FunctionSubject)
        adapter, given = subject.function.func, subject.function.keywords
        assert isinstance(adapter, Adapter)
        size = min(trial.size if trial else subject.target, max(LARGEST_CALL // subject.width, 1))
        seed = seed_from((trial.stream if trial else suite.stream_of(job, self.seed)).child("sample"))
        return dataclasses.replace(
            report, script=script(adapter.source, adapter.arguments(given), size, seed, report, trial)
        )

    def reports(self, jobs: list[Job], workers: int | None, timeout: float | None) -> Iterator[tuple[int, CaseReport]]:
        """Yield each job's number and report, in the order of the jobs."""
        forks = not (self.library.module in THREADED and self.library.module in sys.modules)
        seconds = timeout or 2 * self.level.patience
        pool = Pool(self.tasks(jobs), self.tasks, workers or thread_count(), seconds, forks)
        return running.reports(jobs, pool, self._with_script)


def audit(
    library: str | Library,
    level: str = "standard",
    *,
    only: str | Sequence[str] = (),
    rng: int | Stream | None = None,
    size: int | None = None,
    workers: int | None = None,
    timeout: float | None = None,
    registry: Registry | None = None,
) -> Report:
    """Test another library's samplers, at ordinary and at extreme parameters.

    They run in worker processes, so one that hangs or crashes is reported and the audit goes on. The report of
    each failed case has a `script`, which shows the failure without Varieties.

    Args:
        library: `numpy`, `numpy-legacy`, `scipy`, `random`, `numba`, `torch`, `jax`, a plugin's name for another
            library, or an adapter.
        level: `quick`, `standard` or `deep`, as for `vr.check`.
        only: Names of samplers or of distributions. By default all are tested.
        rng: A `Stream`, or any seed that `Stream` takes.
        size: How many values to test in each case. By default the level decides.
        workers: How many processes to use. By default one per core.
        timeout: The seconds after which a case is taken to hang.
        registry: Where names are looked up; by default the shared registry.

    Returns:
        A report like that of `vr.check`.

    Raises:
        ParameterError: If the library is unknown or isn't installed.

    Examples:
        >>> report = vr.audit("random", "quick", only="expovariate", rng=1)
        >>> report.passed, report.cases[0].title
        (True, 'exponential expovariate')
    """
    registry = registry or default_registry()
    chosen = library if isinstance(library, Library) else library_named(library, libraries(registry))
    if timeout is not None and not timeout > 0:
        raise ParameterError(f"timeout must be a number of seconds above 0, got {timeout!r}.")
    count, origin = None if workers is None else whole_number("workers", workers, 1), versioned(chosen)
    request = Audit(registry, chosen, level_named(level, size), seed_of(rng), [only] if isinstance(only, str) else only)
    done = tuple(report for _, report in request.reports(request.jobs(), count, timeout))
    return Report(done, request.level.name, request.seed, origin)

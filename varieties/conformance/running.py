"""Jobs run in worker processes, so that a sampler that hangs or crashes gets a report like any other."""

from __future__ import annotations

import signal
from collections.abc import Callable, Iterator, Sequence

from varieties.conformance import suite
from varieties.conformance.jobs import Job
from varieties.conformance.reports import CaseReport
from varieties.conformance.results import Result
from varieties.conformance.workers import Pool


def crash(code: int) -> str:
    """Describe the end of a worker that gave no result."""
    names = {-each.value: each.name for each in signal.Signals}
    return f"its process crashed, with exit code {code}" + (f" ({names[code]})" if code in names else "")


def reports(
    jobs: Sequence[Job], pool: Pool[CaseReport], finish: Callable[[Job, CaseReport], CaseReport] | None = None
) -> Iterator[tuple[int, CaseReport]]:
    """Yield each job's number and report, in the order of the jobs.

    Args:
        jobs: What the pool's tasks stand for.
        pool: Its tasks give reports.
        finish: Completes the report of a job that hung or crashed. Without it, a method that hangs once is
            not given its other cases.
    """
    ended, turn = dict[int, CaseReport](), 0
    for k, report in _as_they_end(jobs, pool, finish):
        ended[k] = report
        while turn in ended:
            yield turn, ended.pop(turn)
            turn += 1


def _as_they_end(
    jobs: Sequence[Job], pool: Pool[CaseReport], finish: Callable[[Job, CaseReport], CaseReport] | None
) -> Iterator[tuple[int, CaseReport]]:
    for k, report, code in pool.outcomes():
        if report is None:
            failure = (
                suite.hung(pool.seconds) if code is None else Result("finishes", finding=crash(code), passed=False)
            )
            job = jobs[k].at(pool.notes.get(k, {}), "a random set") if jobs[k].sweep else jobs[k]
            report = CaseReport(*job.names, (failure,))
            report = finish(job, report) if finish else report
        yield k, report
        if finish is None and code is None and any(result.name == "finishes" for result in report.failures):
            skipped = Result("finishes", finding="it was not run, since another of its cases hung", passed=False)
            for other in [each for each in pool.waiting if jobs[each].names[:2] == jobs[k].names[:2]]:
                pool.waiting.remove(other)
                yield other, CaseReport(*jobs[other].names, (skipped,))

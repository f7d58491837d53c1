"""From a request to the list of cases that it stands for."""

from __future__ import annotations

import dataclasses
import functools
import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from varieties.conformance import cases
from varieties.conformance.cases import Case
from varieties.conformance.levels import Level
from varieties.conformance.subjects import FunctionSubject, MethodSubject, SampleSubject, Subject
from varieties.conformance.sweeps import Sweep, axes_of
from varieties.distribution.family import Distribution
from varieties.errors import ParameterError, PluginError
from varieties.laws import Law
from varieties.registry import Registry
from varieties.strategies.method import Method
from varieties.validation.names import canonical, unknown


@dataclass(frozen=True)
class Job:
    """One sampler at one set of parameters.

    Attributes:
        names: The distribution, the method and the parameters, as text.
        subject: Makes what is checked, or raises the error that stood in the way.
        others: The method's other cases.
        sweep: A range to search. The job then checks the parameters that look most wrong, in place of its own.
    """

    registry: Registry
    level: Level
    names: tuple[str, str, str]
    parameters: Mapping[str, Any]
    subject: Callable[[], Subject]
    others: Sequence[Case] = ()
    sweep: Sweep | None = None

    def at(self, changes: Case, words: str, level: Level | None = None) -> Job:
        """Return the job of one point of its sweep. `words` follow the parameters in its name."""
        assert self.sweep is not None
        case = cases.moved(self.registry, self.sweep.family, self.sweep.base, changes) or {}
        names = *self.names[:2], ", ".join(filter(None, (cases.describe_case(case), words)))
        subject = functools.partial(self.sweep.subject, case, level or self.level)
        return dataclasses.replace(self, names=names, parameters=case, subject=subject, sweep=None)


def _sweep_job(job: Job, sweep: Sweep) -> list[Job]:
    """Return a job that searches a sampler's range, if it has one and the level has the time."""
    if not (sweep.axes and job.level.compiles):
        return []
    return [dataclasses.replace(job, names=(*job.names[:2], "random parameters"), sweep=sweep)]


def _raise(error: Exception) -> Subject:
    raise error


def _scalar(law: Law) -> Law:
    if law.batch_shape:
        raise ParameterError(
            f"{law.distribution.name}: a check takes one set of parameters, got an array of shape {law.batch_shape}. "
            "Check them one at a time."
        )
    return law


def method_jobs(
    registry: Registry, level: Level, family: Distribution, method: Method, given: Case | None = None
) -> list[Job]:
    """Return a job for the given parameters, or else one for each of the method's cases and one for its range."""

    def subject(case: Case, level: Level = level) -> MethodSubject:
        return MethodSubject(registry, registry.law(family, method=method, **case), level)

    try:
        listed = cases.cases_of(registry, family, method)
        if not listed and given is None:
            raise PluginError(f"{method.label} covers none of the distribution's cases. Give it an example in range.")
    except Exception as error:  # a broken declaration fails its own method, and the run goes on
        if given is None:
            return [Job(registry, level, (family.name, method.name, ""), {}, functools.partial(_raise, error))]
        listed = []
    jobs = [
        Job(registry, level, names, case, functools.partial(subject, case), listed)
        for case in (listed if given is None else [given])
        for names in [(family.name, method.name, cases.describe_case(case))]
    ]
    if given is not None or not level.compiles or method in registry.generic_methods(family.name):
        return jobs
    law = registry.law(family, method=method, **listed[0])
    applied = [name for name in family.placing.values() if isinstance(name, str) and method.truncation == "never"]
    varied = [name for name in cases.numeric_parameters(law) if name not in applied]  # the engine scales and shifts
    return jobs + _sweep_job(
        jobs[0], Sweep(registry, family, listed[0], axes_of(law, varied, method.valid.intervals), subject)
    )


def methods_of(registry: Registry, family: Distribution, given: Case | None = None) -> list[Method]:
    """Return a distribution's own methods, and the generic ones that cover these parameters or one of its cases."""
    generic = registry.generic_methods(family.name)
    listed = family.cases if given is None else [given]
    covering = (each for each in generic if any(cases.law_at(registry, family, each, case) for case in listed))
    return [*registry.methods(family.name), *covering]


def registry_jobs(registry: Registry, level: Level, plugin: str | None = None) -> list[Job]:
    """Return the jobs of every method, or of a plugin's methods and distributions."""
    chosen = registry.plugins
    if plugin is not None:
        chosen = [
            each for each in chosen if canonical(plugin) in (canonical(each.name), canonical(each.package or "?"))
        ]
        if not chosen:
            raise unknown("plugin", plugin, [each.name for each in registry.plugins])
        if problems := [problem for each in chosen for problem in each.problems]:
            raise PluginError(f"Plugin {plugin!r} can't be checked: {problems[0]}")
    jobs: list[Job] = []
    for family in registry.distributions():
        own, methods = registry.plugin_of(family) in chosen, methods_of(registry, family)
        for method in methods:
            found = method_jobs(registry, level, family, method) if own or registry.plugin_of(method) in chosen else []
            if method.truncation != "required" and method in registry.generic_methods(family.name):
                # Every distribution gives it cases, so each need give only one with bounds and one without.
                found = [*{bool(job.parameters.get("truncate")): job for job in reversed(found)}.values()][::-1]
            jobs += found
        if own and not any(canonical(method.name) == canonical(family.default) for method in methods):
            error = PluginError(f"{family.name}: its default method {family.default!r} is not registered.")
            jobs.append(Job(registry, level, (family.name, family.default, ""), {}, functools.partial(_raise, error)))
    if not jobs:
        raise ParameterError(f"Plugin {plugin!r} adds no method and no distribution, so there is nothing to check.")
    return jobs


def _arguments(draw: Callable[..., Any], law: Law, given: Mapping[str, Any]) -> tuple[Case, bool]:
    """Return the parameters to call an outside sampler with, and whether it takes all the given ones."""
    try:
        listed = list(inspect.signature(draw).parameters.values())
    except (TypeError, ValueError):
        return dict(given), True
    named = [each for each in listed[2:] if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)]
    family, taken, served = law.distribution, {}, set()
    for each in named:
        try:
            own = each.name if each.name == "truncate" else family.parameter(each.name).name
        except ParameterError:
            continue
        if each.name in given or own in law.parameters:
            taken[each.name] = given[each.name] if each.name in given else given.get(own, law.parameters[own])
            served.add(own)
    left = {k: v for k, v in given.items() if (k if k == "truncate" else family.parameter(k).name) not in served}
    if any(each.kind is each.VAR_KEYWORD for each in listed):
        return {**taken, **left}, True
    return taken, not left


def _is_callable_with(draw: Callable[..., Any], arguments: Case) -> bool:
    try:
        inspect.signature(draw).bind(0, 0, **arguments)
    except TypeError:
        return False
    except ValueError:  # it has no signature
        pass
    return True


def function_jobs(
    registry: Registry,
    level: Level,
    family: Distribution,
    draw: Callable[..., Any],
    given: Case | None,
    name: str = "draw",
    more: Sequence[Case] = (),
) -> list[Job]:
    """Return an outside sampler's job at the given parameters, or else those of its cases and of its range.

    Its cases are those among the distribution's and `more` whose parameters it takes.
    """

    def subject(case: Case, level: Level = level) -> FunctionSubject:
        law = _scalar(registry.law(family, **case))
        return FunctionSubject(registry, law, level, draw, _arguments(draw, law, case)[0])

    jobs, known, sweep = [], set(), None
    for case in [*family.cases, *more] if given is None else [given]:
        law = _scalar(registry.law(family, **case))
        if given is None:  # a sampler is asked for a scale, say, and never for the rate that a case gives instead
            if law.truncate or cases.key_of(law) in known:
                continue
            known.add(cases.key_of(law))
            replaced = (family.parameter(each) for each in case)
            names = [each.replaces if each.convert and each.replaces else each.name for each in replaced]
            case = {each: case.get(each, law.parameters[each]) for each in names}
        arguments, takes_all = _arguments(draw, law, case)
        if given is None and not _is_callable_with(draw, arguments):  # such as a mean that the case leaves out
            continue
        if takes_all or given is not None:
            titles = family.name, name, cases.describe_case(case)
            jobs.append(Job(registry, level, titles, case, functools.partial(subject, case)))
            taken = [family.parameter(each).name for each in arguments if each != "truncate"]
            sweep = sweep or Sweep(registry, family, case, axes_of(law, taken, {}), subject)
    return jobs + (_sweep_job(jobs[0], sweep) if sweep and given is None else [])


def jobs_for(
    registry: Registry, level: Level, distribution: Any, method: Any, parameters: Case, draw: Any, values: Any
) -> list[Job]:
    """Return the jobs that `vr.check` was asked for, or refuse the request."""
    if sum(each is not None for each in (method, draw, values)) > 1:
        raise ParameterError("Give only one of method, draw and values: each says what is to be checked.")
    given = {name: value for name, value in parameters.items() if value is not None} or None
    if isinstance(distribution, str | Distribution):
        family = registry.distribution(distribution) if isinstance(distribution, str) else distribution
    else:
        law = registry.law(distribution, **(given or {}))
        family, given = law.distribution, {**cases.numeric_parameters(law), **cases.other_parameters(law)}
        given |= {"truncate": law.truncate} if law.truncate else {}
        method = method or law.method

    if values is not None:
        subject = SampleSubject(registry, _scalar(registry.law(family, **(given or {}))), level, values)
        names = family.name, "values", cases.describe_case(given or {})
        return [Job(registry, level, names, given or {}, lambda: subject)]
    if draw is not None:
        if not callable(draw):
            raise ParameterError(f"draw must be a function draw(size, seed, **parameters), got {draw!r}.")
        if jobs := function_jobs(registry, level, family, draw, given):
            return jobs
        raise ParameterError(
            f"{family.name}: draw takes the parameters of none of its cases. Give the parameters to check it at, "
            "or write it as draw(size, seed, **parameters)."
        )

    if method is None:
        methods = methods_of(registry, family, given)
        if given is not None:
            covering = [each for each in methods if cases.law_at(registry, family, each, given)]
            methods = covering or [registry.law(family, **given).method]
    else:
        methods = [method if isinstance(method, Method) else registry.method(family.name, method)]
    if not methods:
        raise ParameterError(f"{family.name} has no method to check. Register one.")
    if given is not None:
        _scalar(registry.law(family, method=methods[0], **given))
    return [job for each in methods for job in method_jobs(registry, level, family, each, given)]

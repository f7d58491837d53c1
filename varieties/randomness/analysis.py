"""All that theory says of one source, as a report."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from varieties.conformance.results import Result
from varieties.errors import ParameterError
from varieties.randomness.congruential import MOST_DIMENSIONS, Congruential
from varieties.randomness.cycles import LIMIT, find_cycle
from varieties.randomness.lattices import Spectrum
from varieties.randomness.sections import Listing, with_verdicts
from varieties.randomness.suite import as_source
from varieties.randomness.trinomials import is_primitive_trinomial
from varieties.sources import Source
from varieties.validation.reading import read_count


@dataclass
class Analysis:
    """What `analyse` found. It prints as a report. Whatever doesn't apply, or couldn't be found, is None or empty.

    Attributes:
        source: A description of the source.
        generator: Its constants a, c and m, if it is congruential.
        conditions: The conditions for the longest period, each passed or not.
        tail: The number of steps from its current state until it enters its cycle.
        period: The length of that cycle.
        longest_period: The longest period that its modulus allows.
        serial_correlation: The correlation of successive values over the whole cycle.
        correlation_bound: Greenberger's estimate of that correlation, and the estimate's greatest error.
        spectral: The spectral test in 2, 3, ... dimensions.
        notes: Why anything couldn't be found.
    """

    source: str
    generator: Congruential | None = None
    conditions: list[Result] = field(default_factory=list)
    tail: int | None = None
    period: int | None = None
    longest_period: int | None = None
    serial_correlation: float | None = None
    correlation_bound: tuple[float, float] | None = None
    spectral: list[Spectrum] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def to_dict(self) -> dict[str, Any]:
        """Return the findings as a dict that `json.dumps` accepts.

        Returns:
            A dict with a key for each attribute.

        Examples:
            >>> from varieties import randomness
            >>> list(randomness.analyse(vr.source("randu")).to_dict())
            ['source', 'generator', 'conditions', 'tail', 'period', 'longest_period',
            'serial_correlation', 'correlation_bound', 'spectral', 'notes']
        """
        conditions = [{"name": each.name, "passed": each.passed, "finding": each.finding} for each in self.conditions]
        return dataclasses.asdict(self) | {"conditions": conditions}

    def sections(self) -> Iterator[str | Listing]:
        """Yield the lines of text and the table that it prints as."""
        rule = self.generator
        yield self.source + (f": x' = ({rule.a} x + {rule.c}) mod {rule.m}" if rule else "")
        if self.conditions:
            yield "\nConditions for the full period:"
            for each in self.conditions:
                yield f"  {each.name}: " + ("yes" if each.passed else f"NO, {each.finding}")
        if self.period is not None:
            tail = f", after a tail of {self.tail}" if self.tail else ""
            kind = "m" if rule and rule.c else "m with c = 0"
            most = f"; the longest for this {kind} is {_shown(self.longest_period)}" if self.longest_period else ""
            yield f"\nPeriod: {_shown(self.period)}{tail}{most}"
        if self.serial_correlation is not None:
            yield f"Serial correlation over the period: {self.serial_correlation:.6g}"
        if self.correlation_bound:
            yield "Greenberger's bound on it: {:.6g} ± {:.3g}".format(*self.correlation_bound)
        if self.spectral:
            rows = [
                [each.dimension, each.nu_squared, f"{each.spacing:.3g}", f"{each.merit:.3g}", each.vector]
                for each in self.spectral
            ]
            yield "\nSpectral test (a merit below 0.1 fails):"
            heads = ["t", "nu^2", "Spacing", "Merit", "Vector"]
            yield with_verdicts(heads, rows, [each.passed for each in self.spectral])
        yield from (f"\n{note}" for note in self.notes)

    def __str__(self) -> str:
        return "\n".join(map(str, self.sections()))


def _shown(n: int) -> str:
    return f"{n} (2^{n.bit_length() - 1})" if n > 1024 and not n & (n - 1) else str(n)


def _add_cycle(analysis: Analysis, generator: Congruential, x: int) -> None:
    analysis.tail, analysis.period = generator.cycle(x)
    analysis.longest_period = generator.longest_period()
    analysis.serial_correlation = generator.serial_correlation(x)
    analysis.correlation_bound = generator.correlation_bound() if generator.full_period else None


def _add_trinomial(analysis: Analysis, j: int, k: int) -> None:
    primitive = is_primitive_trinomial(j, k)
    finding = "holds" if primitive else f"the period mod 2 is below 2^{k} - 1"
    analysis.conditions.append(
        Result(f"z^{k} + z{f'^{j}' if j > 1 else ''} + 1 is primitive mod 2", finding=finding, passed=primitive)
    )


def analyse(source: Source | str, *, dimensions: int = 8, quarter: bool = False) -> Analysis:
    """Work out a source's period and structure from theory, without testing a sample of it.

    For a congruential source it checks the conditions for a full period, and computes the period, the serial
    correlation and the spectral test. For any other source it searches up to `2**17` steps for a cycle. For one with
    two lags, it also says whether they give the longest period.

    Args:
        source: A source or its name. The source doesn't move on.
        dimensions: The spectral test runs in each dimension from 2 up to this one.
        quarter: Whether the spectral test uses m / 4 as the modulus, as published tables do where c = 0 and m is a
            power of 2.

    Returns:
        An [`Analysis`][varieties.randomness.Analysis], which prints as a report.

    Raises:
        ParameterError: If the source isn't congruential and doesn't reveal its state.

    Examples:
        >>> from varieties import randomness
        >>> randu = randomness.analyse("randu", dimensions=3)
        >>> randu.period
        536870912
        >>> [(each.dimension, each.passed) for each in randu.spectral]
        [(2, True), (3, False)]
    """
    source, dimensions = as_source(source), read_count("analyse", "dimensions", dimensions, 2, MOST_DIMENSIONS)
    analysis = Analysis(repr(source).removeprefix("<").removesuffix(">"))
    if source.congruence:
        a, c, m, x = source.congruence
        analysis.generator = generator = Congruential(a, c, m)
        analysis.conditions = generator.conditions()
        analysis.spectral = [generator.spectral_test(t, quarter=quarter) for t in range(2, dimensions + 1)]
    elif source.state is None:
        raise ParameterError(f"{source!r} is not congruential and doesn't give its state. Run the battery on it.")
    elif cycle := find_cycle(source):
        analysis.tail, analysis.period = cycle
    else:
        analysis.notes.append(f"Its tail or its period is longer than {LIMIT} steps, where the search stops.")
    try:
        if analysis.generator:
            _add_cycle(analysis, analysis.generator, x)
        elif source.lags and source.modulus and not source.modulus & (source.modulus - 1):
            _add_trinomial(analysis, *source.lags)
    except ParameterError as error:
        analysis.notes.append(str(error).replace("Congruential:", "No exact correlation:"))
    return analysis

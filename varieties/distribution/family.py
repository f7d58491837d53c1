"""Distributions: families of laws, with their parameters and functions but no sampling code."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from varieties.distribution.parameters import LawMaker, Parameter
from varieties.distribution.placement import UNPLACED, Placement
from varieties.distribution.rules import LawFunctionsMaker, ParameterFunction, Rule
from varieties.engine.tracing.guards import Untraceable
from varieties.errors import ParameterError, PluginError
from varieties.math.primitives import Traced
from varieties.validation.intervals import Interval, everywhere, first_false, show
from varieties.validation.names import canonical, require_name, unknown


class _Support(ParameterFunction):
    __slots__ = ("owner",)

    def __init__(self, owner: str, support: Interval | Callable[..., Interval]) -> None:
        super().__init__(support)
        self.owner = owner

    def __call__(self, values: Mapping[str, object], *leading: object) -> Interval:
        if not isinstance(support := super().__call__(values), Interval):
            raise PluginError(
                f"{self.owner}: support must return an Interval, got {support!r}. Use vr.Interval(low, high)."
            )
        return support


class Distribution:
    """A family of laws.

    Every function given here asks for the parameters that it needs by name. Methods, `support`
    and `functions` see the standard form, whose values are then scaled and shifted.

    Args:
        name: In kebab-case.
        parameters: In the order that listings show them.
        default: The name of the default method.
        summary: One sentence for listings.
        density: The density or the probabilities, in LaTeX, for the docs.
        aliases: Other names for it, such as NumPy's.
        discrete: Whether its values are integers; or a function that tells.
        atomic: Whether each of its values has a probability of its own, so that `logpdf` gives probabilities;
            or a function that tells. A discrete law is atomic without this.
        value_shape: For a multivariate law, a function that gives the shape of one value.
        location: The name of the location parameter, or a function that gives the location.
        scale: The same for the scale.
        standard: A function that gives the standard form's parameters as a dict. By default they
            are the parameters that `location` and `scale` don't use.
        rules: Joint conditions on the parameters.
        support: An `Interval` that holds every value or entry, or a function that gives one.
        functions: A function of `scipy.stats` and the standard parameters. It returns a frozen
            SciPy distribution, or any object with some of `logpdf`, `logpmf`, `cdf`, `sf`, `ppf`,
            `isf`, `mean`, `var` and `cov`. `pdf` or `pmf` may stand in for its log. Quantiles and log tails
            are derived where it has none.
        labels: The name of an optional parameter of kind `labels`, which the values index.
        truncated_default: The name of the default method under `truncate=`. Without one it is the
            default itself if that takes bounds, and otherwise the generic `truncated-inversion`.
        example: Typical parameters, which the command uses when it is given none.
        cases: More parameters for the checks to try, or a function that returns them. A case may
            also hold `truncate`.
        margins: For a multivariate law, a function of an array of values and the parameters. It
            returns `{name: (statistic, law)}`: a number for each value, and its exact univariate law.
        factors: The same, for statistics that are also independent of each other.

    Examples:
        >>> vr.Distribution(
        ...     "my-rayleigh",
        ...     [vr.Parameter("scale", vr.Interval(0, None), default=1)],
        ...     default="inversion",
        ...     scale="scale",
        ...     support=vr.Interval(0, None),
        ...     functions=lambda stats: stats.rayleigh(),
        ... )
        <Distribution my-rayleigh(scale)>
    """

    def __init__(
        self,
        name: str,
        parameters: Sequence[Parameter] = (),
        *,
        default: str,
        summary: str = "",
        density: str = "",
        aliases: Sequence[str] = (),
        discrete: bool | Callable[..., bool] = False,
        atomic: bool | Callable[..., bool] = False,
        value_shape: tuple[int, ...] | Callable[..., tuple[int, ...]] = (),
        location: str | Callable[..., object] | None = None,
        scale: str | Callable[..., object] | None = None,
        standard: Callable[..., Mapping[str, object]] | None = None,
        rules: Sequence[Rule] = (),
        support: Interval | Callable[..., Interval] | None = None,
        functions: Callable[..., object] | None = None,
        labels: str | None = None,
        truncated_default: str | None = None,
        example: Mapping[str, Any] | None = None,
        cases: Sequence[Mapping[str, Any]] | Callable[[], Sequence[Mapping[str, Any]]] = (),
        margins: Callable[..., Mapping[str, tuple[object, object]]] | None = None,
        factors: Callable[..., Mapping[str, tuple[object, object]]] | None = None,
    ) -> None:
        self.name, self.aliases = require_name(name), tuple(map(require_name, aliases))
        self.default, self.truncated_default = default, truncated_default
        self.summary, self.density, self.labels = summary, density, labels
        self.parameters = {parameter.name: parameter for parameter in parameters}
        self.rules, self.example, self._cases = tuple(rules), dict(example or {}), cases
        self.multivariate = value_shape != ()
        self.discrete, self.atomic, self.value_shape = map(ParameterFunction, (discrete, atomic, value_shape))
        self.support = _Support(name, support or Interval())
        self.standard = ParameterFunction(standard) if standard else None
        self.functions = LawFunctionsMaker(functions) if functions else None
        self.margins, self.factors = (
            ParameterFunction(function, skip=1) if function else None for function in (margins, factors)
        )
        self.placing = {
            key: each if isinstance(each, str) else ParameterFunction(each)
            for key, each in (("location", location), ("scale", scale))
            if each is not None
        }
        placed = {name for each in self.placing.values() for name in ((each,) if isinstance(each, str) else each.names)}
        self.placed = tuple(sorted(placed))
        # How many of its last axes belong to one value. Labels and other objects never vary by position.
        self.ranks = {each.name: each.rank if each.numeric else 64 for each in parameters if each.kind != "number"}
        self._location_rank = self.ranks.get(location, 0) if isinstance(location, str) else 0
        self._shapes = [each.name for each in parameters if each.name not in placed and not each.convert]
        self._alternatives = [each for each in parameters if each.replaces]
        self._spellings = {canonical(name): each for each in parameters for name in (each.name, *each.aliases)}
        self._defaults = {each.name: each.default for each in parameters}
        self._required = [each for each in parameters if each.default is None and not (each.optional or each.replaces)]

        if len(self._spellings) < sum(len({*map(canonical, (each.name, *each.aliases))}) for each in parameters):
            raise PluginError(f"{name}: two parameters share a name or an alias.")
        if strangers := {*placed, *(each.replaces for each in self._alternatives)} - self.parameters.keys():
            raise PluginError(f"{name}: {', '.join(map(str, strangers))} is not one of its parameters.")
        if discrete is True:
            self.is_discrete({})

    def is_discrete(self, values: Mapping[str, object]) -> bool:
        """Return whether the values are integers at these parameters."""
        discrete = bool(self.discrete(values))
        if discrete and self.placing:
            raise PluginError(f"{self.name}: a discrete law has no location or scale. Pass them to its methods.")
        return discrete

    @property
    def cases(self) -> list[dict[str, Any]]:
        """The parameters that the checks try: the example, then the others."""
        others = self._cases() if callable(self._cases) else self._cases
        return [dict(case) for case in (self.example, *others)]

    def parameter(self, name: str) -> Parameter:
        """Return the parameter of this name or alias."""
        found = self.parameters.get(name) or self._spellings.get(canonical(name))
        if found is None:
            if name in ("seed", "random_state"):  # a guess from the spelling would take seed for sd
                raise ParameterError(f"{self.name}: unknown parameter {name!r}. In Python a seed is rng=.")
            hint = " In Python the number of values is size=." if name == "n" else ""
            raise ParameterError(f"{unknown('parameter', name, self.parameters, self.name)}{hint}")
        return found

    def read(self, given: Mapping[str, object], laws: LawMaker) -> dict[str, Any]:
        """Return the given parameters, each checked and under its own name. None counts as left out."""
        values: dict[str, Any] = {}
        for name, value in given.items():
            parameter = self.parameter(name)
            if parameter.name in values:
                raise ParameterError(f"{self.name}: {name} is another name for {parameter.name}. Give it once.")
            if value is not None:
                values[parameter.name] = self._read(parameter, self.name, value, laws)
        return values

    def _read(self, parameter: Parameter, owner: str, value: object, laws: LawMaker | None) -> Any:
        if isinstance(value, Traced) and type(parameter) is not Parameter:
            raise Untraceable(f"{parameter.name} is read by a subclass of Parameter")
        return parameter.read(owner, value, laws)

    def complete(self, given: Mapping[str, object]) -> dict[str, Any]:
        """Return all the parameters, with defaults and conversions, once the joint rules hold."""
        values, replaced = {**self._defaults, **given}, {}
        for each in self._alternatives:
            if each.name in given:
                if each.replaces in given or each.replaces in replaced:
                    raise ParameterError(f"{self.name}: give only one of {self._choices(str(each.replaces))}.")
                replaced[each.replaces] = each
                values[str(each.replaces)] = None
        for each in self._required:
            if each.name not in given and each.name not in replaced:
                hint = ", ".join(f"{name}={show(value)}" for name, value in self.example.items())
                hint = f" For example: {hint}." if hint else ""
                raise ParameterError(f"{self.name}: needs a value for {self._choices(each.name)}.{hint}")
        waiting = self._apply(self.rules, values)
        for each in replaced.values():
            if each.convert:
                with np.errstate(all="ignore"):
                    converted = each.convert(values)
                target = self.parameters[str(each.replaces)]
                values[target.name] = self._read(target, f"{self.name}, from {each.name}", converted, None)
        if replaced:
            self._apply(waiting, values)
        return values

    def _choices(self, name: str) -> str:
        return " or ".join([name, *(each.name for each in self._alternatives if each.replaces == name)])

    def _apply(self, rules: Sequence[Rule], values: Mapping[str, object]) -> list[Rule]:
        """Check the rules whose parameters all have values, and return the others."""
        waiting = []
        for rule in rules:
            if any(values.get(name, 0) is None for name in rule.formula.names):
                waiting.append(rule)
            elif not everywhere(holds := rule.holds(values)):
                raise ParameterError(f"{self.name}: {rule.complaint(values, holds, self.ranks)}.")
        return waiting

    def standardize(self, values: Mapping[str, object]) -> dict[str, Any]:
        """Return the standard form's parameters, from all the parameters."""
        if self.standard is None:
            return {name: values[name] for name in self._shapes}
        with np.errstate(all="ignore"):
            return {name: _plain(value) for name, value in self.standard(values).items()}

    def placement(self, values: Mapping[str, object]) -> Placement:
        """Return the location and the scale, from all the parameters."""
        found = {
            key: values[each] if isinstance(each, str) else self._computed(key, each, values)
            for key, each in self.placing.items()
        }
        return Placement(found.get("location"), found.get("scale"), self._location_rank) if found else UNPLACED

    def _computed(self, key: str, formula: ParameterFunction, values: Mapping[str, object]) -> Any:
        with np.errstate(all="ignore"):
            value = _plain(formula(values))
        if not (math.isfinite(value) if isinstance(value, float) else np.all(finite := np.isfinite(value))):
            place = "" if isinstance(value, float) else first_false(finite)[1]
            names = " and ".join(formula.names)
            raise ParameterError(f"{self.name}: {names} give a {key} beyond float64{place}. Use smaller numbers.")
        return value

    def __repr__(self) -> str:
        return f"<Distribution {self.name}({', '.join(self.parameters)})>"


def _plain(value: object) -> Any:
    return value.item() if isinstance(value, np.generic | np.ndarray) and not value.ndim else value

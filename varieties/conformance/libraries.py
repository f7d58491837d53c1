"""Adapters, which say how another library's samplers are called."""

from __future__ import annotations

import ast
import functools
import importlib.util
import inspect
import string
import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from numpy.typing import ArrayLike

from varieties.distribution.family import Distribution
from varieties.errors import ParameterError, PluginError


@dataclass(frozen=True)
class Library:
    """How to call another library's samplers. A plugin offers one through the hook `varieties_libraries`.

    The calls are Python source, so that the script that comes with a failure is the very code that failed.

    Args:
        name: The name that `vr.audit` and `varieties audit` take.
        template: The source of a module that defines `draw(size, seed, $parameters)`. It returns `size` values
            by way of `$call`.
        samplers: For each sampler's name, our name of its distribution and the call. The call uses our names of
            the parameters, and converts to the library's conventions. Those that it doesn't name keep their defaults.
        module: The module that must be installed, whose version the report gives.
        cases: More parameters to try for each distribution, such as extreme ones.

    Examples:
        >>> template = '''
        ... import random
        ... def draw(size, seed, $parameters):
        ...     rng = random.Random(seed)
        ...     return [$call for _ in range(size)]
        ... '''
        >>> call = "rng.expovariate(1 / scale)"
        >>> tiny = vr.Library("tiny", template, {"expo": ("exponential", call)})
        >>> vr.audit(tiny, "quick", rng=1).passed
        True
    """

    name: str
    template: str
    samplers: Mapping[str, tuple[str, str]]
    module: str | None = None
    cases: Mapping[str, Sequence[Mapping[str, object]]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if "$call" not in self.template or "$parameters" not in self.template:
            raise PluginError(f"Library {self.name!r}: its template must contain $parameters and $call.")
        for name, entry in self.samplers.items():
            if isinstance(entry, str) or len(entry) != 2:
                raise PluginError(f"Library {self.name!r}: give {name!r} as (distribution, call), got {entry!r}.")


def versioned(library: Library) -> str:
    """Return a library's name and version, without importing it. Refuse one that isn't installed."""
    import platform
    import sys
    from importlib import metadata

    package = (library.module or "").partition(".")[0]
    if not package or package in sys.stdlib_module_names:
        return f"{library.name} on Python {platform.python_version()}"
    if importlib.util.find_spec(package) is None:
        raise ParameterError(f"Can't audit {library.name}, since the module {package} isn't installed. Install it.")
    try:
        return f"{library.name} {metadata.version(package)}"
    except metadata.PackageNotFoundError:
        return library.name


class Adapter:
    """One sampler of a library, as a function `draw(size, seed, **parameters)`. The first call imports the library.

    Attributes:
        source: The module that defines the function.
    """

    def __init__(self, library: Library, name: str, family: Distribution) -> None:
        call = library.samplers[name][1]
        try:
            named = {node.id for node in ast.walk(ast.parse(call, mode="eval")) if isinstance(node, ast.Name)}
        except SyntaxError as error:
            raise PluginError(f"Library {library.name!r}: the call of {name} is not an expression: {error}.") from None
        self.family, parameters = family, [each for each in family.parameters if each in named]
        template = string.Template(textwrap.dedent(library.template).strip())
        self.source = template.safe_substitute(parameters=", ".join(parameters), call=call)
        kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
        self.__signature__ = inspect.Signature(
            [inspect.Parameter(each, kind) for each in ("size", "seed", *parameters)]
        )

    @functools.cached_property
    def _function(self) -> Callable[..., ArrayLike]:
        namespace: dict[str, Callable[..., ArrayLike]] = {}
        exec(compile(self.source, "<adapter>", "exec"), namespace)
        return namespace["draw"]

    def arguments(self, given: Mapping[str, object]) -> dict[str, object]:
        """Return parameters as the call gets them: floats, integers and arrays."""
        return {name: self.family.parameters[name].read(self.family.name, value, None) for name, value in given.items()}

    def __call__(self, size: int, seed: int, **parameters: object) -> ArrayLike:
        return self._function(size, seed, **self.arguments(parameters))

"""Random variates by named methods: checked, fast and reproducible."""

import importlib
from typing import TYPE_CHECKING, Any

from varieties.cli import startup as _startup  # noqa: F401  (first, so that Ctrl-C during the other imports is quiet)
from varieties.distribution.family import Distribution
from varieties.distribution.parameters import Parameter
from varieties.distribution.rules import Rule
from varieties.engine.kernels import kernel
from varieties.errors import (
    ParameterError,
    PluginError,
    SamplingError,
    ValueOverflowError,
    VarietiesError,
    VarietiesWarning,
)
from varieties.laws import Law
from varieties.moved import keep_old_paths
from varieties.registry import Registry
from varieties.registry.hooks import hookimpl
from varieties.sampling import batch, distributions, law, methods, register, sample, sampler, source
from varieties.sampling.samplers import Sampler
from varieties.sampling.stream_source import StreamSource
from varieties.sources import Source, SourceType
from varieties.strategies.array import array_method
from varieties.strategies.batch import Batch
from varieties.strategies.hybrid import hybrid_method
from varieties.strategies.loop import Draws, loop_method
from varieties.strategies.method import Method
from varieties.strategies.vector import vector_method
from varieties.stream import Stream
from varieties.validation.intervals import Interval
from varieties.version import __version__

keep_old_paths()

# These load at first use, so that a plain draw doesn't wait for them.
_LAZY = {
    "audit": "conformance",
    "Library": "conformance",
    "design": "montecarlo.designs",
    "fit": "fitting",
    "match": "fitting",
    "Check": "conformance",
    "Explanation": "sampling.explanations",
    "explain": "sampling.explanations",
    "check": "conformance",
    "Generator": "generator",
    "default_rng": "generator",
    "jit": "sampling.jitted",
    "groups": "sampling.arrangements",
    "permutation": "sampling.arrangements",
    "subset": "sampling.arrangements",
}
_LAZY_MODULES = "conformance dask data formulas linalg montecarlo plots processes randomness testing".split()

if TYPE_CHECKING:
    from varieties import conformance as conformance
    from varieties import dask as dask
    from varieties import data as data
    from varieties import formulas as formulas
    from varieties import linalg as linalg
    from varieties import math as math
    from varieties import montecarlo as montecarlo
    from varieties import plots as plots
    from varieties import processes as processes
    from varieties import randomness as randomness
    from varieties import testing as testing
    from varieties.conformance import Check, Library, audit, check
    from varieties.fitting import fit, match
    from varieties.generator import Generator, default_rng
    from varieties.montecarlo.designs import design
    from varieties.sampling.arrangements import groups, permutation, subset
    from varieties.sampling.explanations import Explanation, explain
    from varieties.sampling.jitted import jit
else:

    def __getattr__(name: str) -> Any:
        if name in _LAZY_MODULES:
            return importlib.import_module(f"varieties.{name}")
        if name not in _LAZY:
            raise AttributeError(f"module 'varieties' has no attribute {name!r}")
        value = globals()[name] = getattr(importlib.import_module(f"varieties.{_LAZY[name]}"), name)
        return value

    def __dir__() -> list[str]:
        return sorted({*globals(), *_LAZY, *_LAZY_MODULES})


__all__ = [
    "Batch",
    "Check",
    "Distribution",
    "Draws",
    "Explanation",
    "Generator",
    "Interval",
    "Law",
    "Library",
    "Method",
    "Parameter",
    "ParameterError",
    "PluginError",
    "Registry",
    "Rule",
    "Sampler",
    "SamplingError",
    "Source",
    "SourceType",
    "Stream",
    "StreamSource",
    "ValueOverflowError",
    "VarietiesError",
    "VarietiesWarning",
    "__version__",
    "array_method",
    "audit",
    "batch",
    "check",
    "default_rng",
    "design",
    "distributions",
    "explain",
    "fit",
    "groups",
    "hookimpl",
    "hybrid_method",
    "jit",
    "kernel",
    "law",
    "loop_method",
    "match",
    "methods",
    "permutation",
    "register",
    "sample",
    "sampler",
    "source",
    "subset",
    "vector_method",
]

"""A function of another law's values. The operators of `Law` make these, as in `(claim - 1e4).clip(0, 5e4)`.

The values are as portable as those of the base, unless the transform is a Python function.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

import varieties as vr
from varieties.math import Real
from varieties_builtin.generic.transformed.functions import TransformedFunctions, is_atomic, support
from varieties_builtin.generic.transformed.transforms import Transform, apply, gives_integers, parsed
from varieties_builtin.shared.parts import gives_numbers

EXACT = {"+", "-", "*", "/", "negative", "abs", "minimum", "maximum", "clip", "sqrt", "floor"}
"""The operations that compiled code rounds as NumPy does."""


class FormulaParameter(vr.Parameter):
    """A formula in x, or a Python function."""

    def read(self, owner: str, value: Any, laws: Any) -> Transform:
        if callable(value):
            return value
        try:
            parsed(value if isinstance(value, str) else 0)(x=np.empty(0))
        except vr.ParameterError as error:
            problem = error if isinstance(value, str) else 'it must be text such as "exp(x) + 1", or a function.'
            raise vr.ParameterError(f"{owner}: formula {value!r:.200}, {problem}") from None
        return value

    def describe(self) -> str:
        return "a formula in x"


transformed = vr.Distribution(
    "transformed",
    [
        vr.Parameter("base", summary="The law of x", kind="law"),
        FormulaParameter("formula", summary="What to make of x, such as exp(x) + 1", kind="other"),
    ],
    default="transform",
    summary="A function of another law's values.",
    density=r"Y = g(X), \quad X \sim \mathrm{base},\ g = \mathrm{formula}",
    discrete=lambda base, formula: gives_integers(base, formula),
    atomic=is_atomic,
    rules=[vr.Rule(lambda base: gives_numbers(base), "a base whose values are single numbers")],
    support=support,
    functions=TransformedFunctions,
    example={"base": {"distribution": "gamma", "shape": 2}, "formula": "3 * x + 1"},
    cases=[
        {"base": {"distribution": "lognormal", "mean": 9, "sigma": 1.5}, "formula": "clip(x - 1e4, 0, 5e4)"},
        {"base": {"distribution": "poisson", "mean": 4}, "formula": "10 - 2 * x"},
        {"base": {"distribution": "exponential", "scale": 3}, "formula": "integer(floor(x))"},
    ],
)


class TransformMethod(vr.Method):
    """Draw from the base, and apply the formula.

    The base law draws by its own method, and at the same positions as it would alone. So with one seed, value i is
    the formula applied to the base's value i.
    """

    # An array method's inner draws have keys of their own. This one hands its positions to the base as they are.
    kind = "array"

    def __init__(self) -> None:
        super().__init__("transformed", "transform", self.__doc__, portable=True)
        self.salt = 0

    def prepare(self, arguments: Any) -> None:
        base = arguments.values["base"]
        base.method.prepare(base.arguments)

    def fill_standard(self, out: NDArray[Any], supply: Any, arguments: Any) -> tuple[int, float]:
        base, formula = arguments.values["base"], arguments.values["formula"]
        dtype = np.int64 if base.discrete else np.float64
        x = out if out.dtype == dtype else np.empty(len(out), dtype)
        cost = base.fill(x, supply, out.shape, 0)
        out[...] = self.transform(formula, base.labelled(x), out.dtype.kind == "i")
        return cost

    def value_at(self, point: Any, arguments: Any, discrete: bool) -> tuple[Real, Real]:
        """Plain arithmetic on floats joins the base's compiled code."""
        base, formula = arguments.values["base"], arguments.values["formula"]
        steps = parsed(formula).steps() if isinstance(formula, str) and not (discrete or base.discrete) else None
        if steps is None or not EXACT.issuperset(step.operation for step in steps):
            return super().value_at(point, arguments, discrete)
        x, made = base.value_at(point.single())
        for step in steps:
            x = step(x)
            made &= abs(x) < np.inf
        return x, made

    @staticmethod
    def transform(formula: Transform, x: NDArray[Any], discrete: bool) -> NDArray[Any]:
        """Return the transform of some values, or refuse one that the result's type can't hold."""
        y = apply(formula, x)
        if y.dtype.kind == "i" or (valid := (abs(y) < 2.0**63) & (y % 1 == 0) if discrete else np.isfinite(y)).all():
            return y
        error = vr.ParameterError if np.isnan(y[~valid][0]) else vr.ValueOverflowError
        name = getattr(formula, "__name__", formula)
        raise error(
            f"transformed: {name!s:.200} gives {y[~valid][0]} at x = {x[~valid][0]}, but "
            f"must give {'integers' if discrete else 'finite numbers'}. Truncate or clip the base first."
        )


@vr.hookimpl
def varieties_distributions() -> list[vr.Distribution]:
    return [transformed]


@vr.hookimpl
def varieties_methods() -> list[vr.Method]:
    return [TransformMethod()]

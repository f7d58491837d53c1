"""The distributions' pages are true: their formulas, their calls to other libraries, their source and their references.

The formulas and the calls are evaluated from the very text that the pages show.
"""

import ast
import importlib
import math
import re
import shutil
import subprocess
import sys
from pathlib import Path

import mpmath
import numpy as np
import pytest
from scipy import stats

import varieties as vr

GENERATORS = str(Path(__file__).parents[1] / "docs" / "generators")
sys.path.insert(0, GENERATORS)
bibliography, equivalents, expressions, listings, pages = map(
    importlib.import_module, ("bibliography", "equivalents", "expressions", "listings", "distributions")
)
sys.path.remove(GENERATORS)

FACTS = equivalents.FACTS
REGISTRY = vr.Registry()
FAMILIES = [each for each in REGISTRY.distributions() if REGISTRY.plugin_of(each).name == "builtin"]
METHODS = [
    *(method for family in FAMILIES for method in REGISTRY.methods(family.name)),
    *REGISTRY.generic_methods("gamma"),
]
DRAWS = 4000


def each_family(wanted=lambda family: True):
    return pytest.mark.parametrize("family", list(filter(wanted, FAMILIES)), ids=lambda family: family.name)


def with_call(library):
    return each_family(lambda family: family.name in FACTS and library in equivalents.calls(family))


def unusual_case(family):
    """The example, with every real default changed, so that no two parameters can be confused or one forgotten."""
    moved = {
        each.name: each.default + 0.3 + 0.1 * k
        for k, each in enumerate(family.parameters.values())
        if each.default is not None and not each.domain.integer
    }
    centres = {"bivariate-cauchy": {"location": [1, 2]}, "matrix-normal": {"mean": [[1, 2, 3], [4, 5, 6]]}}
    return moved | family.example | centres.get(family.name, {})


def laws_of(family):
    """Yield the laws of its cases that the formulas speak of: whole ones that aren't a single point."""
    for case in (unusual_case(family), *family.cases):
        law = REGISTRY.law(family, **case)
        named = (each for each in family.parameters.values() if each.replaces and not each.convert)
        if "truncate" in case or "outcomes" in case or any(each.name in case for each in named):
            continue
        if law.value_shape or not law.has("variance") or law.variance() != 0:
            yield law


def precise(value):
    if isinstance(value, np.ndarray | list):
        return np.vectorize(precise, otypes=[object])(np.asarray(value).astype(object))
    return mpmath.mpf(value) if isinstance(value, int | float) else value


def namespace_of(law):
    """Return the law's parameters as exact numbers, with the functions and the names that formulas use."""
    names = {
        **{name: getattr(mpmath, name) for name in "pi euler inf exp log sqrt sin sinh cosh tanh zeta digamma".split()},
        "undefined": mpmath.nan,
        "Gamma": mpmath.gamma,
        "B": mpmath.beta,
        "E1": mpmath.e1,
        "I": mpmath.besseli,
        "K": mpmath.besselk,
        "H": lambda n, a: mpmath.harmonic(n) if a == 1 else mpmath.zeta(a) - mpmath.zeta(a, n + 1),
        "trigamma": lambda x: mpmath.psi(1, x),
        "norm": lambda vector: mpmath.norm(list(vector)),
        "indices": lambda vector: range(len(vector)),
        "given": lambda value: value is not None,
        "X": law,
        "E": lambda each: precise(each.mean()),
        "Var": lambda each: each.variance(),
    }
    given = dict.fromkeys(law.distribution.parameters) | dict(law.parameters)
    if "components" in given and given["weights"] is None:
        given["weights"] = [1] * len(given["components"])
    if given.get("high", 0) is None and law.discrete:
        given["low"], given["high"] = 0, given["low"]
    for centre in ("mean", "location"):
        if given.get(centre, 0) is None:
            given[centre] = np.zeros(law.value_shape)
    names |= {name: precise(value) for name, value in given.items()}
    for name, expression in FACTS[law.distribution.name].get("where", {}).items():
        names[name] = eval(expression, names)
    return names


def test_every_distribution_has_its_facts():
    assert sorted(FACTS) == sorted(family.name for family in FAMILIES)
    for name, facts in FACTS.items():
        assert facts.keys() <= {"support", "values", "mean", "variance", "where", "numpy", "scipy", "r", "note"}, name
        assert ("support" in facts) != ("values" in facts), name


@each_family(lambda family: FACTS.get(family.name, {}).keys() & {"mean", "variance"})
@mpmath.workdps(60)
def test_the_formulas_give_the_laws_own_moments(family):
    facts = FACTS[family.name]
    for law in laws_of(family):
        names = namespace_of(law)
        for moment in facts.keys() & {"mean", "variance"}:
            if not law.has(moment):
                assert mpmath.isnan(eval(facts[moment], names | {"i": 0})), law
                continue
            own = np.asarray(getattr(law, moment)())
            indices = (dict(zip("ij", index, strict=False)) for index in np.ndindex(own.shape))
            shown = [float(eval(facts[moment], names | index)) for index in indices]
            if own.ndim == 2:  # where a covariance doesn't exist, a law gives an infinity
                own = np.where(np.isinf(own) & np.isnan(shown).reshape(own.shape), np.nan, own)
            size = np.abs(own[np.isfinite(own)]).max(initial=0)
            np.testing.assert_allclose(shown, own.ravel(), 1e-7, 1e-12 * size + 1e-300, err_msg=f"{moment} of {law}")


def condition_of(family):
    facts = FACTS.get(family.name, {})
    return "True" if facts.get("values") in ("All real numbers", "All integers") else facts.get("support")


@each_family(lambda family: not family.multivariate and condition_of(family))
@mpmath.workdps(60)
def test_the_support_is_the_laws_own(family):
    condition = condition_of(family)
    for law in laws_of(family):
        support, names = law.support, namespace_of(law)
        ends = [mpmath.mpf(end) for end in (support.low, support.high) if end is not None and abs(end) < math.inf]
        steps = [1 if law.discrete else 1e-9 * max(abs(end), 1) for end in ends]
        beside = (end + side * step for end, step in zip(ends, steps, strict=True) for side in (-1, 0, 1))
        for x in (-(10**30), 10**30, *(each for each in beside if law.discrete or each not in ends)):
            inside = (support.low is None or x >= support.low) and (support.high is None or x <= support.high)
            assert eval(condition, names | {"x": x}) == inside, (law, x)


@each_family(lambda family: family.multivariate and "support" in FACTS.get(family.name, {}))
def test_vectors_meet_the_condition_of_their_support(family):
    *inequalities, last = FACTS[family.name]["support"].split(" and ")
    sides = last.split(" == ")
    condition = " and ".join([*inequalities, f"abs({sides[0]} - {sides[1]}) < 1e-9" if sides[1:] else last])
    law = REGISTRY.law(family, **unusual_case(family))
    names = namespace_of(law)
    for x in law.sample(30, rng=1):
        assert all(eval(condition, names | {"x": precise(x), "i": i}) for i in range(len(x)))


def case_for(family, call):
    """Return the unusual case, short of the parameters that a call leaves at their defaults."""
    case = {name: value for name, value in unusual_case(family).items() if name in re.findall(r"\w+", call)}
    law = REGISTRY.law(family, **case)
    return law, {name: value for name, value in law.parameters.items() if value is not None}


def assert_same_law(law, theirs):
    """Compare each entry, and the product of the first two. A right call fails with a chance below 1e-9."""
    ours, theirs = law.sample(DRAWS, rng=1).reshape(DRAWS, -1), np.reshape(theirs, (DRAWS, -1))
    ours, theirs = (np.column_stack([x, x[:, :2].prod(axis=1)]) for x in (ours, theirs))
    gaps = [stats.ks_2samp(a, b, method="asymp").statistic for a, b in zip(ours.T, theirs.T, strict=True)]
    assert max(gaps) < math.sqrt(math.log(2 / 1e-10) / DRAWS)


@with_call("NumPy")
def test_numpys_call_draws_the_same_law(family):
    call = equivalents.calls(family)["NumPy"]
    law, parameters = case_for(family, call)
    assert_same_law(law, eval(call, {"np": np, "rng": np.random.default_rng(1), "size": DRAWS, **parameters}))


@with_call("SciPy")
def test_scipys_call_has_the_same_density(family):
    call = equivalents.calls(family)["SciPy"]
    law, parameters = case_for(family, call)
    frozen = eval(call, {"np": np, "stats": stats, **parameters})
    if not (density := getattr(frozen, "logpmf" if law.discrete else "logpdf", None)):
        return assert_same_law(law, frozen.rvs(DRAWS, random_state=np.random.default_rng(1)))
    for x in law.sample(4, rng=1):
        assert density(x) == pytest.approx(law.logpdf(x), rel=1e-6)


def in_r(value):
    array = np.asarray(value, float)
    numbers = f"c({', '.join(map(repr, array.ravel('F').tolist()))})"
    return f"matrix({numbers}, {len(array)})" if array.ndim == 2 else numbers


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R, with the packages extraDistr and mvtnorm")
@with_call("R")
def test_rs_call_draws_the_same_law(family):
    call = equivalents.calls(family)["R"]
    law, parameters = case_for(family, call)
    script = [f"{name} <- {in_r(value)}" for name, value in parameters.items()]
    script += [f"size <- {DRAWS}", "set.seed(1)", f"x <- {call}"]
    script += ["cat(format(if (NROW(x) == size) t(x) else x, digits = 15))"]
    printed = subprocess.run(["Rscript", "-"], input="\n".join(script), capture_output=True, text=True, check=True)
    assert_same_law(law, np.array(printed.stdout.split(), float))


@pytest.mark.parametrize(
    ("expression", "typeset"),
    [
        ("a - (b - c)", "a - (b - c)"),
        ("(a - b) - c", "a - b - c"),
        ("-(a + b) * c", r"-(a + b)\,c"),
        ("a * -b", r"a\,(-b)"),
        ("(a * b)**2", r"{(a\,b)}^{2}"),
        ("(a / b)**2", r"{\left(\frac{a}{b}\right)}^{2}"),
        ("shape * row_cov[i, j]", r"\mathrm{shape} \cdot {\mathrm{row\_cov}}_{i, j}"),
        ("sum(k + 1 for k in indices(w))", r"\sum_k (k + 1)"),
        ("0 <= x < I(1, pi)", r"0 \le x < I_{1}(\pi)"),
    ],
)
def test_an_expression_is_typeset_with_its_meaning(expression, typeset):
    assert expressions.latex(expression) == typeset


def test_every_method_is_explained():
    """A hybrid may leave that to its branches."""
    unexplained = [
        method
        for method in METHODS
        if not all(each.summary.endswith(".") for each in (method, *method.branches))
        or not (method.explanation or (method.branches and all(each.explanation for each in method.branches)))
    ]
    assert unexplained == []


def test_an_explanation_is_the_rest_of_the_docstring_or_of_the_summary():
    def attempt(u):
        """The summary.

        Two
        lines:

        1. A long
           step.
        2. Another.
        """

    method = vr.vector_method("uniform", "mine", inputs=["uniform"])(attempt)
    assert (method.summary, method.explanation) == ("The summary.", "Two lines:\n\n1. A long step.\n2. Another.")
    hybrid = vr.hybrid_method("uniform", "both", [method], summary="One.\n\n    And more.")
    assert (hybrid.summary, hybrid.explanation) == ("One.", "And more.")


def test_the_bibliography_has_just_the_works_that_are_cited():
    citations = {each.citation for method in METHODS for each in (method, *method.branches)}
    assert [each for each in citations if re.search(r"\d", bibliography.CITED.sub("", each))] == []
    assert {work for each in citations for work in bibliography.CITED.findall(each)} == bibliography.WORKS.keys()


def test_chengs_source_is_complete_and_is_the_method():
    """A student who runs the listing gets the method's candidates."""
    plain = REGISTRY.method("gamma", "cheng").branches[0]
    names = dict(vars(vr.math))
    exec(listings.listing_of(plain, set()).shown, names)
    x, accepted = names["cheng_attempt"](0.75, 0.5, *names["cheng_setup"](5.0))
    assert (x, accepted) == (pytest.approx(5 * 3 ** (1 / 3)), True)


def leaves(methods):
    return [leaf for method in methods for leaf in leaves(method.branches) or [method]]


def test_every_methods_source_is_python_that_fits_the_page():
    sources = listings.formatted(["\n\n".join(listings.listing_of(each, set())[:2]) for each in leaves(METHODS)])
    assert all(any(isinstance(node, ast.FunctionDef) for node in ast.parse(each).body) for each in sources)
    assert [line for source in sources for line in source.splitlines() if len(line) > listings.WIDTH] == []


@pytest.mark.slow
def test_all_code_on_the_pages_fits():
    blocks = (block for page in pages.texts().values() for block in re.findall(r"(?s)```\w+\n(.*?)```", page))
    assert [line for block in blocks for line in block.splitlines() if len(line) > listings.WIDTH] == []

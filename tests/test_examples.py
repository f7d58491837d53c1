"""The scripts of docs/examples, against exact values. Each comparison fails 7 times in a million."""

import contextlib
import doctest
import io
import math
import re
import runpy
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import varieties as vr

DOCS = Path(__file__).parents[1] / "docs"


def run(name):
    """Return the names that a script defines, once it has printed what the page shows below it."""
    with contextlib.redirect_stdout(io.StringIO()) as output:
        names = runpy.run_path(str(DOCS / "examples" / f"{name}.py"))
    page = (DOCS / "examples.md").read_text(encoding="utf-8")
    shown = re.search(rf'(?s)/{name}.py"\n```\n\n```text\n(.*?)```', page)[1]
    assert doctest.OutputChecker().check_output(shown, output.getvalue(), doctest.ELLIPSIS), output.getvalue()
    return names


def require(result, mean, variance=None, rel=0.03):
    assert result.value == approx(mean, abs=4.5 * result.standard_error)
    if variance is not None:
        assert result.standard_error**2 * result.size == approx(variance, rel=rel)


def require_shares(values, shares):
    shares = np.array(shares)
    seen = np.unique(values, return_counts=True)[1] / len(values)
    assert np.all(abs(seen - shares) < 4.5 * np.sqrt(shares * (1 - shares) / len(values)))


def test_the_page_includes_every_script_and_each_has_a_test():
    page = (DOCS / "examples.md").read_text(encoding="utf-8")
    for script in (DOCS / "examples").glob("*.py"):
        assert f'--8<-- "docs/examples/{script.name}"' in page
        assert f"test_{script.stem}" in globals()


def test_buffon():
    script = run("buffon")
    variances_of_pi = [5.63353, 0.0994868 * math.pi**4 / 4, 1.75775, 0.465821, 21.1367]
    for (name, (_, constant)), variance in zip(script["designs"].items(), variances_of_pi, strict=True):
        require(script["results"][name], constant / math.pi, variance * constant**2 / math.pi**4)
    require_shares(script["cross"](2, 200_000), [0.0996837, 0.5273931, 0.3729232])
    distances, reaches = script["throw"](2, 200_000)
    require_shares(distances[:, 0] < 2 * reaches[:, 0], [1 - 0.837248, 0.837248])  # a needle of length 2
    require_shares((distances < reaches / 2) @ [1, 2], np.array([math.pi - 1.75, 0.75, 0.75, 0.25]) / math.pi)
    require_shares((distances > (1 - 2**-0.5) / 2).all(axis=1), [0.5, 0.5])  # franc-carreau, at the fair radius


def test_buffons_grid_on_published_counts():
    designs = run("buffon")["designs"]
    # A needle at 45 degrees reaches 0.354, so it crosses a line that is 0.1 away and not one that is 0.45 away.
    throws = np.repeat([[0.9, 0.9, 0.5], [0.2, 0.9, 0.5], [0.9, 0.2, 0.5], [0.2, 0.2, 0.5]], [16, 112, 125, 147], 0)
    found = [c / model(vr.source("replay", throws.ravel()), 400).mean() for model, c in list(designs.values())[2:]]
    assert found == approx([3.013183, 3.125, 2.721088])


def test_quarter_circle():
    results = run("quarter_circle")["results"]
    # With the density 1.25 (1 - x) ** 0.25, the integral of f ** 2 / g is 0.8 (2 / 1.75 - 1 / 2.75).
    importance = 0.8 * (2 / 1.75 - 1 / 2.75) - math.pi**2 / 16
    variances = [0.168548, 0.0498164, 2 * 0.00685787, importance, 0.00702203, 0.00395621, 0.00162496, None]
    for result, variance in zip(results.values(), variances, strict=True):
        require(result, math.pi / 4, variance, rel=0.05)
        if variance is not None:
            assert (result.gain or 1) == approx(0.0498164 / variance, rel=0.05)


def test_conditioning():
    script = run("conditioning")
    for result, variance in zip(script["results"].values(), [0.0486510, 0.0226216, 0.185559], strict=True):
        require(result, 0.1928254, variance)

    def at(mean, name):
        script[name].__globals__["MEAN"] = mean
        return script["estimate"](script[name], size=200_000, rng=2)

    require(at(3, "crude"), 0.2247066, 0.0251312)
    require(at(3, "conditioned"), 0.2247066, 0.00648162)
    assert at(5, "remainder").standard_error > at(5, "conditioned").standard_error
    assert at(7, "remainder").standard_error < at(7, "conditioned").standard_error


def test_rencontre():
    results = run("rencontre")["results"]
    require(results[4], 0.625)
    require(results[52], 0.6321206)


def test_trente_et_quarante():
    script = run("trente_et_quarante")
    for result, chance in zip(script["results"].values(), [0.1480578, 0.02189137], strict=True):
        require(result, chance)


def test_blackjack():
    script = run("blackjack")
    result = script["result"]
    require(result, 0.0568456, 0.960013, rel=0.003)
    assert result.converged and result.half_width() <= 0.001 and result.size == approx(3.688e6, rel=0.01)
    cards = vr.subset(script["DECK"], 16, size=200_000, rng=2)
    require_shares(script["loss"](cards), [0.046492, 0.366026, 0.094872, 0.492610])
    totals, _ = script["play"](cards, np.zeros(200_000, int), np.ones(200_000, bool))
    require_shares(totals > 21, [1 - 0.283585, 0.283585])
    longest = np.array([[3, 3, 3, 3, 1, 1, 1, 1, 4, 2, 2, 2, 2, 4, 4, 4]])
    assert script["loss"](longest) == 0
    with pytest.raises(IndexError):
        script["loss"](longest[:, :15])


def test_gamblers_ruin():
    chance, spins = run("gamblers_ruin")["results"].values()
    require(chance, 0.258533)
    require(spins, 91.7573, 5352.03, rel=0.07)


def test_single_server():
    script = run("single_server")
    for result in script["results"].values():
        require(result, 2.453125)
    # These follow from correlations of -0.26, -0.32 and 0.62, which are themselves simulated.
    assert list(script["gains"].values()) == approx([1, 1 / 0.74, 1 / 0.68, 1 / (1 - 0.62**2)], rel=0.15)


def test_discouraged_arrivals():
    script = run("discouraged_arrivals")
    require(script["idle"], 0.135335)
    require(script["present"], 2)
    assert script["present"].value / script["throughput"] == approx(2.313035, rel=0.02)


def test_randomized_response():
    results = run("randomized_response")["results"]
    for result, variance in zip(results.values(), [0.420204, 1.4725, 0.3 * 0.7 * 1.5**2], strict=True):
        require(result, 0.2, variance)

"""The longer worked examples, run from their pages and held against values found without simulation."""

import doctest
import re
from pathlib import Path

import numpy as np
import pytest
from scipy import special, stats

from varieties.data import Model

DOCS = Path(__file__).parents[1] / "docs"


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(page):
    """Return a page's text, and the names that its Python defines."""
    text, names = (DOCS / page).read_text(encoding="utf-8"), {}
    for language, title, block in re.findall(r'^```(\w+)(?: title="(.*?)")?\n(.*?)^```', text, re.S | re.M):
        if title:
            Path(title).write_text(block)
        elif language == "python":
            exec(block, names)
        elif language == "pycon":
            examples = doctest.DocTestParser().get_examples(block)
            exec("".join(each.source for each in examples if not each.exc_msg), names)
    return text, names


def exact_quantile(frequency):
    """Average the products of powers of the two severities' transforms over the counts' joint probabilities."""
    step, cells = 250.0, 2**16
    edges = (np.arange(cells + 1) - 0.5) * step
    transforms = [
        np.fft.rfft(np.diff(law.cdf(np.clip(edges, low, high))) / (law.cdf(high) - law.cdf(low)))
        for law, low, high in [(stats.lognorm(1.5, scale=np.exp(8)), 500, 1e6), (stats.pareto(1.5, scale=2e4), 0, 2e6)]
    ]
    # Given a common normal factor the counts are independent.
    factor, weights = special.roots_hermitenorm(120)
    given = []
    for mean, size, most in [(30 * frequency, 10, 160), (2 * frequency, 2, 40)]:
        cuts = stats.norm.ppf(stats.nbinom.cdf(np.arange(-1, most), size, size / (size + mean)))
        given.append(np.diff(stats.norm.cdf((cuts[:, None] - 0.6**0.5 * factor) / 0.4**0.5), axis=0))
    joint = (given[0] * weights / weights.sum()) @ given[1].T
    first, second = (np.vander(each, most, increasing=True) for each, most in zip(transforms, joint.shape, strict=True))
    return np.interp(0.995, np.cumsum(np.fft.irfft((first @ joint * second).sum(axis=1))), edges[1:])


def test_the_insurer():
    """The quantile's check has a false-alarm rate of 1e-6, and those of the changes about 1e-4."""
    text, found = run("insurer.md")
    exact = exact_quantile(1.0)
    exact_change = exact_quantile(1.01) - exact
    assert f"{round(exact, -3):,.0f}" in text
    assert f"{round(exact_change, -2):,.0f}" in text
    low, high = found["capital"].interval(1 - 1e-6)
    assert low < exact < high
    assert abs(found["change"] - exact_change) < 4 * 2300  # its standard deviation over 30 other seeds
    extra = found["more_losses"][:, 1] - found["losses"][:, 1]
    expected = 0.02 * stats.truncpareto(1.5, 100, scale=2e4).mean()
    assert abs(extra.mean() - expected) < 4 * extra.std() / np.sqrt(len(extra))
    assert found["claims"].sum() == pytest.approx(found["losses"][found["worst"], 1])
    assert 2e4 <= found["claims"].min() <= found["claims"].max() <= 2e6


def test_the_probit_sampler():
    """Each mean's check has a false-alarm rate of 1e-4, by Student's t on 20 batches."""
    text, found = run("probit.md")
    axis = np.linspace(-0.5, 0.5, 41)
    grid = np.stack(np.meshgrid(axis - 0.4, axis + 0.9), axis=-1).reshape(-1, 2)
    logs = special.log_ndtr(grid @ found["X"].T * np.where(found["y"], 1, -1)).sum(axis=1) - (grid**2).sum(axis=1) / 200
    weights = special.softmax(logs)
    mean = weights @ grid
    sd = np.sqrt(weights @ (grid - mean) ** 2)
    assert all(f"{abs(each):.3f}" in text for each in (*mean, *sd))
    for estimate, exact in zip((found["intercept"], found["slope"]), mean, strict=True):
        assert abs(estimate.value - exact) < 4.9 * estimate.standard_error
    np.testing.assert_allclose(found["kept"].std(axis=0), sd, rtol=0.12)


def test_the_reinsurance_layer():
    """The shortfall's check has a false-alarm rate of 1e-6."""
    text, found = run("reinsurance.md")
    logs, step, cells = np.log(np.loadtxt("claims.csv")), 10.0, 2**17
    claim, losses = stats.lognorm(logs.std(), scale=np.exp(logs.mean())), step * np.arange(cells)
    one = np.diff(np.where(losses < 5e4, claim.cdf(losses + step / 2 + 1e4), 1), prepend=0)
    p = 40 / 81  # the count's generating function is (p / (1 - (1 - p) z)) ** successes
    year = np.fft.irfft((p / (1 - (1 - p) * np.fft.rfft(one))) ** (40 * p / (1 - p)))
    threshold = losses[np.searchsorted(np.cumsum(year), 0.99)]
    exact = threshold + year @ np.maximum(losses - threshold, 0) / 0.01
    assert f"transforms gives {round(exact, -2):,.0f}" in text
    assert abs(found["shortfall"].value - exact) < found["shortfall"].half_width(1 - 1e-6)
    assert found["year"].mean() == pytest.approx(year @ losses, rel=1e-5)
    np.testing.assert_allclose(Model("layer.toml").draw()["ceded"], found["ceded"], rtol=1e-4, atol=2)


def test_the_project():
    """Each bound is over 4 standard errors of independent runs."""
    _, found = run("project-cost.md")
    costs, means = found["costs"], []
    for part, (low, likely, high), x in zip(found["parts"], found["estimates"].values(), costs.T, strict=True):
        least, most = part.parameters["low"], part.parameters["high"]
        exact = stats.triang((likely - least) / (most - least), least, most - least)
        assert exact.cdf([low, high]) == pytest.approx([0.1, 0.9])
        assert stats.kstest(x, exact.cdf).statistic < 0.023
        means.append(exact.mean())
    np.testing.assert_allclose(stats.spearmanr(costs).statistic, 6 / np.pi * np.arcsin(found["corr"] / 2), atol=0.04)
    assert found["result"].mean.value == pytest.approx(sum(means), abs=1)  # independent runs would be 2 off
    assert (costs.sum(axis=1) > 1190).mean() == pytest.approx(0.7, abs=0.03)
    bars = [label.get_text() for label in found["figure"].axes[0].get_yticklabels()]
    assert bars[:3] == ["structure", "groundwork", "services"]


def test_the_customers():
    """Each bound is over 4 standard errors."""
    page = (DOCS / "data-sets.md").read_text(encoding="utf-8")
    Path("customers.toml").write_text(re.search(r'(?s)"customers.toml"\n(.*?)```', page)[1])
    table = Model("customers.toml", size=100_000).draw()
    assert (table["id"] == np.arange(1, 100_001)).all()
    assert (str(table["joined"].min()), str(table["joined"].max())) == ("2024-01-01", "2024-12-31")
    assert table["income"].mask.mean() == pytest.approx(0.15, abs=0.005)
    for region, basic, income in [("north", 0.2, 52e3), ("south", 0.6, 41e3)]:
        own = table["region"] == region
        assert (table["plan"][own] == "basic").mean() == pytest.approx(basic, abs=0.011)
        assert table["income"][own].mean() == pytest.approx(income, rel=0.014)
    premium, days = table["plan"] == "premium", (np.datetime64("2025-06-30") - table["joined"]).astype(int)
    assert table["left"].mask[premium].mean() == pytest.approx((0.999 ** days[premium]).mean(), abs=0.013)
    assert (table["left"] > table["joined"]).all()

"""What the pictures of samples hold, against SciPy's values."""

from xml.etree import ElementTree

import numpy as np
import pytest
from scipy import stats

import varieties as vr
from varieties import plots
from varieties.plots.figures import rendered
from varieties.plots.samples import samples_of
from varieties.plots.terminal import text_histograms
from varieties.registry import default_registry

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def test_the_panels_hold_the_sample_and_the_law():
    values = vr.sample("gamma", shape=2.5, scale=3, method="cheng", size=5000, rng=1)
    histogram, qq, tails = plots.overview("gamma", shape=2.5, scale=3, method="cheng", size=5000, rng=1).axes
    law = stats.gamma(2.5, scale=3)

    heights, edges, _ = histogram.patches[0].get_data()
    assert heights == pytest.approx(np.histogram(values, edges)[0] / 5000 / np.diff(edges))
    x, y = histogram.lines[0].get_data()
    assert y == pytest.approx(law.pdf(x))

    x, y = qq.lines[0].get_data()
    assert x == pytest.approx(law.ppf((np.searchsorted(np.sort(values), y) + 0.5) / 5000))
    assert (y[0], y[-1]) == (values.min(), values.max())

    x, y = tails.lines[0].get_data()
    assert y == pytest.approx([min(np.mean(values <= each), np.mean(values >= each)) for each in x])
    assert tails.lines[1].get_ydata() == pytest.approx(np.minimum(law.cdf(x), law.sf(x)))
    assert tails.get_yscale() == "log"


def test_a_discrete_law_has_a_bar_for_each_value_and_inclusive_tails():
    histogram, _, tails = plots.overview("poisson", mean=4, size=5000, rng=1).axes
    k, p = histogram.lines[0].get_data()
    assert k.tolist() == list(range(len(k)))
    assert p == pytest.approx(stats.poisson.pmf(k, 4))
    k, p = tails.lines[1].get_data()
    assert p == pytest.approx(np.minimum(stats.poisson.cdf(k, 4), stats.poisson.sf(k - 1, 4)))


def test_on_a_log_scale_the_curve_is_the_density_of_the_log():
    (axes,) = plots.histogram("lognormal", sigma=20, size=2000, rng=1).axes
    x, y = axes.lines[0].get_data()
    assert "log scale" in axes.get_xlabel()
    assert y == pytest.approx(stats.norm.pdf(x, scale=20 / np.log(10)))


def test_heavy_tails_leave_the_body_in_view_and_say_what_is_out():
    (axes,) = plots.histogram("cauchy", size=5000, rng=1).axes
    assert 3 < axes.get_xlim()[1] < 20
    assert "below" in axes.texts[0].get_text()


def test_the_law_stays_in_view_beside_a_sample_that_misses_it():
    low, high = plots.histogram("normal", values=np.linspace(20, 21, 500)).axes[0].get_xlim()
    assert low < -1 and high > 20


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("normal", {"sd": 1e307}),
        ("normal", {"sd": 1e-305}),
        ("normal", {"mean": 1e15, "sd": 3}),
        ("normal", {"truncate": (10, 11)}),
        ("student-t", {"df": 0.1}),
        ("zipf", {"a": 1.1}),
        ("poisson", {"mean": 1e15}),
        ("integers", {"low": 2**62, "high": 2**62 + 5}),
        ("integers", {"low": -(2**63), "high": 2**63 - 1}),
        ("compound", {"count": {"distribution": "poisson", "mean": 0.1}, "severity": {"distribution": "lognormal"}}),
    ],
)
def test_extreme_laws_fill_their_histogram(name, parameters):
    figure = plots.overview(name, size=2000, rng=1, **parameters)
    figure.draw_without_rendering()
    axes = figure.axes[0]
    if axes.containers:
        masses = axes.containers[0].datavalues
    else:
        heights, edges, _ = axes.patches[0].get_data()
        masses = heights * np.diff(edges)
    assert 0.9 < masses.sum() < 1 + 1e-9
    assert np.count_nonzero(masses) >= 5


@pytest.mark.parametrize("mean", [0, 2.5, 1e300])
def test_a_constant_is_one_bar(mean):
    (axes,) = plots.overview("normal", mean=mean, sd=0, size=10, rng=1).axes
    assert axes.containers[0].datavalues.tolist() == [0, 1, 0]


def test_labels_stay_text():
    labels = [r"$\bad{$", "<b>&", "a\x00b", "<b>&"]
    figure = plots.histogram("categorical", weights=[1, 2, 3, 4], outcomes=labels, size=100, rng=1)
    assert {r"$\bad{$", "<b>&", r"a\x00b"} <= set(ElementTree.fromstring(rendered(figure, "svg")).itertext())
    assert figure.axes[0].lines[0].get_xdata() == pytest.approx([0.1, 0.6, 0.3])


def test_many_labels_are_pooled():
    names = [f"n{k}" for k in range(100)]
    (axes,) = plots.histogram("categorical", weights=np.arange(100), outcomes=names, size=100, rng=1).axes
    texts = [each.get_text() for each in axes.get_yticklabels()]
    assert (texts[0], texts[-1]) == ("n99", "(71 others)")
    assert axes.lines[0].get_xdata()[-1] == pytest.approx(sum(range(71)) / 4950)


def test_methods_stand_side_by_side_on_the_same_axes():
    left, right = plots.histogram("normal", method=["polar", "clt"], size=500, rng=1).axes
    assert (left.get_title(), right.get_title()) == ("polar, 500 values", "clt, 500 values")
    assert left.viewLim.bounds == right.viewLim.bounds


def test_pairs_leave_out_constants_and_mirror_images():
    figure = plots.overview("lkj", dimension=3, eta=2, size=200, rng=1)
    assert [axes.get_xlabel() for axes in figure.axes[-3:]] == ["x[0, 1]", "x[0, 2]", "x[1, 2]"]
    values = vr.sample("lkj", dimension=3, eta=2, size=200, rng=1)
    assert np.array_equal(figure.axes[1].collections[0].get_offsets(), values[:, 0, 1:])


@pytest.mark.parametrize(
    ("draw", "name", "arguments", "message"),
    [
        (plots.overview, "gamma", {"shape": [1, 2]}, "one law"),
        (plots.overview, "normal", {"size": 0}, "size must be a whole number >= 1"),
        (plots.overview, "normal", {"size": 1e12}, "size <= 100,000,000"),
        (plots.overview, "normal", {"values": [1, np.nan]}, "finite, got nan at index 1"),
        (plots.overview, "normal", {"values": []}, "shape"),
        (plots.overview, "normal", {"values": [1], "rng": 1}, "leave out"),
        (plots.pairs, "normal", {"size": 5}, "univariate"),
        (plots.histogram, "dirichlet", {"alpha": [1, 2], "size": 5}, "multivariate"),
        (plots.qq, "categorical", {"weights": [1, 2], "outcomes": ["a", "b"], "size": 5}, "no quantile"),
        (plots.tails, "categorical", {"weights": [1, 2], "outcomes": ["a", "b"], "size": 5}, "no order"),
    ],
)
def test_refusals(draw, name, arguments, message):
    with pytest.raises(vr.ParameterError, match=message):
        draw(name, **arguments)


@pytest.mark.slow
@pytest.mark.parametrize("name", vr.distributions())
def test_every_case_has_a_picture(name):
    for case in default_registry().distribution(name).cases:
        law = vr.law(name, **case)
        if not law.batch_shape:
            assert plots.overview(law, size=500, rng=1).axes[0].has_data()
            assert "#" in text_histograms(samples_of(law, size=500, rng=1), 80, blocks=False)

"""Rejection, lattices, estimates, paths, files and the report's page."""

import base64
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from mpl_toolkits.mplot3d import proj3d
from scipy import stats

import varieties as vr
from varieties import montecarlo, plots, processes
from varieties.conformance import CaseReport, Histogram, Report, Result


def test_polar_accepts_the_disc():
    square = plots.rejection("normal", method="polar", size=2000, rng=1).axes[0]
    accepted, rejected = (np.hypot(*(2 * each.get_offsets().data - 1).T) for each in square.collections)
    assert accepted.max() < 1 <= rejected.min()
    assert len(accepted) + len(rejected) == 2000


def test_candidates_are_in_the_laws_own_units():
    bars = plots.rejection("normal", mean=100, sd=2, method="ratio-of-uniforms", size=2000, rng=1).axes[1]
    good, every = (each.get_data() for each in bars.patches)
    assert 88 < good.edges[0] < 96 and 104 < good.edges[-1] < 112
    assert every.values.sum() > good.values.sum()


def curves_and_points(axes):
    lines = {each.get_label(): each.get_data() for each in axes.lines}
    return lines, *(each.get_offsets().data.T for each in axes.collections)


def test_a_folded_method_rejects_on_both_sides():
    """The envelope is sqrt(e / 2 pi) exp(-|x|). Its estimate has a standard error below 0.003, so 0.03 is safe."""
    lines, accepted, rejected = curves_and_points(plots.rejection("normal", method="rejection", rng=1).axes[1])
    assert 0.4 < (rejected[0] < 0).mean() < 0.6
    x, envelope = lines["envelope, estimated"]
    assert abs(envelope - np.sqrt(np.e / (2 * np.pi)) * np.exp(-abs(x)))[abs(x) > 0.2].max() < 0.03
    assert (accepted[1] <= stats.norm.pdf(accepted[0])).all() and (rejected[1] >= stats.norm.pdf(rejected[0])).all()


def test_custom_rejection_shows_its_own_envelope():
    """x (1 - x) has the area 1/6, so the constant 1/2 is 3 for the density, and 1/3 is accepted (error 0.002)."""
    given = {"pdf": lambda x: x * (1 - x), "support": (0, 1), "envelope": vr.law("uniform"), "constant": 0.5}
    (axes,) = plots.rejection("custom", method="rejection", rng=1, **given).axes
    lines, accepted, rejected = curves_and_points(axes)
    x, density = lines["density"]
    assert density == pytest.approx(6 * x * (1 - x)) and lines["envelope"][1] == pytest.approx(3)
    assert float(re.search(r"([\d.]+)% of", axes.get_title())[1]) == pytest.approx(100 / 3, abs=1)
    assert accepted[1].max() < 1.5 < 2.9 < rejected[1].max() <= 3


def test_titles_name_the_source():
    assert "polar on randu" in plots.histogram("normal", method="polar", size=99, rng=vr.source("randu")).get_suptitle()
    figure = plots.rejection("normal", method="polar", size=99, rng=vr.source("randu"))
    assert "polar on randu" in figure.axes[0].get_title()


@pytest.mark.parametrize(
    "draw",
    [
        lambda: plots.overview("beta", a=2, b=3, size=20, rng=1),
        lambda: plots.overview("lognormal", sigma=2, size=300, rng=1),
        lambda: plots.overview("student-t", df=0.7, size=60, rng=1),
        lambda: plots.convergence(montecarlo.integrate(np.exp, (0, 1), size=100, rng=1)),
    ],
)
def test_every_axis_has_three_labelled_ticks(draw):
    for axis in (axis for axes in draw().axes for axis in (axes.xaxis, axes.yaxis)):
        low, high = axis.get_view_interval()
        assert sum(low <= each <= high for each in axis.get_majorticklocs()) >= 3, axis.get_label_text()


@pytest.mark.parametrize(("method", "problem"), [("box-muller", "rejects nothing"), ("brent", "not a vector method")])
def test_a_method_without_that_picture_names_others(method, problem):
    with pytest.raises(vr.ParameterError, match=f"{problem}.*polar"):
        plots.rejection("normal", method=method)


def test_randus_planes_are_edge_on():
    cube = plots.lattice("randu", size=5000).axes[2]
    assert cube.get_title() == "triples: 15 planes, edge-on\n9x − 6y + z is an integer"
    # Two directions that span a plane must point the same way on the page.
    x, y, _ = proj3d.proj_transform(*np.array([[0, 0, 0], [2, 3, 0], [0, 1, 6]], float).T, cube.get_proj())
    assert (y[1] - y[0]) * (x[2] - x[0]) == pytest.approx((y[2] - y[0]) * (x[1] - x[0]), abs=1e-12)


def test_minstd_has_lines_in_the_strip_but_no_coarse_planes():
    _, strip, cube = plots.lattice("minstd", size=20_000).axes
    x, y = strip.collections[0].get_offsets().data.T
    assert x.max() <= 0.05
    assert y == pytest.approx(16807 * x % 1, abs=1e-8)
    assert "no coarse planes" in cube.get_title()


def test_a_stuck_source_has_a_picture():
    assert "1 plane," in plots.lattice(vr.Source.replay([0.5] * 100), size=100).axes[2].get_title()


def test_convergence_follows_the_history_and_keeps_names():
    estimate = montecarlo.integrate(np.exp, (0, 1), size=1000, rng=1)
    figure = plots.convergence({r"_$\bad{$": estimate}, exact=np.e - 1)
    figure.draw_without_rendering()
    assert figure.axes[0].lines[0].get_xydata()[-1].tolist() == [1000, estimate.value]
    assert figure.axes[1].lines[0].get_ydata()[-1] == estimate.standard_error
    assert figure.legends[0].get_texts()[0].get_text().split(": ") == [r"_$\bad{$", repr(estimate)]


def test_paths_are_the_first_runs():
    walks = processes.random_walk(steps=20, runs=30, rng=1)
    figure = plots.paths(walks, runs=3)
    assert np.array_equal([line.get_ydata() for line in figure.axes[0].lines], walks.positions[:3])
    assert figure.get_suptitle() == "3 of 30 runs"


@pytest.mark.parametrize("draw", [plots.convergence, plots.paths, plots.lattice, plots.report_page])
def test_the_wrong_kind_of_thing_is_refused(draw):
    with pytest.raises(vr.ParameterError, match="needs"):
        draw([1.0, 2.0])


def test_a_figure_that_fails_to_draw_keeps_the_earlier_file(tmp_path):
    figure = plots.histogram("uniform", size=10, rng=1)
    plots.save(figure, tmp_path / "a.svg")
    earlier = (tmp_path / "a.svg").read_bytes()
    figure.text(0, 0, r"$\bad{$")
    with pytest.raises(ValueError, match="bad"):
        plots.save(figure, tmp_path / "a.svg")
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [earlier]


def test_the_page_shows_where_a_gap_lies():
    values = vr.sample("uniform", size=50_000, rng=1)
    bad = vr.check("uniform", values=values[(values < 0.6) | (values > 0.62)], rng=1)
    page = plots.report_page(vr.check("uniform", values=values, rng=1), bad)
    assert re.findall(r'<b class="(\w+)"', page) == ["FAILED", "passed"]
    low, high = map(float, re.search(r"furthest from the law has \S+ values? in \((\S+), (\S+)\]", page).groups())
    assert 0.59 < low < high < 0.63
    assert all(each.startswith("data:") for each in re.findall(r'(?:src|href)="([^"]*)', page))


def test_the_page_escapes_every_text():
    text = r"<script>$\bad{$"
    counts = Histogram(text, np.array([-np.inf, 0, np.inf]), np.array([5, 95]), np.array([0.0, 100.0]))
    case = CaseReport(text, text, text, (Result(text, 1, 0.0, text, False, counts),))
    page = plots.report_page(Report((case,), text, 1))
    assert "<script" not in page
    image = ElementTree.fromstring(base64.b64decode(re.search(r'base64,([^"]*)', page)[1]))
    assert text in "".join(image.itertext())


def test_the_command_writes_the_page_of_a_failed_check(invoke, tmp_path):
    np.save(tmp_path / "x.npy", vr.sample("logistic", size=2000, rng=1))
    arguments = "check", "normal", "--values", tmp_path / "x.npy", "--seed", 1, "--report"
    assert invoke(*arguments, tmp_path / "out.html").exit_code == 1
    assert "<img" in (tmp_path / "out.html").read_text(encoding="utf-8")
    refused = invoke(*arguments, tmp_path / "nowhere" / "out.html")
    assert (refused.exit_code, refused.stdout) == (2, "")


def test_an_unbounded_estimate_can_be_drawn(tmp_path):
    plots.save(plots.convergence(montecarlo.quantile(np.arange(10), 0.95)), tmp_path / "x.png")
    assert (tmp_path / "x.png").read_bytes().startswith(b"\x89PNG")


def test_save_says_which_argument_comes_first():
    with pytest.raises(vr.ParameterError, match="figure and then a path"):
        plots.save("a.png", "figure")

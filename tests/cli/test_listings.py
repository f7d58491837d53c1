"""`list`, `info`, `plugins`, `--version` and completion."""

import json
import math

import pytest
import typer

import varieties as vr
from varieties.cli.app import app
from varieties.registry import default_registry


def test_list_names_every_distribution_and_method(invoke):
    listed = json.loads(invoke("list", "--json").stdout)
    assert {each["name"]: each["methods"] for each in listed} == {name: vr.methods(name) for name in vr.distributions()}
    assert "marsaglia-tsang, cheng" in invoke("list").stdout


def test_list_is_grouped_and_filtered(invoke):
    words = invoke("list").stdout.split()
    order = ["CONTINUOUS", "arcsine", "DISCRETE", "bernoulli", "MULTIVARIATE", "wishart", "GENERAL:", "empirical"]
    assert sorted(order, key=words.index) == order
    found = [each["name"] for each in json.loads(invoke("list", "Copula", "--json").stdout)]
    assert "clayton" in found and "gamma" not in found
    assert "poisson" in invoke("list", "discrete").stdout and invoke("list", "no-such-law").exit_code == 2


def test_info_gives_the_support_the_moments_and_the_methods(invoke):
    text = " ".join(invoke("info", "gamma", "--shape", 3, "--scale", 2).stdout.split())
    assert all(part in text for part in ("instead of scale", "Support: x >= 0 Mean: 6 Variance: 12", "cheng shape > 0"))
    assert json.loads(invoke("info", "student-t", "--df", 1.5, "--json").stdout)["variance"] == "inf"
    methods = {each["name"]: each for each in json.loads(invoke("info", "normal", "--json").stdout)["methods"]}
    assert (methods["clt"]["exact"], round(methods["clt"]["error"], 4)) == (False, 0.0023)


def test_info_shows_one_method_or_a_source(invoke):
    text = " ".join(invoke("info", "gamma", "cheng", "--shape", 1).stdout.split())
    assert f"Acceptance: {100 * math.e / 4:.4g}%" in text and "Reference: Cheng 1977" in text
    assert "15 planes" in invoke("info", "randu").stdout
    assert "Did you mean randu" in invoke("info", "randuu").stderr
    assert "Did you mean cheng" in invoke("info", "gamma", "chen").stderr


def test_info_explains_a_method_and_says_which_branch_runs_where(invoke):
    lines = invoke("info", "gamma", "cheng").stdout.splitlines()
    wanted = ["With shape >= 1, the branch plain:", "  1. Draw uniforms u and v."]
    wanted += ["Otherwise, with 0 < shape < 1, the branch boosted:"]
    assert [line for line in lines if line in wanted] == wanted
    assert "Setting it equal to u" in " ".join(invoke("info", "exponential", "inversion").stdout.split())
    assert "Mean:     not available" in invoke("info", "cauchy").stdout


def widest(result):
    assert result.exit_code == 0, result.stderr
    return max(map(len, result.stdout.splitlines()))


def test_every_listing_fits_80_columns(invoke, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    for words in (["list"], ["plugins"], ["source", "list"], *(["info", name] for name in vr.distributions())):
        assert widest(invoke(*words)) <= 80, words


def commands_of(group, path=()):
    for name in group.list_commands(None):
        command = group.get_command(None, name)
        yield from commands_of(command, (*path, name)) if hasattr(command, "list_commands") else [(*path, name)]


@pytest.mark.parametrize("words", [(), *commands_of(typer.main.get_command(app))], ids=" ".join)
def test_help_fits_and_ends_with_an_example(invoke, monkeypatch, words):
    monkeypatch.setenv("COLUMNS", "80")
    result = invoke(*words, "--help")
    assert widest(result) <= 80 and "bool" not in result.stdout
    assert result.stdout.strip().split("\n\n")[-1].startswith(" ".join(["Example: varieties", *words]))


def test_unknown_names_exit_with_2_and_a_suggestion(invoke):
    for arguments, suggestion in ((["info", "gama"], "gamma"), (["sampel"], "sample")):
        result = invoke(*arguments)
        assert (result.exit_code, result.stdout) == (2, "")
        assert f"Did you mean {suggestion}" in result.stderr


def test_plugins_and_version(invoke):
    assert "builtin" in invoke("plugins").stdout
    assert invoke("--version").stdout == f"varieties {vr.__version__}\n"


def test_plugins_says_what_is_hidden(invoke, monkeypatch):
    monkeypatch.setattr(default_registry().plugins[0], "hides", ["distribution pert"])
    assert "hides the built-in distribution pert" in invoke("plugins").stdout
    assert json.loads(invoke("plugins", "--json").stdout)[0]["hides"] == ["distribution pert"]


def test_completion_knows_distributions_parameters_and_methods(command):
    def complete(line):
        words = {"COMP_WORDS": line, "COMP_CWORD": str(len(line.split()) - 1), "_VARIETIES_COMPLETE": "complete_bash"}
        return command(env=words).stdout.split()

    assert complete("varieties sample gam") == ["gamma"]
    assert "--shape" in complete("varieties sample gamma --sh")
    assert complete("varieties sample gamma --method che")[0] == "cheng"


@pytest.mark.parametrize("words", [["fit"], ["audit"], ["source", "emit", "--format", "none"]])
def test_a_parsers_error_shows_the_usage_of_the_help(invoke, words):
    assert invoke(*words).stderr.splitlines()[0].strip() == invoke(*words[:2], "--help").stdout.splitlines()[0]


def test_info_on_a_method_names_its_distributions(invoke):
    result = invoke("info", "Fishman")
    assert result.exit_code == 2 and "Try `varieties info gamma Fishman`" in result.stderr

"""The example plugin and the tutorial's, installed with pip into a new virtual environment, with no network."""

import importlib.util
import json
import os
import re
import shutil
import site
import subprocess
import sysconfig
import venv
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Holds `env`, which sees this environment's packages, and the two packages that are installed in it."""
    folder = tmp_path_factory.mktemp("plugins")
    shutil.copytree(ROOT / "plugins" / "varieties-example", folder / "example")
    (folder / "tutorial").mkdir()
    page = (ROOT / "docs" / "writing-a-plugin.md").read_text()
    for name, text in re.findall(r'^```\w+ title="([^"]+)"\n(.*?)^```', page, re.DOTALL | re.MULTILINE):
        (folder / "tutorial" / name).write_text(text)

    venv.create(folder / "env", with_pip=importlib.util.find_spec("pip") is None)
    packages = Path(sysconfig.get_path("purelib", "venv", {"base": folder / "env"}))
    lines = (f"import site; site.addsitedir({each!r})\n" for each in site.getsitepackages())
    (packages / "outer.pth").write_text("".join(lines))
    run(folder, "pip", "install", "--no-index", "--no-deps", "--no-build-isolation", "./example", "./tutorial")
    return folder


def run(folder, *arguments):
    python = Path(sysconfig.get_path("scripts", "venv", {"base": folder / "env"}), "python")
    env = {name: value for name, value in os.environ.items() if name != "VARIETIES_PLUGINS"}
    result = subprocess.run(
        [python, "-m", *arguments], cwd=folder, env=env, capture_output=True, text=True, timeout=600
    )
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def test_list_shows_the_new_distributions_and_methods(folder):
    listed = run(folder, "varieties", "list", "--json")
    assert all(f'"{name}"' in listed for name in ("kumaraswamy", "ahrens-dieter", "fatigue", "envelope"))


@pytest.mark.parametrize("law", ["kumaraswamy --a 2 --b 5", "gamma --shape 0.5 --scale 1e-3 --method ahrens-dieter"])
def test_sample_draws_from_them(folder, law):
    values = [
        float(line) for line in run(folder, "varieties", "sample", *law.split(), "-n", "5", "--seed", "1").split()
    ]
    assert len(set(values)) == 5
    assert all(0 < value < 1 for value in values)


def test_check_passes_just_the_plugins_methods(folder):
    report = json.loads(run(folder, "varieties", *"check --plugin example --level quick --seed 1 --json".split()))
    found = {(case["distribution"], case["method"]) for case in report["cases"]}
    assert found == {("gamma", "ahrens-dieter"), ("kumaraswamy", "inversion"), ("kumaraswamy", "interpolation")}


@pytest.mark.parametrize(("law", "method"), [("gamma --shape 0.5", "ahrens-dieter"), ("kumaraswamy", "inversion")])
def test_compare_times_them(folder, law, method):
    rows = json.loads(run(folder, "varieties", "compare", *law.split(), "--seed", "1", "--json"))["methods"]
    (row,) = (row for row in rows if row["method"] == method)
    assert row["verdict"] == "passed"
    assert row["seconds_a_value"] > 0


def test_their_own_tests_pass(folder):
    report = run(folder, "pytest", "-v", "-p", "no:cacheprovider", "example/tests", "tutorial")
    assert all(name in report for name in ("gamma-ahrens-dieter-shape=1]", "gamma-envelope-shape=100", "fatigue-from"))

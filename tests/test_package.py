"""The built package: what it ships, and that it serves from outside the checkout."""

import os
import shutil
import tarfile
import zipfile

import pytest


@pytest.fixture
def wheel(request, python, tmp_path):
    """Build an sdist, and from it a wheel, as an installer would."""
    build = ("-m", "hatchling", "build", "-d", tmp_path / "dist", "-t")
    assert python(*build, "sdist", cwd=request.config.rootpath).returncode == 0
    with tarfile.open(next((tmp_path / "dist").glob("*.tar.gz"))) as archive:
        archive.extractall(tmp_path / "source", filter="data")
    assert python(*build, "wheel", cwd=next((tmp_path / "source").iterdir())).returncode == 0
    return next((tmp_path / "dist").glob("*.whl"))


def test_the_wheel_runs_the_main_job_without_a_home_to_write_to(wheel, python, tmp_path):
    with zipfile.ZipFile(wheel) as archive:
        names = archive.namelist()
        archive.extractall(tmp_path / "site")
    assert {name.partition("/")[0] for name in names if "dist-info" not in name} == {"varieties", "varieties_builtin"}
    assert "varieties/py.typed" in names
    unset = dict.fromkeys(("VARIETIES_CACHE_DIR", "NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "LOCALAPPDATA"), "")
    settings = {**unset, "HOME": os.devnull, "PYTHONPATH": str(tmp_path / "site"), "VARIETIES_COMPILE": "always"}
    result = python("-m", "varieties", "sample", "gamma", "--method", "cheng", env=settings)
    assert (result.returncode, len(result.stdout.split())) == (0, 10)


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("mypy"), reason="needs mypy")
def test_a_users_script_passes_mypy(python):
    script = """
import varieties as vr
stream: vr.Stream = vr.Stream(42).child("claims")
law: vr.Law = vr.law("gamma", shape=2.5, truncate=(1, None))
total: float = vr.sample(law, size=(10, 2), rng=stream).sum() + vr.default_rng(1).normal()
passed: bool = vr.check("gamma", method="cheng").passed
"""
    result = python("-m", "mypy", "--strict", "-c", script)
    assert result.returncode == 0, result.stdout


def test_a_copula_of_spliced_margins_needs_no_scipy_stats(python):
    code = """
import sys, varieties as vr
parts = [vr.law("lognormal", truncate=(None, 3)), vr.law("generalized-pareto", shape=0.3, location=3)]
margins = [vr.law("mixture", components=parts), vr.law("negative-binomial", mean=3, dispersion=0.5)]
vr.sample("t-copula", df=4, rho=0.5, margins=margins, method="interpolation", size=10, rng=1)
print("scipy.stats" in sys.modules)
"""
    assert python("-c", code).stdout.strip() == "False"

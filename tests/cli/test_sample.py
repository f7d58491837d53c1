"""`varieties sample`."""

import contextlib
import json
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
import pytest

import varieties as vr
from varieties.registry import catalogue

COMMAND = [sys.executable, "-m", "varieties", "sample"]
POISSON = {"distribution": "poisson", "mean": 2}
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals, limits or terminals")


@pytest.fixture
def sample(invoke, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda words: invoke("sample", *words.split())


def lines_of(values):
    return [",".join(map(str, row)) for row in values.reshape(len(values), -1).tolist()]


def test_the_main_job(sample):
    result = sample("gamma --method cheng")
    seed = int(re.search(r"--seed (\d+)", result.stderr)[1])
    assert result.exit_code == 0 and "shape = 2.5" in result.stderr
    assert result.stdout.splitlines() == lines_of(vr.sample("gamma", shape=2.5, method="cheng", size=10, rng=seed))


def test_the_main_job_loads_nothing_heavy(python):
    result = python("-X", "importtime", "-m", "varieties", "sample", "gamma", "--method", "cheng")
    loaded = {line.split("|")[-1].strip() for line in result.stderr.splitlines()}
    assert len(result.stdout.split()) == 10 and "varieties.data.writers" in loaded
    assert not loaded & {"pyarrow", "rich", "scipy", "numba", "dask", "varieties.data.readers", "varieties.data.digits"}


@pytest.mark.parametrize(
    ("words", "keywords"),
    [
        ("normal --mean -1 --sd=2", {"mean": -1, "sd": 2}),
        ("normal --mean 0 -n 2e4", {"size": 20_000}),
        ("normal --mean 0,10 --start 3", {"mean": [0, 10], "size": (10, 2), "start": 3}),
        ("Poisson --lam 4 --threads 1", {"mean": 4}),
        ("multivariate-normal --mean 0,1 --cov 1,.5;.5,1", {"mean": [0, 1], "cov": [[1, 0.5], [0.5, 1]]}),
        ("wishart --df 3 --scale 1,0;0,1", {"df": 3, "scale": np.eye(2)}),
        ("normal --sd 1 --truncate -1 -0.5", {"truncate": (-1, -0.5)}),
        ("normal --truncate 3 inf --sd 1", {"truncate": (3, None)}),
        ("normal --sd 1 --truncate -inf 0", {"truncate": (None, 0)}),
        ("poisson --mean 4 --truncate none 2", {"mean": 4, "truncate": (None, 2)}),
        ("scipy --family burr --arguments 10,4", {"family": "burr", "arguments": [10, 4]}),
        (
            'compound --count {"distribution":"poisson","mean":2} --severity normal',
            {"count": POISSON, "severity": "normal"},
        ),
        ("categorical --weights 1,2 --outcomes 007,NA", {"weights": [1, 2], "outcomes": ["007", "NA"]}),
        ("categorical --weights 1,2 --outcomes [0.5,2.5]", {"weights": [1, 2], "outcomes": [0.5, 2.5]}),
    ],
)
def test_it_prints_the_values_of_the_api(sample, words, keywords):
    result = sample(words + " --seed 1")
    assert (result.exit_code, result.stderr) == (0, "")
    assert result.stdout.splitlines() == lines_of(vr.sample(words.split()[0], **{"size": 10, **keywords}, rng=1))


def test_a_source_runs_on_across_blocks(sample):
    expected = vr.sample("normal", method="polar", size=1101, rng=vr.source("randu", seed=1))
    assert sample("normal --method polar --source randu --seed 1 -n 1101").stdout.splitlines() == lines_of(expected)


def test_a_source_with_options(invoke):
    result = invoke("sample", "uniform", "--source", "lcg --a 5 --c 3 --m 16", "--seed", 1, "-n", 3)
    assert result.stdout.split() == [str(x / 16) for x in (8, 11, 10)]


def test_parameters_from_files(sample):
    Path("mean.json").write_text("[0, 1]")
    Path("cov.csv").write_text(";a;b\na;1;0,5\nb;0,5;1\n", encoding="utf-16")
    Path("weights.csv").write_text("code,weight\n007,75%\nNA,25%\n")
    Path("names.txt").write_text("x\ny\n")
    Path("data.csv").write_text("1.5\n2.5\n")
    nested = 'compound --count {"distribution":"poisson","mean":2} --severity {"distribution":"empirical","data":%s}'
    for from_files, typed in [
        ("multivariate-normal --mean @mean.json --cov @cov.csv", "multivariate-normal --mean 0,1 --cov 1,.5;.5,1"),
        ("categorical --p @weights.csv", "categorical --p .75,.25 --outcomes 007,NA"),
        ("categorical --p @weights.csv --outcomes @names.txt", "categorical --p .75,.25 --outcomes x,y"),
        (nested % '"@data.csv"', nested % "[1.5,2.5]"),
    ]:
        assert sample(from_files + " --seed 1").stdout == sample(typed + " --seed 1").stdout != ""


def test_formats(sample):
    words, expected = "wishart --df 3 --scale 1,0;0,1 -n 3000 --seed 1 ", {"df": 3, "scale": np.eye(2), "size": 3000}
    values = vr.sample("wishart", rng=1, **expected)
    for name in ("x.npy", "x.csv", "x.TSV", "x.parquet", "x.dat --format jsonl"):
        assert sample(words + "-o " + name).exit_code == 0
    np.testing.assert_array_equal(np.load("x.npy"), values, strict=True)
    assert (
        Path("x.csv").read_text().splitlines()
        == Path("x.TSV").read_text().replace("\t", ",").split()
        == lines_of(values)
    )
    assert pq.read_table("x.parquet")["value_2_1"].to_pylist() == values[:, 1, 0].tolist()
    assert [json.loads(line)["value_2_2"] for line in Path("x.dat").read_text().split()] == values[:, 1, 1].tolist()
    assert sample(words + "--format npy").stdout_bytes == Path("x.npy").read_bytes()


def test_shards_join_to_the_whole(sample):
    words = "gamma --shape 1,2 -n 101 --start 7 --seed 1"
    assert "".join(sample(f"{words} --shard {k}/4").stdout for k in range(1, 5)) == sample(words).stdout


def test_help_shows_the_parameters_of_a_third_party_too(command, tmp_path):
    (tmp_path / "own.py").write_text(
        "import varieties as vr\n"
        "own = vr.Distribution('own', [vr.Parameter('half_width')], default='scaled')\n"
        "scaled = vr.array_method('own', 'scaled')(lambda rng, half_width: half_width + 0 * rng.uniform())\n"
    )
    assert "--half-width" in command("sample", "own", "--load", "own.py", "--help").stdout
    assert command("sample", "own", "--load", "own.py", "--half-width", "-2", "-n", "1").stdout == "-2.0\n"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("gama", "Did you mean gamma"),
        ("gamma --method chang", "Did you mean cheng"),
        ("gamma --shap 2", "Did you mean --shape"),
        ("gamma --shape 1 --shape 2", "given twice"),
        ("gamma --shape -1", "got -1"),
        ("gamma --shape nan", "got nan"),
        ("gamma --shape two", "takes numbers"),
        ("gamma --shape []", "empty list"),
        ("gamma --scale 2", "needs a value for shape"),
        ("gamma -n 1.5", "whole number"),
        ("gamma -n 1e20", "at most 2**64"),
        ("gamma --seed -1", "whole number"),
        ("gamma --truncate 1 x", "each a number, none or inf"),
        ("gamma --truncate 0,1 -n 2", "two bounds with a space between"),
        ("gamma 2.5", "'2.5'. Give each parameter as an option: --shape VALUE"),
        ("gamma --truncate -1 3 shape=2", "'shape=2'. Give each parameter as an option"),
        ("gamma --rng 1", "The seed is --seed"),
        ("gamma --truncate 2 1", "low <= high"),
        ("normal --sd 1 --truncate inf 0", "low <= high"),
        ("gamma --source rando", "Did you mean randu"),
        ("gamma --source randu --start 5", "no positions"),
        ("gamma --shard 1/2", "needs --seed"),
        ("gamma --format xml", "Known formats: csv"),
        ("gamma -o x.xlsx", "Can't tell a format"),
        ("gamma -o absent/x.csv", "no folder absent"),
        ("gamma -o .", "it is a folder"),
        ("gamma -n 1e18 -o x.npy", "GB free"),
        ("gamma -n 1e18 -o x.csv", "GB free"),
        ("categorical --weights @absent.csv", "--weights: Can't read absent.csv"),
        ("multivariate-normal --mean 0,0 --cov 1,0;0", "rows of different lengths"),
    ],
)
def test_refusals_come_before_any_output(sample, words, message):
    result = sample(words)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr and result.stderr.count("\n") == 1
    assert not os.listdir()


def test_head_ends_it_quietly():
    words = [*COMMAND, *"normal --sd 1 -n 1e15 --seed 1".split()]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert float(process.stdout.readline()) == vr.sample("normal", rng=1)
        process.stdout.close()
        assert (process.stderr.read(), process.wait(60)) == (b"", 0)


@posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_an_interruption_keeps_the_earlier_file(tmp_path, name):
    number = getattr(signal, name)
    (tmp_path / "x.csv").write_text("earlier")
    words = [*COMMAND, *"normal --sd 1 -n 3e7 --seed 1 -o x.csv".split()]

    def heed_interrupts():  # a shell starts its background jobs with them ignored
        signal.signal(number, signal.SIG_DFL)

    with subprocess.Popen(words, cwd=tmp_path, stderr=subprocess.PIPE, preexec_fn=heed_interrupts) as process:
        while not any(each.stat().st_size for each in tmp_path.glob(".*.partial")) and process.poll() is None:
            time.sleep(0.01)
        process.send_signal(number)
        assert (process.stderr.read(), process.wait(60)) == (b"", 128 + number)
    assert os.listdir(tmp_path) == ["x.csv"] and (tmp_path / "x.csv").read_text() == "earlier"


@posix
@pytest.mark.parametrize("name", ["x.csv", "x.parquet"])
def test_a_write_that_the_system_refuses_keeps_the_earlier_file(command, tmp_path, name):
    import resource

    (tmp_path / name).write_text("earlier")
    words = f"sample normal --sd 1 -n 2e5 --seed 1 -o {name}".split()
    result = command(*words, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (10**6, 10**6)))
    assert (result.returncode, result.stderr) == (
        1,
        f"Error: Can't write {name}: File too large. Choose another place.\n",
    )
    assert os.listdir(tmp_path) == [name] and (tmp_path / name).read_text() == "earlier"


@posix
def test_a_terminal_gets_a_progress_bar(python):
    reader, terminal = os.openpty()
    code = "from varieties.cli import app, progress; progress.PATIENCE = 0; app.main()"
    streams = {"capture_output": False, "stderr": terminal, "env": {"TERM": "xterm", "COLUMNS": "100"}}
    python("-c", code, *"sample normal -n 5000 -o x.npy".split(), **streams)
    os.close(terminal)
    shown = b""
    with open(reader, "rb", 0) as file, contextlib.suppress(OSError):
        while piece := file.read(4096):
            shown += piece
    assert b"5,000 of 5,000 rows" in shown


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory in Linux's unit")
@pytest.mark.parametrize("format", ["npy", "csv", "parquet"])
def test_memory_stays_bounded(python, format):
    code = "import resource, subprocess, sys\nsubprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)\n"
    code += "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    result = python("-c", code, *COMMAND, "gamma", "--method", "cheng", "-n", "1e8", "--format", format)
    assert int(result.stdout) < 400_000


@pytest.mark.parametrize(
    "words",
    [
        "sample categorical --weights @w.csv -o w.csv",
        "sample categorical --weights @w.csv -o ./link.csv",
        "generate m.toml -o w.csv",
        "generate m.toml -o out.csv --manifest w.csv",
        "check uniform --values w.csv --report w.csv",
    ],
)
def test_no_command_writes_over_its_input(invoke, tmp_path, monkeypatch, words):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "w.csv").write_text(weights := "0.5\n0.25\n" * 500)
    (tmp_path / "link.csv").symlink_to("w.csv")
    (tmp_path / "m.toml").write_text('[columns.x]\ndistribution = "categorical"\nweights = "@w.csv"\n')
    result = invoke(*words.split())
    assert result.exit_code == 2 and "an input of this command" in result.stderr
    assert (tmp_path / "w.csv").read_text() == weights and not (tmp_path / "out.csv").exists()
    assert invoke("sample", "normal", "-o", "w.csv").exit_code == 0


def test_a_file_without_its_at_sign_is_recognised(sample, tmp_path):
    (tmp_path / "w.csv").write_text("1\n2\n")
    result = sample("categorical --weights w.csv")
    assert result.exit_code == 2 and "write @w.csv" in result.stderr


def test_large_integer_bounds_are_rounded_inward(invoke):
    words = ("--low", 2**53, "--high", 2**53 + 8, "--truncate", 2**53 + 1, 2**53 + 3, "--method", "redraw", "--seed", 1)
    assert set(invoke("sample", "integers", *words).stdout.split()) == {str(2**53 + 2)}


@pytest.mark.parametrize(
    ("outcomes", "value"),
    [("0.5,1.0,1.5", "0.5"), ("250,250.1,3", '"250"'), ("1.10,1.2,1.3", '"1.10"'), ("007,1,2", '"007"')],
)
def test_outcomes_are_numbers_if_that_loses_nothing(invoke, outcomes, value):
    result = invoke("sample", "categorical", "--weights", "1,0,0", "--outcomes", outcomes, "-n", 1, "--format", "jsonl")
    assert result.stdout.replace(" ", "") == f'{{"value":{value}}}\n'


def test_a_summary_takes_the_place_of_the_rows(invoke):
    words = ("sample", "categorical", "--weights", "0,1", "--outcomes", "3.5,7.5", "-n", 500, "--summary")
    rows = [line.split() for line in invoke(*words).stdout.splitlines()]
    assert rows[1] == ["value", "size", "500"] and rows[2][:2] == ["mean", "7.5"] and len(rows) < 20
    assert invoke(*words, "--format", "csv").exit_code == 2


def test_a_plugins_parameter_wins_over_a_newer_flag(invoke, tmp_path, monkeypatch):
    monkeypatch.setattr(catalogue, "_default", None)
    monkeypatch.setattr(catalogue, "_complete", False)
    (plugin := tmp_path / "own.py").write_text("""
import varieties as vr
own = vr.Distribution("own", [vr.Parameter("summary")], default="constant")
constant = vr.vector_method("own", "constant", inputs=["uniform"])(lambda u, summary: 0 * u + summary)
""")
    assert invoke("sample", "own", "--load", plugin, "--summary", 2.5, "-n", 1).stdout == "2.5\n"

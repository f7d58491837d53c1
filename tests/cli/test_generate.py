"""`varieties generate`."""

import os
import re
from pathlib import Path

import pyarrow.parquet as pq
import pytest

from varieties.data import Model

MODEL = """
[columns.region]
distribution = "categorical"
weights = "@regions.csv"          # labels and weights; relative to this file

[columns.risk]
distribution = "gamma"
shape = 2.5
method = "cheng"

[columns.claims]
distribution = "poisson"
mean = { column = "risk" }
"""

OWN_METHOD = """
import varieties as vr

@vr.array_method("gamma", "own")
def own(rng, shape):
    return rng.sample("gamma", shape=shape, method="cheng")
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in").mkdir()
    Path("in/model.toml").write_text(MODEL)
    Path("in/regions.csv").write_text("region;weight\nnorth;0,5\n007;0,25\nNA;0,25\n")


@pytest.fixture
def generate(invoke):
    return lambda words: invoke("generate", "in/model.toml", *words.split())


def test_it_prints_the_models_rows_under_a_header(generate):
    rows = zip(*(each.tolist() for each in Model("in/model.toml", seed=1).draw().values()), strict=True)
    result = generate("--seed 1")
    assert result.stdout.splitlines() == ["region,risk,claims", *(",".join(map(str, row)) for row in rows)]
    assert (result.exit_code, result.stderr) == (0, "")


def test_a_fresh_seed_is_told_and_pinned(generate, invoke):
    first = generate("-n 20 --manifest pinned.toml")
    seed = re.search(r"--seed (\d+)", first.stderr)[1]
    assert generate(f"-n 20 --seed {seed}").stdout == first.stdout
    os.remove("in/regions.csv")
    assert invoke("generate", "pinned.toml").stdout == first.stdout
    assert invoke("generate", "pinned.toml", "-n", "30").stdout.startswith(first.stdout)


def test_shards_join_to_the_whole(generate):
    shards = [generate(f"-n 100 --seed 1 --shard {k}/3 {'--no-header' * (k > 1)}").stdout for k in (1, 2, 3)]
    assert "".join(shards) == generate("-n 100 --seed 1").stdout
    generate("-n 100 --seed 1 --shard 2/3 -o two.parquet")
    assert pq.read_metadata("two.parquet").metadata[b"varieties.rows"] == b"33:66"


def test_a_rerun_does_only_the_missing_parts_with_the_same_seed(generate):
    first = generate("-n 1000 --parts 4 -o out")
    parts = sorted(Path("out").glob("part-*"))
    before, lost = [path.stat().st_ino for path in parts], parts[2].read_bytes()
    parts[2].rename("out/.part-00003-of-00004.parquet.0000.partial")
    again = generate("-n 1000 --parts 4 -o out")
    assert (again.exit_code, again.stderr) == (0, first.stderr)
    assert [path.stat().st_ino == old for path, old in zip(parts, before, strict=True)] == [True, True, False, True]
    assert parts[2].read_bytes() == lost
    assert sorted(os.listdir("out")) == ["_manifest.toml", *(path.name for path in parts)]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("-n 10 --seed 2 --parts 2", "seed = 1, not 2"),
        ("-n 11 --seed 1 --parts 2", "size = 10, not 11"),
        ("-n 10 --seed 1 --parts 3", "begun as 2 parquet parts"),
        ("-n 10 --seed 1 --parts 2 --format csv", "begun as 2 parquet parts"),
    ],
)
def test_parts_of_different_data_sets_are_never_mixed(generate, words, message):
    generate("-n 10 --seed 1 --parts 2 -o out")
    result = generate(words + " -o out")
    assert result.exit_code == 2 and message in result.stderr


def test_a_changed_table_is_noticed_on_a_rerun(generate):
    generate("--seed 1 --parts 2 -o out")
    Path("in/regions.csv").write_text("north,1\nsouth,1\n")
    assert "other columns" in generate("--seed 1 --parts 2 -o out").stderr


def test_workers_write_what_one_process_does(command):
    Path("own.py").write_text(OWN_METHOD)
    Path("in/model.toml").write_text(MODEL.replace("cheng", "own"))
    words = "generate in/model.toml -n 3000 --seed 1 --load own.py".split()
    result = command(*words, "--workers", "2", "-o", "out")
    assert (result.returncode, result.stderr) == (0, "")
    command(*words, "-o", "whole.parquet")
    assert pq.read_table("out").equals(pq.read_table("whole.parquet"))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--shard 1/2", "needs a seed"),
        ("--seed 1 --shard 0/16", "Shards count from 1"),
        ("--seed 1 --shard 17/16", "1 <= K <= N"),
        ("-n -1", "--size must be a whole number"),
        ("-n 1e30", "at most 2**64 rows"),
        ("-n 1e18 -o out.parquet", "GB free"),
        ("-n 1e18 --parts 2 -o out", "GB free"),
        ("-o out.xlsx --manifest m.toml", "Can't tell a format"),
        ("-o out.csv --manifest absent/m.toml", "no folder absent"),
        ("--manifest in/model.toml", "must be different files"),
        ("--workers 2", "need -o FOLDER"),
        ("--workers 2 --scheduler x -o out", "not both"),
        ("--scheduler tcp://127.0.0.1:port -o out", "takes an address"),
        ("--parts 2 -o in", "holds other files"),
        ("--parts 2 -o in/regions.csv", "it is a file"),
    ],
)
def test_refusals_come_before_any_output(generate, words, message):
    result = generate(words)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
    assert os.listdir() == ["in"]

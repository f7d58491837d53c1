"""`varieties source`."""

import json
import re
import subprocess
import sys

import numpy as np
import pytest

from varieties import randomness
from varieties.cli import source_options

SMALL = ("lcg", "--a", 5, "--c", 3, "--m", 16, "--seed", 1)


def test_list(invoke):
    listed = re.split(r"\n(?=\S)", invoke("source", "list").stdout)
    rows = {row.split()[0]: " ".join(row.split()) for row in listed}
    assert "Poor: Its triples lie on 15 planes" in rows["randu"]
    assert "Poor" not in rows["philox"] and "--a --c --m --seed" in rows["lcg"]
    entries = {each["name"]: each for each in json.loads(invoke("source", "list", "--json").stdout)}
    assert entries["randu"]["warning"] and entries["randu"]["options"] == ["--seed"]


def test_emit_in_each_format(invoke):
    assert invoke("source", "emit", *SMALL, "-n", 4, "--format", "int").stdout == "8\n11\n10\n5\n"
    assert invoke("source", "emit", "-n", 4, *SMALL).stdout == "0.5\n0.6875\n0.625\n0.3125\n"
    words = invoke("source", "emit", *SMALL, "-n", 16, "--format", "binary").stdout_bytes
    assert (np.frombuffer(words, "<u4") / 2**28).tolist()[:4] == [8, 11, 10, 5] and len(words) == 64
    words = invoke("source", "emit", "pcg64", "-n", 70_000, "--format", "binary", "--whole-words").stdout_bytes
    assert (np.frombuffer(words, "<u8") == np.random.PCG64(1).random_raw(70_000)).all()


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("lcg --a 7**5 --m=2^31-1 --skip 9999", 1043618065),
        ("lcg --a 23 --m 1e8+1 --seed 47594118", 94664704),
        ("--seed 0xff lcg --a 2^70 --m 2^100", 255 * 2**70),
        ("tausworthe --lags 3,5 --bits 4 --skip 1", 8),
        ("bays-durham --source lcg --a 5 --c 3 --m 16 --slots 4", 5),
    ],
)
def test_a_sources_own_options(invoke, words, expected):
    assert invoke("source", "emit", *words.split(), "-n", 1, "--format", "int").stdout == f"{expected}\n"


def test_endless_binary_stops_quietly_when_its_reader_does():
    arguments = [sys.executable, "-m", "varieties", "source", "emit", "philox", "--format", "binary"]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert len(process.stdout.read(10**6)) == 10**6
        process.stdout.close()
        assert (process.stderr.read(), process.wait(60)) == (b"", 0)


def test_the_exit_status_is_the_verdict(invoke):
    failed, passed = (invoke("source", "test", name, "-n", "3e5") for name in ("randu", "philox"))
    assert (failed.exit_code, passed.exit_code) == (1, 0)
    assert any(line.split()[:2] == ["serial-3d", "FAIL"] for line in failed.stdout.splitlines())
    assert "Passed all 17 tests on 300000 values" in passed.stdout


@pytest.mark.parametrize(("form", "options"), [("float", ()), ("int", ("--modulus", "2^31"))])
def test_a_file_is_judged_as_its_source_is(invoke, tmp_path, form, options):
    (tmp_path / "u.txt").write_text(invoke("source", "emit", "randu", "-n", 20_000, "--format", form).stdout)
    from_file = invoke("source", "test", "--values", tmp_path / "u.txt", *options, "--json")
    assert json.loads(from_file.stdout) == json.loads(invoke("source", "test", "randu", "-n", 20_000, "--json").stdout)


def test_decimal_commas_and_tables(invoke, tmp_path):
    lines = invoke("source", "emit", "pcg64", "-n", 2000).stdout.split()
    (tmp_path / "commas.txt").write_text("\n".join(lines).replace(".", ","))
    (tmp_path / "table.csv").write_text("\n".join(",".join(lines[k : k + 4]) for k in range(0, 2000, 4)))
    for name in ("commas.txt", "table.csv"):
        result = invoke("source", "test", "--values", tmp_path / name)
        assert result.stdout == invoke("source", "test", "pcg64", "-n", 2000).stdout != ""


def test_digits_that_run_together(invoke, tmp_path):
    (tmp_path / "digits.txt").write_text("01234 56789\n" * 200)
    result = invoke("source", "test", "--values", tmp_path / "digits.txt", "--characters")
    assert result.exit_code == 1 and "the values repeat after 10" in result.stdout and "on 2000 values" in result.stdout


def test_analyse(invoke):
    text = invoke("source", "analyse", "randu").stdout
    assert "536870912 (2^29)" in text and "(9, -6, 1)" in text and "NO, c is 0" in text
    found = json.loads(invoke("source", "analyse", "randu", "--json", "--quarter").stdout)
    assert [each["dimension"] for each in found["spectral"]] == list(range(2, 9))
    assert found["spectral"][0]["nu_squared"] == 536936458
    assert "Period: 4, after a tail of 50" in invoke("source", "analyse", "mid-square").stdout
    assert "primitive mod 2: yes" in invoke("source", "analyse", "lagged-fibonacci", "--lags", "2,5", "--m", 16).stdout


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("emit", "Name one source"),
        ("emit rand", "Did you mean randu"),
        ("emit randu minstd", "Name one source"),
        ("emit randu --a 5", "It takes: seed"),
        ("emit randu --seed", "needs a value"),
        ("emit randu --seed 1 --seed 3", "twice"),
        ("emit randu --seed -1", ">= 0, got -1"),
        ("emit randu --seed 0", "for ever"),
        ("emit randu -n -1", "whole number"),
        ("emit lcg --a 5 --m 9999^9999", "too large"),
        ("emit calculator --format int", "no integers"),
        ("emit randu --format binary --whole-words", "modulus is 2^64"),
        ("test randu -n 10", "needs at least 1000"),
        ("test randu --values u.txt", "not both"),
        ("test randu -n 100 --only runs-up", "needs at least 4000"),
        ("test randu -n 0 --only permutation", "needs at least 90"),
        ("test randu -n 100 --only pokr", "Did you mean poker"),
        ("test randu --characters", "describe a file"),
        ("test --values missing.txt", "missing.txt"),
        ("analyse randu --dimensions 99", "from 2 to 12"),
    ],
)
def test_refusals(invoke, words, message):
    result = invoke("source", *words.split())
    assert (result.exit_code, result.stdout) == (2, "") and message in result.stderr


def test_a_source_keeps_its_own_options(invoke):
    assert invoke("source", "test", "mid-square", "--digits", 6, "--seed", 123456, "-n", 4096).exit_code == 1
    assert invoke("source", "emit", *SMALL, "--skip", "2^4", "-n", "2^1", "--format", "int").stdout == "8\n11\n"
    assert len({invoke("source", "emit", "randu", "--skip", count).stdout for count in ("1.5e23", 15 * 10**22)}) == 1


def test_a_source_may_have_its_own_seed_or_none(invoke):
    replayed = invoke("sample", "uniform", "--source", "replay --values 0.25,0.5", "-n", 2)
    assert (replayed.stdout, replayed.stderr) == ("0.25\n0.5\n", "")
    words = ("sample", "uniform", "--source", "lcg --a 5 --c 3 --m 16 --seed 1", "-n", 2)
    assert invoke(*words).stdout == "0.5\n0.6875\n"
    assert "Leave out --seed 2" in invoke(*words, "--seed", 2).stderr


def test_one_test_runs_on_a_sample_too_small_for_the_battery(invoke, tmp_path):
    counts = [17, 16, 13, 16, 17, 16, 36, 16, 20, 13]
    (tmp_path / "digits.txt").write_text("".join(str(digit) * count for digit, count in enumerate(counts)))
    words = ("source", "test", "--values", tmp_path / "digits.txt", "--characters")
    assert "--only" in invoke(*words).stderr
    result = invoke(*words, "--only", "frequency")
    assert result.exit_code == 0 and "chi-square 22 on 9 df" in result.stdout and "Passed frequency" in result.stdout
    assert invoke(*words, "--only", "frequency", "--alpha", 0.05).exit_code == 1
    assert "needs uniforms, not digits" in invoke(*words, "--only", "runs-up").stderr


@pytest.mark.parametrize(
    "words",
    ["list", "test randu -n 3e4", "analyse nag", "analyse lcg --a 3^80 --c 1 --m 2^128", "analyse fibonacci --m 1000"],
)
def test_output_fits_80_columns(invoke, monkeypatch, words):
    monkeypatch.setenv("COLUMNS", "80")
    assert 0 < max(map(len, invoke("source", *words.split()).stdout.splitlines())) <= 80


@pytest.mark.parametrize(
    ("source", "period"),
    [
        ("randu", 2**29),
        ("lehmer", 5882352),
        ("lcg --a 7 --m 1000", 20),
        ("lcg --a 11 --c 5 --m 100", 10),
        ("fibonacci --m 1000", 1500),
        ("tausworthe --lags 2,3 --bits 1", 7),
    ],
)
def test_a_fresh_seed_gives_the_full_period(monkeypatch, source, period):
    for fresh in range(34 * 10**6, 34 * 10**6 + 20):
        monkeypatch.setattr(source_options, "fresh_seed", lambda fresh=fresh: fresh)
        opened, (note,) = source_options.read_rng(source, None)
        assert randomness.analyse(opened, dimensions=2).period == period
        again, _ = source_options.read_rng(source, re.search(r"\d+", note)[0])
        assert again.state == opened.state


def test_only_the_source_commands_keep_a_sources_own_seed(invoke):
    assert invoke("source", "emit", "minstd").stdout == invoke("source", "emit", "minstd", "--seed", 1).stdout
    first, second = (invoke("sample", "uniform", "--source", "minstd") for _ in range(2))
    assert first.stdout != second.stdout
    assert invoke("sample", "uniform", "--source", "minstd", "--seed", first.stderr.split()[1]).stdout == first.stdout

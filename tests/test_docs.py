"""Every example in the README, the manual and the docstrings runs, and prints what it shows.

On a page, `python` blocks run in order in one namespace, `pycon` blocks are doctests, and a block with a title is a
file. In a `console` block, each `$` command must print the lines below it, and exit with 0 or as its comment
`# exits with 1` says. In any output, `...` matches anything, and so does one run of white space another.

`python -P tests/test_docs.py PAGE...` replaces each output that doesn't match with the real one. Read the diff.
"""

import contextlib
import doctest
import importlib
import os
import pkgutil
import re
import subprocess
import sys
import tempfile
import textwrap
from pathlib import Path

import numpy as np
import pytest

import varieties as vr
from varieties.cli.tables import cell_len, wrap
from varieties.registry import catalogue

ROOT = Path(__file__).parents[1]
WIDTH = 80
FLAGS = doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS
BLOCK = re.compile(r'^( *)```(\w+)(?: title="([^"]+)")?\n(.*?)^\1```', re.DOTALL | re.MULTILINE)
COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
SNIPPET = re.compile(r'^--8<-- "([^":]+)[^"]*"$', re.MULTILINE)
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]

each_page_with_code = pytest.mark.parametrize(
    "page",
    [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))],
    ids=lambda page: page.relative_to(ROOT).as_posix().removeprefix("docs/"),
)


@pytest.fixture(autouse=True)
def own_registry_and_folder(monkeypatch, tmp_path):
    monkeypatch.setattr(catalogue, "_default", None)
    monkeypatch.setattr(catalogue, "_complete", False)
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)


class Corrector(doctest.DocTestRunner):
    """Runs a doctest, and notes the real output of each example that shows another."""

    def __init__(self):
        super().__init__(optionflags=FLAGS)
        self.corrections = []

    def report_failure(self, out, test, example, got):
        if got.startswith("Traceback"):
            got = "Traceback (most recent call last):\n  ...\n" + got.splitlines()[-1] + "\n"
        self.corrections.append((example, re.sub(r"(?m)^(?=\n)", "<BLANKLINE>", got)))

    def report_unexpected_exception(self, out, test, example, exc_info):
        exc_info[1].add_note(f"in {test.name}: {example.source}")
        raise exc_info[1]


def on_screen(output):
    return "".join(line.rstrip() + "\n" for line in wrap(output.removesuffix("\n"), WIDTH)) if output else ""


def corrected_session(text, namespace, name):
    test = doctest.DocTestParser().get_doctest(text, namespace, name, None, 0)
    runner = Corrector()
    runner.run(test, clear_globs=False)
    namespace.update(test.globs)
    lines = text.splitlines(keepends=True)
    for example, output in reversed(runner.corrections):
        first = example.lineno + example.source.count("\n")
        lines[first : first + example.want.count("\n")] = [on_screen(output)]
    assert not runner.failures or "".join(lines) != text, f"{name} shows a wrong output:\n{text}"
    return "".join(lines)


def corrected_command(match):
    command, shown = match.groups()
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    # Unbuffered, the two streams arrive in the order in which a terminal shows them.
    env = {**os.environ, "PATH": path, "COLUMNS": str(WIDTH), "PYTHONUNBUFFERED": "1", "PYTHONUTF8": "1"}
    result = subprocess.run(
        command, shell=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, encoding="utf-8", timeout=300, env=env
    )
    status = re.search(r"# exits with (\d+)", command)
    assert result.returncode == (int(status[1]) if status else 0), (command, result.stdout)
    if doctest.OutputChecker().check_output(shown, result.stdout, FLAGS):
        return match[0]
    return f"$ {command}\n{on_screen(result.stdout)}"


def corrected_page(page, name):
    """Run a page's examples in the current folder, and return its text with the outputs that they really have."""
    namespace = {"__name__": "example"}

    def run(block):
        indent, language, title, text = block.groups()
        text = corrected = textwrap.dedent(text)
        if title:
            Path(title).parent.mkdir(parents=True, exist_ok=True)
            Path(title).write_text(text, "utf-8")
        elif language == "python":
            exec(compile(text, name, "exec"), namespace)
        elif language == "pycon":
            corrected = corrected_session(text, namespace, name)
        elif language == "console":
            corrected = COMMAND.sub(corrected_command, text)
        if corrected == text:
            return block[0]
        return f"{indent}```{language}\n{textwrap.indent(corrected, indent)}{indent}```"

    return BLOCK.sub(run, page)


@each_page_with_code
def test_a_pages_examples_print_what_it_shows(page):
    text = page.read_text("utf-8")
    assert corrected_page(text, page.name) == text


@pytest.mark.parametrize(
    ("language", "example", "real"),
    [("pycon", ">>> 1 + 1\n", "2\n"), ("console", "$ echo out && echo error >&2\n", "out\nerror\n")],
)
@pytest.mark.parametrize("shown", ["", "3\n", "o...3\n"])
def test_a_wrong_or_missing_output_is_noticed(language, example, real, shown):
    assert corrected_page(f"```{language}\n{example}{shown}```", "page") == f"```{language}\n{example}{real}```"


@each_page_with_code
def test_a_pages_code_fits_the_screen(page):
    blocks = [textwrap.dedent(text) for *_, text in BLOCK.findall(page.read_text("utf-8"))]
    if page.name == "README.md":  # its commands stay on one line each, to be pasted into any shell
        blocks = [text for text in blocks if not text.startswith("python3 -m venv")]
    code = SNIPPET.sub(lambda snippet: (ROOT / snippet[1]).read_text("utf-8"), "".join(blocks))
    assert [line for line in code.splitlines() if cell_len(line) > WIDTH] == []


def test_each_picture_has_a_script_and_each_script_is_shown():
    shown = {name for page in PAGES for name in re.findall(r"pictures/([\w-]+)\.svg\)", page.read_text("utf-8"))}
    assert shown == {script.stem for script in ROOT.glob("docs/pictures/*.py")}


def docstrings():
    modules = [importlib.import_module(each.name) for each in pkgutil.walk_packages(vr.__path__, "varieties.")]
    finder = doctest.DocTestFinder()
    return [test for module in (vr, *modules) for test in finder.find(module, globs={"vr": vr, "np": np})]


def test_the_docstrings_examples_fit_the_screen():
    examples = [example for test in docstrings() for example in test.examples]
    shown = "".join(textwrap.indent(example.source, ">>> ") + example.want for example in examples)
    assert [line for line in shown.splitlines() if cell_len(line) > WIDTH] == []


def test_the_docstrings_examples_run():
    tests = docstrings()
    assert sum(bool(test.examples) for test in tests) > 20
    for test in tests:
        assert not doctest.DocTestRunner(optionflags=FLAGS).run(test).failed, test.name


if __name__ == "__main__":
    for page in [Path(argument).resolve() for argument in sys.argv[1:]]:
        catalogue._default, catalogue._complete = None, False
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            sys.path.insert(0, folder)
            page.write_text(corrected_page(page.read_text("utf-8"), page.name), "utf-8")

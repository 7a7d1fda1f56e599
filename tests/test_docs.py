"""The manual is true: its commands print what it shows, its Python runs, its links lead somewhere.

In a `console` block, a line `$ command` is followed by what a terminal would show. `...` stands for any lines, or for
any text within a line. The blocks of a page run in order, in a folder that has a copy of `instances/`.
"""

import doctest
import os
import re
import shlex
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import cqasp
from cqasp import limits
from cqasp.cli import VERBS, main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
SOURCES_WITH_EXAMPLES = [path for path in sorted(ROOT.glob("cqasp/**/*.py")) if ">>> " in path.read_text("utf-8")]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def blocks(page):
    """The language and the text of each block that is run."""
    found = re.findall(r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)
    return [(kind, text) for kind, text in found if kind == "console" or (kind == "python" and ">>> " in text)]


def commands(block):
    """Each command, which goes on after a backslash, and its output."""
    return re.findall(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE)


def shows(expected, printed):
    lines = (line.rstrip() for line in expected.rstrip().splitlines())
    pattern = "".join(
        r"(?:.*\n)*" if line.strip() == "..." else ".*".join(map(re.escape, line.split("..."))) + "\n" for line in lines
    )
    return re.fullmatch(pattern, "".join(line.rstrip() + "\n" for line in printed.rstrip().splitlines())) is not None


@pytest.fixture
def workplace(tmp_path, monkeypatch):
    """A working folder with the instances, where `cqasp`, `clingo` and `python` are those under test."""
    shutil.copytree(ROOT / "instances", tmp_path / "work" / "instances")
    for name, arguments in {"cqasp": "-m cqasp", "clingo": "-m clingo", "python": ""}.items():
        (tmp_path / name).write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} {arguments} "$@"\n')
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)
    monkeypatch.setenv("PYTHONIOENCODING", "utf-8")
    monkeypatch.chdir(tmp_path / "work")


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_examples_of_a_page(page, workplace):
    names = {}
    for kind, text in blocks(page):
        if kind == "python":
            example = doctest.DocTestParser().get_doctest(text, names, page.name, str(page), 0)
            assert doctest.DocTestRunner(optionflags=FLAGS).run(example, clear_globs=False).failed == 0
            names = example.globs
            continue
        assert commands(text), f"a console block has no command:\n{text}"
        for command, expected in commands(text):
            if re.search(r"\bsvg\b", command) and not shutil.which("dot"):
                continue
            done = subprocess.run(
                command, shell=True, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
            )
            printed = done.stdout.decode()
            assert shows(expected, printed), f"$ {command}\nprints:\n{printed}\nbut the page has:\n{expected}"


@pytest.mark.parametrize(
    ("expected", "printed", "same"),
    [
        ("a\n...\nd\n", "a\nb\nc\nd\n", True),
        ("a ... s\n", "a 0.1 s\n", True),
        ("a\n", "a\nb\n", False),
        ("", "a", False),
    ],
)
def test_output_is_compared_in_full(expected, printed, same):
    assert shows(expected, printed) == same


@pytest.mark.parametrize("path", SOURCES_WITH_EXAMPLES, ids=lambda path: str(path.relative_to(ROOT)))
def test_examples_in_docstrings(path):
    name = ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    assert doctest.testmod(import_module(name), optionflags=FLAGS).failed == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    prose = re.sub(r"^```.*?^```|`[^`\n]*`", "", page.read_text("utf-8"), flags=re.MULTILINE | re.DOTALL)
    targets = re.findall(r"\]\((?!\w+:)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def test_every_limit_is_stated_with_its_value():
    stated = re.findall(r"^\| `([A-Z_]+)` \| ([\d,]+) ", (ROOT / "docs/limits.md").read_text("utf-8"), re.MULTILINE)
    assert dict(stated) == {name: f"{value:,}" for name, value in vars(limits).items() if name.isupper()}


@pytest.mark.parametrize("verb", VERBS)
def test_every_option_is_in_the_manual_and_every_help_has_examples(verb, capsys):
    assert main([verb, "--help"]) == 0
    printed = capsys.readouterr().out
    assert f"  cqasp {verb} " in printed.partition("examples:")[2]
    manual = (ROOT / "docs/commands.md").read_text("utf-8")
    options = set(re.findall(r"(?<![\w-])--[a-z][a-z-]*", printed))
    assert [option for option in options if not re.search(rf"{option}(?![\w-])", manual)] == []


def test_every_public_name_is_in_the_manual():
    manual = (ROOT / "docs/api.md").read_text("utf-8")
    methods = [name for name in vars(cqasp.Reasoner) if not name.startswith("_")]
    assert [name for name in [*cqasp.__all__, *methods] if not re.search(rf"`{name}\b", manual)] == []

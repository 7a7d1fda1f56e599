"""Every file in instances/ gives the results that its own comments state."""

import json
import re
import shlex
from pathlib import Path

import pytest

from cqasp.cli import main

ROOT = Path(__file__).parent.parent
FILES = sorted(path for path in (ROOT / "instances").rglob("*") if path.is_file() and path.name != "README.md")


def runs_in(path):
    """Each `# run:` command, with the `# expect:` lines below it."""
    runs = []
    for kind, text in re.findall(r"^# (run|expect): (.*)$", path.read_text(encoding="utf-8"), re.MULTILINE):
        if kind == "run":
            runs.append((text, {}))
        else:
            name, _, value = text.partition(" = ")
            runs[-1][1][name] = json.loads(value)
    return runs


RUNS = [run for path in FILES for run in runs_in(path)]


@pytest.mark.parametrize(("command", "expected"), RUNS, ids=[command for command, _ in RUNS])
def test_the_stated_result(command, expected, capsys, monkeypatch):
    monkeypatch.chdir(ROOT)
    program, *arguments = shlex.split(command)
    assert program == "cqasp"
    assert expected, "a run needs an `# expect:` line"
    status = main([*arguments, "--format", "json"])
    printed = json.loads(capsys.readouterr().out)
    exact = {query["name"]: query["answers"] for query in printed.get("queries", []) if query.get("exact")}
    found = printed | exact | {"exit": status}
    expected = {"exit": 0} | expected
    assert {name: found.get(name, "missing or not exact") for name in expected} == expected


def test_every_file_is_run():
    named = {ROOT / word for command, _ in RUNS for word in shlex.split(command)}
    assert [path for path in FILES if path not in named and path.parent not in named] == []

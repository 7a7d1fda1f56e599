"""The benchmark's own judgements, on a tiny data set and without the peers."""

import json
import shutil
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="memory is read from /proc")


@pytest.fixture(autouse=True)
def _scripts(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")


def test_answers_are_checked_against_the_gold(tmp_path, monkeypatch, capsys):
    pytest.importorskip("matplotlib")
    import run

    for name, gold in (("good", '"Ines"\n"Omar"'), ("bad", '"Ines"\n"Wen"')):
        folder = shutil.copytree(ROOT / "instances" / "library", tmp_path / name)
        (folder / "queries").mkdir()
        (folder / "answers").mkdir()
        shutil.move(folder / "readers.rq", folder / "queries")
        (folder / "answers" / "readers.tsv").write_text(f"?name\n{gold}\n")
    monkeypatch.setattr(run, "warm_up", lambda: None)
    monkeypatch.setattr(sys, "argv", ["run.py", str(tmp_path), "--peers", "--output", str(tmp_path / "out")])
    assert run.main() == 1
    rows = json.loads((tmp_path / "out.json").read_text())["rows"]
    assert {name: row["results"]["cqasp"]["verdict"] for name, row in rows.items()} == {"good": "right", "bad": "wrong"}
    assert "readers: 1 of 2 missing, 1 extra" in capsys.readouterr().out
    assert "wrong" in (tmp_path / "out.svg").read_text()


def test_a_process_is_stopped_at_the_limit():
    from processes import measure

    assert measure([sys.executable, "-c", "import time; time.sleep(600)"], 0.05).status is None


def test_the_mean_leaves_out_short_runs_and_needs_right_answers():
    from report import Report, Row
    from systems import Result

    def row(ours, theirs, verdict="right"):
        return Row(1, 1, {"cqasp": Result(verdict, ours, 1, 60), "Konclude": Result("right", theirs, 1, 60)})

    report = Report("a machine", {"one": row(1, 2), "two": row(1, 8), "short": row(9, 0.4)})
    assert "**0.25**" in report.markdown()
    report.merge(Report("a machine", {"two": row(60, 8, "timeout")}))
    assert "There is no mean: cqasp is not right on two." in report.markdown()


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        ("?x <p?y> ?y . ?y a <C>", "?x <p?y> _:yg0 . _:yg0 a <C>"),
        ("{ ?x <p> ?y } UNION { ?x <q> ?y }", "{ ?x <p> _:yg2 } UNION { ?x <q> _:yg6 }"),
        ("?x <p> ?y { ?y a <C> } UNION { ?y a <D> }", "?x <p> ?y { ?y a <C> } UNION { ?y a <D> }"),
    ],
)
def test_the_peers_get_blank_nodes_for_existential_variables(pattern, expected):
    from datasets import with_blank_nodes

    assert with_blank_nodes(f"SELECT ?x {{ {pattern} }}") == f"SELECT ?x {{ {expected} }}"

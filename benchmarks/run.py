"""Run cqasp and its peers in turn on a folder of data sets, check their answers, and compare time and memory.

examples:
  python benchmarks/run.py FOLDER --pellet JARS --limit Pellet=20
  python benchmarks/run.py FOLDER lubm1 wine0 --peers Konclude --repeats 3
  python benchmarks/run.py --merge first.json second.json --output both
"""

import argparse
import shutil
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from statistics import median

from datasets import DataSet
from processes import machine, warm_up
from report import OURS, Report, Row
from systems import Result, Trial

PEERS = ("Konclude", "Pellet")
LIMITS = {OURS: 120.0, "Konclude": 60.0, "Pellet": 20.0}


def main() -> int:
    args = _arguments()
    report = Report("")
    for path in args.merge:
        report.merge(Report.read(path))
    args.output.parent.mkdir(parents=True, exist_ok=True)
    for name, row in _rows(args) if args.folder else ():
        report.merge(Report(machine(), {name: row}))
        report.write_json(Path(f"{args.output}.json"))
    report.write_json(Path(f"{args.output}.json"))
    Path(f"{args.output}.md").write_text(report.markdown(), "utf-8")
    print(report.markdown(), end="")
    report.plot(Path(f"{args.output}.svg"))
    return int(any(OURS in row.results and row.results[OURS].verdict != "right" for row in report.rows.values()))


def _rows(args: argparse.Namespace) -> Iterator[tuple[str, Row]]:
    limits = LIMITS | dict(args.limit)
    warm_up()
    for dataset in args.datasets:
        runs: dict[str, list[Result]] = {system: [] for system in (OURS, *args.peers)}
        with tempfile.TemporaryDirectory() as scratch:
            trial = Trial(dataset, Path(scratch), args.konclude, args.pellet)
            for _ in range(args.repeats):
                for system, results in runs.items():
                    if not results or results[-1].verdict in ("right", "wrong"):
                        results.append(result := trial.systems[system](limits[system]))
                        print(f"{dataset.name}, {system}: {result.verdict}, {result.seconds:.2f} s", file=sys.stderr)
        yield dataset.name, Row(len(dataset.queries), args.repeats, {name: _median(runs[name]) for name in runs})


def _median(results: list[Result]) -> Result:
    """One bad run is not outvoted by good ones. A timeout or a failure is never repeated, so it is the last."""
    if results[-1].verdict in ("timeout", "failed"):
        return results[-1]
    worst = next((result for result in results if result.verdict == "wrong"), results[0])
    return replace(worst, seconds=median(r.seconds for r in results), megabytes=median(r.megabytes for r in results))


def _limit(text: str) -> tuple[str, float]:
    system, _, seconds = text.partition("=")
    if system not in LIMITS:
        raise argparse.ArgumentTypeError(f"write SYSTEM=SECONDS, with one of {', '.join(LIMITS)}")
    return system, float(seconds)


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("folder", nargs="?", type=Path, metavar="FOLDER", help="has one folder for each data set")
    add("names", nargs="*", metavar="DATASET", help="default: all that have gold answers")
    add("--peers", nargs="*", choices=PEERS, help="default: Konclude, and Pellet if --pellet is given")
    add("--konclude", default="Konclude", metavar="PROGRAM", help="default: Konclude")
    add("--pellet", type=Path, metavar="JARS", help="the folder owlready2/pellet of the package owlready2 0.46")
    add("--limit", type=_limit, action="append", default=[], metavar="SYSTEM=SECONDS", help=f"default: {LIMITS}")
    add("--repeats", type=int, default=1, metavar="N", help="report the median of N runs")
    add("--all-queries", action="store_true", help="also run the queries that have no gold answers")
    add("--merge", type=Path, nargs="+", default=[], metavar="JSON", help="start from earlier results")
    add("--output", type=Path, default=Path("results"), metavar="STEM", help="write STEM.json, STEM.md and STEM.svg")
    args = parser.parse_args()
    if args.folder is None:
        if not args.merge:
            parser.error("give a FOLDER to run, or --merge to redraw")
        return args
    if args.peers is None:
        args.peers = [peer for peer in PEERS if peer != "Pellet" or args.pellet]
    if "Konclude" in args.peers and not shutil.which(args.konclude):
        parser.error("Konclude was not found: install it, give --konclude, or leave it out of --peers")
    if "Pellet" in args.peers and not (shutil.which("java") and args.pellet and any(args.pellet.glob("pellet*.jar"))):
        parser.error("Pellet needs java, and --pellet with the folder of its jars")
    if args.repeats < 1:
        parser.error("--repeats must be at least 1")
    folders = [args.folder / name for name in args.names] or sorted(p.parent for p in args.folder.glob("*/answers"))
    args.datasets = [DataSet(folder, all_queries=args.all_queries) for folder in folders if folder.is_dir()]
    if not folders or len(args.datasets) < len(folders) or not all(dataset.queries for dataset in args.datasets):
        parser.error("each data set must be a folder in FOLDER, with queries/NAME.rq and answers/NAME.tsv")
    return args


if __name__ == "__main__":
    sys.exit(main())

"""The results of a comparison, as JSON, as Markdown and as a plot."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from statistics import geometric_mean

from systems import Result

OURS, YARDSTICK = "cqasp", "Konclude"
TOO_SHORT = 0.5
"""Seconds. A data set on which Konclude takes less says more about start-up than about reasoning."""
_COLOURS = {OURS: "#0072b2", YARDSTICK: "#e69f00", "Pellet": "#999999"}
_METHOD = """Each time is the wall-clock time of whole processes, loading included, for all the queries of the data set.
Memory is the peak of the resident memory summed over the process tree. cqasp reads the published files, gzipped or not.
The peers get them converted to one N-Triples file, and the queries with blank nodes for existential variables; that
conversion is not timed. Pellet's command takes one query, so it loads again for each;
the times are added up until the limit is reached.
Every answer is compared with the gold. A ratio is cqasp's time over the peer's."""


@dataclass
class Row:
    queries: int
    repeats: int
    results: dict[str, Result] = field(default_factory=dict)


@dataclass
class Report:
    machine: str
    rows: dict[str, Row] = field(default_factory=dict)

    @staticmethod
    def read(path: Path) -> "Report":
        stored = json.loads(path.read_text("utf-8"))
        report = Report(stored["machine"])
        for name, row in stored["rows"].items():
            results = {system: Result(**result) for system, result in row["results"].items()}
            report.rows[name] = Row(row["queries"], row["repeats"], results)
        return report

    def merge(self, later: "Report") -> None:
        """Later results replace earlier ones of the same system, or of all systems if the queries differ."""
        if later.machine not in self.machine:
            self.machine = "; ".join(filter(None, (self.machine, later.machine)))
        for name, row in later.rows.items():
            earlier = self.rows.get(name)
            kept = earlier.results if earlier and earlier.queries == row.queries else {}
            self.rows[name] = Row(row.queries, row.repeats, kept | row.results)

    @property
    def systems(self) -> list[str]:
        return [system for system in _COLOURS if any(system in row.results for row in self.rows.values())]

    def write_json(self, path: Path) -> None:
        path.write_text(json.dumps(asdict(self), indent=1) + "\n", "utf-8")

    def markdown(self) -> str:
        peers = [system for system in self.systems if system != OURS]
        lines = [["data set", "queries", *self.systems, *(f"ratio to {peer}" for peer in peers)]]
        for name, row in self.rows.items():
            cells = [_cell(row.results.get(system)) for system in self.systems]
            ratios = [_ratio(row.results.get(OURS), row.results.get(peer)) for peer in peers]
            lines.append([name, str(row.queries), *cells, *ratios])
        notes = [
            f"- {system} on {name}: {'; '.join(result.notes)}."
            for name, row in self.rows.items()
            for system, result in row.results.items()
            if result.notes
        ]
        repeats = " or ".join(map(str, sorted({row.repeats for row in self.rows.values()})))
        setting = f"Machine: {self.machine}. Runs for each figure, of which the median is shown: {repeats}."
        return "\n\n".join(filter(None, [table(lines), self._mean(), "\n".join(notes), _METHOD, setting])) + "\n"

    def _mean(self) -> str:
        pairs = {
            name: (row.results[OURS], row.results[YARDSTICK])
            for name, row in self.rows.items()
            if {OURS, YARDSTICK} <= row.results.keys()
        }
        if lost := [name for name, (ours, _) in pairs.items() if ours.verdict != "right"]:
            return f"There is no mean: cqasp is not right on {', '.join(lost)}."
        left_out = [name for name, (_, peer) in pairs.items() if peer.seconds < TOO_SHORT or peer.verdict == "failed"]
        counted = [pair for name, pair in pairs.items() if name not in left_out]
        if not counted:
            return ""
        text = (
            f"The geometric mean of the ratio to {YARDSTICK} is **{_mean_ratio(counted):.2f}**, over {len(counted)} "
            f"data sets. Left out, as {YARDSTICK} takes under {TOO_SHORT} s or fails: {', '.join(left_out) or 'none'}."
        )
        right = [pair for pair in counted if pair[1].verdict == "right"]
        if len(right) < len(counted):
            text += f"\nWhere {YARDSTICK} is wrong its time counts all the same, and a timeout counts as the limit."
            text += (
                f" Over the {len(right)} on which it is right, the mean is {_mean_ratio(right):.2f}." if right else ""
            )
        return text

    def plot(self, path: Path) -> None:
        """Bars on a logarithmic scale. Those of runs that were not right are hatched, and say why."""
        from matplotlib import rc_context
        from matplotlib.figure import Figure
        from matplotlib.patches import Patch

        figure = Figure(figsize=(8, 1.2 + 0.22 * (len(self.systems) + 1) * len(self.rows)), layout="constrained")
        axes = figure.subplots()
        height = 1 / (len(self.systems) + 1)
        for place, row in enumerate(self.rows.values()):
            for system, result in row.results.items():
                right = result.verdict == "right"
                middle = place + (self.systems.index(system) - (len(self.systems) - 1) / 2) * height
                bars = axes.barh(
                    middle, result.seconds, height, color=_COLOURS[system], hatch="" if right else "///", ec="white"
                )
                label = f"{result.seconds:.2f}" + ("" if right else f", {result.verdict}")
                axes.bar_label(bars, [label], padding=3, fontsize=8)
        longest = max(result.seconds for row in self.rows.values() for result in row.results.values())
        axes.set(xscale="log", xlim=(0.03, 4 * longest), xlabel="seconds for all queries, loading included")
        axes.xaxis.set_major_formatter("{x:g}")
        axes.set_yticks(range(len(self.rows)), list(self.rows), parse_math=False)
        axes.invert_yaxis()
        legend = [Patch(color=_COLOURS[system], label=system) for system in self.systems]
        figure.legend(handles=legend, loc="outside upper center", ncols=len(legend), frameon=False)
        with rc_context({"svg.fonttype": "none", "svg.hashsalt": OURS}):
            figure.savefig(path, metadata={"Date": None})


def table(lines: list[list[str]]) -> str:
    """A Markdown table. The first line is its head."""
    return "\n".join(f"| {' | '.join(line)} |" for line in [lines[0], ["---"] * len(lines[0]), *lines[1:]])


def _mean_ratio(pairs: list[tuple[Result, Result]]) -> float:
    return geometric_mean(ours.seconds / peer.seconds for ours, peer in pairs)


def _cell(result: Result | None) -> str:
    if result is None:
        return "not run"
    if result.verdict == "timeout":
        return f"over {result.limit:g} s"
    figures = f"{result.seconds:.2f} s, {result.megabytes:.0f} MB"
    return figures if result.verdict == "right" else f"**{result.verdict}**, {figures}"


def _ratio(ours: Result | None, peer: Result | None) -> str:
    if ours is None or peer is None or ours.verdict != "right" or peer.verdict == "failed":
        return "none"
    return f"{'under ' * (peer.verdict == 'timeout')}{ours.seconds / peer.seconds:.3f}"

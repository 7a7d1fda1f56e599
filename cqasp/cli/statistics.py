"""What `--stats` reports: the time of each phase, and the sizes of the run."""

from collections.abc import Mapping
from json import dumps

from cqasp.cli import common

_ALWAYS = ("states", "patterns", "contexts", "lemmas", "ground rules", "models")


def with_statistics(
    output: str, format: str, seconds: Mapping[str, float], counts: Mapping[str, int], total: float
) -> str:
    """Print the figures on stderr. Returns the verb's output, with them under "stats" if it is a JSON object."""
    times = {**seconds, "other": max(0.0, total - sum(seconds.values())), "total": total}
    sizes = {**dict.fromkeys(_ALWAYS, 0), **counts} if counts else {}
    lines = [f"{phase:<20}{time:>12.3f} s" for phase, time in times.items()]
    common.note("\n".join([*lines, *(f"{name:<20}{size:>12,}" for name, size in sizes.items())]))
    if format != "json" or not output.endswith("}\n"):
        return output
    statistics = {"seconds": {phase: round(time, 4) for phase, time in times.items()}, "counts": sizes}
    return f'{output[:-2]}, "stats": {dumps(statistics)}}}\n'

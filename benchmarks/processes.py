"""Run a command as a whole process, and measure its time and the memory of its process tree. Linux only."""

import os
import re
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

CQASP = (sys.executable, "-m", "cqasp")
INSTANCES = Path(__file__).resolve().parent.parent / "instances"
_INTERVAL = 0.02
"""Seconds between two looks at the memory."""


class Finished(NamedTuple):
    seconds: float
    megabytes: float
    status: int | None
    """None if the process was stopped at the limit."""
    output: str
    errors: str


def measure(command: Sequence[str | Path], limit: float) -> Finished:
    """Wall-clock time from start to exit. The command and all that it started are killed at the limit."""
    # An installed package has its bytecode, so a checkout is allowed to keep it too.
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONDONTWRITEBYTECODE"}
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        start = time.perf_counter()
        process = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=output, stderr=errors, env=environment, start_new_session=True
        )
        watcher = _Watcher(process.pid, start + limit)
        watcher.start()
        try:
            status = process.wait()
            seconds = time.perf_counter() - start
        finally:
            watcher.done.set()
            watcher.join()
            _kill(process.pid)
        output.seek(0)
        errors.seek(0)
        texts = [stream.read().decode(errors="replace") for stream in (output, errors)]
    return Finished(seconds, watcher.kilobytes / 1024, None if watcher.expired else status, texts[0], texts[1])


def warm_up() -> None:
    """Have cqasp's bytecode written before anything is timed."""
    library = INSTANCES / "library"
    measure([sys.executable, "-m", "compileall", "-q", INSTANCES.parent / "cqasp"], 60)
    measure([*CQASP, "solve", library / "ontology.ttl", library / "data.ttl", "-q", library / "readers.rq"], 60)


def machine() -> str:
    processor = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    return f"{processor[1] if processor else os.uname().machine}, {len(os.sched_getaffinity(0))} cores, {memory:.0f} GB"


class _Watcher(threading.Thread):
    """Keeps the peak of a process tree's resident memory, and enforces the deadline."""

    def __init__(self, root: int, deadline: float) -> None:
        super().__init__(daemon=True)
        self.done = threading.Event()
        self.kilobytes = 0
        self.expired = False
        self._root = root
        self._deadline = deadline

    def run(self) -> None:
        while not self.done.wait(_INTERVAL):
            sizes = list(_sizes(self._root))
            self.kilobytes = max(self.kilobytes, sum(now for now, _ in sizes), *(peak for _, peak in sizes))
            if time.perf_counter() > self._deadline:
                self.expired = True
                _kill(self._root)


def _sizes(process: int) -> Iterator[tuple[int, int]]:
    """The present and the peak resident kilobytes of a process and of each descendant. Any may end meanwhile."""
    with suppress(OSError, KeyError):
        fields = dict(re.findall(r"(VmRSS|VmHWM):\s*(\d+)", Path(f"/proc/{process}/status").read_text()))
        yield int(fields["VmRSS"]), int(fields.get("VmHWM", 0))
        for children in Path(f"/proc/{process}/task").glob("*/children"):
            for child in children.read_text().split():
                yield from _sizes(int(child))


def _kill(group: int) -> None:
    with suppress(ProcessLookupError):
        os.killpg(group, signal.SIGKILL)

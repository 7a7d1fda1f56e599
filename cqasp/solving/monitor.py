"""What a run did, and how far it is."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from time import perf_counter

from cqasp.normal.shiq import Loss

Tuple = tuple[int, ...]
"""Elements, as an answer to a goal."""


class Monitor:
    """Collects the time of each phase and the sizes of a run. A subclass can follow its progress."""

    def __init__(self, *, detailed: bool = False) -> None:
        self.detailed = detailed
        """Whether to ask clingo for its statistics too, which takes time."""
        self.seconds: dict[str, float] = defaultdict(float)
        self.counts: Counter[str] = Counter()
        self._phases: list[str] = []
        self._since = 0.0

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        """Time spent in a nested phase counts for that phase alone."""
        self._switch()
        self._phases.append(name)
        self.entered(name)
        try:
            yield
        finally:
            self._switch()
            self._phases.pop()
            if self._phases:
                self.entered(self._phases[-1])

    def entered(self, phase: str) -> None:
        """Called when the work moves on to another phase."""

    def compiled(self, losses: list[Loss]) -> None:
        """Called with what had to be weakened, before any solving."""

    @property
    def follows_answers(self) -> bool:
        """Whether `proved` is worth the cost of spelling the answers out."""
        return False

    def wants_early_answers(self) -> bool:
        """Whether, just now, it is worth extra work to find answers before they are needed."""
        return self.follows_answers

    def proved(self, query: int, rows: Collection[tuple[str, ...]]) -> None:
        """Called with answers to a query of the batch as soon as they are certain. They are spelled out when read."""

    def pending(self, count: int) -> None:
        """Called with the number of tuples that are neither proved nor refuted."""

    def _switch(self) -> None:
        now = perf_counter()
        if self._phases:
            self.seconds[self._phases[-1]] += now - self._since
        self._since = now

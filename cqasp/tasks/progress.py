"""What is known of a task that has not finished."""

from collections import defaultdict
from typing import Any

from cqasp.logic.axioms import Ignored
from cqasp.logic.queries import Row


class Progress:
    """Filled in the supervising process from what the worker reports. After a stop, it is all that is left."""

    def __init__(self) -> None:
        self.phase = "starting"
        self.pending: int | None = None
        """How many tuples are neither proved nor refuted, once that is known."""
        self.answers = 0
        """How many tuples are proved."""
        self.proved: dict[int, set[Row]] = defaultdict(set)
        """The certain answers so far, by the query's place in its batch."""
        self.ignored: tuple[Ignored, ...] = ()
        self.complete = False
        """False too as long as it is not known what has to be weakened."""
        self.draft: Any = None
        """The last value that the task gave to `Session.draft`."""
        self.interrupted = False
        """Whether Ctrl-C stopped the task, and not the time limit."""

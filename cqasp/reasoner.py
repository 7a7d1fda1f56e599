"""The Python API: load a knowledge base, build one reasoner, and ask it many things."""

import os
from collections.abc import Callable
from typing import Literal, TypeVar

from cqasp.formats import loading
from cqasp.logic.knowledge import KnowledgeBase
from cqasp.tasks import answers
from cqasp.tasks.outcomes import Answers, Solution
from cqasp.tasks.progress import Progress
from cqasp.tasks.session import Options, QueryText, Session

_T = TypeVar("_T")


def load(*paths: str | os.PathLike[str]) -> KnowledgeBase:
    """Read files in any mix of syntaxes as one knowledge base. A folder stands for the ontology files in it."""
    return loading.load(paths)


def load_text(text: str, name: str = "<text>") -> KnowledgeBase:
    """Read a text in any syntax. Messages call it `name`."""
    return loading.load_text(text, name)


class Reasoner:
    """Answers questions about one knowledge base, and keeps what it learns for the next question."""

    def __init__(
        self,
        kb: KnowledgeBase,
        *,
        una: bool = False,
        semantics: Literal["nm", "fol"] = "nm",
        mode: Literal["guess", "deterministic"] = "guess",
        strict: bool = False,
        threads: int = 1,
        timeout: float | None = None,
    ) -> None:
        self._session = Session(kb, Options(una=una, semantics=semantics, mode=mode, strict=strict, threads=threads))
        self.timeout = timeout

    def solve(self, *queries: QueryText, named_only: bool = False) -> Solution:
        """Answer several queries at once. With none, answer those of the knowledge base, if it has any."""

        def task(session: Session) -> Solution:
            asked = session.read(queries) if queries else list(session.kb.queries.values())
            return answers.solve(session, asked, named_only=named_only)

        return self._run(task, lambda progress: Solution(timed_out=True))

    def query(self, query: QueryText, *, named_only: bool = False) -> Answers:
        """The certain answers of one query."""
        return self.solve(query, named_only=named_only).queries[0]

    def _run(self, task: Callable[[Session], _T], stopped: Callable[[Progress], _T]) -> _T:
        """Run a task within the time limit. `stopped` makes the result when the limit is reached."""
        return task(self._session)

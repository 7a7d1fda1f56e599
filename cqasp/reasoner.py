"""The Python API: load a knowledge base, build one reasoner, and ask it many things."""

import os
from collections.abc import Callable
from typing import TYPE_CHECKING, Literal, TypeVar

from cqasp.errors import InputError, LimitError
from cqasp.formats import loading
from cqasp.logic.knowledge import KnowledgeBase
from cqasp.tasks import answers
from cqasp.tasks.guards import guarded
from cqasp.tasks.outcomes import Answers, Solution, Summary
from cqasp.tasks.progress import Progress
from cqasp.tasks.session import Options, QueryText, Session

if TYPE_CHECKING:
    from cqasp.tasks.reporting import Channel

_T = TypeVar("_T")


def load(*paths: str | os.PathLike[str], timeout: float | None = None) -> KnowledgeBase:
    """Read files in any mix of syntaxes as one knowledge base. A folder stands for the ontology files in it.

    Raises `LimitError` if that takes more than `timeout` seconds.
    """
    return _limited(lambda _: loading.load(paths), _checked(timeout), _loading_stopped)


def load_text(text: str, name: str = "<text>", *, timeout: float | None = None) -> KnowledgeBase:
    """Read a text in any syntax. Messages call it `name`."""
    return _limited(lambda _: loading.load_text(text, name), _checked(timeout), _loading_stopped)


class Reasoner:
    """Answers questions about one knowledge base, and keeps what it learns for the next question.

    With a `timeout`, each question runs in a process of its own, which is killed after so many seconds: the result is
    then marked `timed_out`, and nothing that was learned is kept. The attribute may be changed between questions.
    """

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
        if not isinstance(kb, KnowledgeBase):
            raise InputError(f"a {type(kb).__name__} is not a knowledge base", "Pass what `load` or `load_text` gives.")
        self._session = Session(kb, Options(una=una, semantics=semantics, mode=mode, strict=strict, threads=threads))
        self.timeout = _checked(timeout)

    def solve(self, *queries: QueryText, named_only: bool = False) -> Solution:
        """Answer several queries at once. With none, answer those of the knowledge base, if it has any."""

        def task(session: Session) -> Solution:
            asked = session.read(queries) if queries else list(session.kb.queries.values())
            return answers.solve(session, asked, named_only=named_only)

        return self._run(task, answers.unfinished)

    def query(self, query: QueryText, *, named_only: bool = False) -> Answers:
        """The certain answers of one query. An inconsistent knowledge base gives no rows, with `consistent` false."""

        def task(session: Session) -> Solution:
            return answers.solve(session, [session.read_one(query)], named_only=named_only)

        return answers.only_answers(self._run(task, answers.unfinished))

    def check(self) -> Summary:
        """The sizes, the logic used, and each statement that is weakened or set aside. Nothing is solved."""
        from cqasp.tasks import summary

        return self._run(summary.check, summary.unfinished)

    def _run(self, task: Callable[[Session], _T], stopped: Callable[[Progress], _T]) -> _T:
        """Run a task within the time limit. `stopped` makes the result when the limit is reached."""

        def work(channel: "Channel | None") -> _T:
            if channel is None:
                return task(self._session)
            from cqasp.tasks.reporting import Reporter

            # A worker that is a thread may outlive its limit, so it must share nothing with later questions.
            session = self._session if hasattr(os, "fork") else Session(self._session.kb, self._session.options)
            session.watch(Reporter(channel))
            return task(session)

        return _limited(work, _checked(self.timeout), stopped)


def _limited(work: "Callable[[Channel | None], _T]", timeout: float | None, stopped: Callable[[Progress], _T]) -> _T:
    """Do the work in this process if there is no limit, and else in a worker."""
    with guarded():
        if timeout is None:
            return work(None)
        from cqasp.tasks.worker import Stopped, supervise

        try:
            return supervise(work, timeout)
        except Stopped as stop:
            if stop.progress.interrupted:
                raise KeyboardInterrupt from None
            progress = stop.progress
        return stopped(progress)


def _checked(timeout: float | None) -> float | None:
    if timeout is None or (isinstance(timeout, int | float) and timeout > 0):
        return timeout
    raise InputError(f"timeout is {timeout!r}", "Give a positive number of seconds, or None.")


def _loading_stopped(_: Progress) -> KnowledgeBase:
    raise LimitError("the time limit was reached while loading", "Allow more time.")

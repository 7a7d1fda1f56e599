"""The programs of a finished run as files for a person to read, and to run with plain clingo."""

from collections.abc import Sequence

from cqasp.logic.knowledge import KnowledgeBase
from cqasp.logic.queries import Query
from cqasp.solving.engine import Trace
from cqasp.solving.export.contexts import LemmaBook
from cqasp.solving.export.individuals import IndividualFiles
from cqasp.solving.export.listing import Program, Words

__all__ = ["Program", "Words", "programs"]


def programs(trace: Trace, kb: KnowledgeBase, queries: Sequence[Query], words: Words) -> list[Program]:
    """The ABox program, the extended KBs that the trace kept, type elimination, and the context of each lemma."""
    _settle(trace)
    book = LemmaBook(trace.search, words)
    return [*IndividualFiles(trace, book, words).programs(kb, queries), *book.programs()]


def _settle(trace: Trace) -> None:
    """Decide the extended KBs again, until one ABox program decides them all.

    A later lemma can bring a choice that lets an untried merge into a KB that had no model before.
    """
    search, version = trace.search, None
    while version != (version := (len(search.elimination.required), len(search.live))):
        for extended in trace.extended:
            while (model := search.candidate(extended.assumptions)) is not None and not search.accepts(model):
                pass

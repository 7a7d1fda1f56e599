"""The `.dl` syntax, which docs/syntax.md describes.

Text passes through `scanning` (tokens), `syntax` (statements), `sorts` (what is a class, a role or a Datalog predicate)
and `reading` (axioms and queries). `writing` goes the other way, and does not need the parser.
"""

from collections.abc import Sequence

from cqasp.logic.knowledge import KnowledgeBase
from cqasp.logic.queries import Query


def read(documents: Sequence[tuple[str, str]], kb: KnowledgeBase, vocabulary: KnowledgeBase | None = None) -> None:
    """Add the documents, each a text and its file's name, to `kb`, which has any OWL files already.

    `vocabulary` is a premise whose names, roles and prefixes the documents may rely on.

    >>> kb = KnowledgeBase()
    >>> read([("hasSon(Mary, Tom)", "family.dl")], kb)
    >>> [statement.axiom for statement in kb]
    [RoleAtom(role='hasSon', subject='Mary', object='Tom')]
    """
    from cqasp.formats.dl import reading

    reading.read(documents, kb, vocabulary)


def read_queries(text: str, file: str, kb: KnowledgeBase) -> list[Query]:
    """The queries in a text that has nothing else but prefixes. It may use `kb`'s names, and leaves `kb` as it is."""
    from cqasp.formats.dl import reading

    return reading.read_queries(text, file, kb)

"""How `entails`, `contained` and `minimise` print their results."""

from argparse import Namespace
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from cqasp.cli import common
from cqasp.formats.escaping import terminal

if TYPE_CHECKING:
    from cqasp.tasks.claims import Finding


def word(verdict: bool | None, adjective: str) -> str:
    """A verdict in words.

    >>> word(False, "entailed"), word(None, "entailed")
    ('not entailed', 'not known')
    """
    return "not known" if verdict is None else adjective if verdict else f"not {adjective}"


def report(
    args: Namespace, result: "Finding", document: Mapping[str, object], lines: Iterable[str], *, certain: bool
) -> None:
    """Print the document or the lines. What was weakened is worth a warning only if the result is not `certain`."""
    for warning in result.warnings:
        common.warn(warning)
    if not certain:
        common.warn_ignored(result.ignored)
    if args.format == "json":
        common.print_json({**document, **common.trust(result), "warnings": result.warnings})
    else:
        print("\n".join(map(terminal, lines)))

"""The ways to run the engine. They must all give the same results."""

from contextlib import ExitStack
from unittest.mock import patch

from cqasp.formats.loading import load_text
from cqasp.solving import engine, successors

CONFIGURATIONS = {
    "guess": ("guess", ()),
    "deterministic": ("deterministic", ()),
    "bulk": ("guess", ((engine, "BULK"),)),
    "algebra": ("guess", ((successors, "LARGE"),)),
}
"""Each mode, with the thresholds that are set to 0 so that small inputs take the paths meant for large ones."""

CLASH = "clash"


def ask(reasoner, queries, configuration="guess", assuming=()):
    """`CLASH`, or the answers of each query by its name. The result must be exact."""
    mode, thresholds = CONFIGURATIONS[configuration]
    with ExitStack() as stack:
        for module, name in thresholds:
            stack.enter_context(patch.object(module, name, 0))
        outcome = reasoner.solve(queries, assuming, mode=mode)
    assert outcome.losses == []
    return CLASH if outcome.clash else {query.name: rows for query, rows in zip(queries, outcome.answers, strict=True)}


def solve(text, configuration="guess", *, una=False):
    """All the queries of a .dl text, as one batch."""
    kb = load_text(text, "case.dl")
    return ask(engine.Engine(kb, una=una), list(kb.queries.values()), configuration)

"""Certain answers and consistency."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from cqasp.logic.queries import Query, Row
from cqasp.tasks.outcomes import Answers, Solution

if TYPE_CHECKING:
    from cqasp.tasks.session import Session


def solve(session: "Session", queries: Sequence[Query], *, named_only: bool = False) -> Solution:
    """Answer the queries in one batch. With no query, this decides consistency."""
    from cqasp.formats.suggestions import unknown_names

    warnings = tuple(f"{q.name}: {warning}" for q in queries for warning in unknown_names(q, session.kb))
    outcome = session.solve(queries)
    complete = session.is_complete(outcome.losses)
    solution = Solution(
        complete=complete,
        ignored=session.ignored(outcome.losses),
        consistent=False if outcome.clash else complete or None,
        unique_names=session.engine.una,
        warnings=warnings,
    )
    if outcome.clash:
        return solution
    weakened = [loss.origin for loss in outcome.losses if isinstance(loss.origin, Query)]
    found = zip(queries, outcome.answers, strict=True)
    return replace(
        solution, queries=tuple(_answers(solution, q, rows, complete and q not in weakened) for q, rows in found)
    )


def _answers(solution: Solution, query: Query, certain: Collection[Row], exact: bool) -> Answers:
    variables, rows = query.variables, list(certain)
    if query.modifiers:
        variables, rows = query.modifiers.apply(variables, rows)
    return Answers(
        name=query.name,
        variables=variables,
        rows=rows,
        exact=exact,
        lower_bound=not exact and query.modifiers is not None and query.modifiers.counts,
        consistent=solution.consistent,
        complete=solution.complete,
        ignored=solution.ignored,
        timed_out=solution.timed_out,
    )

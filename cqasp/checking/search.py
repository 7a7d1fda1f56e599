"""The search for a match of the query, with the answer in place of its head."""

from collections.abc import Sequence
from typing import NamedTuple

from cqasp import limits
from cqasp.checking.concepts import Evaluator
from cqasp.checking.elements import Element, ExhaustedError, Walker
from cqasp.checking.patterns import Part, Pattern
from cqasp.checking.structure import Structure
from cqasp.logic.queries import Atom
from cqasp.logic.terms import is_variable

_SPARE_STEPS = 200_000
"""What a deeper search may spend beyond a few times the search among the individuals, when no depth was asked for."""


class Outcome(NamedTuple):
    """Where some of a match's variables lie, or None; and the depth to which the search was complete."""

    match: list[str] | None
    depth: int


def default_depth(structure: Structure, variables: int, transitive: bool) -> int:
    """A level for each variable; along transitive roles, room for each to lie a round through all the types lower."""
    stride = 1 + transitive * (len(structure.entries) - structure.size)
    return min(max(variables, 1) * stride, limits.CHECK_DEPTH)


def search(evaluator: Evaluator, atoms: Sequence[Atom], depth: int, *, insist: bool) -> Outcome:
    """Look for a match in which each connected part spans at most `depth` levels of unnamed elements.

    Those levels start at the individuals or anywhere below them. Unless told to `insist`, settle for the depth at
    which the search stays cheap. Raises `ExhaustedError` if not even that much can be done.
    """
    pattern = Pattern(evaluator, atoms, evaluator.everything())
    if pattern.hopeless:
        return Outcome(None, depth)
    places: list[str] = []
    missing = []
    for part in pattern.parts:
        if part.acyclic:
            first = part.variables[0]
            places += _places(evaluator, {first: (min(pattern.candidates[first]),)})
            continue
        outcome = _deepen(evaluator, pattern, part, depth, insist)
        if outcome.match is not None:
            places += outcome.match
        elif outcome.depth == depth:
            return outcome
        else:
            missing.append(outcome.depth)
    return Outcome(None, max(missing)) if missing else Outcome(places, depth)


def _deepen(evaluator: Evaluator, pattern: Pattern, part: Part, depth: int, insist: bool) -> Outcome:
    """Search ever deeper: shallow matches are found first, and there is a finished depth to fall back on."""
    steps, finished, level = limits.CHECK_STEPS, 0, 0
    while True:
        walker = Walker(evaluator.unfolding, level, steps)
        try:
            binding = next(pattern.matches(part.variables, walker), None)
        except ExhaustedError:
            if insist or level == 0:
                raise
            return Outcome(None, finished)
        if binding is not None:
            return Outcome(_places(evaluator, dict(binding)), depth)
        if level == depth or not walker.cut_off:
            return Outcome(None, depth)
        if level == 0 and not insist:
            steps = min(steps, 3 * (steps - walker.steps) + _SPARE_STEPS)
        finished, level = level, min(depth, level + 1 + level // 2)


def _places(evaluator: Evaluator, binding: dict[str, Element]) -> list[str]:
    describe = evaluator.unfolding.describe
    return [
        f"{variable} at {describe(element[-1])}"
        + (f" on level {len(element) - 1} below {describe(element[0])}" if len(element) > 1 else "")
        for variable, element in binding.items()
        if is_variable(variable)
    ]

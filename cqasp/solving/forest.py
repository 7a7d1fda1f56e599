"""A model as a folded forest: the individuals, and the types of the unnamed elements below them."""

from collections import defaultdict
from collections.abc import Iterable
from typing import TypedDict

from cqasp.logic.concepts import Atomic, Datatype
from cqasp.normal.formulas import NAMED, OBJECT
from cqasp.solving.lemmas import Successors
from cqasp.solving.program import ProgramText
from cqasp.solving.search import Relations, Search, Signature


class RoleEntry(TypedDict):
    property: str
    inverse: bool


class SuccessorEntry(TypedDict):
    """`count` distinct children of one type, each linked from the parent by all the roles."""

    roles: list[RoleEntry]
    type: int
    count: int


class IndividualEntry(TypedDict):
    """One element, with all the names that denote it."""

    names: list[str]
    classes: list[str]
    successors: list[SuccessorEntry]


class TypeEntry(TypedDict):
    classes: list[str]
    data: bool
    successors: list[SuccessorEntry]


EdgeEntry = TypedDict("EdgeEntry", {"property": str, "from": int, "to": int})


class Forest(TypedDict):
    """The model is the unfolding of this, with its transitive roles closed."""

    individuals: list[IndividualEntry]
    edges: list[EdgeEntry]
    types: list[TypeEntry]


def forest_signatures(text: ProgramText) -> list[Signature]:
    names = [(text.spelling.name(name), 1) for name in text.problem.names]
    return [("equal", 2), *names, *((text.spelling.role(role), 2) for role in text.problem.properties)]


def fold(search: Search, model: Relations) -> Forest:
    """The forest of a model that the search has accepted, and that shows the `forest_signatures`."""
    problem, spelling, numbering = search.text.problem, search.text.spelling, search.text.problem.numbering
    leader = dict(numbering.elements.canonical)
    for first, second in model["equal"]:
        leader[second] = min(first, second, leader.get(second, second))
    names: dict[int, list[str]] = {}
    for element in range(len(numbering) + len(search.fresh.numbers)):
        names.setdefault(leader.get(element, element), []).extend(
            [numbering.term(element)] if element < len(numbering) else []
        )
    labels = defaultdict(list)
    for name in problem.names:
        for (element,) in model[spelling.name(name)]:
            labels[element].append(name)
    position = {element: index for index, element in enumerate(e for e in names if names[e] or e in labels)}
    types: dict[tuple[frozenset[int], Successors], int] = {}
    waiting: list[tuple[frozenset[int], Successors]] = []

    def classes(label: Iterable[int]) -> list[str]:
        meanings = (problem.theory.vocabulary.meanings[name] for name in label if name > NAMED)
        return sorted(meaning.name for meaning in meanings if isinstance(meaning, Atomic | Datatype))

    def children(successors: Successors) -> list[SuccessorEntry]:
        entries: list[SuccessorEntry] = []
        for context, count in successors:
            key = search.elimination.types[context][:2]
            if key not in types:
                types[key] = len(types)
                waiting.append(key)
            roles: list[RoleEntry] = [
                {"property": name, "inverse": inverted} for name, inverted in sorted(context.roles)
            ]
            entries.append({"roles": roles, "type": types[key], "count": count})
        return entries

    checked = search.individuals(model)
    forest: Forest = {"individuals": [], "edges": [], "types": []}
    for element in position:
        successors = search.elimination.complete(*checked[element]) if element in checked else ()
        assert successors is not None, "the search has accepted the model"
        forest["individuals"].append(
            {"names": names[element], "classes": classes(labels[element]), "successors": children(successors)}
        )
    for role in problem.properties:
        pairs = sorted(
            (position[x], position[y]) for x, y in model[spelling.role(role)] if x in position and y in position
        )
        forest["edges"] += [{"property": role, "from": subject, "to": object_} for subject, object_ in pairs]
    for label, successors in waiting:
        forest["types"].append(
            {"classes": classes(label), "data": OBJECT not in label, "successors": children(successors)}
        )
    return forest

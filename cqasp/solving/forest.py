"""A model as a folded forest: the individuals, and the types of the unnamed elements below them."""

from collections import Counter, defaultdict
from collections.abc import Iterable

from cqasp.logic.concepts import Atomic, Datatype
from cqasp.logic.forests import Forest, RoleEntry, SuccessorEntry, TypeEntry
from cqasp.normal.atoms import Fact
from cqasp.normal.formulas import NAMED, OBJECT
from cqasp.solving.lemmas import Successors
from cqasp.solving.program import ProgramText
from cqasp.solving.search import Relations, Search, Signature


def forest_signatures(text: ProgramText) -> list[Signature]:
    names = [(text.spelling.name(name), 1) for name in text.problem.names]
    roles = [(text.spelling.role(role), 2) for role in text.problem.properties]
    return [("equal", 2), *names, *roles, *_datalog_signatures(text).values()]


def _datalog_signatures(text: ProgramText) -> dict[str, Signature]:
    """Of the Datalog predicates that can hold."""
    atoms = [atom for rule in text.problem.program for atom in rule.head]
    atoms += [Fact(predicate, rows[0]) for (predicate, _), rows in text.problem.abox.facts.items()]
    return {atom.predicate: (text.predicate(atom), len(atom.terms)) for atom in atoms if isinstance(atom, Fact)}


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
    forest: Forest = {"individuals": [], "edges": [], "types": [], "facts": []}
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
    for predicate, (identifier, _) in sorted(_datalog_signatures(search.text).items()):
        rows = sorted(list(map(numbering.term, row)) for row in model[identifier])
        forest["facts"] += [{"predicate": predicate, "terms": terms} for terms in rows]
    return _without_twins(forest)


def _without_twins(forest: Forest) -> Forest:
    """Make one type of those that unfold alike: they differ only in names that the normal form made up."""
    blocks = [0] * len(forest["types"])

    def renumbered(successors: list[SuccessorEntry]) -> list[SuccessorEntry]:
        counts: Counter[tuple[str, int]] = Counter()
        roles = {}
        for entry in successors:
            key = repr(entry["roles"]), blocks[entry["type"]]
            counts[key] += entry["count"]
            roles[key] = entry["roles"]
        return [{"roles": roles[key], "type": key[1], "count": counts[key]} for key in sorted(counts)]

    while True:
        types: list[TypeEntry] = [{**entry, "successors": renumbered(entry["successors"])} for entry in forest["types"]]
        numbers: dict[str, int] = {}
        refined = [numbers.setdefault(repr(entry), len(numbers)) for entry in types]
        if refined == blocks:
            break
        blocks = refined
    for individual in forest["individuals"]:
        individual["successors"] = renumbered(individual["successors"])
    forest["types"] = list(dict(zip(blocks, types, strict=True)).values())
    return forest

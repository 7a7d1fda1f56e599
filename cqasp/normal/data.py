"""Data ranges as classes: how they relate, which literals they hold, and where that is not the whole truth.

An unnamed data value is taken to differ from every other. That is exact as long as the datatypes that it must be in
have infinitely many values in common, or none.
"""

from collections import defaultdict
from collections.abc import Iterable
from itertools import combinations, combinations_with_replacement, permutations

from cqasp.logic import datatypes, literals
from cqasp.logic.concepts import NOTHING, THING, And, Concept, Datatype, Facets, Not, OneOf, Only, walk
from cqasp.logic.roles import Hierarchy, Role
from cqasp.logic.terms import local_name
from cqasp.normal.elements import Numbering
from cqasp.normal.shiq import DataUse, Loss, Shiq


def settle_data(shiq: Shiq, numbering: Numbering, hierarchy: Hierarchy) -> dict[Concept, list[int]]:
    """Add the inclusions between the data ranges, and the losses. Returns the literals of each range and complement."""
    _relate(shiq)
    _check_unnamed_values(shiq, numbering, hierarchy)
    _check_opaque_values(shiq, numbering)
    members: dict[Concept, list[int]] = defaultdict(list)
    uses = defaultdict(list)
    for use in shiq.data_ranges:
        uses[use.filler].append(use)
    for data_range, its_uses in uses.items():
        shiq.inclusions.append((And((data_range, Not(data_range))), NOTHING, its_uses[0].origin))
        undecided = []
        for number in _values(shiq, numbering, {use.role for use in its_uses}):
            verdict = _holds(data_range, numbering.term(number))
            if verdict is None:
                undecided.append(numbering.term(number))
            else:
                members[data_range if verdict else Not(data_range)].append(number)
        unknown = isinstance(data_range, Datatype) and not datatypes.is_known(data_range.name)
        if undecided or unknown:
            reason = "the values of this datatype are not known"
            reason = reason if unknown else f"it is not known whether {undecided[0]} is in this data range"
            shiq.losses += [Loss("unknown datatype", reason, use.origin) for use in its_uses]
    return members


def _holds(data_range: Concept, literal: str) -> bool | None:
    if isinstance(data_range, Datatype) and not datatypes.is_known(data_range.name):
        return literals.split(literal)[1] == data_range.name or None
    if isinstance(data_range, OneOf) and literal in data_range.terms:
        return True
    return datatypes.satisfies(data_range, literal)


def _related(numbering: Numbering, first: str, second: str) -> bool:
    family = numbering.elements.family
    return not first or not second or family.get(first, first) == family.get(second, second)


def _values(shiq: Shiq, numbering: Numbering, roles: Iterable[str]) -> list[int]:
    """The literals that can be values of these properties."""
    elements = numbering.elements
    found = set(map(numbering.number, shiq.literals)) | set(numbering.extra_numbers(literals=True))
    for name, (_, objects) in elements.edges.items():
        if any(_related(numbering, name, role) for role in roles):
            found.update(filter(elements.is_literal.__getitem__, objects))
    return sorted(found)


def _relate(shiq: Shiq) -> None:
    origins = {use.filler: use.origin for use in reversed(shiq.data_ranges)}
    known = [part for part in origins if isinstance(part, Datatype) and datatypes.is_known(part.name)]
    for outer, inner in permutations(known, 2):
        if datatypes.includes(outer.name, inner.name):
            shiq.inclusions.append((inner, outer, origins[outer]))
    for first, second in combinations(known, 2):
        if datatypes.meet_size((first.name, second.name)) == 0:
            shiq.inclusions.append((And((first, second)), NOTHING, origins[first]))
    for part, origin in origins.items():
        for datatype in known:
            if isinstance(part, Facets) and datatypes.includes(datatype.name, part.datatype):
                shiq.inclusions.append((part, datatype, origin))
            elif isinstance(part, OneOf):
                verdicts = {datatypes.satisfies(datatype, term) for term in part.terms}
                if verdicts in ({True}, {False}):
                    shiq.inclusions.append((part, datatype if True in verdicts else Not(datatype), origin))


def _known_names(concepts: Iterable[Concept]) -> set[str]:
    return {part.name for part in concepts if isinstance(part, Datatype) and datatypes.is_known(part.name)}


def _check_unnamed_values(shiq: Shiq, numbering: Numbering, hierarchy: Hierarchy) -> None:
    ranges = [(sup.role, sup.filler) for sub, sup, _ in shiq.inclusions if sub == THING and isinstance(sup, Only)]
    for need in shiq.data_at_leasts:
        above = hierarchy.above(Role(need.role))
        certain = _known_names([need.filler, *(filler for role, filler in ranges if role in above)])
        if datatypes.meet_size(certain) == 0:
            continue
        merges = any(_related(numbering, need.role, use.role) for use in shiq.data_at_mosts)
        nearby = [use for use in shiq.data_ranges if _related(numbering, need.role, use.role)]
        applying = [use for use in nearby if use.positive and (merges or Role(use.role) in above)]
        names = sorted(_known_names([*walk(need.filler), *(use.filler for use in applying)]))
        if any(datatypes.meet_size({*certain, *pair}) for pair in combinations_with_replacement(names, 2)):
            reason = f"{local_name(need.role)} may have only finitely many values to choose from, which are not counted"
            shiq.losses.append(Loss("finite datatype", reason, need.origin))
        shiq.losses += [
            Loss("data range", "a datatype that is tested for is not exact on unnamed values", origin)
            for use in _undecided_tests(nearby, certain)
            for origin in (use.origin, need.origin)
        ]


def _undecided_tests(uses: list[DataUse], certain: set[str]) -> list[DataUse]:
    """The tests for a datatype that an unnamed value of the `certain` ones passes or fails only by cases."""
    return [
        use
        for use in uses
        if not use.positive
        and isinstance(use.filler, Datatype)
        and datatypes.is_known(use.filler.name)
        and datatypes.meet_size({*certain, use.filler.name}) != 0
        and not any(datatypes.includes(use.filler.name, name) for name in certain)
    ]


def _check_opaque_values(shiq: Shiq, numbering: Numbering) -> None:
    elements = numbering.elements
    if elements.opaque or numbering.extra:
        for use in shiq.data_at_mosts:
            values = _values(shiq, numbering, [use.role])
            unsure = (n for n in values if n in elements.opaque or n >= len(elements.terms))
            if term := next((term for term in map(numbering.term, unsure) if datatypes.value(term) is None), None):
                reason = f"it is not known which other literals have the value of {term}"
                shiq.losses.append(Loss("unknown datatype", reason, use.origin))

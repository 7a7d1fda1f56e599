"""The plain assertions of a graph, moved into the knowledge base a column at a time."""

from array import array
from functools import cached_property
from itertools import chain, compress
from operator import itemgetter

from cqasp.errors import Source
from cqasp.formats.rdf import vocabulary
from cqasp.formats.rdf.axioms import AxiomReader, is_annotation_property, is_plain_class, is_plain_property
from cqasp.formats.rdf.graph import Graph, Numbers
from cqasp.formats.rdf.nodes import NotUnderstood
from cqasp.formats.rdf.vocabulary import iri
from cqasp.logic.axioms import roles_in
from cqasp.logic.facts import Column
from cqasp.logic.knowledge import KnowledgeBase
from cqasp.logic.roles import Role
from cqasp.logic.terms import is_anonymous, is_literal

Pairs = tuple[Numbers, Numbers]


class Usage:
    """What all the documents together say of names, to tell undeclared annotations from assertions."""

    def __init__(self, graphs: list[Graph], kb: KnowledgeBase, premise: KnowledgeBase | None) -> None:
        self._graphs = graphs
        self._kb = kb
        self._premise = premise

    def is_logical(self, predicate: str) -> bool:
        """Whether the predicate is declared as an object or data property, or an axiom uses it as one."""
        declared = predicate in self._kb.object_properties or predicate in self._kb.data_properties
        return declared or predicate in self._used_properties

    @cached_property
    def _used_properties(self) -> set[str]:
        used = {role.name for axiom, _ in self._kb.axioms for role in roles_in(axiom)}
        return used | self._premise.property_names() if self._premise else used

    @cached_property
    def entities(self) -> set[str]:
        """The declared classes, properties and datatypes that nothing makes individuals as well."""
        kb = self._kb
        names = kb.declared_classes | kb.object_properties | kb.data_properties | kb.annotation_properties
        for graph in self._graphs:
            names.update(graph.instances(*vocabulary.ENTITY_TYPES))
        names = {name for name in names if name not in kb.facts.numbers}
        for graph in self._graphs if names else ():
            for type_ in filter(is_plain_class, graph.types):
                names.difference_update(graph.spell(graph.types[type_]))
        return names


def add_assertions(graph: Graph, reader: AxiomReader, kb: KnowledgeBase, usage: Usage) -> None:
    """Add the graph's assertions of class names and properties, leaving out its annotations."""
    # Headers, axioms and expressions are no individuals, so whatever else is said of them annotates them.
    annotated = {number for type_ in vocabulary.ANNOTATED_TYPES for number in graph.types.get(type_, ())}
    annotated.update(graph.properties.get(iri("rdf:reifies"), ((), ()))[0])
    classes = {type_: subjects for type_, subjects in graph.types.items() if is_plain_class(type_)}
    punned = annotated.intersection(chain(*classes.values())) if annotated else annotated
    roles = {}
    for predicate, (subjects, objects) in graph.properties.items():
        if not is_plain_property(predicate, kb) or is_annotation_property(predicate, kb):
            continue
        pairs = _without((subjects, objects), annotated - punned if usage.is_logical(predicate) else annotated)
        if not usage.is_logical(predicate):
            pairs = _without_annotations(graph, reader, predicate, pairs, usage)
        roles[predicate] = _well_sorted(graph, reader, predicate, pairs)
    _move(graph, kb, classes, {name: pairs for name, pairs in roles.items() if pairs[0]})


def _without_annotations(graph: Graph, reader: AxiomReader, predicate: str, pairs: Pairs, usage: Usage) -> Pairs:
    """An undeclared property annotates classes and properties if it is well known for that, or only gives them text.

    In any other case the safe reading is punning, which loses nothing.
    """

    def is_entity(number: int) -> bool:
        term = graph.terms[number]
        return term in usage.entities or (is_anonymous(term) and term in reader.nodes.about)

    if predicate.startswith(vocabulary.METADATA):
        return _without(pairs, set(filter(is_entity, set(pairs[0]))))
    return ((), ()) if all(map(is_literal, graph.spell(pairs[1]))) and all(map(is_entity, pairs[0])) else pairs


def _without(pairs: Pairs, subjects: set[int]) -> Pairs:
    if not subjects or subjects.isdisjoint(pairs[0]):
        return pairs
    return _select(pairs, [subject not in subjects for subject in pairs[0]])


def _select(pairs: Pairs, wanted: list[bool]) -> Pairs:
    return list(compress(pairs[0], wanted)), list(compress(pairs[1], wanted))


def _well_sorted(graph: Graph, reader: AxiomReader, predicate: str, pairs: Pairs) -> Pairs:
    """The pairs whose object is of the property's sort. The others are listed as ignored."""
    role = Role(predicate)
    # The start of a term tells its sort, so one object of each sort is enough for a look.
    values = list(graph.spell(set(pairs[1])))
    samples = dict(zip(map(itemgetter(slice(2)), values), values, strict=True))
    problems = {}
    for start, sample in samples.items():
        try:
            reader.expressions.value_of(role, sample)
        except NotUnderstood as problem:
            problems[start] = problem
    if not problems:
        return pairs
    for subject, object_ in zip(graph.spell(pairs[0]), graph.spell(pairs[1]), strict=True):
        if object_[:2] in problems:
            reader.ignore(subject, predicate, object_, problems[object_[:2]])
    return _select(pairs, [object_[:2] not in problems for object_ in graph.spell(pairs[1])])


def _move(graph: Graph, kb: KnowledgeBase, classes: dict[str, Numbers], roles: dict[str, Pairs]) -> None:
    """Number the terms that the assertions use, in the document's order, and extend the columns."""
    used: set[int] = set()
    for numbers in chain(classes.values(), *roles.values()):
        used.update(numbers)
    known = kb.facts.numbers
    renumbered = [0] * len(graph.terms)
    order = sorted(used)
    for old, new in zip(order, map(known.setdefault, graph.spell(order), iter(known.__len__, -1)), strict=True):
        renumbered[old] = new
    origin = array("q", [kb.facts.origin(Source(graph.file))])

    def extend(column: Column, subjects: Numbers, objects: Numbers = ()) -> None:
        column.subjects.fromlist([renumbered[number] for number in subjects])
        column.objects.fromlist([renumbered[number] for number in objects])
        column.origins.extend(origin * len(subjects))

    for name, subjects in classes.items():
        extend(kb.facts.classes[name], subjects)
    for name, pairs in roles.items():
        extend(kb.facts.roles[name], *pairs)

"""The axioms of a graph: all that is said with reserved vocabulary (tables 16 and 18 of the mapping)."""

from collections.abc import Callable, Iterator

from cqasp.formats.rdf import vocabulary
from cqasp.formats.rdf.expressions import CONSTRUCTORS, Expressions, individual
from cqasp.formats.rdf.graph import Graph
from cqasp.formats.rdf.nodes import Nodes, NotUnderstood
from cqasp.formats.rdf.swrl import Rules
from cqasp.formats.rdf.vocabulary import iri, is_reserved, short
from cqasp.logic import axioms
from cqasp.logic.axioms import Axiom, Ignored
from cqasp.logic.concepts import Concept, disjunction, is_data_range
from cqasp.logic.knowledge import KnowledgeBase
from cqasp.logic.queries import ConceptAtom, role_atom
from cqasp.logic.roles import Role
from cqasp.logic.terms import is_anonymous, is_iri

_ABOUT_PROPERTIES = frozenset({"rdfs:subPropertyOf", "rdfs:domain", "rdfs:range", "owl:equivalentProperty"})
_NO_AXIOM = vocabulary.STRUCTURE | vocabulary.REIFICATION | vocabulary.HEADER | vocabulary.ANNOTATION_PROPERTIES


def is_annotation_property(term: str, kb: KnowledgeBase) -> bool:
    """Whether the term is an annotation property, and not declared as another kind too."""
    annotates = term in kb.annotation_properties or term in vocabulary.ANNOTATION_PROPERTIES
    return annotates and term not in kb.object_properties and term not in kb.data_properties


def is_plain_property(term: str, kb: KnowledgeBase) -> bool:
    """Whether triples with this predicate are property assertions or annotations, and so no axioms."""
    declared = term in kb.object_properties or term in kb.data_properties
    if term in vocabulary.ANNOTATION_PROPERTIES or term == iri("rdf:value"):
        return declared
    return (_is_absolute(term) and not is_reserved(term)) or term in vocabulary.BUILTIN_PROPERTIES


def _is_absolute(term: str) -> bool:
    """False for what is no IRI, such as a key that the context of a JSON-LD document does not define."""
    return is_iri(term) and term[1].isalpha() and ":" in term


def is_plain_class(term: str) -> bool:
    """Whether the term, as an object of `rdf:type`, is the name of a class."""
    return (_is_absolute(term) and not is_reserved(term)) or term in vocabulary.BUILTIN_CLASSES


class AxiomReader:
    """Adds the axioms of one graph to a knowledge base, and lists the triples that have no reading."""

    def __init__(self, graph: Graph, kb: KnowledgeBase, datatypes: set[str], variables: set[str]) -> None:
        self._graph = graph
        self._kb = kb
        self.nodes = Nodes(graph)
        self.expressions = Expressions(self.nodes, kb, datatypes)
        self._rules = Rules(graph, self.nodes, self.expressions, variables)

    def read(self) -> None:
        graph, nodes = self._graph, self.nodes
        for node, about in nodes.about.items():
            if not is_anonymous(node):
                for constructor in (name for name in about if name in CONSTRUCTORS):
                    for argument in nodes.values(node, constructor):
                        self._attempt(self._definition, node, constructor, argument)
        for predicate in graph.properties:
            if predicate not in _NO_AXIOM and not is_plain_property(predicate, self._kb):
                name = short(predicate)
                for subject, object_ in graph.pairs(predicate):
                    self._attempt(self._triple, subject, name, object_)
        for type_ in graph.types:
            if type_ not in vocabulary.SILENT_TYPES and not is_plain_class(type_):
                for subject in graph.instances(type_):
                    self._attempt(self._typing, subject, "rdf:type", type_)
        self._check_reified()
        self._account_for_the_rest()

    def ignore(self, subject: str, predicate: str, object_: str, problem: NotUnderstood) -> None:
        describe = self.nodes.describe
        statement = f"{describe(subject)} {short(predicate)} {describe(object_)}"
        self._kb.ignored.append(Ignored(problem.kind, statement, problem.reason, self.nodes.source))

    def _attempt(self, read: Callable[[str, str, str], Iterator[Axiom]], *triple: str) -> None:
        subject, predicate, object_ = triple
        try:
            for axiom in list(read(subject, predicate, object_)):
                self._kb.add(axiom, self.nodes.source)
        except NotUnderstood as problem:
            self.ignore(subject, predicate, object_, problem)
            self.nodes.discard(subject, object_)

    def _definition(self, name: str, constructor: str, argument: str) -> Iterator[Axiom]:
        """A constructor directly on a name, as OWL 1 writes a complete definition."""
        data = self.expressions.is_datatype(name)
        expression = self.expressions.construct(name, constructor, argument, data=data)
        yield _equivalence(self.expressions.concept(name, data=is_data_range(expression)), expression)

    def _triple(self, subject: str, predicate: str, object_: str) -> Iterator[Axiom]:
        expressions, items = self.expressions, self.nodes.items
        class_ = expressions.class_
        match predicate:
            case "rdfs:subClassOf":
                yield axioms.SubClassOf(class_(subject), class_(object_))
            case "owl:equivalentClass":
                data = expressions.is_datatype(subject)
                second = expressions.concept(object_, data=data)
                yield _equivalence(expressions.concept(subject, data=data or is_data_range(second)), second)
            case "owl:disjointWith":
                yield axioms.DisjointClasses((class_(subject), class_(object_)))
            case "owl:disjointUnionOf":
                parts = tuple(map(class_, items(object_)))
                yield axioms.EquivalentClasses((class_(subject), disjunction(parts)))
                if len(parts) > 1:
                    yield axioms.DisjointClasses(parts)
            case "owl:hasKey":
                yield axioms.HasKey(class_(subject), tuple(map(expressions.role, items(object_))))
            case "owl:sameAs" | "owl:sameIndividualAs":
                yield axioms.Same((individual(subject), individual(object_)))
            case "owl:differentFrom" | "owl:differentIndividualFrom":
                yield axioms.Different((individual(subject), individual(object_)))
            case "owl:inverseOf" if is_anonymous(subject):
                pass
            case _ if predicate in _ABOUT_PROPERTIES and self._annotates(subject, predicate, object_):
                self.nodes.discard(object_)
            case _:
                yield self._property_axiom(subject, predicate, object_)

    def _annotates(self, subject: str, predicate: str, object_: str) -> bool:
        """Whether this is an axiom about annotation properties, which has no logical content."""
        if is_annotation_property(subject, self._kb):
            return True
        return predicate == "rdfs:subPropertyOf" and is_annotation_property(object_, self._kb)

    def _property_axiom(self, subject: str, predicate: str, object_: str) -> Axiom:
        expressions = self.expressions
        role = expressions.role
        match predicate:
            case "rdfs:subPropertyOf":
                return axioms.SubPropertyOf(*self._alike([subject, object_]))
            case "owl:equivalentProperty":
                return axioms.EquivalentProperties(self._alike([subject, object_]))
            case "owl:propertyDisjointWith":
                return axioms.DisjointProperties(self._alike([subject, object_]))
            case "owl:inverseOf":
                return axioms.inverses(self._object_role(subject), self._object_role(object_))
            case "rdfs:domain":
                data = expressions.is_data(role(subject))
                return axioms.domain(role(subject), expressions.class_(object_), data=data)
            case "rdfs:range":
                return axioms.range_(role(subject), expressions.filler(role(subject), object_))
            case "owl:propertyChainAxiom":
                chain, sup = tuple(map(self._object_role, self.nodes.items(object_))), self._object_role(subject)
                if not chain:
                    raise NotUnderstood("the property chain is empty")
                return axioms.Chain(chain, sup) if len(chain) > 1 else axioms.SubPropertyOf(chain[0], sup)
        if predicate[0] in '<_"':
            raise NotUnderstood(f"{predicate} is not an IRI; in JSON-LD, define it in the context")
        raise NotUnderstood(f"{predicate} has no meaning in OWL 2; check its spelling")

    def _object_role(self, node: str) -> Role:
        return self.expressions.object_role(self.expressions.role(node))

    def _alike(self, nodes: list[str]) -> tuple[Role, ...]:
        """Properties that an axiom relates, which cannot be of both sorts."""
        roles = tuple(map(self.expressions.role, nodes))
        if any(map(self.expressions.is_data, roles)) and any(map(self.expressions.is_object, roles)):
            raise NotUnderstood("it relates an object property to a data property")
        return roles

    def _typing(self, subject: str, _: str, type_: str) -> Iterator[Axiom]:
        nodes, expressions = self.nodes, self.expressions
        match short(type_):
            case "owl:NamedIndividual" | "rdfs:Resource":
                if type_ == iri("owl:NamedIndividual"):
                    self._kb.facts.number(individual(subject))
            case "owl:FunctionalProperty":
                if not is_annotation_property(subject, self._kb):
                    role = expressions.role(subject)
                    yield axioms.functional(role, data=expressions.is_data(role))
            case "owl:InverseFunctionalProperty":
                yield axioms.functional(self._object_role(subject).inverse)
            case "owl:SymmetricProperty":
                yield axioms.symmetric(self._object_role(subject))
            case "owl:TransitiveProperty":
                yield axioms.Characteristic("Transitive", self._object_role(subject))
            case "owl:AsymmetricProperty":
                yield axioms.Characteristic("Asymmetric", self._object_role(subject))
            case "owl:ReflexiveProperty":
                yield axioms.Characteristic("Reflexive", self._object_role(subject))
            case "owl:IrreflexiveProperty":
                yield axioms.Characteristic("Irreflexive", self._object_role(subject))
            case "owl:AllDifferent":
                for members in self._member_lists(subject):
                    yield axioms.Different(tuple(map(individual, members)))
            case "owl:AllDisjointClasses":
                for members in self._member_lists(subject):
                    yield axioms.DisjointClasses(tuple(map(expressions.class_, members)))
            case "owl:AllDisjointProperties":
                for members in self._member_lists(subject):
                    yield axioms.DisjointProperties(self._alike(members))
            case "owl:NegativePropertyAssertion":
                role = expressions.role(nodes.value(subject, "owl:assertionProperty"))
                source = individual(nodes.value(subject, "owl:sourceIndividual"))
                target = expressions.value_of(role, nodes.value(subject, "owl:targetIndividual", "owl:targetValue"))
                yield axioms.NegatedRole(role_atom(role, source, target))
            case "swrl:Imp":
                yield self._rules.rule(subject)
            case _:
                yield ConceptAtom(expressions.class_(type_), individual(subject))

    def _member_lists(self, node: str) -> list[list[str]]:
        lists = self.nodes.values(node, "owl:members") + self.nodes.values(node, "owl:distinctMembers")
        if not lists:
            raise NotUnderstood("it needs owl:members, and has none")
        return [members for members in map(self.nodes.items, lists) if members]

    def _check_reified(self) -> None:
        """An `owl:Axiom` only annotates a triple. Some tools take it for the axiom, so a lone one is listed."""
        graph = self._graph
        sources, predicates, targets = (
            dict(graph.pairs(iri(f"owl:annotated{part}"))) for part in ("Source", "Property", "Target")
        )
        self.nodes.discard(*filter(is_anonymous, [*sources.values(), *targets.values()]))
        stated: dict[str, set[tuple[str, str]]] = {}
        for node in graph.instances(iri("owl:Axiom")):
            subject, predicate, object_ = (part.get(node, "_:") for part in (sources, predicates, targets))
            if any(map(is_anonymous, (subject, predicate, object_))) or is_annotation_property(predicate, self._kb):
                continue
            if predicate not in stated:
                stated[predicate] = set(graph.pairs(predicate))
                if predicate == vocabulary.TYPE:
                    stated[predicate] = {(term, type_) for type_ in graph.types for term in graph.instances(type_)}
            if (subject, object_) not in stated[predicate] and object_ not in vocabulary.SILENT_TYPES:
                problem = NotUnderstood("an owl:Axiom annotates this triple, but the triple itself is not stated")
                self.ignore(subject, predicate, object_, problem)

    def _account_for_the_rest(self) -> None:
        """List the structure that no axiom has read. A whole expression that nothing uses says nothing."""
        graph, nodes = self._graph, self.nodes
        for predicate, (_, objects) in graph.properties.items():
            if is_annotation_property(predicate, self._kb):
                nodes.discard(*filter(is_anonymous, graph.spell(objects)))
        for node in nodes.outermost_first():
            if not nodes.unread(node):
                continue
            reason = "these triples are part of no axiom or expression of OWL 2"
            try:
                if is_anonymous(node) and nodes.has(node, "owl:inverseOf"):
                    self.expressions.role(node)
                elif is_anonymous(node) and not CONSTRUCTORS.isdisjoint(nodes.about[node]):
                    self.expressions.concept(node)
                elif nodes.has(node, "rdf:first"):
                    nodes.items(node)
                    raise NotUnderstood("OWL 2 gives no meaning to a list outside an axiom")
                if nodes.unread(node):
                    raise NotUnderstood(reason)
            except NotUnderstood as problem:
                statement = nodes.describe(node)
                if not is_anonymous(node):
                    statement += f" {nodes.describe_content(node)}"
                self._kb.ignored.append(Ignored(problem.kind, statement, problem.reason, nodes.source))
                nodes.discard(node)


def _equivalence(first: Concept, second: Concept) -> Axiom:
    if is_data_range(first) != is_data_range(second):
        raise NotUnderstood("it equates a class with a data range")
    return axioms.EquivalentClasses((first, second))

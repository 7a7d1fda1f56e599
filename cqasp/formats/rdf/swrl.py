"""SWRL rules in RDF. Those over classes, object properties and `sameAs` become DL-safe rules."""

from cqasp.formats.rdf.expressions import Expressions, individual
from cqasp.formats.rdf.graph import Graph
from cqasp.formats.rdf.nodes import Nodes, NotUnderstood
from cqasp.formats.rdf.vocabulary import iri
from cqasp.logic.axioms import SafeRule
from cqasp.logic.concepts import NOTHING
from cqasp.logic.queries import Atom, ConceptAtom, Equality, role_atom
from cqasp.logic.terms import local_name

_KIND = "SWRL rule"
_SUPPORTED = ("ClassAtom", "IndividualPropertyAtom", "SameIndividualAtom")
_UNSUPPORTED = {
    "DatavaluedPropertyAtom": "a data property",
    "DifferentIndividualsAtom": "differentFrom",
    "BuiltinAtom": "a built-in",
    "DataRangeAtom": "a data range",
}


class Rules:
    """Reads the rules of one graph. `variables` are the terms that any document declares as `swrl:Variable`."""

    def __init__(self, graph: Graph, nodes: Nodes, expressions: Expressions, variables: set[str]) -> None:
        self._nodes = nodes
        self._expressions = expressions
        self._variables = variables
        kinds = (*_SUPPORTED, *_UNSUPPORTED)
        self._kinds = {atom: kind for kind in kinds for atom in graph.instances(iri(f"swrl:{kind}"))}

    def rule(self, node: str) -> SafeRule:
        names: dict[str, str] = {}
        body, head = (
            tuple(self._atom(atom, names) for atom in self._nodes.items(self._nodes.value(node, side)))
            for side in ("swrl:body", "swrl:head")
        )
        if not body and not head:
            raise NotUnderstood("the rule has no atoms", _KIND)
        # In SWRL an empty head is false.
        return SafeRule(head or (ConceptAtom(NOTHING, body[0].terms[0]),), body)

    def _atom(self, node: str, names: dict[str, str]) -> Atom:
        kind = self._kinds.get(node, "")
        if kind not in _SUPPORTED:
            what = _UNSUPPORTED.get(kind, "an atom of no known kind")
            raise NotUnderstood(f"it has {what}; only classes, object properties and sameAs are read in rules", _KIND)
        first = self._term(self._nodes.value(node, "swrl:argument1"), names)
        if kind == "ClassAtom":
            return ConceptAtom(self._expressions.class_(self._nodes.value(node, "swrl:classPredicate")), first)
        second = self._term(self._nodes.value(node, "swrl:argument2"), names)
        predicate = "" if kind == "SameIndividualAtom" else self._nodes.value(node, "swrl:propertyPredicate")
        if predicate in ("", iri("owl:sameAs")):
            return Equality(first, second)
        return role_atom(self._expressions.object_role(self._expressions.role(predicate)), first, second)

    def _term(self, term: str, names: dict[str, str]) -> str:
        """An individual, or a variable under its local name, made distinct from the rule's other variables."""
        if term not in self._variables:
            return individual(term)
        if term not in names:
            name = "?" + "".join(letter if letter.isalnum() else "_" for letter in local_name(term))
            while name in names.values():
                name += "_"
            names[term] = name
        return names[term]

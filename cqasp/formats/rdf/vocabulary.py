"""The reserved vocabulary of RDF, OWL and SWRL, sorted by what the mapping does with it."""

from cqasp.logic.terms import OWL, RDF, RDFS, XSD

SWRL = "http://www.w3.org/2003/11/swrl#"
PREFIXES = {"owl": OWL, "rdf": RDF, "rdfs": RDFS, "xsd": XSD, "swrl": SWRL}
_RESERVED = tuple(f"<{namespace}" for namespace in PREFIXES.values())


def iri(name: str) -> str:
    """The term for a name such as `owl:Class`."""
    prefix, local = name.split(":")
    return f"<{PREFIXES[prefix]}{local}>"


def _terms(prefix: str, names: str) -> frozenset[str]:
    return frozenset(iri(f"{prefix}:{name}") for name in names.split())


def is_reserved(term: str) -> bool:
    return term.startswith(_RESERVED)


def short(term: str) -> str:
    """A reserved term as `owl:Class`, and any other as it is."""
    if is_reserved(term):
        for prefix, namespace in PREFIXES.items():
            if term.startswith(namespace, 1):
                return f"{prefix}:{term[len(namespace) + 1 : -1]}"
    return term


def is_builtin_datatype(term: str) -> bool:
    return term in _DATATYPES or term.startswith(XSD, 1)


TYPE = iri("rdf:type")
NIL = iri("rdf:nil")

_DATATYPES = (
    _terms("rdf", "PlainLiteral XMLLiteral langString dirLangString HTML JSON")
    | _terms("rdfs", "Literal")
    | _terms("owl", "real rational")
)

CLASS_TYPES = _terms("owl", "Class DeprecatedClass") | _terms("rdfs", "Class")
DATATYPE_TYPES = _terms("rdfs", "Datatype") | _terms("owl", "DataRange Datatype")
OBJECT_PROPERTY_TYPES = _terms("owl", "ObjectProperty")
DATA_PROPERTY_TYPES = _terms("owl", "DatatypeProperty DataProperty")
ANNOTATION_PROPERTY_TYPES = _terms("owl", "AnnotationProperty OntologyProperty")
OBJECT_CHARACTERISTICS = _terms(
    "owl",
    "InverseFunctionalProperty TransitiveProperty SymmetricProperty AsymmetricProperty ReflexiveProperty "
    "IrreflexiveProperty",
)
"""Types that only an object property can have, so that they declare one."""

ENTITY_TYPES = (
    CLASS_TYPES
    | DATATYPE_TYPES
    | OBJECT_PROPERTY_TYPES
    | DATA_PROPERTY_TYPES
    | ANNOTATION_PROPERTY_TYPES
    | _terms("rdf", "Property")
    | _terms("owl", "DeprecatedProperty")
    | _terms("swrl", "Variable Builtin")
)
"""Types that declare something other than an individual."""

ANNOTATED_TYPES = (
    _terms("owl", "Ontology Axiom Annotation AllDifferent AllDisjointClasses AllDisjointProperties")
    | _terms("owl", "NegativePropertyAssertion")
    | _terms("rdf", "Statement")
    | _terms("swrl", "Imp")
)
"""Types of nodes that are not individuals, so that whatever else is said of them is an annotation."""

SILENT_TYPES = (
    ENTITY_TYPES
    | _terms("owl", "Ontology Axiom Annotation Restriction SelfRestriction")
    | _terms("rdf", "List Statement")
    | _terms("swrl", "AtomList ClassAtom IndividualPropertyAtom DatavaluedPropertyAtom SameIndividualAtom")
    | _terms("swrl", "DifferentIndividualsAtom BuiltinAtom DataRangeAtom")
)
"""Types that say nothing by themselves."""

ANNOTATION_PROPERTIES = _terms("rdfs", "label comment seeAlso isDefinedBy") | _terms(
    "owl", "versionInfo deprecated priorVersion backwardCompatibleWith incompatibleWith"
)

METADATA = (
    "<http://purl.org/dc/",
    "<http://purl.org/vocab/vann/",
    "<http://purl.obolibrary.org/obo/IAO_",
    "<http://creativecommons.org/ns#",
    "<http://protege.stanford.edu/plugins/owl/",
    "<http://www.geneontology.org/formats/oboInOwl#",
    "<http://www.w3.org/2003/06/sw-vocab-status/ns#",
    "<http://www.w3.org/2004/02/skos/core#",
)
"""How the names begin that ontologies commonly annotate their classes with, often without declaring them."""

REIFICATION = _terms("owl", "annotatedSource annotatedProperty annotatedTarget subject predicate object") | _terms(
    "rdf", "subject predicate object reifies"
)

HEADER = _terms("owl", "imports versionIRI")

STRUCTURE = (
    _terms("rdf", "first rest langRange")
    | _terms("owl", "intersectionOf unionOf complementOf oneOf datatypeComplementOf onDatatype withRestrictions")
    | _terms("owl", "onProperty onProperties onClass onDataRange someValuesFrom allValuesFrom hasValue hasSelf")
    | _terms("owl", "cardinality minCardinality maxCardinality")
    | _terms("owl", "qualifiedCardinality minQualifiedCardinality maxQualifiedCardinality")
    | _terms("owl", "members distinctMembers sourceIndividual assertionProperty targetIndividual targetValue")
    | _terms("xsd", "length minLength maxLength pattern minInclusive minExclusive maxInclusive maxExclusive")
    | _terms("xsd", "totalDigits fractionDigits")
    | _terms("swrl", "body head classPredicate propertyPredicate dataRange builtin arguments argument1 argument2")
)
"""Predicates that describe a node, such as a list or a restriction, and are read when that node is."""

BUILTIN_CLASSES = _terms("owl", "Thing Nothing")
BUILTIN_OBJECT_PROPERTIES = _terms("owl", "topObjectProperty bottomObjectProperty")
BUILTIN_DATA_PROPERTIES = _terms("owl", "topDataProperty bottomDataProperty")
BUILTIN_PROPERTIES = BUILTIN_OBJECT_PROPERTIES | BUILTIN_DATA_PROPERTIES

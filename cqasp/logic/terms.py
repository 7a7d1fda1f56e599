"""Terms and names. Each is a string, spelled as it is printed.

| spelling | what it is |
|---|---|
| `Mary`, `<http://example.org/Mary>` | a bare `.dl` name, an IRI |
| `"text"`, `"text"@en`, `"5"^^<iri>` | a literal, in N-Triples spelling; a plain string has no datatype |
| `_:b1` | an anonymous or fresh individual: it may equal any other, and is never an answer |
| `"v"^^_:fresh` | a fresh data value: it may equal any other. No syntax has it |
| `?x` | a variable |
| `?_:b1` | a variable that stays existential under `named_only`: a blank node in SPARQL |
"""

OWL = "http://www.w3.org/2002/07/owl#"
RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
RDFS = "http://www.w3.org/2000/01/rdf-schema#"
XSD = "http://www.w3.org/2001/XMLSchema#"
FRESH_VALUE = "^^_:fresh"


def is_variable(term: str) -> bool:
    return term[0] == "?"


def is_blank_variable(term: str) -> bool:
    return term.startswith("?_:")


def is_literal(term: str) -> bool:
    return term[0] == '"'


def is_anonymous(term: str) -> bool:
    return term.startswith("_:")


def is_fresh_value(term: str) -> bool:
    return is_literal(term) and term.endswith(FRESH_VALUE)


def is_iri(term: str) -> bool:
    return term[0] == "<"


def local_name(name: str) -> str:
    """The part of an IRI after its last `#`, `/` or `:`; any other name as it is.

    >>> local_name("<http://example.org/family#Mary>")
    'Mary'
    """
    if not is_iri(name):
        return name
    iri = name[1:-1]
    cut = max(iri.rfind("#"), iri.rfind("/"))
    return iri[(cut if cut >= 0 else iri.rfind(":")) + 1 :] or iri

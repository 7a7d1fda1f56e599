"""From text in an RDF syntax to a `Graph`, through pyoxigraph.

Making Python objects of terms costs more than parsing. So pyoxigraph writes the triples out again as N-Triples, a
batch at a time, and those lines are split and numbered without a Python loop. Its lenient mode is faster and accepts
the untidy IRIs of real files; what it must not let through is checked here, once for each distinct term.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain, count, islice, repeat

import pyoxigraph

from cqasp.errors import InputError, Source
from cqasp.formats.detection import TURTLE_FAMILY, Syntax
from cqasp.formats.rdf.graph import Graph, Numbers, group

_FORMATS = {
    Syntax.XML: pyoxigraph.RdfFormat.RDF_XML,
    Syntax.TURTLE: pyoxigraph.RdfFormat.TURTLE,
    Syntax.N_TRIPLES: pyoxigraph.RdfFormat.N_TRIPLES,
    Syntax.N_QUADS: pyoxigraph.RdfFormat.N_QUADS,
    Syntax.TRIG: pyoxigraph.RdfFormat.TRIG,
    Syntax.N3: pyoxigraph.RdfFormat.N3,
    Syntax.JSON_LD: pyoxigraph.RdfFormat.JSON_LD,
}
_WITHOUT_GRAPHS = (Syntax.XML, Syntax.TURTLE, Syntax.N_TRIPLES)
_BATCH = 2_000
_NOT_IN_IRI = r'[\x00-\x20<>"]'
_OPEN_TAG = r"""<[^\s!?>]++(?:\s++[^\s=>]++\s*+=\s*+(?:"[^"]*+"|'[^']*+'))*+\s++(?:rdf|RDF)"""
_TERMS = r'(?:(?:<[^\x00-\x20<>"]*+>|_:\S++|"[^\n]*+|<<\( [^\n]*+)\n)*+'

Table = tuple[list[str], dict[int, tuple[Numbers, Numbers]]]


def parse(text: str, syntax: Syntax, file: str, base: str, label: str) -> Graph:
    """The graph of a document. Named graphs are merged into it. XML must come from an `XmlDocument`."""
    if syntax is Syntax.XML:
        text = _with_legal_identifiers(text)
    # The syntaxes of the Turtle family begin alike, so each is tried, and the one that got furthest names the error.
    candidates = dict.fromkeys((syntax, *TURTLE_FAMILY)) if syntax in TURTLE_FAMILY else (syntax,)
    errors: list[tuple[Syntax, SyntaxError]] = []
    for candidate in candidates:
        # N3 reads many slips in Turtle as something else, such as `?x` and `=`.
        if candidate is Syntax.N3 and syntax is not Syntax.N3 and file.lower().endswith((".ttl", ".nt", ".trig")):
            continue
        try:
            return _parse(text, candidate, file, base, label)
        except SyntaxError as error:
            errors.append((candidate, error))
    raise _explain(*max(errors, key=lambda failure: failure[1].lineno or 0), file)


def _with_legal_identifiers(text: str) -> str:
    """Real files have `rdf:ID` and `rdf:nodeID` values that are not XML names. Say the same in a legal way."""

    def repair(found: re.Match[str]) -> str:
        opening = text.rfind("<", 0, found.start())
        if not re.fullmatch(_OPEN_TAG, text[opening : found.start()]):
            return found[0]
        attribute, equals, value = found.groups()
        if attribute == "ID":
            return f":about{equals}{value[0]}#{value[1:]}"
        return f':nodeID{equals}"hex.{value[1:-1].encode().hex()}"'

    return re.sub(r""":(ID|nodeID)(\s*=\s*)(?!["'][A-Za-z_][\w.-]*+["'])("[^"<]*+"|'[^'<]*+')""", repair, text)


def _parse(text: str, syntax: Syntax, file: str, base: str, label: str) -> Graph:
    def start(*, lenient: bool) -> pyoxigraph.QuadParser:
        return pyoxigraph.parse(text, _FORMATS[syntax], base_iri=base, lenient=lenient)

    table, quoted = None, []
    if syntax in _WITHOUT_GRAPHS:
        parser = start(lenient=True)
        table = _split(parser)
    if table is None:
        # Strict JSON-LD drops a triple with a bad IRI in silence. Lenient Turtle reads on after a missing `>`.
        parser = start(lenient=syntax not in TURTLE_FAMILY)
        quads = list(parser)
        if syntax is Syntax.N3:
            quoted = [quad for quad in quads if not isinstance(quad.graph_name, pyoxigraph.DefaultGraph)]
            quads = [quad for quad in quads if isinstance(quad.graph_name, pyoxigraph.DefaultGraph)]
        table = _number(_spell(term) for quad in quads for term in (quad.subject, quad.predicate, quad.object))
    graph = Graph(file, *table, label)
    graph.unasserted = len(quoted)
    graph.prefixes = dict(parser.prefixes)
    graph.base = parser.base_iri or ""
    return graph


def _split(quads: Iterator[pyoxigraph.Quad]) -> Table | None:
    """The fast way. It gives `None` if some IRI has a character that would upset the splitting."""

    def batches() -> Iterator[Iterable[str]]:
        while written := pyoxigraph.serialize(islice(quads, _BATCH), format=pyoxigraph.RdfFormat.N_TRIPLES):
            lines = written.decode().split(" .\n")[:-1]
            yield chain.from_iterable(map(str.split, lines, repeat(" "), repeat(2)))

    try:
        terms, columns = _number(chain.from_iterable(batches()))
    except ValueError:
        return None
    joined = "\n".join([*terms, ""])
    return (terms, columns) if joined.count("\n") == len(terms) and re.fullmatch(_TERMS, joined) else None


def _number(terms: Iterable[str]) -> Table:
    numbers: dict[str, int] = defaultdict(count().__next__)
    columns = group(map(numbers.__getitem__, terms))
    return list(numbers), columns


def _spell(term: object) -> str:
    """The term in N-Triples, with the characters that no IRI may have percent-encoded."""
    if isinstance(term, pyoxigraph.NamedNode):
        return "<" + re.sub(_NOT_IN_IRI, lambda found: f"%{ord(found[0]):02X}", term.value) + ">"
    return f"<<( {term} )>>" if isinstance(term, pyoxigraph.Triple) else str(term)


def _explain(syntax: Syntax, error: SyntaxError, file: str) -> InputError:
    message = re.sub(r"^Parser error (?:at|between) [^:]*: ", "", str(error.msg))
    message = "".join(character if character.isprintable() else " " for character in message[:300])
    source = Source(file, error.lineno or 0)
    if "remote context" in message.lower() or "LoadDocumentCallback" in message:
        cause = "the JSON-LD refers to a remote context, and nothing is fetched from the network"
        return InputError(cause, "Put the context itself in the file, as the value of @context.", source)
    cut_off = re.search(r"(?i)unexpected end", message)
    remedy = "Check that the file is not cut off." if cut_off else "Correct it, or export the file again."
    return InputError(f"not valid {_FORMATS[syntax].name}: {message}", remedy, source)

"""A data set: a folder with ontology files, `queries/NAME.rq` and the gold answers in `answers/NAME.tsv[.gz]`."""

import gzip
import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

import pyoxigraph

Answers = set[frozenset[tuple[str, str]]]
"""Each answer as pairs of a variable and a term, so that the order of the columns does not matter."""
_VARIABLE = re.compile(r'<[^<>\s]*>|"[^"]*"|\?(\w+)')
"""IRIs and strings match too, so that a question mark in them is passed over."""


class DataSet:
    def __init__(self, folder: Path, *, all_queries: bool = False) -> None:
        self.folder = folder
        self.name = folder.name
        found = sorted(path for path in folder.iterdir() if {".owl", ".ttl"} & set(path.suffixes))
        self.files = [path for path in found if ".owl" not in path.name or _turtle_copy(path) not in found]
        """The published files. Where one has a Turtle copy beside it, the copy."""
        self.queries = [path for path in sorted(folder.glob("queries/*.rq")) if all_queries or self._gold_file(path)]

    def gold(self, query: Path) -> Answers | None:
        path = self._gold_file(query)
        if path is None:
            return None
        header, *lines = _contents(path).decode().splitlines()
        variables = [variable.removeprefix("?") for variable in header.split("\t")]
        return {frozenset(zip(variables, line.split("\t"), strict=True)) for line in lines}

    def write_triples(self, target: Path) -> None:
        """All the files as one, in N-Triples."""
        with target.open("wb") as output:
            for path in self.files:
                pyoxigraph.serialize(_triples(path), output, pyoxigraph.RdfFormat.N_TRIPLES)

    def _gold_file(self, query: Path) -> Path | None:
        return next(self.folder.glob(f"answers/{query.stem}.tsv*"), None)


def with_blank_nodes(query: str) -> str:
    """A SELECT query with blank nodes for its unselected variables: only those do the peers take as existential.

    A label cannot be shared between groups, so each branch of a union gets its own, and a variable that joins a
    branch to the patterns outside it stays a variable.
    """
    head, _, body = query.partition("{")
    pieces = re.split(r"([{}])", body)
    outer, depth = "", 0
    for piece in pieces:
        depth += (piece == "{") - (piece == "}")
        outer += "" if depth else f" {piece}"
    kept = _variables(head) | {name for name in _variables(outer) if sum(name in _variables(p) for p in pieces) > 1}
    return (
        head
        + "{"
        + "".join(
            _replace(piece, {name: f"_:{name}g{index}" for name in _variables(piece) - kept})
            for index, piece in enumerate(pieces)
        )
    )


def numbered(query: str, number: int) -> str:
    """The query with `_number` after each variable."""
    return _replace(query, {name: f"?{name}_{number}" for name in _variables(query)})


def _variables(text: str) -> set[str]:
    return set(_VARIABLE.findall(text)) - {""}


def _replace(text: str, terms: dict[str, str]) -> str:
    return _VARIABLE.sub(lambda found: terms.get(found[1], found[0]), text)


def _turtle_copy(path: Path) -> Path:
    return path.with_name(path.name.replace(".owl", ".ttl"))


def _contents(path: Path) -> bytes:
    return gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()


def _triples(path: Path) -> Iterator[pyoxigraph.Quad]:
    data, syntax = _contents(path), pyoxigraph.RdfFormat.TURTLE
    if ".ttl" not in path.suffixes:
        # pyoxigraph reads only UTF-8, and not every DTD.
        data, syntax = ElementTree.tostring(ElementTree.fromstring(data), "utf-8"), pyoxigraph.RdfFormat.RDF_XML
    return pyoxigraph.parse(data, syntax, base_iri=path.resolve().as_uri(), rename_blank_nodes=True, lenient=True)

"""SPARQL: `SELECT` and `ASK` over unions of basic graph patterns. What is outside that is refused by name."""

from cqasp.formats.sparql.reader import read

__all__ = ["read"]

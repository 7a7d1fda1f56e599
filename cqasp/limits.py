"""The stated limits on input. Past one of them, a `LimitError` is raised."""

NESTING = 100
"""Depth of brackets and of nested class expressions."""

NUMBER = 10**9
"""The number in a number restriction. clingo's integers have 32 bits."""

QUERY_ATOMS = 2_000
"""Atoms in one conjunctive query."""

QUERY_DISJUNCTS = 10_000
"""Conjunctive queries in one union, after nested unions and paths are multiplied out."""

QUERY_SIZE = 1_000_000
"""Atoms in all the conjunctive queries of one SPARQL query together, after it is multiplied out."""

DECOMPRESSED_BYTES = 1 << 30
"""Size of one gzipped file once it is unpacked."""

ENTITY_BYTES = 1 << 16
"""Size of one XML entity once it is expanded."""

ENTITY_TOTAL_BYTES = 1 << 24
"""What entities may add to one XML file, beyond ten times the file's own size."""

EXPRESSION_PARTS = 1_000_000
"""Parts of one class expression in RDF, where a shared blank node counts each time that it is used."""

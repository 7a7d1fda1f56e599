"""OWL 2 from RDF graphs, by the W3C's "Mapping to RDF Graphs". `parsing` makes a graph and `mapping` reads it."""

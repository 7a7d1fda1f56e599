"""Text in, text out: .dl, RDF, OWL, SPARQL and result tables."""

"""Exact answers to unions of conjunctive queries over SHIQ ontologies."""

"""From OWL to SHIQ, and from SHIQ to ALCQIb clauses."""

"""Concepts, roles, axioms and queries: frozen values, no I/O."""

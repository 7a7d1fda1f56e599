"""Guess mode on large data: prove with a relaxation, refute with a restriction, and ground only what stays in doubt."""

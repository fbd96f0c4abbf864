"""Searches that move from model to model with a CDCL solver, and keep its learned clauses."""

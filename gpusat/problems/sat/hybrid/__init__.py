"""Local search on clauses, XORs and cardinality constraints together."""

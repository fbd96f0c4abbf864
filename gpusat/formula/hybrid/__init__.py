"""XOR and cardinality constraints: to clauses, out of clauses, and what the XORs imply."""

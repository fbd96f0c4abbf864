"""Conflict-driven clause learning (CDCL), and the backbone search that is built on it."""

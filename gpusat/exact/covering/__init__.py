"""Deterministic local search in Hamming balls around the words of a covering code."""

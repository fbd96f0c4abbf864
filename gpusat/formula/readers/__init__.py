"""Reads DIMACS CNF and WCNF, graphs and hints, from files and streams."""

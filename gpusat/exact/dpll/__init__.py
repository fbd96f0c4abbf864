"""DPLL with component decomposition and caching, for SAT and #SAT."""

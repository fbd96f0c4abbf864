"""Simplification, bounded resolution, and independent sets of variables."""

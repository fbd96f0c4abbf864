"""Formulas: reading, converting, simplifying and checking them."""

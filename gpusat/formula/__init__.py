"""Formulas as given and as normalized clauses, and the checks of models against them."""

"""A batch's result as text, CSV and a plot."""

"""The seeded formulas of `generate`."""

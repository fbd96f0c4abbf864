"""`auto`: several searches on one formula, on a reproducible schedule or in a race."""

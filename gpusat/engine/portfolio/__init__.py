"""`auto`: several searches that share the work on one formula."""

"""Saving a batch's progress, and resuming from it."""

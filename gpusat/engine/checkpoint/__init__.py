"""Saving a batch's progress, and going on from it."""

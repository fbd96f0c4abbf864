"""Runs trials: splits them into ranges, schedules those on devices, and merges the results."""

"""Benchmark reports, their comparison and plots."""

"""Measurements. Run each as `python -m bench.NAME`, on a quiet machine."""

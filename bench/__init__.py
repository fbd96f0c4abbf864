"""Measurements. Run each as `python -m bench.NAME`, on a quiet machine."""

import os

# An installed package has its bytecode. Without it, each timed process would take 0.2 s longer.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

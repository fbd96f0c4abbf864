"""The former name of sampling.py, which api/bounds.py still imports."""

from gpusat.algorithms.sampling import ONE

__all__ = ["ONE"]

"""Dask workers as devices."""

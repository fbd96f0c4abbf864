"""One trial at a time, in plain Python, from docs/reproducibility.md. Shares no code with kernels."""

"""Each algorithm, one trial at a time, in plain Python. Shares no code with the kernels."""

"""The searches behind `gpusat.maxsat`. A package of that name would hide the function."""

"""A model of each CUDA kernel's rate, from its machine code. Nothing here runs on a GPU."""

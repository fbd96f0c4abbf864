"""The CPU back end. Each kernel has the name of its CUDA twin and returns the rounds it did."""

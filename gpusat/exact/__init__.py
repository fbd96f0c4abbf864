"""The deterministic algorithms, on the CPU."""

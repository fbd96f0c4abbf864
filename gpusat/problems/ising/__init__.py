"""The searches for a low energy of a spin model: max-cut, QUBO and Ising problems."""

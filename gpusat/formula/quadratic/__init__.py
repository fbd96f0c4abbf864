"""Max-cut, QUBO and Ising problems as the user states them, and their way to a `SpinModel`."""

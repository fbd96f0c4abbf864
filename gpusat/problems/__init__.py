"""One folder for each problem: its request, its searches, and how they share the machine."""

"""`maxsat`: its searches side by side, and the choice of its answer."""

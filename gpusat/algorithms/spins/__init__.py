"""Simulated annealing of a spin model, in lockstep."""

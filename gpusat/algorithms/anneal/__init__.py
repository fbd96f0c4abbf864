"""Weighted simulated annealing in lockstep (anneal.cu), for Max-SAT."""

"""`williams` for Max-SAT: branch and bound, with a local search for upper bounds."""

"""The searches that `maxsat` can run, and its own options. Imports nothing heavy."""

from gpusat.inputs.options import Option, choice, integer

# In the order that breaks ties between them.
SEARCHES = {
    "williams": "branch and bound with component caching; proves an optimum",
    "weighting": "clause-weighting walkers, as in NuWLS and SPB-MaxSAT",
    "anneal": "simulated annealing in lockstep, on any device",
    "rc2": "PySAT's core-guided search; proves an optimum, and joins auto under --race",
}
ALGORITHM = Option(
    "algorithm", choice("auto", *SEARCHES), "one of those listed below (default: auto)"
)
TARGET = Option("target", integer(0, (1 << 63) - 2, "COST"), "stop at this cost or a lower one")

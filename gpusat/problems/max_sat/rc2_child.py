"""The script that runs RC2. It imports nothing of gpusat, so that it starts at once.

Standard input has a JSON line of settings, the clauses' starts and signed literals as 32-bit
integers, and the weights of the last, soft, clauses as 64-bit ones. Standard output gets a line
with each better lower bound, and then "U", or "S" and a byte for each variable's value.
"""

import json
import os
import sys
from array import array
from itertools import pairwise
from typing import Any

# With more soft clauses, looking for at-most-ones and minimising cores take longer than they save.
MOST_REFINED = 20_000


def _solver(clauses: list[list[int]], weights: list[int], n: int, race: bool) -> Any:
    from pysat.examples.rc2 import RC2, RC2Stratified
    from pysat.formula import WCNF

    formula, hard = WCNF(), len(clauses) - len(weights)
    formula.nv, formula.topw = n, sum(weights) + 1
    formula.hard, formula.soft, formula.wght = clauses[:hard], clauses[hard:], weights
    refines = not race or len(weights) <= MOST_REFINED
    options = {"solver": "g3", "adapt": refines, "exhaust": refines, "minz": refines}
    options["incr"] = not refines  # Glucose's mode for very many assumptions
    # Without hardening, the cost of the cores is a lower bound for the formula as given.
    stratified = len(set(weights)) > 1
    solver = (
        RC2Stratified(formula, nohard=True, **options) if stratified else RC2(formula, **options)
    )
    process_core = solver.process_core

    def process_and_report() -> None:
        process_core()
        print(solver.cost, flush=True)

    solver.process_core = process_and_report
    return solver


def main() -> None:
    settings = json.loads(sys.stdin.buffer.readline())
    starts, literals, weights = array("i"), array("i"), array("q")
    starts.fromfile(sys.stdin.buffer, settings["m"] + 1)
    literals.fromfile(sys.stdin.buffer, starts[-1])
    weights.fromfile(sys.stdin.buffer, settings["soft"])
    sys.path[:] = settings["path"]
    clauses = [literals[start:end].tolist() for start, end in pairwise(starts)]
    solver = _solver(clauses, weights.tolist(), settings["n"], settings["race"])
    model = solver.compute()
    print(solver.cost, flush=True)
    true = set(model or ())
    values = bytes(variable + 1 in true for variable in range(settings["n"]))
    sys.stdout.buffer.write(b"U" if model is None else b"S" + values)
    sys.stdout.flush()
    os._exit(0)  # freeing a large solver takes time


if __name__ == "__main__":
    main()

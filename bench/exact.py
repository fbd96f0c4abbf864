"""The exact algorithms beside their peers, each on one thread: python -m bench.exact"""

import math
import random
import statistics
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import gpusat
from bench import common
from gpusat.formula.dimacs import read_cnf

Row = tuple[object, ...]
DECIDED = "aim", "par8", "jnh", "hole", "dubois", "uuf50-218"
COUNTED = "uf50-218", "uf75-325", "uf100-430"
STRUCTURED = "flat50-115/*", "ais/*", "blocksworld/*", "par8/*", "mc/mc2022*"


def random_3sat(n: int, ratio: float, seed: int) -> gpusat.Formula:
    rng, variables = random.Random(seed), range(1, n + 1)
    triples = (rng.sample(variables, 3) for _ in range(round(ratio * n)))
    return gpusat.Formula([[v * rng.choice((1, -1)) for v in triple] for triple in triples], n)


def unsatisfiable(n: int, how_many: int) -> list[gpusat.Formula]:
    found: list[gpusat.Formula] = []
    seed = 0
    while len(found) < how_many:
        formula, seed = random_3sat(n, 4.3, seed), seed + 1
        if not cadical(formula):
            found.append(formula)
    return found


def timed(peer: Callable[[gpusat.Formula], Any], formula: gpusat.Formula) -> tuple[Any, float]:
    start = time.perf_counter()
    return peer(formula), time.perf_counter() - start


def cadical(formula: gpusat.Formula) -> bool:
    from pysat.solvers import Solver

    with Solver("cadical195", bootstrap_with=list(formula)) as solver:
        return solver.solve()


def ganak(formula: gpusat.Formula) -> int:
    from pyganak import Counter

    counter = Counter()
    counter.new_vars(formula.num_variables)
    counter.add_clauses([list(clause) for clause in formula])
    return counter.count()


def rc2(formula: gpusat.Formula) -> int:
    from pysat.examples.rc2 import RC2
    from pysat.formula import WCNF

    wcnf = WCNF()
    wcnf.extend([list(clause) for clause in formula], [1] * len(formula))
    with RC2(wcnf) as solver:
        solver.compute()
        return solver.cost


def require_equal(ours: object, theirs: object, name: str) -> None:
    if ours != theirs:
        raise SystemExit(f"{name}: gpusat says {ours} and its peer says {theirs}")


def family(data: Path, pattern: str) -> list[gpusat.Formula]:
    return [read_cnf(path) for path in common.files(data, pattern)]


def solving(data: Path) -> Iterator[Row]:
    families = {name: family(data, f"{name}/*") for name in DECIDED}
    families["unsatisfiable 3-SAT, n = 200"] = unsatisfiable(200, 5)
    for name, formulas in families.items():
        seconds, engines = [], set()
        for formula in formulas:
            answer, theirs = timed(cadical, formula)
            ours = [
                gpusat.solve(formula, a, seed=1, device="cpu", threads=1)
                for a in ("auto", "williams")
            ]
            for result in ours:
                require_equal(result.status, "SATISFIABLE" if answer else "UNSATISFIABLE", name)
            engines.add(ours[1].details["engine"])
            seconds.append((*(result.seconds for result in ours), theirs))
        yield name, len(formulas), *map(max, zip(*seconds, strict=True)), ", ".join(sorted(engines))


def counting(data: Path) -> Iterator[Row]:
    families = {"uf50 to uf100": [f for name in COUNTED for f in family(data, f"{name}/*")]}
    families |= {pattern.split("/")[0]: family(data, pattern) for pattern in STRUCTURED}
    for name, formulas in families.items():
        ours = theirs = 0.0
        for formula in formulas:
            result, (answer, seconds) = gpusat.count(formula, threads=1), timed(ganak, formula)
            require_equal(result.count, answer, name)
            ours, theirs = ours + result.seconds, theirs + seconds
        yield name, len(formulas), ours, theirs


def optimising() -> Iterator[Row]:
    for n in (40, 50):
        for seed in range(4):
            formula = random_3sat(n, 6, seed)
            result, (cost, seconds) = gpusat.maxsat(formula, seed=1, threads=1), timed(rc2, formula)
            require_equal(result.cost, cost, f"n = {n}, seed {seed}")
            yield n, seed, cost, result.seconds, seconds


def covering(data: Path) -> None:
    groups = {n: unsatisfiable(n, 3) for n in range(20, 49, 4)}
    groups[50] = family(data, "uuf50-218/*")[:1]
    rows, log_nodes = [], []
    for n, formulas in groups.items():
        gpusat.solve(formulas[0], "covering", timeout=1)  # builds the block codes, which are kept
        results = [gpusat.solve(formula, "covering", threads=1) for formula in formulas]
        require_equal({result.status for result in results}, {"UNSATISFIABLE"}, f"n = {n}")
        balls, nodes = (
            sum(r.work[key] for r in results) // len(results) for key in ("balls", "nodes")
        )
        log_nodes.append(math.log(nodes))
        name = "50 (uuf50)" if n == 50 else n
        rows.append(
            (name, balls, nodes, round(1.5**n), statistics.mean(r.seconds for r in results))
        )
    common.table(["covering: n", "balls", "nodes", "1.5^n", "seconds"], rows)
    growth = math.exp(statistics.linear_regression(list(groups), log_nodes).slope)
    print(f"Fitted growth of the nodes: {growth:.3f}^n, beside the bound of 1.5^n.")


def main() -> None:
    data = common.parser(__doc__).parse_args().data
    heading = ["solve: slowest file, seconds", "files", "auto", "williams", "CaDiCaL 1.9.5"]
    common.table([*heading, "williams's engine"], solving(data))
    common.table(["count: total seconds", "files", "gpusat", "Ganak"], counting(data))
    heading = ["maxsat, 3-SAT at ratio 6: n", "seed", "cost", "gpusat, seconds", "RC2, seconds"]
    common.table(heading, optimising())
    covering(data)


if __name__ == "__main__":
    main()

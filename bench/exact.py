"""The exact algorithms beside their peers, each on one thread.

    python -m bench.exact [solve] [count] [maxsat] [covering]

A peer's timer covers its search alone: imports, the conversion of the clauses and loading them are
left out. gpusat's is its `seconds`, from the parsed formula to the checked answer.
"""

import math
import random
import statistics
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import gpusat
from bench import common, peers
from gpusat.formula.readers.dimacs import read_cnf
from gpusat.formula.weighted import as_weighted

Row = tuple[object, ...]
PROVED = "OPTIMUM FOUND", "UNSATISFIABLE"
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
        if not cadical(formula)[0]:
            found.append(formula)
    return found


def cadical(formula: gpusat.Formula) -> tuple[bool, float]:
    return peers.clocked(peers.cdcl("cadical195", formula))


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
            answer, theirs = cadical(formula)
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
        times = []
        for formula in formulas:
            result = gpusat.count(formula, threads=1)
            answer, seconds = peers.clocked(peers.ganak(formula))
            require_equal(result.count, answer, name)
            searching = seconds * (1 - peers.ganak_decomposing(formula))
            times.append((result.seconds, seconds, searching))
        median = statistics.median(searching / ours for ours, _, searching in times)
        yield name, len(formulas), *map(sum, zip(*times, strict=True)), median


def proof_seconds(problem: gpusat.WeightedFormula, limit: float) -> list[float]:
    """Of gpusat's default, of its race and of RC2; infinite if there is no proof in time."""
    settings: dict[str, Any] = {"seed": 1, "device": "cpu", "threads": 1, "timeout": limit}
    results = [gpusat.maxsat(problem, race=race, **settings) for race in (False, True)]
    runs = [(r.cost, r.seconds) if r.status in PROVED else None for r in results]
    runs.append(peers.limited(partial(peers.rc2, problem), limit))
    if len(costs := {run[0] for run in runs if run}) > 1:
        raise SystemExit(f"the optima differ: {costs}")
    return [run[1] if run else math.inf for run in runs]


def optimising(data: Path, limit: float) -> Iterator[Row]:
    families: dict[str, list[Any]] = {
        "random Max-3-SAT": [random_3sat(n, 6, s) for n in (40, 50) for s in range(4)]
    }
    for folder in common.files(data, "maxsat-*") + common.files(data, "hard/maxsat-*"):
        families[folder.name] = [gpusat.read(path) for path in common.files(folder, "*.wcnf*")]
    for name, formulas in families.items():
        files = [proof_seconds(as_weighted(formula), limit) for formula in formulas]
        proofs = (sum(map(math.isfinite, side)) for side in zip(*files, strict=True))
        both = [theirs / ours for ours, _, theirs in files if math.isfinite(ours + theirs)]
        yield name, len(files), *proofs, statistics.median(both) if both else ""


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
    parser = common.parser(__doc__)
    parser.add_argument("--limit", type=float, default=3, help="seconds for a Max-SAT proof")
    arguments = common.with_parts(parser, "solve", "count", "maxsat", "covering")
    data, parts = arguments.data, arguments.parts
    if "solve" in parts:
        heading = ["solve: slowest file, seconds", "files", "auto", "williams", "CaDiCaL 1.9.5"]
        common.table([*heading, "williams's engine"], solving(data))
    if "count" in parts:
        heading = ["count: seconds in all", "files", "gpusat", "Ganak", "less its decomposition"]
        common.table([*heading, "speed-up over that, median file"], counting(data))
    if "maxsat" in parts:
        heading = [f"maxsat: proofs in {arguments.limit:g} s", "files", "gpusat", "--race", "RC2"]
        speed_up = "speed-up on the median file that gpusat and RC2 both prove"
        common.table([*heading, speed_up], optimising(data, arguments.limit))
    if "covering" in parts:
        covering(data)


if __name__ == "__main__":
    main()

"""The time that `maxsat` takes to prove an optimum on one core, beside `williams` alone and RC2.

python -m bench.maxsat_proofs [--seconds 5]
"""

import random
from collections.abc import Iterator
from pathlib import Path

import gpusat
from bench import common
from bench.exact import random_3sat, require_equal
from gpusat.formula.weighted import WeightedFormula, as_weighted


def partial_problem(n: int, seed: int) -> WeightedFormula:
    clauses, rng = list(random_3sat(n, 7, seed)), random.Random(seed)
    return WeightedFormula(clauses[:n], clauses[n:], [rng.randint(1, 9) for _ in clauses[n:]])


def proofs(paths: list[Path], seconds: float) -> Iterator[tuple[object, ...]]:
    """Those problems that the exact search alone proves within half of the time."""
    problems = {f"3-SAT, ratio 6, {n}": as_weighted(random_3sat(n, 6, 1)) for n in (40, 60, 80, 90)}
    problems |= {f"weighted partial 3-SAT, {n}": partial_problem(n, 1) for n in (40, 60, 70, 80)}
    problems |= {path.name.split(".wcnf")[0]: as_weighted(gpusat.read(path)) for path in paths}
    for name, problem in problems.items():

        def run(
            algorithm: str, limit: float, race: bool = False, problem: WeightedFormula = problem
        ) -> gpusat.MaxsatResult:
            return gpusat.maxsat(
                problem, algorithm, seed=1, device="cpu", threads=1, timeout=limit, race=race
            )

        if (alone := run("williams", seconds / 2)).status != "OPTIMUM FOUND":
            continue
        auto, peer = run("auto", 10 * seconds), run("rc2", seconds / 2)
        require_equal((auto.status, auto.model), (alone.status, alone.model), name)
        race = run("auto", 10 * seconds, race=True)
        require_equal((race.status, race.cost), (alone.status, alone.cost), name)
        if proved := peer.status == "OPTIMUM FOUND":
            require_equal(auto.cost, peer.cost, name)
        theirs = peer.seconds if proved else f"over {seconds / 2:g}"
        yield name, auto.cost, alone.seconds, auto.seconds, race.seconds, theirs


def main() -> None:
    parser = common.parser(__doc__)
    parser.add_argument("--seconds", type=float, default=5)
    arguments = parser.parse_args()
    paths = common.files(arguments.data, "hard/maxsat-*/*")
    heading = "Proof", "cost", "williams, s", "auto, s", "--race, s", "RC2, s"
    common.table(heading, proofs(paths, arguments.seconds))


if __name__ == "__main__":
    main()

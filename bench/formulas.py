"""Writes the generated files of the hard set, `hard/FAMILY/gen-*`, into the data folder.

The colourings need the graphs in `hard/col`. Every CNF formula here is known to be satisfiable.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import combinations, count, product
from pathlib import Path

import gpusat
from bench import common
from gpusat.formula.readers.graph import read_graph

Clause = Sequence[int]
Build = Callable[[], gpusat.Formula | gpusat.WeightedFormula]


def negated(clause: Clause) -> Clause:
    return [-literal for literal in clause]


def pythagorean(n: int) -> Iterator[Clause]:
    """Two colours for 1 to n, with no triple a² + b² = c² of one colour."""
    roots = {c * c: c for c in range(n + 1)}
    for a, b in combinations(range(1, n + 1), 2):
        if c := roots.get(a * a + b * b):
            yield from ((a, b, c), (-a, -b, -c))


def van_der_waerden(k: int, n: int) -> Iterator[Clause]:
    """In 1 to n, no arithmetic progression of 3 false variables, nor of k true ones."""

    def progressions(length: int) -> Iterator[Clause]:
        for step in range(1, n):
            for first in range(1, n + 1 - step * (length - 1)):
                yield range(first, first + step * length, step)

    yield from progressions(3)
    yield from map(negated, progressions(k))


def direct_encoding(n: int, colours: int, banned: Iterable[tuple[Clause, int]]) -> Iterator[Clause]:
    """Each of 1 to n has a colour, and no banned set has its colour throughout.

    The package's `as_cnf` orders the clauses otherwise, which would change the walkers' runs.
    """
    yield from (range(i * colours + 1, (i + 1) * colours + 1) for i in range(n))
    for members, colour in banned:
        yield [-((member - 1) * colours + colour + 1) for member in members]


def schur(colours: int, n: int) -> Iterator[Clause]:
    """No a + b = c in one colour."""
    banned = (
        (sorted({a, b, a + b}, reverse=True), colour)
        for colour, a in product(range(colours), range(1, n))
        for b in range(a, n + 1 - a)
    )
    return direct_encoding(n, colours, banned)


def ramsey(r: int, s: int, n: int) -> Iterator[Clause]:
    """A variable for each edge of K_n, with no false r-clique and no true s-clique."""
    edge = dict(zip(combinations(range(n), 2), count(1), strict=False))
    for size, sign in (r, 1), (s, -1):
        for clique in combinations(range(n), size):
            yield [sign * edge[pair] for pair in combinations(clique, 2)]


def q_hidden(n: int, seed: int, q: float = 0.3, ratio: float = 5.5) -> Iterator[Clause]:
    """Jia, Moore and Strain's planted 3-SAT: a clause with t true literals is kept with chance q^t.

    The draws are those of java.util.Random, so that (200, 1) is the public `fla-qhid-200-1`.
    """
    state = seed ^ 0x5DEECE66D

    def bits(how_many: int) -> int:
        nonlocal state
        state = (state * 0x5DEECE66D + 11) % 2**48
        return state >> (48 - how_many)

    model, kept = {v if bits(1) else -v for v in range(1, n + 1)}, 0
    while kept < round(ratio * n):
        clause: list[int] = []
        while len(clause) < 3:
            literal = (bits(31) % n + 1) * (1 if bits(1) else -1)
            if literal not in clause and -literal not in clause:
                clause.append(literal)
        if (true := len(model.intersection(clause))) and bits(24) / 2**24 < q**true:
            kept += 1
            yield clause


def affine_lines(dimension: int) -> Iterator[Clause]:
    """The lines of AG(dimension, 3), a Steiner triple system: the triples that sum to zero."""
    points = dict(zip(product(range(3), repeat=dimension), count(1), strict=False))
    for a, b in combinations(points, 2):
        if (c := tuple(-(x + y) % 3 for x, y in zip(a, b, strict=True))) > b:
            yield points[a], points[b], points[c]


def hypercube_cycles(dimension: int) -> Iterator[Clause]:
    """A variable for each edge of the hypercube, and a clause for each 4-cycle."""
    edge: dict[tuple[int, int], int] = defaultdict(count(1).__next__)
    for v, j in product(range(2**dimension), range(dimension)):
        for i in range(j):
            if not v & (1 << i | 1 << j):
                yield edge[v, j], edge[v, i], edge[v | 1 << i, j], edge[v | 1 << j, i]


def set_cover(clauses: Iterable[Clause]) -> gpusat.WeightedFormula:
    """The fewest true variables that satisfy these clauses."""
    hard = gpusat.Formula(clauses)
    return gpusat.WeightedFormula(hard, [[-v] for v in range(1, hard.num_variables + 1)])


def maxsat_problems() -> Iterator[tuple[str, Build]]:
    """Problems of the MaxSAT Evaluations, rebuilt from their definitions."""
    for k in 3, 4:
        yield f"ram_k{k}_n20", partial(gpusat.WeightedFormula, soft=ramsey(k, k, 20))
    yield "sts243", partial(set_cover, affine_lines(5))
    for dimension in 7, 8, 10, 11:
        yield f"scpcyc{dimension:02}", partial(set_cover, hypercube_cycles(dimension))


def formulas(data: Path) -> Iterator[tuple[str, int, Iterator[Clause]]]:
    """Each one's name under `hard/`, its variables and its clauses."""
    for n in 6000, 7000, 7500, 7824:
        yield f"pythagorean/gen-ptn-{n}", n, pythagorean(n)
    for k, n in (12, 134), (14, 185), (16, 237), (18, 311), (20, 388):
        yield f"vdw/gen-vdw-3-{k}-n{n}", n, van_der_waerden(k, n)
    for k, n in (4, 44), (5, 120), (5, 130), (5, 140), (5, 150):
        yield f"schur/gen-schur-{k}-n{n}", k * n, schur(k, n)
    for k, n in (4, 17), (5, 22), (5, 23), (5, 24):
        yield f"ramsey/gen-ramsey-4-{k}-n{n}", math.comb(n, 2), ramsey(4, k, n)
    for n, seed in (200, 2), (200, 3), (400, 1):
        yield f"random-planted-qhid/gen-qhid-{n}-{seed}", n, q_hidden(n, seed)
    for name, k in ("DSJC250.1", 8), ("le450_5a", 5), ("le450_15a", 15), ("le450_15c", 15):
        n, edges = read_graph(common.files(data, f"hard/col/{name}.col.xz")[0])
        banned = product((edges + 1).tolist(), range(k))
        yield f"colouring-cnf/gen-{name}-k{k}", k * n, direct_encoding(n, k, banned)


def main() -> None:
    data = common.parser(__doc__).parse_args().data

    def write(name: str, build: Build) -> None:
        if not (path := data / "hard" / name).exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            gpusat.write(build(), path)
            print(path)

    for name, variables, clauses in formulas(data):
        write(f"{name}.cnf.xz", partial(gpusat.Formula, clauses, variables))
    for name, build in maxsat_problems():
        write(f"maxsat-mse-rebuilt/gen-{name}.wcnf.xz", build)


if __name__ == "__main__":
    main()

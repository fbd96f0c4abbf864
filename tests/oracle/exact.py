"""Seeded formulas, and answers by brute force that share no code with gpusat."""

import random

import numpy as np

from gpusat import Formula, WeightedFormula


def random_clause(rng, variables, k):
    return [v * rng.choice((1, -1)) for v in rng.sample(variables, k)]


def random_ksat(n, m, seed, k=3):
    rng = random.Random(seed)
    return Formula([random_clause(rng, range(1, n + 1), k) for _ in range(m)], n)


def awkward(seed, most_variables=10, longest=None):
    """Empty, unit, repeated, tautological and very long clauses, and unused variables."""
    rng = random.Random(seed)
    n = rng.randint(0, most_variables)
    used = rng.sample(range(1, n + 1), max(0, n - rng.choice((0, 0, 0, 1, 3))))
    lengths = rng.choice(([3], [2], [2, 3], [1, 2, 3, 3, 3, 4], [3, 3, 4, 5, n], [1, 2, 2, 2]))
    clauses = []
    for _ in range(rng.randint(0, rng.choice((1, 2, 4, 6)) * len(used))):
        clause = random_clause(rng, used, min(rng.choice(lengths), len(used), longest or n))
        oddity = rng.random()
        if oddity < 0.05:
            clause.append(clause[0])
        elif oddity < 0.1:
            clause.append(-clause[0])
        elif oddity < 0.15:
            clauses.append(clause)
        clauses.append(clause)
    if rng.random() < 0.03:
        clauses.insert(rng.randint(0, len(clauses)), [])
    return Formula(clauses, n)


def awkward_weighted(seed, most_variables=10):
    rng, formula = random.Random(-seed - 1), awkward(seed, most_variables)
    share, heaviest = rng.choice((0, 0.2, 0.7)), rng.choice((1, 5, 1000, 2**55))
    hard, soft = [], []
    for clause in formula:
        (hard if rng.random() < share else soft).append(clause)
    soft += [[rng.choice((v, -v))] for v in range(1, formula.num_variables) if rng.random() < 0.5]
    weights = [rng.randint(0, heaviest) for _ in soft]
    return WeightedFormula(hard, soft, weights, formula.num_variables)


def clustered(seed, blocks=5, size=9, ratio=2.0):
    """Blocks in a ring, neighbours sharing a variable, so that branching yields components."""
    rng, n = random.Random(seed), blocks * size
    rings = [[(b * size + i) % n + 1 for i in range(size + 1)] for b in range(blocks)]
    per_block = range(int(ratio * size))
    return Formula(
        [random_clause(rng, r, rng.choice((2, 3, 3, 3))) for r in rings for _ in per_block], n
    )


def pigeonhole(holes):
    rows = [[pigeon * holes + hole + 1 for hole in range(holes)] for pigeon in range(holes + 1)]
    clashes = [
        [-a, -b] for i, x in enumerate(rows) for y in rows[:i] for a, b in zip(x, y, strict=True)
    ]
    return Formula(rows + clashes)


def _holds(clause, n):
    """The clause's truth table. Bit v - 1 of an index is variable v."""
    assignments, holds = np.arange(1 << n), np.zeros(1 << n, bool)
    for literal in clause:
        holds |= (assignments >> (abs(literal) - 1) & 1) == (literal > 0)
    return holds


def models(formula):
    satisfied = np.ones(1 << formula.num_variables, bool)
    for clause in formula:
        satisfied &= _holds(clause, formula.num_variables)
    return np.flatnonzero(satisfied)


def least_cost(problem):
    costs = np.zeros(1 << problem.num_variables, np.int64)
    for clause, weight in zip(problem.soft, problem.weights, strict=True):
        costs += weight * ~_holds(clause, problem.num_variables)
    feasible = costs[models(problem.hard)]
    return int(feasible.min()) if len(feasible) else None


def satisfies(model, clauses):
    true = set(model)
    return all(true.intersection(clause) for clause in clauses)


def as_model(values):
    return [v if value else -v for v, value in enumerate(values, 1)]


def cost_of(model, problem):
    true = set(model)
    pairs = zip(problem.soft, problem.weights.tolist(), strict=True)
    return sum(weight for clause, weight in pairs if not true.intersection(clause))


def is_satisfiable(formula):
    from pysat.solvers import Solver

    with Solver("cadical195", bootstrap_with=list(formula)) as solver:
        return solver.solve()


def ganak_count(formula):
    from pyganak import Counter

    counter = Counter()
    counter.new_vars(formula.num_variables)
    counter.add_clauses([list(clause) for clause in formula])
    return counter.count()


def rc2_cost(problem):
    from pysat.examples.rc2 import RC2Stratified
    from pysat.formula import WCNF

    wcnf = WCNF()
    wcnf.extend(map(list, problem.hard))
    wcnf.extend(list(map(list, problem.soft)), problem.weights.tolist())
    with RC2Stratified(wcnf) as solver:
        return None if solver.compute() is None else solver.cost

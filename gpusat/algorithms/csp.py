"""Schöning's walk (1999) for constraints on l variables of d values each.

The start may be biased toward the value 0, as in thesis 3.5.
"""

import math
from fractions import Fraction

import numpy as np

from gpusat.algorithms import sampling
from gpusat.algorithms.biased import require_one
from gpusat.algorithms.builder import Builder
from gpusat.algorithms.plan import Details, Plan
from gpusat.formula.clauses import max_width
from gpusat.formula.constraints import Csp
from gpusat.program import parameters
from gpusat.program.arrays import Array
from gpusat.program.stages import Stage


def best_q0(zeros: float, d: int, arity: int) -> Fraction:
    """The chance q0 of value 0 that maximises the bound, if the other values share the rest."""
    h = (arity - 1) * (d - 1) + 1
    return min(max(((h + d - 2) * Fraction(zeros) - 1) / (h - 2), Fraction(0)), Fraction(1))


def log2_bound(n: int, chances: Array, arity: int, flips: int) -> float:
    """A bound on one trial's success, for the solution that the start makes least likely.

    A step lowers the Hamming distance to it with probability at least `nearer`, and raises it with
    probability at most `farther`.
    """
    d, right = len(chances), float(chances.min())
    nearer, farther = 1 / (arity * (d - 1)), 1 - 1 / arity

    def log2_distance_pgf(ratio: float) -> float:
        mean = right + (1 - right) * ratio
        return n * math.log2(mean) if mean else -math.inf if n else 0

    # Walks that go straight to the solution or, with fewer than n flips, that start at it.
    bounds = [log2_distance_pgf(nearer if flips >= n else 0)]
    # Lemma 3.2 counts walks of any length. Markov's inequality bounds those that are too long.
    ratio = nearer / farther
    distance = n * (1 - right) * ratio / (right + (1 - right) * ratio)
    in_time = 1 - distance / (farther - nearer) / (flips + 1)
    if in_time > 0:
        bounds.append(log2_distance_pgf(ratio) + math.log2(in_time))
    return max(bounds)


def prepare(
    problem: Csp, flips: int | None = None, q0: float | None = None, zeros: float | None = None
) -> Plan:
    require_one(q0, zeros)
    n, d, nogoods = problem.n, problem.d, problem.nogoods
    flips = 3 * n if flips is None else flips
    arity = max(max_width(nogoods), 3 if d == 2 else 2)  # the bound needs farther > nearer
    zero = Fraction(1, d) if q0 is None else Fraction(q0)
    zero = zero if zeros is None else best_q0(zeros, d, arity)
    one_hot = 2 * np.arange(n * d).reshape(n, d), np.eye(d, dtype=bool)
    start = sampling.categorical(*one_hot, [zero, *[(1 - zero) / (d - 1)] * (d - 1)])

    trial = Builder(n * d, flips)
    y = trial.start()
    trial.bias(sampling.table([start]), y)
    bits = (d - 1).bit_length() + (arity - 1).bit_length()
    ticks = len(nogoods.literals) + len(problem.firsts) * d * (4 * arity + bits) + 50
    arguments = parameters.WalkCsp(
        constraints=problem.firsts,
        m=len(problem.firsts) - 1,
        starts=nogoods.starts,
        literals=nogoods.literals,
        variable_rows=(nogoods.literals >> 1) // d * d,
        d=d,
        values_row=y,
        drawn_row=trial.reserve(d),
        choice_row=trial.reserve(bits),
        most_bits=bits,
    )
    hot = trial.planes + n * d + d + bits
    trial.stages.append(Stage(arguments, ticks, hot_rows=hot, pauses=True))
    trial.check(nogoods, y)
    bound = log2_bound(n, start.weights @ start.patterns / sampling.ONE, arity, flips)
    details: Details = {} if q0 is None and zeros is None else {"q0": round(float(zero), 6)}
    return Plan(trial.finish(y), bound, bound, True, details)

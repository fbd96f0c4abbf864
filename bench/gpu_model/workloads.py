"""The program on which each kernel is modelled, and the unit of its rate."""

import random
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gpusat.algorithms import csp
from gpusat.algorithms.anneal.trial import Annealer
from gpusat.api.generate import generate
from gpusat.engine.plans import prepare
from gpusat.formula.clauses import normalize
from gpusat.formula.cnf import Formula
from gpusat.formula.constraints import as_constraints, from_constraints
from gpusat.program.stages import Program
from gpusat.system.control import Control

RATIO = 4.26  # clauses to a variable, where uniform 3-CNF is hardest


class Workload(NamedTuple):
    program: Callable[[int], Program]  # for n variables
    unit: str = "trials"  # for a kernel that works in rounds: one round of one trial
    rounds: int = 1  # that are timed
    set_up: Callable[[int], int] = lambda n: 0  # rounds to do before those


def _three_cnf(algorithm: str, wide_clauses: int = 0, **options: Any) -> Callable[[int], Program]:
    def program(n: int) -> Program:
        formula = generate("uniform", variables=n, clauses=int(RATIO * n), seed=1)
        if wide_clauses:
            wide = generate("uniform", variables=n, clauses=wide_clauses, width=20, seed=1)
            formula = Formula([*formula, *wide], n)
        return prepare(algorithm, normalize(formula), Control(), options).program

    return program


def _colouring(n: int) -> Program:
    """Three colours for a random graph, with about n rows of values."""
    vertices, draw = n // 3, random.Random(1)
    alike = [(colour, colour) for colour in range(3)]
    edges = [(tuple(draw.sample(range(vertices), 2)), alike) for _ in range(vertices * 7 // 3)]
    constraints = as_constraints(edges, vertices, 3, False)
    return csp.prepare(from_constraints(vertices, 3, constraints)).program


def _annealing(n: int) -> Program:
    """Unweighted Max-3-SAT. Two sweeps are enough to time one, and to reach the later kernels."""
    clauses = normalize(generate("uniform", variables=n, clauses=int(RATIO * n), seed=1))
    return Annealer(clauses, np.ones(clauses.m, np.int64)).program(2, keep_best=True)


def _gathering(n: int) -> Program:
    """With no clauses every trial succeeds, which is the most work for `gather`."""
    options = {"sweeps": 0, "gather": True}
    return prepare("focused", normalize(Formula([], n)), Control(), options).program


def _walker_set_up(n: int) -> int:
    """A round draws eight variables, or counts eight clauses."""
    return int(n + RATIO * n) // 8 + 1


WORKLOADS = {
    "focused": Workload(_three_cnf("focused"), "sweeps"),
    "modify": Workload(_three_cnf("ppz")),
    "walk": Workload(_three_cnf("schoening"), "sweeps"),
    "walk_random": Workload(_three_cnf("schoening", clause_order="random"), "sweeps"),
    "walk_csp": Workload(_colouring, "sweeps"),
    "propagate": Workload(_three_cnf("ppz", eager=True), "sweeps"),
    "shorten": Workload(_three_cnf("schuler", wide_clauses=4), "levels"),
    "probsat": Workload(_three_cnf("probsat"), "flips", 40, _walker_set_up),
    "ddfw": Workload(_three_cnf("ddfw"), "steps", 40, _walker_set_up),
    "anneal": Workload(_annealing, "sweeps"),
    "cost": Workload(_annealing),
    "best": Workload(_annealing),
    "bias": Workload(_three_cnf("ppz", q0=0.7)),
    "start": Workload(_three_cnf("ppz")),
    "shuffle": Workload(_three_cnf("ppz")),
    "check": Workload(_three_cnf("ppz")),
    "gather": Workload(_gathering),
    "tally": Workload(_three_cnf("ppz")),
    "tally_walkers": Workload(_three_cnf("probsat", flips=0)),
}

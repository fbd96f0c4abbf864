"""Fixed runs of every kernel, and the digests that they must give on every device."""

import hashlib
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from gpusat.algorithms import csp
from gpusat.algorithms.anneal.trial import Annealer
from gpusat.algorithms.spins import trial as spins
from gpusat.algorithms.spins.terms import as_parities
from gpusat.api.generate import generate
from gpusat.backends.base import Device, Goal
from gpusat.engine.plans import prepare
from gpusat.formula.clauses import normalize
from gpusat.formula.cnf import Formula
from gpusat.formula.constraints import as_constraints, from_constraints
from gpusat.formula.hybrid.parts import parts_of
from gpusat.formula.weighted import HARD
from gpusat.program.stages import Program
from gpusat.system.control import Control

SEED = 0x9E3779B97F4A7C15
FIRST = (1 << 43) + 1001  # its group number needs over 32 bits, and it lies inside a pack
TRIALS = 5003


class Check(NamedTuple):
    algorithm: str
    formula: str
    options: dict[str, Any]
    golden: str  # part of the interface: a release never changes one


CHECKS = (
    Check("schoening", "3-cnf", {}, "5ec6cbc8dfeb1f12"),
    Check("schoening", "mixed", {}, "c05ce5f57fc31da0"),
    Check("schoening", "large", {"flips": 200}, "9ef218ff19c19f20"),
    Check("schoening", "mixed", {"clause_order": "random"}, "6750ea812634cb5a"),
    Check("schoening", "3-cnf", {"q0": 0.7}, "309f563db4499066"),
    Check("ppz", "3-cnf", {}, "26191b76f52cf8d7"),
    Check("ppz", "mixed", {}, "a481e965565a579f"),
    Check("ppz", "3-cnf", {"eager": True}, "c9a9492104a2753a"),
    Check("ppsz", "3-cnf", {}, "a1cf6c992cb2d65c"),
    Check("it", "3-cnf", {}, "cf4cf07e2ec3869c"),
    Check("walk-modify", "3-cnf", {"flips": 9}, "9de20466474276be"),
    Check("hssw", "3-cnf", {}, "7daa17683abd5a56"),
    Check("good-pairs", "3-cnf", {}, "74390784d6012d66"),
    Check("indset-ppz", "3-cnf", {}, "8fcec7d8d73ff971"),
    Check("indset-walk", "3-cnf", {}, "0d67f902780787e1"),
    Check("schuler", "mixed", {}, "ce5aec29cfcaf731"),
    Check("focused", "3-cnf", {"sweeps": 4}, "a6aa9eb75f3776a7"),
    Check("focused", "mixed", {}, "70842cbf7d354f22"),
    Check("focused", "3-cnf", {"sweeps": 4, "gather": True}, "c5044718a0d6ab01"),
    Check("focused", "sparse", {"sweeps": 3}, "762d4dd1e73bae59"),
    Check("probsat", "3-cnf", {"flips": 50}, "12aade67b9476f96"),
    Check("probsat", "mixed", {"clause_order": "random"}, "80a8b1a71e926179"),
    Check("ddfw", "3-cnf", {"flips": 40}, "c0e24c7df87c3428"),
    Check("ddfw", "mixed", {"flips": 25}, "1dc3128056981b10"),
    Check("anneal", "3-cnf", {"sweeps": 12, "target": 1}, "96cd4e458821b90d"),
    Check("anneal", "weighted", {"sweeps": 5, "target": 1 << 37}, "b360522738c300a2"),
    Check("anneal", "sparse", {"sweeps": 3, "target": 9}, "17ee987d5f3724f9"),
    Check("couplings", "3-cnf", {"sweeps": 2, "target": 55}, "2d35f9cd23de86e8"),
    Check("couplings", "mixed", {"sweeps": 2}, "028d54bf8c770dd3"),
    Check("xor-anneal", "xors", {"sweeps": 9}, "cc278ec7722e7a14"),
    Check("constraint walk", "colouring", {}, "b65c52c4e5de2291"),
)


def _formula(name: str) -> Formula:
    if name != "mixed":
        variables, clauses = {"3-cnf": (40, 170), "sparse": (300, 500), "large": (4200, 900)}[name]
        return generate("planted", variables=variables, clauses=clauses, seed=1)
    counts = {1: 1, 2: 8, 3: 70, 5: 12, 12: 4}
    parts = (generate("uniform", variables=30, clauses=m, width=k) for k, m in counts.items())
    return Formula(clause for part in parts for clause in part)


def _spin_program(check: Check) -> Program:
    """With a target, a batch on unit weights. Without one, large weights from given states."""
    clauses, sweeps = normalize(_formula(check.formula)), check.options["sweeps"]
    if "target" in check.options:
        unit = spins.Annealer(as_parities(clauses, np.ones(clauses.m, np.int64)))
        return unit.batch(**check.options)
    weight = np.arange(clauses.m, dtype=np.int64) ** 3 % 89 * 0x9E3779B9 + 7
    annealer = spins.Annealer(as_parities(clauses, weight))
    initial = np.arange(48 * clauses.n, dtype=np.uint32).reshape(3, -1, 16) * np.uint32(0x9E3779B9)
    return annealer.gathering(sweeps, annealer.schedule(sweeps), initial, lazy=0.125)


def program_for(check: Check) -> Program:
    if check.formula == "colouring":
        edges = [
            ((v, (v + step) % 12), [(c, c) for c in range(3)]) for v in range(12) for step in (1, 5)
        ]
        plan = csp.prepare(from_constraints(12, 3, as_constraints(edges, 12, 3, False)))
    elif check.formula == "xors":
        xors = [[(v + step) % 20 + 1 for step in (0, 1, 7)] for v in range(20)]
        plan = prepare(check.algorithm, parts_of(Formula(xors=xors)), Control(), check.options)
    elif check.algorithm == "couplings":
        return replace(_spin_program(check), lengths=True)
    elif check.formula == "weighted":
        clauses = normalize(_formula("mixed"))
        weight = np.arange(clauses.m, dtype=np.int64) ** 3 % 89 * 0x9E3779B9 + 7
        weight[::4] = HARD
        program = Annealer(clauses, weight).program(**check.options, keep_best=True)
        return replace(program, lengths=True)
    else:
        plan = prepare(
            check.algorithm, normalize(_formula(check.formula)), Control(), check.options
        )
    return replace(plan.program, lengths=True)


def digests(program: Program, device: Device) -> Iterator[str]:
    """A hash of a batch's whole tally and of a search's winner, for each way the device may run."""
    for session in device.open_every_way(program, SEED):
        tally, search = (session.run(FIRST, FIRST + TRIALS, Goal(n), lambda: False) for n in (0, 1))
        assert tally is not None and search is not None
        counts = tally.digest, tally.successes, tally.flips, tally.group_squares
        facts = counts, sorted(tally.lengths.items()), list(search.models.items())
        best = [tuple(tally.best)] if tally.best else []
        yield hashlib.sha256(repr((*facts, *best)).encode() + tally.gathered).hexdigest()[:16]

"""Good pairs (thesis 4.5): hssw.py on pairs of clauses that have a variable in opposite signs.

The section's case analysis is a recursion. A case either starts Red2 and RW from a maximal
independent set of pairs and clauses, or guesses the pairs' variables and recurses on the restricted
formula: F* after pairs of types 1 to 6, F** after those of types 1′ to 3′, and so on in turn. It
takes whichever has the better bound for this formula.
"""

import math
from itertools import product
from typing import NamedTuple

import numpy as np

from gpusat.algorithms import distributions, hssw, sampling
from gpusat.algorithms.distributions import PAIRS, PRIMED_PAIRS, SINGLE, patterns
from gpusat.algorithms.independent_clauses import Members, independent_clauses
from gpusat.algorithms.plan import Details, Plan
from gpusat.formula.clauses import Clauses
from gpusat.formula.preprocessing.simplify import simplify
from gpusat.formula.transform import with_rows
from gpusat.program.arrays import Array
from gpusat.system.control import Control

# Each guess adds tables that every trial reads, so their number is limited.
MOST_GUESSES = 144
MOST_GUESSED_LITERALS = 2_000_000  # guesses times the size of the formula
_TIE = 1e-6  # closer bounds count as equal, so that rounding in log2 cannot change the plan


class Case(NamedTuple):
    starts: hssw.Starts
    members: Members
    guesses: int


class _Whole(NamedTuple):
    """What stays the same throughout the recursion."""

    n: int
    flips: int
    control: Control


def analyse(clauses: Clauses, flips: int, control: Control) -> Case | None:
    """The best case of the whole formula; None if the guesses, or simplification, refute it."""
    size = len(clauses.literals) + clauses.n + 1
    allowed = min(MOST_GUESSES, MOST_GUESSED_LITERALS // size)
    whole = _Whole(clauses.n, flips, control)
    return _case(whole, clauses, np.arange(clauses.n), np.empty(0, int), allowed, False)


def _case(
    whole: _Whole, clauses: Clauses, names: Array, path: Array, allowed: int, primed: bool
) -> Case | None:
    """The best case for a restricted formula, within `allowed` guesses; None if it is refuted.

    `names` maps its variables to the whole formula's, and `path` has the literals guessed so far.
    """
    simplified = simplify(clauses)
    if simplified.refuted:
        return None
    fixed = np.delete(2 * names + ~simplified.fixed, simplified.kept)
    head: sampling.Parts = [sampling.Guard(path), *sampling.certain(fixed)]
    clauses, names = simplified.clauses, names[simplified.kept]

    def renamed(literals: Array) -> Array:
        return 2 * names[literals >> 1] + (literals & 1)

    whole.control.check()
    own = independent_clauses(clauses, (2, 3) if primed else (3, 2))
    whole.control.check()
    members = {kind: renamed(rows) for kind, rows in own.items()}
    best, guesses = hssw.starts(members, whole.n, names, whole.flips), 1
    literals, choices = _guessable(own, primed, allowed)
    branches = []
    for choice in choices:
        guess = literals ^ ~choice
        further = np.concatenate((path, renamed(guess))), allowed // len(choices)
        if case := _case(whole, with_rows(clauses, guess[:, None]), names, *further, not primed):
            branches.append((choice, case))
    if choices and not branches:
        return None
    if branches:
        guessed = _guessed(renamed(literals), branches)
        if guessed.log2_bound > best.log2_bound + _TIE:
            best, guesses = guessed, sum(case.guesses for _, case in branches)
    return Case(best._replace(red2=head + best.red2, rw=head + best.rw), members, guesses)


def _guessable(members: Members, primed: bool, allowed: int) -> tuple[Array, list[Array]]:
    """The literals of the pairs that this case may guess, and their satisfying assignments."""
    wanted = (PRIMED_PAIRS if primed else PAIRS).values()
    kinds = [kind for kind in members if kind in wanted] or [k for k in members if k != SINGLE]
    count = math.prod(len(patterns(kind)) ** min(len(members[kind]), 8) for kind in kinds)
    if not kinds or count > allowed:
        return np.empty(0, int), []
    each = [patterns(kind) for kind in kinds for _ in members[kind]]
    literals = np.concatenate([members[kind].ravel() for kind in kinds])
    return literals, [np.concatenate(choice) for choice in product(*each)]


def _guessed(literals: Array, branches: list[tuple[Array, Case]]) -> hssw.Starts:
    """Draws one branch uniformly. Each branch's parts begin with a guard for its own guess."""
    guess = distributions.uniform(literals[None], np.array([choice for choice, _ in branches]))
    chance, after = math.log2(guess.weights.min() / sampling.ONE), [c.starts for _, c in branches]
    return hssw.Starts(
        [guess, *(part for starts in after for part in starts.red2)],
        [guess, *(part for starts in after for part in starts.rw)],
        chance + min(starts.log2_bound for starts in after),
        chance + min(starts.log2_red2_bound for starts in after),
    )


def prepare(
    clauses: Clauses, control: Control, flips: int | None = None, clause_order: str = "sweep"
) -> Plan:
    hssw.require_3cnf(clauses, "good-pairs")
    flips = 3 * clauses.n if flips is None else flips
    case = analyse(clauses, flips, control)
    if case is None:
        plain = hssw.starts({}, clauses.n, np.arange(clauses.n), flips)
        return hssw.combined(clauses, plain, flips, clause_order, {"refuted": True})
    details: Details = {
        f"type_{name}_pairs": len(case.members[kind])
        for name, kind in (PAIRS | PRIMED_PAIRS).items()
        if kind in case.members
    }
    details |= {"single_clauses": len(case.members.get(SINGLE, ())), "guesses": case.guesses}
    return hssw.combined(clauses, case.starts, flips, clause_order, details)

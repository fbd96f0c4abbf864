"""The Resolve step of PPSZ (Paturi, Pudlák, Saks and Zane, 2005): s-bounded resolution.

It adds resolvents of at most s literals until none is new or a budget runs out. Forward and
backward subsumption, filtered by clause signatures (Eén and Biere, 2005), keep the set small.
"""

from typing import NamedTuple

import numpy as np

from gpusat import native
from gpusat.formula.clauses import Clauses, from_lists, max_width
from gpusat.formula.transform import select
from gpusat.program.arrays import I32, I64, U8
from gpusat.system.control import Control

# The work limit, in clause visits for each input clause and each resolvent in the budget. Work is
# counted, not timed, so that the closure is the same on every machine.
WORK_PER_CLAUSE = 20_000

# Fields of `Store.state`: clauses stored; input clauses read; the current width bound; the given
# clause, its pivot's position and the next link to visit; work done; resolvents added.
COUNT, READ, BOUND, GIVEN, POSITION, LINK, WORK, ADDED, FIELDS = range(9)
# What a slice of work returns.
PAUSED, COMPLETE, OUT_OF_BUDGET, REFUTED = range(4)


class Store(NamedTuple):
    """A growing clause set with singly linked lists. A link is an index plus 1; 0 ends a list."""

    state: I64
    literals: I32
    starts: I32
    signatures: I64  # by clause: its literals hashed to 64 bits, to rule out most subset tests
    alive: U8  # by clause: not subsumed
    owner: I32  # the clause that each position in `literals` belongs to
    occurs_head: I32  # occurrence lists, linked through positions in `literals`
    occurs_next: I32
    watch_head: I32  # one-watch lists for forward subsumption (Zhang, 2005), linked by clause
    watch_next: I32
    marks: U8  # by literal: bit 0 for the clause being resolved, bit 1 for the one being added


class Closure(NamedTuple):
    clauses: Clauses  # equivalent to the formula
    complete: bool  # every s-bounded resolvent is in it, or subsumed
    refuted: bool  # the empty clause was derived
    width: int
    resolvents: int


def resolve(
    clauses: Clauses, control: Control, width: int | None = None, clause_budget: int | None = None
) -> Closure:
    """Add resolvents of up to `width` literals, the narrow ones first, `clause_budget` at most.

    The defaults take milliseconds and already give several times the successes a second. Width 4
    helps only with a budget of tens of thousands, which only a long run repays.
    """
    width = min(max_width(clauses), 3) if width is None else width
    budget = 4 * clauses.m + 2000 if clause_budget is None else clause_budget
    most, longest = clauses.m + budget + 1, min(width, clauses.n)
    positions = min(len(clauses.literals) + (budget + 1) * longest + max_width(clauses), 2**31 - 2)
    store = Store(
        np.zeros(FIELDS, np.int64),
        np.empty(positions + 1, np.int32),
        np.zeros(most + 1, np.int32),
        np.empty(most, np.int64),
        np.zeros(most, np.uint8),
        np.empty(positions + 1, np.int32),
        np.zeros(2 * clauses.n, np.int32),
        np.empty(positions + 1, np.int32),
        np.zeros(2 * clauses.n, np.int32),
        np.empty(most + 1, np.int32),
        np.zeros(2 * clauses.n, np.uint8),
    )
    budget = min(budget, (positions - len(clauses.literals)) // max(longest, 1))
    limits = longest, budget, WORK_PER_CLAUSE * (clauses.m + budget)
    advance = native.Call(f"{__name__}_jit:advance", clauses, store, *limits)
    while (outcome := advance()) == PAUSED:
        control.check()
        control.report(lambda: f"resolution: {store.state[ADDED]:,} resolvents")
    added = int(store.state[ADDED])
    if outcome == REFUTED:
        empty = from_lists(clauses.n, [[]])
        return Closure(empty, True, True, width, added)
    count = int(store.state[COUNT])
    stored = Clauses(
        clauses.n, count, store.literals[: store.starts[count]], store.starts[: count + 1]
    )
    alive = select(stored, store.alive[:count].view(bool))
    return Closure(alive, outcome == COMPLETE, False, width, added)

"""The given-clause loop of Resolve. It can pause after any pair of clauses, and resume later."""

from gpusat.formula.clauses import Clauses
from gpusat.formula.preprocessing import resolve as r
from gpusat.formula.preprocessing.resolve import Store
from gpusat.native.jit import jit

SLICE = 2_000_000
RESOLVING, ADDING = 1, 2  # the bits of `Store.marks`


@jit
def toggle_marks(store: Store, start: int, end: int, mark: int) -> int:
    """Mark or unmark some literals, and return their signature."""
    signature = 0
    for i in range(start, end):
        store.marks[store.literals[i]] ^= mark
        signature |= 1 << (store.literals[i] & 63)
    store.state[r.WORK] += end - start
    return signature


@jit
def shared_literals(store: Store, clause: int) -> int:
    """How many literals the clause shares with the one being added."""
    count = 0
    for i in range(store.starts[clause], store.starts[clause + 1]):
        count += store.marks[store.literals[i]] >= ADDING
    store.state[r.WORK] += store.starts[clause + 1] - store.starts[clause]
    return count


@jit
def is_subsumed(store: Store, start: int, end: int, signature: int) -> bool:
    """Forward subsumption: whether a stored clause is a subset of the one being added."""
    for i in range(start, end):
        link = store.watch_head[store.literals[i]]
        while link:
            other = link - 1
            store.state[r.WORK] += 1
            if store.alive[other] and not store.signatures[other] & ~signature:
                size = store.starts[other + 1] - store.starts[other]
                if shared_literals(store, other) == size:
                    return True
            link = store.watch_next[link]
    return False


@jit
def drop_subsumed(store: Store, start: int, end: int, signature: int) -> None:
    """Backward subsumption: delete the stored clauses that contain the one being added."""
    link = store.occurs_head[store.literals[start]]
    while link:
        other = store.owner[link]
        store.state[r.WORK] += 1
        possible = store.alive[other] and not signature & ~store.signatures[other]
        if possible and shared_literals(store, other) == end - start:
            store.alive[other] = False
        link = store.occurs_next[link]


@jit
def add(store: Store, end: int, compare: bool, has_room: bool) -> bool:
    """Store the literals written after the last clause as a new one. False if it is subsumed.

    `compare` turns subsumption on. Without `has_room` the clause is only tested, not stored.
    """
    clause = store.state[r.COUNT]
    start = store.starts[clause] + 0
    signature = toggle_marks(store, start, end, ADDING)
    new = not (compare and is_subsumed(store, start, end, signature))
    if new and has_room and compare:
        drop_subsumed(store, start, end, signature)
    toggle_marks(store, start, end, ADDING)
    if new and has_room:
        for i in range(start, end):
            store.owner[i + 1] = clause
            store.occurs_next[i + 1] = store.occurs_head[store.literals[i]]
            store.occurs_head[store.literals[i]] = i + 1
        watched = store.literals[start + clause % (end - start)]
        store.watch_next[clause + 1] = store.watch_head[watched]
        store.watch_head[watched] = clause + 1
        store.signatures[clause], store.alive[clause] = signature, True
        store.starts[clause + 1], store.state[r.COUNT] = end, clause + 1
    return new


@jit
def write_resolvent(store: Store, given: int, other: int, pivot: int, bound: int) -> int:
    """Write the resolvent after the last clause. Returns its end; -1 if too wide or a tautology."""
    size = store.starts[given + 1] - store.starts[given] - 1
    start = end = store.starts[store.state[r.COUNT]] + 0
    for i in range(store.starts[other], store.starts[other + 1]):
        literal = store.literals[i]
        if literal != pivot ^ 1 and not store.marks[literal]:
            if store.marks[literal ^ 1] or size + end - start == bound:
                return -1
            store.literals[end] = literal
            end += 1
    for i in range(store.starts[given], store.starts[given + 1]):
        if store.literals[i] != pivot:
            store.literals[end] = store.literals[i]
            end += 1
    return end


@jit
def resolve_given(store: Store, budget: int, stop: int) -> int:
    """Resolve the given clause with each earlier one. Returns COMPLETE if none is left."""
    state = store.state
    given = state[r.GIVEN]
    while store.alive[given] and store.starts[given] + state[r.POSITION] < store.starts[given + 1]:
        pivot = store.literals[store.starts[given] + state[r.POSITION]]
        link = state[r.LINK] if state[r.LINK] else store.occurs_head[pivot ^ 1]
        while link:
            if state[r.WORK] >= stop:
                state[r.LINK] = link
                return r.PAUSED
            other = store.owner[link]
            state[r.WORK] += 3
            if other < given and store.alive[other]:
                end = write_resolvent(store, given, other, pivot, state[r.BOUND])
                if end == store.starts[state[r.COUNT]]:
                    return r.REFUTED
                if end >= 0 and add(store, end, True, state[r.ADDED] < budget):
                    if state[r.ADDED] == budget:
                        return r.OUT_OF_BUDGET
                    state[r.ADDED] += 1
            link = store.occurs_next[link]
        state[r.POSITION], state[r.LINK] = state[r.POSITION] + 1, 0
    return r.COMPLETE


@jit
def advance(clauses: Clauses, store: Store, width: int, budget: int, most_work: int) -> int:
    """One slice of work: load the clauses, then saturate at each width bound from 0 to `width`."""
    state = store.state
    stop = state[r.WORK] + SLICE
    while state[r.READ] < clauses.m:
        if state[r.WORK] >= stop:
            return r.PAUSED
        start, end = clauses.starts[state[r.READ]], clauses.starts[state[r.READ] + 1]
        if start == end:
            return r.REFUTED
        place = store.starts[state[r.COUNT]]
        for i in range(end - start):
            store.literals[place + i] = clauses.literals[start + i]
        add(store, place + end - start, state[r.WORK] < most_work, True)
        state[r.READ] += 1
    while state[r.BOUND] <= width:
        if state[r.WORK] >= most_work and clauses.m:
            return r.OUT_OF_BUDGET
        if state[r.WORK] >= stop:
            return r.PAUSED
        given = state[r.GIVEN]
        if given == state[r.COUNT]:
            state[r.BOUND], state[r.GIVEN] = state[r.BOUND] + 1, 0
            continue
        start, end = store.starts[given], store.starts[given + 1]
        state[r.WORK] += 1
        if end - start - 1 <= state[r.BOUND]:
            toggle_marks(store, start + 0, end + 0, RESOLVING)
            # Marking may have used up the slice. Allow one pair anyway, to ensure progress.
            outcome = resolve_given(store, budget, max(stop, state[r.WORK] + 1))
            toggle_marks(store, start + 0, end + 0, RESOLVING)
            if outcome != r.COMPLETE:
                return outcome
        state[r.GIVEN], state[r.POSITION], state[r.LINK] = given + 1, 0, 0
    return r.COMPLETE

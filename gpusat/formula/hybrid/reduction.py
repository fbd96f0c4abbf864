"""What is left of a formula once its XORs are found and joined, and elimination has had its say."""

from itertools import chain

import numpy as np

from gpusat.formula.clauses import Clauses, from_lists, normalize, to_lists, widths
from gpusat.formula.cnf import from_arrays
from gpusat.formula.hybrid import elimination
from gpusat.formula.hybrid.elimination import ONE, Contradiction, Definition, Row
from gpusat.formula.hybrid.extraction import extracted
from gpusat.formula.hybrid.parts import Parts, as_signed, only_clauses
from gpusat.formula.preprocessing.simplify import simplify
from gpusat.formula.transform import renamed, select, with_rows
from gpusat.program.arrays import I32, Array
from gpusat.system.control import pause_point

ROUNDS = 10  # of unit propagation and elimination by turns; two or three nearly always do
MOST_PROJECTED = 2048  # variables that the XORs share with other constraints


class Reduction:
    """`parts` has the given formula's variables, and is satisfiable just if that is."""

    def __init__(self, given: Parts) -> None:
        self._clauses, _, self._counted, self._bounds = given
        self._n, self._rows = given.clauses.n, _as_rows(given.xors)
        self._definitions: list[Definition] = []  # of the eliminated variables, in order
        self._projected: tuple[list[Row], list[int]] = [], []  # rows, and what they kept
        self.determined = 0  # `parts` has 2 to this power as many models as the given formula
        self.joined = 0  # variables that were only in XORs, and went without making any longer
        self.solved = 0  # those that went by sums of XORs, which clause learning finds slowly
        try:
            self.parts, self.refuted = self._reduce(), False
        except Contradiction:
            self.parts, self.refuted = only_clauses(from_lists(self._n, [[]])), True

    @property
    def is_settled(self) -> bool:
        """Whether it is refuted, or else any values will do for `restore`."""
        clauses, xors, counted, _ = self.parts
        return self.refuted or not (clauses.m or xors.m or counted.m)

    def restore(self, values: Array) -> Array:
        """Make a model of the given formula from one of `parts`."""
        known = [*values.tolist(), True]  # ONE counts from the end
        rows, kept = self._projected
        units = [{v, ONE} if known[v] else {v} for v in kept]
        first, _ = elimination.solution(rows + units, at_any_size=True)
        for variable, row in chain(first, reversed(self._definitions)):
            known[variable] ^= sum(map(known.__getitem__, row)) & 1
        return np.array(known[:-1], bool)

    def _reduce(self) -> Parts:
        for turn in range(ROUNDS + 1):
            self._propagate()
            if found := extracted(self._clauses, pairs_too=bool(self._rows)):
                self._rows += _as_rows(found.xors)
                self._clauses = found.others
            used = np.append(self._clauses.literals, self._counted.literals) >> 1
            needed = set(np.flatnonzero(np.bincount(used)).tolist())
            self._solve_if_apart(needed)
            self._rows, gone = elimination.joined(self._rows, needed)
            self._definitions += gone
            self.joined += len(gone)
            if gone:  # which may have made it small enough
                self._solve_if_apart(needed)
            facts = elimination.implied(self._rows, needed) if turn < ROUNDS else []
            if not facts:
                break
            obvious = sum(len(row) - (ONE in row) < 3 for row in self._rows)
            self.solved += max(len(facts) - obvious, 0)
            self._substitute(facts)
        self._project(needed)
        self.determined += len(self._definitions)
        if {ONE} in self._rows or (self._bounds > widths(self._counted)).any():
            raise Contradiction
        counted, bounds = select(self._counted, self._bounds > 0), self._bounds[self._bounds > 0]
        return Parts(self._clauses, _as_xors(self._n, self._rows), counted, bounds)

    def _solve_if_apart(self, needed: set[int]) -> None:
        """XORs that share no variable with other constraints need just one solution."""
        if all(map(needed.isdisjoint, self._rows)):
            values, free = elimination.solution(self._rows)
            self._rows = [] if values else self._rows
            self._definitions += values
            self.determined -= free

    def _propagate(self) -> None:
        left = simplify(self._clauses, keep_models=True)
        if left.refuted:
            raise Contradiction
        self._clauses = renamed(left.clauses, left.kept)._replace(n=self._n)
        if units := np.delete(np.arange(self._n), left.kept).tolist():
            self._rewrite([(v, {v, ONE} if left.fixed[v] else {v}) for v in units])

    def _substitute(self, facts: list[Definition]) -> None:
        """In the clauses, one more variable stands for truth, until propagation removes it."""
        n, literals = self._n, self._rewrite(facts)[self._clauses.literals]
        clauses = with_rows(self._clauses._replace(literals=literals), np.array([[2 * n]]))
        self._clauses = normalize(from_arrays(n + 1, *as_signed(clauses)))

    def _rewrite(self, facts: list[Definition]) -> I32:
        """Apply them to the XORs and cardinality constraints. Returns each literal's image."""
        self._definitions += facts
        true, definitions = 2 * self._n, dict(facts)
        for number, row in enumerate(self._rows):
            if not number % elimination.PAUSE:
                pause_point()
            for variable in definitions.keys() & row:
                row ^= definitions[variable]
        self._rows = [set(row) for row in dict.fromkeys(map(frozenset, self._rows)) if row]

        image = np.arange(true, dtype=np.int32)
        others = np.array([max(row - {variable}, default=ONE) for variable, row in facts])
        literals = np.where(others == ONE, true + 1, 2 * others) ^ [ONE in row for _, row in facts]
        image.reshape(-1, 2)[list(definitions)] = literals[:, None] ^ [0, 1]
        counted = self._counted._replace(literals=image[self._counted.literals])
        trues = np.append(0, np.cumsum(counted.literals == true))[counted.starts]
        self._bounds = self._bounds - np.diff(trues)
        self._counted = select(counted, np.ones(counted.m, bool), counted.literals < true)
        return image

    def _project(self, needed: set[int]) -> None:
        """Eliminate all unneeded variables, if that leaves no more literals than there were.

        In decoding, that turns a generator matrix into parity checks with a variable of their own.
        """
        rows, variables = self._rows, set().union(*self._rows) - {ONE}
        kept = sorted(variables & needed)
        if len(kept) == len(variables) or len(kept) > MOST_PROJECTED:
            return
        found = elimination.projected(rows, kept)
        if found and sum(map(len, found[0])) <= sum(map(len, rows)):
            self._rows, rank = found
            self._projected = rows, kept
            self.solved += len(variables) - len(kept)
            self.determined += rank


def _as_rows(xors: Clauses) -> list[Row]:
    pause_point()
    rows = list(map(set, to_lists(xors._replace(literals=xors.literals >> 1))))
    negations = np.diff(np.append(0, np.cumsum(xors.literals & 1))[xors.starts])
    for number in np.flatnonzero(negations % 2 == 0).tolist():
        rows[number].add(ONE)
    return rows


def _as_xors(n: int, rows: list[Row]) -> Clauses:
    lists = [sorted(row - {ONE}) for row in rows]
    starts = np.cumsum([0, *map(len, lists)], dtype=np.int32)
    literals = 2 * np.fromiter(chain.from_iterable(lists), np.int32)
    literals[starts[:-1]] += np.array([ONE not in row for row in rows], bool)
    return Clauses(n, len(rows), literals, starts)

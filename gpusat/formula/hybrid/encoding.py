"""Writes a hybrid formula as plain clauses, with the same number of models.

Each new variable is a function of the old ones, which unit propagation computes. PySAT's encoders
only imply theirs in one direction, so they would change a count.
"""

from array import array
from collections import deque
from collections.abc import Iterator, Sequence
from itertools import combinations, product

import numpy as np

from gpusat.errors import InputError
from gpusat.formula.cnf import Formula, from_arrays
from gpusat.inputs.limits import MAX_LITERALS, MAX_VARIABLES
from gpusat.program.arrays import I64, Array
from gpusat.system.control import pause_point

PIECE = 4  # literals of the longest XOR that is not cut
PAIRWISE = 8  # literals of the longest at-most-one that needs no new variable
# A totalizer propagates far better than adders, but takes its inputs times its outputs in clauses.
# Those with FEW_OUTPUTS are always used, and others until that product adds up to the budget.
FEW_OUTPUTS, TOTALIZER_BUDGET = 4, 1 << 20
_MOST_LITERALS, _MOST_VARIABLES = 64, 6  # for each input, outside that budget


class _Circuit:
    """The clauses of one constraint on the variables from 1 to `size`."""

    def __init__(self, size: int) -> None:
        self.inputs, self.variables = range(1, size + 1), size
        self.literals, self.widths = array("i"), array("i")

    def fresh(self) -> int:
        self.variables += 1
        if not self.variables % 256:
            pause_point()
        return self.variables

    def add(self, *clause: int) -> None:
        self.literals.extend(clause)
        self.widths.append(len(clause))

    def odd(self, *literals: int) -> None:
        for signs in product((1, -1), repeat=len(literals)):
            if signs.count(-1) % 2 == 0:
                self.add(*(sign * x for sign, x in zip(signs, literals, strict=True)))

    def parity(self, *literals: int) -> int:
        self.odd(*literals, -(output := self.fresh()))
        return output

    def carry(self, *literals: int) -> int:
        """Whether at least two of two or three literals are true."""
        output = self.fresh()
        for a, b in combinations(literals, 2):
            self.add(-a, -b, output)
        for others in combinations(literals, len(literals) - 1):
            self.add(*others, -output)
        return output

    def unary_sum(self, literals: Sequence[int], most: int) -> list[int]:
        """A totalizer (Bailleux and Boufkhad, 2003): output i is whether over i are true."""
        if (half := len(literals) // 2) == 0:
            return list(literals)
        a, b = self.unary_sum(literals[:half], most), self.unary_sum(literals[half:], most)
        total = [self.fresh() for _ in range(min(len(a) + len(b), most))]
        # Literals that are false if a half has at least i true inputs, and if it has at most i.
        fewer = [[(), *((-x,) for x in side)] for side in (a, b)]
        more = [[*((x,) for x in side), ()] for side in (a, b)]
        for i, j in product(range(len(a) + 1), range(len(b) + 1)):
            if 0 < i + j <= len(total):
                self.add(*fewer[0][i], *fewer[1][j], total[i + j - 1])
            if i + j < len(total):
                self.add(*more[0][i], *more[1][j], -total[i + j])
        return total

    def binary_sum(self) -> Iterator[int]:
        """The bits of the number of true inputs, from the lowest."""
        column = deque(self.inputs)
        while column:
            carries = deque[int]()
            while len(column) > 1:
                taken = [column.popleft() for _ in range(min(len(column), 3))]
                column.append(self.parity(*taken))
                carries.append(self.carry(*taken))
            yield column[0]
            column = carries


def _xor(size: int) -> _Circuit:
    circuit = _Circuit(size)
    pool = deque(circuit.inputs)
    while len(pool) > PIECE:
        pool.append(circuit.parity(*(pool.popleft() for _ in range(PIECE - 1))))
    circuit.odd(*pool)
    return circuit


def _at_least(size: int, bound: int, most_outputs: int) -> _Circuit:
    circuit, too_many = _Circuit(size), size - bound + 1  # false literals
    if min(bound, too_many) <= 1 or (too_many == 2 and size <= PAIRWISE):
        for clause in combinations(circuit.inputs, too_many):
            circuit.add(*clause)
    elif min(bound, too_many) > most_outputs:
        bits = list(circuit.binary_sum())
        for i in (i for i in range(len(bits)) if bound >> i & 1):
            circuit.add(bits[i], *(bits[j] for j in range(i, len(bits)) if not bound >> j & 1))
    elif bound <= too_many:
        circuit.add(circuit.unary_sum(circuit.inputs, bound)[-1])
    else:
        circuit.add(-circuit.unary_sum([-x for x in circuit.inputs], too_many)[-1])
    return circuit


def _most_outputs(sizes: I64, bounds: I64) -> int:
    outputs = np.minimum(bounds, sizes - bounds + 1)
    products = np.bincount(outputs, sizes * outputs).cumsum()
    return max(int(np.searchsorted(products, TOTALIZER_BUDGET, "right")) - 1, FEW_OUTPUTS)


def _by_shape(rows: Formula, bounds: "I64 | int" = 0) -> Iterator[tuple[Array, int]]:
    """The rows of each length and bound as a matrix, with that bound."""
    shapes = np.diff(rows._offsets) << 32 | bounds
    order = np.argsort(shapes, kind="stable")
    distinct, firsts = np.unique(shapes[order], return_index=True)
    for shape, group in zip(distinct.tolist(), np.split(order, firsts)[1:], strict=True):
        yield (
            rows._literals[rows._offsets[group, None] + np.arange(shape >> 32)],
            shape & 0xFFFFFFFF,
        )


def require_room(inputs: int, formula: Formula) -> None:
    """Refuse constraints with so many literals that their encoding might be past a limit."""
    room = MAX_LITERALS - len(formula._literals), MAX_VARIABLES - formula.num_variables
    if inputs > (most := min(room[0] // _MOST_LITERALS, room[1] // _MOST_VARIABLES)):
        raise InputError(
            f"XOR and cardinality constraints are past the limit of {most:,} literals"
            " for a formula of this size"
        )


def encoded(formula: Formula) -> Formula:
    """The formula's own clauses and variables come first."""
    if not (more := formula._constraints):
        return formula
    require_room(len(more.xors._literals) + len(more.counted._literals), formula)
    n, literals, widths = formula.num_variables, [formula._literals], [np.diff(formula._offsets)]

    def instantiate(circuit: _Circuit, rows: Array) -> None:
        nonlocal n
        pause_point()
        count, added = len(rows), circuit.variables - rows.shape[1]
        fresh = np.arange(n + 1, n + 1 + count * added, dtype=np.int32).reshape(count, added)
        own, n = np.array(circuit.literals, np.int32), n + fresh.size
        literals.append((np.hstack((rows, fresh))[:, np.abs(own) - 1] * np.sign(own)).ravel())
        widths.append(np.tile(np.array(circuit.widths, np.int64), count))

    for rows, _ in _by_shape(more.xors):
        instantiate(_xor(rows.shape[1]), rows)
    most_outputs = _most_outputs(np.diff(more.counted._offsets), more.bounds)
    for rows, bound in _by_shape(more.counted, more.bounds):
        instantiate(_at_least(rows.shape[1], bound, most_outputs), rows)
    return from_arrays(n, np.concatenate(literals), np.append(0, np.concatenate(widths).cumsum()))

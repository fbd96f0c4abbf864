"""Adds up each lane's exact cost, and finds the least: the twin of cost.cu."""

from gpusat.backends.cpu.clauses import falsified, is_false
from gpusat.backends.cpu.pack import all_if, full_adder, get, put, rows_from
from gpusat.backends.cpu.word import Word, any_lane, splat
from gpusat.native.jit import inline, jit, keep_rolled, trailing_zeros
from gpusat.program.arrays import I32, I64, U32
from gpusat.program.layout import BEST_TRIAL, CEILING, LEAST_COST, OPEN, SOLVED


@inline
def add(total: U32, waiting: U32, added: int, weight: int, lanes: Word) -> int:
    while weight:
        digit = weight & -weight
        plane, carry = trailing_zeros(digit), lanes
        while added >> plane & 1:
            digits, carry = full_adder(carry, get(total, plane), get(waiting, plane))
            put(total, plane, digits)
            plane += 1
        put(waiting, plane, carry)
        added, weight = added + digit, weight - digit
    return added


@inline
def flush(total: U32, waiting: U32, added: int, planes: int) -> None:
    carry = splat(0)
    for plane in range(planes):
        a, b = get(total, plane), get(waiting, plane) & all_if(added >> plane & 1)
        digits, carry = full_adder(carry, a, b)
        put(total, plane, digits)


@jit
def cost(
    launch: I64, rows: U32, totals: I64, starts: I32, literals: I32, m: int, weights: I64,
    cost_planes: int, target_low: int, target_high: int, values_row: int, sum_row: int,
    least_row: int,
) -> int:  # fmt: skip
    values, total = rows_from(rows, values_row), rows_from(rows, sum_row)
    for plane in range(cost_planes):
        put(total, plane, splat(0))
    waiting, feasible, added = rows_from(total, cost_planes), get(rows, OPEN), 0
    for clause in range(m):
        start, end, weight = starts[clause], starts[clause + 1], weights[clause]
        if weight < 0:
            lanes = splat(0)
            for i in range(start, end):
                keep_rolled()
                lanes ^= is_false(values, literals[i])
        else:
            lanes = falsified(values, literals, start, end, feasible)
        if weight:
            added = add(total, waiting, added, abs(weight), lanes)
        else:
            feasible ^= lanes
    flush(total, waiting, added, cost_planes)

    target, above = target_high << 32 | target_low, splat(0)
    for plane in range(cost_planes):
        above = above & get(total, plane) if target >> plane & 1 else above | get(total, plane)
    put(rows, SOLVED, feasible & ~above)

    cheapest, least = feasible, 0
    for plane in range(cost_planes - 1, -1, -1):
        zeros = cheapest & ~get(total, plane)
        if any_lane(zeros):
            cheapest = zeros
        else:
            least |= 1 << plane
    put(rows, least_row, cheapest)
    put(rows, least_row + 1, splat(least))
    put(rows, least_row + 2, splat(least >> 32))
    if any_lane(cheapest) and CEILING - least > totals[LEAST_COST]:
        # Here the earlier words have been through `best` already, and their trial is void.
        totals[LEAST_COST], totals[BEST_TRIAL] = CEILING - least, 0
    return 1

"""Adds up each lane's exact cost, and finds the least: the twin of cost.cu."""

from gpusat.arrays import I32, I64, U32
from gpusat.backends.cpu.clauses import falsified
from gpusat.backends.cpu.pack import all_if, blend, get, put, rows_from
from gpusat.backends.cpu.word import Word, any_lane, splat
from gpusat.layout import BEST_TRIAL, CEILING, LEAST_COST, OPEN, SOLVED
from gpusat.native.jit import inline, jit


@inline
def add(total: U32, weight: int, lanes: Word) -> None:
    plane, carry = 0, splat(0)
    while weight or any_lane(carry):
        a, b = get(total, plane), lanes & all_if(weight & 1)
        put(total, plane, a ^ b ^ carry)
        carry = blend(a ^ b, carry, a)
        plane, weight = plane + 1, weight >> 1


@jit
def cost(
    launch: I64, rows: U32, totals: I64, starts: I32, literals: I32, m: int, weights: I64,
    cost_planes: int, target_low: int, target_high: int, values_row: int, sum_row: int,
    least_row: int,
) -> int:  # fmt: skip
    values, total = rows_from(rows, values_row), rows_from(rows, sum_row)
    for plane in range(cost_planes):
        put(total, plane, splat(0))
    feasible = get(rows, OPEN)
    for clause in range(m):
        lanes = falsified(values, literals, starts[clause], starts[clause + 1], feasible)
        if weights[clause]:
            add(total, weights[clause], lanes)
        else:
            feasible ^= lanes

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

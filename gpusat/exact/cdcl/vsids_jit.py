"""VSIDS (Moskewicz et al., 2001) in MiniSat's exponential form, on integer activities."""

from gpusat.exact.cdcl.solver import BUMP, HEAP, NONE, VsidsHeap
from gpusat.native.jit import jit, wide
from gpusat.program.arrays import I64


@jit
def sift_up(order: VsidsHeap, variable: int, place: int) -> None:
    while place > 0:
        above = order.heap[(place - 1) >> 1]
        if order.activity[above] >= order.activity[variable]:
            break
        order.heap[place], order.place[above] = above, place
        place = (place - 1) >> 1
    order.heap[place], order.place[variable] = variable, place


@jit
def pop(order: VsidsHeap, registers: I64) -> int:
    size = registers[HEAP] = registers[HEAP] - 1
    best, last, place = wide(order.heap[0]), order.heap[size], 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        child += order.activity[order.heap[child + 1]] > order.activity[order.heap[child]]
        below = order.heap[child]
        if order.activity[below] <= order.activity[last]:
            break
        order.heap[place], order.place[below] = below, place
        place = child
    order.heap[place], order.place[last] = last, place
    order.place[best] = NONE
    return best


@jit
def decay(order: VsidsHeap, registers: I64, n: int) -> None:
    """Age every activity without touching it, by making later bumps 5% larger."""
    registers[BUMP] += registers[BUMP] // 19
    if registers[BUMP] >> 56:
        registers[BUMP] >>= 36
        for variable in range(n):
            order.activity[variable] >>= 36

"""One level of Schuler's clause shortening: the twin of shorten.cu."""

from gpusat.backends.cpu.neighbours import assign
from gpusat.backends.cpu.pack import all_if, get, put, rows_from
from gpusat.backends.cpu.random import below, scalar_stream, splitmix
from gpusat.backends.cpu.word import Word, any_lane, splat
from gpusat.native.jit import inline, jit, wide
from gpusat.program.arrays import I32, I64, U32
from gpusat.program.layout import FOR_SHORTEN, GROUP, SLOT
from gpusat.program.stages import ITERATION, ORIGIN, SEED, N


@inline
def forced(
    is_false: U32, starts: I32, literals: I32, first: I32, occurs: I32, cut: U32, literal: int
) -> Word:
    lanes = splat(0)
    for j in range(first[literal], first[literal + 1]):
        others, kept, i = splat(-1), splat(0), wide(starts[occurs[j]])
        while i < wide(cut[occurs[j]]) and any_lane(others):
            if literals[i] == literal:
                kept = splat(-1)
            else:
                others &= get(is_false, literals[i])
            i += 1
        lanes |= kept & others
    return lanes


@jit
def shorten(
    launch: I64, rows: U32, totals: I64, starts: I32, literals: I32, m: int, first: I32,
    occurs: I32, length: int, order_row: int, guess_row: int, values_row: int, fixed_row: int,
    cut_row: int, false_row: int,
) -> int:  # fmt: skip
    guess, values = rows_from(rows, guess_row), rows_from(rows, values_row)
    fixed, cut = rows_from(rows, fixed_row), rows_from(rows, cut_row)
    order, is_false = rows_from(rows, order_row), rows_from(rows, false_row)
    for literal in range(2 * launch[N]):
        put(fixed, literal, get(fixed, literal) & all_if(launch[ITERATION]))
        put(is_false, literal, get(fixed, literal))

    # Reservoir sampling: the j-th cut clause replaces the chosen one with probability 1/j.
    random = scalar_stream(launch[SEED], launch[ORIGIN] // GROUP, FOR_SHORTEN, launch[ITERATION])
    candidates = chosen_start = chosen_end = 0
    for clause in range(m):
        start = wide(starts[clause])
        end, free, satisfied = start, 0, 0
        for i in range(start, starts[clause + 1]):
            satisfied |= wide(fixed[(literals[i] ^ 1) * SLOT])
            if not fixed[literals[i] * SLOT]:
                free += 1
                end = i + 1 if free <= length else end
        cut[clause] = start if satisfied else end  # one copy serves the whole word
        if not satisfied and free > length:
            bits, random = splitmix(random)
            candidates += 1
            if not below(bits, candidates):
                chosen_start, chosen_end = start, end

    for step in range(launch[N]):
        variable = wide(order[step])
        literal, value = 2 * variable, get(guess, variable)
        value &= ~forced(is_false, starts, literals, first, occurs, cut, literal + 1)
        value |= forced(is_false, starts, literals, first, occurs, cut, literal)
        value = get(fixed, literal + 1) | (value & ~get(fixed, literal))
        assign(is_false, variable, value)
        put(values, variable, value)
    for i in range(chosen_start, chosen_end):
        put(fixed, literals[i], splat(-1))
    return 1

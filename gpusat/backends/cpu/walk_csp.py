"""Schöning's walk for constraint problems: the twin of walk_csp.cu."""

from gpusat.backends.cpu.choice import choice_bits, choosing, draw_choice
from gpusat.backends.cpu.clauses import falsified
from gpusat.backends.cpu.pack import blend, get, put, rows_from
from gpusat.backends.cpu.search import begin, count, pause, settle
from gpusat.backends.cpu.word import Word, any_lane, splat
from gpusat.native.jit import inline, jit
from gpusat.program.arrays import I32, I64, U32
from gpusat.program.layout import BLOCK, FOR_WALK
from gpusat.program.stages import PLANES, ROUNDS


@inline
def reassign(variable: U32, drawn: U32, d: int, lanes: Word) -> Word:
    """Gives `lanes` the value that they drew, and returns those in which that is a change."""
    changed = splat(0)
    for value in range(d):
        changed |= lanes & get(drawn, value) & ~get(variable, value)
    for value in range(d):
        put(variable, value, blend(changed, get(drawn, value), get(variable, value)))
    return changed


@jit
def walk_csp(
    launch: I64, rows: U32, totals: I64, constraints: I32, m: int, starts: I32, literals: I32,
    variable_rows: I32, d: int, values_row: int, drawn_row: int, choice_row: int, most_bits: int,
) -> int:  # fmt: skip
    random, counter, live = begin(launch, rows, FOR_WALK)
    values, choice = rows_from(rows, values_row), rows_from(rows, choice_row)
    drawn, value_bits, rounds = rows_from(rows, drawn_row), choice_bits(d), 0

    while rounds < launch[ROUNDS] and any_lane(live):
        violated = splat(0)
        for block in range(0, m, BLOCK):
            for index in range(block, min(block + BLOCK, m)):
                first = constraints[index]
                scope, arity = starts[first], starts[first + 1] - starts[first]
                bits = choice_bits(arity)
                random = draw_choice(choice, value_bits + bits, random)
                hit = changed = splat(0)
                for clause in range(first, constraints[index + 1]):
                    hit |= falsified(values, literals, starts[clause], starts[clause + 1], live)
                if not any_lane(hit):
                    continue
                for value in range(d):
                    put(drawn, value, choosing(choice, value_bits, value, splat(-1)))
                for position in range(arity):
                    lanes = choosing(rows_from(choice, value_bits), bits, position, hit)
                    changed |= reassign(
                        rows_from(values, variable_rows[scope + position]), drawn, d, lanes
                    )
                violated |= hit
                counter, live = count(counter, live, changed)
            counter = settle(counter, rows, launch[PLANES])
        live &= violated
        rounds += 1
    pause(rows, totals, random, counter, live)
    return rounds

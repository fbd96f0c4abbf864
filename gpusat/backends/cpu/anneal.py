"""Simulated annealing: the twin of anneal.cu."""

from gpusat.backends.cpu.neighbours import assign
from gpusat.backends.cpu.pack import all_if, blend, full_adder, get, put, rows_from
from gpusat.backends.cpu.random import draw, scalar_stream, splitmix
from gpusat.backends.cpu.search import begin, count, pause, settle
from gpusat.backends.cpu.word import (
    Word,
    any_lane,
    clamp,
    first_pack,
    get_slot,
    leading_zeros,
    less,
    multiply_high,
    splat,
)
from gpusat.native.jit import at, inline, jit, keep_rolled, wide
from gpusat.program.arrays import I32, I64, U32
from gpusat.program.layout import (
    FOR_ANNEAL,
    FOR_QUANTILE,
    FRACTION_BITS,
    QUANTILES,
    STEP,
    TEMPERATURE_BITS,
    WORD,
)
from gpusat.program.stages import ORIGIN, PLANES, RESUME, ROUNDS, SEED, N


@inline
def threshold(bits: Word, fraction: Word, temperature: int) -> Word:
    exponential = leading_zeros(bits) << splat(FRACTION_BITS) | fraction
    return multiply_high(exponential, temperature) >> splat(FRACTION_BITS + TEMPERATURE_BITS - 32)


@inline
def conjoin(is_false: U32, table: I32, out: U32) -> tuple[I32, U32]:
    """Stores the ANDs of a run of clauses, and returns `table` and `out` moved past them.

    Scratch rows count as variables, so they take every second row of the rows by literal.
    """
    clauses, others, mask = wide(table[0]), wide(table[1]), splat(table[2])
    table = at(table, 3)
    if others == 2:  # the commonest case, without the inner loop
        for clause in range(clauses):
            keep_rolled()
            lanes = get_slot(is_false, table[0]) & get_slot(is_false, table[1])
            put(out, 2 * clause, lanes ^ mask)
            table = at(table, 2)
    else:
        for clause in range(clauses):
            lanes = get_slot(is_false, table[0]) & get_slot(is_false, table[1])
            lanes &= get_slot(is_false, table[2])
            for i in range(3, others):
                keep_rolled()
                lanes &= get_slot(is_false, table[i])
            put(out, 2 * clause, lanes ^ mask)
            table = at(table, others)
    return table, rows_from(out, 2 * clauses)


@inline
def add_plane(is_false: U32, table: I32, carries: U32, total: Word) -> tuple[I32, Word]:
    i, end = 0, 2 * wide(table[0])
    while i < end:
        keep_rolled()
        a, b = get_slot(is_false, table[i + 1]), get_slot(is_false, table[i + 2])
        total, carry = full_adder(total, a, b)
        put(carries, i, carry)
        i += 2
    return at(table, end + 1), total


@inline
def conjoin_runs(is_false: U32, header: I32, n: int) -> tuple[I32, U32]:
    """Stores the ANDs of the circuit at `header`, and returns where its adders and carries go."""
    table, out = at(header, 5), rows_from(is_false, 2 * n + 3)
    for _ in range(wide(header[4])):
        table, out = conjoin(is_false, table, out)
    return table, out


@inline
def add_planes(
    is_false: U32, header: I32, table: I32, out: U32, value: Word, t: Word
) -> tuple[I32, Word]:
    """The next circuit, and this one's variable's new value under the threshold t."""
    bias, lowest, top, none = splat(header[1]), wide(header[2]), wide(header[3]), splat(0)
    if_false, if_true = clamp(bias + t, 1 << top), clamp(bias + ~t, 1 << top)
    total, bit = none, splat(1 << lowest)
    for _ in range(lowest, top + 1):
        total = blend(value, less(none, if_true & bit), less(none, if_false & bit))
        table, total = add_plane(is_false, table, out, total)
        bit = bit + bit
    return table, total


@jit
def anneal(
    launch: I64, rows: U32, totals: I64, circuits: I32, quantiles: U32, temperatures: U32,
    levels: int, sweeps: int, scratch: int, values_row: int, false_row: int,
) -> int:  # fmt: skip
    n, planes, none = launch[N], launch[PLANES], splat(0)
    random, counter, live = begin(launch, rows, FOR_ANNEAL)
    is_false, values = rows_from(rows, false_row), rows_from(rows, values_row)
    for variable in range(n):
        assign(is_false, variable, get(values, variable))
    assign(is_false, n, none)

    sweep, rounds = first_pack(get(rows, STEP)) if launch[RESUME] else 0, 0
    while rounds < launch[ROUNDS] and any_lane(live):
        temperature = wide(temperatures[sweep * levels // sweeps])
        places = scalar_stream(launch[SEED], launch[ORIGIN] // WORD, FOR_QUANTILE, sweep)
        table = circuits
        for step in range(n):
            header, variable = table, wide(table[0])
            table, out = conjoin_runs(is_false, header, n)

            place, places = splitmix(places)
            bits, random = draw(random)
            t = threshold(bits, get_slot(quantiles, place & QUANTILES - 1), temperature)
            value = get(is_false, 2 * variable + 1)
            table, total = add_planes(is_false, header, table, out, value, t)
            flipped = live & (value ^ total)
            assign(is_false, variable, value ^ flipped)
            counter, live = count(counter, live, flipped)
            if step & 7 == 7:
                counter = settle(counter, rows, planes)
        counter = settle(counter, rows, planes)
        sweep, rounds = sweep + 1, rounds + 1
        live &= all_if(sweep < sweeps)
    put(rows, STEP, splat(sweep))
    for variable in range(n):
        put(values, variable, get(is_false, 2 * variable + 1))
    pause(rows, totals, random, counter, live)
    return rounds

"""Simulated annealing of a spin model: the twin of couplings.cu."""

from typing import TypeAlias

from gpusat.backends.cpu.pack import blend, full_adder, get, put, rows_from
from gpusat.backends.cpu.random import pack_stream, scalar_stream
from gpusat.backends.cpu.word import (
    Word,
    clamp,
    first_pack,
    get_slot,
    leading_zeros,
    less,
    majority,
    shift_signed,
    splat,
    sum_planes,
    xor3,
)
from gpusat.native.jit import (
    at,
    bit_length,
    inline,
    inline_generic,
    jit,
    keep_rolled,
    wide,
    wrapping_mul,
)
from gpusat.program.arrays import I32, I64, U32
from gpusat.program.layout import (
    ENDS_PLANE,
    ENDS_SUM,
    FOR_COUPLINGS,
    FOR_MULTIPLIER,
    FULL_CHUNK,
    HAS_FACTORS,
    LARGE_SUM,
    MEDIUM_SUM,
    PAUSED,
    QUANTILES,
    SHORT_FRACTION_BITS,
    SLOT,
    SMALL_SUM,
    STEP,
    TEMPERATURE_BITS,
    TINY_CHUNK,
    TINY_SUM,
    WORD,
)
from gpusat.program.stages import ORIGIN, RESUME, ROUNDS, SEED

Four: TypeAlias = tuple[Word, Word, Word, Word]
GOLDEN = 0x9E3779B9


@inline
def threshold(bits: Word, fraction: Word, temperature: int) -> Word:
    dropped = bit_length(temperature >> 16)
    exponential = leading_zeros(bits) << splat(SHORT_FRACTION_BITS) | fraction
    product = exponential * splat(temperature >> dropped)
    return product >> splat(SHORT_FRACTION_BITS + TEMPERATURE_BITS - dropped)


@inline
def mix(key: int, counter: int) -> int:
    x = key + counter * GOLDEN & 0xFFFFFFFF
    x = wrapping_mul(x ^ x >> 16, 0x7FEB352D) & 0xFFFFFFFF
    x = wrapping_mul(x ^ x >> 15, 0x846CA68B) & 0xFFFFFFFF
    return x ^ x >> 16


@inline
def multiply(x: Four, spins: U32, slots: I32) -> Four:
    """Four products of spins, each with one more factor."""
    a, b = x[0] ^ get_slot(spins, slots[0] & -SLOT), x[1] ^ get_slot(spins, slots[1])
    return a, b, x[2] ^ get_slot(spins, slots[2]), x[3] ^ get_slot(spins, slots[3])


@inline_generic
def read_chunk(spins: U32, chunk: I32, size: int) -> tuple[Four, Four, I32, int]:
    """A chunk's inputs, the next chunk, and this one's flags."""
    none = splat(0), splat(0), splat(0), splat(0)
    x, y = multiply(none, spins, chunk), multiply(none, spins, at(chunk, size - 4))
    while chunk[0] & HAS_FACTORS:
        keep_rolled()
        chunk = at(chunk, size)
        x, y = multiply(x, spins, chunk), multiply(y, spins, at(chunk, size - 4))
    return x, y, at(chunk, size), wide(chunk[0])


@inline_generic
def add_two(total: U32, plane: int, x: Word, y: Word) -> Word:
    digit, carry = full_adder(get(total, plane), x, y)
    put(total, plane, digit)
    return carry


@inline
def add_four(total: U32, x: Four) -> Word:
    return add_two(total, 1, add_two(total, 0, x[0], x[1]), add_two(total, 0, x[2], x[3]))


@inline
def add_plane(total: U32, spins: U32, chunk: I32, planes: int) -> tuple[I32, int]:
    """Returns the next chunk, and the last one's flags."""
    flags = 0
    while not flags & (ENDS_PLANE | ENDS_SUM):
        keep_rolled()
        x, y, chunk, flags = read_chunk(
            spins, chunk, TINY_CHUNK if planes == TINY_SUM else FULL_CHUNK
        )
        ripple = add_four(total, x)
        if planes > TINY_SUM:
            ripple = add_two(total, 2, ripple, add_four(total, y))
        for plane in range(2 if planes == TINY_SUM else 3, planes):
            before = get(total, plane)
            put(total, plane, before ^ ripple)
            ripple &= before
    return chunk, flags


@inline
def offset_bit(value: Word, if_true: Word, if_false: Word, bit: Word) -> Word:
    return blend(value, less(splat(0), if_true & bit), less(splat(0), if_false & bit))


@inline
def new_value(
    spins: U32, chunk: I32, value: Word, if_true: Word, if_false: Word, planes: int
) -> Word:
    total, carry = sum_planes(), splat(0)
    for plane in range(planes):
        put(total, plane, splat(0))
    chunk, flags = add_plane(total, spins, chunk, planes)
    while flags & ENDS_PLANE:
        final = splat(0)
        for plane in range(planes - 1, -1, -1):
            before = get(total, plane)
            put(total, plane, final)
            final = before
        carry = majority(offset_bit(value, if_true, if_false, splat(1)), final, carry)
        if_true, if_false = shift_signed(if_true, 1), shift_signed(if_false, 1)
        chunk, flags = add_plane(total, spins, chunk, planes)
    top = 1 << planes
    if_true, if_false = clamp(if_true + splat(top), top), clamp(if_false + splat(top), top)
    for plane in range(planes):
        offset = offset_bit(value, if_true, if_false, splat(1 << plane))
        carry = majority(offset, get(total, plane), carry)
    return carry | offset_bit(value, if_true, if_false, splat(top))


@inline_generic
def input_of(spins: U32, chunk: I32, i: int, value: Word) -> Word:
    """Input i of a cubic model's chunks, XOR the value: whether that term is positive."""
    first = get_slot(spins, wide(chunk[i]) - (i == 0) * HAS_FACTORS)
    return xor3(first, get_slot(spins, wide(chunk[TINY_CHUNK + i]) - (i == 0) * ENDS_SUM), value)


@inline
def cubic_sweep(spins: U32, chunks: I32, n: int, drawn: Word, chance: Word) -> None:
    """What the general sweep does to such a model, in a fifth of the instructions."""
    inverses = rows_from(spins, n + 1)
    for step in range(n):
        chunk, value = at(chunks, 2 * TINY_CHUNK * step), get(spins, step)
        a, b = input_of(spins, chunk, 0, value), input_of(spins, chunk, 1, value)
        c = input_of(spins, chunk, 2, value)
        value ^= majority(a, b, c) | (a | b | c) & less(drawn, chance)
        put(spins, step, value)
        put(inverses, step, ~value)
        drawn = drawn + splat(GOLDEN)


@jit
def couplings(
    launch: I64, rows: U32, totals: I64, heads: I32, chunks: I32, order: I32, classes: I32,
    colours: int, quantiles: U32, temperatures: U32, levels: int, sweeps: int, lazy: int,
    uphill: int, cubic: int, initial: U32, initial_words: int, values_row: int, spins_row: int,
) -> int:  # fmt: skip
    n, word = wide(classes[colours]), launch[ORIGIN] // WORD
    values, spins = rows_from(rows, values_row), rows_from(rows, spins_row)
    inverses, source = rows_from(spins, n + 1), values
    if initial_words and not launch[RESUME]:
        source = rows_from(initial, word % initial_words * n)
    for step in range(n):
        put(spins, step, get(source, order[step]))
        put(inverses, step, ~get(spins, step))
    put(spins, n, splat(0))

    key = scalar_stream(launch[SEED], word, FOR_COUPLINGS, 0) & 0xFFFFFFFF
    multiplier = pack_stream(launch, FOR_MULTIPLIER)[0] | splat(1)
    begin = first_pack(get(rows, STEP)) if launch[RESUME] else 0
    end = min(begin + launch[ROUNDS], sweeps)
    for sweep in range(begin, end):
        temperature, sweep_key = wide(temperatures[sweep * levels // sweeps]), mix(key, sweep)
        if cubic:
            cubic_sweep(spins, chunks, n, splat(sweep_key) * multiplier, splat(temperature))
            continue
        for step in range(n):
            bits, head = mix(sweep_key, step), at(heads, 4 * step)
            if bits < lazy:
                continue
            if uphill:
                drawn = splat(sweep_key) * multiplier + splat(step * GOLDEN)
                t = less(drawn, splat(temperature)) & splat(uphill)
            else:
                fraction = get_slot(quantiles, bits & QUANTILES - 1)
                t = threshold(splat(bits) * multiplier, fraction, temperature)
            chunk, constant, value = at(chunks, head[0]), splat(head[1]), get(spins, step)
            if_true = shift_signed(constant + ~t, head[2])
            if_false = shift_signed(constant + t, head[2])
            if head[3] == TINY_SUM:
                value = new_value(spins, chunk, value, if_true, if_false, TINY_SUM)
            elif head[3] == SMALL_SUM:
                value = new_value(spins, chunk, value, if_true, if_false, SMALL_SUM)
            elif head[3] == MEDIUM_SUM:
                value = new_value(spins, chunk, value, if_true, if_false, MEDIUM_SUM)
            else:
                value = new_value(spins, chunk, value, if_true, if_false, LARGE_SUM)
            put(spins, step, value)
            put(inverses, step, ~value)

    for step in range(n):
        put(values, order[step], get(spins, step))
    put(rows, STEP, splat(end))
    if end < sweeps:
        totals[PAUSED] = 1
    return end - begin

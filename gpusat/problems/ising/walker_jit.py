"""Tabu search and annealing by single flips, with the cost of each flip kept up to date."""

from gpusat.algorithms.spins.terms import Terms
from gpusat.backends.cpu.random import below, splitmix
from gpusat.native.jit import at, bit_length, inline, jit, span, wide
from gpusat.problems.ising.walker import (
    BARRED,
    BEST,
    ENERGY,
    LEVELS,
    RANDOM,
    RING,
    SCALE_BITS,
    STEP,
    Graph,
    Walk,
)
from gpusat.program.arrays import I32, U8, Array


@jit
def list_neighbours(terms: Terms, excess: int, cursors: I32, graph: Graph) -> int:
    """A field is listed as a coupling of 0 to the variable itself."""
    for term in range(terms.m):
        start, end, weight = (
            terms.starts[term],
            terms.starts[term + 1],
            terms.weights[term] >> excess,
        )
        if end - start == 1:
            graph.fields[terms.variables[start]], weight = weight, 0
        for i in range(start, end):
            variable, other = wide(terms.variables[i]), terms.variables[start + end - 1 - i]
            if graph.dense:
                graph.weights[variable * terms.n + other] = weight
            else:
                place = cursors[variable]
                graph.neighbours[place], graph.weights[place] = other, weight
                cursors[variable] += 1
    return 0


@inline
def signed(number: int, sign: int) -> int:
    """The number if `sign` is 0, and its negation if that is -1."""
    return (number ^ sign) - sign


@jit
def add_couplings(graph: Graph, walk: Walk, variable: int, sign: int, shift: int) -> None:
    """Adds the value of each of a variable's couplings, so signed and shifted, to the other end."""
    keys, signs = walk.keys, walk.signs
    sign ^= signs[variable]
    if graph.dense:
        row = at(graph.weights, variable * graph.n)
        for other in range(graph.n):
            keys[other] += signed(wide(row[other]) << shift, sign ^ signs[other])
    else:
        for i in span(graph.first, variable):
            other = graph.neighbours[i]
            keys[other] += signed(wide(graph.weights[i]) << shift, sign ^ signs[other])


@jit
def begin(graph: Graph, walk: Walk) -> None:
    """Sets the keys, and the energy: the rises count each coupling twice, and each field once."""
    twice = 0
    for variable in range(graph.n):
        field = signed(wide(graph.fields[variable]), walk.signs[variable])
        walk.keys[variable] = -field << graph.bits | variable
        twice += field
    for variable in range(graph.n):
        add_couplings(graph, walk, variable, -1, graph.bits)
    for variable in range(graph.n):
        twice -= walk.keys[variable] >> graph.bits
    walk.numbers[ENERGY] = walk.numbers[BEST] = twice // 2


@inline
def save(walk: Walk, n: int, energy: int) -> None:
    walk.numbers[BEST] = energy
    for variable in range(n):
        walk.best[variable] = -walk.signs[variable]


@jit
def advance(graph: Graph, walk: Walk, end: int, tenure: int) -> int:
    """Walks on until step `end`. Each step takes the cheapest flip that is not barred."""
    n, bits, keys, numbers = graph.n, graph.bits, walk.keys, walk.numbers
    if numbers[STEP] == 0:
        begin(graph, walk)
    energy, mask = numbers[ENERGY], (1 << bits) - 1
    for step in range(wide(numbers[STEP]), end):
        freed = wide(walk.expiring[step % RING])
        if freed >= 0:
            keys[freed] -= BARRED
            walk.expiring[step % RING] = -1
        # Random bits over the variables' numbers break ties, within a loop that is vectorised.
        drawn, numbers[RANDOM] = splitmix(numbers[RANDOM])
        least = 2 * BARRED
        for variable in range(n):
            least = min(least, keys[variable] ^ drawn & mask)
        variable, rise = (least ^ drawn) & mask, least >> bits
        if least >= BARRED // 2:
            continue
        if energy < numbers[BEST] and rise >= 0:
            save(walk, n, energy)
        energy += 2 * rise
        keys[variable] += BARRED - (2 * rise << bits)
        add_couplings(graph, walk, variable, 0, bits + 1)
        walk.signs[variable] ^= -1
        due = step + 2 + below(drawn, tenure)
        while walk.expiring[due % RING] >= 0:
            due += 1
        walk.expiring[due % RING] = variable
    if energy < numbers[BEST]:
        save(walk, n, energy)
    numbers[STEP], numbers[ENERGY] = end, energy
    return 0


@jit
def add_to_fields(graph: Graph, fields: Array, variable: int, factor: int) -> None:
    if graph.dense:
        row = at(graph.weights, variable * graph.n)
        for other in range(graph.n):
            fields[other] += factor * row[other]
    else:
        for i in span(graph.first, variable):
            fields[graph.neighbours[i]] += factor * graph.weights[i]


@jit
def cool(
    graph: Graph, values: U8, fields: Array, first: int, end: int, sweeps: int, seed: int
) -> int:
    """Metropolis sweeps, with each variable's field kept. The logarithm is piecewise linear."""
    for variable in range(graph.n if first == 0 else 0):
        add_to_fields(graph, fields, variable, 1 - 2 * wide(values[variable]))
    for sweep in range(first, end):
        temperature = graph.temperatures[((sweep + 1) * LEVELS - 1) // sweeps]
        random = splitmix(seed ^ sweep)[0]
        for variable in range(graph.n):
            drawn, random = splitmix(random)
            exponential = 32 - bit_length(drawn & 0xFFFFFFFF) << 4 | drawn >> 32 & 15
            spin = 1 - 2 * wide(values[variable])
            if -spin * fields[variable] <= temperature * exponential >> SCALE_BITS + 4:
                values[variable] ^= 1
                add_to_fields(graph, fields, variable, -2 * spin)
    return 0

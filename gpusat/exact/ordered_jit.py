"""Modify′ over every string of guesses, depth first. Variables are numbered in their order."""

from gpusat.exact import ordered as k
from gpusat.exact.ordered import Guesses
from gpusat.formula.clauses import Clauses
from gpusat.native.jit import inline, jit, wide


@inline
def is_forced(clauses: Clauses, g: Guesses, literal: int) -> bool:
    """Whether a clause ends in this literal with all its others false."""
    g.is_false[literal] = 1
    for i in range(g.first[literal], g.first[literal + 1]):
        all_false = 1
        for j in range(clauses.starts[g.occurs[i]], clauses.starts[g.occurs[i] + 1]):
            all_false &= g.is_false[clauses.literals[j]]
        if all_false:
            return True
    return False


@jit
def modify(clauses: Clauses, g: Guesses, ticks: int) -> int:
    variable, guesses = g.registers[k.VARIABLE], g.registers[k.GUESSES]
    clause_ticks = 2 + clauses.starts[clauses.m] // max(clauses.m, 1)
    while ticks > 0:
        if variable == clauses.n:
            return k.FOUND
        g.registers[k.NODES] += 1
        ticks -= 10 + clause_ticks * (g.first[2 * variable + 2] - g.first[2 * variable])
        true, false = is_forced(clauses, g, 2 * variable), is_forced(clauses, g, 2 * variable + 1)
        value, guessing = wide(true), g.is_guessed[variable] and not true and not false
        if (true and false) or (guessing and guesses == g.budget):
            # Backtrack to the latest guess after the prefix that is still false, and make it true.
            while guesses > g.prefix_bits and g.is_false[2 * g.guessed[guesses - 1] + 1]:
                guesses -= 1
            if guesses <= g.prefix_bits:
                return k.EXHAUSTED
            variable, value = wide(g.guessed[guesses - 1]), 1
        elif guessing:
            g.guessed[guesses] = variable
            guesses += 1
            if guesses <= g.prefix_bits:
                value = g.prefix >> (g.prefix_bits - guesses) & 1
        g.is_false[2 * variable], g.is_false[2 * variable + 1] = 1 - value, value
        variable += 1
    g.registers[k.VARIABLE], g.registers[k.GUESSES] = variable, guesses
    return k.PAUSED

"""Formulas with XOR and cardinality constraints, and their models by enumeration."""

import random
from itertools import product

import gpusat


def holds(model, clauses=(), xors=(), at_least=()):
    true = set(model)

    def count(literals):
        return sum(literal in true for literal in literals)

    return (
        all(map(count, clauses))
        and all(count(xor) % 2 for xor in xors)
        and all(count(literals) >= bound for bound, literals in at_least)
    )


def models(n, *constraints):
    everything = product(*((-v, v) for v in range(1, n + 1)))
    return [model for model in everything if holds(model, *constraints)]


def xor_clauses(literals):
    signs = (s for s in product((1, -1), repeat=len(literals)) if s.count(-1) % 2 == 0)
    return [[sign * x for sign, x in zip(row, literals, strict=True)] for row in signs]


def mixture(seed):
    """A formula and its models. It has repeats, empty constraints and bounds out of range.

    Some XORs are written as clauses, and some of their variables are AND gates.
    """
    draw = random.Random(seed)
    n = draw.randint(1, 9)

    def row(*sizes):
        size = draw.choice(sizes) if draw.random() < 0.98 else 0
        distinct = size <= n and draw.random() < 0.7
        variables = (draw.sample if distinct else draw.choices)(range(1, n + 1), k=size)
        return [v * draw.choice((1, -1)) for v in variables]

    clauses = [row(1, 2, 3, 3, 4) for _ in range(draw.choice((0, 0, 1, 3, 6)))]
    for _ in range(draw.choice((0, 0, 2))):
        inputs, n = row(2, 2, 3), n + 1
        output = n * draw.choice((1, -1))
        clauses += [[output, *(-x for x in inputs)], *([-output, x] for x in inputs)]
    xors = [row(1, 2, 3, 3, 4, 5, 9) for _ in range(draw.randint(0, n // 2 + 1))]
    clauses += [c for _ in range(draw.choice((0, 1, 3))) for c in xor_clauses(row(2, 3, 4))]
    draw.shuffle(clauses)
    rows = [row(1, 3, 5, 8, 13) for _ in range(draw.choice((0, 0, 1, 2)))]
    at_least = [(draw.randint(-1, len(r) + (draw.random() < 0.3)), r) for r in rows]
    formula = gpusat.Formula(clauses, n, xors=xors, at_least=at_least)
    return formula, models(n, clauses, xors, at_least)


def planted_xors(n, m, width, seed=0):
    draw = random.Random(seed)
    hidden = {v * draw.choice((1, -1)) for v in range(1, n + 1)}
    rows = [draw.sample(range(1, n + 1), width) for _ in range(m)]
    return [row if holds(hidden, xors=[row]) else [-row[0], *row[1:]] for row in rows]


def brent_equations(size, products):
    """Multiplying two square matrices modulo 2 with so many products, as gates and XORs."""
    cells, clauses, xors = list(product(range(size), repeat=2)), [], []
    names = {}

    def name(*key):
        return names.setdefault(key, len(names) + 1)

    def gate(a, b):
        if ("and", a, b) not in names:
            output = name("and", a, b)
            clauses.extend([[output, -a, -b], [-output, a], [-output, b]])
        return name("and", a, b)

    for a, b, c in product(cells, repeat=3):
        terms = [
            gate(gate(name("a", a, r), name("b", b, r)), name("c", c, r)) for r in range(products)
        ]
        is_one = a[1] == b[0] and (a[0], b[1]) == c
        xors.append(terms if is_one else [-terms[0], *terms[1:]])
    return clauses, xors

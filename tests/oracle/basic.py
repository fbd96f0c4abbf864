"""RandomWalk, Modify, and the algorithms made of them. `values[v - 1]` is variable v, 0 or 1."""

import itertools

from tests.oracle import streams
from tests.oracle.streams import Trial, below, lane_bits, scalar_words


def as_sets(clauses):
    return [list(dict.fromkeys(c)) for c in clauses if not any(-x in c for x in c)]


def is_false(clause, values):
    return all(values[abs(x) - 1] == (x < 0) for x in clause)


def is_model(clauses, values):
    return not any(is_false(clause, values) for clause in clauses)


def start(n, seed, trial):
    return list(itertools.islice(lane_bits(seed, trial, streams.START), n))


def _choose(width, bits):
    """A uniform position in a clause. One of `width` or more is rejected: the trial passes."""
    if width == 3:
        return {(1, 1): 0, (1, 0): 1, (0, 1): 2, (0, 0): 3}[next(bits), next(bits)]
    return sum(next(bits) << bit for bit in range((width - 1).bit_length()))


def _sweep_steps(clauses, values, bits):
    """The literals that walk.cu flips: segments of 64 like clauses, in blocks of eight."""

    def kind(clause):
        return len(clause), sum(x < 0 for x in clause)

    ordered = sorted((sorted(clause, key=lambda x: x > 0) for clause in clauses), key=kind)
    kinds = [list(alike) for _, alike in itertools.groupby(ordered, kind)]
    for run in itertools.cycle(
        alike[i : i + 64] for alike in kinds for i in range(0, len(alike), 64)
    ):
        width, unused = len(run[0]), None
        for i in range(0, len(run), 8):
            drawn = _choose(width, bits)
            position = drawn if unused is None else unused
            clause = next((c for c in run[i : i + 8] if is_false(c, values)), None)
            unused = position if width == 3 and position < 3 and not clause else None
            if clause and position < width:
                yield clause[position]


def _random_steps(clauses, values, bits, schedule):
    """The literals that walk_random.cu flips, with visits thinned if the widths differ."""
    mixed = len({len(clause) for clause in clauses}) > 1
    for pick in schedule:
        clause = clauses[below(pick, len(clauses))]
        left_over = pick * len(clauses) & streams.M64
        if mixed and below(left_over, 2 * len(clause)) >= 2 ** (len(clause) - 1).bit_length():
            continue
        position = _choose(len(clause), bits)
        if position < len(clause) and is_false(clause, values):
            yield clause[position]


def walk(clauses, values, budget, order, seed, trial, iteration=0):
    """Walks in place, and returns the flips made."""
    bits = lane_bits(seed, trial, streams.WALK, iteration)
    schedule = scalar_words(seed, trial // 1024, streams.SCHEDULE, iteration)
    sweep = order == "sweep"
    steps = (
        _sweep_steps(clauses, values, bits)
        if sweep
        else _random_steps(clauses, values, bits, schedule)
    )
    flips = 0
    while flips < budget and [] not in clauses and not is_model(clauses, values):
        values[abs(next(steps)) - 1] ^= 1
        flips += 1
    return flips


def permutation(variables, seed, trial):
    order = []
    for variable, bits in zip(
        variables, scalar_words(seed, trial // 1024, streams.ORDER), strict=False
    ):
        order.append(variable)
        place = below(bits, len(order))
        order[-1], order[place] = order[place], order[-1]
    return order


def modify(clauses, order, guess):
    """Variables that are not in `order` keep their guess."""
    values = list(guess)
    false = {v * (1 - 2 * guess[v - 1]) for v in set(range(1, len(guess) + 1)) - set(order)}
    for v in order:
        for literal in (-v, v):  # the paper lets the positive unit win
            if any(literal in c and false.issuperset(set(c) - {literal}) for c in clauses):
                values[v - 1] = int(literal > 0)
        false.add(v * (1 - 2 * values[v - 1]))
    return values


def schoening(clauses, n, seed, trial, flips=None, clause_order="sweep"):
    values, budget = start(n, seed, trial), 3 * n if flips is None else flips
    made = walk(clauses, values, budget, clause_order, seed, trial)
    return Trial(is_model(clauses, values), made, values, budget)


def ppz(clauses, n, seed, trial):
    values = modify(clauses, permutation(range(1, n + 1), seed, trial), start(n, seed, trial))
    return Trial(is_model(clauses, values), 0, values)


def it(clauses, n, seed, trial, width, flips=None, clause_order="sweep"):
    """For formulas that Resolve leaves alone at this width."""
    first = ppz(clauses, n, seed, trial)
    if first.solved:
        return first._replace(budget=3 * n if flips is None else flips)
    return schoening(clauses, n, seed, trial, flips, clause_order)

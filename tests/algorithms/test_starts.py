"""Start distributions, checked exactly."""

import itertools
import math
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

import gpusat
from gpusat.algorithms import biased, csp, distributions, good_pairs, sampling
from gpusat.algorithms.distributions import PAIRS, PRIMED_PAIRS, SINGLE
from gpusat.algorithms.independent_clauses import independent_clauses
from gpusat.formula.clauses import normalize
from gpusat.system.control import Control
from tests.formulas import all_models, planted, satisfies
from tests.oracle import starts

ONE = 2**16
TYPES = {"single": SINGLE} | PAIRS | PRIMED_PAIRS
# Each type's partner of (x1 ∨ x2 ∨ x3), and its exact E[2^−distance] from the start to a model.
THESIS = {
    "single": ([1, 2, 3], "3/7"),
    "1": ([-1, 4, 5], "27/110"),
    "2": ([-1, 2, 4], "27/82"),
    "3": ([-1, -2, 4], "15/46"),
    "4": ([-1, 2, 3], "9/20"),
    "5": ([-1, -2, 3], "45/104"),
    "6": ([-1, -2, -3], "7/16"),
    "1'": ([-1, 4], "9/26"),
    "2'": ([-1, 2], "9/19"),
    "3'": ([-1, -2], "5/11"),
}


def as_clauses(clauses, n=None):
    return normalize(gpusat.Formula(clauses, n))


def exact(table, n):
    """The exact distribution of assignments after the bias kernel applies `table`."""
    thresholds, offsets, literals = (part.tolist() for part in table)
    steps = [
        (t, literals[a:b])
        for t, (a, b) in zip(thresholds, itertools.pairwise(offsets), strict=True)
    ]
    heads = [i for i, (threshold, _) in enumerate(steps) if threshold in (0, ONE)]
    chances, guard = {(None,) * n: Fraction(1)}, []  # None: the variable is still uniform
    for head, end in itertools.pairwise([*heads, len(steps)]):
        if steps[head][0] == ONE:
            guard = steps[head][1]
            continue
        after, limits = Counter(), [t for t, _ in steps[head + 1 : end]] + [ONE]
        for values, chance in chances.items():
            applies, values = all(values[x >> 1] == x & 1 for x in guard), list(values)
            for (threshold, changes), limit in zip(steps[head:end], limits, strict=True):
                for x in changes if applies else ():
                    values[x >> 1] = 1 - (x & 1)
                after[tuple(values)] += chance * Fraction(limit - threshold, ONE)
        chances = after
    return chances


def distance_pgf(chances, model, ratio):
    def factor(value, literal):
        return (1 + ratio) / 2 if value is None else 1 if value == (literal > 0) else ratio

    return sum(p * math.prod(map(factor, values, model)) for values, p in chances.items())


@pytest.mark.parametrize("name", THESIS)
def test_each_type_is_as_near_to_all_its_models(name):
    (partner, value), kind = THESIS[name], TYPES[name]
    n = max(3, *map(abs, partner))
    models = all_models([[1, 2, 3], partner], n)
    patterns = map(tuple, distributions.patterns(kind).tolist())
    chances = dict(zip(patterns, distributions.balanced(kind), strict=True))
    assert {tuple(x > 0 for x in model) for model in models} == set(chances)
    assert sum(chances.values()) == 1 and min(chances.values()) >= 0
    assert {distance_pgf(chances, model, Fraction(1, 2)) for model in models} == {Fraction(value)}
    rounded = exact(sampling.table([distributions.for_walk(kind, 2 * np.arange(n)[None])]), n)
    assert all(abs(rounded[a] - p) < Fraction(1, ONE) for a, p in chances.items())


@pytest.mark.parametrize("name", THESIS)
def test_types_are_recognised_under_any_signs_and_order(name):
    partner, _ = THESIS[name]
    for names in [3, -5, 1, 2, -4], [-2, -1, 5, 4, 3], [5, 4, -3, -1, 2]:
        pair = [[names[abs(x) - 1] * x // abs(x) for x in c] for c in ([2, 3, 1], partner[::-1])]
        ((kind, (row,)),) = independent_clauses(as_clauses(pair), (3, 2)).items()
        assert kind == TYPES[name]
        for pattern in distributions.patterns(kind):
            assert satisfies([starts.signed(x) for x in row ^ ~pattern], pair)


@pytest.mark.parametrize("widths", [(), (3, 2), (2, 3)])
def test_the_set_is_independent_and_maximal(widths):
    clauses = planted(200, 300, (2, 3, 3, 3), seed=1)
    members = independent_clauses(as_clauses(clauses), widths)
    used = [x // 2 + 1 for rows in members.values() for x in rows.ravel().tolist()]
    assert len(used) == len(set(used))
    assert all(set(map(abs, c)) & set(used) for c in clauses if len(c) == 3)
    paired = {x // 2 + 1 for kind, rows in members.items() if kind != SINGLE for x in rows.flat}
    left = [c for c in clauses if paired.isdisjoint(map(abs, c))]
    good = any(-x in d for c in left if len(c) == 3 for x in c for d in left)
    assert good == (not widths)


def test_the_case_analysis_keeps_its_promise_exactly():
    kinds = Counter()
    for seed, (n, m, widths) in itertools.product(range(12), [(9, 26, (3,)), (11, 24, (2, 3, 3))]):
        clauses = planted(n, m, widths, seed)
        case = good_pairs.analyse(as_clauses(clauses, n), 3 * n, Control())
        rw, red2 = (
            exact(sampling.table(case.starts.rw), n),
            exact(sampling.table(case.starts.red2), 2 * n),
        )
        models = all_models(clauses, n)
        by_red2 = 0
        for values, chance in red2.items():
            given = {(v + 1) * (2 * values[v] - 1) for v in range(n) if values[n + v]}
            by_red2 += chance * any(given.issubset(model) for model in models)
        by_rw = max(distance_pgf(rw, model, 0.5) for model in models) / 2
        assert by_red2 >= 2**case.starts.log2_red2_bound * (1 - 1e-9)
        assert max(by_red2, by_rw) >= 2**case.starts.log2_bound * (1 - 1e-9)
        kinds[case.guesses > 1] += 1
    assert min(kinds[False], kinds[True]) > 2


def test_guessing_one_pair_turns_single_clauses_into_primed_pairs():
    # Every negative literal beyond the first pair shares a clause with that pair.
    clauses = [[1, 2, 3], [-1, 2, 3], [1, -2, -3], [-1, -2, -3]]
    for v in range(4, 154, 3):
        clauses += [[v, v + 1, v + 2]]
        clauses += [[sign, -v - i, -v - j] for sign in (1, -1) for i, j in [(0, 1), (1, 2)]]
    case = good_pairs.analyse(as_clauses(clauses), 3 * 153, Control())
    unguessed = math.log2(9 / 20 * (3 / 7) ** 50 / 2)
    assert case.guesses > 1
    assert case.starts.log2_bound > unguessed
    assert case.starts.log2_bound == pytest.approx(math.log2(1 / 4 * (5 / 11) ** 50 / 2), abs=0.05)


def test_biased_starts_are_exact():
    hints = {1: 0, 2: 1, 3: 0.5, 4: 0.375, 5: 1e-30, 6: 1 - 1e-12}
    chances = exact(biased.for_walk(as_clauses([[7]]), q0=0.75, hints=hints).table(), 7)
    ones = [sum(p * (0.5 if a[v] is None else a[v]) for a, p in chances.items()) for v in range(7)]
    assert ones == [0, 1, 0.5, 0.375, 1 / ONE, 1 - 1 / ONE, 0.25]
    for values, chance in chances.items():
        known = ((value, one) for value, one in zip(values, ones, strict=True) if value is not None)
        assert chance == math.prod(Fraction(one if value else 1 - one) for value, one in known)


def test_rounding_loses_no_pattern():
    tiny = Fraction(1, 10**9)
    part = sampling.categorical(np.zeros((1, 5)), np.eye(5), [tiny, 0, 1 - 3 * tiny, tiny, tiny])
    assert part.weights.tolist() == [1, ONE - 3, 1, 1]
    assert part.patterns.argmax(axis=1).tolist() == [0, 2, 3, 4]


@pytest.mark.parametrize("zeros", [0, 0.1, 0.3, 0.45, 0.6, 0.7, 0.95])
@pytest.mark.parametrize(("d", "arity"), [(2, 3), (2, 5), (3, 2), (4, 3), (6, 4)])
def test_the_best_q0_is_the_best(zeros, d, arity):
    ratio, q0 = 1 / ((arity - 1) * (d - 1)), np.linspace(0, 1, 10_001)
    means = [right + (1 - right) * ratio for right in (q0, (1 - q0) / (d - 1))]
    best = q0[np.argmax(means[0] ** zeros * means[1] ** (1 - zeros))]
    assert float(csp.best_q0(zeros, d, arity)) == pytest.approx(best, abs=1e-4)
    if d == 2:
        assert float(biased.best_q0(zeros, arity)) == pytest.approx(best, abs=1e-4)


def test_zeros_sets_q0_and_an_even_bias_changes_nothing():
    def digest(name, **options):
        clauses = planted(20, 80)
        return gpusat.batch(clauses, name, trials=2000, seed=1, device="cpu", **options).digest

    assert digest("schoening", zeros=0.625) == digest("schoening", q0=0.875) != digest("schoening")
    assert digest("ppz", zeros=0.625) == digest("ppz", q0=0.625) != digest("ppz")
    assert digest("schoening", q0=0.5) == digest("schoening")
    with pytest.raises(gpusat.OptionError, match="not both"):
        digest("ppsz", q0=0.5, zeros=0.5)

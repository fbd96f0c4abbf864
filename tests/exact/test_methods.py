"""Every deterministic algorithm against brute force and CaDiCaL."""

import random

import numpy as np
import pytest

import gpusat
from gpusat.exact import ordered
from gpusat.exact.covering import ball, ball_word
from gpusat.exact.covering.codes import block_code, covering_code
from gpusat.exact.williams.paper import delta
from gpusat.formula.clauses import normalize
from gpusat.formula.preprocessing.independent_set import independent_set
from tests.oracle import exact as oracle
from tests.spread import spread

COMPLETE = [
    ("ball", {}),
    ("covering", {}),
    ("dantsin-wolpert", {}),
    ("indset-exhaustive", {}),
    ("rolf", {"permutations": 2}),
    ("williams", {}),
    ("williams", {"form": "paper"}),
]
every_complete_method = pytest.mark.parametrize(("method", "options"), COMPLETE, ids=str)


def check(formula, satisfiable, method, **options):
    result = gpusat.solve(formula, method, **{"seed": 1, "threads": 1, **options})
    assert result.status == ("SATISFIABLE" if satisfiable else "UNSATISFIABLE"), list(formula)
    assert not satisfiable or oracle.satisfies(result.model, formula)
    return result


@pytest.fixture(scope="module")
def small():
    return [(f, len(oracle.models(f)) > 0) for f in map(oracle.awkward, range(2000))]


@every_complete_method
def test_small_formulas(small, method, options):
    for formula, satisfiable in spread(small, (method, options)):
        check(formula, satisfiable, method, **options)


@every_complete_method
def test_larger_formulas(method, options):
    for seed in range(12):
        formula = oracle.random_ksat(26, 115, seed)
        check(formula, oracle.is_satisfiable(formula), method, **options)


@every_complete_method
def test_the_model_does_not_depend_on_threads(method, options, monkeypatch):
    for module in (ball, ordered):
        monkeypatch.setattr(module, "SLICE", 2000)  # so that the work is split
    for seed in range(8):
        formula = oracle.random_ksat(32, 136, seed)
        satisfiable = oracle.is_satisfiable(formula)
        results = [check(formula, satisfiable, method, threads=t, **options) for t in (1, 3)]
        assert results[0].model == results[1].model


@pytest.mark.parametrize("method", ["ball", "twosat", "indset-exhaustive", "williams"])
def test_a_long_chain_of_implications_overflows_no_stack(method):
    n = 100_000
    check(gpusat.Formula([[1], *([-v, v + 1] for v in range(1, n))]), True, method)


def test_twosat():
    for formula in (oracle.awkward(seed, longest=2) for seed in spread(range(2000), parts=2)):
        check(formula, len(oracle.models(formula)) > 0, "twosat")
    for formula in (oracle.random_ksat(2000, 2200, seed, k=2) for seed in range(10)):
        check(formula, oracle.is_satisfiable(formula), "twosat")
    with pytest.raises(gpusat.OptionError, match="at most 2 literals"):
        gpusat.solve([[1, 2, 3]], "twosat")


@pytest.fixture(params=[64, -1], ids=["words", "counters"])
def either_kernel(request, monkeypatch):
    monkeypatch.setattr(ball_word, "MOST_VARIABLES", request.param)


@pytest.mark.parametrize("slice_ticks", [ball.SLICE, 1])
def test_ball_finds_exactly_the_models_within_its_radius(slice_ticks, either_kernel, monkeypatch):
    monkeypatch.setattr(ball, "SLICE", slice_ticks)
    for seed in range(1000 if slice_ticks > 1 else 40):
        formula, rng = oracle.awkward(seed), random.Random(seed)
        n = formula.num_variables
        bits, radius = rng.getrandbits(n), rng.randint(0, n)
        centre = oracle.as_model(bits >> i & 1 for i in range(n))
        result = gpusat.solve(formula, "ball", radius=radius, centre=centre, threads=1)
        if (np.bitwise_count(oracle.models(formula) ^ bits) <= radius).any():
            assert len(set(result.model) - set(centre)) <= radius
        else:
            assert result.status == ("UNSATISFIABLE" if radius == n else "UNKNOWN")


@pytest.mark.parametrize("n", [63, 64, 65])
def test_ball_at_the_edge_of_a_word(n):
    clauses = [[n], [n - 1], [-n, 1]]
    assert gpusat.solve(clauses, "ball", radius=2).status == "UNKNOWN"
    assert oracle.satisfies(gpusat.solve(clauses, "ball", radius=3).model, clauses)
    assert gpusat.solve(clauses, "ball", radius=2, centre=[n]).status == "SATISFIABLE"


@pytest.mark.parametrize("centre", [[4], [1, -1]])
def test_ball_refuses_a_bad_centre(centre):
    with pytest.raises(gpusat.OptionError, match="centre"):
        gpusat.solve([[1, 2, 3]], "ball", centre=centre)


def covers(basis, length, radius):
    reached, points = np.zeros(1 << length, bool), np.arange(1 << length)
    reached[0] = True
    for word in basis:
        reached |= reached[points ^ sum(1 << place for place in word)]
    for _ in range(radius):
        reached |= np.any([reached[points ^ 1 << place] for place in range(length)], axis=0)
    return reached.all()


def test_block_codes_cover():
    for length in range(1, 17):
        for radius in range(length // 2 + 1):
            assert covers(block_code(length, radius), length, radius)
    assert len(block_code(15, 1)) == 11  # the perfect Hamming code


@pytest.mark.parametrize("k", [1, 2, 3, 5, 30])
def test_joined_codes_cover(k, monkeypatch):
    monkeypatch.setattr("gpusat.exact.covering.codes._LONGEST_BLOCK", 7)
    for n in range(17):
        code = covering_code(n, k, lambda: None)
        assert code.radius <= n / (k + 1)
        assert covers(code.basis, n, code.radius)


def test_covering_finds_a_lone_model_wherever_it_is(either_kernel):
    rng, n = random.Random(1), 30
    for _ in range(25):
        model = oracle.as_model(rng.getrandbits(1) for _ in range(n))
        clauses = [oracle.random_clause(rng, range(1, n + 1), 3) for _ in range(400)]
        check([clause for clause in clauses if set(clause) & set(model)], True, "covering")


def test_dantsin_wolpert_recurses_on_long_clauses():
    recursions = {True: 0, False: 0}
    for seed in range(300):
        # Short clauses push the first variables to false, and long ones start with those.
        rng, n = random.Random(seed), 13
        clauses = [[-v] for v in range(1, 7) if rng.random() < 0.95]
        clauses += [oracle.random_clause(rng, range(7, n + 1), 1) for _ in range(3)]
        for _ in range(5):
            clauses.append(
                [*rng.sample(range(1, 7), 6), *oracle.random_clause(rng, range(7, n), 2)]
            )
        formula = gpusat.Formula(clauses, n)
        satisfiable = len(oracle.models(formula)) > 0
        result = check(formula, satisfiable, "dantsin-wolpert")
        recursions[satisfiable] += result.work["subformulas"] > 1
    assert min(recursions.values()) > 20


def test_rolf_is_complete_only_with_a_bit_for_every_variable():
    formula = oracle.pigeonhole(3)
    assert gpusat.solve(formula, "rolf", budget=11, width=0).status == "UNKNOWN"
    assert gpusat.solve(formula, "rolf", budget=12, width=0).status == "UNSATISFIABLE"


def test_rolf_spends_bits_only_on_unforced_variables():
    n = 8
    parity = [
        [v if bits >> (v - 1) & 1 else -v for v in range(1, n + 1)]
        for bits in range(1 << n)
        if bits.bit_count() % 2
    ]
    assert gpusat.solve(parity, "rolf", budget=n - 2, width=0).status == "UNKNOWN"
    assert gpusat.solve(parity, "rolf", budget=n - 1, width=0).status == "SATISFIABLE"


def test_the_papers_constants():
    assert delta(4.2, 3) == pytest.approx(0.920815, abs=1e-6)
    assert ordered.rolfs_budget(10_000, 3) == 3863  # 2 ln 2 - 1


def is_independent(chosen, formula):
    proper = (clause for clause in formula if not any(-x in clause for x in clause))
    return all(len({abs(x) - 1 for x in clause} & chosen) <= 1 for clause in proper)


def test_the_independent_set_is_a_maximum_one_on_small_formulas():
    for seed in range(500):
        n = seed % 12 + 3
        formula = oracle.random_ksat(n, seed % 23, seed, k=2 + seed % 2)
        pairs = [[-abs(a), -abs(b)] for clause in formula for a in clause for b in clause if a < b]
        largest = np.bitwise_count(oracle.models(gpusat.Formula(pairs, n))).max()
        chosen = set(independent_set(normalize(formula)).tolist())
        assert is_independent(chosen, formula)
        assert len(chosen) == largest


@pytest.mark.parametrize(("n", "k"), [(64, 3), (65, 3), (3000, 3), (3000, 20)])
def test_the_independent_set_is_maximal(n, k):
    formula = oracle.random_ksat(n, 3 * n, 1, k)
    chosen = set(independent_set(normalize(formula)).tolist())
    assert is_independent(chosen, formula)
    groups = [{abs(x) - 1 for x in clause} for clause in formula]
    assert chosen.union(*(group for group in groups if group & chosen)) == set(range(n))

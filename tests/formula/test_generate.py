import io
import itertools
from collections import Counter

import pytest
from pysat.solvers import Solver

import gpusat
from gpusat.formula.generators.random_formulas import Draws
from tests.oracle import streams


def models(formula):
    with Solver(bootstrap_with=list(formula)) as solver:
        return list(solver.enum_models())


def test_draws_are_splitmix():
    draws, seed = Draws(2**64 - 5), 2**64 - 5
    expected = list(itertools.islice(streams.splitmix(seed), 7))
    assert [*draws.words(3).tolist(), *draws.words(4).tolist()] == expected


@pytest.mark.parametrize(("family", "signs"), [("uniform", 8), ("planted", 7)])
def test_every_possible_clause_is_as_likely(family, signs):
    kinds = 4 * 3 * 2 * signs
    counts = Counter(gpusat.generate(family, variables=4, clauses=500 * kinds, seed=3))
    assert len(counts) == kinds and all(len(set(map(abs, c))) == 3 for c in counts)
    assert sum((count - 500) ** 2 / 500 for count in counts.values()) < 1.4 * kinds


def test_a_planted_model_has_its_zeros():
    (model,) = models(gpusat.generate("planted", variables=20, clauses=2000, width=4, zeros=0.8))
    assert sum(x < 0 for x in model) == 16


@pytest.mark.parametrize("k", [2, 3, 4])
def test_matching(k):
    formula = gpusat.generate("matching", elements=6, occurrences=k, seed=k)
    assert (formula.num_variables, formula.num_clauses) == (6 * k, 18 * (2**k - k))
    elements = [clause for clause in formula if min(clause) > 0]
    for part in range(3):
        assert sorted(sum(elements[6 * part : 6 * part + 6], ())) == list(range(1, 6 * k + 1))
    found = models(formula)
    assert found and all(len(set(a) & set(e)) == 1 for a in found for e in elements)


def test_factoring_has_a_model_for_each_factorization():
    for number in [*range(4, 70), 129, 143, 255, 256, 1009 * 1013]:
        formula, bits = gpusat.generate("factoring", number=number), (number.bit_length() + 1) // 2
        found = [sum((x > 0) << i for i, x in enumerate(a[:bits])) for a in models(formula)]
        assert sorted(found) == [a for a in range(2, 1024) if a * a <= number and not number % a]
        assert max(map(len, formula)) == 3


def test_blocks_have_small_independent_sets():
    formula = gpusat.generate("blocks", variables=48, block=8, seed=1)
    result = gpusat.solve(formula, "indset-walk", seed=1, device="cpu")
    assert (formula.num_clauses, result.details["independent_set"]) == (7 * 48, 48 // 8)
    assert result.status == "SATISFIABLE"


@pytest.mark.parametrize(
    ("family", "parameters"),
    [
        ("nothing", {}),
        ("uniform", {"variables": 5}),
        ("uniform", {"variables": 2, "clauses": 1}),
        ("uniform", {"variables": 9, "clauses": 5e7}),
        ("matching", {"elements": 10**6, "occurrences": 8}),
        ("factoring", {"number": 9, "block": 3}),
        ("blocks", {"variables": 10, "block": 3}),
    ],
)
def test_bad_parameters(family, parameters):
    with pytest.raises(gpusat.OptionError):
        gpusat.generate(family, **parameters)


def test_the_command_says_how_to_make_the_same_formula(cli):
    text = cli("generate", "planted", "--variables", 100, "--clauses", 70_000).out
    words = text.split("\n", 1)[0].split()
    assert cli(*words[2:]).out == text
    same = gpusat.generate("planted", variables=100, clauses=70_000, seed=int(words[-1]))
    assert gpusat.read(io.StringIO(text), strict=True) == same
    assert same != gpusat.generate(
        "planted", variables=100, clauses=70_000, seed=int(words[-1]) + 1
    )

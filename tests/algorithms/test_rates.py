"""Success rates against the papers' algorithms as printed, and against the proved bounds."""

import math
import random

import pytest

import gpusat
from gpusat.algorithms import indset
from gpusat.algorithms.registry import ALGORITHMS
from gpusat.formula.clauses import normalize
from gpusat.formula.preprocessing.independent_set import independent_set
from tests.algorithms.formulas import RESTRICTED, unique
from tests.formulas import all_models, awkward, planted, satisfies, uniform
from tests.oracle import textbook

N, SAMPLES = 13, 2500
RANDOM = {"clause_order": "random"}
NAMES = [name for name in ALGORITHMS if name not in ("focused", "probsat", "ddfw")]
VARIANTS = [
    *((name, {}) for name in NAMES),
    *((name, {"eager": True}) for name in ("ppz", "ppsz")),
    *((name, {"q0": q0}) for name in ("schoening", "ppsz") for q0 in (0.1, 0.8)),
    ("schoening", {"zeros": 1}),
    *((name, {"flips": 2}) for name in ("hssw", "good-pairs", "walk-modify", "indset-walk")),
]
each_variant = pytest.mark.parametrize(("name", "options"), VARIANTS, ids=str)


def batch(clauses, n, name, trials=2**17, **options):
    formula = gpusat.Formula(clauses, n)
    return gpusat.batch(formula, name, trials=trials, seed=1, device="cpu", threads=1, **options)


def assert_agree(result, plain, clauses, n, **keywords):
    rng = random.Random(2)
    rate = sum(plain(clauses, n, rng, **keywords) for _ in range(SAMPLES)) / SAMPLES
    assert 0.005 < rate < 0.95, "the comparison would say little"
    assert abs(result.probability - rate) < 4 * math.sqrt(rate * (1 - rate) / SAMPLES)


@pytest.mark.parametrize(
    ("name", "options", "plain", "keywords"),
    [
        ("schoening", RANDOM | {"q0": 0.85}, textbook.schoening, {"q0": 0.85}),
        ("ppz", {"q0": 0.7}, textbook.ppz, {"q0": 0.7}),
        ("ppz", {"eager": True}, textbook.eager, {}),
        ("it", RANDOM | {"width": 0}, textbook.it, {}),
        ("walk-modify", RANDOM | {"width": 0, "flips": 6}, textbook.walk_modify, {"flips": 6}),
        ("hssw", RANDOM, textbook.hssw, {}),
        ("good-pairs", RANDOM, textbook.good_pairs, {}),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_agrees_with_the_paper(name, options, plain, keywords):
    clauses, _ = unique(N, seed=1)
    result = batch(clauses, N, name, 2**20, **options)
    assert result.details.get("guesses", 1) == 1
    assert_agree(result, plain, clauses, N, **keywords)


@pytest.mark.parametrize(
    ("name", "options", "plain"),
    [("indset-ppz", {}, textbook.indset_ppz), ("indset-walk", RANDOM, textbook.indset_walk)],
)
def test_independent_set_variants_agree_with_the_paper(name, options, plain):
    clauses, _ = unique(N, seed=1)
    inside = {int(v) + 1 for v in independent_set(normalize(gpusat.Formula(clauses)))}
    result = batch(clauses, N, name, 2**20, **options)
    assert result.details["independent_set"] == len(inside) > 1
    assert_agree(result, plain, clauses, N, inside=inside)


# Units make the first six literals false, so the one model fails every shortened long clause.
LONG = [[-v] for v in range(1, 7)] + [[*range(1, 7), v] for v in range(7, 12)]
LONG += [[-7, -8, 12], [-9, -10, -11, 1, 2, 3, 13]]


def test_schuler_agrees_with_the_paper_where_only_a_guess_helps():
    assert len(all_models(LONG, 13)) == 1
    result = batch(LONG, 13, "schuler", 2**21)
    assert result.details == {"clause_length": 5, "levels": 3}
    assert result.interval[0] > result.lower_bound == pytest.approx(2 ** (-13 * 4 / 5))
    assert_agree(result, textbook.schuler, LONG, 13)


@each_variant
def test_not_below_the_proved_bound(name, options):
    wide = [] if name in ("hssw", "good-pairs") else [(10, (4,), 0), (10, (2, 5, 9), 1)]
    for n, widths, seed in [(N, (3,), 1), (10, (3,), 2), (10, (2, 3), 3), *wide]:
        result = batch(unique(n, widths, seed)[0], n, name, **options)
        assert result.interval[1] >= result.lower_bound > 0
        assert result.probability > 0.9 * result.lower_bound


@each_variant
def test_awkward_formulas_get_right_answers(name, options):
    for seed in range(25):
        clauses, n = awkward(seed)
        if name in ("hssw", "good-pairs"):
            clauses = [clause[:3] for clause in clauses]
        formula = gpusat.Formula(clauses, n)
        result = gpusat.solve(
            formula, name, seed=1, trials=20_000, device="cpu", threads=1, **options
        )
        models = all_models(clauses, n)
        assert result.model in models if models else result.status == "UNKNOWN"


@pytest.mark.parametrize("name", ["hssw", "good-pairs"])
def test_red2_decides_2sat_in_every_trial(name):
    outcomes = set()
    for seed in range(30):
        clauses = uniform(40, 50, (2,), seed)
        expected = textbook.satisfiable(clauses)
        assert batch(clauses, 40, name, 600, flips=0).probability == expected
        outcomes.add(expected)
    assert outcomes == {False, True}


@pytest.mark.parametrize("name", ["hssw", "good-pairs"])
def test_wider_clauses_are_refused(name):
    with pytest.raises(gpusat.OptionError, match=f"{name} needs 3-CNF, but a clause has 4"):
        gpusat.solve([[1, 2, 3, 4]], name)


def test_guessed_pairs_keep_their_bound():
    result = batch(*RESTRICTED, "good-pairs", flips=0)
    assert result.details["guesses"] > 1
    assert result.interval[1] >= result.lower_bound


@each_variant
def test_a_found_trial_can_be_replayed(name, options):
    clauses = planted(22, 90, seed=4)
    found = gpusat.solve(clauses, name, seed=5, device="cpu", threads=1, **options)
    assert satisfies(found.model, clauses)
    assert gpusat.solve(clauses, device="cpu", **found.replay).model == found.model


def test_the_set_shrinks_where_resolvents_would_be_too_many(monkeypatch):
    clauses = planted(100, 430, seed=1)
    whole = batch(clauses, 100, "indset-walk", 1).details
    monkeypatch.setattr(indset, "RESOLVENT_LITERALS", 500 - 4 * 3 * 430)
    result = gpusat.solve(clauses, "indset-walk", seed=1, device="cpu", threads=1)
    assert 0 < result.details["independent_set"] < whole["independent_set"]
    assert result.details["clauses_outside"] < whole["clauses_outside"]
    assert satisfies(result.model, clauses)


@pytest.mark.parametrize("name", NAMES)
def test_a_run_that_is_stopped_while_it_prepares_claims_nothing(name):
    result = batch(planted(100, 430), 100, name, timeout=0)
    assert (result.trials, result.complete, result.probability) == (0, False, None)

"""Measured success against exact computation, and against the published values."""

import itertools
import math

import numpy as np
import pytest

import gpusat
from tests.formulas import planted
from tests.oracle.basic import is_model, modify
from tests.shared import DATA, needs_shared
from tests.spread import spread

N = 7
FORMULAS = {
    "three": planted(N, 34, seed=1),
    "two": planted(N, 14, (2,), seed=2),
    "five": planted(N, 120, (5,), seed=3),
    # Rejection sampling passes more often at some widths, which must not favour any clause.
    "mixed": planted(N, 30, (1, 2, 3, 3, 3, 4, 5, 5, 6), seed=4),
}
STATES = np.arange(2**N)


def false_in(clause):
    return np.all([(STATES >> abs(x) - 1 & 1) == (x < 0) for x in clause], axis=0)


def flip_in(clause, mass):
    return sum(mass[STATES ^ 1 << abs(x) - 1] for x in clause) / len(clause)


def textbook_chain(clauses, flips):
    """The success probability and the expected flips, with a uniform false clause."""
    false = [false_in(clause) for clause in clauses]
    count, mass, expected = sum(false), np.full(2**N, 0.5**N), 0.0
    for _ in range(flips):
        expected += mass[count > 0].sum()
        share = mass / np.maximum(count, 1)
        moved = sum(flip_in(c, share * f) for c, f in zip(clauses, false, strict=True))
        mass = mass * (count == 0) + moved
    return mass[count == 0].sum(), expected


def sweep_chain(clauses, flips):
    """The same for the sweep. The state adds the flips made, and whether a choice is kept."""

    def kind(clause):
        return len(clause), sum(x < 0 for x in clause)

    runs = [list(alike) for _, alike in itertools.groupby(sorted(clauses, key=kind), kind)]
    unsatisfied = sum(map(false_in, clauses)) > 0
    mass = np.zeros((flips + 1, 2**N))
    mass[0] = 0.5**N
    while mass[:flips, unsatisfied].sum() > 1e-9:
        for run in runs:
            assert len(run) <= 64
            width, ready = len(run[0]), np.zeros_like(mass)
            valid = width / 2 ** (width - 1).bit_length()
            for block in (run[i : i + 8] for i in range(0, len(run), 8)):
                ready, mass = ready + mass * valid, mass * (1 - valid)
                for clause, made in itertools.product(block, range(flips)):
                    hit = ready[made] * false_in(clause)
                    ready[made] -= hit
                    mass[made + 1] += flip_in(clause, hit)
                if width != 3:
                    ready, mass = 0 * ready, mass + ready
            mass = mass + ready
    return mass[:, ~unsatisfied].sum(), mass.sum(axis=1) @ np.arange(flips + 1)


@pytest.mark.parametrize("name", spread(FORMULAS, "walk", 2))
@pytest.mark.parametrize(("order", "chain"), [("random", textbook_chain), ("sweep", sweep_chain)])
def test_the_walk_agrees_with_its_markov_chain(name, order, chain):
    probability, flips = chain(FORMULAS[name], 5)
    formula, trials = gpusat.Formula(FORMULAS[name], N), 20_000_000
    result = gpusat.batch(formula, trials=trials, flips=5, clause_order=order, seed=1)
    tolerance = 0.0005 if order == "sweep" else 0.002  # groups share a random schedule
    assert result.probability == pytest.approx(probability, abs=tolerance)
    assert result.flips / trials == pytest.approx(flips, abs=5 * tolerance)
    assert 0.02 < probability < 0.9


@pytest.mark.parametrize("widths", [(3,), (2, 3, 4)])
def test_ppz_agrees_with_every_order_and_guess(widths):
    clauses = planted(5, 16, widths, seed=6)
    runs = itertools.product(
        itertools.permutations(range(1, 6)), itertools.product((0, 1), repeat=5)
    )
    exact = np.mean([is_model(clauses, modify(clauses, order, guess)) for order, guess in runs])
    result = gpusat.batch(gpusat.Formula(clauses, 5), "ppz", trials=10**8, seed=2)
    assert result.probability == pytest.approx(exact, abs=0.003)
    assert result.lower_bound <= exact < 0.95


def test_a_walk_makes_exactly_3n_flips():
    cube = [[a, b, c] for a in (1, -1) for b in (2, -2) for c in (3, -3)]
    for order in ("sweep", "random"):
        result = gpusat.batch(gpusat.Formula(cube, 11), trials=1001, clause_order=order, seed=1)
        assert (result.successes, result.flips) == (0, 33 * 1001)


def test_it_succeeds_when_either_part_does():
    clauses = gpusat.Formula(planted(16, 60, seed=9))

    def succeeded(algorithm, trial):
        options = {} if algorithm == "schoening" else {"clause_budget": 200}
        return gpusat.batch(
            clauses, algorithm, trials=1, first_trial=1025 * trial, seed=4, **options
        ).successes

    rows = [[succeeded(a, t) for a in ("ppsz", "schoening", "it")] for t in range(150)]
    assert all(both == (first | second) for first, second, both in rows)
    assert [0, 1, 1] in rows and [1, 0, 1] in rows


@needs_shared
@pytest.mark.parametrize(
    ("file", "algorithm", "options", "expected", "tolerance"),
    [
        ("uf20-91/uf20-01", "schoening", {"clause_order": "random"}, 0.176206, 0.004),
        ("uf50-218/uf50-01", "schoening", {"clause_order": "random"}, 0.00177, 0.05),
        ("uf20-91/uf20-01", "ppz", {}, 0.00535, 0.03),
    ],
)
def test_the_reference_values(file, algorithm, options, expected, tolerance):
    formula = gpusat.read(DATA / f"{file}.cnf")
    result = gpusat.batch(formula, algorithm, trials=10**7, seed=1, **options)
    assert math.isclose(result.probability, expected, rel_tol=tolerance)


@needs_shared
@pytest.mark.parametrize("order", ["sweep", "random"])
def test_the_thesis_count_on_aim_50(order):
    formula = gpusat.read(DATA / "aim/aim-50-1_6-yes1-1.cnf")
    result = gpusat.batch(formula, trials=10**7, clause_order=order, seed=1)
    # The thesis saw 8 in 500,000. These are the 95% limits of a Poisson mean after seeing 8.
    assert 3.45 < result.probability * 500_000 < 15.8

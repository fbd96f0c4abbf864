"""The parts of `sample`, each against brute force or plain Python."""

import random

import numpy as np
import pytest

from gpusat import Formula, GpusatError
from gpusat.backends.base import Goal
from gpusat.backends.cpu.device import Cpu
from gpusat.exact.cdcl.solver import PAUSED
from gpusat.formula.check_many import require_models
from gpusat.formula.clauses import normalize
from gpusat.problems.sample.distinct import DistinctRows
from gpusat.problems.sample.literal_set import LiteralSet
from gpusat.problems.sample.problem import packed, unpacked, words
from gpusat.problems.sample.samplers import eager
from gpusat.problems.sample.samplers.cdcl import Sampler
from gpusat.problems.sample.samplers.directional import Directional
from gpusat.problems.sample.samplers.order import definitions_last, false_in
from gpusat.system.control import Control
from tests.formulas import all_models, awkward, planted, satisfies, signed_rows


def drawn(program, trials):
    tally = Cpu(1).open(program, 1).run(0, trials, Goal(), lambda: False)
    rows = np.frombuffer(tally.gathered, np.int64).reshape(-1, words(program.n))
    return unpacked(rows, program.n)


def examples(clauses, count):
    solver = Sampler(clauses)
    return unpacked(solver.advance(solver.search(clauses.n, 1), 1 << 40, count)[1], clauses.n)


@pytest.mark.parametrize("shown", [0, 1, 9, 63, 64, 65, 128, 150])
def test_repeats_are_removed_as_by_a_set(shown):
    rng, distinct, seen = random.Random(shown), DistinctRows(shown), set()
    places = [0, 1, 5, 8, 9, 30, 31, 32, 62, 63, 64, 65, 127, 128, 149, 150, 191]
    mask = sum(1 << place for place in places)
    for count in 0, 1, 700, 9000, 9000:
        numbers = [rng.getrandbits(192) & mask for _ in range(count)]
        text = bytearray(b"".join(number.to_bytes(24, "little") for number in numbers))
        new = distinct.add(np.frombuffer(text, np.int64).reshape(-1, 3))
        wanted = [x for x in numbers if x % 2**shown not in seen and not seen.add(x % 2**shown)]
        assert [int.from_bytes(row.tobytes(), "little") for row in new] == wanted


@pytest.mark.parametrize("shown", [0, 1, 63, 64, 65, 130])
def test_a_literal_set_shrinks_as_a_set_does(shown):
    rng, ours, theirs = np.random.default_rng(shown), LiteralSet(shown), set(range(2 * shown))
    is_true = rng.random(2 * 140) < 0.1
    ours.remove_refuted(is_true)
    theirs -= set(np.flatnonzero(is_true) ^ 1)
    for count in 1, 5, 40:
        models, firsts = rng.random((count, 140)) < 0.02, []
        for model in models:
            literals = set(2 * np.arange(140) + ~model)
            firsts.append(bool(theirs & literals))
            theirs -= literals
        assert ours.first_to_cover(packed(models)).tolist() == firsts
        ours.remove_covered(packed(models))
        assert (len(ours), ours.literals().tolist()) == (len(theirs), sorted(theirs))
        assert {literal for literal in range(2 * shown) if literal in ours} == theirs


@pytest.mark.parametrize("count", [1, 63, 64, 65, 200])
def test_the_check_finds_a_non_model_in_any_row(count):
    clauses = planted(12, 30, (2, 3, 5), seed=count)
    formula, rng = Formula(clauses, 12), np.random.default_rng(count)
    good = np.array(sorted(all_models(clauses, 12))) > 0
    bad = [x for x in rng.random((400, 12)) < 0.5 if not satisfies(signed_rows([x])[0], clauses)]
    models = good[rng.integers(len(good), size=count)]
    require_models(formula, models)
    for row in range(count):
        spoilt = models.copy()
        spoilt[row] = bad[row]
        with pytest.raises(GpusatError, match="non-model"):
            require_models(formula, spoilt)


def test_the_enumeration_lists_each_projection_once_between_random_draws():
    for seed in range(150):
        clauses, n = awkward(seed) if seed % 2 else (planted(9, 20 + seed // 7, seed=seed), 9)
        shown, solver, found = seed % (n + 1), Sampler(normalize(Formula(clauses, n))), []
        listing, draws = solver.search(shown, 0, enumerates=True), solver.search(shown, seed)
        reason, ticks = PAUSED, 0
        while reason == PAUSED:
            ticks += 1 + seed  # it must grow, since each draw undoes the path's decisions
            reason, rows = solver.advance(listing, solver.ticks + ticks, 3)
            found += signed_rows(unpacked(rows, n))
            if found:
                solver.advance(draws, solver.ticks + 40 * seed, 2)
        models = all_models(clauses, n)
        assert set(found) <= models
        assert sorted(m[:shown] for m in found) == sorted({m[:shown] for m in models}), seed


def test_a_circuit_is_ordered_from_its_inputs():
    rng = random.Random(1)
    names = [*range(1, 9), *rng.sample(range(9, 61), 52)]
    gates = {names[i]: rng.sample(names[:i], 2) for i in range(8, 60)}
    xor = [(-1, 1, 1), (1, -1, 1), (1, 1, -1), (-1, -1, -1)]
    clauses = [[x * g, y * a, z * b] for g, (a, b) in gates.items() for x, y, z in xor]
    clauses = normalize(Formula(clauses))
    guesses, models = np.arange(60, dtype=np.int32), examples(clauses, 100)
    place = np.argsort(definitions_last(clauses, guesses, false_in(models)))
    assert all(place[g - 1] > max(place[a - 1], place[b - 1]) for g, (a, b) in gates.items())
    assert len(drawn(Directional(clauses, guesses, models, 1).program(), 1000)) == 1000


@pytest.mark.parametrize("seed", range(8))
def test_resolvents_raise_the_success_rate_and_lose_no_model(seed):
    lists = planted(11, 34, (2, 3, 3, 4, 5), seed=seed)
    clauses = normalize(Formula(lists, 11))
    sampler = Directional(clauses, np.arange(11, dtype=np.int32), examples(clauses, 5), seed)
    before = len(drawn(sampler.program(), 1 << 15))
    sampler.learn(1 << 30, Control())
    after = drawn(sampler.program(), 1 << 15)
    assert sampler.settled and len(after) > max(before, 0.85 * 2**15)
    assert set(signed_rows(np.unique(after, axis=0))) == all_models(lists, 11)


def test_eager_guesses_retry_so_that_2_sat_never_fails():
    clauses = normalize(Formula(planted(70, 100, (2,)), 70))
    assert len(drawn(eager.program(clauses, 20), 2048)) == 2048

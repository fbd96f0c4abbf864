import hashlib
import itertools
import random

import numpy as np
import pytest

import gpusat
from gpusat import OptionError, sample
from gpusat.exact.cdcl.solver import PAUSED
from gpusat.problems.sample import collector, complete, lockstep, schedule
from gpusat.problems.sample.samplers.cdcl import Sampler
from tests.cuda.every_case import SETTINGS, emulated
from tests.formulas import all_models, awkward, dimacs, planted, signed_rows, uniform
from tests.oracle.exact import pigeonhole

LOOSE = planted(100, 260, (2, 3, 3, 3, 4, 6), seed=3)


def hierarchy(depth):
    """A feature model: each level has a feature and an option, and both need the level above."""
    return [[-v, v - 2 - (v - 1) % 2] for v in range(3, 2 * depth + 1)]


def require_distinct_models(result, clauses):
    assert result.models.dtype == bool and len(result.models) == result.count
    assert len({row.tobytes() for row in result.models}) == result.count
    for clause in clauses:
        assert (result.models[:, np.abs(clause) - 1] == (np.array(clause) > 0)).any(axis=1).all()


def test_every_model_of_awkward_formulas_is_found_once():
    for seed in range(120):
        (clauses, n), rng = awkward(seed), random.Random(seed)
        over = None if seed % 2 else rng.sample(range(1, n + 1), rng.randint(0, n))
        assumed = [rng.choice((1, -1)) * rng.randint(1, n) for _ in range(seed % 3)]
        result = sample(gpusat.Formula(clauses, n), 1000, over=over, assumptions=assumed, seed=seed)
        models, found = all_models(clauses + [[x] for x in assumed], n), signed_rows(result.models)

        def projected(model, over=over):
            return model if over is None else tuple(model[v - 1] for v in over)

        assert set(found) <= models and result.models.shape == (result.count, n)
        assert sorted(map(projected, found)) == sorted(set(map(projected, models))), seed
        assert (result.status, result.complete) == ("UNSATISFIABLE"[2 * bool(models) :], True)


@pytest.mark.parametrize(("n", "m"), [(24, 50), (40, 130), (100, 520)])
def test_all_models_are_as_many_as_the_count(n, m):
    clauses = planted(n, m, seed=n)
    result = sample(gpusat.Formula(clauses, n), 10**6, seed=1)
    assert (result.count, result.complete) == (gpusat.count(gpusat.Formula(clauses, n)).count, True)
    require_distinct_models(result, clauses)


def test_no_variables():
    assert sample([], 3).models.shape == (1, 0)
    assert sample([[]], 3).status == "UNSATISFIABLE"


def test_a_refutation_by_search():
    result = sample(uniform(60, 400), 5)
    assert (result.status, result.models.shape) == ("UNSATISFIABLE", (0, 60))


@pytest.mark.parametrize("kind", schedule.LOCKSTEP, ids=lambda kind: kind.name)
def test_each_source_gives_one_sequence_on_every_device(kind, monkeypatch):
    monkeypatch.setattr(schedule, "LOCKSTEP", (kind,))
    here = sample(LOOSE, 5000, seed=7, device="cpu", threads=1)
    assert here.algorithm == kind.name and not here.complete
    require_distinct_models(here, LOOSE)
    for count in 1, 300, 2345:
        assert (sample(LOOSE, count, seed=7, threads=3).models == here.models[:count]).all()
    monkeypatch.setattr(lockstep, "WAITING_BYTES", 1)
    monkeypatch.setattr(complete, "SLICE", 999)
    monkeypatch.setattr(collector, "CHUNK_BYTES", 1)
    with emulated(*SETTINGS[1]):
        there = sample(LOOSE, 5000, seed=7, device="cuda")
    assert there.device == "cuda:0,cpu" and (there.models == here.models).all()


@pytest.mark.parametrize(
    ("clauses", "count", "algorithm", "golden"),
    [
        (LOOSE, 50_000, "directional", "87beca92010705a8"),
        (planted(300, 1200, seed=1), 3000, "focused", "4daeba27880ddf3c"),
        (planted(24, 50, seed=24), 10**6, "directional", "67e660d5d15809ce"),
    ],
    ids=["loose", "dense", "exhausted"],
)
def test_a_seed_keeps_its_models(clauses, count, algorithm, golden):
    result = sample(clauses, count, seed=1)
    digest = hashlib.sha256(result.models).hexdigest()[:16]
    assert (result.algorithm, digest) == (algorithm, golden)
    assert (sample(clauses, 50, seed=2).models != result.models[:50]).any()


def test_deep_features_are_enabled_often():
    result = sample(hierarchy(30), 20_000, seed=1)
    assert result.algorithm == "directional"
    # Even guesses from the root would reach the last level once in 2^29.
    assert result.models[-1000:].mean(axis=0).min() > 0.1


def test_a_guess_into_a_hopeless_subproblem_is_given_up(monkeypatch):
    monkeypatch.setattr(schedule, "LOCKSTEP", ())
    # Variable 133 switches on a pigeonhole problem that CDCL cannot refute.
    clauses = [[*clause, -133] for clause in pigeonhole(11)]
    result = sample(clauses, 30, seed=1, timeout=60)
    assert result.count == 30


def test_the_sampling_set_of_a_file(tmp_path):
    clauses = [[1, 2, 3], [-4, 5]]
    (tmp_path / "f.cnf").write_text("c ind 1 0\nc ind 4 0\n" + dimacs(clauses))
    formula = gpusat.read(tmp_path / "f.cnf")
    results = [sample(formula, 99, over=over) for over in (None, "all", {5, 4})]
    assert [(r.over, r.count) for r in results] == [((1, 4), 4), (None, 21), ((4, 5), 3)]
    assert sample(formula, 99, assumptions=[-5]).count == 2


def test_it_gives_up_on_an_enumeration_that_is_stuck(monkeypatch):
    def stuck(solver, search, ticks, most, advance=Sampler.advance):
        if not search.enumerates:
            return advance(solver, search, ticks, most)
        solver.registers[0] = ticks
        return PAUSED, search.rows[:0]

    monkeypatch.setattr(Sampler, "advance", stuck)
    monkeypatch.setattr(schedule, "LEAST_PATIENCE", 0)
    result = sample([[1, 2], [3, 4]], 15, seed=1)
    assert (result.count, result.complete, result.status) == (9, False, "SATISFIABLE")


@pytest.mark.parametrize("error", [KeyboardInterrupt, MemoryError])
def test_a_stopped_run_keeps_what_was_found(error, monkeypatch):
    assert sample(LOOSE, 10, timeout=0).status == "UNKNOWN"
    whole, calls = sample(LOOSE, 30_000, seed=1).models, itertools.count()

    def interrupt(*_):
        if next(calls) == 3:
            raise error

    monkeypatch.setattr(collector, "require_models", interrupt)
    result = sample(LOOSE, 30_000, seed=1)
    assert 0 < result.count < 30_000 and not result.complete
    assert (result.models == whole[: result.count]).all()


def test_a_wrong_model_is_never_returned(monkeypatch):
    take = collector.Collector.take
    monkeypatch.setattr(collector.Collector, "take", lambda c, rows, *_: take(c, ~rows, *_))
    with pytest.raises(gpusat.GpusatError, match="non-model"):
        sample([[1, 2]], 3, seed=1)


@pytest.mark.parametrize(
    ("n", "settings", "message"),
    [
        (0, {}, "n must be"),
        (2.5, {}, "n must be"),
        (10**12, {}, "of memory"),
        (1, {"over": [101]}, "there are 100 variables"),
        (1, {"over": [-1]}, "over must be"),
        (1, {"over": "12"}, "over must be"),
        (1, {"assumptions": [101]}, "cannot assume"),
        (1, {"timeout": -1}, "timeout"),
    ],
)
def test_bad_requests(n, settings, message):
    with pytest.raises(OptionError, match=message):
        sample(LOOSE, n, **settings)


def test_a_large_request_fits_if_the_sampling_set_is_small():
    assert sample(LOOSE, 10**12, over=[1, 2, 3]).complete

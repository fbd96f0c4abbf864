import hashlib
import itertools
import logging
import random
import threading

import numpy as np
import pytest
from pysat.formula import CNF

import gpusat
from gpusat import InputWarning, OptionError, sample
from gpusat.api.sample import sample_into
from gpusat.exact.cdcl.solver import PAUSED
from gpusat.problems.sample import collector, complete, delivery, hints, lockstep, request, schedule
from gpusat.problems.sample.samplers.cdcl import Sampler
from gpusat.system import control, detach
from tests.cuda.every_case import SETTINGS, emulated
from tests.formulas import all_models, awkward, dimacs, planted, signed_rows, uniform
from tests.oracle.exact import pigeonhole

LOOSE = planted(100, 260, (2, 3, 3, 3, 4, 6), seed=3)


def hierarchy(depth):
    """A feature model: each level has a feature and an option, and both need the level above."""
    return [[-v, v - 2 - (v - 1) % 2] for v in range(3, 2 * depth + 1)]


def exactly_one(options, free=0):
    pairs = ([-a, -b] for a, b in itertools.combinations(range(1, options + 1), 2))
    return gpusat.Formula([range(1, options + 1), *pairs], options + free)


def literals_in(models, over=None):
    return {x for model in models for x in model if over is None or abs(x) in over}


def require_distinct_models(result, clauses):
    assert result.models.dtype == bool and len(result.models) == result.count
    assert len({row.tobytes() for row in result.models}) == result.count
    for clause in clauses:
        assert (result.models[:, np.abs(clause) - 1] == (np.array(clause) > 0)).any(axis=1).all()


@pytest.mark.parametrize(("race", "seeds"), [(False, 120), (True, 40)])
def test_every_model_of_awkward_formulas_is_found_once(race, seeds, monkeypatch):
    for seed in range(seeds):
        monkeypatch.setattr(complete, "COUNT_TICKS", (seed // 2 % 2) << 21)  # or it must enumerate
        (clauses, n), rng = awkward(seed), random.Random(seed)
        over = None if seed % 2 else rng.sample(range(1, n + 1), rng.randint(0, n))
        assumed = [rng.choice((1, -1)) * rng.randint(1, n) for _ in range(seed % 3)]
        settings = {"over": over, "assumptions": assumed, "seed": seed, "race": race}
        result = sample(gpusat.Formula(clauses, n), 1000, **settings)
        models, found = all_models(clauses + [[x] for x in assumed], n), signed_rows(result.models)

        def projected(model, over=over):
            return model if over is None else tuple(model[v - 1] for v in over)

        assert set(found) <= models and result.models.shape == (result.count, n)
        assert sorted(map(projected, found)) == sorted(set(map(projected, models))), seed
        assert (result.status, result.complete) == ("UNSATISFIABLE"[2 * bool(models) :], True)
        assert result.uncovered == 0


@pytest.mark.parametrize("race", [False, True])
def test_uncovered_counts_every_unseen_literal_that_can_hold_and_none_that_is_seen(race):
    for seed in range(40):
        clauses, n = awkward(seed) if seed % 2 else (planted(10, 30, (1, 2, 3, 3, 3, 3), seed), 10)
        over = range(1, n + 1, 1 + seed % 3)
        result = sample(gpusat.Formula(clauses, n), 1 + seed % 4, over=over, seed=seed, race=race)
        seen = literals_in(signed_rows(result.models), over)
        possible = literals_in(all_models(clauses, n), over)
        assert len(possible - seen) <= result.uncovered <= 2 * len(over) - len(seen), seed
    assert sample([[1], [-1, 2], [3, 4]], 1, race=race).uncovered == 2
    assert sample(LOOSE, 1, over=[1, 2, 3], timeout=0, race=race).uncovered in range(3, 7)


def test_hints_name_the_race_only_when_a_run_does_badly(caplog, monkeypatch):
    def logged(*arguments, **settings):
        caplog.clear()
        result = sample(*arguments, seed=1, device="cpu", **settings)
        return result, [text for text in caplog.messages if "--race" in text]

    caplog.set_level(logging.INFO, "gpusat")
    result, texts = logged(exactly_one(60, 10), 40)
    assert texts == [hints.UNCOVERED]
    assert result.uncovered == (~result.models.any(axis=0)).sum() > 0
    assert logged(exactly_one(60, 10), 40, race=True)[1] == logged(hierarchy(3), 999)[1] == []
    assert logged(LOOSE, 5, timeout=0)[1] == [hints.NO_MODEL.replace("model yet", "answer")]
    monkeypatch.setattr(hints, "HINT_SECONDS", 1e-9)
    monkeypatch.setattr(hints, "SLOW_MODELS", 1e12)
    assert logged(LOOSE, 5)[1] == [hints.SLOW]
    monkeypatch.setattr(complete, "SLICE", 1)
    assert logged(LOOSE, 5)[1] == [hints.NO_MODEL]


@pytest.mark.parametrize("mark", ["c p weight 1 0.9 0", "c w -2 0.5", "w 1 0.3", "c t wmc"])
def test_literal_weights_give_a_warning(mark):
    formula = CNF(from_clauses=[[1, 2]])
    formula.comments = [mark]
    with pytest.warns(InputWarning, match="literal weights") as caught:
        assert sample(formula, 9, assumptions=[1], over="all").count == 2
    assert caught[0].filename == __file__


@pytest.mark.parametrize("counted", [True, False])
def test_one_model_too_many_takes_few_calls_and_gives_the_same_models(counted, monkeypatch):
    calls, advance = itertools.count(), Sampler.advance
    monkeypatch.setattr(Sampler, "advance", lambda *given: (next(calls), advance(*given))[1])
    monkeypatch.setattr(complete, "COUNT_TICKS", counted << 21)
    for clauses in [[1, 2], [-1, 3]], planted(8, 12, seed=1):
        count = len(all_models(clauses, gpusat.Formula(clauses).num_variables))
        exact, more = sample(clauses, count, seed=1), sample(clauses, count + 1, seed=1)
        assert more.complete and np.array_equal(more.models, exact.models)
    assert next(calls) < 200


@pytest.mark.parametrize(("n", "m"), [(24, 50), (40, 130), (80, 400)])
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
        there = sample(LOOSE, 2345, seed=7, device="cuda")
    assert there.device == "cuda:0,cpu" and (there.models == here.models[:2345]).all()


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


class Recorder:
    """A sink that notes its models, and the threads that call it."""

    def __init__(self, formula, n, race):
        self.formula, self.models, self.threads = gpusat.Formula(formula), [], set()
        settings = {"over": None, "assumptions": (), "device": "cpu", "cluster": None}
        self.request = request.checked(self.formula, n, seed=1, threads=2, race=race, **settings)

    def note(self, *_):
        self.threads.add(threading.current_thread())

    def room(self, count):
        self.note()
        return np.empty((count, self.formula.num_variables), bool)

    def keep(self, models):
        self.note()
        self.models += signed_rows(models)


@pytest.mark.parametrize(("race", "large"), [(False, 0), (True, 0), (True, detach.LARGE)])
def test_only_the_calling_thread_has_the_sink_and_the_progress(race, large, monkeypatch):
    plain, sink = sample(LOOSE, 1500, seed=1), Recorder(LOOSE, 1500, race)
    monkeypatch.setattr(detach, "LARGE", large)
    monkeypatch.setattr(control, "PROGRESS_SECONDS", 0)
    monkeypatch.setattr(delivery, "PIECE_BYTES", 5000)
    monkeypatch.setattr(delivery, "QUEUE_BYTES", 1)
    facts = sample_into(sink, sink.request, None, sink.note)
    assert sink.threads == {threading.current_thread()}
    assert facts["count"] == len(set(sink.models)) == len(sink.models) == 1500
    assert race or sink.models == signed_rows(plain.models)


@pytest.mark.parametrize("race", [False, True])
def test_a_signal_abandons_a_long_pass_whose_models_never_reach_the_sink(race, monkeypatch):
    sink, released, before = Recorder(LOOSE, 50, race), threading.Event(), threading.enumerate()

    def long_pass(*_):
        control.interrupted.set()
        released.wait()

    monkeypatch.setattr(detach, "LARGE", 0)
    monkeypatch.setattr(collector, "require_models", long_pass)
    try:
        facts = sample_into(sink, sink.request, None, None)
    finally:
        released.set()
        for thread in set(threading.enumerate()) - set(before):
            thread.join()
        control.interrupted.clear()
    assert (facts["status"], facts["count"], sink.threads) == ("UNKNOWN", 0, set())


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
        (1, {"race": "yes"}, "race must be"),
    ],
)
def test_bad_requests(n, settings, message):
    with pytest.raises(OptionError, match=message):
        sample(LOOSE, n, **settings)


def test_a_large_request_fits_if_the_sampling_set_is_small():
    assert sample(LOOSE, 10**12, over=[1, 2, 3]).complete

"""`solve --race`: its members, the cores that they share, and GPUs beside them."""

import threading
import time
from dataclasses import replace

import pytest

import gpusat
from gpusat.backends.cpu.device import CpuSession
from gpusat.engine import race, time_sharing
from gpusat.exact.external.process import Child
from gpusat.formula.clauses import normalize
from gpusat.problems.sat import auto, members, searches
from gpusat.problems.sat.context import SolveContext
from gpusat.problems.sat.search_state import SearchState
from tests.common import run_until, solver_processes
from tests.cuda import double
from tests.formulas import all_models, awkward, planted, satisfies, uniform

HARD_UNSAT = uniform(400, 2200)
EASY = [*planted(40, 150, seed=1), [41, 42], [43]]
MEMBERS = {member.name: member for member in members.MEMBERS}


@pytest.fixture
def no_prelude(monkeypatch):
    monkeypatch.setattr(auto, "PRELUDE_SECONDS", 0)


def only(monkeypatch, *names, **changes):
    chosen = [replace(MEMBERS[name], share=lambda *_: 50, **changes) for name in names]
    monkeypatch.setattr(members, "MEMBERS", chosen)


def context_of(clauses, threads=1, proof=None):
    clauses = normalize(gpusat.Formula(clauses))
    state = SearchState(clauses.n, 1, True, None)
    return SolveContext(state, clauses, 1, None, proof, devices=None, threads=threads, control=None)


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("member", MEMBERS)
def test_the_winner_is_named_and_replayed(member, threads, monkeypatch, no_prelude):
    only(monkeypatch, member)
    won = gpusat.solve(EASY, race=True, threads=threads, assumptions=[41])
    again = gpusat.solve(EASY, **won.replay)
    assert won.algorithm == again.algorithm == member.replace("greedy", "probsat")
    assert won.model == again.model and satisfies(won.model, EASY)


def test_a_win_in_the_prelude_is_replayed_and_starts_nothing(monkeypatch):
    monkeypatch.setattr(auto, "PRELUDE_SECONDS", 100)
    monkeypatch.setattr(race, "Race", None)
    mixed = planted(60, 200, (2, 3, 3), seed=2)
    won = gpusat.solve(mixed, race=True)
    assert (won.algorithm, won.details) == ("williams", {"engine": "cdcl"})
    assert gpusat.solve(mixed, **won.replay).model == won.model


def test_answers_agree_with_brute_force(no_prelude):
    for seed in range(25):
        clauses, n = awkward(seed)
        result = gpusat.solve(gpusat.Formula(clauses, n), race=True, models=1000, threads=6)
        assert sorted(result.models) == sorted(all_models(clauses, n))
        assert result.status == ("SATISFIABLE" if result.models else "UNSATISFIABLE")


@pytest.mark.parametrize("member", ["cdcl", "williams"])
def test_a_complete_member_refutes(member, monkeypatch, no_prelude):
    only(monkeypatch, "ddfw", member)
    result = gpusat.solve(uniform(60, 400), race=True, threads=1)
    assert (result.status, result.algorithm) == ("UNSATISFIABLE", member)


@pytest.mark.parametrize("trials", [1, 700, 3000])
def test_a_limit_on_trials_ends_it(trials):
    result = gpusat.solve(HARD_UNSAT, race=True, trials=trials, threads=2)
    assert result.status == "UNKNOWN" and result.work.get("trials", 0) <= trials


def test_it_leaves_no_thread_and_no_process():
    before = threading.active_count(), solver_processes()
    assert race_until(solver_processes, threads=3).status == "UNKNOWN"
    assert (threading.active_count(), solver_processes()) == before


def test_it_goes_on_without_a_solver_that_cannot_start(monkeypatch, no_prelude, caplog):
    monkeypatch.setattr("sys.executable", "/no/such/python")
    result = race_until(lambda: "cannot start the CDCL" in caplog.text, threads=6)
    assert result.status == "UNKNOWN" and "the race goes on" in caplog.text


def test_a_bug_in_a_member_is_raised(monkeypatch, no_prelude):
    only(monkeypatch, "cdcl", "ddfw", search=lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        gpusat.solve(HARD_UNSAT, race=True, threads=6)


class Watch:
    """Records which kernels, and whether the child process, are computing at each moment."""

    def __init__(self, monkeypatch):
        self.active, self.seen, self.most, self.lock = set(), set(), 0, threading.Lock()
        watch, session_init, send, set_running = (
            self,
            CpuSession.__init__,
            Child.send,
            Child.set_running,
        )

        def watched_session(session, program, seed):
            session_init(session, program, seed)
            drive, name = session._drive, "+".join(stage.kernel for stage in program.stages)

            def watched_drive():
                watch.note(session, name, True)
                reason = drive()
                watch.note(session, name, False)
                return reason

            session._drive = watched_drive

        monkeypatch.setattr(CpuSession, "__init__", watched_session)
        monkeypatch.setattr(Child, "send", lambda c, *p: (self.note(c, "cdcl", True), send(c, *p)))
        monkeypatch.setattr(
            Child, "set_running", lambda c, on: (self.note(c, "cdcl", on), set_running(c, on))
        )

    def note(self, who, name, running):
        with self.lock:
            (self.active.add if running else self.active.discard)(who)
            self.seen.add(name)
            self.most = max(self.most, len(self.active))


def race_until(condition, **keywords):
    return run_until(lambda _: condition(), gpusat.solve, HARD_UNSAT, race=True, **keywords)


@pytest.mark.parametrize("threads", [1, 2, 9])
def test_threads_bounds_all_the_members_and_all_are_used(threads, monkeypatch, no_prelude):
    watch = Watch(monkeypatch)
    enough = min(threads, 7)  # more than there are members
    race_until(lambda: len(watch.seen) == 5 and watch.most >= enough, threads=threads)
    assert watch.most <= threads


def test_a_gpu_keeps_launching_while_the_cpu_members_work(monkeypatch, no_prelude):
    watch, periods = Watch(monkeypatch), []
    with double.installed(double.Gpu(processors=1, memory=1 << 20)) as (gpu,):

        def both_have_worked():
            if len(gpu.launches) > 2 and len(watch.seen) >= 3:
                periods.append({name for name, *_ in gpu.launches})
                gpu.launches.clear()
                watch.seen.clear()
            return len(periods) == 4

        race_until(both_have_worked, threads=1)
    assert all("focused" in kernels for kernels in periods[1:])
    assert not {"probsat", "ddfw"} & set.union(*periods)


def test_a_gpu_can_win(monkeypatch, no_prelude):
    only(monkeypatch, "focused")
    monkeypatch.setattr(searches.Lockstep, "_on_a_core", lambda *_: None)
    with double.installed(double.Gpu(processors=1, memory=1 << 20)):
        won = gpusat.solve(EASY, race=True, device="cuda")
    assert won.device == "cuda:0"
    assert gpusat.solve(EASY, device="cpu", **won.replay).model == won.model


def test_it_goes_on_without_a_gpu_that_fails(monkeypatch, no_prelude, caplog):
    with double.installed(double.Gpu(processors=1, memory=1 << 20, fail_after=4)):
        race_until(lambda: "the race goes on" in caplog.text, threads=1)


def test_cores_are_shared_by_weight(monkeypatch):
    """On a clock that moves one quantum for each slice of work."""
    clock, turns, shared = [0.0], [], time_sharing.Cores(1)
    monkeypatch.setattr(time_sharing, "perf_counter", lambda: clock[0])

    def work(weight):
        with time_sharing.Claim(shared, lambda: weight, lambda: len(turns) >= 400) as claim:
            while len(shared._waiting) < 2 and not turns:
                time.sleep(0.001)
            while not claim.stopped():
                turns.append(weight)
                clock[0] += 1.01 * time_sharing.LONGEST_QUANTUM_SECONDS

    threads = [threading.Thread(target=work, args=(weight,)) for weight in (1, 2, 5)]
    for step in (threading.Thread.start, threading.Thread.join):
        for thread in threads:
            step(thread)
    assert [turns.count(weight) for weight in (1, 2, 5)] == pytest.approx([50, 100, 250], abs=3)


@pytest.mark.parametrize("threads", [1, 2, 7, 64, 1000])
@pytest.mark.parametrize("proving", [False, True])
def test_there_are_copies_for_every_core(threads, proving):
    context = context_of(HARD_UNSAT, threads, "proof" if proving else None)
    copies = {m.name: n for m, n in race.cores_by_share(members.lineup(context), context).items()}
    assert min(copies.values()) >= 1 and sum(copies.values()) >= threads
    assert copies["cdcl"] <= (1 if proving else members.MOST_CHILDREN)
    assert ("williams" in copies) != proving


def test_shape_and_progress_set_the_shares():
    def favourite(clauses):
        context = context_of(clauses)
        return max(MEMBERS, key=lambda name: MEMBERS[name].share(context, name))

    skewed = [[1, *clause[1:]] for clause in uniform(2000, 900)] + uniform(2000, 7000)
    assert favourite(HARD_UNSAT) == "focused" and favourite(uniform(2000, 8000)) == "probsat"
    assert favourite(skewed) == "ddfw"
    assert members.by_progress(2) > 5 * members.by_progress(300) > 0

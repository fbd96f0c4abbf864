"""Compiling on an empty cache, whatever goes on around it."""

import os
import re
import signal
import sys
import tomllib
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest

import gpusat
from gpusat import GpusatError, native
from gpusat.cli import precompile
from gpusat.native import cache, pool
from gpusat.native.process import CompilerProcess
from gpusat.problems.sat.expected import calls_of_auto
from tests.common import ENDLESS, ROOT, batch, started, wait_until
from tests.native.stand_in import Numba

TIMES = "tests.native.small_jit:times"


def six():
    return native.call(TIMES, np.array([2], np.int32), 3)


@pytest.fixture
def fresh(monkeypatch, tmp_path):
    """An empty cache and a new pool. The kernels of a small batch are loaded already."""
    batch(trials=1)
    kept = {key: value for key, value in native._loaded.items() if key[0] != TIMES}
    monkeypatch.setattr(native, "_loaded", kept)
    monkeypatch.setattr(pool, "shared", own := pool.Pool())
    monkeypatch.setattr(pool, "IDLE_SECONDS", 0.2)
    monkeypatch.setenv("GPUSAT_CACHE_DIR", str(tmp_path / "cache"))
    yield own
    own.close()


def stand_in(monkeypatch, tmp_path, *text):
    numba = Numba(tmp_path, *text)
    monkeypatch.setattr(sys, "path", [str(numba.folder), *sys.path])
    return numba


def test_numbas_settings_do_not_reach_the_compiler(fresh, monkeypatch, tmp_path, capfd):
    settings = (
        "DISABLE_JIT=1 OPT=9 NUM_THREADS=0 BOUNDSCHECK=1 DEBUGINFO=1 DUMP_IR=1 JIT_COVERAGE=1"
    )
    for name, value in (setting.split("=") for setting in settings.split()):
        monkeypatch.setenv(f"NUMBA_{name}", value)
    (tmp_path / ".numba_config.yaml").write_text("disable_jit: 1\n")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(pool, "IDLE_SECONDS", 100)
    assert six() == 6
    assert (os.environ["NUMBA_DISABLE_JIT"], capfd.readouterr()) == ("1", ("", ""))
    # One job's failure spoils no other.
    with pytest.raises(GpusatError, match=r"^cannot compile \S+:root \(TypeError: .* float"):
        native.call("tests.native.small_jit:root", 4)
    assert native.call(TIMES, np.array([2], np.int64), 4) == 8


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_ctrl_c_other_runs_and_forks_while_numba_is_imported(fresh, monkeypatch, tmp_path):
    numba = stand_in(monkeypatch, tmp_path)
    endless = {"trials": ENDLESS, "timeout": 0.05}

    def meanwhile():
        try:
            wait_until(numba.waiting)
            if not (child := os.fork()):
                try:
                    os._exit(batch(**endless).complete)
                finally:
                    os._exit(2)
            os.kill(*numba.waiting(), signal.SIGTERM)  # as a scheduler does, to every process
            return os.waitpid(child, 0)[1], batch(**endless).complete
        finally:
            os.kill(os.getpid(), signal.SIGINT)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    with ThreadPoolExecutor(1) as thread, pytest.raises(KeyboardInterrupt):
        others = thread.submit(meanwhile)
        six()
    signal.signal(signal.SIGINT, before)
    numba.release()
    assert (others.result(), six()) == ((0, False), 6)
    (compiler,) = numba.waiting()
    wait_until(lambda: not psutil.pid_exists(compiler))  # it ends once it is idle


def test_a_job_is_tried_again_if_its_compiler_is_killed(fresh, monkeypatch):
    build, killed = CompilerProcess.build, []

    def killing(process, *job):
        if not killed:
            killed.append(process.kill())
        return build(process, *job)

    monkeypatch.setattr(CompilerProcess, "build", killing)
    assert (six(), len(killed)) == (6, 1)


def test_functions_made_together_are_compiled_side_by_side(fresh, monkeypatch, tmp_path):
    numba, fresh.size = stand_in(monkeypatch, tmp_path), 2
    with (
        pytest.raises(native.Stopped),
        native.supervised(lambda: None, lambda: len(numba.waiting()) == 2),
        native.together(),
    ):
        for kind in (np.int8, np.int16, np.int32):
            native.Call(TIMES, np.ones(1, kind), 1)
    assert (len(fresh.jobs), len(numba.waiting())) == (3, 2)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "ImportError: cannot import name 'types'"),
        ("raise ImportError('needs NumPy 9\\nand more')", "ImportError: needs NumPy 9"),
        ("import os; os.write(2, b'LLVM ERROR: no\\n'); os._exit(1)", "LLVM ERROR: no"),
    ],
    ids=["changed", "unusable", "aborts"],
)
def test_a_numba_that_does_not_fit_gives_one_line(fresh, monkeypatch, tmp_path, cli, text, cause):
    stand_in(monkeypatch, tmp_path, text)
    monkeypatch.setattr(native, "_loaded", {})
    (tmp_path / "f.cnf").write_text("p cnf 1 1\n1 0\n")
    done = cli("solve", "f.cnf", "-q")
    assert (done.status, done.out, len(done.errors)) == (1, "", 1)
    assert cause in done.errors[0] and "gpusat needs Numba 0.63 to" in done.errors[0]


@pytest.mark.parametrize(
    "declared", ["i32 @f(ptr, ptr, ptr, ptr, i64)", "i64 @f(ptr, ptr, ptr, i64)"]
)
def test_a_changed_calling_convention_is_refused(declared):
    import llvmlite.binding as llvm

    from gpusat.native import compiler

    module = llvm.parse_assembly(f"declare {declared}")
    with pytest.raises(TypeError, match="calling convention has changed"):
        compiler._entry_point("entry", module.get_function("f"), ("i", None))


def test_the_releases_that_are_named_are_those_that_are_allowed():
    needs = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    first, last = pool.NUMBA_RELEASES.split(" to ")
    assert f"numba>={first},<{float(last) + 0.01:.2f}" in needs


def test_a_program_that_embeds_python_compiles_in_its_own_process(fresh, monkeypatch):
    monkeypatch.setattr(sys, "executable", "")
    assert six() == 6


def test_a_compiler_stops_with_the_job_and_does_not_outlive_a_killed_parent(tmp_path, cnf):
    numba = Numba(tmp_path)
    with started(cnf([[1]]), env=numba.environment(), process_group=0) as job:
        wait_until(numba.waiting)
        compiler = psutil.Process(numba.waiting()[0])
        os.killpg(job.pid, signal.SIGTSTP)
        wait_until(lambda: compiler.status() == psutil.STATUS_STOPPED)
        os.killpg(job.pid, signal.SIGCONT)

    def has_ended():
        try:
            return compiler.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    wait_until(has_ended)


def test_compile_reaches_every_function():
    for run in precompile.runs(widths=[3]):
        run()
    sources = (path for path in (ROOT / "gpusat").rglob("*.py") if "native" not in path.parts)
    texts = (
        path.read_text().replace("{__name__}", ".".join(path.relative_to(ROOT).parts)[:-3])
        for path in sources
    )
    named = {name for text in texts for name in re.findall(r'"(\S+_jit:\w+)"', text)}
    assert len(named) > 25 and named <= {function for function, _ in native._loaded}


def test_auto_makes_every_call_that_is_compiled_ahead_for_it(monkeypatch):
    formula = gpusat.generate("planted", variables=30, clauses=130)
    monkeypatch.setattr(native, "_loaded", {})
    gpusat.solve(formula, seed=1, device="cpu", threads=1)
    expected = {(name, native._flatten(rest, [])) for name, *rest in calls_of_auto()}
    assert {name for name, _ in native._loaded.keys() ^ expected} == {
        "gpusat.backends.cpu.focused:focused"
    }


def test_an_idle_core_compiles_what_is_expected_but_only_after_a_miss(fresh):
    later = [("tests.native.small_jit:clear", np.empty(0, np.int32), 0)]
    fresh.size = 2
    with native.expecting(lambda: later):
        batch(trials=1)
        assert not fresh.jobs
        assert six() == 6
    needed, expected = fresh.jobs.values()
    assert needed.priority() > expected.priority()
    assert pool.result(expected, lambda: False) == cache.fetch(expected.key)


def test_compile_says_what_it_did(fresh, monkeypatch, cli, tmp_path):
    monkeypatch.setattr(precompile, "runs", lambda: [six, six])
    assert cli("compile").out.startswith(f"compiled 1 functions; {tmp_path / 'cache'} has all")
    key = cache.key(TIMES, ("i", None))
    assert os.listdir(tmp_path / "cache") == [key]

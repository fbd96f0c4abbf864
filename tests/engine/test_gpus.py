"""Several emulated CUDA devices of different sizes."""

import json
import multiprocessing
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest

import gpusat
from gpusat.api import selftest
from gpusat.backends.cpu.device import Cpu, CpuSession
from gpusat.engine import devices, gpus as selection
from gpusat.engine.checkpoint import format as checkpoint
from gpusat.engine.gpus import gpu, why_no_gpu, working_gpus
from gpusat.engine.work_queue import WorkQueue
from gpusat.reports.benchmark import suite
from tests.common import CLAUSES, batch, outcome, wait_until
from tests.cuda import double
from tests.cuda.double import Device, Gpu, RawKernel, installed
from tests.hardware import real_gpus
from tests.spread import spread

SETTINGS = {"trials": 400_003, "first_trial": 777}
PROBE = 2  # launches of the probe that `gpu()` runs on a new device


@pytest.mark.parametrize("algorithm", spread(["schoening", "it"], parts=2))
def test_the_same_result_with_one_device_failing(algorithm, caplog, monkeypatch):
    small, large = Gpu(1, 256, memory=1 << 18), Gpu(3, 512, 48 << 10, 1 << 19)
    gpus, launch = (small, large, Gpu(memory=1 << 17, fail_after=17)), RawKernel.__call__

    def fair_launch(kernel, *arguments, **keywords):
        """No device may finish the batch before the others have begun and the last has failed."""
        launch(kernel, *arguments, **keywords)
        if kernel.name == "walk" and Device().id != 2:
            wait_until(lambda: min(len(small.launches), len(large.launches)) > PROBE)
            wait_until(lambda: "cuda:2 failed" in caplog.text)

    monkeypatch.setattr(RawKernel, "__call__", fair_launch)
    with installed(*gpus):
        result = batch(algorithm, device="cuda:2,cuda:0,cuda:1", **SETTINGS)
    assert outcome(result) == outcome(batch(algorithm, **SETTINGS))
    (warning,) = (message for message in caplog.messages if "cuda:2 failed" in message)
    assert warning.endswith("its trials go to cuda:0, cuda:1")


def test_all_means_every_gpu_and_the_cpu():
    with installed(Gpu(memory=1 << 18), Gpu(1, memory=1 << 17)):
        result = batch(device="all", threads=2, **SETTINGS)
        found = gpusat.solve(CLAUSES, "schoening", seed=2, device="all", models=3, trials=10**5)
    assert result.device == "cuda:0,cuda:1,cpu"
    assert outcome(result) == outcome(batch(**SETTINGS))
    plain = gpusat.solve(CLAUSES, "schoening", seed=2, device="cpu", models=3, trials=10**5)
    assert (found.models, found.trial) == (plain.models, plain.trial)


def test_a_checkpoint_outlives_its_gpu_and_goes_on_on_the_cpu(tmp_path):
    path = tmp_path / "run"
    with installed(Gpu(memory=1 << 17, fail_after=150)), pytest.raises(gpusat.DeviceError):
        gpu(0).sessions = 1  # so the first range surely ends before the fault
        batch(device="cuda", checkpoint=path, **SETTINGS)
    assert 0 < checkpoint.load(path).tally.trials < SETTINGS["trials"]
    assert outcome(batch(checkpoint=path, **SETTINGS)) == outcome(batch(**SETTINGS))


def test_bench_checks_a_gpu_against_the_cpu(cli):
    with installed(Gpu(1, memory=1 << 20)):
        done = cli("bench", "--quick", "--threads", 1, "-o", "both.json")
    assert (done.status, done.errors) == (0, [])
    compared = json.loads(cli("compare", "both.json", "--json").out)
    assert [device["device"] for device in compared["devices"]] == ["cpu", "cuda:0"]
    assert (compared["digests_compared"], compared["mismatches"]) == (6, [])


@pytest.mark.parametrize("taken", [False, True])
def test_only_the_named_gpu_is_opened(taken):
    with installed(Gpu(taken=taken), Gpu(memory=1 << 18)) as (first, second):
        result = batch(device="cuda:1", trials=50_000)
        assert gpusat.solve(CLAUSES, "schoening", seed=2, device="cuda:1").model
        assert gpu(1).describe()["target"] == "sm_80"
    assert (result.device, first.opened, second.opened) == ("cuda:1", False, True)


def test_a_gpu_in_exclusive_use_is_passed_over():
    with installed(Gpu(taken=True), Gpu()):
        found, faults = working_gpus(1)
    assert [device.name for device in found] == ["cuda:1"]
    assert "cuda:0 failed: cudaErrorDevicesUnavailable" in faults[0]


def test_the_callers_own_device_stays_current():
    with installed(Gpu(), Gpu()):
        Device(1).use()
        gpu(0).describe()
        assert Device().id == 1


def test_threads_that_ask_at_once_share_one_probe(monkeypatch):
    count, arrived = selection._gpu_count, threading.Barrier(2)

    def count_together():
        with suppress(threading.BrokenBarrierError):
            arrived.wait(0.2)  # both get here only if nothing keeps them apart
        return count()

    monkeypatch.setattr(selection, "_gpu_count", count_together)
    with installed(Gpu()) as (emulated,), ThreadPoolExecutor(2) as pool:
        first, second = pool.map(gpu, (0, 0))
    assert first is second and len(emulated.launches) == PROBE


def test_a_forked_child_does_not_use_its_parents_gpu():
    def child():
        assert working_gpus() == ((), (why_no_gpu(),))
        assert batch(device="auto", trials=10).device == "cpu"
        with pytest.raises(gpusat.DeviceError, match="spawn"):
            gpu(0)

    with installed(Gpu()):
        assert working_gpus()[0]
        process = multiprocessing.get_context("fork").Process(target=child, daemon=True)
        process.start()
        process.join(100)
        assert process.exitcode == 0
        assert batch(device="cuda", trials=10).device == "cuda:0"


def test_the_cheap_check_imports_no_cupy(monkeypatch):
    monkeypatch.delitem(sys.modules, "cupy", raising=False)
    monkeypatch.setattr(selection, "has_driver", lambda: True)
    assert why_no_gpu() is None
    monkeypatch.setattr(selection, "has_driver", lambda: False)
    assert "no NVIDIA driver" in why_no_gpu()
    assert "cupy" not in sys.modules


def test_only_someone_with_a_driver_is_told_to_install_cupy(monkeypatch, cli, cnf):
    monkeypatch.delitem(sys.modules, "cupy", raising=False)
    monkeypatch.setattr(selection, "find_spec", lambda name: None)
    for driver in False, True:
        monkeypatch.setattr(selection, "has_driver", lambda driver=driver: driver)
        for cached in gpu, working_gpus, devices._may_have_gpu:
            cached.cache_clear()
        assert ("CuPy" in cli(cnf(CLAUSES)).out) == driver
        assert ("CuPy" in cli(cnf(CLAUSES), "--device", "cuda").errors[0]) == driver
    working_gpus.cache_clear()
    devices._may_have_gpu.cache_clear()


@pytest.mark.parametrize(("algorithm", "trials"), [("probsat", 1), ("ddfw", 2), ("ppz", 1000)])
def test_a_small_batch_opens_no_gpu(algorithm, trials, monkeypatch):
    monkeypatch.setattr(devices, "WARM_DELAY_SECONDS", 0)
    with installed(Gpu()) as (emulated,):
        result = batch(algorithm, device="auto", trials=trials, threads=2 * (trials > 1) or 1)
    assert result.device == "cpu" and not emulated.launches[PROBE:]


@pytest.mark.parametrize("algorithm", ["probsat", "schoening"])
def test_a_gpu_adds_to_the_cores_in_a_long_batch(algorithm, monkeypatch):
    """Each of the CPU's ranges waits for a launch, or the emulation could never be first."""
    run, settings = CpuSession.run, {"trials": 3000 if algorithm == "probsat" else 60_000}
    expected = outcome(batch(algorithm, flips=40, run_lengths=True, **settings))

    def slowly(session, first, end, goal, stopped):
        launches = len(emulated.launches)
        wait_until(lambda: not first or stopped() or len(emulated.launches) > launches + 4 or done)
        return run(session, first, end, goal, stopped)

    def note(queue, taken, tally):
        done.extend([tally] if tally and tally.device != "cpu" else [])
        finish(queue, taken, tally)

    done, finish = [], WorkQueue.finish
    monkeypatch.setattr(devices, "WARM_DELAY_SECONDS", 0)
    monkeypatch.setattr(CpuSession, "run", slowly)
    monkeypatch.setattr(WorkQueue, "finish", note)
    monkeypatch.setattr(Cpu, "range_seconds", 0)
    with installed(Gpu(1)) as (emulated,):
        result = batch(algorithm, flips=40, run_lengths=True, device="auto", **settings)
    assert result.device == "cuda:0,cpu" and outcome(result) == expected


def test_a_v100_is_sent_to_cuda_12():
    with installed(Gpu(capability=(7, 0))):
        (fault,) = working_gpus()[1]
    assert "install gpusat[cuda12]" in fault and "gpusat[cuda13]" not in fault


def test_an_old_driver_is_sent_to_cuda_12(monkeypatch):
    def refuse():
        raise double.CUDARuntimeError("cudaErrorInsufficientDriver: CUDA driver version is ...")

    monkeypatch.setattr(double.cupy.cuda.runtime, "getDeviceCount", refuse)
    with installed(Gpu()):
        assert "gpusat[cuda12]" in working_gpus()[1][0]


@pytest.mark.parametrize("working", [0, 1])
def test_a_broken_gpu_fails_the_hardware_checks(cli, monkeypatch, working):
    monkeypatch.setattr(selftest, "CHECKS", selftest.CHECKS[:1])
    with installed(Gpu(headers=False), *[Gpu()] * working):
        done = cli("selftest")
        assert done.status == 1 and "CUDA headers" in done.errors[0]
        assert "ok     cpu" in done.out and "passed" not in done.out
        assert not json.loads(cli("selftest", "--json").out.splitlines()[0])["passed"]
        assert cli("selftest", "--device", "auto").status == 1 - working
        assert cli("selftest", "--device", "cpu").status == 0
        with pytest.raises((pytest.fail.Exception, pytest.skip.Exception)) as raised:
            real_gpus()
    assert raised.type is pytest.fail.Exception


def test_without_a_driver_the_hardware_checks_use_the_cpu(cli, monkeypatch):
    monkeypatch.setattr(selftest, "CHECKS", selftest.CHECKS[:1])
    with installed():
        done = cli("selftest")
        with pytest.raises(pytest.skip.Exception):
            real_gpus()
    assert done.status == 0 and done.out.endswith("passed on cpu\n")


def test_bench_warns_of_a_broken_gpu(cli, monkeypatch):
    monkeypatch.setattr(suite, "CASES", suite.CASES[:1])
    with installed(Gpu(headers=False)):
        done = cli("bench", "--quick", "--threads", 1)
    assert done.status == 0 and "a GPU is left out: cuda:0 failed" in done.errors[0]

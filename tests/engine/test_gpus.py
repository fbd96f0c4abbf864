"""Several emulated CUDA devices of different sizes."""

import json

import pytest

import gpusat
from gpusat.engine.checkpoint import format as checkpoint
from gpusat.engine.gpus import gpu
from tests.common import CLAUSES, batch, outcome, wait_until
from tests.cuda.double import Device, Gpu, RawKernel, installed

SETTINGS = {"trials": 400_003, "first_trial": 777}
PROBE = 2  # launches of the probe that `gpu()` runs on a new device


@pytest.mark.parametrize("algorithm", ["schoening", "it"])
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

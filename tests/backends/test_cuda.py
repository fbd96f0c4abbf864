"""The CuPy back end, and the double that it is tested through."""

import inspect
import logging
import math

import numpy as np
import pytest

import gpusat
from gpusat.backends.base import Goal
from gpusat.backends.cpu.device import Cpu
from gpusat.backends.cuda import source, tuning
from gpusat.backends.cuda.shapes import Limits, Shape, candidates
from gpusat.engine.devices import select
from gpusat.engine.gpus import gpu as open_gpu
from gpusat.program.stages import Program, Stage
from tests.cuda import double, toolchain
from tests.cuda.cases import SEED
from tests.cuda.every_case import CASES, emulated
from tests.formulas import planted
from tests.spread import spread

CLAUSES = planted(40, 170, seed=3)
A100 = Limits(108, 2048, 32, 164 << 10, 163 << 10)


def run(device, clauses=CLAUSES, **settings):
    result = gpusat.batch(clauses, **{"trials": 150_001, "seed": 3, **settings}, device=device)
    return result.digest, result.successes, result.flips, result.interval


def test_the_double_offers_only_what_cupy_has():
    real = toolchain.real_cupy()

    def compare(fake, genuine):
        for name, value in vars(fake).items():
            if name.startswith("_"):
                continue
            counterpart = getattr(genuine, name)
            if inspect.isclass(value) or type(value).__name__ == "SimpleNamespace":
                compare(value, counterpart)

    compare(double.cupy, real)
    assert hasattr(real.cuda.MemoryPool, "free_bytes")
    assert issubclass(real.cuda.memory.OutOfMemoryError, MemoryError)
    runtime = real.cuda.runtime
    with double.installed(double.Gpu()):
        assert all(hasattr(runtime, f"cudaDevAttr{name}") for name in double.Device().attributes)


def test_the_double_refuses_a_python_int():
    with double.installed(double.Gpu()):
        from gpusat.backends.cuda.session import LAUNCH

        kernel = double.RawKernel(source.text(source.Variant("start")), "start", source.OPTIONS)
        kernel.compile()
        memory = double.empty(64, np.uint32)
        with pytest.raises(double.Misuse, match="takes"):
            kernel((1,), (32,), (np.zeros(1, LAUNCH), memory, memory, 11))


def test_the_double_refuses_every_wait_that_spins():
    """So every test of the back end shows that its threads sleep."""
    with double.installed(double.Gpu()), double.Stream():
        array = double.asarray(np.zeros(4))
        spinning, sleeping = double.Event(), double.Event(block=True)
        spinning.record(), sleeping.record()
        for wait in array.get, spinning.synchronize:
            with pytest.raises(double.Misuse, match="spins"):
                wait()
        sleeping.synchronize()
        assert not array.get().any()
    assert not hasattr(double.Stream, "synchronize") and not hasattr(double.Device, "synchronize")


def test_every_shape_is_timed_and_none_changes_the_result(monkeypatch):
    monkeypatch.setattr(tuning, "TUNE_AFTER_SECONDS", 0)
    monkeypatch.setattr(tuning, "LONGEST_SAMPLE_SECONDS", math.inf)
    with double.installed(double.Gpu(processors=1, threads=256, memory=1 << 19)) as (gpu,):
        open_gpu(0).sessions = 1  # or another session could end the run before tuning does
        assert run("cuda", trials=400_001) == run("cpu", trials=400_001)
    shapes = {(block, bool(size)) for name, _, block, size in gpu.launches if name == "walk"}
    assert shapes == {(block, True) for block in (32, 64, 96, 128)} | {(64, False), (256, False)}


@pytest.mark.parametrize("case", spread(CASES), ids=lambda case: case.name)
def test_a_sample_of_unfinished_trials_changes_nothing(case):
    with emulated(Shape(64, False), pausing=False) as device:
        session = device.open(case.program, SEED)
        with device._context.current(), session._stream.cuda:
            assert session._sample(
                lambda: False, Shape(32, False), 2, [1] * len(case.program.stages)
            )
        tally = session.run(case.first, case.first + 40, Goal(), lambda: False)
    assert tally == case.run(Cpu(1), trials=40)


@pytest.mark.parametrize(
    ("block", "rows", "registers", "warps"),
    [(64, 0, 32, 64), (64, 0, 46, 40), (64, 0, 88, 20), (256, 0, 88, 16), (32, 0, 32, 32),
     (64, 270, 64, 4), (96, 400, 64, 3), (64, 400, 64, 2), (64, 1020, 64, 0)],
)  # fmt: skip
def test_resident_warps_on_an_a100(block, rows, registers, warps):
    stage = Stage((), 1, hot_rows=rows)
    assert Shape(block, rows > 0).resident_warps(stage, A100, registers) == warps


def test_a_view_with_too_long_a_stride_is_copied_in_parts(monkeypatch):
    values = np.arange(60, dtype=np.uint32).reshape(3, 5, 4)
    with double.installed(double.Gpu()):
        from gpusat.backends.cuda import stream

        monkeypatch.setattr(stream, "MAX_PITCH", 79)
        monkeypatch.delattr(double.cupy.cuda.runtime, "memcpy2DAsync")
        with (own := stream.Stream()).cuda:
            assert (own.download(double.asarray(values)[:, 1:3]) == values[:, 1:3]).all()


@pytest.mark.parametrize(
    ("rows", "first"),
    [(20, (96, True)), (300, (64, True)), (1200, (32, True)), (1400, (64, False))],
)
def test_shared_memory_is_used_when_the_state_fits(rows, first):
    program = Program((Stage((), 1, hot_rows=rows),), rows, rows, 0)
    assert candidates(program, A100)[0] == Shape(*first)


def test_more_than_48_kib_of_shared_memory():
    clauses = planted(500, 1000)
    with double.installed(double.Gpu()) as (gpu,):
        assert run("cuda", clauses, trials=1500) == run("cpu", clauses, trials=1500)
    assert max(size for *_, size in gpu.launches) > double.DEFAULT_SHARED


def test_batches_shrink_after_an_out_of_memory_error():
    with double.installed(double.Gpu(memory=64 << 20, hidden=(64 << 20) - 100_000)) as (gpu,):
        assert run("cuda") == run("cpu")
    assert gpu.refusals


def test_no_memory_at_all_is_one_line():
    with double.installed(double.Gpu(memory=20_000)), pytest.raises(gpusat.DeviceError) as error:
        run("cuda", planted(400, 800))
    assert "Out of memory" in str(error.value)


def test_auto_takes_the_first_gpu_that_works(caplog):
    caplog.set_level(logging.INFO, "gpusat")
    with double.installed(double.Gpu(fail_after=0), double.Gpu()):
        assert select("auto", 1).name == "cuda:1"
    assert "cuda:0 failed" in caplog.text


def test_auto_says_why_it_uses_the_cpu(caplog):
    caplog.set_level(logging.INFO, "gpusat")
    with double.installed():
        assert select("auto", 1).name == "cpu"
        with pytest.raises(gpusat.DeviceError, match=r"nvidia-smi.*--device cpu"):
            gpusat.batch(CLAUSES, trials=10, device="cuda")
    assert "using the CPU: CUDA cannot start" in caplog.text


@pytest.mark.parametrize("algorithm", ["auto", "schoening", "ppsz", "it", "focused", "probsat"])
@pytest.mark.parametrize("models", [1, 3])
def test_one_seed_gives_one_model_everywhere(algorithm, models):
    def solve(**where):
        result = gpusat.solve(CLAUSES, algorithm, seed=5, models=models, **where)
        return result.models, result.trial, result.algorithm

    with double.installed(double.Gpu(processors=1, memory=1 << 20)):
        assert (
            solve(device="cuda") == solve(device="cpu", threads=1) == solve(device="cpu", threads=3)
        )


@pytest.mark.parametrize("algorithm", ["auto", "focused", "probsat"])
def test_a_race_is_replayed_on_another_device(algorithm):
    with double.installed(double.Gpu(processors=1, memory=1 << 20)):
        won = gpusat.solve(CLAUSES, algorithm, device="cuda", race=True)
    assert gpusat.solve(CLAUSES, device="cpu", **won.replay).model == won.model


def test_a_timeout_ends_a_long_trial_between_launches():
    unsatisfiable = [[1, 2], [-1, 2], [1, -2], [-1, -2]]
    with double.installed(double.Gpu()) as (gpu,):
        result = gpusat.batch(unsatisfiable, trials=32, flips=10**12, device="cuda", timeout=1)
    assert (result.trials, result.complete) == (0, False)
    assert sum(name == "walk" for name, *_ in gpu.launches) > 1


def test_a_stop_between_stages_waits_for_the_queue_and_streams_are_reused():
    program, answers = CASES[0].program, iter([False, True] * 5)
    with double.installed(double.Gpu()) as (gpu,):
        device = open_gpu(0)
        for _ in range(5):
            assert device.open(program, 1).run(0, 100, Goal(), answers.__next__) is None
    assert gpu.streams == 2  # one is for uploads

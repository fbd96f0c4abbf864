"""The CUDA sources, run through the real back end, against the Numba kernels and the oracle."""

import os
import subprocess
import sys
from collections import Counter
from pathlib import Path
from unittest import mock

import pytest

from gpusat.backends.base import Goal
from gpusat.backends.cpu import cursor
from gpusat.backends.cpu.device import Cpu
from gpusat.backends.cuda import source
from tests.cuda import sanitized, toolchain
from tests.cuda.cases import SEED
from tests.cuda.every_case import (
    CASES,
    SETTINGS,
    cooperative_settings,
    emulated,
    expected,
    observe,
    on_cpu,
    require_agreement,
)
from tests.cuda.variants import variants
from tests.hardware import real_gpus
from tests.oracle.basic import as_sets

each_case = pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)


@each_case
def test_cuda_matches_numba(case):
    wanted = expected(case)
    for shape, pausing in SETTINGS + cooperative_settings(case.program):
        with emulated(shape, pausing) as device:
            require_agreement(case, device, pausing, wanted)


@each_case
def test_numba_matches_the_oracle(case):
    numbers = range(case.first, case.first + case.oracle_trials)
    trials = [case.oracle(as_sets(case.clauses), case.n, SEED, t, **case.options) for t in numbers]
    tally = case.run(Cpu(1), trials=case.oracle_trials)
    assert tally.successes == sum(trial.solved for trial in trials)
    assert tally.flips == sum(trial.flips for trial in trials)
    digests = (case.digest(trial, SEED, t) for trial, t in zip(trials, numbers, strict=True))
    assert tally.digest == sum(digests) % 2**64
    if case.program.gathers:
        size = -(-case.n // 64) * 8
        models = [sum(x << v for v, x in enumerate(t.values)) for t in trials if t.solved]
        assert models and tally.gathered == b"".join(m.to_bytes(size, "little") for m in models)
    dropped = ((t.flips, max(t.flips.bit_length() - 11, 0)) for t in trials if t.solved)
    assert tally.lengths == Counter(flips >> bits << bits for flips, bits in dropped)


@each_case
def test_pausing_on_the_cpu_changes_nothing(case):
    unpaused = on_cpu(case)
    with mock.patch.object(cursor, "SLICE", 0):
        assert on_cpu(case) == unpaused


@pytest.mark.parametrize("part", sanitized.PARTS)
def test_no_memory_fault_or_undefined_behaviour(part):
    # NVRTC cannot find its own libraries under AddressSanitizer, so its results are cached first.
    cases = sanitized.cases_of(part)
    kernels = {stage.kernel for case in cases for stage in case.program.stages}
    for variant in variants():
        if variant.kernel in kernels:
            toolchain.nvrtc(source.text(variant), "sm_80")
    runtime = subprocess.check_output(["g++", "-print-file-name=libasan.so"], text=True).strip()
    environment = os.environ | {
        "GPUSAT_TEST_SANITIZE": "1",
        "LD_PRELOAD": f"{runtime} libstdc++.so.6",
        "ASAN_OPTIONS": "detect_leaks=0",
    }
    done = subprocess.run(
        [sys.executable, "-m", "tests.cuda.sanitized", part],
        cwd=Path(__file__).parents[2],
        env=environment,
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stdout) == (0, f"{len(cases)} cases\n"), done.stderr[-3000:]


@pytest.mark.gpu
@each_case
def test_real_hardware_matches_numba(case):
    for device in real_gpus():
        assert observe(case, device) == on_cpu(case)
        for session in device.open_every_way(case.program, SEED):
            end = case.first + case.trials
            assert session.run(case.first, end, Goal(), lambda: False) == case.run(Cpu(1))

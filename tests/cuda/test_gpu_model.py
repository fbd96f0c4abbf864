"""The model's interpreted thread computes the right bits, and its timing follows its rules."""

import pytest

from bench.gpu_model import sass, timing
from bench.gpu_model.__main__ import main
from bench.gpu_model.caches import DRAM_CYCLES, L1_CYCLES, L2_CYCLES, Caches
from bench.gpu_model.gpus import GPUS, Occupancy
from bench.gpu_model.thread import Step, Thread
from bench.gpu_model.workloads import WORKLOADS
from gpusat.backends.base import Goal
from gpusat.backends.cpu.device import Cpu
from gpusat.program.layout import DIGEST, FLIPS, SUCCESSES
from gpusat.program.parameters import KERNEL_NAMES
from tests.cuda.cases import SEED
from tests.cuda.every_case import CASES

A100 = GPUS[0]
needs_nvdisasm = pytest.mark.skipif(not sass.disassembler(), reason="nvdisasm is not installed")


def require_right_bits(program, architecture, shared):
    thread = Thread(program, SEED, architecture)
    for stage in program.stages:
        thread.launch(stage, shared and stage.hot_rows > 0, rounds=1 << 30)
    wanted = Cpu(1).open(program, SEED).run(0, thread.trials, Goal(), lambda: False)
    found = [thread.total(index) for index in (DIGEST, SUCCESSES, FLIPS)]
    assert found == [wanted.digest, wanted.successes, wanted.flips]


@needs_nvdisasm
@pytest.mark.parametrize(
    ("name", "architecture", "shared"),
    [
        ("walk-mixed", "sm_80", True),
        ("focused-3", "sm_80", True),
        ("ppz-3", "sm_90", True),
        ("probsat-3", "sm_89", False),
        ("anneal-mixed", "sm_80", True),
    ],
)
def test_the_interpreted_thread_matches_numba(name, architecture, shared):
    case = next(case for case in CASES if case.name == name)
    require_right_bits(case.program, architecture, shared)


@needs_nvdisasm
def test_the_table_is_labelled_as_a_model(capsys):
    main(["--kernels", "focused", "--sizes", "40", "--gpus", "A100", "--memory", "shared"])
    out = capsys.readouterr().out
    assert out.startswith("A model, not a measurement")
    assert "| A100, modelled |" in out and "| `focused` | 40 | shared | sweeps/s | " in out


def test_every_kernel_has_a_workload():
    assert set(WORKLOADS) == set(KERNEL_NAMES.values())


def test_occupancy():
    assert A100.occupancy(32, 0).warps == 64
    assert A100.occupancy(88, 0).warps == 20
    assert A100.occupancy(32, 130 << 10) == Occupancy(1, 32, 60 << 10)
    assert A100.occupancy(32, 54 << 10) == Occupancy(3, 96, 28 << 10)  # three blocks would not fit
    assert A100.occupancy(32, 164 << 10).warps == 0


def test_state_falls_out_of_the_first_level_cache():
    caches = Caches(A100, Occupancy(4, 128, l1_bytes=1024), tables_end=0, scattered=False)
    latencies = [caches.access("LDG", 128 * row) for row in (0, 0, 1, 2, 0)]
    assert latencies == [DRAM_CYCLES, L1_CYCLES, DRAM_CYCLES, DRAM_CYCLES, L2_CYCLES]


def test_one_warp_waits_for_a_load_and_many_for_the_alu():
    none = sass.NO_SCOREBOARD
    code = [sass.Instruction("", "", "LDS", (), (), 1, 0, none, ())]
    code += [sass.Instruction("", "", "LOP3", (), (), 2, none, none, (0,))] * 3
    steps = [Step(0, 0), Step(1, None), Step(2, None), Step(3, None)]

    def timed(warps):
        caches = Caches(A100, Occupancy(warps, 32, 0), 0, False)
        found = timing.timing(code, steps, A100, warps, caches)
        return found.limit, found.cycles

    assert timed(1) == ("latency", timing.SHARED_CYCLES + 6)
    assert timed(64) == ("ALU", 16 * 6)

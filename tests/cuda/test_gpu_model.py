"""The model's interpreted thread computes the right bits, and its timing follows its rules."""

import pytest

from bench.gpu_model import sass, timing
from bench.gpu_model.__main__ import main
from bench.gpu_model.caches import L1_CYCLES, L2_CYCLES, Cache
from bench.gpu_model.gpus import GPUS, Occupancy
from bench.gpu_model.thread import Step, Thread
from gpusat.backends.base import Goal
from gpusat.backends.cpu.device import Cpu
from gpusat.program.layout import DIGEST, FLIPS, PACK, SUCCESSES
from tests.cuda.cases import SEED
from tests.cuda.every_case import CASES
from tests.spread import FULL_MATRIX

A100 = GPUS[0]
needs_nvdisasm = pytest.mark.skipif(not sass.disassembler(), reason="nvdisasm is not installed")


def require_right_bits(program, architecture):
    thread = Thread(program, SEED, architecture)
    for stage in program.stages:
        thread.launch(stage, stage.hot_rows > 0, rounds=1 << 30)
    wanted = Cpu(1).open(program, SEED).run(0, PACK, Goal(), lambda: False)
    found = [thread.total(index) for index in (DIGEST, SUCCESSES, FLIPS)]
    assert found == [wanted.digest, wanted.successes, wanted.flips]


@needs_nvdisasm
@pytest.mark.parametrize(
    ("name", "architecture"),
    [("focused-3", "sm_80"), ("walk-3", "sm_80")]
    + [("ppz-3", "sm_90"), ("walk-mixed", "sm_89")] * FULL_MATRIX,
)
def test_the_interpreted_thread_matches_numba(name, architecture):
    case = next(case for case in CASES if case.name == name)
    require_right_bits(case.program, architecture)


@needs_nvdisasm
def test_the_table_is_labelled_as_a_model(capsys):
    main(["--kernels", "focused", "--sizes", "40", "--gpus", "A100"])
    out = capsys.readouterr().out
    assert out.startswith("A model, not a measurement")
    assert "| A100, modelled |" in out and "| `focused` | 40 | sweeps/s | " in out


def test_what_the_model_gets_wrong_is_refused():
    with pytest.raises(SystemExit):
        main(["--kernels", "ddfw"])


def test_occupancy():
    assert A100.occupancy(32, 0).warps == 64
    assert A100.occupancy(88, 0).warps == 20
    assert A100.occupancy(32, 130 << 10) == Occupancy(1, 32, 60 << 10)
    assert A100.occupancy(32, 54 << 10) == Occupancy(3, 96, 28 << 10)  # three blocks would not fit
    assert A100.occupancy(32, 164 << 10).warps == 0


def test_a_table_falls_out_of_the_first_level_cache():
    cache = Cache(256)
    latencies = [cache.access(128 * line) for line in (0, 0, 1, 2, 0)]
    assert latencies == [L2_CYCLES, L1_CYCLES, L2_CYCLES, L2_CYCLES, L2_CYCLES]


def test_one_warp_waits_for_a_load_and_many_for_the_alu():
    none = sass.NO_SCOREBOARD
    code = [sass.Instruction("", "", "LDS", (), (), 1, 0, none, ())]
    code += [sass.Instruction("", "", "LOP3", (), (), 2, none, none, (0,))] * 3
    steps = [Step(0, 0), Step(1, None), Step(2, None), Step(3, None)]

    def timed(warps):
        found = timing.timing(code, steps, warps, Cache(0))
        return found.limit, found.cycles

    assert timed(1) == ("latency", timing.SHARED_CYCLES + 6)
    assert timed(64) == ("ALU", 16 * 6)

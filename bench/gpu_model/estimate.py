"""The modelled rate of one kernel on one GPU, in shared memory with a warp to a group."""

from copy import deepcopy
from typing import NamedTuple

from bench.gpu_model.caches import Cache
from bench.gpu_model.gpus import Gpu, Occupancy
from bench.gpu_model.sass import MachineCode
from bench.gpu_model.semantics import GLOBAL_ACCESSES
from bench.gpu_model.thread import LINE, Step, Thread
from bench.gpu_model.timing import Timing, timing
from bench.gpu_model.workloads import WORKLOADS
from gpusat.program.layout import GROUP
from gpusat.program.stages import Stage

SEED = 1


class Estimate(NamedTuple):
    rate: float  # the workload's units a second, on the whole GPU
    code: MachineCode
    occupancy: Occupancy
    steps: list[Step]
    timing: Timing


def _round_alone(thread: Thread, stage: Stage) -> list[Step]:
    """The steps of one round: those that a launch with no rounds does not have too."""
    thread.launch(stage, True, rounds=0)
    before = deepcopy(thread.memory)
    idle = thread.launch(stage, True, rounds=0, resume=1)
    thread.memory = before
    steps = thread.launch(stage, True, rounds=1, resume=1)

    def in_common(a: list[Step], b: list[Step]) -> int:
        return next((i for i, (x, y) in enumerate(zip(a, b, strict=False)) if x != y), len(a))

    head = in_common(idle, steps)
    return steps[head : len(steps) - in_common(idle[head:][::-1], steps[::-1])]


def estimate(kernel: str, n: int, gpu: Gpu) -> Estimate | None:
    """The rate and what it was worked out from, or None if the rows do not fit in shared memory."""
    thread = Thread(WORKLOADS[kernel].program(n), SEED, gpu.architecture)
    stages = thread.program.stages
    position = [stage.kernel for stage in stages].index(kernel)
    stage = stages[position]
    code = thread.code(stage, True)
    occupancy = gpu.occupancy(code.registers, stage.hot_rows * LINE)
    if not occupancy.warps:
        return None

    for earlier in stages[:position]:
        thread.launch(earlier, False, rounds=1 << 30)
    steps = _round_alone(thread, stage) if stage.pauses else thread.launch(stage, True)

    cache = Cache(occupancy.l1_bytes)
    for index, address in steps:  # earlier warps have loaded the tables
        is_global = code.instructions[index].opcode in GLOBAL_ACCESSES
        if is_global and address and address < thread.totals:
            cache.access(address)

    timed = timing(code.instructions, steps, occupancy.warps, cache)
    rate = gpu.sms * occupancy.warps * GROUP * gpu.hertz / timed.cycles
    return Estimate(rate, code, occupancy, steps, timed)

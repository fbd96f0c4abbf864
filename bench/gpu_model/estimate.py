"""The modelled rate of one kernel on one GPU."""

from copy import deepcopy
from typing import NamedTuple

from bench.gpu_model.caches import Caches
from bench.gpu_model.gpus import WARP, Gpu, Occupancy
from bench.gpu_model.sass import MachineCode
from bench.gpu_model.semantics import GLOBAL_ACCESSES
from bench.gpu_model.thread import LINE, Step, Thread
from bench.gpu_model.timing import Timing, timing
from bench.gpu_model.workloads import WORKLOADS, Workload
from gpusat.program.stages import TRIALS_PER_THREAD, Stage

SEED = 1


class Estimate(NamedTuple):
    rate: float  # the workload's units a second, on the whole GPU
    code: MachineCode
    occupancy: Occupancy
    steps: list[Step]
    timing: Timing


def _rounds_alone(thread: Thread, stage: Stage, shared: bool, workload: Workload) -> list[Step]:
    """The steps of the timed rounds: those that a launch with no rounds does not have too."""
    set_up = workload.set_up(thread.program.n)
    thread.launch(stage, shared, rounds=set_up)
    before = deepcopy(thread.memory)
    idle = thread.launch(stage, shared, rounds=0, resume=1)
    thread.memory = before
    steps = thread.launch(stage, shared, rounds=workload.rounds, resume=1)

    def in_common(a: list[Step], b: list[Step]) -> int:
        return next((i for i, (x, y) in enumerate(zip(a, b, strict=False)) if x != y), len(a))

    head = in_common(idle, steps)
    return steps[head : len(steps) - in_common(idle[head:][::-1], steps[::-1])]


def estimate(kernel: str, n: int, gpu: Gpu, shared: bool) -> Estimate | None:
    """None if the kernel has no shared variant, or its rows do not fit."""
    workload = WORKLOADS[kernel]
    thread = Thread(workload.program(n), SEED, gpu.architecture)
    stages = thread.program.stages
    position = [stage.kernel for stage in stages].index(kernel)
    stage = stages[position]
    if shared and not stage.hot_rows:
        return None
    code = thread.code(stage, shared)
    occupancy = gpu.occupancy(code.registers, shared * stage.hot_rows * LINE)
    if not occupancy.warps:
        return None

    for earlier in stages[:position]:
        thread.launch(earlier, False, rounds=1 << 30)
    if stage.pauses:
        steps = _rounds_alone(thread, stage, shared, workload)
    else:
        steps = thread.launch(stage, shared)

    # Earlier warps have loaded the tables, and earlier rounds the state.
    caches = Caches(gpu, occupancy, thread.totals, scattered=stage.scope != "pack")
    for index, address in steps:
        opcode = code.instructions[index].opcode
        if address and opcode in GLOBAL_ACCESSES and (stage.pauses or address < thread.totals):
            caches.access(opcode, address)
    caches.l2_bytes = caches.dram_bytes = 0

    timed = timing(code.instructions, steps, gpu, occupancy.warps, caches)
    trials = gpu.sms * occupancy.warps * WARP * TRIALS_PER_THREAD[stage.scope]
    rate = trials * workload.rounds * gpu.hertz / timed.cycles
    return Estimate(rate, code, occupancy, steps, timed)

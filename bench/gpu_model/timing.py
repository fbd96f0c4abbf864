"""Turns one thread's steps into the cycles that an SM needs for all its resident warps.

That is the longest of several bounds: a lone warp's latency, and each shared unit's throughput.
"""

from collections import Counter
from typing import NamedTuple

from bench.gpu_model.caches import Cache
from bench.gpu_model.gpus import SCHEDULERS
from bench.gpu_model.sass import NO_SCOREBOARD, Instruction
from bench.gpu_model.semantics import GLOBAL_ACCESSES, SHARED_ACCESSES, access_bytes
from bench.gpu_model.thread import Step

# Assumed, in cycles.
SHARED_CYCLES = 24  # the latency of shared memory
OTHER_CYCLES = 20  # of anything else that holds a scoreboard
READ_CYCLES = 9  # until a memory instruction has read its operands
BRANCH_CYCLES = 6  # on top of the stall count, if taken
MEMORY_INTERVAL = 4  # between a scheduler's memory instructions
MEMORY_QUEUE = 4  # memory instructions that may wait without stalling the warp

_ALU = {"LOP3", "PLOP3", "IADD3", "SHF", "LEA", "ISETP", "SEL", "PRMT", "MOV", "SGXT", "R2P"}
_ALU |= {"IMNMX", "VIMNMX", "VIADDMNMX"}


class Timing(NamedTuple):
    bounds: dict[str, float]  # cycles, by what sets them
    waiting: int  # cycles in which a lone warp waits on a scoreboard
    cycles_at: Counter[int]  # a lone warp's cycles, by instruction

    @property
    def limit(self) -> str:
        return max(self.bounds, key=self.bounds.__getitem__)

    @property
    def cycles(self) -> float:
        return self.bounds[self.limit]


def _pipe(instruction: Instruction) -> tuple[str, int]:
    """The unit that runs it, and the cycles for which a warp occupies that. Most are 16 wide."""
    opcode = instruction.opcode
    if opcode in SHARED_ACCESSES | GLOBAL_ACCESSES:
        return "memory", MEMORY_INTERVAL
    if opcode in _ALU:
        return "ALU", 2
    if opcode in ("IMAD", "VIADD", "IDP"):
        return "multiplier", 4 if {"WIDE", "HI"} & {*instruction.modifiers} else 2
    if opcode in ("POPC", "FLO", "BREV"):
        return "special", 8
    return ("uniform", 2) if opcode.startswith("U") else ("control", 1)


def _transfers(instruction: Instruction) -> int:
    """Cycles of the SM's load-store unit, which moves a word for each thread in a cycle."""
    if instruction.opcode == "ATOMS":
        return 2
    return -(-access_bytes(instruction.modifiers) // 4)


def timing(code: list[Instruction], steps: list[Step], warps: int, cache: Cache) -> Timing:
    pipes = [_pipe(instruction) for instruction in code]
    transfers = [_transfers(instruction) for instruction in code]
    free_at = {pipe: 0 for pipe, _ in pipes}
    ready_at = [0] * (NO_SCOREBOARD + 1)
    cycles_at: Counter[int] = Counter()
    now = waiting = moved = last_global = 0
    expected = steps[0].index_in_code
    for index, address in steps:
        instruction, (pipe, interval), before = code[index], pipes[index], now
        if index != expected:
            now += BRANCH_CYCLES
        expected = index + 1
        for board in instruction.waits:
            if ready_at[board] > now:
                waiting += ready_at[board] - now
                now = ready_at[board]
        start = max(now, free_at[pipe])
        free_at[pipe] = start + interval
        now = max(now, start - MEMORY_QUEUE * interval) if pipe == "memory" else start
        done = start + OTHER_CYCLES
        if address is not None:
            moved += transfers[index]
            done = start + SHARED_CYCLES
            if instruction.opcode in GLOBAL_ACCESSES:
                done = start + cache.access(address) + transfers[index]
                if instruction.opcode == "LDG":  # a warp's global loads return in order
                    done = last_global = max(done, last_global + 1)
        ready_at[instruction.written] = max(ready_at[instruction.written], done)
        ready_at[instruction.read] = max(ready_at[instruction.read], start + READ_CYCLES)
        now += max(instruction.stall, 1)
        cycles_at[index] += now - before

    busy = Counter({"issue": len(steps)})
    for index, count in Counter(step.index_in_code for step in steps).items():
        busy[pipes[index][0]] += count * pipes[index][1]
    bounds = {"latency": float(now), "load-store": float(moved * warps)}
    bounds |= {unit: cycles * warps / SCHEDULERS for unit, cycles in busy.items()}
    bounds["load-store"] = max(bounds["load-store"], bounds.pop("memory"))
    return Timing(bounds, waiting, cycles_at)

"""What the CPU session and its compiled driver share."""

from typing import NamedTuple

from gpusat.program.arrays import I64

SLICE = 4_000_000  # ticks before `drive` returns to check for a stop: a few milliseconds
SLICE_OVER, HAS_MODEL, FINISHED = range(3)  # why `drive` returned


class Cursor(NamedTuple):
    """A program as `drive` sees it, and the position at which to continue."""

    stages: I64  # three numbers a stage: its code's address, its arguments', a round's ticks
    rounds: I64  # for each stage, the rounds that fill a slice
    place: I64  # two numbers: the next stage, and the total (or 0) whose change means HAS_MODEL
    stage_count: int
    loop_start: int
    loop_end: int
    repeats: int
    step: int  # trials in one pass through the stages

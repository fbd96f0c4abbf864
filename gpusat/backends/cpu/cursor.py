"""What the CPU session and its compiled driver share."""

from typing import NamedTuple

from gpusat.arrays import I64

SLICE = 4_000_000  # row operations between two looks at the clock: a few milliseconds
SLICED, HAS_MODEL, FINISHED = range(3)


class Cursor(NamedTuple):
    stages: I64  # for each: a native call's address and block, and the cost of a round
    rounds: I64  # for each: the rounds that fill a slice
    place: I64  # the next stage; whether to return at each word with a model
    stage_count: int
    loop_start: int
    loop_end: int
    repeats: int
    step: int  # trials in one pass through the stages

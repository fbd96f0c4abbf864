"""What an algorithm asks of a back end: kernels to run, in order, on each trial's state."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from gpusat.program.arrays import Array
from gpusat.program.layout import GROUP, PACK
from gpusat.program.parameters import KERNEL_NAMES, Arguments, Best, Gather

Scope = Literal["pack", "group", "walker"]
TRIALS_PER_THREAD: dict[Scope, int] = {"pack": PACK, "group": GROUP, "walker": 1}


class Stage(NamedTuple):
    """One kernel of a program, with its arguments."""

    arguments: Arguments  # an instance of a class in parameters.py; its type selects the kernel
    ticks: int  # estimated row operations in one round; `sample`'s seeded schedule counts them
    width: int | None = None  # the clause width that the kernel is specialised on
    hot_rows: int = 0  # rows that a GPU should keep in shared memory
    scope: Scope = "pack"  # what one GPU thread stands for
    pauses: bool = False  # works in rounds, and may ask to be resumed

    @property
    def kernel(self) -> str:
        return KERNEL_NAMES[type(self.arguments)]


@dataclass(frozen=True)
class Program:
    """The stages of one trial, and the layout of its state."""

    stages: tuple[Stage, ...]
    n: int  # rows of an assignment
    rows: int  # rows of the whole state
    result: int  # first row of the final assignment
    planes: int = 0  # bit planes of the bit-sliced flip counters
    budget: int = 0  # the most flips in one trial
    loop: range = field(default=range(0))  # the stages at these positions run `repeats` times
    repeats: int = 1
    lengths: bool = False  # record how many flips each success took

    @property
    def walkers(self) -> bool:
        """Whether a trial is a thread of its own, not one bit of a pack."""
        return self.stages[0].scope == "walker"

    @property
    def keeps_best(self) -> bool:
        """Whether a range's tally brings back its assignment of least cost."""
        return isinstance(self.stages[-1].arguments, Best)

    @property
    def gathers(self) -> bool:
        """Whether a range's tally brings back the model of every success."""
        return isinstance(self.stages[-1].arguments, Gather)

    @property
    def granule(self) -> int:
        """Ranges of trials are cut only at multiples of this."""
        return 1 if self.walkers else GROUP


# The first argument of every kernel: `struct Launch` in CUDA, an int64 array on the CPU.
LAUNCH_FIELDS = (
    *("seed", "first", "end", "budget", "counter_start", "origin"),  # 64 bits in CUDA
    *("n", "rows", "planes", "iteration", "resume", "rounds", "first_only", "lengths"),
)
(
    SEED,
    FIRST,  # trials FIRST to END - 1 are asked for
    END,
    BUDGET,
    COUNTER_START,  # chosen so that a counter carries into its top plane at the budget
    ORIGIN,  # the trial at which the state begins
    N,
    ROWS,
    PLANES,
    ITERATION,  # of the program's loop; each iteration has its own random streams
    RESUME,  # continue from the state that a paused launch saved
    ROUNDS,  # rounds (each kernel defines its own) to do before pausing
    FIRST_ONLY,  # only the winning model is wanted, so a search may stop at its first
    WANT_LENGTHS,
) = range(len(LAUNCH_FIELDS))


def launch_values(program: Program, seed: int) -> Array:
    """The launch fields that never change, as uint64."""
    launch = np.zeros(len(LAUNCH_FIELDS), np.uint64)
    launch[SEED] = seed
    if program.planes:
        launch[COUNTER_START] = (1 << program.planes - 1) - program.budget
    launch[N], launch[ROWS], launch[PLANES] = program.n, program.rows, program.planes
    launch[WANT_LENGTHS] = program.lengths
    return launch

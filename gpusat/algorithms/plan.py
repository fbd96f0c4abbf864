"""An algorithm, prepared for one formula."""

from dataclasses import dataclass, field

from gpusat.program.stages import Program

Details = dict[str, int | float | bool | str]


@dataclass(frozen=True)
class Plan:
    program: Program
    # log2 of a proved lower bound on one trial's chance of success, if the formula is satisfiable.
    log2_bound: float
    # The same, from a trial's unshared draws alone, so it holds for each trial independently.
    log2_own_bound: float
    independent: bool  # trials share no random draws
    details: Details = field(default_factory=dict)

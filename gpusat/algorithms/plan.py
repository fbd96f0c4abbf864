"""An algorithm, prepared for one formula."""

from dataclasses import dataclass, field

from gpusat.program import Program

Details = dict[str, int | float | bool | str]


@dataclass(frozen=True)
class Plan:
    program: Program
    # Proved, if the formula is satisfiable: log2 of a lower bound on one trial's success.
    log2_bound: float
    # The same, for the part of a trial that shares no randomness with its group.
    log2_own_bound: float
    independent: bool  # no randomness is shared at all
    details: Details = field(default_factory=dict)

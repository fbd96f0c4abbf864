"""An algorithm, prepared for one formula."""

from dataclasses import dataclass, field

from gpusat.program import Program


@dataclass(frozen=True)
class Plan:
    program: Program
    # Proved, if the formula is satisfiable: log2 of a lower bound on one trial's success.
    log2_bound: float
    # The same, for the part of a trial that shares no randomness with its group.
    log2_own_bound: float
    independent: bool  # no randomness is shared at all
    details: dict[str, int | bool | str] = field(default_factory=dict)

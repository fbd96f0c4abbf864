"""The members of `solve --race`, set to find a first model of the hard clauses."""

from dataclasses import dataclass

from gpusat.engine.members import Member
from gpusat.exact.outcome import SATISFIABLE, Outcome
from gpusat.problems.max_sat.context import MaxsatContext
from gpusat.problems.max_sat.members import lacks_a_model
from gpusat.problems.max_sat.results import Results
from gpusat.problems.sat.context import SolveContext
from gpusat.problems.sat.members import MEMBERS
from gpusat.problems.sat.search_state import SearchState


@dataclass(kw_only=True)
class _HardClauses(SolveContext):
    results: Results

    def publish(self, found: SearchState) -> bool:
        if found.refuted_by:
            self.results.refute(found.refuted_by)
        elif model := found.winner:
            self.results.conclude(model.algorithm, Outcome(SATISFIABLE, model.values, {}))
        return super().publish(found)


def members(context: MaxsatContext) -> list[Member[MaxsatContext]]:
    """Each has one core at most, and ends when any search has a model."""
    clauses = context.problem.hard_clauses()
    hard = _HardClauses(
        SearchState(clauses.n, 1, True, None), clauses, context.request.seed, None,
        results=context.results, devices=context.devices, threads=1, control=context.control,
    )  # fmt: skip

    def adapted(member: Member[SolveContext]) -> Member[MaxsatContext]:
        return Member(
            member.name,
            lambda _, slot: member.search(hard, slot),
            lambda _, name: member.share(hard, name),
            expendable=member.expendable,
            counts_trials=False,
            wanted=lacks_a_model,
        )

    # Max-SAT has a `williams` of its own.
    return [adapted(member) for member in MEMBERS if member.name != "williams"]

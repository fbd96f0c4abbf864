"""What one `maxsat` run has been asked for."""

from typing import NamedTuple


class MaxsatRequest(NamedTuple):
    algorithm: str
    form: str
    memo_limit: float
    seed: int
    threads: int
    trials: int | None
    target: int | None
    race: bool

    @property
    def counts_work(self) -> bool:
        """Whether the searches' work, and not their speed, must decide how the run ends."""
        return not self.race and (self.trials is not None or self.target is not None)

    @property
    def shares_solutions(self) -> bool:
        """Whether searches may start from each other's models, and so depend on timing."""
        return self.race or (self.algorithm == "auto" and not self.counts_work)

    @property
    def wants_a_first_model(self) -> bool:
        """Whether a search would go on from any model of the hard clauses."""
        return self.shares_solutions and self.algorithm not in ("anneal", "rc2")

"""The arguments of `sample`, checked before any work begins."""

from typing import Any, NamedTuple

from gpusat.errors import OptionError
from gpusat.formula.cnf import Formula, checked_shown, with_units
from gpusat.inputs import options as declared
from gpusat.problems.sample.distinct import bytes_per_model
from gpusat.system.memory import in_units, usable_bytes


class SampleRequest(NamedTuple):
    formula: Formula  # with each assumption as a unit clause
    over: tuple[int, ...] | None
    most: int  # the models wanted, or the assignments of the sampling set if those are fewer
    seed: int
    device: str
    threads: int
    cluster: object
    race: bool

    @property
    def shown(self) -> int:
        return self.formula.num_variables if self.over is None else len(self.over)


def checked(
    formula: Formula, n: Any, *, over: Any, assumptions: Any, seed: Any, device: str,
    threads: Any, cluster: object, race: Any,
) -> SampleRequest:  # fmt: skip
    assumed = declared.ASSUMPTIONS.checked(() if assumptions is None else assumptions)
    request = SampleRequest(
        formula=with_units(formula, assumed),
        over=_sampling_set(formula, over),
        most=declared.SAMPLES._replace(name="n").checked(n),
        seed=declared.seed_or_drawn(seed),
        device=device,
        threads=declared.threads_or_cores(threads),
        cluster=cluster,
        race=declared.RACE.checked(race),
    )
    return request._replace(most=min(request.most, 1 << min(request.shown, 64)))


def _sampling_set(formula: Formula, over: Any) -> tuple[int, ...] | None:
    if over is None:
        return checked_shown(formula)
    if (variables := declared.OVER.checked(over)) == "all":
        return None
    if variables and variables[-1] > formula.num_variables:
        count = formula.num_variables
        raise OptionError(f"cannot sample over {variables[-1]}: there are {count} variables")
    return variables


def require_memory(request: SampleRequest, kept_bytes: int) -> None:
    """Refuse a request that cannot fit, if each model takes `kept_bytes` beside its key."""
    needed = request.most * (kept_bytes + bytes_per_model(request.shown))
    if needed > (usable := usable_bytes()):
        raise OptionError(
            f"{request.most:,} models need {in_units(needed)} of memory, and there is"
            f" {in_units(usable)}; ask for fewer"
        )

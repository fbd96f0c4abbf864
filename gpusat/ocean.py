"""A dimod sampler that can stand in for D-Wave's `SimulatedAnnealingSampler`."""

import math
import warnings
from collections.abc import Callable, Sequence
from time import perf_counter_ns
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from gpusat.api.devices import opened
from gpusat.engine.devices import names_in
from gpusat.errors import OptionError
from gpusat.formula.quadratic.objects import from_dimod
from gpusat.formula.quadratic.problem import Quadratic
from gpusat.formula.quadratic.reduction import Reduction, reduced
from gpusat.inputs import options
from gpusat.inputs.options import Option, choice, integer
from gpusat.problems.ising.reads import reads
from gpusat.program.arrays import Array
from gpusat.program.layout import GROUP
from gpusat.system.control import Control

try:
    import dimod
except ModuleNotFoundError as error:
    need = "gpusat.ocean needs dimod; install gpusat with its extra `ocean`"
    raise ModuleNotFoundError(need, name=error.name) from error

__all__ = ["AnnealingSampler"]

_SCHEDULES = "linear", "geometric", "custom"
_MOST_SWEEPS = 100_000_000  # the schedule holds a float for each
_READS = Option("num_reads", integer(1, (1 << 31) - 1), "")
_SWEEPS = Option("num_sweeps", integer(0, _MOST_SWEEPS), "")
_PER_BETA = Option("num_sweeps_per_beta", integer(1, _MOST_SWEEPS), "")
_SCHEDULE = Option("beta_schedule_type", choice(*_SCHEDULES), "")
_ACCEPTANCE = Option("proposal_acceptance_criteria", choice("metropolis", "gibbs"), "")


class AnnealingSampler(dimod.Sampler, dimod.Initialized):
    """Simulated annealing of a binary quadratic model, with all the reads in lockstep.

    `device` and `threads` say where to run, and change no result. On a model of over 100 variables,
    up to 32 reads of a schedule that ends frozen share their random numbers; see docs/ising.md.

    >>> reads = AnnealingSampler().sample_ising({"a": 1}, {("a", "b"): 2}, num_reads=10, seed=1)
    >>> len(reads), float(reads.first.energy)
    (10, -3.0)
    """

    def __init__(self, *, device: str = "auto", threads: int | None = None) -> None:
        names_in(device)
        self._device, self._threads = device, options.threads_or_cores(threads)

    @property
    def parameters(self) -> dict[str, list[str]]:
        names = """beta_range num_reads num_sweeps num_sweeps_per_beta seed interrupt_function
            beta_schedule initial_states initial_states_generator randomize_order
            proposal_acceptance_criteria""".split()  # noqa: SIM905
        return {name: [] for name in names} | {"beta_schedule_type": ["beta_schedule_options"]}

    @property
    def properties(self) -> dict[str, Any]:
        return {"beta_schedule_options": _SCHEDULES}

    def sample(
        self,
        bqm: Any,
        beta_range: Sequence[float] | None = None,
        num_reads: int | None = None,
        num_sweeps: int | None = None,
        num_sweeps_per_beta: int = 1,
        beta_schedule_type: str = "geometric",
        seed: int | None = None,
        interrupt_function: Callable[[], object] | None = None,
        beta_schedule: Sequence[float] | None = None,
        initial_states: Any = None,
        initial_states_generator: str = "random",
        randomize_order: bool = False,
        proposal_acceptance_criteria: str = "Metropolis",
        **unknown: Any,
    ) -> Any:
        """A `SampleSet` with the final state of every read. The parameters are D-Wave's."""
        began = perf_counter_ns()
        self.remove_unknown_kwargs(**unknown)
        if not isinstance(bqm, dimod.BinaryQuadraticModel):
            raise TypeError(f"bqm must be a BinaryQuadraticModel, not {type(bqm).__name__}")
        if interrupt_function is not None and not callable(interrupt_function):
            raise TypeError("interrupt_function must be callable")
        if _ACCEPTANCE.checked(str(proposal_acceptance_criteria).lower()) == "gibbs":
            warnings.warn("Metropolis's rule is used in place of Gibbs's", stacklevel=2)
        if randomize_order:
            warnings.warn("randomize_order is ignored: the order is fixed", stacklevel=2)
        seed = options.seed_or_drawn(seed)
        count = None if num_reads is None else _READS.checked(num_reads)
        spins = reduced(from_dimod(bqm), keep_unused=True)
        if beta_range is None and beta_schedule_type != "custom":
            beta_range = _default_range(spins)
        betas = _betas(
            beta_schedule_type, beta_range, beta_schedule, num_sweeps, num_sweeps_per_beta
        )
        initial = None
        if initial_states is not None or initial_states_generator != "random":
            given = self.parse_initial_states(
                bqm, initial_states, initial_states_generator, count, seed % (1 << 32)
            ).initial_states
            states = given.record.sample[:, list(map(given.variables.index, bqm.variables))]
            if not np.isin(states, list(bqm.vartype.value)).all():
                raise OptionError("initial_states must hold 0s and 1s, or spins")
            initial, count = states == (-1 if bqm.vartype is dimod.SPIN else 1), len(states)

        prepared = perf_counter_ns()
        truths = self._reads(spins, betas, initial, count or 1, seed, interrupt_function)
        sampled = perf_counter_ns()
        values = 1 - 2 * truths.view(np.int8) if bqm.vartype is dimod.SPIN else truths.view(np.int8)
        info = {"beta_range": beta_range, "beta_schedule_type": beta_schedule_type, "seed": seed}
        energies = _energies(spins.problem, values)
        result = dimod.SampleSet.from_samples((values, bqm.variables), bqm.vartype, energies, info)
        result.info["timing"] = {
            "preprocessing_ns": prepared - began,
            "sampling_ns": sampled - prepared,
            "postprocessing_ns": perf_counter_ns() - sampled,
        }
        return result

    def _reads(
        self, spins: Reduction, betas: Array, initial: Array | None, count: int, seed: int,
        interrupt: Callable[[], object] | None,
    ) -> Array:  # fmt: skip
        """A row of bools for each read, up to the one after which `interrupt` returns True."""
        if not spins.model.n:
            return np.zeros((count, 0), bool)
        betas, parts = betas * float(spins.unit), []
        step = GROUP if interrupt else count
        with opened(self._device, self._threads, None, lazily=True) as devices:
            for first in range(0, count, step):
                part = reads(
                    spins.model, len(betas), betas,
                    None if initial is None else initial[first : first + step],
                    trials=min(step, count - first), seed=seed ^ first << 32, devices=devices,
                    control=Control(),
                )  # fmt: skip
                last = (
                    next((i for i in range(len(part)) if interrupt()), None) if interrupt else None
                )
                parts.append(part if last is None else part[: last + 1])
                if last is not None:
                    break
        return parts[0] if len(parts) == 1 else np.concatenate(parts)


def _default_range(spins: Reduction) -> list[float]:
    """D-Wave's default. At first every flip has a chance of a half, and at last hardly any has.

    The last sweep takes 0.01 flips uphill, if each costs just a variable's smallest term.
    """
    model = spins.model
    if not len(model.weights):
        return [0.1, 1.0]
    sizes = np.repeat(np.abs(model.weights) * float(spins.unit), np.diff(model.starts))
    largest_field, smallest = np.bincount(model.variables, sizes).max(), sizes.min()
    excitable = len(np.unique(model.variables[sizes == smallest]))
    return [math.log(2) / float(2 * largest_field), math.log(100 * excitable) / float(2 * smallest)]


def _betas(kind: str, ends: Any, custom: Any, sweeps: int | None, per_beta: int) -> Array:
    """The inverse temperature of each sweep."""
    per_beta, sweeps = (
        _PER_BETA.checked(per_beta),
        sweeps if sweeps is None else _SWEEPS.checked(sweeps),
    )
    if (_SCHEDULE.checked(kind) == "custom") != (custom is not None):
        raise OptionError(
            "beta_schedule goes with the beta_schedule_type 'custom', and only with it"
        )
    if ends is not None and len(ends := _non_negative(ends, "beta_range")) != 2:
        raise OptionError("beta_range must be a pair: the first and the last beta")
    if kind == "custom":
        betas = _non_negative(custom, "beta_schedule")
        if sweeps not in (None, _SWEEPS.checked(len(betas) * per_beta)):
            raise OptionError(
                "num_sweeps must be None, or len(beta_schedule) * num_sweeps_per_beta"
            )
        if ends is not None and [*ends] != [*betas[:1], *betas[-1:]]:
            raise OptionError("beta_range must be None, or the ends of beta_schedule")
        return np.repeat(betas, per_beta)
    steps, rest = divmod(1000 if sweeps is None else sweeps, per_beta)
    if rest:
        raise OptionError("num_sweeps must be a multiple of num_sweeps_per_beta")
    if steps == 1:
        return np.full(per_beta, ends[1])
    if not np.isfinite(ends).all() or (kind == "geometric" and not ends.all()):
        raise OptionError("beta_range must be finite, and for a geometric schedule above 0")
    space = np.geomspace if kind == "geometric" else np.linspace
    return np.repeat(space(ends[0], ends[1], steps), per_beta)


def _non_negative(given: Any, name: str) -> Array:
    try:
        betas = np.array(given, float)
    except (TypeError, ValueError):
        betas = np.array(np.nan)
    if betas.ndim != 1 or not (betas >= 0).all():
        raise OptionError(f"{name} must be a sequence of numbers, none of them negative")
    return betas


def _energies(problem: Quadratic, values: Array) -> Array:
    """Each row's energy in the model as given. dimod's own loop would rival the anneal."""
    # Sums of small whole numbers are exact in single precision, which is twice as fast.
    is_small = problem.weights.dtype == np.int64 and np.abs(problem.weights).sum() < 1 << 24
    weights = problem.weights.astype(np.float32 if is_small else np.float64)
    n, energies = problem.n, np.empty(len(values))
    # `from_dimod` lists each variable's linear bias first.
    couplings = csr_array((weights[n:], (problem.rows[n:], problem.columns[n:])), (n, n))
    step = 128  # reads at a time, so that they stay in the cache
    for first in range(0, len(values), step):
        block = values[first : first + step].T.astype(weights.dtype, order="C")
        fields = couplings @ block + weights[:n, None]
        energies[first : first + step] = np.einsum("ij,ij->j", fields, block)
    return energies + problem.offset

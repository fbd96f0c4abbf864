"""`gpusat.bounds`: each algorithm's theoretical bounds on one formula, as base-2 logarithms."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from gpusat.algorithms import biased
from gpusat.algorithms.plan import Plan
from gpusat.algorithms.registry import ALGORITHMS, CLAUSE_BUDGET, MISS, ZEROS
from gpusat.algorithms.sampling import ONE
from gpusat.engine.plans import prepare
from gpusat.engine.statistics import log2_trials_needed
from gpusat.errors import OptionError
from gpusat.formula.clauses import Clauses, max_width, normalize
from gpusat.formula.cnf import ClauseList, Formula, as_formula, size_of
from gpusat.formula.preprocessing.independent_set import independent_set
from gpusat.system.control import Control
from gpusat.system.detach import detached

ONE_MODEL = "one model"
WIDE = "ever wider resolution"
UNIFORMITY = f"{WIDE}, and the thesis's unproved Assumption 1"


@dataclass(frozen=True, kw_only=True)
class Bound:
    """A bound. It is proved for this formula unless it is `asymptotic` or has an `assumption`."""

    algorithm: str
    log2_probability: float | None = None  # of one trial's success, if there is a model
    log2_trials: float | None = None  # that bring the chance of a missed model down to `miss`
    log2_time: float | None = None  # for a deterministic algorithm
    asymptotic: bool = False  # leaves out factors that grow more slowly than any exponential
    assumption: str | None = None


def bounds(
    formula: Formula | ClauseList, *, miss: float = 1e-6, zeros: float | None = None
) -> tuple[Bound, ...]:
    """The bounds of every algorithm that applies; the proved ones are for its default options.

    `zeros` adds those that hold if a model has that share of zeros.

    >>> [round(b.log2_probability) for b in bounds([[1, 2, 3]]) if b.algorithm == "ppz"]
    [-2]
    """
    miss, zeros = MISS.checked(miss), None if zeros is None else ZEROS.checked(zeros)
    formula = as_formula(formula)
    return detached(lambda _: _bounds(normalize(formula), miss, zeros), Control(), size_of(formula))


def _bounds(clauses: Clauses, miss: float, zeros: float | None) -> tuple[Bound, ...]:
    papers, found = list(_from_the_papers(clauses, zeros)), []
    for name, entry in ALGORITHMS.items():
        # No proved bound depends on resolvents, so skip resolution.
        options = {"clause_budget": 0} if CLAUSE_BUDGET in entry.options else {}
        try:
            plan = prepare(name, clauses, Control(), options)
        except OptionError:
            continue  # the algorithm does not apply to this formula
        own = Bound(algorithm=name, log2_probability=float(plan.log2_bound))
        found += [_with_trials(b, plan, miss) for b in (own, *papers) if b.algorithm == name]
    return *found, *_deterministic(clauses)


def _with_trials(bound: Bound, plan: Plan, miss: float) -> Bound:
    assert bound.log2_probability is not None
    own = bound.log2_probability if plan.independent else plan.log2_own_bound
    plan = replace(plan, log2_bound=bound.log2_probability, log2_own_bound=own)
    return replace(bound, log2_trials=max(log2_trials_needed(plan, miss), 0.0))


def guessed_share(k: int) -> float:
    """1 − μ_k / (k − 1): the share of variables that PPSZ guesses when resolution is wide."""
    terms = 10_000  # of the series for μ_k; the last term of the result stands for its tail
    forced = math.fsum(1 / (j * ((k - 1) * j + 1)) for j in range(1, terms + 1))
    return 1 - forced - 1 / ((k - 1) * terms)


def _from_the_papers(clauses: Clauses, zeros: float | None) -> Iterator[Bound]:
    n, k = clauses.n, max(max_width(clauses), 3)

    def asymptotic_bound(name: str, base: float, assumption: str | None = None) -> Bound:
        bits = -n * math.log2(base)
        return Bound(algorithm=name, log2_probability=bits, asymptotic=True, assumption=assumption)

    yield asymptotic_bound("ppsz", 2 ** guessed_share(k), f"{ONE_MODEL}, {WIDE}")
    if k <= 4:
        yield asymptotic_bound("it", 1.3225 if k == 3 else 1.4705, WIDE)
    if k == 3:
        yield asymptotic_bound("walk-modify", 1.308, UNIFORMITY)
        yield asymptotic_bound("walk-modify", 1.2991, f"{ONE_MODEL}, {UNIFORMITY}")
        yield asymptotic_bound(
            "good-pairs", 1.329917, "the thesis's claim, which uses a wrong constant"
        )
    if zeros is not None:
        count, q0 = round(zeros * n), biased.for_walk(clauses, zeros=zeros).zero[:1].sum() / ONE
        means = (right + (1 - right) / (k - 1) for right in (q0, 1 - q0))
        bits = sum(c * math.log2(x) for c, x in zip((count, n - count), means, strict=True)) - 1
        known = f"--zeros {zeros:g}, and a model has {count} zeros"
        yield Bound(algorithm="schoening", log2_probability=bits, assumption=known)
        base = (zeros**zeros * (1 - zeros) ** (1 - zeros)) ** -guessed_share(k)
        strong = f"--zeros {zeros:g}, {ONE_MODEL}, that share in its unforced variables, {WIDE}"
        yield asymptotic_bound("ppsz", base, strong)


def _williams_share(density: float, k: int) -> float:
    """The δ of Williams's 2^(δn) bound: the root of Δ·δ^k + δ − Δ at clause density Δ."""
    low, high = 0.0, 1.0
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (middle, high) if density * (1 - middle**k) > middle else (low, middle)
    return high


def _deterministic(clauses: Clauses) -> Iterator[Bound]:
    n, m, k = clauses.n, max(clauses.m, 1), max(max_width(clauses), 1)
    times = {
        "covering": n * math.log2(2 - 2 / (k + 1)),
        "dantsin-wolpert": n * (1 - 1 / math.log2(2 * m)),
        "indset-exhaustive": float(n - len(independent_set(clauses))),
        "rolf": n * guessed_share(max(k, 3)),
        "williams": n * _williams_share(m / max(n, 1), k),
    } | ({"twosat": 0.0} if k <= 2 else {})
    assumed = {
        "rolf": f"{ONE_MODEL}, {WIDE}",
        "williams": "--form paper, on average over its random order",
    }
    for name, bits in times.items():
        yield Bound(algorithm=name, log2_time=bits, asymptotic=True, assumption=assumed.get(name))

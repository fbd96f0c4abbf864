"""The cases for biased starts, propagation, clause shortening and constraint problems."""

import itertools
import random
from dataclasses import replace
from functools import cached_property, partial

from gpusat import Formula
from gpusat.algorithms import csp, good_pairs
from gpusat.formula import constraints
from gpusat.formula.clauses import normalize
from gpusat.formula.preprocessing.independent_set import independent_set
from gpusat.system.control import Control
from tests.algorithms.formulas import RESTRICTED
from tests.cuda.cases import BY_WIDTH, MIXED, SEED, SPARSE, Case, spread
from tests.formulas import planted
from tests.oracle import local_search, papers, streams

_FEW = {"trials": 1100, "oracle_trials": 40}
_EAGER = {"eager": True}
_HINTS = {"q0": 0.7, "hints": {1: 1, 2: 0, 3: 0.5, 4: 0.25, 30: 3 / 2**16}}
# Few clauses of three literals, so that most of the work falls to the 2-SAT step.
# That step's first guess, 0, fails for variables 23 and 28, which must then be retried.
_MOSTLY_TWO = planted(22, 30, (2, 2, 2, 2, 3), seed=6)
_MOSTLY_TWO += [[23, 24], [23, -24], [1, 25, 26], [25, 27], [-26, -27], [28, 29], [28, -29]]
# Units falsify the first literals of long clauses, so that only deeper levels find a model.
_LONG = [[-1], [-2], [-3, 1], [-4], [-5, 2, 4], *planted(24, 8, (2, 3, 6, 11), seed=9)]
_LONG += [[1, 2, 3, 4, 5, -6, 7], [5, 4, 3, 2, 1, *range(8, 21)], [-9, -10, 6, 11, 12, 13, 14]]


def _with_set(oracle, clauses, n, seed, trial):
    inside = {int(v) + 1 for v in independent_set(normalize(Formula(clauses, n)))}
    return oracle(inside, clauses, n, seed, trial)


def _good_pairs(clauses, n, seed, trial):
    tables = good_pairs.analyse(normalize(Formula(clauses, n)), 3 * n, Control()).starts
    return papers.good_pairs(tables, clauses, n, seed, trial)


class CspCase(Case):
    def __init__(self, name, n, d, m, arities, share, **options):
        rng = random.Random(name)
        self.d, self.forbidden = d, []
        for arity in rng.choices(arities, k=m):
            tuples = list(itertools.product(range(d), repeat=arity))
            table = rng.sample(tuples, max(int(share * len(tuples)), 1))
            self.forbidden.append((rng.sample(range(n), arity), table))

        def oracle(_, n, seed, trial, **options):
            return papers.csp(n, d, self.forbidden, seed, trial, **options)

        super().__init__(name, "csp", oracle, [], n, options, **_FEW)

    @cached_property
    def program(self):
        tables = constraints.as_constraints(self.forbidden, self.n, self.d, allows=False)
        problem = constraints.from_constraints(self.n, self.d, tables)
        return replace(csp.prepare(problem, **self.options).program, lengths=True)


class _Ties(Case):
    """In each pack but the oracle's, one threshold equals the first draw, and the rest accept."""

    @cached_property
    def program(self):
        program = super().program
        start, search, *rest = program.stages
        chances = search.arguments.chances.copy()
        chances[:, 1:] = 2**32 - 1
        for pack in range(1, chances.shape[1]):
            chances[pack % 3, pack] = next(streams.pack_words(SEED, 32 * pack, streams.FOCUSED))
        search = search._replace(arguments=search.arguments._replace(chances=chances))
        return replace(program, stages=(start, search, *rest))


_ONE_SWEEP = {"sweeps": 1, "noise": 0.3}
_STEPS = {"width": 0, "flips": 11}
_RANDOM_STEPS = _STEPS | {"clause_order": "random"}
_LARGE = spread(planted(8, 20, (2, 3)), 2100)

PAPERS = [
    Case("biased-walk", "schoening", papers.schoening, SPARSE, 30, _HINTS, **_FEW),
    Case("biased-ppz", "ppz", papers.ppz, MIXED, 21, {"q0": 0.3}, **_FEW),
    Case("eager-mixed", "ppz", papers.ppz, MIXED, 21, _EAGER, **_FEW),
    Case("eager-sparse", "ppz", papers.ppz, SPARSE, 30, _EAGER, **_FEW),
    *(Case(f"eager-{k}", "ppz", papers.ppz, c, 12, _EAGER, **_FEW) for k, c in BY_WIDTH.items()),
    # Units leave few guesses, since each is a sweep of all the variables.
    Case(
        "eager-large",
        *("ppz", papers.ppz, [[1]] + [[-1, v] for v in range(2, 2093)] + _LARGE, 2100, _EAGER),
        trials=100,
        oracle_trials=1,
    ),
    Case("hssw", "hssw", papers.hssw, SPARSE, 30, **_FEW),
    Case("hssw-two", "hssw", papers.hssw, _MOSTLY_TWO, 29, trials=1100, oracle_trials=200),
    Case("good-pairs", "good-pairs", _good_pairs, SPARSE, 30, **_FEW),
    Case("good-pairs-guessed", "good-pairs", _good_pairs, *RESTRICTED, **_FEW),
    Case("walk-modify", "walk-modify", papers.walk_modify, SPARSE, 30, _STEPS, **_FEW),
    Case(
        "walk-modify-random", "walk-modify", papers.walk_modify, SPARSE, 30, _RANDOM_STEPS, **_FEW
    ),
    Case("indset-ppz", "indset-ppz", partial(_with_set, papers.indset_ppz), MIXED, 21, **_FEW),
    Case("indset-walk", "indset-walk", partial(_with_set, papers.indset_walk), SPARSE, 30, **_FEW),
    *(
        Case(f"schuler-{first}", "schuler", papers.schuler, _LONG, 24, first=first, **_FEW)
        for first in (1004, 3052, 5100, 2**42 - 20)
    ),
    _Ties(
        "focused-ties", "focused", local_search.focused, planted(12, 90), 12, _ONE_SWEEP, 0, 512, 8
    ),
    CspCase("csp-binary", 12, 3, 19, (2,), 0.34, flips=36),
    CspCase("csp-dense", 6, 4, 70, (2,), 0.7, flips=41),  # counters carry often within a sweep
    CspCase("csp-mixed", 9, 5, 16, (1, 2, 3, 3), 0.3, flips=21, q0=0.5),
]

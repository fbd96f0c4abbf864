"""The runs on which CUDA, Numba and the oracle must agree. Together they reach every variant."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

from gpusat import Formula
from gpusat.backends.base import Goal
from gpusat.engine.plans import prepare
from gpusat.formula.clauses import normalize
from gpusat.system.control import Control
from tests.formulas import planted, uniform
from tests.oracle import basic, ddfw, local_search, streams

SEED = 0xF1E2D3C4B5A69788
FAR = 2**40 + 2**33 + 1000  # a first trial inside a pack, whose pack number needs over 32 bits


@dataclass
class Case:
    name: str
    algorithm: str
    oracle: Callable  # (clauses, n, seed, trial, **options) -> Trial
    clauses: list
    n: int
    options: dict = field(default_factory=dict)
    first: int = FAR
    trials: int = 3001
    oracle_trials: int = 70
    digest: Callable = streams.lane_digest

    @cached_property
    def program(self):
        clauses = normalize(Formula(self.clauses, self.n))
        program = prepare(self.algorithm, clauses, Control(), self.options).program
        return replace(program, lengths=True)

    def run(self, device, goal=Goal(), trials=None):  # noqa: B008
        end = self.first + (trials or self.trials)
        return device.open(self.program, SEED).run(self.first, end, goal, lambda: False)


def spread(clauses, n):
    """The same formula on the last of n variables, so that tables need 32 bits."""
    shift = n - max(abs(x) for clause in clauses for x in clause)
    return [[x + shift if x > 0 else x - shift for x in clause] for clause in clauses]


THREE = planted(24, 300, seed=1)  # enough clauses with the same signs for two segments
SPARSE = planted(30, 100, seed=2)
MIXED = [
    *planted(20, 70, (1, 2, 2, 3, 3, 3, 3, 3, 3, 3, 3, 3, 4, 5, 6, 9, 12), seed=3),
    [1, -1],
    [7, 7, 8, -9],
]
LARGE = spread(MIXED, 4200)
# Two clauses that are too wide to be inlined. Their other literals are false, so they often force.
FORCING = [*planted(30, 40, (2,), seed=4), [-31], [-32], [31, 32, 33], [31, 32, -34]]
BY_WIDTH = {k: planted(12, 8 * 2 ** (k - 2), (k,), seed=k) for k in range(2, 8)}
LONG_WALK = {"flips": 5000}  # lengths past the histogram's exact range
_RANDOM = {"clause_order": "random"}
_FEW = {"trials": 1100, "oracle_trials": 3}

BASIC = [
    Case("walk-3", "schoening", basic.schoening, THREE, 24, first=0),
    Case("walk-mixed", "schoening", basic.schoening, MIXED, 21, {"flips": 37}),
    Case("walk-short", "schoening", basic.schoening, SPARSE, 30, {"flips": 8}, 2048, 2048),
    Case("walk-none", "schoening", basic.schoening, BY_WIDTH[2], 12, {"flips": 0}),
    Case(
        "walk-long", "schoening", basic.schoening, planted(45, 200, seed=5), 45, LONG_WALK, **_FEW
    ),
    Case("walk-unsat", "schoening", basic.schoening, uniform(6, 60), 6, {"flips": 64}),
    Case("walk-large", "schoening", basic.schoening, LARGE, 4200, {"flips": 30}, **_FEW),
    Case("random-3", "schoening", basic.schoening, SPARSE, 30, _RANDOM, oracle_trials=40),
    Case("random-mixed", "schoening", basic.schoening, MIXED, 21, _RANDOM | {"flips": 37}),
    Case("ppz-forcing", "ppz", basic.ppz, FORCING, 34, trials=9000),
    Case("ppz-mixed", "ppz", basic.ppz, MIXED, 21),
    *(Case(f"ppz-{k}", "ppz", basic.ppz, clauses, 12) for k, clauses in BY_WIDTH.items()),
    Case("ppz-large", "ppz", basic.ppz, LARGE, 4200, **_FEW),
    Case("it", "it", basic.it, SPARSE, 30, {"width": 0}),
]


def _focused(name, clauses, n, sweeps, more=None, **settings):
    options = {"sweeps": sweeps, "noise": 0.3, **(more or {})}
    settings = {"trials": 2100, "oracle_trials": 40, **settings}
    return Case(f"focused-{name}", "focused", local_search.focused, clauses, n, options, **settings)


def _gathering(n, m):
    def oracle(*arguments, gather, **options):
        return local_search.focused(*arguments, **options)

    options = {"sweeps": 6, "noise": 0.3, "gather": True}
    return Case(f"gather-{n}", "focused", oracle, planted(n, m), n, options, FAR, 2100, 40)


def _probsat(name, clauses, n, flips, more=None, trials=301):
    options = {"flips": flips, **(more or {})}
    oracle, digest = local_search.probsat, local_search.walker_digest
    return Case(f"probsat-{name}", "probsat", oracle, clauses, n, options, FAR, trials, 12, digest)


def _ddfw(name, clauses, n, flips, trials=101, oracle_trials=4, kind=Case):
    settings = {"flips": flips}, FAR, trials, oracle_trials, local_search.walker_digest
    return kind(f"ddfw-{name}", "ddfw", ddfw.ddfw, clauses, n, *settings)


class _WithoutSums(Case):
    """Runs as ddfw does when variables and widths are both too large for a counter's sum."""

    @cached_property
    def program(self):
        program = super().program
        search, tally = program.stages
        search = search._replace(arguments=search.arguments._replace(count_bits=30, sums_fit=0))
        return replace(program, stages=(search, tally))


HARD = planted(70, 300, seed=11)
LOCAL_SEARCH = [
    _focused("3", HARD, 70, 7, first=FAR + 410, oracle_trials=10),
    _focused("rare", planted(120, 520, seed=2), 120, 4, trials=9000, oracle_trials=2),
    _focused("mixed", MIXED, 21, 3),
    _focused("budget", THREE, 24, 9, {"flips": 27}, oracle_trials=10),
    _focused("large", LARGE, 4200, 2, trials=600, oracle_trials=1),
    *(_focused(k, clauses, 12, 2, oracle_trials=8) for k, clauses in BY_WIDTH.items()),
    _probsat("3", HARD, 70, 60),
    _probsat("random", SPARSE, 30, 12, _RANDOM),
    _probsat("base", HARD, 70, 30, {"base": 11.3}, trials=40),
    _probsat("mixed", MIXED, 21, 9),
    _probsat("5", BY_WIDTH[5], 12, 2),
    _probsat("units", [[1]] * 70 + [[-1, 2], [-2, 3, 4], [-3], [-4]], 4, 5, trials=33),
]
LOCAL_SEARCH += [
    # Rows that end inside a 32-bit block, at the end of a word, and just after it.
    _gathering(24, 100),
    _gathering(64, 200),
    _gathering(65, 220),
]
LOCAL_SEARCH += [
    _ddfw("3", HARD, 70, 60),
    _ddfw("dense", uniform(14, 330, (4,), seed=3), 14, 25, trials=9, oracle_trials=2),
    _ddfw("mixed", MIXED, 21, 14, oracle_trials=12),
    _ddfw("no-sums", MIXED, 21, 14, kind=_WithoutSums),
    _ddfw("old-variables", uniform(60, 330, seed=1), 60, 600, trials=6, oracle_trials=1),
    _ddfw("tall-stack", uniform(400, 600, (2, 3), seed=2), 400, 90, trials=6, oracle_trials=1),
    # The true clauses are drained long before they give way, so flips must be forced.
    _ddfw("forced", [[1, 2], [1, -2, 3], *[[-1], [-2], [-3]] * 40], 3, 7, trials=9),
    _ddfw("no-donor", [[1], [-1], [2, 1]], 2, 40, trials=9),
]

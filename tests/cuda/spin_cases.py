"""The cases of couplings.cu and couplings_block.cu, and of cost.cu's parities."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from gpusat.algorithms.spins.terms import terms_of
from gpusat.algorithms.spins.trial import Annealer
from gpusat.algorithms.spins.weights import rounded
from tests.cuda.cases import FAR, Case
from tests.oracle import spins
from tests.oracle.basic import start
from tests.oracle.streams import Trial


@dataclass
class SpinCase(Case):
    terms: list = field(default_factory=list)
    sweeps: int = 3
    target: int | None = None  # a cost; without one, the trials start from a table and are gathered
    noise: float = 0

    def __post_init__(self):
        self.oracle, self._spins = self._oracle, self.n
        self._total = sum(abs(w) for w, _ in self.terms)
        shape = 3, self.n, 16
        self._initial = np.random.default_rng(1).integers(0, 2**32, shape, np.uint32)
        if self.target is None:
            self.n = 64 + self._total.bit_length()

    @cached_property
    def _annealer(self):
        return Annealer(terms_of(spins.model_of(self._spins, self.terms)))

    @cached_property
    def program(self):
        annealer, sweeps = self._annealer, self.sweeps
        if self.target is None:
            program = annealer.gathering(sweeps, annealer.schedule(sweeps), self._initial, 0.25)
        else:
            program = annealer.batch(sweeps, self.target, self.noise)
        return replace(program, lengths=True)

    def _oracle(self, _, n, seed, trial):
        values, annealer = start(n, seed, trial), self._annealer
        if self.target is None:
            column = self._initial[trial // 512 % 3, :, trial % 512 // 32]
            values[: self._spins] = (column >> trial % 32 & 1).tolist()
        weights = rounded(annealer.terms, annealer.hot, annealer.cold)[0].tolist()
        terms = [(w, term) for w, (_, term) in zip(weights, self.terms, strict=True)]
        spins.anneal(terms, values, seed, trial, self.program.stages[1].arguments)
        cost = (spins.energy(self.terms, values) + self._total) // 2
        if self.target is None:
            values[64:] = [cost >> plane & 1 for plane in range(n - 64)]
        return Trial(self.target is None or cost <= self.target, 0, values)


def _case(name, n, terms, **settings):
    # Barriers are slow on the host, and each pack from its group's start on is a block.
    settings = {"first": FAR + 44, "trials": 40, "oracle_trials": 20, "terms": terms, **settings}
    return SpinCase(f"spins-{name}", "spins", None, [], n, **settings)


_SPARSE = spins.random_terms(120, 200, (2,), lambda draw: 1)
_MIXED = spins.random_terms(12, 70, (1, 2, 2, 2, 3, 6), lambda draw: draw.randint(1, 1 << 40))
# Penalties, whose temperatures need more than 16 bits.
_PENALTIES = [
    (w * 3001 if i % 8 == 0 else w, term)
    for i, (w, term) in enumerate(spins.random_terms(30, 50, (1, 2), lambda d: d.randint(1, 9)))
]
# Sums of more than 63 and more than 2,047 inputs, over several planes.
_HUBS = [
    ((-1) ** (v // 3) * (1 + v % 2 * 4), (hub, v))
    for hub, end in ((0, 2100), (1, 150))
    for v in range(2, end)
]
# Three terms of three variables for each variable, which has a loop of its own on the CPU.
_CUBIC = [
    ((-1) ** (v // 2), tuple(sorted((v + step) % 20 for step in (0, 1, 7)))) for v in range(20)
]

SPINS = [
    _case("sparse", 120, _SPARSE, sweeps=2, target=40, trials=540),
    _case("mixed", 13, _MIXED),
    _case("groups", 13, _MIXED, sweeps=2, trials=5300),  # several groups and blocks to a launch
    _case("penalties", 30, _PENALTIES, sweeps=5, target=30),
    _case("long", 2, [(1, (0,)), (-2, (1,))], sweeps=260, target=0, trials=9, oracle_trials=1),
    _case("hubs", 2100, _HUBS, sweeps=2, target=400, oracle_trials=1),
    _case("cubic", 20, _CUBIC, sweeps=4, target=2, noise=0.3),
    _case("quasi-greedy", 20, [*_CUBIC[2:], (1, (0, 1, 2, 3))], sweeps=4, target=2, noise=0.3),
    _case("no-sweeps", 13, _MIXED, sweeps=0),
]

"""Seeded runs whose results are part of the interface. Add runs; never change one."""

import dataclasses
import hashlib
import itertools
import json
import random
import tempfile
from functools import partial
from pathlib import Path

import gpusat
from tests.formulas import horn_chain_beside_pigeons, planted, uniform, xors
from tests.released.surface import output_of

_UNSEEDED = "seconds", "device", "file"


def _solve(clauses, *algorithm, threads, **keywords):
    return gpusat.solve(clauses(), *algorithm, seed=1, threads=threads, **keywords)


def _weighted(n, hard, soft, heaviest):
    rng, clauses = random.Random(n), uniform(n, hard + soft, (2, 3), seed=n)
    weights = [rng.randint(1, heaviest) for _ in range(soft)]
    return gpusat.WeightedFormula(planted(n, hard, seed=n), clauses[hard:], weights)


def _maxsat(*shape, threads, **keywords):
    result = gpusat.maxsat(_weighted(*shape), seed=1, threads=threads, **keywords)
    return {name: getattr(result, name) for name in ("status", "cost", "model", "algorithm")}


def _batch(family, sizes, algorithm, threads, **keywords):
    result = gpusat.batch(family(*sizes), algorithm, seed=1, threads=threads, **keywords)
    return {name: getattr(result, name) for name in ("trials", "successes", "flips", "digest")}


def _sample(family, sizes, n, threads, **keywords):
    result = gpusat.sample(family(*sizes), n, seed=1, threads=threads, **keywords)
    return dataclasses.asdict(result) | {"models": [result.models.tobytes().hex()]}


def _exactly_one(options, free):
    every = range(1, options + 1)
    pairs = [[-a, -b] for a, b in itertools.combinations(every, 2)]
    return gpusat.Formula([list(every), *pairs], options + free)


def _edges(n, count, colours):
    """A graph that vertex % colours colours properly."""
    rng = random.Random(n)
    pairs = (rng.sample(range(n), 2) for _ in range(count))
    return [(a, b) for a, b in pairs if (a - b) % colours]


def _csp(n, count, d, threads, **keywords):
    equal = [(value, value) for value in range(d)]
    forbidden = [(edge, equal) for edge in _edges(n, count, d)]
    return gpusat.solve_csp(n, d, forbidden=forbidden, seed=1, threads=threads, **keywords)


def _colour(n, count, colours, more, threads):
    lines = [f"e {a + 1} {b + 1}\n" for a, b in _edges(n, count, colours)]
    with tempfile.TemporaryDirectory() as folder:
        graph = Path(folder, "graph.col")
        graph.write_text(f"p edge {n} {len(lines)}\n{''.join(lines)}")
        words = f"colour {graph} --colours {colours} --seed 1 --threads {threads} --json {more}"
        return json.loads(output_of(words))


def _solving(family, *sizes, algorithm="auto", formula=0, **keywords):
    seed = {"seed": formula} if formula else {}
    return partial(_solve, partial(family, *sizes, **seed), algorithm, **keywords)


_MIXED = 3, 3, 3, 4
# The runs of `auto` that name a member are won by it, after several rounds of the schedule.
RUNS = {
    "auto-simplify": _solving(uniform, 60, 40),
    "auto-focused": _solving(xors, 130, formula=5),
    "auto-probsat-uniform": _solving(uniform, 1200, 4980, formula=3),
    "auto-probsat-mixed": _solving(uniform, 400, 1950, _MIXED, formula=3),
    "auto-ppsz": _solving(horn_chain_beside_pigeons, 300, 9),
    "auto-cdcl": _solving(xors, 130, formula=2),
    "auto-dpll": _solving(horn_chain_beside_pigeons, 300, 11),
    "auto-refuted": _solving(uniform, 190, 830, formula=2),
    "auto-out-of-trials": _solving(uniform, 400, 2200, trials=3000),
    "auto-assumptions": _solving(planted, 200, 800, assumptions=[3, -7]),
    "models-some": _solving(planted, 150, 620, models=3000),
    "models-mixed": _solving(planted, 300, 1100, (2, 3, 3, 3, 4), formula=1, models=40),
    "models-all": _solving(planted, 24, 95, models=10**5),
    "models-schoening": _solving(planted, 24, 95, algorithm="schoening", models=10**5),
    "models-focused": _solving(planted, 80, 330, algorithm="focused", models=50),
    "models-probsat": _solving(planted, 80, 330, algorithm="probsat", models=20),
    "probsat": _solving(planted, 300, 1260, algorithm="probsat", flips=2000),
    "maxsat-plain": partial(_maxsat, 40, 0, 300, 1),
    "maxsat-weighted": partial(_maxsat, 60, 120, 260, 1000),
    "maxsat-long": partial(_maxsat, 90, 100, 480, 9),
    "maxsat-paper": partial(_maxsat, 16, 20, 70, 5, form="paper"),
    "csp": partial(_csp, 40, 120, 3),
    "csp-biased": partial(_csp, 30, 130, 4, q0=0.4, flips=200),
    "csp-failed": partial(_csp, 8, 60, 3, flips=0, trials=5),
    "colour": partial(_colour, 45, 130, 3, ""),
    "colour-biased": partial(_colour, 30, 130, 4, "--zeros 0.3 --first-trial 5000"),
    "ddfw": _solving(planted, 300, 1260, algorithm="ddfw"),
    "ddfw-restarts": _solving(planted, 120, 500, algorithm="ddfw", flips=80),
    "ddfw-batch": partial(_batch, planted, (80, 340), "ddfw", trials=200, flips=300),
    "anneal-batch": partial(_batch, planted, (80, 340), "anneal", trials=2000, sweeps=30),
    "anneal-target": partial(
        _batch, _weighted, (60, 120, 260, 1000), "anneal", trials=2000, target=5600, penalty=2
    ),
    "anneal": partial(_maxsat, 200, 0, 1500, 1, algorithm="anneal", trials=3000),
    "anneal-hard": partial(_maxsat, 200, 500, 900, 1000, algorithm="anneal", trials=4000),
    "anneal-to-target": partial(_maxsat, 200, 0, 1500, 1, algorithm="anneal", target=98),
    "weighting": partial(_maxsat, 200, 0, 1500, 1, algorithm="weighting", trials=3000),
    "weighting-hard": partial(_maxsat, 200, 700, 900, 1000, algorithm="weighting", trials=9000),
    "weighting-target": partial(_maxsat, 200, 500, 900, 9, algorithm="weighting", target=300),
    "rc2": partial(_maxsat, 40, 60, 120, 9, algorithm="rc2"),
    "trials-plain": partial(_maxsat, 600, 0, 5000, 1, trials=4000),
    "trials-hard": partial(_maxsat, 600, 2000, 3000, 1000, trials=4000),
    "trials-proved": partial(_maxsat, 60, 120, 260, 1000, trials=10**6),
    "target-early": partial(_maxsat, 200, 0, 1500, 1, target=130),
    "target-plain": partial(_maxsat, 2000, 0, 16000, 1, target=1150),
    "target-late": partial(_maxsat, 600, 0, 5000, 1, target=358),
    "sample": partial(_sample, planted, (100, 330), 20000),
    "sample-tight": partial(_sample, planted, (150, 600), 5000),
    "sample-all": partial(_sample, planted, (24, 80), 10**5),
    "sample-over": partial(_sample, planted, (60, 180), 3000, over=range(5, 25), assumptions=[2]),
    "sample-one-of": partial(_sample, _exactly_one, (40, 12), 3000),
    "sample-none": partial(_sample, uniform, (40, 260), 5),
}


def facts(name, threads):
    """The run's result as JSON values, with long ones hashed."""
    result = RUNS[name](threads=threads)
    fields = dataclasses.asdict(result) if dataclasses.is_dataclass(result) else result
    kept = {}
    for key in (key for key in fields if key not in _UNSEEDED):
        text = json.dumps(fields[key])
        long = len(text) > 40 and isinstance(fields[key], list | tuple)
        kept[key] = hashlib.sha256(text.encode()).hexdigest()[:16] if long else json.loads(text)
    return kept


def objects():
    """One of everything that a user may have pickled."""
    clauses = [[1, -2], [2, 3], [-3]]
    return {
        "formula": gpusat.Formula(clauses, 5),
        "weighted": gpusat.WeightedFormula(clauses, [[-1], [-2]], [3, 5]),
        "solve": gpusat.solve(clauses, "ppsz", seed=1, device="cpu"),
        "batch": gpusat.batch(clauses, trials=99, seed=1, device="cpu", run_lengths=True),
        "count": gpusat.count(clauses, seed=1),
        "maxsat": gpusat.maxsat(clauses, seed=1),
        "sample": gpusat.sample(clauses, 5, seed=1, device="cpu"),
        "csp": gpusat.solve_csp(2, 3, allowed=[((0, 1), [(2, 1)])], seed=1, device="cpu"),
        "bound": gpusat.bounds(clauses)[0],
        "self_reduce": gpusat.self_reduce(clauses, top=abs, bottom=abs, g=max),
        "error": gpusat.InputError("f.cnf: line 2: a word in a clause"),
    }

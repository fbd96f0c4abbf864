"""`ddfw` beyond the kernel cases: its limits, and the formulas that it is for."""

import numpy as np

import gpusat
from gpusat.algorithms import ddfw
from gpusat.formula.clauses import normalize
from gpusat.inputs.limits import MAX_CLAUSES
from gpusat.system.control import Control


def test_the_total_weight_fits_a_score_at_any_size():
    for m in (0, 1, 2**19 - 1, 2**19, MAX_CLAUSES):
        assert ddfw.base_weight(m) >= 10 and m * ddfw.base_weight(m) < 2**31


def test_a_clause_too_wide_for_the_counters_sums():
    n = 70_000
    clauses = [range(1, n + 1), *np.arange(-1, -n, -1).reshape(-1, 1)]
    program = ddfw.prepare(normalize(gpusat.Formula(clauses)), Control()).program
    assert not program.stages[0].arguments.sums_fit
    clauses[0] = range(n, 0, -1)  # the search for its one true literal then ends at once
    assert gpusat.solve(clauses, "ddfw", seed=1, threads=1).model[-2:] == (1 - n, n)


def test_it_finds_schur_colourings_that_probsat_misses():
    colours = np.arange(1, 5 * 110 + 1).reshape(110, 5)
    sums = [(a, b, a + b + 1) for a in range(110) for b in range(a, 109 - a)]
    clauses = [*colours, *(-colours[list(triple), c] for triple in sums for c in range(5))]
    weights, plain = (
        gpusat.batch(clauses, name, trials=8, flips=40_000, seed=1) for name in ("ddfw", "probsat")
    )
    assert weights.successes >= 5 and plain.successes <= 1

"""Clause shortening (Schuler, 2005), as Dantsin and Wolpert (2004) describe it.

Run PPZ on the clauses cut to ⌈log2 2m⌉ literals. If that fails, guess a cut clause that the model
falsifies, make its literals false, and repeat on the restricted formula.
"""

import math

import numpy as np

from gpusat.algorithms import ppsz
from gpusat.algorithms.builder import Builder
from gpusat.algorithms.plan import Details, Plan
from gpusat.formula.clauses import Clauses, max_width, occurrences, widths
from gpusat.program import parameters
from gpusat.program.stages import Stage
from gpusat.system.control import Control


def prepare(clauses: Clauses, control: Control) -> Plan:
    n, m = clauses.n, clauses.m
    length = (2 * max(m, 1) - 1).bit_length()
    if max_width(clauses) <= length:
        return ppsz.prepare_ppz(clauses, control)
    # A guess fixes `length` variables of a clause that has more than that many free.
    guesses = min((n - 1) // length, int((np.maximum(widths(clauses) - 1, 0) // length).sum()))
    trial = Builder(n)
    y, modified, z = trial.start(), trial.reserve(n), trial.reserve(n)
    arguments = parameters.Shorten(
        clauses.starts,
        clauses.literals,
        m,
        *occurrences(clauses),
        length=length,
        order_row=trial.order(),
        guess_row=y,
        values_row=modified,
        fixed_row=trial.reserve(2 * n),
        cut_row=trial.reserve(m),
        false_row=trial.reserve(2 * n),
    )
    with trial.repeat(guesses + 1):
        ticks = 10 * len(clauses.literals) + 30 * n
        trial.stages.append(Stage(arguments, ticks, hot_rows=2 * n))
        trial.check(clauses, modified, result=z)
    details: Details = {"clause_length": length, "levels": guesses + 1}
    # A guess is right with probability at least 1/m, and the variables that it fixes raise PPZ's
    # bound by 2^(length − 1) ≥ m. So the bound for width `length` holds at any depth.
    return Plan(trial.finish(z), -n * (1 - 1 / length), -math.inf, False, details)

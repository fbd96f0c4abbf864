"""When a block's warps share a group, and how its sweep is divided among them."""

import math
from itertools import combinations, islice

import numpy as np
import pytest

import gpusat
from gpusat.algorithms.anneal.trial import Annealer
from gpusat.backends.base import Goal
from gpusat.backends.cpu.device import Cpu
from gpusat.backends.cuda import jumps, levels, tuning
from gpusat.backends.cuda.shapes import main_stage
from gpusat.engine.gpus import gpu
from gpusat.engine.plans import prepare
from gpusat.formula.clauses import normalize
from gpusat.program.layout import GROUP
from gpusat.system.control import Control
from tests.backends.simulated import simulated
from tests.cuda import double
from tests.formulas import uniform
from tests.oracle.streams import xoshiro

SMS = 108


def focused(clauses, n, **options):
    return prepare("focused", normalize(gpusat.Formula(clauses, n)), Control(), options).program


def first_launch(program, groups=None):
    """The blocks, the warps in each, and whether they use shared memory."""
    with simulated(rounds=1) as a100:
        session = gpu(0).open(program, 1)
        session.run(0, groups * GROUP if groups else session.fill, Goal(), lambda: False)
    _, blocks, threads, shared = next(x for x in a100.launches if x[0] == "focused")
    return blocks, threads // 32, shared > 0


@pytest.mark.parametrize("draws", [0, 1, 37, 1000])
def test_a_jump_skips_so_many_draws(draws):
    state, table = (0x12345678, 0x9ABCDEF0, 0xFEDCBA98, 7), jumps.table(draws)
    shares = [table[i, state[i // 8] >> i % 8 * 4 & 15] for i in range(32)]
    jumped = tuple(np.bitwise_xor.reduce(shares).tolist())
    assert list(islice(xoshiro(jumped), 4)) == list(islice(xoshiro(state), draws, draws + 4))


@pytest.mark.parametrize("warps", [2, 5, 20])
def test_levels_keep_neighbours_in_the_order_of_the_sweep(warps):
    clauses = uniform(200, 400, (2, 3, 3, 3, 3, 3, 9))
    stage = main_stage(focused(clauses, 200))
    found = levels.Sweep(stage, 200).levels(warps)
    assert sorted(step for level in found for step in level) == list(range(200))
    level_of = {step: number for number, level in enumerate(found) for step in level}
    step_of = np.argsort(stage.arguments.order).tolist()
    for clause in clauses:
        steps = sorted(step_of[abs(x) - 1] for x in clause)
        assert all(level_of[a] < level_of[b] for a, b in combinations(steps, 2))


@pytest.mark.parametrize(
    ("n", "launch"),
    [
        (250, (4 * SMS, 5, True)),
        (500, (2 * SMS, 10, True)),
        (1000, (SMS, 20, True)),
        (2000, (SMS, 20, False)),
    ],
)
def test_the_first_guess_fills_each_multiprocessor_with_warps(n, launch):
    assert first_launch(focused(uniform(n, int(4.26 * n)), n)) == launch


def test_a_small_batch_takes_larger_blocks():
    program = focused(uniform(250, 500), 250)
    blocks, warps, _ = first_launch(program, groups=3)
    assert blocks == 3 and warps > first_launch(program)[1]


@pytest.mark.parametrize(
    ("clauses", "options"),
    [(uniform(250, 1065), {"flips": 5000}), (uniform(250, 5000, (5,)), {})],
    ids=["a budget that may end within a sweep", "dense"],
)
def test_a_warp_keeps_its_own_group(clauses, options):
    assert first_launch(focused(clauses, 250, **options), groups=8) == (4, 2, True)


def test_tuning_times_both_kinds_and_changes_no_result(monkeypatch):
    monkeypatch.setattr(tuning, "TUNE_AFTER_SECONDS", 0)
    monkeypatch.setattr(tuning, "LONGEST_SAMPLE_SECONDS", math.inf)
    program, trials = focused(uniform(60, 90), 60, sweeps=2), 30 * GROUP
    with double.installed(double.Gpu(processors=1, memory=1 << 20)):
        session = gpu(0).open(program, 1)
        session.run(0, session.fill, Goal(), lambda: False)
        tally = session.run(0, trials, Goal(), lambda: False)
        assert {choice.shape.cooperative for choice in session._tuner._samples} == {False, True}
    assert tally == Cpu(1).open(program, 1).run(0, trials, Goal(), lambda: False)


def test_anneals_of_any_length_share_one_schedule():
    clauses = normalize(gpusat.Formula(uniform(60, 90), 60))
    one, other = (Annealer(clauses, np.ones(clauses.m, np.int64)) for _ in range(2))
    with double.installed(double.Gpu()):
        programs = one.program(2), one.program(4), other.program(4)
        short, long, another = (gpu(0).open(program, 1)._tables.sweep for program in programs)
    assert short is long and long is not another

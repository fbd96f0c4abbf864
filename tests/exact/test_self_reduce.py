"""A caller's own self-reducible properties."""

import math
import operator
import random
import runpy
from pathlib import Path

import numpy as np
import pytest

import gpusat
from tests.oracle import exact as oracle

COUNT = {"top": lambda i: 2**i, "bottom": lambda i: 0, "g": lambda x, t, f: t + f}


@pytest.mark.parametrize("memo_limit", [0, 0.002, 10])
def test_counting_in_any_order(memo_limit):
    for seed in range(500):
        formula = oracle.awkward(seed, 8)
        order = random.Random(seed).sample(
            range(1, formula.num_variables + 1), formula.num_variables
        )
        result = gpusat.self_reduce(formula, **COUNT, order=order, memo_limit=memo_limit)
        assert result.value == len(oracle.models(formula))


def test_g_is_told_its_variable():
    for seed in range(500):
        formula = oracle.awkward(seed, 8)
        models = oracle.models(formula)
        least = gpusat.self_reduce(
            formula, top=lambda i: 0, bottom=lambda i: math.inf, g=lambda x, t, f: min(2**x + t, f)
        )
        assert least.value == (2 * np.min(models) if len(models) else math.inf)


def test_the_order_is_kept():
    """For all x1 there is an equal x2, but no x2 equals every x1."""
    truth = {"top": lambda i: True, "bottom": lambda i: False}
    truth["g"] = lambda x, t, f: (operator.and_ if x == 1 else operator.or_)(t, f)
    assert gpusat.self_reduce([[1, -2], [-1, 2]], **truth, order=[1, 2]).value is True
    assert gpusat.self_reduce([[1, -2], [-1, 2]], **truth, order=[2, 1]).value is False


def test_depth_timeouts_and_bad_arguments():
    assert gpusat.self_reduce([[-v, v + 1] for v in range(1, 5000)], **COUNT).value == 5001
    assert not gpusat.self_reduce(oracle.random_ksat(200, 600, 1), **COUNT, timeout=0.05).finished
    with pytest.raises(gpusat.OptionError, match="each variable"):
        gpusat.self_reduce([[1, 2]], **COUNT, order=[1, 1])
    with pytest.raises(gpusat.OptionError, match="functions"):
        gpusat.self_reduce([[1, 2]], **{**COUNT, "top": 1})


def test_the_example(capsys):
    runpy.run_path(
        str(Path(__file__).parents[2] / "examples/self_reducible.py"), run_name="__main__"
    )
    lines = capsys.readouterr().out.splitlines()
    expected = [60 * math.comb(60 - j, j) // (60 - j) for j in range(31)]
    assert [int(line.split()[0]) for line in lines[:-1]] == expected

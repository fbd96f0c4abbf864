"""A container is honoured where its meaning is plain, and refused otherwise."""

import sys
from collections import Counter
from decimal import Decimal
from fractions import Fraction
from io import StringIO
from types import MappingProxyType, ModuleType

import numpy as np
import pandas as pd
import pytest
from pysat.formula import WCNF

import gpusat
from gpusat import Formula, InputError, OptionError, WeightedFormula
from gpusat.formula.readers.hints import as_hints
from gpusat.inputs.literals import as_literal, literals_in, whole_number

UNITS = [[1], [-1]]
ONE_AND_NOT_TWO = {
    "dict": {1: True, 2: False},
    "bits": {1: 1, 2: 0},
    "NumPy's types": {np.int64(1): np.True_, np.int64(2): np.False_},
    "negative keys": MappingProxyType({-1: False, -2: True}),
    "ordered set": dict.fromkeys([1, -2]),
    "set": {1, -2},
    "floats": np.array([1.0, -2.0]),
    "masked": np.ma.masked_equal([1, 9, -2], 9),
    "Series of truths": pd.Series({1: True, 2: False}),
    "Series of literals": pd.Series([1, -2], index=[5, 6]),
}
UNCLEAR = {
    "probabilities": {1: 0.5},
    "signs": {1: 1, 2: -1},
    "words": {1: "False"},
    "gaps": {1: True, 2: None},
    "bytes": bytearray(b"\1"),
    "truths alone": np.array([True, False]),
    "Series from 0": pd.Series([True, False]),
    "Series of signs": pd.Series({1: 1, 2: -1}),
    "frame": pd.DataFrame({1: [False]}),
}


@pytest.mark.parametrize("value", ONE_AND_NOT_TWO.values(), ids=list(ONE_AND_NOT_TWO))
def test_literals(value):
    free = Formula([], 2)
    assert list(Formula([value])) == [(1, -2)]
    assert gpusat.solve(free, assumptions=value).model == (1, -2)
    assert gpusat.solve([[1, 2]], "ball", centre=value, radius=0).model == (1, -2)


@pytest.mark.parametrize("value", UNCLEAR.values(), ids=list(UNCLEAR))
def test_unclear_literals(value):
    with pytest.raises(InputError, match="clause 1"):
        Formula([value])
    with pytest.raises(OptionError, match="assumptions must be"):
        gpusat.solve([[1, 2]], assumptions=value)


def test_formulas():
    assert gpusat.solve([{1: True}, {1: False}]).satisfiable is False
    padded = np.ma.masked_equal([[1, 2], [-1, 9]], 9)
    for clauses in (padded, dict.fromkeys([(1, 2), (-1,)]), pd.Series([[1.0, 2.0], [-1]])):
        assert Formula(clauses, 2.0) == Formula([[1, 2], [-1]])
    assert Formula(np.array([[1, -2]], np.float16)) == Formula([[1, -2]])


@pytest.mark.parametrize(
    ("clauses", "cause"),
    [
        ({(1,): 7}, "values would be lost"),
        (pd.DataFrame([[1, 2]], columns=pd.MultiIndex.from_tuples([(1, 2), (3, 4)])), "to_numpy"),
        (StringIO(), "gpusat.read"),
        (WCNF(), "only maxsat"),
        (np.array([[1, np.nan]]), "nan"),
        (np.array([[1, 2.5]]), "2.5"),
        (np.array([[2**24 + 1]], np.float32), "float32"),
    ],
)
def test_unclear_formulas(clauses, cause):
    for function in (gpusat.solve, gpusat.count, gpusat.bounds, WeightedFormula):
        with pytest.raises(InputError, match=cause):
            function(clauses)


def test_a_mapping_of_soft_clauses():
    weights = {(1,): 7, (-1,): 9}
    assert gpusat.maxsat(weights).cost == gpusat.maxsat(Counter(weights)).cost == 7
    assert WeightedFormula(soft=weights) == WeightedFormula(soft=UNITS, weights=[7, 9])
    assert WeightedFormula(soft=weights.keys(), weights=weights.values()).weights.tolist() == [7, 9]
    assert gpusat.batch(weights, "anneal", trials=32, target=6, seed=1).successes == 0


@pytest.mark.parametrize(
    "weights",
    [[7.0, 9], np.array([7, 9], np.float32), pd.Series([7.0, 9.0]), [Decimal(7), Fraction(9)]],
)
def test_whole_weights_of_any_type(weights):
    wcnf = WCNF()
    wcnf.soft, wcnf.wght = UNITS, list(weights)
    assert WeightedFormula(soft=UNITS, weights=weights).weights.tolist() == [7, 9]
    assert gpusat.maxsat(wcnf).cost == 7


@pytest.mark.parametrize(
    ("soft", "weights", "cause"),
    [
        (UNITS, {0: 7, 1: 9}, "goes in `soft`"),
        (UNITS, {7, 9}, "no order"),
        ({(1,), (-1,)}, [7, 9], "no order"),
        ({(1,): 7}, [9], "twice"),
        (UNITS, np.ma.masked_equal([7, 9], 9), "mask"),
        (UNITS, pd.DataFrame([[7, 9]]), "DataFrame"),
        (UNITS, pd.Series([7, None]), "weight 2 .* not nan"),
        (UNITS, pd.Series([7, None], dtype="Int64"), "weight 2"),
        (UNITS, [7, float("inf")], "not inf"),
        (UNITS, [7, float(2**53 + 1)], "exact as a float"),
        (UNITS, np.array([7, 2**24 + 1], np.float32), "exact as a float"),
        (UNITS, [7, Decimal("NaN")], "weight 2"),
    ],
)
def test_unclear_weights(soft, weights, cause):
    with pytest.raises(InputError, match=cause):
        WeightedFormula(soft=soft, weights=weights)


@pytest.mark.parametrize("order", [{2, 1}, {1: 2, 2: 1}])
def test_an_order_must_have_one(order):
    with pytest.raises(OptionError, match="in order"):
        gpusat.self_reduce([[1, 2]], top=abs, bottom=abs, g=max, order=order)


def test_constraints():
    for allowed in ({(1, 0): {(2, 0)}}, [([1.0, 0.0], np.array([[2.0, 0.0]]))]):
        assert gpusat.solve_csp(2, 3, allowed=allowed).values == (0, 2)
    for pair in (
        ({1, 0}, [(2, 0)]),
        ((1, 0), {(2, 0): False}),
        ((1, 0), [{2, 0}]),
        ((1, 0), [{2: 1, 0: 1}]),
        ((1, 0), np.ma.masked_equal([[2, 0]], 0)),
        ((1, 0), pd.DataFrame([[2, 0]])),
    ):
        with pytest.raises(InputError, match=r"forbidden\[0\]"):
            gpusat.solve_csp(2, 3, forbidden=[pair])


def test_hints():
    for given in (pd.Series({3: 0.5, 4: 1}), {3.0: Decimal("0.5"), np.int8(4): True}):
        assert as_hints(given) == {3: 0.5, 4: 1.0}
    for given in (pd.Series([0.5]), pd.Series([0.1, 0.2], [1, 1]), {1: 0.1, "1": 0.2}):
        with pytest.raises(OptionError, match="hints"):
            as_hints(given)


@pytest.mark.parametrize("library", ["numpy", "numpy.ma", "pandas"])
def test_a_library_that_another_thread_is_still_importing(monkeypatch, library):
    # Python lists a module before it runs the module's code.
    monkeypatch.setitem(sys.modules, library, ModuleType(library))
    assert [as_literal(v, "") for v in literals_in({1.0: False, 2: 1}, "")] == [-1, 2]
    assert list(literals_in(range(1, 3), "")) == [1, 2]
    assert whole_number(0.5) is None

"""#SAT against brute force, closed forms and Ganak."""

import decimal
import io
import math

import pytest

import gpusat
from gpusat.api.count import decimal_digits
from gpusat.exact import counting
from gpusat.exact.dpll import memo
from tests.oracle import exact as oracle
from tests.spread import spread

both_forms = pytest.mark.parametrize("form", ["practical", "paper"])


@pytest.fixture(scope="module")
def counted():
    formulas = [oracle.clustered(seed, 6, 12, 1.5) for seed in range(6)]
    formulas += [oracle.random_ksat(38, 50 + 15 * seed, seed) for seed in range(8)]
    return [(formula, oracle.ganak_count(formula)) for formula in formulas]


@both_forms
def test_small_formulas(form):
    for seed in spread(range(2000), form):
        formula = oracle.awkward(seed, 15 if seed % 2 else 8)
        result = gpusat.count(formula, form=form, seed=seed)
        assert result.count == len(oracle.models(formula)), seed


def test_larger_formulas(counted):
    for formula, expected in counted:
        assert gpusat.count(formula).count == expected


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_cubes_priorities_and_the_backbone_change_no_count(counted, threads, monkeypatch):
    monkeypatch.setattr(counting, "SLICE", 20_000)  # so that the later stages are reached
    for formula, expected in counted[::2]:
        assert gpusat.count(formula, threads=threads).count == expected


@both_forms
def test_a_full_memo_evicts(form):
    formula = oracle.random_ksat(*((34, 50) if form == "practical" else (18, 25)), seed=1)
    result = gpusat.count(formula, form=form, memo_limit=0, seed=1)
    assert result.count == oracle.ganak_count(formula)
    assert result.work["evictions"] > 0


@both_forms
def test_hash_collisions_change_nothing(form, monkeypatch):
    new = memo.new
    monkeypatch.setattr(memo, "new", lambda *arguments: new(*arguments)._replace(hash_mask=0))
    hits = 0
    for seed in range(5):
        formula = oracle.clustered(seed, *((6, 10) if form == "practical" else (3, 6)), 1.2)
        result = gpusat.count(formula, form=form, seed=seed)
        assert result.count == oracle.ganak_count(formula)
        hits += result.work["memo_hits"]
    assert hits > 0


def test_a_long_path_has_a_fibonacci_number_of_models():
    n, low, high = 20_000, 1, 2
    for _ in range(n - 1):
        low, high = high, low + high
    assert gpusat.count([[v, v + 1] for v in range(1, n)]).count == high


def test_many_components_and_a_very_long_clause():
    assert gpusat.count([[v, v + 1] for v in range(1, 60_000, 2)]).count == 3**30_000
    assert gpusat.count([range(1, 50_001)]).count == 2**50_000 - 1
    # The same below the root, where compiled code does the long arithmetic.
    guarded = [[v, v + 1, 9001] for v in range(1, 9000, 2)]
    assert gpusat.count(guarded).count == 3**4500 + 4**4500


def test_permutations():
    n = 7
    assert gpusat.count([c for c in oracle.pigeonhole(n) if max(map(abs, c)) <= n * n]).count == (
        math.factorial(n)
    )


def test_counts_print_past_the_limit_on_digits():
    result = gpusat.count(gpusat.Formula([[1, 2]], 100_000))
    assert result.count == 3 << 99_998
    assert decimal_digits(result.count) == str(decimal.Decimal(result.count))
    assert decimal_digits(result.count) in repr(result)
    assert [decimal_digits(x) for x in (0, 10**5000)] == ["0", "1" + "0" * 5000]


@pytest.mark.parametrize("mark", ["c t wmc", "c p weight 1 0.3 0", "c p show 1 0", "c ind 1 0"])
def test_weighted_and_projected_files_are_refused(mark):
    formula = gpusat.read(io.StringIO(f"p cnf 2 1\n1 2 0\n{mark}\n"))
    with pytest.raises(gpusat.InputError, match="not supported"):
        gpusat.count(formula)


@pytest.mark.parametrize("options", [{"form": "fast"}, {"memo_limit": -1}, {"threads": 0}])
def test_bad_options(options):
    for function in (gpusat.count, gpusat.maxsat):
        with pytest.raises(gpusat.OptionError, match=next(iter(options))):
            function([[1]], **options)

"""The generators of the hard formulas, and the benchmarks' check of an answer."""

import sys

import pytest

import gpusat
from bench import formulas, hard, process
from tests.oracle.exact import is_satisfiable
from tests.shared import DATA, needs_shared


@pytest.mark.parametrize(
    ("family", "parameters", "number"),
    [
        (formulas.van_der_waerden, [3], 9),
        (formulas.van_der_waerden, [5], 22),
        (formulas.schur, [2], 5),
        (formulas.schur, [3], 14),
        (formulas.ramsey, [3, 3], 6),
        (formulas.ramsey, [3, 4], 9),
    ],
)
def test_a_family_turns_unsatisfiable_at_its_published_number(family, parameters, number):
    assert is_satisfiable(map(list, family(*parameters, number - 1)))
    assert not is_satisfiable(map(list, family(*parameters, number)))


def test_there_are_52_pythagorean_triples_up_to_100():
    assert len(list(formulas.pythagorean(100))) == 2 * 52


@pytest.mark.parametrize(
    ("family", "dimension", "size"),
    [(formulas.affine_lines, 2, 5), (formulas.hypercube_cycles, 4, 8)],
)
def test_a_set_cover_has_its_published_size(family, dimension, size):
    assert gpusat.maxsat(formulas.set_cover(family(dimension)), "williams").cost == size


@needs_shared
def test_the_q_hidden_generator_gives_the_public_file():
    public = gpusat.read(DATA / "hard/random-planted-qhid/fla-qhid-200-1.cnf.xz")
    assert list(map(tuple, formulas.q_hidden(200, 1))) == list(public)


@pytest.mark.parametrize(
    ("name", "output", "complaint"),
    [
        ("gen-a.cnf", "s SATISFIABLE\nv 1 2 0", "wrong model"),
        ("gen-a.cnf", "s SATISFIABLE\nv 1 2 -2 0", "wrong model"),
        ("gen-a.cnf", "s UNSATISFIABLE", "does not confirm"),
        ("gen-a.cnf", "s SATISFIABLE\nv 1 -2 0", None),
        ("hole10.cnf", "s UNSATISFIABLE", None),
    ],
)
def test_a_benchmark_counts_only_right_answers(tmp_path, name, output, complaint):
    (path := tmp_path / name).write_text("p cnf 2 2\n1 0\n-2 0\n")
    command = [sys.executable, "-c", f"print({output!r})"]
    if complaint:
        with pytest.raises(SystemExit, match=complaint):
            hard.run(command, path, 60)
    else:
        assert hard.run(command, path, 60).solved


def test_a_process_is_measured_without_the_memory_of_the_benchmark():
    held = b"x" * (200 << 20)
    small = process.measure("-c", "print(1); exit(10)")
    large = process.measure("-c", f"b'x' * {len(held) // 2}")
    assert (small.status, small.output) == (10, "1\n")
    assert small.megabytes < 100 < large.megabytes < 200

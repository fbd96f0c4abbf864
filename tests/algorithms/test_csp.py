"""The constraint walk, and graph colouring."""

import itertools
import json
import logging
import math
import random

import pytest

import gpusat
from gpusat.algorithms import csp
from gpusat.backends.base import Goal
from gpusat.backends.cpu.device import Cpu
from gpusat.formula import constraints
from gpusat.formula.readers.graph import read_graph
from tests.oracle import textbook
from tests.spread import spread

ON_CPU = {"device": "cpu", "threads": 1, "seed": 1}


def solutions(n, d, forbidden):
    every = itertools.product(range(d), repeat=n)
    return [a for a in every if not any(tuple(a[v] for v in s) in t for s, t in forbidden)]


def with_one_solution(n, d, arity):
    rng = random.Random(n)
    left = solutions(n, d, [])
    hidden, forbidden = rng.choice(left), []
    while len(left) > 1:
        scope = rng.sample(range(n), arity)
        tuples = {t for t in itertools.product(range(d), repeat=arity) if rng.random() < 0.3}
        if tuples := tuples - {tuple(hidden[v] for v in scope)}:
            forbidden.append((scope, tuples))
            left = [a for a in left if tuple(a[v] for v in scope) not in tuples]
    return forbidden, hidden


@pytest.mark.parametrize(
    ("n", "d", "arity"), spread([(8, 3, 2), (6, 4, 3), (10, 2, 3), (5, 5, 2)], parts=2)
)
@pytest.mark.parametrize("q0", [None, 0.7])
def test_the_rate_is_the_papers_and_not_below_the_bound(n, d, arity, q0):
    forbidden, hidden = with_one_solution(n, d, arity)
    problem = constraints.from_constraints(n, d, constraints.as_constraints(forbidden, n, d, False))
    plan = csp.prepare(problem, q0=q0)
    rate = Cpu(1).open(plan.program, 1).run(0, 2**17, Goal(), lambda: False).successes / 2**17
    rng = random.Random(1)
    plain = sum(textbook.csp(n, d, forbidden, rng, q0 or 1 / d) for _ in range(2000)) / 2000
    assert abs(rate - plain) < 4 * math.sqrt(rate * (1 - rate) / 2000)
    assert 2**plan.log2_bound < rate < 0.9
    assert gpusat.solve_csp(n, d, forbidden=forbidden, q0=q0, **ON_CPU).values == hidden


def test_the_bound_for_three_colours_is_two_thirds_to_the_n():
    plan = csp.prepare(constraints.from_constraints(300, 3, []))
    assert plan.log2_bound == pytest.approx(300 * math.log2(2 / 3) + math.log2(1 / 3), abs=0.02)


def test_allowed_and_forbidden_tables_against_brute_force():
    statuses = set()
    for seed in range(40):
        rng, allowed, forbidden, nogoods = random.Random(seed), [], [], []
        for _ in range(rng.randint(0, 6)):
            scope = rng.sample(range(4), rng.randint(1, 3))
            every = set(itertools.product(range(3), repeat=len(scope)))
            bad = {t for t in sorted(every) if rng.random() < 0.5}
            nogoods.append((scope, bad))
            allowed.append((scope, every - bad)) if rng.random() < 0.5 else forbidden.append(
                nogoods[-1]
            )
        result = gpusat.solve_csp(4, 3, allowed=allowed, forbidden=iter(forbidden), **ON_CPU)
        expected = solutions(4, 3, nogoods)
        assert result.values in expected if expected else result.miss_probability <= 1e-12
        statuses.add(result.status)
    assert statuses == {"SATISFIABLE", "UNKNOWN"}
    assert gpusat.solve_csp(0, 2).values == ()


@pytest.mark.parametrize(
    "allowed",
    [
        3,
        [3],
        [((), [])],
        [((0, 0), [(1, 1)])],
        [((0, 40), [(1, 1)])],
        [((0, 1), [(1, 3)])],
        [((0, 1), [(1,)])],
        [((0, 1), [(1, 1), (1,)])],
        [((0, 1), [(1, 0.5)])],
        [(range(40), [[0] * 40])],
    ],
)
def test_bad_constraints(allowed):
    with pytest.raises(gpusat.InputError):
        gpusat.solve_csp(40, 3, allowed=allowed)


def test_a_timeout_ends_an_endless_walk():
    result = gpusat.solve_csp(50, 3, allowed=[((0,), [])], flips=2**40, timeout=0.05, **ON_CPU)
    assert (result.status, result.miss_probability) == ("UNKNOWN", None)


def test_the_command_colours_a_wheel(command, tmp_path):
    edges = [(v, v % 5 + 1) for v in range(1, 6)] + [(6, v) for v in range(1, 6)]
    path = tmp_path / "wheel.col"
    path.write_text("c odd\np edge 7 10\n" + "".join(f"e {u} {v}\n" for u, v in edges))
    done = command("colour", path, "--colours", 4, "--seed", 1, "--quiet")
    status, line = done.stdout.splitlines()
    colours = [int(word) for word in line.split()[1:-1]]
    assert (done.returncode, status, len(colours)) == (10, "s SATISFIABLE", 7)
    assert set(colours) == {1, 2, 3, 4} and all(colours[u - 1] != colours[v - 1] for u, v in edges)
    done = command("colour", path, "--colours", 3, "--json")
    assert (done.returncode, json.loads(done.stdout)["status"]) == (0, "UNKNOWN")


def graph(tmp_path, text, **keywords):
    (tmp_path / "g.col").write_text(text)
    n, edges = read_graph(tmp_path / "g.col", **keywords)
    return n, edges.tolist()


def test_graphs_as_they_are_published(tmp_path):
    twice = "p col 3 4\r\nn 1 7\r\ne 2 1\r\ne 1 2\r\ne 2 3 5\r\ne 3 2"
    assert graph(tmp_path, twice, strict=True) == (3, [[0, 1], [1, 2]])
    assert graph(tmp_path, "P EDGE 2 1\nC AGAIN\np edge 2 1\nE 1 2", strict=True) == (2, [[0, 1]])
    assert graph(tmp_path, "p edge 0 0") == (0, [])
    for text, doubt in (
        ("p edge 2 2\ne 1 2\ne 2 2", "to itself"),
        ("p edge 2 5\ne 1 2", "declares 5"),
        ("p edge 2 2\ne 1 2", "truncated, unless the header counts both directions"),
    ):
        with pytest.warns(gpusat.InputWarning, match=doubt):
            assert graph(tmp_path, text) == (2, [[0, 1]])
        with pytest.raises(gpusat.InputError, match=doubt):
            graph(tmp_path, text, strict=True)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("", "no graph"),
        ("p cnf 2 1\n1 2 0", "line 1: expected a header"),
        ("p edge 99999999999 1", "past the limit"),
        ("p edge 2 1\ne 0 1", "line 2: vertices are numbered from 1 to 2"),
        ("p edge 2 1\ne 1", "line 2: expected an edge"),
        ("p edge 2 1\r\ne 2\r 1\n", "line 2: .* a carriage return"),
        ("p edge 2 1\np edge 3 1", "line 2: a second header"),
    ],
)
def test_bad_graphs(tmp_path, text, complaint):
    with pytest.raises(gpusat.InputError, match=f"g.col: .*{complaint}"):
        graph(tmp_path, text)


@pytest.mark.parametrize("seed", range(12))
def test_a_race_agrees_with_brute_force_on_colourings(seed, cli, tmp_path):
    rng, n, d = random.Random(seed), 8, 2 + seed % 3
    edges = rng.sample(list(itertools.combinations(range(n), 2)), rng.randint(1, 7 * d - 6))
    lines = "".join(f"e {a + 1} {b + 1}\n" for a, b in edges)
    (tmp_path / "g.col").write_text(f"p edge {n} {len(edges)}\n{lines}")
    colourings = itertools.product(range(1, d + 1), repeat=n)
    proper = {c for c in colourings if all(c[a] != c[b] for a, b in edges)}
    done = cli("colour", "g.col", "--colours", d, "--race", "--json")
    result = json.loads(done.out)
    assert (done.status, result["status"]) == (
        (10, "SATISFIABLE") if proper else (20, "UNSATISFIABLE")
    )
    assert tuple(result["values"]) in proper if proper else result["values"] is None


def test_a_race_on_tables():
    less = [(0, 1), (0, 2), (1, 2)]
    chain = [((v, v + 1), less) for v in range(3)]
    assert gpusat.solve_csp(3, 3, allowed=chain[:2], race=True).values == (0, 1, 2)
    assert gpusat.solve_csp(4, 3, allowed=chain, race=True).status == "UNSATISFIABLE"
    assert gpusat.solve_csp(0, 3, race=True).values == ()
    with pytest.raises(gpusat.OptionError, match="q0 is an option of the walk"):
        gpusat.solve_csp(3, 3, q0=0.5, race=True)


def test_a_long_walk_names_the_race_as_it_goes_and_at_its_end(monkeypatch, caplog):
    caplog.set_level(logging.INFO, "gpusat")
    monkeypatch.setattr("gpusat.system.hints.HINT_SECONDS", 0)
    gpusat.solve_csp(60, 2, forbidden=[((0,), [(0,), (1,)])], trials=5000)
    assert sum("--race" in message for message in caplog.messages) == 2

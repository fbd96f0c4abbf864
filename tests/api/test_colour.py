"""`gpusat.colour`, and what its command shares with `solve`."""

import io
import itertools
import json
import random

import pytest

import gpusat
from gpusat.problems.sat import auto, members


def random_edges(n, m, colours, seed):
    rng = random.Random(seed)
    pairs = [(u, v) for u, v in itertools.combinations(range(1, n + 1), 2) if (u - v) % colours]
    return rng.sample(pairs, m)


def as_file(n, edges):
    return f"p edge {n} {len(edges)}\n" + "".join(f"e {u} {v}\n" for u, v in edges)


def is_proper(result, edges, colours):
    given = dict(zip(result.labels, result.values, strict=True))
    return set(result.values) <= set(range(1, colours + 1)) and all(
        given[u] != given[v] for u, v in edges
    )


EDGES = random_edges(12, 30, 3, 1)


def test_objects_files_and_the_command_give_one_colouring(cli, tmp_path):
    (path := tmp_path / "g.col").write_text(as_file(12, EDGES))
    result = gpusat.colour(EDGES, 3, seed=1)
    assert is_proper(result, EDGES, 3)
    both_ways = [*EDGES, *((v, u) for u, v in EDGES)]
    for graph in path, io.StringIO(path.read_text()), both_ways, dict.fromkeys(EDGES, 2.5):
        assert gpusat.color(graph, colors=3, seed=1).values == result.values
    shown = json.loads(cli("color", path, "--colors", 3, "--seed", 1, "--json").out)
    assert (tuple(shown["values"]), shown["replay"]) == (result.values, result.replay)


@pytest.mark.parametrize("winner", [None, "focused", "greedy", "cdcl"])
def test_the_replay_line_finds_the_same_colouring(winner, cli, tmp_path, monkeypatch):
    edges = random_edges(40, 100, 4, 2) if winner else EDGES
    (path := tmp_path / "g.col").write_text(as_file(40 if winner else 12, edges))
    monkeypatch.setattr(auto.schedule, "run_in_order", lambda context: None)
    monkeypatch.setattr(members, "MEMBERS", [m for m in members.MEMBERS if m.name == winner])
    command = "colour", path, "--colours", 4
    first = cli(*command, *(["--race"] if winner else ["--flips", 20])).out
    (flags,) = (line.split("replay it with ")[1] for line in first.splitlines() if "replay" in line)
    again = cli(*command, *flags.split()).out
    assert "s SATISFIABLE" in first and first.split("\ns ")[1] == again.split("\ns ")[1]


def test_a_complete_search_shows_that_there_are_too_few_colours():
    clique = list(itertools.combinations("abcd", 2))
    assert gpusat.colour(clique, 3, "williams").status == "UNSATISFIABLE"
    assert is_proper(gpusat.colour(clique, 4, race=True), clique, 4)


def test_a_loop_is_left_out_with_a_warning():
    with pytest.warns(gpusat.InputWarning, match="vertex 'a' has an edge to itself"):
        assert is_proper(gpusat.colour([("a", "a"), ("a", "b")], 2), [("a", "b")], 2)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "colours must be"),
        ({"colours": 3, "colors": 3}, "give only one"),
        ({"colours": 3, "algorithm": "rolf"}, "algorithm"),
        ({"colours": 3, "noise": 0.1}, "noise"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(gpusat.OptionError, match=message):
        gpusat.colour(EDGES, **arguments)

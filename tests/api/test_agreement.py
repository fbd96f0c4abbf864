"""What the commands and functions have in common."""

import inspect
import json
import logging
import re
from importlib import import_module

import pytest

import gpusat
from gpusat.cli import COMMANDS
from gpusat.cli.arguments import Parser
from gpusat.system import hints
from tests.common import started
from tests.oracle import exact as oracle

ABOUT_FILES = {"help", "strict", "format", "json", "quiet", "output", "plot", "csv"}
FORMULA = [[1, 2, 3], [-1, -2]]
UNSETTLED = {
    "solve": lambda **more: gpusat.solve(oracle.pigeonhole(8), timeout=0, **more),
    "sample": lambda **more: gpusat.sample(FORMULA, 2, timeout=0, **more),
    "maxsat": lambda **more: gpusat.maxsat(FORMULA, timeout=0, **more),
    "colour": lambda **more: gpusat.colour(
        [(i, (i + 2) % 9) for i in range(9)], 3, timeout=0, **more
    ),
}


def parser_of(command):
    import_module(f"gpusat.cli.{command}").configure(parser := Parser())
    return parser


@pytest.mark.parametrize("command", sorted(set(COMMANDS) & set(gpusat.__all__) - {"generate"}))
def test_every_flag_is_a_keyword(command):
    parser, keywords = parser_of(command), inspect.signature(getattr(gpusat, command)).parameters
    named = re.findall(r"(?m)(?:^ |,) --(\w[\w-]*)", parser.format_help())
    flags = {flag.replace("-", "_") for flag in named}
    of_algorithms = parser.get_default("algorithm_options") or ()
    assert "json" in flags
    assert not flags - ABOUT_FILES - set(of_algorithms) - set(keywords)


def test_a_flags_name_means_the_same_as_the_older_keyword():
    assert gpusat.solve(FORMULA, assume=[-3, -1]).model == (-1, 2, -3)
    assert gpusat.sample(FORMULA, models=9, assume={3: False}).count == 2
    with pytest.raises(gpusat.OptionError, match="assumptions and assume are the same"):
        gpusat.solve(FORMULA, assume=[1], assumptions=[2])
    with pytest.raises(gpusat.OptionError, match="n and models are the same"):
        gpusat.sample(FORMULA, 1, models=1)


def test_count_and_maxsat_take_assumptions(cli, cnf):
    for seed in range(30):
        formula, problem = oracle.random_ksat(8, 15, seed), oracle.awkward_weighted(seed)
        assert gpusat.count(formula, assume=[2, -5]).count == len(
            oracle.models(gpusat.Formula([*formula, [2], [-5]], 8))
        )
        if problem.num_variables:
            fixed = gpusat.WeightedFormula([*problem.hard, [-1]], problem.soft, problem.weights)
            assert gpusat.maxsat(problem, assume=[-1]).cost == oracle.least_cost(fixed)
    shown = json.loads(cli("count", cnf(FORMULA), "--assume", "-3,1", "--json").out)
    expected = {"count": "1", "status": "SATISFIABLE", "algorithm": "williams", "device": "cpu"}
    assert expected.items() <= shown.items()
    assert "o 1\n" in cli("maxsat", cnf(FORMULA), "--assume", "1,2").out
    for function in gpusat.count, gpusat.maxsat:
        with pytest.raises(gpusat.OptionError, match="cannot assume 4"):
            function(FORMULA, assume=[4])


@pytest.mark.parametrize("command", UNSETTLED)
def test_unknown_names_the_race_and_warns_once_in_a_process(command, caplog, monkeypatch):
    caplog.set_level(logging.INFO, "gpusat")
    monkeypatch.setattr(hints, "_given", set())
    for race in True, False, False:
        assert UNSETTLED[command](race=race).status == "UNKNOWN"
    levels = [record.levelname for record in caplog.records if "--race" in record.getMessage()]
    assert levels == ["WARNING", "INFO"]
    text = parser_of(command).format_help()
    assert re.search(r"--race +recommended", text) and text.index("--race") < text.index("--strict")


def test_a_slow_maxsat_names_the_race_as_a_comment(cli, cnf, monkeypatch):
    monkeypatch.setattr(hints, "HINT_SECONDS", 0)
    monkeypatch.setattr(hints, "_given", set())
    run = cli("maxsat", cnf(list(oracle.random_ksat(20, 150, 1))))
    assert run.out.count("c no proof yet; --race") == 1 and not run.errors


def test_python_shows_the_hint_without_any_setting():
    code = "import gpusat; gpusat.maxsat([[1]], timeout=0)"
    with started(program=("-c", code)) as process:
        assert "race=True" in process.communicate()[1]


def test_a_large_result_has_a_short_repr():
    formula = gpusat.Formula([[1]], 10_000)
    for result in (
        gpusat.solve(formula),
        gpusat.maxsat(formula),
        gpusat.sample(formula, 1, over=range(1, 10_000)),
        gpusat.colour([(v, v + 1) for v in range(0, 500, 2)], 9),
    ):
        assert len(repr(result)) < 700
    assert "model=(1, -2, -3, -4, -5, -6, ... 9,994 more)" in repr(gpusat.solve(formula))
    assert "model=(1,), " in repr(small := gpusat.solve([[1]])) and "((1,),)" in repr(small)

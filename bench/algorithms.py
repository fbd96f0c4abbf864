"""Each randomized algorithm's throughput on one thread, by CPU time, preparation left out."""

import time
from collections.abc import Iterator
from typing import Any

import numpy as np

import gpusat
from bench import common
from gpusat.algorithms import csp
from gpusat.backends.base import Goal
from gpusat.backends.cpu.device import Cpu
from gpusat.backends.tally import Tally
from gpusat.engine.plans import prepare
from gpusat.formula.clauses import normalize
from gpusat.formula.constraints import colouring
from gpusat.formula.readers.dimacs import read_cnf
from gpusat.program.stages import Program
from gpusat.system.control import Control

VARIANTS: list[tuple[str, dict[str, Any]]] = [
    ("schoening", {}),
    ("schoening", {"q0": 0.7}),
    ("hssw", {}),
    ("good-pairs", {}),
    ("indset-walk", {}),
    ("it", {}),
    ("walk-modify", {}),
    ("ppz", {}),
    ("ppz", {"eager": True}),
    ("ppsz", {}),
    ("ppsz", {"eager": True}),
    ("indset-ppz", {}),
]
FILES = "uf50-218/uf50-01.cnf", "uf100-430/uf100-01.cnf", "uf250-1065/uf250-01.cnf"
HEADING = "algorithm", "trials/s", "against the first", "flips/s", "successes/s"


def label(name: str, options: dict[str, Any]) -> str:
    return name + "".join(f" --{k}" + ("" if v is True else f" {v}") for k, v in options.items())


def rows(programs: dict[str, Program], seconds: float) -> Iterator[list[object]]:
    """The programs are interleaved, so that drift in the machine's speed affects all alike."""
    sessions = {name: Cpu(1).open(program, 1) for name, program in programs.items()}
    totals, spent = {name: Tally() for name in programs}, dict.fromkeys(programs, 0.0)
    while spent[name := min(spent, key=spent.__getitem__)] < seconds:
        done, began = totals[name].trials, time.thread_time()
        tally = sessions[name].run(done, done + 1024 * (1 + done // 16384), Goal(), lambda: False)
        spent[name] += time.thread_time() - began
        assert tally is not None
        totals[name].add(tally)
    rates = {name: total.trials / spent[name] for name, total in totals.items()}
    for name, total in totals.items():
        against = rates[name] / next(iter(rates.values()))
        yield [name, rates[name], against, total.flips / spent[name], total.successes / spent[name]]


def programs(formula: gpusat.Formula, variants: list[tuple[str, Any]]) -> dict[str, Program]:
    clauses = normalize(formula)
    return {label(a, o): prepare(a, clauses, Control(), o).program for a, o in variants}


def main() -> None:
    parser = common.parser(__doc__)
    parser.add_argument("--seconds", type=float, default=0.5, help="for each row")
    arguments = parser.parse_args()

    def show(title: str, these: dict[str, Program]) -> None:
        print(f"{title}\n")
        common.table(HEADING, rows(these, arguments.seconds))

    for name in FILES:
        (path,) = common.files(arguments.data, name)
        show(path.stem, programs(read_cnf(path), VARIANTS))
    # Schuler's algorithm is ppz unless some clause is longer than log2(2m).
    long = gpusat.generate("uniform", variables=100, clauses=50, width=20)
    short = read_cnf(common.files(arguments.data, FILES[1])[0])
    mixed = gpusat.Formula([*short, *long])
    show("uf100-01 and 50 clauses of 20 literals", programs(mixed, [("ppz", {}), ("schuler", {})]))
    edges = np.abs(list(gpusat.generate("uniform", variables=100, clauses=200, width=2))) - 1
    walks = {f"{d} colours": csp.prepare(colouring(100, d, edges)).program for d in (3, 4)}
    show("A random graph of 100 vertices and 200 edges", walks)


if __name__ == "__main__":
    main()

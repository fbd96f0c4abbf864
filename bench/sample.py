"""`gpusat.sample` beside CMSGen and beside its own race, on one core.

    python -m bench.sample [speed] [million] [uniformity] [race] [--models 50000] [--seconds 5]

Each side gets a parsed formula, and stops at the count or the time. CMSGen's timer covers only its
calls: loading the clauses, converting its models and removing repeats are left out. gpusat's
covers the whole call. Models are distinct on the file's sampling set, if it has one. It needs
pycmsgen where Python finds it, except for `race`, whose runs get three times the seconds.
"""

import itertools
import os
import statistics
import tempfile
import time
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path

import numpy as np

import gpusat
from bench import common, process
from gpusat.formula.cnf import checked_shown
from gpusat.formula.readers.dimacs import read_cnf
from gpusat.program.arrays import Array

COVERED = 1000  # models whose pairs of literals are counted
DRAWS = 100  # of a tenth of a formula's models, to estimate each model's chance


def cmsgen(formula: gpusat.Formula, seed: int) -> Iterator[tuple[Array, float]]:
    """Its models, with the seconds that each took."""
    try:
        solver = import_module("pycmsgen").Solver(seed=seed)
    except ImportError:
        raise SystemExit("pycmsgen is not installed") from None
    n = formula.num_variables
    for clause in *formula, (n, -n):  # the last one declares every variable
        solver.add_clause(list(clause))
    while True:
        began = time.perf_counter()
        answer = solver.solve()
        seconds = time.perf_counter() - began
        if not answer[0]:
            raise SystemExit("CMSGen found no model")
        yield np.array(solver.get_model())[:n] > 0, seconds


def columns(formula: gpusat.Formula) -> Array:
    over = checked_shown(formula)
    return np.arange(formula.num_variables) if over is None else np.array(over, int) - 1


def distinct_from_cmsgen(
    formula: gpusat.Formula, over: Array, seed: int, count: int, seconds: float
) -> tuple[Array, float]:
    """The distinct models among `count` draws, on the columns `over`, and the time taken."""
    found, spent = {}, 0.0
    for draws, (model, took) in enumerate(cmsgen(formula, seed), 1):
        found[np.packbits(model[over]).tobytes()], spent = model[over], spent + took
        if draws == count or spent >= seconds:
            break
    return np.array(list(found.values())), spent


def pairs_covered(models: Array) -> int:
    """The pairs of literals, on two variables, that are true together in some model."""
    varies = models.any(axis=0) & ~models.all(axis=0)
    literals = np.hstack((models[:, varies], ~models[:, varies])).astype(np.float32)
    among_varying = (np.count_nonzero(literals.T @ literals) - literals.shape[1]) // 2
    constant = int(np.count_nonzero(~varies))
    return int(among_varying) + constant * literals.shape[1] + constant * (constant - 1) // 2


def speed(paths: list[Path], seed: int, count: int, seconds: float) -> None:
    ratios = []

    def row(path: Path) -> tuple[object, ...]:
        formula = read_cnf(path)
        over = columns(formula)
        theirs, their_seconds = distinct_from_cmsgen(formula, over, seed, count, seconds)
        for _ in range(2):  # the first run loads the kernels
            began = time.perf_counter()
            ours = gpusat.sample(
                formula, count, seed=seed, device="cpu", threads=1, timeout=seconds
            )
            own_seconds = time.perf_counter() - began
        rate, their_rate = ours.count / own_seconds, len(theirs) / their_seconds
        ratios.append(rate / their_rate)
        same = min(COVERED, len(theirs), ours.count)
        parts = ours.models[:same, over], ours.models[-same:, over]
        shares = (f"{pairs_covered(p) / pairs_covered(theirs[:same]):.2%}" for p in parts)
        name = path.name.split(".cnf")[0]
        return name, len(over), ours.algorithm, round(rate), round(their_rate), ratios[-1], *shares

    heading = "File", "distinct on", "source", "models/s", "CMSGen", "ratio"
    pairs = "pairs in the first 1,000, of CMSGen's", "in the last 1,000"
    common.table((*heading, *pairs), map(row, paths))
    mean, median = statistics.geometric_mean(ratios), statistics.median(ratios)
    print(f"Geometric mean {mean:.3g}, median {median:.3g}, lowest {min(ratios):.3g}.\n")


def million(path: Path, seed: int) -> Iterator[tuple[object, ...]]:
    """Whole processes, with their peak memory."""
    call = f"gpusat.sample(gpusat.read({str(path)!r}), 10**6, seed={seed}, threads=1, device='cpu')"
    command = ["-m", "gpusat", "sample", str(path), "--models", "1e6", "--seed", str(seed)]
    command += ["--threads", "1", "--device", "cpu", "--output"]
    with tempfile.TemporaryDirectory() as folder:
        ways = {"Python": ["-c", f"import gpusat; assert {call}.count == 10**6"]}
        ways |= {f"to {end}": [*command, f"{folder}/m{end}"] for end in (".npy", ".csv", ".txt")}
        for name, words in ways.items():
            for _ in range(2):  # the first run may compile
                seconds, megabytes, status, _ = process.measure(*words)
                if status not in (0, 10):
                    raise SystemExit(f"{name} failed")
            yield name, seconds, round(megabytes)


def distance(counts: Array) -> float:
    """Total variation distance from the uniform distribution."""
    return float(np.abs(counts / counts.sum() - 1 / len(counts)).sum() / 2)


def uniformity(data: Path, seed: int) -> Iterator[tuple[object, ...]]:
    """How evenly the models turn up in a tenth-sized sample, over many seeds."""
    sampling = data / "hard" / "sampling"
    cases: dict[str, tuple[gpusat.Formula, range | str]] = {
        "random 3-SAT, 30 variables": (gpusat.generate("planted", variables=30, clauses=95), "all"),
        "random 3-SAT, 60 variables": (
            gpusat.generate("planted", variables=60, clauses=240),
            "all",
        ),
        "axTLS, 29 features": (read_cnf(sampling / "axTLS.cnf.xz"), range(1, 30)),
        "toybox, 14 features": (read_cnf(sampling / "toybox.cnf.xz"), range(1, 29, 2)),
        "s953a_3_2, 13 inputs": (read_cnf(sampling / "s953a_3_2.cnf.xz"), range(1, 14)),
    }
    random = np.random.default_rng(seed)
    for name, (formula, over) in cases.items():
        every = gpusat.sample(formula, 10**6, over=over, seed=seed)
        if not every.complete:
            raise SystemExit(f"{name} has too many models to list")
        kept = np.s_[:] if every.over is None else np.array(every.over) - 1
        numbers = {model.tobytes(): i for i, model in enumerate(every.models[:, kept])}
        size, (ours, theirs, even) = every.count // 10, np.zeros((3, every.count))
        for draw in range(DRAWS):
            models = gpusat.sample(formula, size, over=over, seed=seed + draw).models
            ours[[numbers[model.tobytes()] for model in models[:, kept]]] += 1
            even[random.choice(every.count, size, replace=False)] += 1
            seen: set[int] = set()
            for model, _ in cmsgen(formula, seed + draw):
                seen.add(numbers[model[kept].tobytes()])
                if len(seen) == size:
                    break
            theirs[list(seen)] += 1
        yield name, every.count, *map(distance, (ours, theirs, even)), ours.max() / ours.mean()


def race(data: Path, seed: int, seconds: float) -> Iterator[tuple[object, ...]]:
    """The models, seconds and uncovered literals of the plain run, and then of the race."""
    pairs = ([-a, -b] for a, b in itertools.combinations(range(1, 1001), 2))
    random = gpusat.generate("uniform", variables=5000, clauses=20500, seed=1)
    cases = [
        ("random 3-SAT, 5,000 variables", random, 10),
        ("exactly one of 1,000", gpusat.Formula([range(1, 1001), *pairs], 1030), 20_000),
    ]
    counts = {"hard/pythagorean/gen-ptn-[67]000*": 10, "hard/random-sc2009/*v360*": 1000}
    for pattern, count in (counts | {"hard/sampling/*": 20_000}).items():
        cases += [
            (p.name.split(".cnf")[0], read_cnf(p), count) for p in common.files(data, pattern)
        ]
    for name, formula, count in cases:
        row: list[object] = [name, count]
        for racing in False, True:
            began = cpu_seconds()
            result = gpusat.sample(
                formula, count, seed=seed, device="cpu", threads=1, timeout=seconds, race=racing
            )
            row += result.count, result.seconds, cpu_seconds() - began, result.uncovered
        yield tuple(row)


def cpu_seconds() -> float:
    """The CPU time of this process, and of its children that have ended."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


def main() -> None:
    parser = common.parser(__doc__)
    parser.add_argument("--models", type=int, default=50_000)
    parser.add_argument("--seconds", type=float, default=5)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--files", default="hard/sampling/*", help="a pattern, under the data")
    arguments = common.with_parts(parser, "speed", "million", "uniformity", "race")
    parts, data = arguments.parts, arguments.data
    if "million" in parts:
        rows = million(common.files(data, "hard/sampling/toybox*")[0], arguments.seed)
        common.table(("A million models of toybox", "seconds", "peak MB"), rows)
    if "speed" in parts:
        paths = common.files(data, arguments.files)
        speed(paths, arguments.seed, arguments.models, arguments.seconds)
    if "race" in parts:
        each = "seconds", "CPU seconds", "uncovered"
        rows = race(data, arguments.seed, 3 * arguments.seconds)
        common.table(("Formula", "wanted", "plain: models", *each, "race: models", *each), rows)
    if "uniformity" in parts:
        heading = "Formula", "models", "distance from uniform", "CMSGen's", "a uniform sampler's"
        common.table(
            (*heading, "the likeliest model, of the mean"), uniformity(data, arguments.seed)
        )


if __name__ == "__main__":
    main()

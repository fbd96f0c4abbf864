"""Formulas with XOR and cardinality constraints, on one core.

matrix: `solve --race` beside cnf2xnf and xnfSAT, from the plain CNF. linear: systems of XORs that
are written as clauses. parity: beside CryptoMiniSat. lockstep: the time to 99% of `xor-anneal` and
of `focused`. others: the other hard families, with and without the members for XORs.

Apart from lockstep, each side is a whole process, its time is CPU time, and its model is checked.
"""

import lzma
import math
import random
import re
import resource
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from pathlib import Path
from statistics import geometric_mean, median
from typing import Any, NamedTuple

import numpy as np

import gpusat
from bench import common, hard
from gpusat.formula.check import checked_model
from gpusat.formula.hybrid.encoding import encoded

GPUSAT = [sys.executable, "-m", "gpusat"]
_NO_TEAM = "from gpusat.problems.sat import auto; auto.FEW_XORS = 2; import gpusat.__main__"
WITHOUT_XORS = [sys.executable, "-c", _NO_TEAM]
# Its default, and the best that was found at 128 variables.
FOCUSED: tuple[dict[str, Any], ...] = {}, {"noise": 0.1, "sweeps": 4000}
Rows = Iterator[Sequence[object]]


class Run(NamedTuple):
    seconds: float  # infinite without an answer
    output: str


def _children_seconds() -> float:
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def run(command: Iterable[object], limit: float) -> Run:
    def restrict() -> None:
        resource.setrlimit(resource.RLIMIT_CPU, (math.ceil(limit),) * 2)

    words, before = list(map(str, command)), _children_seconds()
    done = subprocess.run(words, capture_output=True, text=True, preexec_fn=restrict)
    seconds = _children_seconds() - before
    if done.returncode > 0 and done.returncode not in (10, 20):
        raise SystemExit(f"{' '.join(words)} failed: {done.stderr}")
    return Run(seconds if seconds < limit else math.inf, done.stderr + done.stdout)


def checked(result: Run, path: Path) -> float:
    """The seconds to an answer."""
    if "s SATISFIABLE" not in result.output or result.seconds == math.inf:
        return result.seconds if "s UNSATISFIABLE" in result.output else math.inf
    formula = gpusat.read(path)
    assert isinstance(formula, gpusat.Formula)
    literals = " ".join(re.findall(r"^v(.*)", result.output, re.M)).split()
    checked_model(
        formula, np.isin(np.arange(1, formula.num_variables + 1), np.array(literals, int))
    )
    return result.seconds


def race(path: Path, seed: int, limit: float, program: list[str] = GPUSAT) -> tuple[float, str]:
    """The seconds and the winner. A run that compiles, as only a user's first does, is repeated."""
    options = "--race", "--device", "cpu", "--threads", 1, "--seed", seed, "--timeout", limit
    while "compiling" in (result := run([*program, path, *options], limit + 600)).output:
        pass
    winner, seconds = re.search(r"auto: (.*) on ", result.output), checked(result, path)
    return (seconds, winner[1]) if winner and seconds < limit else (math.inf, "")


def shown(times: Iterable[float]) -> str:
    return ", ".join("–" if seconds == math.inf else f"{seconds:.2f}" for seconds in times)


def unpacked(paths: Iterable[Path], folder: Path) -> list[Path]:
    """Plain copies, one for each name."""
    for path in (paths := list(paths)):
        data = lzma.decompress(path.read_bytes()) if path.suffix == ".xz" else path.read_bytes()
        (folder / path.name.removesuffix(".xz")).write_bytes(data)
    return sorted({folder / path.name.removesuffix(".xz") for path in paths})


def write(path: Path, n: int, clauses: Iterable[Any], xors: Iterable[Any] = ()) -> Path:
    lines = [" ".join(map(str, (*clause, 0))) for clause in clauses]
    lines += ["x" + " ".join(map(str, (*xor, 0))) for xor in xors]
    path.write_text("\n".join((f"p cnf {n} {len(lines)}", *lines, "")))
    return path


def xnfsat(path: Path, seed: int, limit: float) -> float:
    """With the time to extract the XORs, but not that to extend the model."""
    xnf, extension, witness = (path.with_name(name) for name in ("xnf", "extension", "witness"))
    extracting = run([common.peer("cnf2xnf"), "-q", path, xnf, extension], limit).seconds
    result = run([common.peer("xnfsat"), "--witness", xnf, seed], limit)
    if "s SATISFIABLE" not in result.output or (seconds := extracting + result.seconds) >= limit:
        return math.inf
    witness.write_text("\n".join(re.findall(r"^[sv] .*", result.output, re.M)) + "\n")
    return checked(
        Run(seconds, run([common.peer("extor"), extension, witness], limit).output), path
    )


def matrix(paths: list[Path], seeds: range, limit: float) -> Rows:
    sides: tuple[list[float], list[float]] = [], []
    for path in paths:
        runs = [(race(path, seed, limit)[0], xnfsat(path, seed, limit)) for seed in seeds]
        for side, times in zip(sides, zip(*runs, strict=True), strict=True):
            side.extend(times)
        yield path.stem, *(shown(side[-len(seeds) :]) for side in sides)
    yield "Runs solved", *(sum(map(math.isfinite, side)) for side in sides)
    means = (geometric_mean(min(seconds, limit) for seconds in side) for side in sides)
    yield "Geometric mean, a miss as the limit", *means


def planted(n: int, width: int, regular: bool, seed: int) -> gpusat.Formula:
    """n XORs that a random assignment satisfies. If `regular`, each variable is in `width`."""
    draw = random.Random(seed)
    rows = [draw.sample(range(1, n + 1), width) for _ in range(0 if regular else n)]
    while not rows or any(len(set(row)) < width for row in rows):
        ends = draw.sample(range(1, n + 1), n * width, counts=[width] * n)
        rows = [ends[i : i + width] for i in range(0, len(ends), width)]
    true = {v for v in range(1, n + 1) if draw.random() < 0.5}
    return gpusat.Formula(xors=[r if len(true & {*r}) % 2 else [-r[0], *r[1:]] for r in rows])


def linear(paths: list[Path], folder: Path, seeds: range, limit: float) -> Rows:
    for width, regular in ((3, True), (3, False), (4, False), (5, False), (7, False)):
        signs = [row for row in product((1, -1), repeat=width) if math.prod(row) == 1]
        xors = np.array(planted(10_000, width, regular, 1).xors)
        clauses = np.random.default_rng(1).permutation((xors[:, None] * signs).reshape(-1, width))
        name = f"10,000 XORs of {width}{', regular' * regular}.cnf"
        paths = [*paths, write(folder / name, 10_000, clauses.tolist())]
    for path in paths:
        times, winners = zip(*(race(path, seed, limit) for seed in seeds), strict=True)
        yield path.stem, shown(times), ", ".join(sorted(set(winners)))


def cryptominisat(path: Path, seed: int, limit: float) -> float:
    """It gets XORs as XORs, and cardinality constraints in the best of three encodings."""
    from pysat.card import CardEnc, EncType

    formula, times = gpusat.read(path), []
    assert isinstance(formula, gpusat.Formula)
    encodings = EncType.seqcounter, EncType.kmtotalizer, EncType.cardnetwrk
    for encoding in encodings if formula.at_least else encodings[:1]:
        n, clauses = formula.num_variables, list(formula)
        for bound, literals in formula.at_least:
            more = CardEnc.atleast(list(literals), bound, top_id=n, encoding=encoding)
            n, clauses = max(n, more.nv), clauses + more.clauses
        given = write(path.with_name("encoded"), n, clauses, formula.xors)
        script = Path(__file__).with_name("cryptominisat.py")
        times.append(checked(run([sys.executable, script, given, seed], limit), path))
    return min(times)


def parity(paths: list[Path], seeds: range, limit: float) -> Rows:
    solved = np.zeros(2, int)
    for path in paths:
        ours, winners = zip(*(race(path, seed, limit) for seed in seeds), strict=True)
        theirs = [cryptominisat(path, seed, limit) for seed in seeds]
        solved += np.isfinite([ours, theirs]).sum(axis=1)
        yield path.name[:30], shown(ours), shown(theirs), ", ".join(sorted(set(winners) - {""}))
    yield "Runs solved", *solved, ""


def lockstep(instances: int, rounds: int) -> Rows:
    """The sides take turns of a second, so that a change in the machine's speed meets them all."""
    columns = []
    for seed in range(1, instances + 1):
        native = planted(128, 3, True, seed)
        sides = [(native, "xor-anneal", {}), *((encoded(native), "focused", o) for o in FOCUSED)]
        successes, seconds = np.zeros((2, len(sides)))
        for turn in range(rounds + 1):
            for side, (formula, algorithm, options) in enumerate(sides):
                settings: dict[str, Any] = {
                    "trials": 10**12,
                    "timeout": 1,
                    "device": "cpu",
                    "threads": 1,
                }
                began = time.process_time()
                result = gpusat.batch(formula, algorithm, seed=turn, **settings | options)
                if turn:  # the first loads the kernels
                    seconds[side] += time.process_time() - began
                    successes[side] += result.successes
        # With no success, one is assumed, which favours that side.
        columns.append(times := math.log(100) * seconds / np.maximum(successes, 1))
        yield seed, *(f"{t:.3g} ({n:.0f})" for t, n in zip(times, successes, strict=True))
    yield "Median", *map(median, np.transpose(columns))
    yield "Geometric mean", *map(geometric_mean, np.transpose(columns))


def others(paths: list[Path], data: Path, seeds: range, limit: float) -> Rows:
    families = defaultdict(list)
    for path in paths:
        families[hard.family(data, path.name)].append(path)
    for family in sorted(families.keys() - {"matmul", "3r3x", "parity-xor"}):
        runs = {
            (path.stem, seed): [
                race(path, seed, limit, p)[0] < limit for p in (GPUSAT, WITHOUT_XORS)
            ]
            for path in families[family]
            for seed in seeds
        }
        lost = ", ".join(name for (name, _), (new, old) in runs.items() if old and not new)
        yield family, len(runs), *np.sum(list(runs.values()), axis=0), lost


def main() -> None:
    parser = common.parser(__doc__)
    parser.add_argument("--limit", type=float, default=30, help="seconds for each run")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--matrices", type=Path, help="a folder of further matrix formulas")
    parser.add_argument("--only", default="*", metavar="PATTERN", help="of the others' names")
    arguments = common.with_parts(parser, "matrix", "linear", "parity", "lockstep", "others")
    data, parts = arguments.data, arguments.parts
    budget = range(1, arguments.seeds + 1), arguments.limit
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if "matrix" in parts:
            paths = [*common.files(data, "hard/matmul/*"), *common.files(data, "xor/MM*.cnf.xz")]
            paths += common.files(arguments.matrices, "MM*.cnf") if arguments.matrices else []
            common.table(
                ("File", "gpusat, s", "xnfSAT, s"), matrix(unpacked(paths, folder), *budget)
            )
        if "linear" in parts:
            paths = unpacked(common.files(data, "hard/3r3x/*"), folder)
            common.table(("File", "gpusat, s", "Won by"), linear(paths, folder, *budget))
        for pattern in ("hard/parity-xor/*.xz", "xor/*.xz") if "parity" in parts else ():
            rows = parity(unpacked(common.files(data, pattern), folder), *budget)
            common.table(("File", "gpusat, s", "CryptoMiniSat, s", "Won by"), rows)
        if "lockstep" in parts:
            heading = "Instance", "xor-anneal, s (successes)", "focused", "focused, tuned"
            common.table(heading, lockstep(instances=9, rounds=10))
        if "others" in parts:
            rows = others(hard.plain_files(data, folder, arguments.only), data, *budget)
            common.table(("Family", "Runs", "Solved", "Without the members", "Lost"), rows)


if __name__ == "__main__":
    main()

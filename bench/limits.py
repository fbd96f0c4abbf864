"""How soon each command ends after its timeout or a signal, on a million variables.

Each is a whole process. A timeout counts from the parsed formula, so the process reports that.
"""

import itertools
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import gpusat
from bench import common

# The command, which also prints a line as soon as its first run's clock starts.
_COMMAND = """
import sys
from gpusat import cli
from gpusat.system.control import Control
init = Control.__init__
def noting(self, timeout=None, progress=None):
    init(self, timeout, progress)
    if timeout is not None:
        Control.__init__ = init
        print("began", file=sys.stderr, flush=True)
Control.__init__ = noting
raise SystemExit(cli.main())
"""
RUNS = (
    "solve f.cnf",
    "solve f.cnf --race",
    *(f"solve f.cnf -a {name}" for name in ("focused", "ppsz", "ddfw", "williams", "cdcl")),
    "batch f.cnf -a schoening --trials 1e9",
    "batch f.wcnf -a anneal --trials 1e9",
    "count f.cnf",
    "sample f.cnf --models 10",
    "sample f.cnf --models 10 --race",
    "maxsat f.wcnf",
    "maxsat f.wcnf --race",
    "maxsat f.wcnf -a anneal",
    "colour g.col --colours 3",
    "colour g.col --colours 3 --race",
)


def write_files(folder: Path, n: int) -> None:
    """Random 3-SAT at ratio 4.2; the same with two hard clauses a variable; and a random graph."""
    formula = gpusat.generate("uniform", variables=n, clauses=42 * n // 10, seed=1)
    lines = [f"{a} {b} {c} 0\n" for a, b, c in formula]
    (folder / "f.cnf").write_text(f"p cnf {n} {len(lines)}\n" + "".join(lines))
    weights = itertools.chain(
        ["h"] * (2 * n), np.random.default_rng(1).integers(1, 100, len(lines))
    )
    (folder / "f.wcnf").write_text("".join(map("{} {}".format, weights, lines)))
    edges = (f"e {abs(a)} {abs(b)}\n" for a, b, _ in itertools.islice(formula, 5 * n // 2))
    (folder / "g.col").write_text(f"p edge {n} {5 * n // 2}\n" + "".join(edges))


def start(words: str, timeout: float, folder: Path) -> tuple["subprocess.Popen[str]", float]:
    """The running command, and the moment at which its clock started."""
    named = [str(folder / word) if (folder / word).exists() else word for word in words.split()]
    line = [sys.executable, "-c", _COMMAND, *named, "--seed", "1", "--timeout", str(timeout)]
    process = subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    assert process.stderr
    if "began\n" not in process.stderr:
        raise SystemExit(f"{words} failed")
    return process, time.perf_counter()


def overrun(words: str, seconds: float, by_signal: bool, folder: Path) -> float:
    process, began = start(words, 1000 if by_signal else seconds, folder)
    if by_signal:
        time.sleep(seconds)
        process.send_signal(signal.SIGTERM)
    process.communicate()
    return time.perf_counter() - began - seconds


def first_cost(folder: Path) -> float:
    process, began = start("maxsat f.wcnf --race", 60, folder)
    assert process.stdout
    found = any(line.startswith("o ") for line in process.stdout)
    seconds = time.perf_counter() - began if found else float("inf")
    process.terminate()
    process.communicate()
    return seconds


def main() -> None:
    parser = common.parser(__doc__)
    parser.add_argument("--variables", type=int, default=10**6)
    parser.add_argument("--folder", type=Path, help="keep the files here, and use them again")
    parser.add_argument("--only", default="", help="the runs whose line has this text")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.folder or Path(scratch)
        if not (folder / "g.col").exists():
            write_files(folder, arguments.variables)
        stops = (1.0, False), (3.0, False), (2.0, True)
        common.table(
            ("Command", "After a timeout of 1 s", "of 3 s", "After SIGTERM at 2 s"),
            (
                (f"`{words}`", *(overrun(words, *stop, folder) for stop in stops))
                for words in RUNS
                if arguments.only in words
            ),
        )
        print(f"`maxsat --race` has its first cost after {first_cost(folder):.1f} s")


if __name__ == "__main__":
    main()

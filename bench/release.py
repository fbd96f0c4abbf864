"""This checkout beside another, such as the last release's: the same results, and no slower.

Each side is a process of its own, and they take turns. Ratios above 1 favour this checkout.
"""

import statistics
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

from bench import common

# Runs in either checkout, so it uses the public interface alone.
_SERVER = """
import glob, sys, gpusat
files = {name: [gpusat.read(p) for p in sorted(glob.glob(f"{sys.argv[1]}/{name}-*/*"))]
         for name in ("uf50", "uf100", "uf250")}
cpu = {"device": "cpu", "threads": 1, "seed": 1}
def solve(**settings):
    runs = [gpusat.solve(f, **cpu | settings | {"seed": s}) for f in files["uf250"] for s in (1, 2)]
    return sum(r.seconds for r in runs), "race" in settings or hash(tuple(r.model for r in runs))
def batch(name, algorithm, trials, **options):
    result = gpusat.batch(files[name][0], algorithm, trials=trials, **cpu, **options)
    return result.seconds, result.digest
def count():
    runs = [gpusat.count(f, threads=1) for f in files["uf100"]]
    return sum(r.seconds for r in runs), sum(r.count for r in runs)
files["large"] = [gpusat.generate("uniform", variables=1000, clauses=4200, seed=1)]
def maxsat():
    result = gpusat.maxsat(gpusat.generate("uniform", variables=500, clauses=4000, seed=1),
                           trials=4096, **cpu)
    return result.seconds, hash(result.model)
def sample():
    result = gpusat.sample(files["uf100"][0], 3000, **cpu)
    return result.seconds, result.models.sum()
def williams():
    result = gpusat.solve(gpusat.generate("uniform", variables=170, clauses=750), "williams", **cpu)
    return result.seconds, result.work["nodes"]
for line in sys.stdin:
    print(*eval(line), flush=True)
"""
WORK = {
    "uf250 to a model, one thread": "solve()",
    "The same, two threads": "solve(threads=2)",
    "`--race`, one thread": "solve(race=True)",
    "`--race`, two threads": "solve(race=True, threads=2)",
    "`schoening` batch": "batch('uf250', 'schoening', 500_000)",
    "`ppsz` batch": "batch('uf100', 'ppsz', 5_000_000)",
    "`focused` batch": "batch('uf250', 'focused', 4096)",
    "The same, 1,000 variables": "batch('large', 'focused', 1024, sweeps=1000)",
    "`probsat` batch": "batch('uf250', 'probsat', 200, flips=5000)",
    "`maxsat --trials`": "maxsat()",
    "`sample`": "sample()",
    "`count`": "count()",
    "`williams`": "williams()",
}


def main() -> None:
    parser = common.parser(__doc__)
    parser.add_argument("other", type=Path, help="the other checkout")
    parser.add_argument("--rounds", type=int, default=9)
    arguments = parser.parse_args()
    line, pipe = [sys.executable, "-c", _SERVER, str(arguments.data.resolve())], subprocess.PIPE
    with ExitStack() as stack:
        servers = [
            stack.enter_context(subprocess.Popen(line, stdin=pipe, stdout=pipe, text=True, cwd=cwd))
            for cwd in (Path(__file__).parents[1], arguments.other)
        ]

        def ratio(call: str) -> float:
            answers = []
            for server in servers:
                assert server.stdin and server.stdout
                print(call, file=server.stdin, flush=True)
                answers.append(server.stdout.readline().split())
            if answers[0][1] != answers[1][1]:
                raise SystemExit(f"the results of {call} differ")
            return float(answers[1][0]) / float(answers[0][0])

        def row(name: str, call: str) -> list[object]:
            ratios = [ratio(call) for _ in range(arguments.rounds + 1)][1:]  # the first warms up
            return [name, statistics.median(ratios), f"{min(ratios):.2f} to {max(ratios):.2f}"]

        common.table(("Work", "Median ratio", "Range"), (row(*item) for item in WORK.items()))


if __name__ == "__main__":
    main()

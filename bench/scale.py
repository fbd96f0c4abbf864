"""Whole processes: parsing, memory, and large random formulas beside probSAT."""

import json
import statistics
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import gpusat
from bench import common, peers
from bench.process import measure

ONE_CORE = ["--device", "cpu", "--threads", 1]
process = partial(measure, "-m", "gpusat")


def random_3sat(n: int, seed: int, folder: Path) -> Path:
    path = folder / f"{n}-{seed}.cnf"
    if not path.exists():
        sizes = "--variables", n, "--clauses", n * 41 // 10
        path.write_text(process("generate", "uniform", *sizes, "--seed", seed).output)
    return path


def small(uf20: Path) -> Iterator[tuple[str, object]]:
    process("batch", uf20, "--trials", 1)
    for trials in ("1e6", "1e9"):
        peak = process("batch", uf20, "--trials", trials).megabytes
        yield f"{trials} walks on uf20, peak MB", peak


def large(folder: Path) -> Iterator[tuple[str, object]]:
    for n in (100_000, 1_000_000):
        path = random_3sat(n, 1, folder)
        process(path, *ONE_CORE, "--timeout", 0.5)
        peak = process(path, *ONE_CORE, "--timeout", 5).megabytes
        yield f"`solve`, {n:,} variables, 5 s, peak MB", peak
    for n in (25_000, 250_000, 1_000_000):
        path, times = random_3sat(n, 1, folder), []
        for _ in range(3):
            began = time.perf_counter()
            gpusat.read(path)
            times.append(time.perf_counter() - began)
        rate = path.stat().st_size / 1e6 / statistics.median(times)
        yield f"Parsing {n * 41 // 10:,} clauses, MB/s", rate


def against_probsat(folder: Path, seeds: int) -> Iterator[list[object]]:
    path, flips = random_3sat(100_000, 1, folder), 5 * 10**6
    start_up, formula = peers.probsat_start_up(path), gpusat.read(path)
    rates, times, peak = [], [], 0.0
    for seed in range(1, seeds + 1):
        if seed <= 5:
            ours = gpusat.batch(formula, "probsat", trials=1, flips=flips, seed=seed, device="cpu")
            seconds, made = peers.probsat(path, seed, flips)
            rates.append((ours.flips_per_second, made / (seconds - start_up)))
        seconds, megabytes, _, output = process(path, *ONE_CORE, "--seed", seed, "--json", "-q")
        if json.loads(output)["status"] != "SATISFIABLE":
            raise SystemExit("gpusat found no model")
        times.append((seconds, peers.probsat(path, seed)[0]))
        peak = max(peak, megabytes)
    first, second = map(statistics.median, zip(*rates, strict=True))
    yield ["Flips a second", first, second, first / second]
    first, second = map(statistics.mean, zip(*times, strict=True))
    yield [
        f"Whole process to a model, s (gpusat's peak: {peak:.0f} MB)",
        first,
        second,
        second / first,
    ]


def main() -> None:
    parser = common.parser(__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        common.table(("Measure", "Value"), small(common.files(arguments.data, "uf20-91/*")[0]))
        common.table(("Measure", "Value"), large(Path(name)))
        heading = "100,000 variables, ratio 4.1", "gpusat", "probSAT", "Speed-up"
        common.table(heading, against_probsat(Path(name), arguments.seeds))


if __name__ == "__main__":
    main()

"""Two one-thread Dask workers against two local threads, and what a task costs the scheduler."""

import time
from collections.abc import Iterator
from typing import Any
from unittest import mock

from distributed import Client

import gpusat
from bench import common
from gpusat.engine.cluster.connection import local_cluster
from gpusat.engine.cluster.pool import LONGEST_TASK, Worker, WorkerSession
from gpusat.reports.benchmark import suite

CASE = suite.CASES[0]
FORMULA = gpusat.Formula(suite.clauses_of(CASE))
TARGET = 0.9
LOAD = 0.5  # the share of one core that the scheduler and the client may use between them


def batch(trials: int, **where: Any) -> gpusat.BatchResult:
    return gpusat.batch(FORMULA, CASE.algorithm, trials=trials, seed=1, device="cpu", **where)


def throughput(client: Client, seconds: float) -> Iterator[tuple[object, ...]]:
    batch(10**15, cluster=client, timeout=min(seconds, 2))
    trials = int(batch(10**15, threads=2, timeout=min(seconds, 3)).trials_per_second * seconds)
    here = batch(trials, threads=2)
    yield "two local threads", trials, here.seconds, here.trials_per_second, 1.0, here.digest
    there = batch(trials, cluster=client)
    ratio = here.seconds / there.seconds
    yield (
        "two one-thread workers",
        trials,
        there.seconds,
        there.trials_per_second,
        ratio,
        there.digest,
    )
    if there.digest != here.digest:
        raise SystemExit("the digests differ")


def task_cost(client: Client, seconds: float) -> tuple[int, float]:
    """Real tasks of one group each, and this process's CPU seconds for each of them.

    This process is both scheduler and client. The workers' time is not counted.
    """
    with (
        mock.patch.object(Worker, "range_seconds", 0),
        mock.patch.object(
            WorkerSession, "run", autospec=True, side_effect=WorkerSession.run
        ) as run,
    ):
        began = time.process_time()
        batch(10**15, cluster=client, timeout=seconds)
        return run.call_count, (time.process_time() - began) / run.call_count


def main() -> None:
    parser = common.parser(__doc__)
    parser.add_argument("--seconds", type=float, default=60, help="of the batch on each side")
    seconds = parser.parse_args().seconds
    with local_cluster(2, 1) as cluster, Client(cluster) as client:
        heading = CASE.name, "trials", "seconds", "trials/s", f"ratio (aim: {TARGET})", "digest"
        common.table(heading, throughput(client, seconds))
        tasks, cost = task_cost(client, min(seconds, 5))
    gpus, derived = (
        int(LOAD * LONGEST_TASK / cost),
        f"derived, at {LOAD:.0%} of one core; no GPU ran",
    )
    rows = [
        ("scheduler and client CPU for a task, ms", cost * 1e3, f"measured on {tasks} tasks"),
        (
            "seconds of work in a task on a large cluster",
            LONGEST_TASK,
            "set; the same on any device",
        ),
        ("one-GPU workers that one scheduler can feed", gpus, derived),
    ]
    common.table(("quantity", "value", "how"), rows)


if __name__ == "__main__":
    main()

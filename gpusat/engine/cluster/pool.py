"""A Dask cluster as a pool of devices, one for each worker."""

import logging
import pickle
import threading
import time
from contextlib import ExitStack
from pkgutil import resolve_name
from typing import Any

from gpusat import __version__
from gpusat.backends.base import Device, Goal, Session, ShouldStop
from gpusat.backends.tally import Tally
from gpusat.engine.cluster import remote
from gpusat.engine.cluster.connection import connected, reason
from gpusat.errors import DeviceError
from gpusat.program.layout import GROUP
from gpusat.program.stages import Program

WATCH_SECONDS = 0.25
SILENCE_SECONDS = 60  # a scheduler that does not answer for this long counts as lost
# Tasks get longer as the cluster grows, so that the scheduler handles about this many a second.
# LONGEST_TASK caps them, because a checkpoint includes only finished tasks.
TASKS_A_SECOND = 25
SHORTEST_TASK, LONGEST_TASK = 0.5, 2.0
POLLS_A_TASK = 25
# A task that kills its workers, say by running out of memory, must not be retried for ever.
MAX_DEATHS_PER_WORKER = 3
# These calls use only the standard library, so a worker with any gpusat, or none, can answer.
_VERSION_QUERY = resolve_name, "gpusat:__version__"
_IMPORTS = resolve_name, "gpusat.engine.cluster.remote:__name__"


def _require_version(address: str, version: object) -> None:
    if version != __version__:
        found = f"gpusat {version}" if isinstance(version, str) else f"no gpusat ({version})"
        raise DeviceError(f"worker {address} has {found}; install gpusat {__version__} there")


class Cluster:
    """A `Pool` of Dask workers. A background thread polls the scheduler for joins and leaves."""

    def __init__(self, cluster: object, device: str, threads: int) -> None:
        self.device = device
        self.fault: DeviceError | None = None
        self.closed = threading.Event()
        self._workers: dict[str, Worker] = {}
        self._paused: set[str] = set()  # addresses; retiring workers count too
        self._futures: dict[tuple[int, int, str | None], tuple[Program, Any]] = {}
        self._lock = threading.Lock()
        self._warned_empty = False
        self.peak_workers = 1  # the most workers that were present at once
        self.lost: set[Worker] = set()  # those that left in mid-task since a task last succeeded
        with ExitStack() as stack:
            self.client = stack.enter_context(connected(cluster, device, threads))
            self._handshake()
            self._stack = stack.pop_all()
        self.initial_workers = tuple(self._workers.values())
        threading.Thread(target=self._watch, daemon=True).start()

    def _handshake(self) -> None:
        try:
            self._refresh_workers()
            versions = self.client.run(
                *_VERSION_QUERY, on_error="return", callback_timeout=SILENCE_SECONDS
            )
            for address, version in versions.items():
                if not isinstance(version, OSError):  # OSError: the worker has just left
                    _require_version(address, version)
            # Import gpusat on the workers now, so that the run's `seconds` leave it out.
            self.client.run(*_IMPORTS, on_error="ignore", callback_timeout=SILENCE_SECONDS)
        except DeviceError:
            raise
        except Exception as error:
            raise DeviceError(f"the Dask cluster does not answer: {reason(error)}") from error

    def _refresh_workers(self) -> None:
        """Update the list of workers. One that has paused for lack of memory starts no task."""
        client = self.client
        running = client.sync(client.scheduler.ncores_running, callback_timeout=SILENCE_SECONDS)
        paused = set(client.nthreads(callback_timeout=SILENCE_SECONDS)) - set(running)
        newly_paused, self._paused = paused - self._paused, paused
        self._workers = {a: self._workers.get(a) or Worker(self, a, n) for a, n in running.items()}
        self.peak_workers = max(self.peak_workers, len(running))
        if newly_paused:
            self._forget_unsent_programs()

    def _forget_unsent_programs(self) -> None:
        """Drop the programs that are not sent yet, since a paused worker may be holding one up."""
        with self._lock:
            stuck = {
                (program, seed)
                for (program, seed, address), (_, future) in self._futures.items()
                if address is None and not future.done()
            }
            for key in [key for key in self._futures if key[:2] in stuck]:
                del self._futures[key]  # Dask cancels it once no session refers to it

    def _watch(self) -> None:
        while not self.closed.wait(WATCH_SECONDS):
            try:
                self._refresh_workers()
            except Exception as error:
                self.fault = DeviceError(f"the Dask scheduler was lost: {reason(error)}")
                return

    def has(self, worker: "Worker") -> bool:
        return self._workers.get(worker.address) is worker

    def has_paused(self, worker: "Worker") -> bool:
        return worker.address in self._paused

    def members(self) -> list[Device]:
        if self.client.status != "running":
            raise DeviceError("the Dask scheduler was lost")
        if self.fault:
            raise self.fault
        if len(self.lost) > MAX_DEATHS_PER_WORKER * self.peak_workers:
            raise DeviceError(f"{len(self.lost)} workers died and no task ended; see their logs")
        workers = list(self._workers.values())
        faults = [worker.fault for worker in workers if worker.fault]
        if faults and len(faults) == len(workers):
            raise faults[0]
        if not workers and not self._warned_empty:
            but = " but paused ones" if self._paused else ""
            logging.getLogger("gpusat").warning(
                "the cluster has no workers%s; waiting for one", but
            )
        self._warned_empty = not workers
        return [worker for worker in workers if not worker.fault]

    def job(self, program: Program, seed: int, address: str) -> Any:
        """The future of a worker's `Job`. Dask frees it when this client releases it, or dies."""
        import dask.config

        shared, own = (id(program), seed, None), (id(program), seed, address)
        with self._lock:
            if shared not in self._futures:
                # Submitted, not scattered: the scheduler keeps the bytes if all workers die.
                with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1TB"}):
                    payload = self.client.submit(bytes, pickle.dumps((program, seed)), pure=False)
                self._futures[shared] = program, payload
            if own not in self._futures:
                arguments = self._futures[shared][1], self.device
                job = self.client.submit(remote.Job, *arguments, workers=[address], pure=False)
                self._futures[own] = program, job
            return self._futures[own][1]

    def close(self) -> None:
        self.closed.set()
        with self._lock:
            for _, future in self._futures.values():
                future.release()
        self._stack.close()


class Worker(Device):
    sessions = 2  # so the next task is already there when one ends

    def __init__(self, cluster: Cluster, address: str, threads: int) -> None:
        self.cluster, self.address, self.name = cluster, address, f"worker {address}"
        self.threads = threads
        self.groups = threads  # how many keep it busy; raised if a task's result shows a GPU
        self.fault: DeviceError | None = None

    @property
    def range_seconds(self) -> float:  # type: ignore[override]
        return min(max(self.cluster.peak_workers / TASKS_A_SECOND, SHORTEST_TASK), LONGEST_TASK)

    @property
    def groups_at_once(self) -> int:
        return self.sessions * self.groups

    def open(self, program: Program, seed: int) -> Session:
        return WorkerSession(self, program, seed)

    def describe(self) -> dict[str, object]:
        return {"device": self.name}


class WorkerSession(Session):
    """Runs each range as one Dask task, pinned to the worker for whose speed it was sized."""

    def __init__(self, worker: Worker, program: Program, seed: int) -> None:
        self._worker, self._program, self._seed = worker, program, seed
        self._checked = worker in worker.cluster.initial_workers  # for its gpusat version
        self.fill = program.granule

    def run(self, first: int, end: int, goal: Goal, stopped: ShouldStop) -> Tally | None:
        worker = self._worker
        try:
            if not self._checked:
                if (version := self._call(stopped, *_VERSION_QUERY)) is None:
                    return None
                _require_version(worker.address, version)
                self._checked = True
            job = self._job()

            def given_up() -> bool:
                return stopped() or self._job() is not job

            answer = self._call(given_up, remote.run_range, job, first, end, goal)
        except _WorkerLost:
            if worker.cluster.has_paused(worker):
                raise DeviceError(
                    f"{worker.name} is paused for lack of memory, or retiring"
                ) from None
            worker.cluster.lost.add(worker)
            raise DeviceError(f"{worker.name} has left") from None
        except Exception as error:  # anything that the task, or Dask itself, raises
            named = worker.name in str(error)
            worker.fault = DeviceError(("" if named else f"{worker.name}: ") + reason(error))
            raise worker.fault from error
        if answer is None:
            return None
        worker.cluster.lost.clear()
        tally, self.fill, self.busy_seconds = answer
        worker.groups = max(worker.threads, self.fill // GROUP)
        return tally

    def _job(self) -> Any:
        return self._worker.cluster.job(self._program, self._seed, self._worker.address)

    def _call(self, stopped: ShouldStop, function: Any, *arguments: object) -> Any:
        """The result of one task, or None if `stopped()` came true first."""
        from distributed import KilledWorker

        worker, cluster, done = self._worker, self._worker.cluster, threading.Event()
        future = cluster.client.submit(function, *arguments, workers=[worker.address], pure=False)
        future.add_done_callback(lambda _: done.set())
        timeout, poll = 1.0, max(worker.range_seconds, SHORTEST_TASK) / POLLS_A_TASK
        try:
            while not stopped():
                if not cluster.has(worker):
                    raise _WorkerLost
                # The worker can die before its result is fetched, so every wait has a timeout.
                if done.wait(poll):
                    try:
                        return future.result(timeout)
                    except OSError:  # a timeout or a broken connection, unless the task raised it
                        if future.status == "error":
                            raise
                    timeout *= 2
                    time.sleep(poll)
            return None
        except KilledWorker:
            raise _WorkerLost from None
        finally:
            future.release()  # cancels a task that has not ended


class _WorkerLost(Exception):
    """The worker has left or paused. Unlike a task's error, this does not mark it as faulty."""

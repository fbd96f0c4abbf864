"""Shares the functions that need compiling among compiler processes, one for each core."""

import _thread
import atexit
import logging
import os
import threading
from collections import deque
from collections.abc import Callable, Mapping
from typing import Any

from gpusat.errors import GpusatError, one_line
from gpusat.native import cache
from gpusat.native.process import CompilerProcess, Failure, NoInterpreter, build_here
from gpusat.system.control import Stopped
from gpusat.system.interrupts import uninterrupted
from gpusat.system.processors import usable_cores

MOST_PROCESSES = 4  # unless more are asked for: each takes some hundred megabytes
IDLE_SECONDS = 10  # a process waits this long for more work, since starting one is slow
POLL_SECONDS = 0.02
NOTE = "compiling kernels that are not in the cache; `gpusat compile` builds all of them in advance"
# The releases that pyproject.toml allows, and that `compiler` has been tried with.
NUMBA_RELEASES = "0.63 to 0.68"


class Job:
    def __init__(self, key: str, function: str, signature: tuple[Any, ...]) -> None:
        self.key, self.function, self.signature = key, function, signature
        self.done = threading.Event()
        self.code: bytes | None = None
        self.failure, self.retried, self.needed = "", False, False
        self.not_kept: str | None = None  # why the cache could not take the code

    def priority(self) -> int:
        """Its rank in the queue. The slowest go first: usually those with the most arguments."""
        return 1 + len(self.signature) if self.needed else 0


class Pool:
    def __init__(self) -> None:
        self.size = min(usable_cores(), MOST_PROCESSES)
        self.announced = False
        self.must_keep = False  # code that the cache cannot take is then an error
        self.jobs: dict[str, Job] = {}
        self._changed = threading.Condition()
        self._queue: deque[Job] = deque()
        self._feeders = self._busy = 0
        self._processes: set[CompilerProcess] = set()
        self._has_interpreter = True
        self._closed = False

    def submit(
        self, keys: Mapping[tuple[str, tuple[Any, ...]], str], needed: bool = True
    ) -> list[Job]:
        """A job for each function and signature, given its key in the cache.

        They are queued under one lock, so that an idle process chooses among them all. Jobs that
        are `needed` now go before those that are only expected.
        """
        if not self.announced:
            self.announced = True
            logging.getLogger("gpusat").info(NOTE)
        with uninterrupted(), self._changed:
            jobs = [self._queued(key, *call) for call, key in keys.items()]
            for job in jobs:
                job.needed |= needed
            return jobs

    def _queued(self, key: str, function: str, signature: tuple[Any, ...]) -> Job:
        """The job for this function, which threads share. A failed one is tried again."""
        if key not in self.jobs or self.jobs[key].failure:
            if self._feeders <= len(self._queue) + self._busy and self._feeders < self.size:
                # A bare thread, as it outlasts the call: nothing should list it or join it.
                _thread.start_new_thread(self._feed, ())
                self._feeders += 1
            self.jobs[key] = Job(key, function, signature)
            self._queue.append(self.jobs[key])
            self._changed.notify()
        return self.jobs[key]

    def _feed(self) -> None:
        """Pass jobs to one process, from a thread. None is taken until the process is ready."""
        process: CompilerProcess | None = None
        while self._await_work():
            try:
                if process is None or process.has_ended:
                    self._retire(process)
                    process = self._started()
            except Exception as error:
                process = None
                if self._leave_to_others():
                    return
                if job := self._take():
                    self._finish(job, error)
                continue
            if job := self._take():
                self._do(job, process)
        self._retire(process)

    def _do(self, job: Job, process: CompilerProcess | None) -> None:
        try:
            job.code = (process.build if process else build_here)(job.function, job.signature)
            job.not_kept = cache.store(job.key, job.code)
        except Exception as error:
            # A process that earlier jobs have brought to a limit on CPU time or memory is killed.
            if process and process.has_ended and not job.retried:
                with self._changed:
                    job.retried, self._busy = True, self._busy - 1
                    self._queue.appendleft(job)
            else:
                self._finish(job, error)
        else:
            self._finish(job, None)

    def _finish(self, job: Job, error: Exception | None) -> None:
        with self._changed:
            self._busy -= 1
            job.failure = (str(error) or type(error).__name__) if error else ""
            job.done.set()

    def _leave_to_others(self) -> bool:
        """Whether this thread may end, its process having failed to start. The last one stays."""
        with self._changed:
            if self._feeders == 1:
                return False
            self.size = self._feeders = self._feeders - 1
            self._changed.notify_all()
            return True

    def _await_work(self) -> bool:
        with self._changed:
            if self._changed.wait_for(lambda: self._queue, IDLE_SECONDS):
                return True
            self._feeders -= 1
            return False

    def _take(self) -> Job | None:
        with self._changed:
            if job := max(self._queue, key=Job.priority, default=None):
                self._queue.remove(job)
                self._busy += 1
            return job

    def _started(self) -> CompilerProcess | None:
        """A process that is ready for a job; None if this Python cannot start one."""
        process = None
        try:
            with uninterrupted(), self._changed:
                if self._closed:
                    raise Failure("Python is exiting")
                if not self._has_interpreter:
                    return None
                self._processes.add(process := CompilerProcess())
            process.wait_until_ready()
            return process
        except Exception as error:
            self._retire(process)
            if self._closed or not isinstance(error, NoInterpreter):
                raise
            self._has_interpreter = False
            return None

    def _retire(self, process: CompilerProcess | None) -> None:
        if process:
            with uninterrupted(), self._changed:
                self._processes.discard(process)
                process.close()

    def close(self) -> None:
        with self._changed:
            self._closed = True
            for process in self._processes:
                process.kill()

    def disown(self) -> None:
        for process in self._processes:
            process.disown()


def result(job: Job, abandoned: Callable[[], bool]) -> bytes:
    """Wait for a job's code. If it is `abandoned` first, the job goes on for a later call."""
    while not job.done.wait(POLL_SECONDS):
        if abandoned():
            raise Stopped
    if job.code is None:
        raise GpusatError(one_line(f"cannot compile {job.function} ({job.failure}){_advice(job)}"))
    if job.not_kept and shared.must_keep:
        raise GpusatError(one_line(job.not_kept))
    if job.not_kept:
        logging.getLogger("gpusat").info(job.not_kept)
    return job.code


def _advice(job: Job) -> str:
    from importlib import metadata

    if job.failure == "out of memory" or job.failure.startswith("killed by signal 9"):
        return ""
    chosen = [name for name in ("NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES") if os.environ.get(name)]
    if chosen and "LLVM" in job.failure:
        return f"; check {' and '.join(chosen)}"
    try:
        found = f"this is {metadata.version('numba')}"
    except metadata.PackageNotFoundError:
        found = "it is not installed"
    return f"; gpusat needs Numba {NUMBA_RELEASES}, and {found}"


def _start_afresh() -> None:
    """Replace the pool in a forked child, which has none of its threads."""
    global shared
    shared.disown()
    shared = Pool()


shared = Pool()
atexit.register(lambda: shared.close())
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_start_afresh)

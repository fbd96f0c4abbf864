"""Dynamic load balancing: each device takes ranges of trials sized by its measured speed.

Every session of every device has a thread that takes ranges from one `WorkQueue`. The calling
thread collects their results in trial order, and reassigns the work of a device that fails.
"""

import logging
import threading
from collections.abc import Callable

from gpusat.backends.base import Device, Goal, Session, ShouldStop
from gpusat.backends.tally import Tally
from gpusat.engine.devices import Devices
from gpusat.engine.work_queue import WorkQueue
from gpusat.errors import DeviceError
from gpusat.program.stages import Program
from gpusat.system.control import Control, interrupted, now, on_this_clock, signal_follows

POLL_SECONDS = 0.05
# A scheduler signals every process of a job, so a cluster may end just before its client is told.
SIGNAL_SECONDS = 1.0
GROWTH = 4  # a range is at most this many times as large as the one before it


class _Executor:
    """Runs ranges on one session of a device, and sizes each by the speed of the one before."""

    def __init__(self, device: Device, label: str, program: Program, seed: int) -> None:
        self._label = label
        self.device, self._program, self._seed = device, program, seed
        self._session: Session | None = None
        self._size = 0

    @property
    def session(self) -> Session:
        self._session = self._session or self.device.open(self._program, self._seed)
        return self._session

    @property
    def fill(self) -> int:
        return self._session.fill if self._session else self._program.granule

    def step(self, queue: WorkQueue, goal: Goal, stopped: ShouldStop, consumers: int) -> bool:
        """Run one range from the queue, which `consumers` executors share. False if it is empty."""
        taken = queue.take(self._size, self.session.fill, consumers)
        if taken is None:
            return False
        began, tally = now(), None
        try:
            tally = self.session.run(*taken, goal, stopped)
        finally:
            if tally is None:
                queue.requeue(*taken)
        if tally is not None:
            seconds = self.session.busy_seconds or now() - began
            tally.device = self._label
            queue.finish(*taken, tally)
            fitting = int(tally.trials * self.device.range_seconds / max(seconds, 1e-6))
            self._size = min(fitting, max(self._size, tally.trials * GROWTH))
        return True


class Runner:
    """Runs ranges of one program's trials. Sessions and speeds carry over from run to run."""

    def __init__(self, program: Program, seed: int, devices: Devices, control: Control) -> None:
        self._program, self._seed, self.control = program, seed, control
        self._devices, self._fallback = list(devices.chosen), devices.fallback
        self._pool, self._late = devices.pool, devices.late
        self._executors: list[_Executor] = []
        self._spawned = 0  # how many of `_devices`, from the front, have their executors
        self._failed: set[Device] = set()
        self.name = devices.name

    @property
    def fill(self) -> int:
        """The fewest trials that keep every session busy, as far as is known yet."""
        return max(sum(executor.fill for executor in self._executors), self._program.granule)

    def run(
        self,
        first: int,
        end: int,
        goal: Goal,
        consume: Callable[[Tally], bool | None],
        poll: Callable[[], object] = lambda: None,
    ) -> None:
        """Pass tallies to `consume`, in order, until it returns True or the trials or time end.

        `consume` and `poll` run on the calling thread; `poll` many times a second.
        """
        queue = WorkQueue(first, end, self._program.granule)

        def finished() -> bool:
            while tally := queue.collect(any_model=goal.race):
                if consume(tally):
                    return True
            poll()
            return queue.done or self.control.stopped()

        def stopped() -> bool:
            poll()
            return self.control.stopped()

        try:
            self._spawn()
            if self._needs_no_thread(end - first):
                while not finished():
                    self._executors[0].step(queue, goal, stopped, 1)
            else:
                self._supervise(queue, goal, finished)
        except DeviceError:
            if not signal_follows(SIGNAL_SECONDS if self._pool else 0):
                raise

    def _needs_no_thread(self, trials: int) -> bool:
        """Whether one CPU session can do it all, on the calling thread."""
        single = (len(self._executors) == 1 and not self._late) or trials <= self._program.granule
        return single and not self._pool and all(d.name == "cpu" for d in self._devices)

    def _spawn(self) -> None:
        if source := self._pool or self._late:
            known = {*self._devices, *self._failed}
            self._devices += [device for device in source.members() if device not in known]
        for device in self._devices[self._spawned :]:
            setup = device, "cluster" if self._pool else device.name, self._program, self._seed
            self._executors += [_Executor(*setup) for _ in range(device.sessions)]
        self._spawned = len(self._devices)

    def _supervise(self, queue: WorkQueue, goal: Goal, finished: Callable[[], bool]) -> None:
        halt = threading.Event()
        faults: list[tuple[Device, BaseException]] = []
        threads: dict[_Executor, threading.Thread] = {}

        def work(executor: _Executor) -> None:
            def stopped() -> bool:
                return halt.is_set() or executor.device in self._failed

            try:
                while not stopped() and executor.step(queue, goal, stopped, len(self._executors)):
                    pass
            except BaseException as error:
                with queue.changed:
                    faults.append((executor.device, error))
                    queue.changed.notify_all()

        def has_event() -> bool:
            return bool(faults) or queue.ready(goal.race) is not None

        # Opening a CPU session compiles its kernels. Do so on this thread, which Ctrl-C reaches.
        _ = next((e.session for e in self._executors if e.device.name == "cpu"), None)
        try:
            while not finished():
                while faults:
                    self._drop(*faults.pop(0))
                self._spawn()
                # Threads exit on an empty queue, so restart them if a range has been requeued.
                for executor in self._executors:
                    idle = executor not in threads or not threads[executor].is_alive()
                    if idle and queue.waiting and not faults:
                        threads[executor] = threading.Thread(
                            target=on_this_clock(work), args=(executor,), daemon=True
                        )
                        threads[executor].start()
                with queue.changed:
                    queue.changed.wait_for(has_event, POLL_SECONDS)
        finally:
            halt.set()
            for thread in threads.values():
                if thread.is_alive():
                    thread.join()
        # Report faults that came after the run was over, except on the last device: dropping that
        # one could raise, and so discard a valid result.
        for device, error in faults:
            if len(self._devices) > 1 and not interrupted.is_set():
                self._drop(device, error)

    def _drop(self, device: Device, error: BaseException) -> None:
        """Go on without a device that has failed, if anything else can do its work."""
        if not isinstance(error, DeviceError):
            raise error
        if device in self._failed:
            return
        if self._pool:
            self._pool.members()  # raises if the pool as a whole has failed
        elif len(self._devices) == 1:
            if self._fallback is None or self._fallback is device:
                raise error
            self._devices.append(self._fallback)
            self.name += ",cpu"
        self._failed.add(device)
        self._devices.remove(device)
        self._spawned -= 1
        self._executors = [each for each in self._executors if each.device is not device]
        others = "the other workers" if self._pool else ", ".join(d.name for d in self._devices)
        logging.getLogger("gpusat").warning("%s; its trials go to %s", error, others)

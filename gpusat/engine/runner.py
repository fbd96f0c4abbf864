"""Dynamic load balancing: each device takes ranges of trials sized by its measured speed.

Every session of every device has a thread that takes ranges from one `WorkQueue`. The calling
thread collects their results in trial order, and reassigns the work of a device that fails.
"""

import logging
import threading
from collections.abc import Callable
from functools import partial

from gpusat.backends.base import Device, Goal, Session, ShouldStop
from gpusat.backends.tally import Tally
from gpusat.engine.devices import Devices
from gpusat.engine.work_queue import Role, WorkQueue
from gpusat.errors import DeviceError
from gpusat.program.stages import Program
from gpusat.system.control import Control, interrupted, now, on_this_clock, signal_follows
from gpusat.system.detach import abandonable

POLL_SECONDS = 0.01
# A scheduler signals every process of a job, so a cluster may end just before its client is told.
SIGNAL_SECONDS = 1.0
GROWTH = 4  # a range is at most this many times as large as the one before it


class _Executor:
    """Runs ranges on one session of a device, and sizes each by the speed of the one before."""

    def __init__(self, device: Device, label: str, role: Role, program: Program, seed: int) -> None:
        self.device, self._label, self.role = device, label, role
        self._program, self._seed = program, seed
        self._session: Session | None = None
        self._size = 0
        self.speed = 0.0  # trials a second
        self.thread: threading.Thread | None = None

    @property
    def session(self) -> Session:
        self._session = self._session or self.device.open(self._program, self._seed)
        return self._session

    @property
    def fill(self) -> int:
        return self._session.fill if self._session else self._program.granule

    @property
    def is_busy(self) -> bool:
        return self.thread is not None and self.thread.is_alive()

    def step(self, queue: WorkQueue, goal: Goal, stopped: ShouldStop, consumers: int) -> bool:
        """Run one range from the queue, which `consumers` executors share. False if it is empty."""
        taken = queue.take(self._size, self.session.fill, consumers, self.role)
        if taken is None:
            return False
        began, tally = now(), None
        try:
            tally = self.session.run(
                taken.first, taken.end, goal, lambda: taken.needless or stopped()
            )
            if tally is not None:
                tally.device = self._label
                self.speed = tally.trials / max(self.session.busy_seconds or now() - began, 1e-6)
                fitting = int(self.speed * self.device.range_seconds)
                self._size = min(fitting, max(self._size, tally.trials * GROWTH))
        finally:
            queue.finish(taken, tally)
        return True


class Runner:
    """Runs ranges of one program's trials. Sessions and speeds carry over from run to run."""

    def __init__(self, program: Program, seed: int, devices: Devices, control: Control) -> None:
        self._program, self._seed, self.control = program, seed, control
        self._offered, self._pool = devices, devices.pool
        self._devices = list(devices.chosen)
        self._executors: list[_Executor] = []
        self._spawned = 0  # how many of `_devices`, from the front, have their executors
        self._failed: set[Device] = set()
        self._faults: list[tuple[Device, BaseException]] = []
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
        queue = WorkQueue(first, end, self._program.granule, goal.race)

        def finished() -> bool:
            while tally := queue.collect():
                if tally.device not in self.name.split(","):  # a GPU that has joined
                    self.name = f"{tally.device},{self.name}"
                if consume(tally):
                    return True
            poll()
            return not queue.left or self.control.stopped()

        def stopped() -> bool:
            poll()
            return self.control.stopped()

        try:
            self._spawn(queue)
            if only := self._sole_executor(end - first):
                while not finished():
                    only.step(queue, goal, stopped, 1)
            else:
                self._supervise(queue, goal, finished)
        except DeviceError:
            if not signal_follows(SIGNAL_SECONDS if self._pool else 0):
                raise

    def _sole_executor(self, trials: int) -> _Executor | None:
        """The one CPU session that does it all on the calling thread, if no other could help."""
        is_alone = len(self._executors) == 1 and not self._offered.late
        if self._pool or not (is_alone or trials <= self._program.granule):
            return None
        return next((each for each in self._executors if each.device.name == "cpu"), None)

    def _spawn(self, queue: WorkQueue) -> None:
        # Until a range has ended, nothing says that a GPU's far slower trials could end in time.
        speed = sum(executor.speed for executor in self._executors)
        offered = self._offered.members(queue.left / speed if speed else 0)
        known = {*self._devices, *self._failed}
        self._devices += [device for device in offered if device not in known]
        for device in self._devices[self._spawned :]:
            role = Role.BACKUP if device.name == "cpu" else Role.BACKED_UP
            label = "cluster" if self._pool else device.name
            setup = label, role if self._offered.optional else Role.ALONE, self._program, self._seed
            self._executors += [_Executor(device, *setup) for _ in range(device.sessions)]
        self._spawned = len(self._devices)

    def _supervise(self, queue: WorkQueue, goal: Goal, finished: Callable[[], bool]) -> None:
        halt, faults = threading.Event(), self._faults
        awaited: set[_Executor] = set()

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

        def start(executor: _Executor) -> None:
            if executor.role is Role.BACKED_UP:  # on its own clock, as the run goes on without it
                executor.thread = abandonable(partial(work, executor))
            else:
                target = on_this_clock(partial(work, executor))
                executor.thread = threading.Thread(target=target, daemon=True)
                awaited.add(executor)
            executor.thread.start()

        def has_event() -> bool:
            return bool(faults) or queue.ready() is not None

        # Opening a CPU session compiles its kernels. Do so on this thread, which Ctrl-C reaches.
        _ = next((e.session for e in self._executors if e.device.name == "cpu"), None)
        try:
            while not finished():
                while faults:
                    self._drop(*faults.pop(0))
                self._spawn(queue)
                # Threads exit on an empty queue, so restart them if a range has been requeued.
                for executor in self._executors:
                    if not executor.is_busy and queue.has_work(executor.role) and not faults:
                        start(executor)
                with queue.changed:
                    queue.changed.wait_for(has_event, POLL_SECONDS)
        finally:
            halt.set()
            for executor in awaited:
                if executor.thread and executor.is_busy:
                    executor.thread.join()
        # Report faults that came after the run was over, except on the last device: dropping that
        # one could raise, and so discard a valid result.
        while faults and len(self._devices) > 1 and not interrupted.is_set():
            self._drop(*faults.pop(0))

    def _drop(self, device: Device, error: BaseException) -> None:
        """Go on without a device that has failed, if anything else can do its work."""
        if not isinstance(error, DeviceError):
            raise error
        if device in self._failed:
            return
        if self._pool:
            self._pool.members()  # raises if the pool as a whole has failed
        elif len(self._devices) == 1:
            if (fallback := self._offered.fallback) is None or fallback is device:
                raise error
            self._devices.append(fallback)
            self.name += ",cpu"
        self._failed.add(device)
        self._devices.remove(device)
        self._spawned -= 1
        self._executors = [each for each in self._executors if each.device is not device]
        others = "the other workers" if self._pool else ", ".join(d.name for d in self._devices)
        logging.getLogger("gpusat").warning("%s; its trials go to %s", error, others)

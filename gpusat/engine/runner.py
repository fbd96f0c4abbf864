"""Keeps every device busy with ranges of trials, sized by its measured speed."""

import logging
import threading
from collections.abc import Callable

from gpusat.backends.base import Device, Goal, Session, ShouldStop
from gpusat.backends.tally import Tally
from gpusat.control import Control, now
from gpusat.engine.devices import Devices
from gpusat.engine.work_queue import WorkQueue
from gpusat.errors import DeviceError
from gpusat.program import Program

POLL_SECONDS = 0.05
GROWTH = 4  # the most that one range may be larger than the last


class _Worker:
    """One session of one device."""

    def __init__(self, device: Device, program: Program, seed: int) -> None:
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

    def step(self, queue: WorkQueue, goal: Goal, stopped: ShouldStop, sharers: int) -> bool:
        """Run one range. False if there was none."""
        taken = queue.take(self._size, self.session.fill, sharers)
        if taken is None:
            return False
        began, tally = now(), None
        try:
            tally = self.session.run(*taken, goal, stopped)
        finally:
            if tally is None:
                queue.give_back(*taken)
        if tally is not None:
            seconds = self.session.busy_seconds or now() - began
            queue.finish(*taken, tally)
            fitting = int(tally.trials * self.device.range_seconds / max(seconds, 1e-6))
            self._size = min(fitting, max(self._size, tally.trials * GROWTH))
        return True


class Runner:
    """Runs ranges of one program's trials. Sessions and speeds carry over from run to run."""

    def __init__(self, program: Program, seed: int, devices: Devices, control: Control) -> None:
        self._program, self._seed, self._control = program, seed, control
        self._devices, self._fallback = list(devices.chosen), devices.fallback
        self._pool = devices.pool
        self._workers: list[_Worker] = []
        self._spawned = 0  # the first so many devices have their workers
        self._failed: set[Device] = set()
        self.name = devices.name

    @property
    def fill(self) -> int:
        """The fewest trials that keep every session busy, as far as is known yet."""
        return max(sum(worker.fill for worker in self._workers), self._program.granule)

    def run(
        self,
        first: int,
        end: int,
        goal: Goal,
        consume: Callable[[Tally], bool],
        poll: Callable[[], object],
    ) -> None:
        """Pass tallies to `consume`, in order, until it returns True or the trials or time end.

        `consume` and `poll` run on the calling thread; `poll` many times a second.
        """
        queue = WorkQueue(first, end, self._program.granule)

        def over() -> bool:
            while tally := queue.collect(any_model=goal.race):
                if consume(tally):
                    return True
            poll()
            return queue.done or self._control.stopped()

        def stopped() -> bool:
            poll()
            return self._control.stopped()

        self._spawn()
        lone = len(self._workers) == 1 or end - first <= self._program.granule
        if lone and not self._pool and all(device.name == "cpu" for device in self._devices):
            while not over():
                self._workers[0].step(queue, goal, stopped, 1)
        else:
            self._supervise(queue, goal, over)

    def _spawn(self) -> None:
        if self._pool:
            known = {*self._devices, *self._failed}
            self._devices += [device for device in self._pool.members() if device not in known]
        for device in self._devices[self._spawned :]:
            self._workers += [
                _Worker(device, self._program, self._seed) for _ in range(device.sessions)
            ]
        self._spawned = len(self._devices)

    def _supervise(self, queue: WorkQueue, goal: Goal, over: Callable[[], bool]) -> None:
        halt = threading.Event()
        faults: list[tuple[Device, BaseException]] = []
        threads: dict[_Worker, threading.Thread] = {}

        def work(worker: _Worker) -> None:
            def stopped() -> bool:
                return halt.is_set() or worker.device in self._failed

            try:
                while not stopped() and worker.step(queue, goal, stopped, len(self._workers)):
                    pass
            except BaseException as error:
                with queue.changed:
                    faults.append((worker.device, error))
                    queue.changed.notify_all()

        def due() -> bool:
            return bool(faults) or queue.ready(goal.race) is not None

        # Compile here, where Ctrl-C can interrupt it.
        _ = next((w.session for w in self._workers if w.device.name == "cpu"), None)
        try:
            while not over():
                while faults:
                    self._drop(*faults.pop(0))
                self._spawn()
                # A thread ends when nothing waits, and a failed device's range brings it back.
                for worker in self._workers:
                    idle = worker not in threads or not threads[worker].is_alive()
                    if idle and queue.waiting and not faults:
                        threads[worker] = threading.Thread(target=work, args=(worker,), daemon=True)
                        threads[worker].start()
                with queue.changed:
                    queue.changed.wait_for(due, POLL_SECONDS)
        finally:
            halt.set()
            for thread in threads.values():
                if thread.is_alive():
                    thread.join()
        # What was collected stands. A late fault is still told, unless it would undo that.
        for device, error in faults:
            if len(self._devices) > 1:
                self._drop(device, error)

    def _drop(self, device: Device, error: BaseException) -> None:
        """Go on without a device that has failed, if anything else can do its work."""
        if not isinstance(error, DeviceError):
            raise error
        if device in self._failed:
            return
        if self._pool:
            self._pool.members()  # raises if no other can be hoped for
        elif len(self._devices) == 1:
            if self._fallback is None or self._fallback is device:
                raise error
            self._devices.append(self._fallback)
            self.name += ",cpu"
        self._failed.add(device)
        self._devices.remove(device)
        self._spawned -= 1
        self._workers = [worker for worker in self._workers if worker.device is not device]
        others = "the other workers" if self._pool else ", ".join(d.name for d in self._devices)
        logging.getLogger("gpusat").warning("%s; its trials go to %s", error, others)

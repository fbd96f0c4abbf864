"""Keeps every device busy with ranges of trials, sized by its measured speed."""

import logging
import threading
from collections.abc import Callable

from gpusat.backends.base import Device, Goal, Session, Stopped
from gpusat.backends.tally import Tally
from gpusat.control import Control, now
from gpusat.engine.devices import Devices
from gpusat.engine.ledger import Ledger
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

    def step(self, ledger: Ledger, goal: Goal, stopped: Stopped, sharers: int) -> bool:
        """Run one range. False if there was none."""
        taken = ledger.take(self._size, self.session.fill, sharers)
        if taken is None:
            return False
        began, tally = now(), None
        try:
            tally = self.session.run(*taken, goal, stopped)
        finally:
            if tally is None:
                ledger.give_back(*taken)
        if tally is not None:
            ledger.finish(taken[0], tally)
            scale = min(self.device.range_seconds / max(now() - began, 1e-6), GROWTH)
            self._size = int((taken[1] - taken[0]) * scale)
        return True


class Runner:
    """Runs ranges of one program's trials. Sessions and speeds carry over from run to run."""

    def __init__(self, program: Program, seed: int, devices: Devices, control: Control) -> None:
        self._program, self._seed, self._control = program, seed, control
        self._devices, self._spare = list(devices.chosen), devices.spare
        self._workers: list[_Worker] = []
        self.name = devices.name

    def run(
        self,
        first: int,
        end: int,
        goal: Goal,
        consume: Callable[[Tally], bool],
        tick: Callable[[], object],
    ) -> None:
        """Pass tallies to `consume`, in order, until it returns True or the trials or time end.

        `consume` and `tick` run on the calling thread; `tick` many times a second.
        """
        ledger = Ledger(first, end, self._program.granule)

        def over() -> bool:
            while tally := ledger.collect(any_model=goal.race):
                if consume(tally):
                    return True
            tick()
            return ledger.done or self._control.stopped()

        def stopped() -> bool:
            tick()
            return self._control.stopped()

        self._hire()
        lone = len(self._workers) == 1 or end - first <= self._program.granule
        if lone and all(device.name == "cpu" for device in self._devices):
            while not over():
                self._workers[0].step(ledger, goal, stopped, 1)
        else:
            self._supervise(ledger, goal, over)

    def _hire(self) -> None:
        for device in self._devices:
            missing = device.sessions - sum(worker.device is device for worker in self._workers)
            self._workers += [_Worker(device, self._program, self._seed) for _ in range(missing)]

    def _supervise(self, ledger: Ledger, goal: Goal, over: Callable[[], bool]) -> None:
        halt = threading.Event()
        faults: list[tuple[Device, BaseException]] = []
        threads: dict[_Worker, threading.Thread] = {}

        def work(worker: _Worker) -> None:
            def stopped() -> bool:
                return halt.is_set() or worker.device not in self._devices

            try:
                while not stopped():
                    if not worker.step(ledger, goal, stopped, len(self._workers)):
                        # Another device may yet fail and give its range back.
                        with ledger.changed:
                            ledger.changed.wait_for(lambda: stopped() or ledger.waiting)
            except BaseException as error:
                with ledger.changed:
                    faults.append((worker.device, error))
                    ledger.changed.notify_all()

        # Compile here, where Ctrl-C can interrupt it.
        _ = next((w.session for w in self._workers if w.device.name == "cpu"), None)
        try:
            while not over():
                while faults:
                    self._drop(*faults.pop())
                self._hire()
                for worker in [worker for worker in self._workers if worker not in threads]:
                    threads[worker] = threading.Thread(target=work, args=(worker,), daemon=True)
                    threads[worker].start()
                with ledger.changed:
                    ledger.changed.wait_for(lambda: faults or ledger.ready(goal.race), POLL_SECONDS)
        finally:
            with ledger.changed:
                halt.set()
                ledger.changed.notify_all()
            for thread in threads.values():
                if thread.is_alive():
                    thread.join()

    def _drop(self, device: Device, error: BaseException) -> None:
        """Go on without a device that has failed, if anything else can do its work."""
        if not isinstance(error, DeviceError):
            raise error
        if device not in self._devices:
            return
        self._devices.remove(device)
        self._workers = [worker for worker in self._workers if worker.device is not device]
        if not self._devices and self._spare not in (None, device):
            self._devices.append(self._spare)  # type: ignore[arg-type]
            self.name += ",cpu"
        if not self._devices:
            raise error
        others = ", ".join(other.name for other in self._devices)
        logging.getLogger("gpusat").warning("%s; its trials go to %s", error, others)

"""What runs on a Dask worker."""

import pickle
from typing import Any

from gpusat.backends.base import Goal
from gpusat.backends.tally import Tally
from gpusat.engine.devices import select
from gpusat.engine.runner import Runner
from gpusat.system.control import Control, now


class _TaskControl(Control):
    """A control that stops when its task is cancelled, since Dask cannot interrupt one."""

    task: Any

    def stopped(self) -> bool:
        return self.task.state == "cancelled"


class Job:
    """A program on one worker. Its tasks reuse idle runners, with their sessions and speeds."""

    def __init__(self, payload: bytes, device: str) -> None:
        self._arguments = payload, device
        self._program, self._seed = pickle.loads(payload)
        self.idle: list[tuple[Runner, _TaskControl]] = []

    def __reduce__(self) -> tuple[Any, ...]:
        return Job, self._arguments

    def acquire(self, threads: int) -> tuple[Runner, _TaskControl]:
        try:
            return self.idle.pop()
        except IndexError:
            # Walkers begin on the cores, where each is far quicker than on a GPU.
            devices = select(self._arguments[1], threads, lazily=self._program.walkers)
            control = _TaskControl()
            return Runner(self._program, self._seed, devices, control), control


def run_range(job: Job, first: int, end: int, goal: Goal) -> tuple[Tally, int, float]:
    """The range's tally, the fewest trials that keep this worker busy, and the seconds taken."""
    from distributed import get_worker

    worker, total = get_worker(), Tally()
    runner, control = job.acquire(worker.state.nthreads)
    control.task = worker.state.tasks[worker.get_current_task()]

    def consume(tally: Tally) -> bool:
        total.add(tally)
        return 0 < goal.models <= len(total.models)

    began = now()
    runner.run(first, end, goal, consume)
    answer = total, runner.fill, now() - began
    job.idle.append((runner, control))
    return answer

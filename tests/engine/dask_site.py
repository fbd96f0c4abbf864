"""A real Dask scheduler and worker processes, on loopback only."""

import subprocess
from contextlib import ExitStack, contextmanager

from distributed import Client, Status

from gpusat.engine.cluster.connection import LOOPBACK
from tests.common import started, wait_until

_SCHEDULER = f"""
import asyncio, distributed
async def main():
    async with distributed.Scheduler(
        host="{LOOPBACK}", port=0, dashboard=False, dashboard_address="{LOOPBACK}:0"
    ) as scheduler:
        print(scheduler.address, flush=True)
        await scheduler.finished()
asyncio.run(main())
"""
_WORKER = f"""
import asyncio, sys, dask, distributed, gpusat
dask.config.set({{"distributed.admin.low-level-log-length": None}})  # tests count tasks in that log
address, threads, version = sys.argv[1:]
gpusat.__version__ = version or gpusat.__version__
async def main():
    async with distributed.Worker(
        address, host="{LOOPBACK}", nthreads=int(threads), dashboard_address="{LOOPBACK}:0",
        memory_limit=0,
    ) as worker:
        print(worker.address, flush=True)
        await worker.finished()
asyncio.run(main())
"""


class Site:
    def __init__(self, stack):
        self._stack, self.workers = stack, {}
        self.scheduler, self.address = self._start(_SCHEDULER)
        self.client = stack.enter_context(Client(self.address, timeout=30, set_as_default=False))

    def _start(self, code, *words):
        starting = started(*words, program=("-c", code), stderr=subprocess.DEVNULL)
        process = self._stack.enter_context(starting)
        return process, process.stdout.readline().strip()

    def add(self, threads=1, version=""):
        process, address = self._start(_WORKER, self.address, threads, version)
        self.workers[address] = process
        return address

    def kill(self, address):
        self.workers.pop(address).kill()
        wait_until(lambda: address not in self.client.nthreads())

    def pause(self, address, paused=True):
        """As the memory monitor does. These workers have none, so it stays that way."""

        def change(dask_worker):
            dask_worker.status = Status.paused if paused else Status.running

        self.client.run(change, workers=[address])
        running = self.client.scheduler.ncores_running
        wait_until(lambda: (address not in self.client.sync(running)) == paused)

    def ran(self, address, name="run_range"):
        """How many tasks of that name the worker has finished."""

        def count(dask_worker):
            log = dask_worker.state.log
            return sum(
                str(e[0]).startswith(name) and e[1:3] == ("executing", "memory") for e in log
            )

        return self.client.run(count, workers=[address])[address]

    def busy(self):
        return any(self.client.run(lambda dask_worker: len(dask_worker.active_keys)).values())

    def tasks(self):
        return self.client.run_on_scheduler(lambda dask_scheduler: list(dask_scheduler.tasks))


@contextmanager
def site():
    with ExitStack() as stack:
        yield Site(stack)

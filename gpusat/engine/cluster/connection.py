"""Connects to the Dask scheduler that the `cluster` option names, or starts a local one."""

import asyncio
import logging
import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from typing import Any

from gpusat.engine.devices import names_in
from gpusat.engine.gpus import why_no_gpu
from gpusat.errors import DeviceError, OptionError, one_line, quote
from gpusat.system.control import importing, starting_up
from gpusat.system.interrupts import STOP_SIGNALS, children_deaf_to

CONNECT_SECONDS = 5
LOOPBACK = "127.0.0.1"
# Signals reach a whole job, but only the client should act on them and end the run. SIGTERM still
# ends a worker after a while, since that is how `multiprocessing` gets rid of one at exit.
_IGNORE_SIGNALS = f"""
import os, signal, threading, time
for number in {list(map(int, STOP_SIGNALS))}:
    signal.signal(number, signal.SIG_IGN)
def end():
    time.sleep(3)
    os._exit(1)
signal.signal(signal.SIGTERM, lambda *_: threading.Thread(target=end, daemon=True).start())
"""


def reason(error: BaseException) -> str:
    return one_line(next(iter(str(error).strip().splitlines()), type(error).__name__)[:300])


@contextmanager
def connected(cluster: object, device: str, threads: int) -> Iterator[Any]:
    """A Dask client, closed on exit with any local cluster, unless the caller supplied it."""
    with ExitStack() as stack:
        with starting_up():
            client = _client(cluster, device, threads, stack)
        yield client


def _client(cluster: Any, device: str, threads: int, stack: ExitStack) -> Any:
    try:
        with importing():
            from distributed import Client
    except ImportError:
        raise DeviceError("a cluster needs Dask; install gpusat[cluster]") from None
    if isinstance(cluster, Client):
        if cluster.asynchronous or cluster.status != "running":
            raise OptionError("the cluster's client must be open, and not asynchronous")
        return cluster
    if not isinstance(cluster, str) or not cluster.strip():
        raise OptionError(
            f"cluster must be an address, 'local' or a distributed.Client, not {cluster!r:.40}"
        )
    _mute_connection_logs(stack)
    if cluster == "local":
        local = stack.enter_context(_local(device, threads))
        return stack.enter_context(Client(local, set_as_default=False))
    try:
        with ThreadPoolExecutor(1) as helper_thread:  # the caller may have an event loop of its own
            helper_thread.submit(asyncio.run, _probe(cluster)).result()
        client = Client(cluster, timeout=CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # Dask has no base class for a bad or silent address
        raise DeviceError(
            f"cannot reach a Dask scheduler at {quote(cluster, 80)}: {reason(error)}"
        ) from None
    stack.callback(client.close)
    return client


async def _probe(address: str) -> None:
    """Check that a scheduler answers. A Client would hang on a port that accepts but is silent."""
    from distributed import Security, rpc

    settings = Security().get_connection_args("client")
    try:
        async with rpc(address, timeout=CONNECT_SECONDS, connection_args=settings) as peer:
            identity = await asyncio.wait_for(peer.identity(), CONNECT_SECONDS + 1)
    except TimeoutError:
        raise OSError("something listens there, but does not answer") from None
    if "workers" not in identity:
        raise OSError(f"that is a {identity.get('type')}")


def _mute_connection_logs(stack: ExitStack) -> None:
    """A lost scheduler is reported in one line. Dask would log tracebacks, from its own thread."""

    def mute(_: logging.LogRecord) -> bool:
        return False

    for logger in map(logging.getLogger, ("distributed.batched", "distributed.client")):
        logger.addFilter(mute)
        stack.callback(logger.removeFilter, mute)


def _local(device: str, threads: int) -> Any:
    from distributed.deploy.utils import nprocesses_nthreads

    # Opening a GPU here would take its memory from the worker, or all of it in exclusive mode.
    if set(names_in(device)) == {"cpu"} or why_no_gpu():
        return local_cluster(*nprocesses_nthreads(threads))
    return local_cluster(1, threads)  # several workers would all take the same GPUs


def local_cluster(workers: int, threads: int) -> Any:
    """Worker processes on this machine. Every listener is bound to loopback explicitly."""
    from distributed import LocalCluster

    try:
        if os.name == "posix":
            from multiprocessing import resource_tracker

            # It would start with the first worker, and complain at exit if a signal had ended it.
            with children_deaf_to(STOP_SIGNALS):
                resource_tracker.ensure_running()
        return LocalCluster(
            n_workers=workers,
            threads_per_worker=threads,
            processes=True,
            host=LOOPBACK,
            protocol="tcp://",
            scheduler_port=0,
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": f"{LOOPBACK}:0"},
            worker_dashboard_address=None,
            memory_limit=0,
            silence_logs=logging.CRITICAL,
            preload=[_IGNORE_SIGNALS],
        )
    except Exception as error:
        raise DeviceError(f"cannot start a local cluster: {reason(error)}") from error

"""The devices of one call: this machine's, or a cluster's workers.

The back ends are imported late, since a problem that is settled at once needs none.
"""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import cache
from typing import TYPE_CHECKING

from gpusat.errors import OptionError
from gpusat.system.control import importing, starting_up

if TYPE_CHECKING:
    from gpusat.engine.devices import Devices

_ALWAYS_THERE = "auto", "all", "cpu"


@contextmanager
def opened(device: str, threads: int, cluster: object, lazily: bool = False) -> Iterator["Devices"]:
    """The devices that the options name. In a cluster, `device` names each worker's own."""
    with importing():
        from gpusat.backends.cpu.device import Cpu
        from gpusat.engine.devices import Devices, names_in, select
    if cluster is None:
        yield select(device, threads, lazily)
        return
    names_in(device)
    with importing():
        from gpusat.engine.cluster.pool import Cluster
    with starting_up():
        pool = Cluster(cluster, device, threads)
    with closing(pool):
        yield Devices(pool.initial_workers, Cpu(threads), pool)


@contextmanager
def on_demand(device: str, threads: int, cluster: object) -> Iterator[Callable[[], "Devices"]]:
    """A function that gives the devices, and opens them at its first call."""
    with ExitStack() as stack:
        devices = cache(lambda: stack.enter_context(opened(device, threads, cluster, lazily=True)))
        if device not in _ALWAYS_THERE or cluster is not None:
            devices()  # a missing one is an error even if the problem turns out not to need it
        yield devices


def require_cpu(algorithm: str, device: str, cluster: object) -> None:
    """Refuse options that leave out this machine's CPU, for an algorithm that runs nowhere else."""
    if cluster is not None:
        raise OptionError(f"{algorithm} cannot be run with a cluster")
    if device not in _ALWAYS_THERE:
        with importing():
            from gpusat.engine.devices import names_in
        if set(names_in(device)).isdisjoint(_ALWAYS_THERE):
            raise OptionError(f"{algorithm} cannot be run with a GPU")

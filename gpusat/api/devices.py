"""The devices of one call: this machine's, or a cluster's workers."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from gpusat.backends.cpu.device import Cpu
from gpusat.engine.devices import Devices, names_in, select
from gpusat.system.control import importing, starting_up


@contextmanager
def opened(device: str, threads: int, cluster: object, lazily: bool = False) -> Iterator[Devices]:
    """With a cluster, each worker uses the device that `device` names on its own machine."""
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

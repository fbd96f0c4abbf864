"""The devices of one call: this machine's, or a cluster's workers."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from gpusat.backends.cpu.device import Cpu
from gpusat.engine.devices import Devices, names_in, select
from gpusat.system.control import importing, starting_up


@contextmanager
def opened(device: str, threads: int, cluster: object, lazily: bool = False) -> Iterator[Devices]:
    """The devices that the options name. In a cluster, `device` names each worker's own."""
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

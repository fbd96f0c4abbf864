"""`AnnealingSampler` beside D-Wave's `SimulatedAnnealingSampler`, through dimod, on one core.

    python -m bench.ocean [--reads 1000] [--sweeps 1000] [--seed 1] [signs|real]

Both get the same generated model and the same call, with the default temperatures. A time is the
CPU time of the whole call, after a first small one. Ours is the median of three calls, which stand
before and after D-Wave's. It needs dwave-samplers.
"""

import argparse
import statistics
import time
from collections.abc import Iterator
from typing import Any

import dimod
import numpy as np
from dwave.samplers import SimulatedAnnealingSampler

from bench.anneal import random_graph, torus
from bench.common import table, with_parts
from gpusat.ocean import AnnealingSampler


def models(part: str, seed: int) -> Iterator[tuple[str, Any]]:
    random = np.random.default_rng(seed)
    graphs = {
        "3D torus": torus(10, 3),
        "degree 20": random_graph(800, 20, random),
        "complete": random_graph(200, 199, random),
    }
    for name, edges in graphs.items():
        n, m = int(edges.max()) + 1, len(edges)
        couplings = random.choice([-1.0, 1.0], m) if part == "signs" else random.normal(size=m)
        model = dimod.BQM.from_numpy_vectors(np.zeros(n), (*edges.T, couplings), 0, "SPIN")
        yield f"{name}, {n} spins, {'±1' if part == 'signs' else 'Gaussian'}", model


def timed(sampler: Any, model: Any, settings: dict[str, int]) -> tuple[float, str]:
    """The seconds of one call, and the reads' mean energy with its standard error."""
    sampler.sample(model, num_sweeps=2)
    began = time.process_time()
    reads = sampler.sample(model, **settings)
    seconds, energies = time.process_time() - began, model.energies(reads)
    assert len(reads) == settings["num_reads"] and np.allclose(reads.record.energy, energies)
    return seconds, f"{energies.mean():.1f} ± {energies.std() / len(energies) ** 0.5:.1f}"


def row(name: str, model: Any, settings: dict[str, int]) -> tuple[object, ...]:
    ours = AnnealingSampler(device="cpu", threads=1)
    before, energy = timed(ours, model, settings)
    peer_seconds, peer_energy = timed(SimulatedAnnealingSampler(), model, settings)
    seconds = statistics.median([before, *(timed(ours, model, settings)[0] for _ in range(2))])
    return name, seconds, peer_seconds, round(peer_seconds / seconds), energy, peer_energy


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in (("reads", 1000), ("sweeps", 1000), ("seed", 1)):
        parser.add_argument(f"--{name}", type=int, default=default)
    given = with_parts(parser, "signs", "real")
    settings = {"num_reads": given.reads, "num_sweeps": given.sweeps, "seed": given.seed}
    table(
        ("Problem", "gpusat, s", "D-Wave, s", "Times sooner", "Mean energy", "D-Wave's"),
        (row(*named, settings) for part in given.parts for named in models(part, given.seed)),
    )


if __name__ == "__main__":
    main()

"""All the cases, and the ways in which each is run on the emulated device."""

from contextlib import contextmanager
from unittest import mock

from gpusat.backends.base import Goal
from gpusat.backends.cpu.device import Cpu
from gpusat.backends.cuda.shapes import Shape
from gpusat.engine.devices import select
from tests.cuda import cases, double, paper_cases

CASES = [*cases.BASIC, *cases.LOCAL_SEARCH, *paper_cases.PAPERS]

# A shape, and whether every launch pauses after one round.
SETTINGS = [(Shape(96, True), True), (Shape(32, True), False), (Shape(160, False), False)]


@contextmanager
def emulated(shape, pausing):
    with double.installed(double.Gpu()):
        from gpusat.backends.cuda import device, session

        with (
            mock.patch.object(device, "candidates", lambda *_: [shape]),
            mock.patch.object(session, "LAUNCH_SECONDS", 0 if pausing else 10),
        ):
            yield select("cuda", 1).chosen[0]


def observe(case, device):
    """All that must not depend on the device: a batch's tally, the winner, and the first models."""
    winner, several = (list(case.run(device, Goal(n)).models.items())[:n] for n in (1, 5))
    return case.run(device), winner, several


def on_cpu(case):
    return observe(case, Cpu(1))

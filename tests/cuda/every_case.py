"""All the cases, and the ways in which each is run on the emulated device."""

import ctypes
import math
from collections import Counter
from contextlib import contextmanager
from types import SimpleNamespace
from unittest import mock

from gpusat.backends.base import Goal
from gpusat.backends.cpu import cursor
from gpusat.backends.cpu.device import Cpu, CpuSession
from gpusat.backends.cuda import levels, tuning
from gpusat.backends.cuda.shapes import Shape, main_stage
from gpusat.engine.gpus import gpu
from tests.cuda import anneal_cases, cases, double, paper_cases, spin_cases

CASES = [*cases.BASIC, *cases.LOCAL_SEARCH, *paper_cases.PAPERS, *anneal_cases.ANNEAL]
CASES += spin_cases.SPINS

# A shape, and whether every launch pauses after one round.
SETTINGS = [(Shape(96, True), True), (Shape(32, True), False), (Shape(160, False), False)]
COOPERATIVE = [(Shape(96, True, True), True), (Shape(160, False, True), False)]


def cooperative_settings(program):
    return COOPERATIVE if levels.can_share(program, main_stage(program)) else []


@contextmanager
def emulated(shape, pausing, **properties):
    with double.installed(double.Gpu(**properties)):
        from gpusat.backends.cuda import device, session

        with (
            mock.patch.object(device, "candidates", lambda *_: [shape]),
            mock.patch.object(session, "LAUNCH_SECONDS", 0 if pausing else 10),
            mock.patch.object(tuning, "TUNE_AFTER_SECONDS", math.inf),
        ):
            yield gpu(0)


def observe(case, device):
    """All that must not depend on the device: a batch's tally, the winner, and the first models."""
    winner, several = (list(case.run(device, Goal(n)).models.items())[:n] for n in (1, 5))
    return case.run(device), winner, several


def on_cpu(case):
    return observe(case, Cpu(1))


def _one_word(case):
    return 1 if case.program.walkers else 512 - case.first % 512


def launches_on_gpu(case, device):
    """How often each kernel runs for one word, when it pauses after every round."""
    launches = double.gpus[0].launches
    launches.clear()
    case.run(device, trials=_one_word(case))
    return Counter(name for name, *_ in launches)


def launches_on_cpu(case):
    counts, bind = Counter(), CpuSession._bind

    def counting(session, stage):
        call = bind(session, stage)

        @ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p)
        def entry(_):
            counts[stage.kernel] += 1
            return call()

        return SimpleNamespace(
            address=ctypes.cast(entry, ctypes.c_void_p).value, block=0, keep=entry
        )

    with mock.patch.object(CpuSession, "_bind", counting), mock.patch.object(cursor, "SLICE", 0):
        case.run(Cpu(1), trials=_one_word(case))
    return counts


def expected(case):
    return on_cpu(case), launches_on_cpu(case)


def require_agreement(case, device, pausing, wanted):
    results, launches = wanted
    assert observe(case, device) == results
    assert not pausing or launches_on_gpu(case, device) == launches
